"""The serial port, worked a few bytes at a time so that it can never hold up a scan."""

import select
import sys

from stellwerk_fw.link.frames import FLAG_BYTE
from stellwerk_fw.link.session import Session

_BYTES_AT_ONCE = 12
_WRITE_BYTES = 32
_PADDING = bytes((FLAG_BYTE,)) * _WRITE_BYTES


class Console:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._source, self._sink = sys.stdin.buffer, sys.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(self._source, select.POLLIN)
        self._writable.register(self._sink, select.POLLOUT)
        self._byte = bytearray(1)
        self._chunk = bytearray(64)
        self._length = 0
        self._piece = b""
        self._sent = 0

    @property
    def is_sending(self) -> bool:
        return bool(self._piece or self._session.unsent)

    def work(self) -> bool:
        """False if there was nothing that could be done."""
        return self._send() or self._receive()

    def wait(self, ms: int) -> None:
        """Sleep until a byte comes, or for this long."""
        _is_ready(self._readable, min(ms, 1) if self.is_sending else ms)

    def _send(self) -> bool:
        if not self._piece and self._session.unsent:
            self._piece, self._sent = self._session.unsent.pop(0), 0
        if not (self._piece and _is_ready(self._writable, 0)):
            return False
        # The poll promises only some room, and a write that needs more waits for the host. While
        # every write is padded to a size that divides the USB queue's, some room is enough.
        part = self._piece[self._sent : self._sent + _WRITE_BYTES]
        self._sink.write(part + _PADDING[len(part) :])
        self._sent += _WRITE_BYTES
        if self._sent >= len(self._piece):
            self._piece = b""
        return True

    def _receive(self) -> bool:
        byte, chunk = self._byte, self._chunk
        for count in range(_BYTES_AT_ONCE):
            if not _is_ready(self._readable, 0):
                return count > 0
            self._source.readinto(byte)  # type: ignore[union-attr]
            chunk[self._length] = byte[0]
            self._length += 1
            if self._length == len(chunk) or (byte[0] == FLAG_BYTE and self._length > 1):
                length, self._length = self._length, 0
                self._session.receive(bytes(chunk[:length]))
                break
        return True


def _is_ready(poller: "select.poll", ms: int) -> bool:
    for _ in poller.ipoll(ms):
        return True
    return False
