"""Where a train is: the stretch of track between its tail and its head."""

import copy
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, Self

from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.model import TrainClass
from stellwerk._simulating.railway.track import Track, ViolationError

# Between the two parts of a train that is divided.
_SLACK_M = 0.01


class NoRoomError(Exception):
    """A train cannot be put where it was asked for."""


class Engine(NamedTuple):
    """Its ends count from the head of its train."""

    from_m: float
    to_m: float
    kind: TrainClass

    def moved(self, metres: float) -> "Engine":
        return Engine(self.from_m + metres, self.to_m + metres, self.kind)


def turned(engines: tuple[Engine, ...], length_m: float) -> tuple[Engine, ...]:
    return tuple(Engine(length_m - e.to_m, length_m - e.from_m, e.kind) for e in engines[::-1])


class Body:
    """`tail_m` counts from the start of the first of `ways`, and `head_m` from that of the last.

    Either may lie outside its piece, where the train reaches over a boundary.
    """

    engines: tuple[Engine, ...] = ()
    # From its head. Only a railway that has sensors for them gives it any.
    axles: tuple[float, ...] = ()

    def __init__(
        self, name: str, track: Track, passage: Passage, short_m: float, length_m: float
    ) -> None:
        self.name = name
        self.length_m = length_m
        self.ways = deque([passage])
        self.head_m = passage.piece.length_m - short_m
        self.tail_m = self.head_m - length_m
        self.is_on_sight = False
        # The level crossings that it has been called on over, and has yet to clear.
        self.called_over: list[str] = []
        self._track = track
        for behind in track.follow(track.layout.onward(passage.back)):
            if self.tail_m >= 0:
                break
            if behind.back in self.ways:
                raise NoRoomError(f"{name} is longer than the loop that it stands in")
            self.ways.appendleft(behind.back)
            self.tail_m += behind.piece.length_m
        if self.tail_m < 0 and self.ways[0].start in track.layout.buffers:
            raise NoRoomError(f"{name} would reach past the buffer stop {self.ways[0].start}")
        for way in self.ways:
            if way.piece.deck and not track.is_set_for(way):
                raise NoRoomError(f"{way.piece.name} does not stand at that road for {name}")
            if not track.is_set_for(way):
                raise NoRoomError(f"points {way.piece.name} do not lie {way.lie} for {name}")

    @property
    def to_joint_m(self) -> float:
        return self.ways[-1].piece.length_m - self.head_m

    @property
    def has_left(self) -> bool:
        return self.tail_m > self.ways[0].piece.length_m or self.head_m < 0

    def ahead(self) -> Iterator[tuple[Passage, float]]:
        """The head's own way and each one after it, with the distance to its end."""
        distance_m = self.to_joint_m
        yield self.ways[-1], distance_m
        for passage in self._track.follow(self._track.layout.onward(self.ways[-1])):
            distance_m += passage.piece.length_m
            yield passage, distance_m

    def spans(self) -> Iterator[tuple[Passage, float, float]]:
        """Each way under the train, and from where to where along it."""
        last = len(self.ways) - 1
        for index, way in enumerate(self.ways):
            end_m = min(self.head_m, way.piece.length_m) if index == last else way.piece.length_m
            yield way, 0.0 if index else max(self.tail_m, 0.0), end_m

    def change_ends(self) -> None:
        self.head_m, self.tail_m = self.ways[0].piece.length_m - self.tail_m, self.to_joint_m
        self.ways = deque(way.back for way in reversed(self.ways))
        self.engines = turned(self.engines, self.length_m)
        self.axles = tuple(self.length_m - axle for axle in reversed(self.axles))

    def move(self, metres: float) -> list[Passage]:
        """Backwards if negative. Returns the ways that the leading end has entered."""
        if metres < 0:
            self.change_ends()
            try:
                return self.move(-metres)
            finally:
                self.change_ends()
        entered = self._advance_head(metres)
        self.tail_m += metres
        while len(self.ways) > 1 and self.tail_m >= self.ways[0].piece.length_m:
            self.tail_m -= self.ways.popleft().piece.length_m
        return entered

    def vehicle_ahead(self, within_m: float) -> tuple[float, str] | None:
        """How far it is to the next other train on its line, and that one's name."""
        others = [span for span in self._track.spans() if span.train != self.name]
        for passage, to_end_m in self.ahead() if others else ():
            ends = [
                (s.start_m - passage.piece.length_m, s.train) for s in others if s.way is passage
            ]
            ends += [(-s.end_m, s.train) for s in others if s.way is passage.back]
            found = [(to_end_m + at_m, name) for at_m, name in ends if to_end_m + at_m > -_SLACK_M]
            if found or to_end_m > within_m:
                return min((each for each in found if each[0] <= within_m), default=None)
        return None

    def divide(self, name: str, rear_m: float) -> Self:
        """Gives the rear part, and is itself the rest."""
        rear = copy.copy(self)
        rear.name, rear.ways = name, deque(self.ways)
        rear._keep_rear(rear_m)
        engines, cut_m = self.engines, self.length_m - rear_m
        front = self.length_m - rear_m - _SLACK_M
        axles = self.axles
        self.change_ends()
        self._keep_rear(front)
        self.change_ends()
        self.engines = tuple(each for each in engines if each.from_m + each.to_m < 2 * cut_m)
        rear.engines = tuple(each.moved(-cut_m) for each in engines[len(self.engines) :])
        self.axles = tuple(axle for axle in axles if axle < cut_m)
        rear.axles = tuple(axle - cut_m for axle in axles[len(self.axles) :])
        return rear

    def lengthen(
        self, metres: float, engines: tuple[Engine, ...], axles: tuple[float, ...]
    ) -> None:
        """At its head, by vehicles that have these engines and axles."""
        self.axles = (*axles, *(axle + metres for axle in self.axles))
        self.engines = (*engines, *(each.moved(metres) for each in self.engines))
        self.length_m += metres
        self._advance_head(metres)

    def _keep_rear(self, metres: float) -> None:
        self.head_m -= self.length_m - metres
        self.length_m = metres
        while len(self.ways) > 1 and self.head_m <= 0:
            self.ways.pop()
            self.head_m += self.ways[-1].piece.length_m

    def _advance_head(self, metres: float) -> list[Passage]:
        entered = []
        self.head_m += metres
        while self.to_joint_m < 0 and (passage := self._next_way()):
            self.head_m -= self.ways[-1].piece.length_m
            self.ways.append(passage)
            entered.append(passage)
        return entered

    def _next_way(self) -> Passage | None:
        last = self.ways[-1]
        if last.piece.deck and not self._track.is_set_for(last):
            text = f"{self.name} runs off the end of {last.piece.name}, which is not aligned"
            raise ViolationError("derailment", text, (self.name,), last.piece)
        if last.end in self._track.layout.traps:
            raise ViolationError("derailment", f"{self.name} runs off at the trap {last.end}")
        if last.end in self._track.layout.buffers:
            raise ViolationError("collision", f"{self.name} runs into the buffer stop {last.end}")
        onward = self._track.layout.onward(last)
        if not onward:
            return None
        passage = self._track.choose(onward)
        if not self._track.is_set_for(passage):
            text = f"{self.name} runs onto points {passage.piece.name}, which do not lie for it"
            if passage.piece.deck:
                text = f"{self.name} runs into the pit of {passage.piece.name}"
            raise ViolationError("derailment", text, (self.name,), passage.piece)
        return passage
