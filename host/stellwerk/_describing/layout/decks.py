"""The moving track of a turntable, a traverser or a sector plate, and where it can stand."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

# The joints at the two ends of a deck, as it stands in one place.
Line = tuple[str, str]


class Stand(NamedTuple):
    """The deck's marked end, its `head`, is at that joint."""

    name: str
    line: Line
    head: str

    @property
    def words(self) -> list[str]:
        """Its road, and `tail` if that is the end which stands there."""
        return [self.name] if self.name in self.line else [self.name.removesuffix(" tail"), "tail"]


@dataclass(frozen=True, eq=False)
class Deck:
    """`dead_ends` are the joints at which no road meets it. Only a sector plate has a `pivot`."""

    name: str
    noun: str
    lines: tuple[Line, ...]
    dead_ends: frozenset[str]
    pivot: str | None
    turns_round: bool
    has_tails: bool
    is_by_hand: bool
    detection: bool
    move_s: float

    @cached_property
    def joints(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(joint for line in self.lines for joint in line))

    @cached_property
    def roads(self) -> list[str]:
        return [each for each in self.joints if each not in self.dead_ends and each != self.pivot]

    @cached_property
    def stands(self) -> list[Stand]:
        """A scenario begins with the first."""
        found: list[Stand] = []
        for line in self.lines:
            roads = [joint for joint in line if joint in self.roads]
            if self.turns_round:
                tails = [joint for joint in line if joint not in roads and self.has_tails]
                found += (Stand(road, line, road) for road in roads)
                found += (Stand(f"{roads[0]} tail", line, j) for j in tails)
            else:
                found.append(Stand(roads[0], line, line[0]))
        return found

    @cached_property
    def positions(self) -> list[Stand]:
        """Those that the box tells apart. Either end of a hand-worked deck closes its contact."""
        return list(dict.fromkeys(map(self.position_of, self.stands)))

    def position_of(self, stand: Stand) -> Stand:
        return next(s for s in self.stands if s.line == stand.line) if self.is_by_hand else stand

    def stand_at(self, road: str, *, is_tail: bool = False) -> Stand:
        stands = [stand for stand in self.stands if road in stand.line]
        return next((each for each in stands if (each.head == road) != is_tail), stands[0])

    def carried(self, end: str, before: Stand, after: Stand) -> Line:
        """From where to where a train then faces, which faced that end of the deck."""
        tail = next(joint for joint in after.line if joint != after.head)
        return (tail, after.head) if end == before.head else (after.head, tail)
