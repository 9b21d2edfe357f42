"""All that is drawn: strokes of track, signals, ends, and labels that keep clear of everything."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import dist
from typing import NamedTuple

from stellwerk._diagram.placing import SIGNAL_LENGTH, Place, Placed, text_width
from stellwerk._diagram.unrolling import Spot, Unrolled
from stellwerk._layout.model import Layout, Passage, Piece

Box = tuple[float, float, float, float]

SIGNAL_ASIDE = 17
_TEXT_HEIGHT = 13
_CELL = 64
_MARGIN = 24


class Stroke(NamedTuple):
    """A piece of plain track, or one leg of points or a crossing, from its middle."""

    piece: Piece
    joint: str
    start: Place
    end: Place


class Mark(NamedTuple):
    """`way` is 1 if it faces right, and -1 if left."""

    kind: str
    name: str
    place: Place
    way: int


class Label(NamedTuple):
    kind: str
    text: str
    box: Box


class Drawing:
    def __init__(self, layout: Layout) -> None:
        self.layout, self._track = layout, Unrolled(layout)
        self._places = Placed(self._track).places
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)
        self.strokes = list(self._strokes())
        for stroke in self.strokes:
            steps = max(round(dist(stroke.start, stroke.end) / 5), 1)
            for x, y in (_between(stroke.start, stroke.end, n / steps) for n in range(steps + 1)):
                self._take((x - 4, y - 4, x + 4, y + 4))
        self.marks = [*self._ends(), *self._signals()]
        self.labels = list(self._labels())
        boxes = [box for boxes in self._taken.values() for box in boxes]
        left, top = (min(box[axis] for box in boxes) - _MARGIN for axis in (0, 1))
        right, bottom = (max(box[axis] for box in boxes) + _MARGIN for axis in (2, 3))
        self.box: Box = left, top, right, bottom

    def place_on(self, way: Passage, metres: float) -> tuple[Place, int]:
        """And 1 if that way runs to the right."""
        piece, share = way.piece, min(max(metres / way.piece.length_m, 0), 1)
        start, end = self._at(piece, way.start), self._at(piece, way.end)
        if piece.kind != "track":
            middle = self._places[Spot("", piece.name)]
            start, end, share = (
                (start, middle, 2 * share) if share < 0.5 else (middle, end, 2 * share - 1)
            )
        return _between(start, end, share), 1 if self._track.runs_right(way) else -1

    def _at(self, piece: Piece, joint: str) -> Place:
        return self._places[self._track.spot(piece, joint)]

    def _strokes(self) -> Iterator[Stroke]:
        for run in self._track.runs + self._track.lone_runs:
            for piece, spots in zip(run.pieces, pairwise(run.spots), strict=True):
                start, end = spots if spots[1].joint else spots[::-1]
                yield Stroke(piece, end.joint, self._places[start], self._places[end])

    def _ends(self) -> Iterator[Mark]:
        for run in self._track.runs + self._track.lone_runs:
            for spot, way in ((run.spots[0], -1), (run.spots[-1], 1)):
                if spot.joint:
                    kind = "cut" if spot.piece else self._end_at(spot.joint)
                    x, y = self._places[spot]
                    self._take((x - 10, y - 9, x + 10, y + 9))
                    yield Mark(kind, spot.joint, (x, y), way)

    def _end_at(self, joint: str) -> str:
        if joint in self.layout.traps:
            return "trap"
        return "buffer" if joint in self.layout.stops else "boundary"

    def _signals(self) -> Iterator[Mark]:
        """On the driver's left, unless that is taken."""
        for signal in self.layout.signals.values():
            way = 1 if self._track.runs_right(self.layout.beyond(signal)[0]) else -1
            x, y = self._at(self.layout.pieces[signal.into], signal.joint)
            length = SIGNAL_LENGTH + text_width(signal.name) + 3
            options = [
                (x - way * back, y - way * side * aside)
                for aside in (SIGNAL_ASIDE, 2 * SIGNAL_ASIDE + 4)
                for back in range(0, 200, 12)
                for side in (1, -1)
            ]
            options.sort(
                key=lambda at: abs(at[0] - x) + 3 * abs(at[1] - y) + 40 * ((at[1] - y) * way > 0)
            )
            boxes = {at: _box(at[0] - way * length / 2, at[1], length, 18) for at in options}
            place = next((at for at in options if self._is_free(boxes[at])), options[0])
            self._take(boxes[place])
            yield Mark("signal", signal.name, place, way)

    def _labels(self) -> Iterator[Label]:
        for mark in self.marks:
            (x, y), width = mark.place, text_width(mark.name)
            if mark.kind == "signal":
                middle = x - mark.way * (SIGNAL_LENGTH + 3 + width / 2)
                yield Label("signal", mark.name, _box(middle, y, width, _TEXT_HEIGHT))
            else:
                yield from self._label("end", mark.name, (x + mark.way * (width / 2 + 14), y), 60)
        for name in self.layout.points:
            yield from self._label("points", name, self._places[Spot("", name)], 120)
        for name, road in self.layout.level_crossings.items():
            for piece in road.pieces:
                x, y = self.place_on(piece.passages[0], piece.length_m / 2)[0]
                self._take(_box(x, y, 18, 26))
                yield from self._label("points", name, (x, y), 60)
        level = (s for s in self.strokes if s.piece.kind == "track" and s.start[1] == s.end[1])
        longest = {s.piece.section: s for s in sorted(level, key=lambda s: dist(s.start, s.end))}
        for name, stroke in longest.items():
            if (spare := dist(stroke.start, stroke.end) - text_width(name)) > 0:
                yield from self._label(
                    "section", name, _between(stroke.start, stroke.end, 0.5), spare / 2
                )

    def _label(self, kind: str, text: str, near: Place, reach: float) -> Iterator[Label]:
        """None, if there is no room within reach."""
        asides = (0, 13, -13) if kind == "section" else (0, 13, -13, 24, -24, 36, -36)
        shifts = [
            (dx, dy) for dx in range(-round(reach) // 6 * 6, round(reach) + 1, 6) for dy in asides
        ]
        for dx, dy in sorted(shifts, key=lambda shift: abs(shift[0]) + 2 * abs(shift[1])):
            box = _box(near[0] + dx, near[1] + dy, text_width(text), _TEXT_HEIGHT)
            if self._is_free(padded := (box[0] - 3, box[1], box[2] + 3, box[3])):
                self._take(padded)
                yield Label(kind, text, box)
                return

    def _take(self, box: Box) -> None:
        for cell in _cells(box):
            self._taken[cell].append(box)

    def _is_free(self, box: Box) -> bool:
        near = (other for cell in _cells(box) for other in self._taken.get(cell, ()))
        return not any(overlap(box, other) for other in near)


def overlap(first: Box, second: Box) -> bool:
    return all(first[axis] < second[axis + 2] and second[axis] < first[axis + 2] for axis in (0, 1))


def _box(x: float, y: float, width: float, height: float) -> Box:
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


def _between(start: Place, end: Place, share: float) -> Place:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(edge // _CELL) for edge in box)
    return ((x, y) for x in range(left, right + 1) for y in range(top, bottom + 1))
