"""The block bells: the codes that wait to be sent, and the last ones that were beaten or heard."""

import struct

from stellwerk_fw.link.messages import BEAT, BELL_ENTRY, COMMAND_REPLY, MALFORMED
from stellwerk_fw.rules.codes import ACCEPTED, BELL_IS_BUSY, LINK_LOST, NO_SUCH_COMMAND
from stellwerk_fw.rules.elements import BlockLine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.journal import Journal
    from stellwerk_fw.link.session import Session

# The first byte of a note that holds a code: then come the beats of each group.
BELL_NOTE = 1
# The only byte of one that is a single tap, sent before its code is known.
STROKE_NOTE = 255
MOST_GROUPS = 8
MOST_BEATS = 20
_KEPT = 32
_BATCH = 8


def is_code(groups: bytes) -> bool:
    return 0 < len(groups) <= MOST_GROUPS and min(groups) > 0 and max(groups) <= MOST_BEATS


class Bells:
    """`written` counts the codes since start-up. They are not stored."""

    def __init__(self, report: bytearray, journal: "Journal", lines: range) -> None:
        self.written = 0
        self.unsent: list[tuple[int, bytes]] = []
        self._report, self._journal, self._lines = report, journal, lines
        self._entries: list[bytes] = []

    def beat(self, line: int, groups: bytes) -> int:
        if line not in self._lines:
            return NO_SUCH_COMMAND
        if not self._report[line + BlockLine.reported_flags.place] & BlockLine.was_linked.mask:
            return LINK_LOST
        if len(self.unsent) >= _KEPT:
            return BELL_IS_BUSY
        self.unsent.append((line, groups))
        self.note(line, groups, False)
        return ACCEPTED

    def note(self, line: int, groups: bytes, is_heard: bool) -> None:
        seconds = self._journal.seconds
        entry = struct.pack(BELL_ENTRY, self.written, seconds, line, is_heard, groups)
        self._entries = self._entries[1 - _KEPT :] + [bytes(entry)]
        self.written += 1

    def since(self, number: int) -> bytes:
        first = max(number - self.written + len(self._entries), 0)
        return b"".join(self._entries[first : first + _BATCH])

    def handle(self, session: "Session", kind: int, payload: bytes) -> None:
        if kind == BEAT and is_code(payload[2:]):
            line = payload[0] | payload[1] << 8
            session.reply(struct.pack(COMMAND_REPLY, self.beat(line, payload[2:]), line, 0))
        elif kind != BEAT and len(payload) == 4:
            session.reply(self.since(struct.unpack("<I", payload)[0]))
        else:
            session.reject(MALFORMED)
