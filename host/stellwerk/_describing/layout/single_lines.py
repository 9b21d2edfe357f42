"""Finds single lines: plain track between two sets of points, with block signals both ways."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from stellwerk._describing.layout.model import Layout, Passage, Signal

FORWARD, BACKWARD = 1, 2


@dataclass(frozen=True, eq=False)
class SingleLine:
    """`ways` run forward, and `signal` is the first block signal that reads that way."""

    ways: tuple[Passage, ...]
    sections: tuple[str, ...]
    signal: str

    @cached_property
    def directions(self) -> dict[Passage, int]:
        return dict.fromkeys(self.ways, FORWARD) | {way.back: BACKWARD for way in self.ways}


class LineUse(NamedTuple):
    """Of a move that ends on a single line. It may also start there, at a block signal."""

    line: SingleLine
    direction: int
    starts_on_it: bool


def single_lines_of(layout: Layout) -> Iterator[SingleLine]:
    with_points = {piece.section for piece in layout.points.values()}
    found: set[Passage] = set()
    for piece in layout.points.values():
        for way_out in {way.end: way for way in piece.passages}.values():
            ways = _up_to_points(layout, way_out)
            if not ways or ways[-1].back in found:
                continue
            found.add(ways[0])
            forward = _block_signals(layout, ways[1:])
            backward = _block_signals(layout, [way.back for way in ways[:-1]])
            sections = dict.fromkeys(way.piece.section for way in ways)
            plain = tuple(name for name in sections if name not in with_points)
            # Or else the routes onto it share track, as at a platform, and so exclude each other.
            if plain and forward and backward and min(forward) <= max(backward):
                yield SingleLine(tuple(ways), plain, forward[min(forward)].name)


def use_of(layout: Layout, lines: Sequence[SingleLine], path: Sequence[Passage]) -> LineUse | None:
    """An automatic signal that leads onto a line passes on whatever is signalled up to it."""
    exit_signal = layout.signal_after(path[-1])
    last = layout.onward(path[-1])[0] if exit_signal and exit_signal.automatic else path[-1]
    for line in lines:
        if direction := line.directions.get(path[-1]) or line.directions.get(last):
            is_inside = all(way in line.directions for way in path)
            from_points = any(way.lie for way in layout.onward(path[0].back))
            # Round an oval, it may leave the line and come back to it.
            behind = (line.directions.get(way.back) for way in layout.onward(path[0].back))
            comes_round = not is_inside and direction in behind
            return LineUse(line, direction, (is_inside and not from_points) or comes_round)
    return None


def _up_to_points(layout: Layout, way: Passage) -> list[Passage]:
    """Empty if the track ends first."""
    ways = []
    while (onward := layout.onward(way)) and not onward[0].lie:
        if onward[0].piece.deck:
            return []
        ways.append(way := onward[0])
    return ways if onward else []


def _block_signals(layout: Layout, ways: list[Passage]) -> dict[int, Signal]:
    signals = enumerate(map(layout.signal_before, ways))
    return {joint: signal for joint, signal in signals if signal and signal.is_main}
