"""What a control table holds."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.layout.decks import Line
from stellwerk._describing.layout.model import BlockLine, Layout, Lie, Passage, Piece
from stellwerk._describing.layout.single_lines import LineUse, SingleLine

_CREEP_M_PER_S = 20 / 3.6
_LONGEST_CREEP_S = 0xFFFF


def sections_of(path: tuple[Passage, ...]) -> tuple[str, ...]:
    """The sections along a path, in running order."""
    return tuple(section for section, _ in groupby(passage.piece.section for passage in path))


def lies_of(path: tuple[Passage, ...]) -> dict[str, Lie]:
    return {passage.piece.name: passage.need for passage in path if passage.need}


def creep_s_over(length_m: float) -> int:
    """The time that it takes at 20 km/h."""
    return min(math.ceil(round(length_m / _CREEP_M_PER_S, 3)), _LONGEST_CREEP_S)


def _is_seen(ways: tuple[Passage, ...]) -> bool:
    return ways[0].piece.track_circuit


@dataclass(frozen=True)
class Flank:
    """`steps` gives, for each set of points, the last section of the route that it protects.

    Points that are tied to the route's own count among them. `space` is the track up to its
    signals, where that must be clear.
    """

    points: dict[str, Lie] = field(default_factory=dict)
    steps: dict[str, int] = field(default_factory=dict)
    signals: tuple[str, ...] = ()
    open_boundaries: tuple[str, ...] = ()
    space: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Overlap:
    """One way that the track can lie beyond an exit signal.

    It serves when every one of `turnouts`, its reversed facing points, is already set so for an
    onward route. `signals` are those where onward routes start: the exit and any that it passes.
    """

    sections: tuple[str, ...]
    points: dict[str, Lie]
    turnouts: frozenset[str]
    signals: tuple[str, ...]
    length_m: float
    path: tuple[Passage, ...] = ()
    # Round a loop, the section of points that lie against it.
    fouls: str | None = None
    flank: Flank = field(default_factory=Flank)

    @property
    def sections_but_last(self) -> tuple[str, ...]:
        """A train that has cleared these has run through it."""
        passed = sections_of(self.path)
        return passed if self.fouls not in (None, *passed[-1:]) else passed[:-1]

    @property
    def needs(self) -> dict[str, Lie]:
        return self.points | self.flank.points


NO_OVERLAP = Overlap((), {}, frozenset(), (), 0.0)


@dataclass(frozen=True)
class DeckUse:
    """A route needs the deck on one of these `lines` for as long as it holds its section `step`.

    It leads a train over those of its ends that are `crossed`, 0 and 1.
    """

    lines: tuple[Line, ...]
    step: int
    crossed: frozenset[int]
    starts_on_it: bool = False


@dataclass(frozen=True, eq=False)
class Route:
    """The first of `overlaps` has all facing points normal. A route with no overlap has none."""

    name: str
    entry: str
    exit: str
    exit_signal: str | None
    path: tuple[Passage, ...]
    flank: Flank
    overlaps: tuple[Overlap, ...]
    is_shunt: bool = False
    line: LineUse | None = None
    # The routes that the user keeps apart from it.
    excludes: frozenset[str] = frozenset()
    decks: dict[str, DeckUse] = field(default_factory=dict)

    @cached_property
    def sections(self) -> tuple[str, ...]:
        return sections_of(self.path)

    @cached_property
    def steps(self) -> list[tuple[Passage, ...]]:
        """Its path, section by section."""
        return [tuple(ways) for _, ways in groupby(self.path, lambda way: way.piece.section)]

    @property
    def own_crossing(self) -> tuple[Piece, float] | None:
        """Where it crosses itself after the shortest loop, and the metres of that loop."""
        left_at_m: dict[Piece, float] = {}
        loops, run_m = [], 0.0
        for way in self.path:
            if way.piece in left_at_m:
                loops.append((way.piece, run_m - left_at_m[way.piece]))
            left_at_m[way.piece] = run_m = run_m + way.piece.length_m
        return min(loops, key=lambda loop: loop[1], default=None)

    @cached_property
    def last_seen(self) -> int:
        """The last step that has a track circuit, or -1."""
        return max((at for at, ways in enumerate(self.steps) if _is_seen(ways)), default=-1)

    @cached_property
    def watched(self) -> tuple[str, ...]:
        """Its sections; but for one with no track circuit, the next that has, or else the last."""
        watched, stand_in = list(self.sections), self.sections[self.last_seen]
        for at in reversed(range(len(watched)) if self.last_seen >= 0 else ()):
            stand_in = watched[at] = watched[at] if _is_seen(self.steps[at]) else stand_in
        return tuple(watched)

    @property
    def unseen_at_end(self) -> int:
        """How many more of its last sections are watched as one with the very last."""
        earlier = (at for at in range(self.last_seen) if _is_seen(self.steps[at]))
        return len(self.steps) - 2 - max(earlier, default=-1)

    @cached_property
    def points(self) -> dict[str, Lie]:
        return lies_of(self.path)

    @cached_property
    def flank_points(self) -> dict[str, Lie]:
        return {name: lie for name, lie in self.flank.points.items() if name not in self.points}

    @property
    def overlap(self) -> Overlap:
        return self.overlaps[0] if self.overlaps else NO_OVERLAP

    @property
    def creep_s(self) -> int:
        """The time to run from its last track circuit to its end at 20 km/h."""
        last = self.sections[max(self.last_seen, 0) :]
        last_m = sum(p.piece.length_m for p in self.path if p.piece.section in last)
        return creep_s_over(last_m)

    @property
    def diverging(self) -> bool:
        return any(passage.lie == "reverse" for passage in self.path)


@dataclass(frozen=True)
class Lead:
    """Some route leads from one section into the other. Each that does needs these points there."""

    behind: str
    ahead: str
    points: dict[str, Lie]


@dataclass(frozen=True, eq=False)
class Entrance:
    """The way on which a train that comes in at a boundary runs up to the `signals` that face it.

    `ways` are in running order. `section` is where it is first seen, and has the `leads` ahead.
    """

    boundary: str
    ways: tuple[Passage, ...]
    section: str
    leads: tuple[Lead, ...]
    signals: tuple[str, ...]

    @property
    def sections(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.section, *(lead.ahead for lead in self.leads))))


@dataclass(frozen=True)
class Meeting:
    """A train at `signal` could not pass one at the signal that has this meeting.

    Each of the `escapes` is routes in a row, which take one of the two out of the other's way.
    """

    signal: str
    escapes: tuple[tuple[str, ...], ...]


@dataclass(frozen=True, eq=False)
class ControlTable:
    """`standing` names the automatic routes that are set from start-up.

    `opposing_signals` are by route, and the approaches and `meetings` by signal.
    `first_routes` have flanks that may do harm, as the checksum and the numbering take them.
    """

    layout: Layout
    routes: dict[str, Route]
    approaches: dict[str, tuple[str, ...]]
    opposing_signals: dict[str, tuple[str, ...]]
    leads: tuple[Lead, ...]
    standing: frozenset[str]
    warnings: tuple[Mistake, ...]
    single_lines: tuple[SingleLine, ...] = ()
    entrances: tuple[Entrance, ...] = ()
    meetings: dict[str, tuple[Meeting, ...]] = field(default_factory=dict)
    unseen_approaches: dict[str, frozenset[str]] = field(default_factory=dict)
    first_routes: list[Route] = field(default_factory=list)
    # By block line, those of its home signal.
    block_overlaps: dict[str, tuple[Overlap, ...]] = field(default_factory=dict)

    def departures_onto(self, line: BlockLine) -> list[Route]:
        return [r for r in self.routes.values() if not r.exit_signal and r.exit == line.joint]

    def arrivals_off(self, line: BlockLine) -> list[Route]:
        return [route for route in self.routes.values() if route.entry == line.home]

    def approach_of(self, route: Route) -> list[str]:
        """The sections that may hold its train. Some may have no detector."""
        idle = self.layout.undetected - self.unseen_approaches[route.entry]
        approach = () if route.is_shunt else self.approaches[route.entry]
        return [name for name in approach if name not in route.sections and name not in idle]

    @cached_property
    def calling_on(self) -> dict[str, list[str]]:
        """The shunt routes that can be called on, each with the level crossings that allow it."""
        roads = [road for road in self.layout.level_crossings.values() if road.call_on]
        found = {
            name: [road.name for road in roads if any(w.piece in road.pieces for w in route.path)]
            for name, route in self.routes.items()
            if route.is_shunt
        }
        return {name: crossings for name, crossings in found.items() if crossings}

    def meetings_of(self, route: Route) -> tuple[Meeting, ...]:
        """A shunt goes no further, and an automatic signal only passes on what was let in."""
        layout = self.layout
        if route.is_shunt or not route.exit_signal or layout.signals[route.entry].automatic:
            return ()
        waiting = {way.piece.section for way in layout.in_rear(layout.signals[route.entry])}
        # Round an oval, a train would otherwise meet itself.
        return tuple(
            meeting
            for meeting in self.meetings.get(route.exit_signal, ())
            if layout.in_rear(layout.signals[meeting.signal])[0].piece.section not in waiting
        )
