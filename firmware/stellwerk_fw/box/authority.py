"""How far one train may go. It reads what the last scan decided, and can only add locks."""

from stellwerk_fw.box.train_reports import Train
from stellwerk_fw.box.unit import Box
from stellwerk_fw.line import BOUNDARY, MOST_FACING, Line
from stellwerk_fw.link.radio import (
    AT_DANGER,
    AT_TRAIN,
    AT_WALKING_PACE,
    HAS_SIGNAL,
    IS_MOVING,
    IS_ON_SIGHT,
    IS_SLOW,
    LEAVES,
    OVER_SHUNT_ROUTE,
    WANTS_TO_MOVE,
)
from stellwerk_fw.rules.codes import BOTH, PROCEED, ROW, SHUNT
from stellwerk_fw.rules.elements import Points, Route, Section, Signal, SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# A train holds two plans of this many, and each way may add three cells to each.
MOST_WAYS = 40


def reserve(state: "array[int]", section: int, train: int) -> None:
    """For train 0, it is no longer reserved."""
    others = state[section + Section.flags.place] & ~Section.reserved.mask
    state[section + Section.flags.place] = others | train << Section.reserved_for.shift


class Walk:
    """Follows the track from a train's head, one way at each `step`.

    Distances count from the start of the current way. `own_m` is as far as the train can have
    come: a section that starts within it is occupied by this train, and any other by another.
    """

    def __init__(
        self, box: Box, line: Line, train: Train, way: int, head: "tuple[float, float, float]"
    ) -> None:
        self.count = 1
        self.choices = 0
        self.short_m = 0.0
        self.flags = 0
        # AT_WALKING_PACE, or 0.
        self.pace = 0
        self.reserved: list[int] = []
        self._table, self._state = box.table, box.state
        self._line = line
        self._train = train
        self._way = way
        self._low_m, self._high_m, self._own_m = head
        self._facing = 0
        self._route = 0
        self._is_under_train = True
        self._may_shunt = train.flags & (IS_SLOW | IS_ON_SIGHT)

    def step(self, trains: "dict[int, Train]") -> bool:
        """False once the authority has ended."""
        line, way = self._line, self._way
        length_m = line.length_m(way)
        needs_reports = self._is_under_train or self._is_unseen(line.section(way))
        if needs_reports and self._meets_train(trains, length_m):
            self.flags |= AT_DANGER | AT_TRAIN
            return False
        signal, following = line.signal_after(way), line.next(way)
        if signal and not self.flags & HAS_SIGNAL and length_m >= self._own_m:
            self._note_aspect(self._state[signal + Signal.aspect.place], following)
        if following == BOUNDARY:
            self.flags |= LEAVES
        if following <= BOUNDARY or self.count == MOST_WAYS or self._facing == MOST_FACING:
            return False
        following = self._as_points_lie(following)
        if not following:
            return False
        section, before = line.section(following), line.section(way)
        if section != before and not self._may_enter(section, before, signal, length_m):
            return False
        self._take(following)
        self.count += 1
        self._low_m -= length_m
        self._high_m -= length_m
        self._own_m -= length_m
        return True

    def come_in(self, is_admitted: bool, signal: int) -> bool:
        """Before the first step, for a train that may be outside yet. False if it must stay so.

        `signal` stands on the boundary, or is 0. The first of the choices may be of points there.
        """
        line = self._line
        is_second_leg = line.is_facing(self._way) and line.is_second(self._way)
        lying = self._as_points_lie(self._way - 2 * is_second_leg)
        self._take(lying or self._way)
        section = line.section(self._way)
        flags = self._state[section + Section.flags.place]
        is_inside = self._own_m > 0 and (flags & Section.occupied.mask or self._is_unseen(section))
        if signal:
            if not is_inside:
                self._note_aspect(self._state[signal + Signal.aspect.place], self._way)
            is_let_in = lying and (is_inside or is_admitted)
            if is_let_in and self._may_enter(section, section, signal, 0.0):
                return True
        elif is_inside:
            return True
        elif is_admitted and not flags & (Section.occupied.mask | Section.route_locked.mask):
            self._is_under_train = False
            if self._reserve(section, section):
                return True
        self.short_m = line.length_m(self._way)
        self.flags |= AT_DANGER
        return False

    def room_m(self) -> float:
        """From the head to the end of the authority."""
        return self._line.length_m(self._way) - self.short_m - self._high_m

    def _take(self, way: int) -> None:
        if self._line.is_facing(way):
            self.choices |= self._line.is_second(way) << self._facing
            self._facing += 1
        self._way = way

    def _note_aspect(self, aspect: int, following: int) -> None:
        """A shunt signal that a main route passes is not shown in the cab."""
        if aspect != SHUNT or self._is_for_shunting(self._line.section(following)):
            self.flags |= HAS_SIGNAL | aspect & ~SHUNT

    def _is_unseen(self, section: int) -> int:
        return self._table[section + Section.kind.place] & Section.undetected.mask

    def _is_for_shunting(self, section: int) -> int:
        holder = self._state[section + Section.holder.place]
        return holder and self._table[holder + Route.kind.place] & Route.shunting.mask

    def _meets_train(self, trains: "dict[int, Train]", length_m: float) -> bool:
        """In its own sections, and on undetected track, only reports can keep others from it."""
        end_m = length_m
        met = False
        # Its driver must be let up to them, to couple.
        is_on_sight = self._may_shunt and (
            self._train.flags & IS_ON_SIGHT or self.flags & OVER_SHUNT_ROUTE
        )
        for other in trains.values():
            if other is not self._train and (other.flags & IS_MOVING or not is_on_sight):
                room_m = other.room_left(self._line, self._way, self._low_m, self._high_m)
                if room_m is not None:
                    end_m, met = min(end_m, room_m), True
        if self._train.flags & WANTS_TO_MOVE:
            self._train.claim(self._line, self._way, end_m)
        self.short_m = length_m - end_m
        return met

    def _as_points_lie(self, way: int) -> int:
        """The way that is set, or 0."""
        line = self._line
        points = line.points(way) & ~BOTH
        is_sprung = self._table[points + Points.kind.place] & Points.sprung.mask
        if not points or (is_sprung and line.is_second(way) and not line.is_facing(way)):
            return way
        flags = self._state[points + Points.flags.place]
        if (
            flags & (Points.trailed.mask | Points.unproved.mask | Points.given.mask)
            or not flags & Points.indicated.mask
        ):
            return 0
        for choice in (way, way + 2) if line.is_facing(way) else (way,):
            if flags & Points.lever.mask == line.points(choice) & BOTH:
                return choice
        return 0

    def _may_enter(self, section: int, before: int, signal: int, distance_m: float) -> bool:
        state = self._state
        kinds = self._table[section + Section.kind.place] | self._table[before + Section.kind.place]
        if kinds & Section.is_deck.mask and not self._train.is_hosted:
            return False  # an onboard unit could not tell that it had been turned
        flags, holder = state[section + Section.flags.place], state[section + Section.holder.place]
        if holder and holder != self._route:
            is_own = self._table[holder + Route.entry.place] == signal or (
                state[before + Section.holder.place] == holder
                and self._leads(holder, before, section)
            )
            self._route = holder if is_own else 0
        is_unseen = self._is_unseen(section)
        may_be_there = flags & Section.occupied.mask or (is_unseen and (self._route or not signal))
        if may_be_there and self._is_under_train and distance_m < self._own_m:
            return True
        self._is_under_train = False
        aspect = state[signal + Signal.aspect.place] if signal else SHUNT
        is_shunt = self._is_for_shunting(section)
        is_junction = self._table[section + Section.kind.place] & Section.has_junction.mask
        is_blocked = flags & Section.occupied.mask and (is_junction or not is_shunt)
        if (
            is_blocked
            or not aspect
            or (is_shunt and not (self._may_shunt and holder == self._route))
        ):
            self.flags |= AT_DANGER
            return False
        if is_shunt:
            self.flags |= OVER_SHUNT_ROUTE
        elif aspect & PROCEED:
            self._may_shunt = 0  # or it would have to crawl all the way to a shunt route further on
        if flags & Section.route_locked.mask:
            is_free = (
                holder == self._route
                and not state[holder + Route.flags.place] & Route.emergency.mask
            )
        else:
            is_free = self._reserve(section, before)
        if is_free and flags & Section.has_open_road.mask:
            if not (is_shunt and state[holder + Route.flags.place] & Route.may_pass_roads.mask):
                return False
            self.pace = AT_WALKING_PACE
        return is_free

    def _leads(self, route: int, first: int, second: int) -> bool:
        """Whether the route runs from the one section straight into the other."""
        table, previous = self._table, 0
        for half in range(Route.sections.words):
            runs = table[route + Route.sections.place + half]
            for run in range(runs + 1, runs + 1 + table[runs], 2):
                start, end = table[run], table[run + 1]
                if (previous, start) == (first, second) or (
                    second - first == (ROW if start <= end else -ROW)
                    and min(start, end) <= min(first, second) < max(start, end)
                ):
                    return True
                previous = end
        return False

    def _reserve(self, section: int, before: int) -> bool:
        """A train between signals has no route, so the track ahead of it is locked for it."""
        state, number = self._state, self._train.number
        new_locks = state[section + Section.flags.place] & ~state[before + Section.flags.place]
        reserved_for = (
            state[section + Section.flags.place] & Section.reserved.mask
        ) >> Section.reserved_for.shift
        if reserved_for != number and (
            reserved_for
            or state[SignalBox.flags.place] & SignalBox.in_startup_hold.mask
            or not self._train.flags & WANTS_TO_MOVE
            or new_locks & Section.overlap_locked.mask
        ):
            return False
        reserve(state, section, number)
        self.reserved.append(section)
        return True
