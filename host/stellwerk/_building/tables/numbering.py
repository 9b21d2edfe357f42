"""Gives each element of a layout the number by which the firmware knows it."""

import zlib
from collections import Counter
from itertools import pairwise

from stellwerk._building.tables.first_stretches import stretches_of
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.decks import Stand
from stellwerk._describing.layout.model import Lie
from stellwerk_fw.rules import codes, elements

POSITIONS: dict[Lie, int] = {"normal": codes.NORMAL, "reverse": codes.REVERSE}


class Numbering:
    def __init__(self, control: ControlTable) -> None:
        layout = control.layout
        self.first_yard = elements.SignalBox.row // codes.ROW
        yard_stride = elements.Yard.row // codes.ROW
        self.yards = _count(list(layout.yards), self.first_yard, yard_stride)
        self.first_crossing = self.first_yard + yard_stride * len(self.yards)
        self.level_crossings = _count(list(layout.level_crossings), self.first_crossing)
        self.first_lever = self.first_crossing + len(self.level_crossings)
        self.levers = _count(list(map(str, layout.frame)), self.first_lever)
        self.first_line = self.first_lever + len(self.levers)
        self.positions: dict[str, dict[Stand, int]] = {}
        for name, deck in layout.decks.items():
            numbered = enumerate(deck.positions, self.first_line)
            self.positions[name] = {stand: number for number, stand in numbered}
            self.first_line += len(deck.positions)
        line_stride = elements.BlockLine.row // codes.ROW
        self.lines = _count(list(layout.block_lines), self.first_line, line_stride)
        self.first_section = self.first_line + line_stride * len(self.lines)
        self.sections = _count(_in_runs(control), self.first_section)
        self.first_points = self.first_section + len(self.sections)
        self.points = _count(list(layout.points), self.first_points)
        # A ground frame goes by the number of its first points.
        self.ground_frames = {n: self.points[each[0]] for n, each in layout.ground_frames.items()}
        self.ground_frame_at = {self.points[p]: n for p, n in layout.ground_frame_of.items()}
        self.first_deck = self.first_points + len(self.points)
        self.decks = _count(list(layout.decks), self.first_deck)
        self.first_signal = self.first_deck + len(self.decks)
        self.signals = _count(list(layout.signals), self.first_signal)
        # So many have inputs and outputs.
        self.wired = self.first_signal + len(self.signals)
        self.stretches = stretches_of(layout, control.first_routes)
        self.first_route = self.wired + len(self.stretches)
        stride = elements.Route.row // codes.ROW
        self.routes = _count(list(control.routes), self.first_route, stride)
        self.elements = self.first_route + stride * len(self.routes)
        by_entry = {route.entry: self.routes[name] for name, route in control.routes.items()}
        self.yard_routes = {name: by_entry[yard.signal] for name, yard in layout.yards.items()}
        kinds = (
            self.yards,
            self.level_crossings,
            self.levers,
            self.lines,
            self.sections,
            self.points,
            self.decks,
            self.signals,
            self.routes,
        )
        self.names = {number: name for kind in kinds for name, number in kind.items()}
        self.names[codes.BOX] = "box"
        self.names |= {n: name for name, own in self.positions.items() for n in own.values()}
        self.layout = layout


def tag_of(name: str) -> int:
    """Stands for a name in the store. It has 30 bits, so that it is a small int on the board."""
    return zlib.crc32(name.encode()) >> 2


def line_tag_of(name: str) -> int:
    """It is even, since a line's second entry in the store takes the next."""
    return tag_of(f"line\n{name}") & ~1


def _count(names: list[str], first: int, stride: int = 1) -> dict[str, int]:
    return {name: first + stride * index for index, name in enumerate(names)}


def _in_runs(control: ControlTable) -> list[str]:
    """The sections, with those that most often follow each other side by side."""
    follows = Counter(
        (min(pair), max(pair))
        for route in control.routes.values()
        for pair in pairwise(route.sections)
    )
    run_of = {name: [name] for name in control.layout.sections}
    for (first, second), _ in follows.most_common():
        left, right = run_of[first], run_of[second]
        if left is right or first not in (left[0], left[-1]) or second not in (right[0], right[-1]):
            continue
        if len(left) < len(right):
            left, right, first, second = right, left, second, first
        if left[-1] != first:
            left.reverse()
        left += right if right[0] == second else reversed(right)
        run_of.update(dict.fromkeys(right, left))
    return [name for run in {id(run): run for run in run_of.values()}.values() for name in run]
