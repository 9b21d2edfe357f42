"""The track as a graph: pieces joined at joints, and the ways through each piece."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

from stellwerk._layout.schema import Diagram, Rules, Timing
from stellwerk._layout.supervision import Supervision
from stellwerk._mistakes import Mistake

Lie = Literal["normal", "reverse"]
Kind = Literal["track", "points", "crossing"]
OTHER_LIE: dict[Lie, Lie] = {"normal": "reverse", "reverse": "normal"}
_CUT_TOLERANCE = 1.2


@dataclass(frozen=True, eq=False)
class Piece:
    """`joints` are the two ends; toe, normal and reverse; or the two ends and the two across."""

    name: str
    kind: Kind
    joints: tuple[str, ...]
    length_m: float
    section: str
    gradient_per_mille: float = 0.0
    radius_m: float | None = None
    speed_kmh: float | None = None
    tunnel: bool = False
    drive: str = "air"
    detection: bool = True

    @cached_property
    def passages(self) -> tuple["Passage", ...]:
        """Every way through, in both directions; normal comes before reverse."""
        j = self.joints
        lines: list[tuple[str, str, Lie | None]]
        if self.kind == "points":
            lines = [(j[0], j[1], "normal"), (j[0], j[2], "reverse")]
        else:
            lines = [(j[i], j[i + 1], None) for i in range(0, len(j), 2)]
        forward = [Passage(self, a, b, lie, True) for a, b, lie in lines]
        return (*forward, *(Passage(self, b, a, lie, False) for a, b, lie in lines))

    def passages_from(self, joint: str) -> tuple["Passage", ...]:
        return tuple(passage for passage in self.passages if passage.start == joint)


@dataclass(frozen=True, eq=False)
class Passage:
    """One way through one piece. `forward` runs from the first end, or from the toe."""

    piece: Piece
    start: str
    end: str
    lie: Lie | None
    forward: bool

    @property
    def facing(self) -> bool:
        """Meets points at the toe, where the blades choose the way."""
        return self.lie is not None and self.forward

    @cached_property
    def gradient_per_mille(self) -> float:
        return self.piece.gradient_per_mille * (1 if self.forward else -1)

    @cached_property
    def back(self) -> "Passage":
        return next(p for p in self.piece.passages_from(self.end) if p.end == self.start)


@dataclass(frozen=True, eq=False)
class Signal:
    name: str
    joint: str
    into: str
    overlap_m: float = 0.0
    automatic: bool = False
    repeats: str | None = None
    proving: bool = True


@dataclass(frozen=True)
class Balise:
    """`way` runs forward, and `at_m` counts from its start."""

    name: str
    way: Passage
    at_m: float
    tag: int


@dataclass(frozen=True, eq=False)
class Yard:
    """One track of a gravity yard. `ways` are its blocking distance, up to the next signal."""

    name: str
    signal: str
    ways: tuple[Passage, ...]
    trap: str
    retarder: str
    speed_kmh: float

    @cached_property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(way.piece.section for way in self.ways))

    @property
    def before_trap(self) -> str:
        return self.sections[self.sections.index(self.trap) - 1]

    @property
    def near(self) -> list[str]:
        """From the trap to the retarder."""
        return self.sections[
            self.sections.index(self.trap) : self.sections.index(self.retarder) + 1
        ]

    @property
    def ahead(self) -> list[str]:
        return self.sections[self.sections.index(self.retarder) + 1 :]

    @property
    def quickest_ms(self) -> int:
        """A cut that runs the trap in less is too fast."""
        trap_m = sum(way.piece.length_m for way in self.ways if way.piece.section == self.trap)
        return round(3600 * trap_m / (_CUT_TOLERANCE * self.speed_kmh))


@dataclass(frozen=True, eq=False)
class Layout:
    """`mistake(key, cause, fix)` places a finding in the file that the layout came from."""

    name: str
    path: Path
    pieces: dict[str, Piece]
    signals: dict[str, Signal]
    buffers: frozenset[str]
    rules: Rules
    timing: Timing
    scale: float
    closed: frozenset[str]
    supervision: Supervision
    diagram: Diagram
    balises: tuple[Balise, ...]
    trains_file: Path | None
    mistake: Callable[[tuple[str, ...], str, str], Mistake] = field(repr=False)
    yards: dict[str, Yard] = field(default_factory=dict)

    @cached_property
    def joints(self) -> dict[str, list[Piece]]:
        found = defaultdict(list)
        for piece in self.pieces.values():
            for joint in piece.joints:
                found[joint].append(piece)
        return dict(found)

    @cached_property
    def sections(self) -> dict[str, list[Piece]]:
        found = defaultdict(list)
        for piece in self.pieces.values():
            found[piece.section].append(piece)
        return dict(found)

    @cached_property
    def stops(self) -> frozenset[str]:
        """The ends of the track that no train may pass."""
        return self.buffers | self.closed

    @cached_property
    def points(self) -> dict[str, Piece]:
        return {name: piece for name, piece in self.pieces.items() if piece.kind == "points"}

    @cached_property
    def main_signals(self) -> dict[str, Signal]:
        return {name: signal for name, signal in self.signals.items() if not signal.repeats}

    @cached_property
    def junction_sections(self) -> frozenset[str]:
        """Sections that hold points or a crossing."""
        return frozenset(piece.section for piece in self.pieces.values() if piece.kind != "track")

    @property
    def approach_m(self) -> float:
        """How far in rear of a signal a train may be unable to stop at it."""
        return max(self.rules.approach, self.supervision.stopping)

    @property
    def unchecked(self) -> list[str]:
        """Points declared without detection and signals declared without proving."""
        points = [name for name, piece in self.points.items() if not piece.detection]
        return points + [name for name, signal in self.signals.items() if not signal.proving]

    def passages(self) -> Iterator[Passage]:
        for piece in self.pieces.values():
            yield from piece.passages

    def neighbour(self, piece: Piece, joint: str) -> Piece | None:
        return next((other for other in self.joints[joint] if other is not piece), None)

    def onward(self, passage: Passage) -> tuple[Passage, ...]:
        """The ways on from the end of a passage: none, one, or two at facing points."""
        return self._onward[passage]

    def beyond(self, signal: Signal) -> tuple[Passage, ...]:
        return self.pieces[signal.into].passages_from(signal.joint)

    def in_rear(self, signal: Signal) -> tuple[Passage, ...]:
        """The ways that lead away from a signal on the side from which it is read."""
        return self.onward(self.beyond(signal)[0].back)

    def signal_after(self, passage: Passage) -> Signal | None:
        """The main signal that a train meets at the end of this passage."""
        ahead = self.onward(passage)
        return self.signal_before(ahead[0]) if ahead else None

    def signal_before(self, passage: Passage) -> Signal | None:
        """The main signal that reads into this passage."""
        return self._main_signal_at.get((passage.start, passage.piece.name))

    @cached_property
    def _main_signal_at(self) -> dict[tuple[str, str], Signal]:
        return {(signal.joint, signal.into): signal for signal in self.main_signals.values()}

    @cached_property
    def _onward(self) -> dict[Passage, tuple[Passage, ...]]:
        found = {}
        for passage in self.passages():
            other = self.neighbour(passage.piece, passage.end)
            found[passage] = other.passages_from(passage.end) if other else ()
        return found
