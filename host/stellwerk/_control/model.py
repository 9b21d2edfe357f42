"""What a control table holds."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from stellwerk._layout.model import Layout, Lie, Passage
from stellwerk._mistakes import Mistake

_CREEP_M_PER_S = 20 / 3.6
_LONGEST_CREEP_S = 0xFFFF


def sections_of(path: tuple[Passage, ...]) -> tuple[str, ...]:
    """The sections along a path, in running order."""
    return tuple(section for section, _ in groupby(passage.piece.section for passage in path))


def lies_of(path: tuple[Passage, ...]) -> dict[str, Lie]:
    return {passage.piece.name: passage.lie for passage in path if passage.lie}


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


NO_OVERLAP = Overlap((), {}, frozenset(), (), 0.0)


@dataclass(frozen=True)
class Flank:
    """`steps` gives, for each set of points, the last section of the route that it protects."""

    points: dict[str, Lie] = field(default_factory=dict)
    steps: dict[str, int] = field(default_factory=dict)
    signals: tuple[str, ...] = ()
    open_boundaries: tuple[str, ...] = ()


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

    @cached_property
    def sections(self) -> tuple[str, ...]:
        return sections_of(self.path)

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
        """The time to run its last section at 20 km/h."""
        last_m = sum(p.piece.length_m for p in self.path if p.piece.section == self.sections[-1])
        return min(math.ceil(round(last_m / _CREEP_M_PER_S, 3)), _LONGEST_CREEP_S)

    @property
    def diverging(self) -> bool:
        return "reverse" in self.points.values()


@dataclass(frozen=True)
class Stretch:
    """Track that is locked when one of `triggers` is occupied at start-up.

    It is freed when `watched` has been clear long enough. `berths` are locked with it but not
    watched, because a train that is wholly in one has nothing left to run into.
    """

    triggers: tuple[str, ...]
    watched: tuple[str, ...]
    berths: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ControlTable:
    """`standing` names the automatic routes that are set from start-up."""

    layout: Layout
    routes: dict[str, Route]
    approaches: dict[str, tuple[str, ...]]
    stretches: tuple[Stretch, ...]
    standing: frozenset[str]
    warnings: tuple[Mistake, ...]
