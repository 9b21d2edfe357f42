"""All the ways that a train can run without meeting a signal, and how much of each is seen."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from stellwerk._describing.layout.model import Layout, Signal
from stellwerk._describing.layout.moves import Move, Run


class Sight(Enum):
    """What can be known of a train whose head is on a section."""

    SEEN = auto()
    # It has no track circuit, but the train must come out onto one, or stop at a signal.
    REMEMBERED = auto()
    # Nothing need ever show the train again, so it is given time to get through.
    TIMED = auto()
    # Likewise, and no points, crossing or road are left.
    NONE = auto()


@dataclass(frozen=True, eq=False)
class Journey:
    """A move from a signal; or with no `move`, a way in, from where a train is first seen."""

    layout: Layout
    name: str
    path: Run
    exit_signal: Signal | None
    move: Move | None = None
    # Of a way in: where it begins, and that other trains use it too.
    boundary: str = ""
    is_shared: bool = False

    @property
    def is_shunt(self) -> bool:
        return bool(self.move and self.move.is_shunt)

    @property
    def sections(self) -> list[str]:
        return self.path.sections

    @cached_property
    def dark_steps(self) -> list[int]:
        return [at for at, name in enumerate(self.sections) if name in self.layout.undetected]

    @cached_property
    def last_seen(self) -> int:
        """The last step that has a track circuit, or -1."""
        return max(set(range(len(self.sections))) - set(self.dark_steps), default=-1)

    @cached_property
    def last_danger(self) -> int:
        """The last step that has points, a crossing or a road, or -1."""
        roads = {piece for road in self.layout.level_crossings.values() for piece in road.pieces}
        steps = self.path.steps
        dangers = (at for at, way in steps if way.piece.kind != "track" or way.piece in roads)
        return max(dangers, default=-1)

    @cached_property
    def sights(self) -> list[Sight]:
        return [self._sight(at) for at in range(len(self.sections))]

    def _sight(self, at: int) -> Sight:
        if at not in self.dark_steps:
            return Sight.SEEN
        if at < self.last_seen or (self.exit_signal and self.seen_before(at)):
            return Sight.REMEMBERED
        return Sight.TIMED if self.exit_signal or at <= self.last_danger else Sight.NONE

    def is_under_block(self, at: int) -> bool:
        """It is in a block section, which only a signaller's word gives back for the next train."""
        line = self.layout.block_line_at.get(self.path.ways[-1].end)
        if not line or line.kind == "automatic" or self.is_shunt or self.exit_signal:
            return False
        return not line.home or self.sections[at] in line.sections

    @cached_property
    def starts_in_block_section(self) -> bool:
        """Its train waits on a way in that has no detector, so only the block knows of it."""
        layout, entry = self.layout, self.move.entry.name if self.move else None
        return any(
            line.home == entry
            and layout.undetected.issuperset(line.sections)
            and not any(layout.signal_after(way.back) for way in line.way_in)
            for line in layout.block_lines.values()
        )

    def seen_before(self, at: int) -> str | None:
        """The last section before a step that has a track circuit, which may be behind a signal."""
        seen = [name for name in self.sections[:at] if name not in self.layout.undetected]
        return seen[-1] if seen else self.rear

    @cached_property
    def rear(self) -> str | None:
        return self.layout.seen_in_rear(self.move.entry) if self.move else None

    def start_of_stretch(self, at: int) -> int:
        """The first of the undetected steps in a row that end with this one."""
        while at - 1 in self.dark_steps:
            at -= 1
        return at

    def rest_of_stretch(self, at: int) -> range:
        """From an undetected step, up to the next that is detected."""
        end = at
        while end in self.dark_steps:
            end += 1
        return range(at, end)
