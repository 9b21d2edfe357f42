"""The track as a graph: pieces joined at joints, and the ways through each piece."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.layout.decks import Deck, Line
from stellwerk._describing.layout.schema import (
    BlockKind,
    Detection,
    Detector,
    Diagram,
    Power,
    Rules,
    SignalKind,
    Timing,
)
from stellwerk._describing.layout.supervision import Supervision

LeverKind = Literal["signal", "points", "route", "crossing", "locks", "spare"]
Lie = Literal["normal", "reverse"]
Kind = Literal["track", "points", "crossing", "turntable", "traverser", "sector_plate"]
OTHER_LIE: dict[Lie, Lie] = {"normal": "reverse", "reverse": "normal"}
_CUT_TOLERANCE = 1.2


@dataclass(frozen=True, eq=False)
class Piece:
    """`joints` are the two ends; toe, normal and reverse; or the two ends and the two across.

    Those of a turntable, a traverser or a sector plate are the ends of its `deck`'s lines.
    """

    name: str
    kind: Kind
    joints: tuple[str, ...]
    length_m: float
    section: str
    gradient_per_mille: float = 0.0
    radius_m: float | None = None
    speed_kmh: float | None = None
    tunnel: bool = False
    drive: Power = "air"
    detection: bool = True
    track_circuit: bool = True
    clear_s: float | None = None
    one_way: bool = False
    moves_with: str | None = None
    three_way: str | None = None
    detector: Detector | None = None
    deck: Deck | None = None

    @property
    def is_driven(self) -> bool:
        """Points that the box throws."""
        return self.kind == "points" and self.drive in ("air", "electric")

    @property
    def is_in_hand_yard(self) -> bool:
        """Points of which the box knows nothing, so that no route runs over them."""
        return self.drive == "hand" and not self.detection

    @property
    def has_lever(self) -> bool:
        return self.is_driven and not self.moves_with

    @cached_property
    def passages(self) -> tuple["Passage", ...]:
        """Every way through, in both directions; normal comes before reverse."""
        j = self.joints
        lines: list[tuple[str, str, Lie | None]]
        if self.kind == "points":
            lines = [(j[0], j[1], "normal"), (j[0], j[2], "reverse")]
        elif self.deck:
            lines = [(*line, None) for line in self.deck.lines]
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
    def need(self) -> Lie | None:
        """How points must lie for it. A train pushes sprung blades aside."""
        is_run_through = self.piece.drive == "spring" and self.lie == "reverse" and not self.forward
        return None if is_run_through else self.lie

    @cached_property
    def gradient_per_mille(self) -> float:
        return self.piece.gradient_per_mille * (1 if self.forward else -1)

    @property
    def line(self) -> Line:
        """Its joints in the piece's own order."""
        return (self.start, self.end) if self.forward else (self.end, self.start)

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
    repeats: tuple[str, ...] = ()
    proving: bool = True
    kind: SignalKind = "main"
    final: bool = False
    # At a deck's edge where none was built: it shows only on the panel.
    is_by_hand: bool = False

    @property
    def is_wired(self) -> bool:
        return self.kind != "board" and not self.is_by_hand

    @property
    def is_main(self) -> bool:
        """Main routes begin at it."""
        return self.kind in ("main", "both") and not self.repeats

    @property
    def is_shunt(self) -> bool:
        return self.kind in ("shunt", "both")

    @property
    def ends_main_routes(self) -> bool:
        return self.kind != "shunt" or self.final


@dataclass(frozen=True)
class LevelCrossing:
    name: str
    pieces: tuple[Piece, ...]
    close_s: float
    proving: bool = True
    call_on: bool = False

    @property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(piece.section for piece in self.pieces))


@dataclass(frozen=True)
class Lever:
    """`names` are what it works: one thing, several signals or locked points, or none."""

    number: int
    kind: LeverKind
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class OwnLocking:
    """What the user adds to a route, or takes away. Linked points go with those in `no_flank`."""

    needs: dict[str, Lie] = field(default_factory=dict)
    no_flank: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Balise:
    """`way` runs forward, and `at_m` counts from its start."""

    name: str
    way: Passage
    at_m: float
    tag: int


