"""All that is drawn: strokes of track, signals, ends, and labels that keep clear of everything."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import atan2, cos, degrees, dist, radians, sin
from typing import NamedTuple

from stellwerk._describing.diagram.placing import SIGNAL_LENGTH, Place, text_width
from stellwerk._describing.diagram.shapes import PIT_RADIUS, along, line_of, shapes_of
from stellwerk._describing.layout.model import Layout, Passage, Piece

Box = tuple[float, float, float, float]

SIGNAL_ASIDE = 17
_PLATFORM_ASIDE = 12
_MOST_STEPS = 400
_TEXT_HEIGHT = 13
_CELL = 64
_MARGIN = 24


class Stroke(NamedTuple):
    """A piece of plain track, or one leg of points or a crossing, from its middle."""

    piece: Piece
    joint: str
    start: Place
    end: Place
    bends: tuple[Place, ...] = ()

    @property
    def line(self) -> list[Place]:
        return [self.start, *self.bends, self.end]


class Mark(NamedTuple):
    """`way` is 1 if it faces right, and -1 if left. `tilt` is in degrees, clockwise."""

    kind: str
    name: str
    place: Place
    way: int
    tilt: float


class Label(NamedTuple):
    kind: str
    text: str
    box: Box


class Drawing:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.shapes = layout, shapes_of(layout)
        # What is worked out runs from left to right, and has room left for each signal.
        self._is_level = not layout.diagram.positions
        self._taken: dict[tuple[int, int], list[Box]] = defaultdict(list)
        self.strokes = list(self._strokes())
        for stroke in self.strokes:
            self._take_line(stroke.line, 4)
        for name in layout.decks:
            self._take(_box(*self.shapes[layout.pieces[name]][-1], 2 * PIT_RADIUS, 2 * PIT_RADIUS))
        self.platforms = [self._platform(layout.pieces[name]) for name in layout.diagram.platforms]
        self.marks = [*self._ends(), *self._signals()]
        self.labels = list(self._labels())
        boxes = [box for boxes in self._taken.values() for box in boxes]
        left, top = (min(box[axis] for box in boxes) - _MARGIN for axis in (0, 1))
        right, bottom = (max(box[axis] for box in boxes) + _MARGIN for axis in (2, 3))
        self.box: Box = left, top, right, bottom

    def place_on(self, way: Passage, metres: float) -> tuple[Place, int]:
        """And 1 if that way runs to the right."""
        place, step = along(line_of(self.shapes, way), min(max(metres / way.piece.length_m, 0), 1))
        return place, _facing(step)[0]

    def middle_of(self, way: Passage) -> tuple[Place, float]:
        """And the degrees by which it heads clockwise from the right."""
        place, (right, down) = along(line_of(self.shapes, way), 0.5)
        return place, degrees(atan2(down, right))

    def _strokes(self) -> Iterator[Stroke]:
        for piece, shape in self.shapes.items():
            if piece.kind == "track":
                yield Stroke(piece, piece.joints[1], shape[0], shape[-1], tuple(shape[1:-1]))
            else:
                for joint, place in zip(piece.joints, shape, strict=False):
                    yield Stroke(piece, joint, shape[-1], place)

    def _platform(self, piece: Piece) -> list[Place]:
        """Along the middle of it, below or to the right."""
        line = []
        for tenths in range(1, 10):
            (x, y), (right, down) = along(self.shapes[piece], tenths / 10)
            side = _PLATFORM_ASIDE * _facing((right, down))[0]
            line.append((x - side * down, y + side * right))
        self._take_line(line, 3)
        return line

    def _arriving(self, piece: Piece, joint: str) -> tuple[Place, Place]:
        """Where a joint of it lies, and the direction in which a train leaves the piece there."""
        place, step = along(line_of(self.shapes, piece.passages_from(joint)[0].back), 1)
        return place, (_facing(step)[0], 0) if self._is_level else step

    def _ends(self) -> Iterator[Mark]:
        for joint, pieces in self.layout.joints.items():
            if pieces[0].deck and joint in pieces[0].deck.dead_ends:
                continue
            ends = [self._arriving(piece, joint) for piece in pieces]
            for (x, y), step in ends if len(ends) == 1 or dist(ends[0][0], ends[1][0]) > 2 else ():
                self._take((x - 10, y - 9, x + 10, y + 9))
                yield Mark(
                    "cut" if ends[1:] else self._end_at(joint), joint, (x, y), *_facing(step)
                )

    def _end_at(self, joint: str) -> str:
        if joint in self.layout.traps:
            return "trap"
        return "buffer" if joint in self.layout.stops else "boundary"

    def _signals(self) -> Iterator[Mark]:
        """On the driver's left, unless that is taken."""
        for signal in self.layout.signals.values():
            into = self.layout.pieces[signal.into]
            (x, y), (right, down) = self._arriving(into, signal.joint)
            right, down = -right, -down
            length = SIGNAL_LENGTH + (text_width(signal.name) + 3) * self._is_level
            rear = self.layout.neighbour(into, signal.joint)
            if rear and rear.deck:  # there is no room between its spokes
                x, y = x + right * (length + 6), y + down * (length + 6)
            elif rear:
                place, step = self._arriving(rear, signal.joint)
                right, down = step if dist(place, (x, y)) <= 2 else (right, down)
            shifts = [
                (back, side * aside)
                for aside in (SIGNAL_ASIDE, 2 * SIGNAL_ASIDE + 4)
                for back in range(0, 200 if self._is_level else 60, 12)
                for side in (1, -1)
            ]
            shifts.sort(key=lambda shift: shift[0] + 3 * abs(shift[1]) + 40 * (shift[1] < 0))
            size = length * abs(right) + 18 * abs(down), length * abs(down) + 18 * abs(right)
            boxes = {}
            for back, aside in shifts:
                at = x - right * back + down * aside, y - down * back - right * aside
                middle = at[0] - right * length / 2, at[1] - down * length / 2
                boxes[at] = _box(*middle, *(size if abs(down * right) < 0.05 else (16, 16)))
            place = next((at for at in boxes if self._is_free(boxes[at])), next(iter(boxes)))
            self._take(boxes[place])
            yield Mark("signal", signal.name, place, *_facing((right, down)))

    def _labels(self) -> Iterator[Label]:
        for mark in sorted(self.marks, key=lambda mark: mark.kind != "signal"):
            (x, y), width = mark.place, text_width(mark.name)
            if mark.kind != "signal":
                yield from self._label("end", mark.name, (x + mark.way * (width / 2 + 14), y), 60)
                continue
            beside = _box(x - mark.way * (SIGNAL_LENGTH + 3 + width / 2), y, width, _TEXT_HEIGHT)
            turn = radians(mark.tilt)
            middle = x - mark.way * 15 * cos(turn), y - mark.way * 15 * sin(turn)
            found = (
                () if self._is_level else self._label("signal", mark.name, middle, width / 2 + 30)
            )
            yield next(iter(found), Label("signal", mark.name, beside))
        for name, piece in self.layout.points.items():
            yield from self._label("points", name, self.shapes[piece][-1], 120)
        for name in self.layout.decks:
            x, y = self.shapes[self.layout.pieces[name]][-1]
            yield from self._label("points", name, (x, y - PIT_RADIUS), 120)
        for name, road in self.layout.level_crossings.items():
            for piece in road.pieces:
                x, y = self.middle_of(piece.passages[0])[0]
                self._take(_box(x, y, 18, 26))
                yield from self._label("points", name, (x, y), 60)
        plain = [s for s in self.strokes if s.piece.kind == "track"]
        plain = [s for s in plain if s.start[1] == s.end[1] or not self._is_level]
        longest = {s.piece.section: s for s in sorted(plain, key=lambda s: dist(s.start, s.end))}
        for name, stroke in longest.items():
            if (spare := dist(stroke.start, stroke.end) - text_width(name)) > 0:
                reach = max(spare / 2, 0 if self._is_level else text_width(name) / 2 + 12)
                yield from self._label("section", name, along(stroke.line, 0.5)[0], min(reach, 200))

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

    def _take_line(self, line: list[Place], half_width: float) -> None:
        for pair in pairwise(line):
            steps = min(max(round(dist(*pair) / 5), 1), _MOST_STEPS)
            for step in range(steps + 1):
                x, y = along(list(pair), step / steps)[0]
                self._take(_box(x, y, 2 * half_width, 2 * half_width))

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


def _facing(step: Place) -> tuple[int, float]:
    """Right or left; and the degrees by which something that faces so is turned clockwise."""
    way = 1 if step[0] > 0 or (step[0] == 0 and step[1] >= 0) else -1
    return way, degrees(atan2(way * step[1], way * step[0])) or 0.0


def _cells(box: Box) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(edge // _CELL) for edge in box)
    return ((x, y) for x in range(left, right + 1) for y in range(top, bottom + 1))
