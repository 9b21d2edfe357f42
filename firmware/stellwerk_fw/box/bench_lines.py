"""The block lines of a bench build, whose frames and time the host carries."""

import struct

from stellwerk_fw.box.line_records import STRIDE
from stellwerk_fw.box.neighbours import Neighbours
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.link.block import MOST_NOTES
from stellwerk_fw.link.messages import BLOCK_REPLY, BLOCK_REQUEST, HAS_NOTES
from stellwerk_fw.link.seal import KEY_BYTES


class BenchLines:
    """Its key guards nothing, and the host chooses its epoch, so that a run can be repeated."""

    def __init__(self, runtime: BoxRuntime, request: bytes) -> None:
        self._neighbours = runtime.neighbours = Neighbours(runtime.box, runtime.store)
        self._neighbours.on_note = self._keep
        self._notes: list[bytes] = []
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
        flags = has_changed | (HAS_NOTES if self._notes else 0)
        head = struct.pack(BLOCK_REPLY, flags, neighbours.quiet_ms, neighbours.bells.written)
        reply = bytes(head) + b"".join(self._unsent)
        self._unsent.clear()
        return reply

    def pass_note(self, request: bytes) -> bytes:
        """With a line's number and a note, it posts that. With neither, it gives one that came."""
        if request:
            return bytes((self._neighbours.post(request[0] | request[1] << 8, request[2:]),))
        return self._notes.pop(0) if self._notes else b""

    def _keep(self, number: int, note: bytes) -> None:
        self._notes = self._notes[1 - MOST_NOTES :] + [struct.pack("<H", number) + note]