@dataclass(frozen=True)
class Treadle:
    """A sensor at a known place. `way` runs forward, and `at_m` counts from its start."""

    name: str
    way: Passage
    at_m: float


@dataclass(frozen=True)
class BlockLine:
    """This end of a line to the next box. `way_in` runs from the boundary up to the `home` signal.

    If trains only leave by it, it has neither. The box itself sets a home that `passes_on`.
    """

    name: str
    joint: str
    kind: BlockKind
    sends: bool
    way_in: tuple[Passage, ...] = ()
    home: str | None = None
    passes_on: bool = False

    @property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(way.piece.section for way in self.way_in))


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
    """`buffers` takes in the `traps`. `mistake(key, cause, fix)` places a finding in its file."""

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
    traps: frozenset[str] = frozenset()
    level_crossings: dict[str, LevelCrossing] = field(default_factory=dict)
    frame: dict[int, Lever] = field(default_factory=dict)
    treadles: dict[str, Treadle] = field(default_factory=dict)
    # The points of each, with all that are linked to those that it lists.
    ground_frames: dict[str, tuple[str, ...]] = field(default_factory=dict)
    block_lines: dict[str, BlockLine] = field(default_factory=dict)
    # Where it is one box of a railway: what its own file calls each signal and joint.
    own_names: dict[str, str] = field(default_factory=dict)
    detection: Detection = field(default_factory=Detection)
    own_locking: dict[str, OwnLocking] = field(default_factory=dict)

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
    def block_line_at(self) -> dict[str, BlockLine]:
        return {line.joint: line for line in self.block_lines.values()}

    @cached_property
    def points(self) -> dict[str, Piece]:
        return {name: piece for name, piece in self.pieces.items() if piece.kind == "points"}

    @cached_property
    def decks(self) -> dict[str, Deck]:
        return {name: piece.deck for name, piece in self.pieces.items() if piece.deck}

    @cached_property
    def linked(self) -> dict[str, list[str]]:
        """For each set of points, all that are on its lever. It is among them."""
        groups = {name: [name] for name in self.points}
        for name, piece in self.points.items():
            ours, theirs = groups[name], groups.get(piece.moves_with or name, groups[name])
            if ours is not theirs:
                theirs += ours
                groups |= dict.fromkeys(ours, theirs)
        return groups

    @cached_property
    def three_ways(self) -> dict[str, list[str]]:
        """For each set of points, those that must lie normal while it is reversed."""
        others: dict[str, dict[str, None]] = {name: {} for name in self.points}
        for name, piece in self.points.items():
            if piece.three_way in others:
                others[name][piece.three_way] = others[piece.three_way][name] = None
        return {name: list(found) for name, found in others.items()}

    @cached_property
    def ground_frame_of(self) -> dict[str, str]:
        return {name: frame for frame, names in self.ground_frames.items() for name in names}

    def is_kept_normal(self, points: str) -> bool:
        """No route can have them reversed: they are sprung, or locked at a ground frame."""
        return self.points[points].drive == "spring" or points in self.ground_frame_of

    @cached_property
    def undetected(self) -> frozenset[str]:
        """The sections that have no track circuit."""
        return frozenset(piece.section for piece in self.pieces.values() if not piece.track_circuit)

    @cached_property
    def counted(self) -> dict[str, Detector]:
        """The sections that have axle counters or spot sensors, and which."""
        pieces = self.pieces.values()
        return {p.section: p.detector for p in pieces if p.detector and p.detector != "circuit"}

    def given_up_by(self, route: str) -> frozenset[str]:
        """The points that the user does not let protect its flank."""
        own = self.own_locking.get(route, OwnLocking())
        return frozenset(each for name in own.no_flank for each in self.linked[name])

    def excluded_by(self, route: str) -> frozenset[str]:
        """The routes that the user keeps apart from it, whichever of the two says so."""
        others = (name for name, own in self.own_locking.items() if route in own.excludes)
        return frozenset((*self.own_locking.get(route, OwnLocking()).excludes, *others))

    def clear_s(self, section: str) -> float:
        own = (piece.clear_s for piece in self.sections[section] if piece.clear_s is not None)
        # A wheel cannot lose its shunt. The counter itself waits, where a count is unchecked.
        return max(own, default=0 if self.counted.get(section) == "axles" else self.timing.clear_s)

    @cached_property
    def shortest_clear_s(self) -> float:
        return min(
            [self.timing.clear_s, *map(self.clear_s, self.sections.keys() - self.counted.keys())]
        )

    @cached_property
    def longest_clear_s(self) -> float:
        return max(self.timing.clear_s, *map(self.clear_s, self.sections))

    @property
    def startup_s(self) -> float:
        """A section that reads clear from the start must still do so for its `clear_s`."""
        return max(self.timing.hold_s, self.longest_clear_s)

    @cached_property
    def stop_signals(self) -> dict[str, Signal]:
        """All but the distants."""
        return {name: signal for name, signal in self.signals.items() if not signal.repeats}

    @cached_property
    def junction_sections(self) -> frozenset[str]:
        """Sections that hold points or a crossing. A deck has only one track."""
        pieces = self.pieces.values()
        return frozenset(piece.section for piece in pieces if piece.kind in ("points", "crossing"))

    @property
    def approach_m(self) -> float:
        """How far in rear of a signal a train may be unable to stop at it."""
        return max(self.rules.approach, self.supervision.stopping)

    @property
    def unchecked(self) -> list[str]:
        """All that has no contact to prove it, and the sections without a detector."""
        names = [name for name, piece in self.points.items() if not piece.detection]
        names += (n for n, each in self.signals.items() if not each.proving and each.is_wired)
        names += (name for name, deck in self.decks.items() if not deck.detection)
        names += (name for name, road in self.level_crossings.items() if not road.proving)
        return list(dict.fromkeys(names + [n for n in self.sections if n in self.undetected]))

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

    def seen_in_rear(self, signal: Signal) -> str | None:
        """The section in which a train waits at it, unless none can be detected there."""
        sections = [way.piece.section for way in self.in_rear(signal)]
        return sections[0] if sections and sections[0] not in self.undetected else None

    def waits_for_train(self, entry: Signal, path: Iterable[Passage]) -> str | None:
        """An automatic signal before a road clears only for a train: one on this section, say."""
        on_roads = {piece for road in self.level_crossings.values() for piece in road.pieces}
        waits = entry.automatic and any(way.piece in on_roads for way in path)
        return self.seen_in_rear(entry) if waits else None

    def ends_ahead(self, signal: Signal) -> set[Signal | str]:
        """The signals and joints at which a train that passes it may next have to stop."""
        ends: set[Signal | str] = set()
        ways = list(self.beyond(signal))
        seen = set(ways)
        for way in ways:
            if (ahead := self.signal_after(way)) and ahead.ends_main_routes:
                ends.add(ahead)
            elif not self.onward(way):
                ends |= {way.end} - self.traps
            else:
                onward = (on for on in self.onward(way) if not on.piece.is_in_hand_yard)
                ways += (fresh := [on for on in onward if on not in seen])
                seen.update(fresh)
        return ends

    def junction_post(self, distant: Signal) -> Signal | None:
        """The main signal on whose post it stands, if the track divides beyond."""
        post = self.signal_before(self.beyond(distant)[0])
        return post if post and post.is_main and len(self.ends_ahead(distant)) > 1 else None

    def signal_after(self, passage: Passage) -> Signal | None:
        """The stop signal that a train meets at the end of this passage."""
        ahead = self.onward(passage)
        return self.signal_before(ahead[0]) if ahead else None

    def signal_before(self, passage: Passage) -> Signal | None:
        """The stop signal that reads into this passage."""
        return self._stop_signal_at.get((passage.start, passage.piece.name))

    @cached_property
    def _stop_signal_at(self) -> dict[tuple[str, str], Signal]:
        return {(signal.joint, signal.into): signal for signal in self.stop_signals.values()}

    @cached_property
    def _onward(self) -> dict[Passage, tuple[Passage, ...]]:
        found = {}
        for passage in self.passages():
            other = self.neighbour(passage.piece, passage.end)
            found[passage] = other.passages_from(passage.end) if other else ()
        return found
