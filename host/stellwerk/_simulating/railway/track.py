"""The track as it truly lies at one moment, and how a run ends when it goes wrong."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import NamedTuple

from stellwerk._describing.layout.model import Layout, Lie, Passage, Piece
from stellwerk._simulating.railway.decks import DeckMachine
from stellwerk._simulating.railway.lineside import (
    FOR_EVER_MS,
    PROVE_MS,
    THROW_MS,
    Barriers,
    PointMachine,
    SignalHead,
)


class ViolationError(Exception):
    """A monitor saw something that must never happen. A wreck names its trains and its place."""

    def __init__(
        self, kind: str, text: str, trains: tuple[str, ...] = (), piece: Piece | None = None
    ) -> None:
        super().__init__(f"{kind}: {text}")
        self.kind, self.trains, self.piece = kind, trains, piece


class Span(NamedTuple):
    """The part of a train that is on one way, which it is heading along."""

    train: str
    way: Passage
    start_m: float
    end_m: float


class Track:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        # Each box's signals are judged as far as its own track goes, and by its own rules.
        self.parts = [layout]
        # A box can only trust unchecked equipment to be as quick as its layout says.
        throw_ms = min(THROW_MS, round(1000 * layout.timing.throw_s))
        prove_ms = min(PROVE_MS, round(1000 * layout.timing.signal_s))
        self.machines = {
            name: PointMachine(THROW_MS if piece.detection else throw_ms)
            for name, piece in layout.points.items()
        }
        self.heads = {
            name: SignalHead(PROVE_MS if signal.proving else prove_ms)
            for name, signal in layout.signals.items()
        }
        self.barriers = {name: Barriers(road) for name, road in layout.level_crossings.items()}
        # The signals from which a shunt is called on, each with the crossings that allow it.
        self.called_on: dict[str, list[str]] = {}
        self.decks = {name: DeckMachine(deck) for name, deck in layout.decks.items()}
        self.spans: Callable[[], Iterable[Span]] = tuple
        # The trains that have passed a signal which was off, and have not turned since; and those
        # of them that the box has not forgotten in a power cut.
        self.signalled: set[str] = set()
        self.remembered: set[str] = set()
        # The trains that stood through a `release`, and have passed no signal since.
        self.vouched_for: set[str] = set()
        # Pairs that were rightly let in towards each other.
        self.bound_apart: set[frozenset[str]] = set()
        # The shunt signals that a move is passing.
        self.being_passed: set[str] = set()
        self.occupied: set[str] = set()
        # Occupied, but with no way yet for a box to know it.
        self.unseen: set[str] = set()
        self.has_power = True
        self.released: set[str] = set()  # the yards whose retarders have current
        self.unlocked: set[str] = set()  # the points whose ground frames' locks have current
        self.rail = self.declared_rail = "wet"
        self.rail_changed_ms = -FOR_EVER_MS
        self.dropped_ms: dict[str, int] = {}

    def seen_from(self, part: Layout) -> "Track":
        """For this moment only."""
        if part is self.layout:
            return self
        track = copy(self)
        track.layout = part
        return track

    def is_seen_on(self, section: str) -> bool:
        return section in self.occupied and section not in self.unseen

    def is_set_for(self, passage: Passage) -> bool:
        """Sprung blades give way to a train from the reverse leg, and stay so under it."""
        if passage.piece.deck:
            return self.decks[passage.piece.name].joins(*passage.line)
        if passage.lie is None or (passage.piece.drive, passage.lie) == ("spring", "reverse"):
            return True
        return self.machines[passage.piece.name].lie == passage.lie

    def rests(self, points: str, lie: Lie) -> bool:
        machine = self.machines[points]
        return machine.lie == lie and not machine.is_moving

    def choose(self, ways: tuple[Passage, ...]) -> Passage:
        """The way that the blades give; the first if they give none."""
        if ways[0].piece.deck:
            line = self.decks[ways[0].piece.name].last.line
            return next((way for way in ways if way.line == line), ways[0])
        is_reversed = len(ways) > 1 and self.machines[ways[0].piece.name].lie == ways[-1].lie
        return ways[-1] if is_reversed else ways[0]

    def follow(self, ways: tuple[Passage, ...]) -> Iterator[Passage]:
        """On and on from one of these ways, to the end of the line. A loop has none."""
        while ways:
            passage = self.choose(ways)
            yield passage
            ways = self.layout.onward(passage)
