"""A box in service, whose block link the fixture carries to the rig's other boxes."""

import struct
from collections.abc import Mapping

from stellwerk._building.flashing.building import BENCH_KEY
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.numbering import line_tag_of
from stellwerk._common.link import Link
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._operating.clients.box import BoxClient, LogEntry
from stellwerk_fw.link.block import HEAD_BYTES, LONGEST_NOTE, STATE, tag_in
from stellwerk_fw.link.frames import Deframer, framed
from stellwerk_fw.link.seal import SEAL_BYTES, Hmac
from stellwerk_hil._fixture.wired_board import WiredBoard

# The rig is woken when the board says something.
_QUIET_MS = 60_000


class LinkedBox(BoxClient):
    """The simulated boxes have only the bench's key, so each sound message is sealed anew."""

    def __init__(self, link: Link, tables: BoxTables, wired: WiredBoard) -> None:
        super().__init__(link, tables)
        self._fixture, cabling = wired.fixture, wired.cabling
        lines = cabling.wiring.lines
        self._uarts = {line_tag_of(n): cabling.uarts[each.bus].number for n, each in lines.items()}
        self._keys = {line_tag_of(name): key for name, key in wired.line_keys.items()}
        self._bench_keys = dict.fromkeys(self._keys, BENCH_KEY)

    @property
    def has_spoken(self) -> bool:
        return any(map(self._fixture.has_frame, self._uarts.values()))

    def block(self, heard: bytes, elapsed_ms: int, epoch: bytes) -> tuple[int, int, int, bytes]:
        for tag, frame in _sealed_anew(heard, self._bench_keys, self._keys):
            self._fixture.speak(self._uarts[tag], frame)
        said = b"".join(map(self._fixture.take_heard, set(self._uarts.values())))
        frames = [frame for _, frame in _sealed_anew(said, self._keys, self._bench_keys)]
        return 0, _QUIET_MS, 0, b"".join(frames)

    def some_of_log(self, since: int) -> list[LogEntry]:
        return self._some_of_log(since)

    def grant(self, request: bytes) -> bytes:
        cause = "cannot drive plain locomotives, which need a computer as the box"
        raise BadInputError(Mistake("a board on the fixture", cause, "Leave --fixture out."))


def _sealed_anew(
    frames: bytes, old: Mapping[int, bytes], new: Mapping[int, bytes]
) -> list[tuple[int, bytes]]:
    found = []
    for sealed in Deframer(HEAD_BYTES + LONGEST_NOTE + SEAL_BYTES).feed(frames) if frames else ():
        message = sealed[:-SEAL_BYTES]
        if len(message) >= HEAD_BYTES and (tag := tag_in(message)) in old:
            is_sound = sealed[-SEAL_BYTES:] == _seal(message, tag, old[tag])
            seal = _seal(message, tag, new[tag]) if is_sound else bytes(SEAL_BYTES)
            found.append((tag, framed(message, seal)))
    return found


def _seal(message: bytes, tag: int, key: bytes) -> bytes:
    return Hmac(Hmac(key).digest(struct.pack("<BI", STATE, tag))).digest(message)[:SEAL_BYTES]
