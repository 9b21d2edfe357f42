"""One automatic train: the track that it has been given, and how far along that it has come."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import BlockLine, Passage
from stellwerk._describing.trains.services import Calls, Place
from stellwerk._operating.automatic.glance import Seen, Wish
from stellwerk._operating.automatic.journeys import Halt, Journey
from stellwerk._operating.automatic.moves import Move, Reach, Stand
from stellwerk._operating.driving.track import length_of, turned

# A locomotive that stands with less room than this has come as far as it will.
ARRIVED_M = 15.0
# Nothing shows that a driver has stopped, so he is given the time to run in at this speed.
_RUNNING_IN_MPS = 20 / 3.6
_MOST_KEPT_BEHIND = 50


@dataclass(eq=False)
class Booking:
    """A route that is given to a train. It begins at the way with this index in the trail."""

    route: Route
    index: int
    needs: int
    asked_s: float
    is_set: bool = False
    has_cleared: bool = False


class Trail:
    """`ways` run from under the train to its `stand`. Its head is on the one with index `head`.

    `halts` have the index of each call that lies ahead. `bookings` are the routes not yet entered.
    """

    def __init__(self, stand: Stand) -> None:
        self.stand, self.ways, self.head = stand, list(stand.ways), len(stand.ways) - 1
        self.halts: list[int] = []
        self.bookings: list[Booking] = []
        self.is_turning = False

    @property
    def ahead(self) -> list[Passage]:
        return self.ways[self.head + 1 :]

    @property
    def is_owed_a_move(self) -> bool:
        return bool(self.halts) or self.head < len(self.ways) - 1

    def is_short_of_stand(self, seen: Seen) -> bool:
        return not (self.is_owed_a_move or set(seen.ways).issubset(self.stand.ways))

    def cut_back(self, index: int) -> None:
        """Its stand is then no longer true."""
        del self.ways[index:]
        self.halts = [halt for halt in self.halts if halt < index]
        self.bookings = [booking for booking in self.bookings if booking.index < index]

    def add(self, move: Move, halts: tuple[Halt, ...], now_s: float) -> list[Booking]:
        if move.reverses:
            self.ways, self.head, self.is_turning = turned(self.stand.ways), 0, True
        index, bookings = len(self.ways), []
        self.halts += (index + move.path.index(halt.way) for halt in halts)
        for route in move.routes:
            bookings.append(Booking(route, index, move.needs, now_s))
            index += len(route.path)
        self.ways += move.path
        self.bookings += bookings
        self.stand = move.end
        return bookings

    def follow(self, head: Passage) -> bool:
        """False if the head is not on it."""
        if head not in self.ways[self.head :]:
            return self.is_turning and head.back in self.ways
        self.head, self.is_turning = self.ways.index(head, self.head), False
        self.bookings = [booking for booking in self.bookings if booking.index > self.head]
        if self.head > _MOST_KEPT_BEHIND and not (self.halts or self.bookings):
            del self.ways[: self.head - _MOST_KEPT_BEHIND]
            self.head = _MOST_KEPT_BEHIND
        return True

    def to_go_m(self, seen: Seen, last: int) -> float:
        """At least, to the end of the way with that index."""
        return length_of(self.ways[self.head + 1 : last + 1]) + (
            seen.cab.short_m if seen.cab else 0
        )


class Run:
    """`leg` is its next call, and `lap_s` what is added to its times. It `is_driven` from here.

    A lower `rank` has had its orders longer. It sets off no sooner than `ready_s`.
    `reason` says what it waits for, and `objection` why it has no `journey`.
    """

    def __init__(
        self, name: str, calls: Calls, reach: Reach, trail: Trail, *, is_driven: bool
    ) -> None:
        self.name, self.calls, self.reach, self.trail = name, calls, reach, trail
        self.is_driven = self.takes_over = is_driven
        self.journey: Journey | None = None
        # It has stopped for good with its tail further back than it should be.
        self.stands_short = False
        self.service = self.reason = self.objection = ""
        self.leg = self.rank = 0
        self.lap_s = self.ready_s = self.waited_s = self.moved_s = self.length_m = 0.0
        self.tried_s = -math.inf
        self.lines: Mapping[str, BlockLine] = {}
        self.is_by_hand = False

    @property
    def is_finished(self) -> bool:
        return self.leg == len(self.calls.places)

    @property
    def place(self) -> Place:
        return self.calls.places[self.leg]

    @property
    def line(self) -> BlockLine | None:
        """If its next place is one."""
        return None if self.is_finished else self.lines.get(self.place[0])

    @property
    def time_s(self) -> float | None:
        """When it is to set off for its next call, on the fast clock."""
        time_s = self.calls.times_s[self.leg] if self.calls.times_s else None
        return None if time_s is None else time_s + self.lap_s

    @property
    def is_running_in(self) -> bool:
        """Its head is in the section of its next call."""
        trail = self.trail
        if not trail.halts or trail.is_turning:
            return False
        between = trail.ways[trail.head : trail.halts[0] + 1]
        return all(way.piece.section in self.place for way in between)

    def has_arrived(self, seen: Seen, now_s: float) -> bool:
        trail = self.trail
        if trail.halts and trail.head > trail.halts[0]:
            return True
        if not self.is_running_in:
            return False
        if seen.cab and self.is_driven:
            is_there = trail.to_go_m(seen, trail.halts[0]) < ARRIVED_M
            return is_there and seen.cab.is_at_rest and now_s > self.moved_s
        if seen.cab:
            return seen.cab.is_at_rest
        return now_s >= self.moved_s + self.creeping_s(seen)

    def creeping_s(self, seen: Seen) -> float:
        """The time in which even a slow driver runs the length of its foremost section."""
        section = seen.ways[-1].piece.section
        return length_of(w for w in seen.ways if w.piece.section == section) / _RUNNING_IN_MPS

    def note_call(self, now_s: float) -> None:
        del self.trail.halts[:1]
        self.leg, self.ready_s, self.waited_s = self.leg + 1, now_s + self.calls.dwell_s, 0.0
        if self.calls.repeats and self.is_finished:
            self.leg, self.lap_s = 0, self.lap_s + self.calls.every_s

    def wish(self, *, is_ready: bool) -> Wish:
        trail = self.trail
        last = trail.halts[0] if trail.halts else len(trail.ways) - 1
        ways = frozenset(trail.ways[trail.head :])
        end = None if self.line and trail.halts else trail.ways[last]
        return Wish(ways, end, is_ready and bool(self.journey), self.takes_over)
