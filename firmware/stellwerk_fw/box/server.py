"""What a host may ask of a box in service. Nothing here can set an input."""

import struct

from stellwerk_fw.box.tables import checksum_of
from stellwerk_fw.box.timers import timer_of
from stellwerk_fw.box.unit import Box
from stellwerk_fw.link.messages import (
    BEAT,
    BELLS,
    COMMAND,
    COMMAND_REPLY,
    COMMAND_REQUEST,
    HELLO,
    LOG,
    LOG_REQUEST,
    MALFORMED,
    STATUS,
    STATUS_REPLY,
    TIMERS,
)
from stellwerk_fw.link.session import Session, identity
from stellwerk_fw.rules.codes import ACCEPTED, NO_COMMAND

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.flash_store import FlashStore
    from stellwerk_fw.box.journal import Journal


class Server(Session):
    """A command waits in `command` and `element` for the next scan; `answer` then reports on it."""

    flags = 0

    def __init__(self, box: Box, longest_payload: int = 16) -> None:
        super().__init__(longest_payload)
        self.box = box
        self.log: Journal | FlashStore = box.journal
        self.command = NO_COMMAND
        self.element = 0

    def handle(self, kind: int, payload: bytes) -> None:
        if kind == HELLO:
            self.reply(identity(checksum_of(self.box.table), self.flags))
        elif kind == STATUS:
            self.reply_with_status(b"")
        elif kind == COMMAND and len(payload) == struct.calcsize(COMMAND_REQUEST) and payload[0]:
            self.command, self.element = struct.unpack(COMMAND_REQUEST, payload)
        elif kind == LOG and len(payload) == struct.calcsize(LOG_REQUEST):
            self.reply(self.log.since(struct.unpack(LOG_REQUEST, payload)[0]))
        elif kind == TIMERS and not len(payload) % 2:
            elements = struct.unpack("<" + "H" * (len(payload) // 2), payload)
            self.reply(b"".join([timer_of(self.box, element) for element in elements]))
        elif kind in (BEAT, BELLS) and self.box.lines:
            self.box.lines.bells.handle(self, kind, payload)
        elif kind in (COMMAND, LOG, TIMERS):
            self.reject(MALFORMED)
        else:
            super().handle(kind, payload)

    def answer(self, reason: int) -> None:
        element, holder = (self.element, 0) if reason == ACCEPTED else self.box.refusal()
        self.command = NO_COMMAND
        self.reply(struct.pack(COMMAND_REPLY, reason, element, holder))

    def reply_with_status(self, before: bytes) -> None:
        box = self.box
        counts = struct.pack(STATUS_REPLY, *(box.counters + [self.log.written]))
        self.reply(before, counts, box.outputs, box.report)
