"""What two desks say to each other over a block line. All that is heard is checked here."""

import math
import struct
from binascii import crc32
from enum import IntEnum, IntFlag
from typing import NamedTuple

from stellwerk._buses.traction import EMERGENCY, LAST_ADDRESS, TOP_STEP, Speed
from stellwerk._describing.layout.schema import checked_name
from stellwerk_fw.link.block import LONGEST_NOTE, ONLY_THE_LATEST

THROTTLE, REPORT = 2, ONLY_THE_LATEST
# The kind, its stamp, and the last stamp heard; an answer; a description. Then the train's name.
_REPORT = struct.Struct("<BHH" + "IBBefB" + "BHfbbeeff")
# The kind, the last stamp heard, the step and its direction. Then the train's name.
_THROTTLE = struct.Struct("<BHb?")
LONGEST_NAME_BYTES = LONGEST_NOTE - _REPORT.size
NEVER = 255
FAR_M = 1e6
FASTEST_MPS = 500.0
_LONGEST_TRAIN_M = 2000


class Is(IntFlag):
    """A train that is `PROPOSED` waits to hear if there is room. One that is `GONE` is unseen."""

    PROPOSED = 1
    GONE = 2
    LEADING = 4
    ASKED_FORWARD = 8
    HELD = 16
    ON_SIGHT = 32
    ON_OTHER_THROTTLE = 64


class Verdict(IntEnum):
    WAIT = 0
    READY = 1
    TAKEN = 2
    NO_STATION = 3
    NOT_IN_ROSTER = 4
    OTHER_STATION = 5
    NAME_IN_USE = 6
    TOO_MANY = 7


class Room(IntEnum):
    """What the dispatcher there says of the train."""

    NOT_YET = 0
    NO_ORDERS = 1
    FREE = 2
    FULL = 3


class Description(NamedTuple):
    """Only a train that is driven has an `address`. Its head is `low_m` to `high_m` over the
    boundary. `tail_mps` is its limit until its tail is over too.
    """

    name: str
    flags: Is
    address: int
    length_m: float
    asked: int = 0
    given: int = 0
    fastest_mps: float = 0.0
    tail_mps: float = 0.0
    low_m: float = -FAR_M
    high_m: float = -FAR_M

    @property
    def wish(self) -> Speed:
        return Speed(self.asked, Is.ASKED_FORWARD in self.flags)


class Answer(NamedTuple):
    """To the train with this `tag`. It may come in at `entry_mps`, and keep that for `clear_m`.

    A detector there shows it within `late_tenths` of a second, or not at all if that is `NEVER`.
    """

    tag: int = 0
    verdict: Verdict = Verdict.WAIT
    room: Room = Room.NOT_YET
    entry_mps: float = 0.0
    clear_m: float = 0.0
    late_tenths: int = NEVER

    @property
    def late_s(self) -> float:
        return math.inf if self.late_tenths == NEVER else self.late_tenths / 10


class Report(NamedTuple):
    stamp: int
    echo: int
    answer: Answer
    train: Description | None


class Throttle(NamedTuple):
    echo: int
    name: str
    speed: Speed


def tag_of(name: str) -> int:
    return crc32(name.encode())


def packed(note: Report | Throttle) -> bytes:
    if isinstance(note, Throttle):
        return _THROTTLE.pack(THROTTLE, note.echo, *note.speed) + note.name.encode()
    name, *train = note.train or Description("", Is(0), 0, 0.0)
    return _REPORT.pack(REPORT, note.stamp, note.echo, *note.answer, *train) + str(name).encode()


def unpacked(note: bytes) -> Report | Throttle | None:
    """None for a kind that a later release may have added. Raises ValueError if it is unsound."""
    try:
        if note[0] == THROTTLE:
            _, echo, step, is_forward = _THROTTLE.unpack_from(note)
            _check(step, EMERGENCY, TOP_STEP)
            name = checked_name(note[_THROTTLE.size :].decode())
            return Throttle(echo, name, Speed(step, is_forward))
        return _report_in(note) if note[0] == REPORT else None
    except (struct.error, IndexError):
        raise ValueError("it is cut short") from None


def _report_in(note: bytes) -> Report:
    _, stamp, echo, tag, verdict, room, *rest = _REPORT.unpack_from(note)
    entry_mps, clear_m, late_tenths, flags, *rest = rest
    _check(entry_mps, 0, FASTEST_MPS)
    _check(clear_m, 0, FAR_M)
    answer = Answer(tag, Verdict(verdict), Room(room), entry_mps, clear_m, late_tenths)
    if len(note) == _REPORT.size:
        return Report(stamp, echo, answer, None)
    train = Description(checked_name(note[_REPORT.size :].decode()), Is(flags), *rest)
    _check(train.address, 0, LAST_ADDRESS)
    _check(train.length_m, 1, _LONGEST_TRAIN_M)
    _check(train.asked, 0, TOP_STEP)
    _check(train.given, EMERGENCY, TOP_STEP)
    _check(train.fastest_mps, 0, FASTEST_MPS)
    _check(train.tail_mps, 0, FASTEST_MPS)
    _check(train.low_m, -FAR_M, train.high_m)
    _check(train.high_m, -FAR_M, FAR_M)
    return Report(stamp, echo, answer, train)


def _check(value: float, least: float, most: float) -> None:
    if math.isnan(value) or not least <= value <= most:
        raise ValueError(f"{value:g} is not between {least:g} and {most:g}")
