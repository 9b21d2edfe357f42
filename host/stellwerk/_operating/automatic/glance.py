"""All that passes between the desk and the dispatcher, which may work in different threads."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from stellwerk._buses.traction import TOP_STEP
from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._operating.clients.status import Status
from stellwerk._operating.driving.cab import Cab
from stellwerk._operating.driving.desk import HALTED, Desk
from stellwerk._operating.driving.passing.borders import Border
from stellwerk._operating.driving.passing.notes import Is, Room


class Driven(NamedTuple):
    """Its head is at least `short_m` from the end of its ways, and most likely `likely_short_m`."""

    loco: Loco
    is_piloted: bool
    is_at_rest: bool
    speed_mps: float
    braking_m: float
    short_m: float
    likely_short_m: float


class Seen(NamedTuple):
    """`held` says why it may not move."""

    ways: tuple[Passage, ...]
    length_m: float
    is_in_doubt: bool
    held: str
    cab: Driven | None


class Expected(NamedTuple):
    """A train that the next box has described. One that `is_proposed` has not been let out."""

    name: str
    length_m: float
    loco: Loco | None
    is_proposed: bool


class LineSeen(NamedTuple):
    """`room` is the next box's word on the train that is `described` to it."""

    has_desk: bool = False
    described: str = ""
    room: Room = Room.NO_ORDERS
    expected: Expected | None = None


class Glance(NamedTuple):
    """While there is `trouble`, the rest may be stale."""

    now_s: float
    status: Status
    trouble: str
    is_halted: bool
    trains: dict[str, Seen]
    lines: Mapping[str, LineSeen] = MappingProxyType({})


class Wish(NamedTuple):
    """It is to face along `ways`, and to stop by the end of `last`.

    Only one that `takes_over` is obeyed while a person has the throttle.
    """

    ways: frozenset[Passage]
    last: Passage | None
    runs: bool
    takes_over: bool


class LineWish(NamedTuple):
    """The next box is to be asked if it has room for the `leaver`, and told so for the `comer`."""

    leaver: str
    comer: str
    room: Room


class Wishes(dict[str, Wish]):
    """By the train. Those of `lines` are by the block line."""

    lines: Mapping[str, LineWish] = MappingProxyType({})


def glance_at(desk: Desk) -> Glance:
    trains = {}
    for name, train in desk.trains.items():
        cab = desk.cabs.get(name)
        held = cab.held if cab else HALTED if name in desk.halted else ""
        trains[name] = Seen(
            tuple(train.ways),
            train.length_m,
            bool(train.doubt),
            train.doubt.value if train.doubt else held,
            _driven(cab) if cab else None,
        )
    lines = {name: _line_seen(desk, border) for name, border in desk.borders.of.items()}
    status = desk.describer.track.status
    return Glance(desk.now_s, status, desk.trouble, desk.is_halted, trains, lines)


def steer(desk: Desk, wishes: Mapping[str, Wish]) -> None:
    """A piloted train for which there is no wish has its throttle shut."""
    for name, border in desk.borders.of.items():
        line = wishes.lines.get(name) if isinstance(wishes, Wishes) else None
        border.sending.proposed = line.leaver if line else ""
        border.room = (line.comer, line.room) if line else None
    for name, cab in desk.cabs.items():
        wish, head = wishes.get(name), cab.train.head
        if wish and wish.takes_over and not (desk.is_halted or cab.train.doubt):
            cab.release()
        if wish and (cab.is_piloted or wish.takes_over):
            reverses = head not in wish.ways and head.back in wish.ways
            is_on_its_way = reverses or head in wish.ways
            cab.pilot(TOP_STEP if wish.runs and is_on_its_way else 0, reverses=reverses)
            cab.stop_within(wish.last)
        elif cab.is_piloted:
            cab.pilot(0)


def _line_seen(desk: Desk, border: Border) -> LineSeen:
    sending, train, expected = border.sending, border.receiving.expected, None
    if train:
        loco = desk.roster.get(train.name) if desk.station else None
        expected = Expected(train.name, train.length_m, loco, Is.PROPOSED in train.flags)
    described = sending.train.name if sending.train else ""
    return LineSeen(bool(border.talk.heard), described, sending.room, expected)


def _driven(cab: Cab) -> Driven:
    reckoning, end_m = cab.senses.reckoning, cab.train.end_m
    return Driven(
        cab.loco,
        cab.is_piloted,
        cab.is_at_rest,
        cab.senses.motion.fastest_mps,
        cab.braking_m,
        end_m - reckoning.high_m,
        end_m - (reckoning.low_m + reckoning.high_m) / 2,
    )
