"""Answers a host's requests so that each acts once, however often it is sent."""

import struct
import sys

from stellwerk_fw.link.frames import FLAG_BYTE, Deframer, framed_in_pieces
from stellwerk_fw.link.messages import (
    BUSY,
    ERROR,
    HEADER,
    HEADER_BYTES,
    HELLO,
    HELLO_REPLY,
    MAINTAIN,
    METER,
    NO_SESSION,
    OUT_OF_ORDER,
    REPLY,
    UNKNOWN_KIND,
    VERSION,
    WRONG_VERSION,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.link.meter import Meter

# A host that stops reading loses its oldest replies, and may ask again.
_MOST_UNSENT = 4


class Session:
    """A subclass handles each new request by calling `reply` or `reject`, at once or later."""

    def __init__(self, longest_payload: int) -> None:
        self.unsent: list[bytes] = []
        self.is_stopping = False
        self.meter: Meter | None = None
        self._deframer = Deframer(HEADER_BYTES + longest_payload)
        self._session = -1
        self._sequence = 0
        self._kind = 0
        self._answer: list[bytes] = []

    def receive(self, data: bytes) -> None:
        for message in self._deframer.feed(data):
            # Replies are let be, or a line that echoes would answer itself for ever.
            if len(message) >= HEADER_BYTES and not message[1] & REPLY:
                self._sort(message)

    def handle(self, kind: int, payload: bytes) -> None:
        """What every unit takes. A subclass passes on whatever is not its own."""
        if kind == MAINTAIN:
            self.is_stopping = True
            self.reply()
        elif kind == METER and self.meter:
            self.reply(self.meter.read(any(payload)))
        else:
            self.reject(UNKNOWN_KIND)

    def reply(self, *parts: "bytes | bytearray") -> None:
        self._answer = _frame(self._kind | REPLY, self._session, self._sequence, *parts)
        self._send(self._answer)

    def reject(self, error: int) -> None:
        self._answer = _frame(ERROR, self._session, self._sequence, bytes((error,)))
        self._send(self._answer)

    def _sort(self, message: bytes) -> None:
        version, kind, session, sequence = struct.unpack_from(HEADER, message)
        known = session == self._session
        ahead = (sequence - self._sequence) & 0xFFFF
        error = 0
        if version != VERSION:
            error = WRONG_VERSION
        elif known and ahead == 0:
            if self._answer:
                self._send(self._answer)
            return
        elif known and ahead >= 0x8000:
            error = OUT_OF_ORDER
        elif not known and kind != HELLO:
            error = NO_SESSION
        elif self._kind and not self._answer:
            error = BUSY
        if error:
            self._send(_frame(ERROR, session, sequence, bytes((error,))))
            return
        self._session, self._sequence, self._kind, self._answer = session, sequence, kind, []
        self.handle(kind, message[HEADER_BYTES:])

    def _send(self, pieces: "list[bytes]") -> None:
        while sum([piece[-1] == FLAG_BYTE for piece in self.unsent]) == _MOST_UNSENT:
            self.unsent.pop(0)
        self.unsent += pieces


def identity(checksum: int, flags: int) -> bytes:
    """The reply to HELLO."""
    version = ".".join([str(part) for part in sys.implementation.version[:3]])
    if "preview" in sys.implementation.version:
        version += "-preview"
    interpreter = sys.implementation.name + " " + version
    return bytes(struct.pack(HELLO_REPLY, checksum, flags)) + interpreter.encode()


def _frame(kind: int, session: int, sequence: int, *parts: "bytes | bytearray") -> "list[bytes]":
    return framed_in_pieces(struct.pack(HEADER, VERSION, kind, session, sequence), *parts)
