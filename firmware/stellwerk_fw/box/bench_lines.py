"""The block lines of a bench build, whose frames and time the host carries."""

import struct

from stellwerk_fw.box.line_records import STRIDE
from stellwerk_fw.box.neighbours import Neighbours
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.link.messages import BLOCK_REPLY, BLOCK_REQUEST
from stellwerk_fw.link.seal import KEY_BYTES


class BenchLines:
    """Its key guards nothing, and the host chooses its epoch, so that a run can be repeated."""

    def __init__(self, runtime: BoxRuntime, request: bytes) -> None:
        self._neighbours = runtime.neighbours = Neighbours(runtime.box, runtime.store)
        self._heard = b""
        self._unsent: list[bytes] = []
        numbers = runtime.box.lines.numbers if runtime.box.lines else range(0)
        keys = {each: bytes(KEY_BYTES) for each in numbers if not (each - numbers[0]) % STRIDE}
        epoch = struct.unpack_from(BLOCK_REQUEST, request)[1]
        self._neighbours.link(keys, epoch, lambda: self._heard, self._unsent.append)

    def answer(self, request: bytes) -> bytes:
        neighbours = self._neighbours
        self._heard = request[struct.calcsize(BLOCK_REQUEST) :]
        has_changed = neighbours.work(struct.unpack_from(BLOCK_REQUEST, request)[0])
        head = struct.pack(BLOCK_REPLY, has_changed, neighbours.quiet_ms, neighbours.bells.written)
        reply = bytes(head) + b"".join(self._unsent)
        self._unsent.clear()
        return reply
