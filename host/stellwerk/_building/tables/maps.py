"""Packs the track into the two maps that the firmware reads; see its `line.py` and `profile.py`."""

import heapq
import struct
from collections import defaultdict
from dataclasses import dataclass

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.numbering import POSITIONS, Numbering
from stellwerk._describing.balises.placing import balises_of
from stellwerk._describing.layout.model import Balise, Layout, Passage
from stellwerk._describing.trains.stock import KMH
from stellwerk_fw import line
from stellwerk_fw.checksum import CRC_BYTES, sealed
from stellwerk_fw.onboard import profile
from stellwerk_fw.rules.codes import ROW

_LARGEST = (1 << 30) - 1


@dataclass(frozen=True, eq=False)
class Maps:
    """`ways` numbers each passage."""

    ways: dict[Passage, int]
    balises: list[Balise]
    line: bytes
    profile: bytes

    @property
    def checksum(self) -> int:
        return int.from_bytes(self.line[-CRC_BYTES:], "little")


def pack_maps(tables: BoxTables) -> Maps:
    layout = tables.control.layout
    lines = [(tables, way) for way in layout.passages() if way.forward]
    return pack_track(layout, lines, balises_of(layout), 0)


def pack_track(
    layout: Layout, lines: list[tuple[BoxTables, Passage]], balises: list[Balise], boxes: int
) -> Maps:
    """Each line comes with the tables of its box. `boxes` is 0 for a box's own map."""
    forward, first = [way for _, way in lines], lines[0][0]
    ways = {way: 2 * number for number, way in enumerate(forward, 1)}
    ways |= {way.back: ways[way] + 1 for way in forward}
    words = _profile_words(layout, forward, balises)
    profile_data = sealed(struct.pack(f"<{len(words)}i", *words))

    profile_checksum = int.from_bytes(profile_data[-CRC_BYTES:], "little") & _LARGEST
    words = [line.FORMAT, *halves(first.checksum), *halves(profile_checksum)]
    words += [layout.supervision.answer_ms, boxes, 0]
    # A unit only tells signals apart, and two boxes may have one at the same address.
    signals = (
        {name: number for number, name in enumerate(layout.signals, 1)}
        if boxes
        else {name: number * ROW for name, number in first.numbering.signals.items()}
    )
    for tables, way in lines:
        words += _line_row(layout, tables.numbering, signals, ways, way)
    return Maps(ways, balises, sealed(struct.pack(f"<{len(words)}H", *words)), profile_data)


def halves(number: int) -> tuple[int, int]:
    return number & 0xFFFF, number >> 16


def _millimetres(metres: float) -> int:
    return min(max(round(1000 * metres), 1), _LARGEST)


def _line_row(
    layout: Layout,
    numbers: Numbering,
    signals: dict[str, int],
    ways: dict[Passage, int],
    way: Passage,
) -> list[int]:
    piece = way.piece
    row = []
    for one in (way, way.back):
        is_open = one.end not in layout.stops
        onward = layout.onward(one)
        if onward[1:] and onward[0].piece.deck:  # the map has no choice of more than two ways
            onward, is_open = (), False
        row.append(ways[onward[0]] if onward else line.BOUNDARY if is_open else line.STOP_BLOCK)
    for one in (way, way.back):
        signal = layout.signal_after(one)
        row.append(signals[signal.name] if signal else 0)
    if way.lie:
        points = numbers.points[piece.name] * ROW + POSITIONS[way.lie]
    else:
        points = 0 if piece.deck or way is piece.passages[0] else POSITIONS["reverse"]
    return [
        *row,
        numbers.sections[piece.section] * ROW,
        points,
        *halves(_millimetres(piece.length_m)),
    ]


def _profile_words(layout: Layout, lines: list[Passage], balises: list[Balise]) -> list[int]:
    on_line: dict[Passage, list[int]] = defaultdict(list)
    for balise in sorted(balises, key=lambda balise: balise.at_m):
        on_line[balise.way] += [round(1000 * balise.at_m), balise.tag]
    steepest = _steepest_beyond(layout)
    rows = [profile.FORMAT] + [0] * (profile.PROFILE_WORDS - 1)
    listed: list[int] = []
    walked = {p for road in layout.level_crossings.values() if road.call_on for p in road.pieces}
    walking_mm_s = int(1000 * layout.supervision.walking_speed * KMH)
    beyond = {way: round(1000 * gradient) for way, gradient in steepest.items()}
    boundaries = {each.joint for each in layout.block_lines.values()}
    leaving = (way for way in layout.passages() if way.end in boundaries and not layout.onward(way))
    beyond |= dict.fromkeys(leaving, _millimetres(layout.supervision.shunt_kmh * KMH))
    for way in lines:
        piece = way.piece
        rows += [
            round(1000 * piece.gradient_per_mille),
            _millimetres(piece.radius_m) if piece.radius_m else 0,
            _millimetres(piece.speed_kmh * KMH) if piece.speed_kmh else 0,
            piece.tunnel | (walking_mm_s << 1 if piece in walked else 0),
            beyond.get(way, 0),
            beyond.get(way.back, 0),
            profile.PROFILE_WORDS * (len(lines) + 1) + len(listed),
            len(on_line[way]) // 2,
        ]
        listed += on_line[way]
    return rows + listed


def _steepest_beyond(layout: Layout) -> dict[Passage, float]:
    """Each gradient is spread back over the stopping distance, the steepest fall first."""
    found: dict[Passage, float] = {}
    reached_m: dict[Passage, float] = {}
    ways = list(layout.passages())
    index_of = {way: index for index, way in enumerate(ways)}
    for source in sorted(ways, key=lambda way: way.gradient_per_mille):
        pending = [(0.0, index_of[source])]
        while pending:
            distance_m, index = heapq.heappop(pending)
            for before in (way.back for way in layout.onward(ways[index].back)):
                if distance_m < reached_m.get(before, layout.supervision.stopping):
                    reached_m[before] = distance_m
                    found.setdefault(before, source.gradient_per_mille)
                    heapq.heappush(pending, (distance_m + before.piece.length_m, index_of[before]))
    return found
