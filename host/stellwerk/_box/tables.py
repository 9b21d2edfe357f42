"""Packs a control table into the words that the firmware reads; see its `fields.py`."""

import math
import struct
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from stellwerk._box.numbering import Numbering
from stellwerk._control.model import ControlTable, Overlap, Route
from stellwerk._layout.model import Lie, Yard
from stellwerk._mistakes import BadInputError
from stellwerk_fw.box.latches import pack_latches
from stellwerk_fw.box.tables import FORMAT
from stellwerk_fw.checksum import CRC_BYTES, sealed
from stellwerk_fw.rules import codes, fields

MAX_TABLE_BYTES = 512 * 1024
POSITIONS: dict[Lie, int] = {"normal": codes.NORMAL, "reverse": codes.REVERSE}
_CREEP_M_PER_S = 20 / 3.6
_LARGEST_WORD = 0xFFFF
_UNCUT_POINTS = 3


@dataclass(frozen=True, eq=False)
class BoxTables:
    """A layout as the box gets it."""

    control: ControlTable
    numbering: Numbering
    data: bytes

    @property
    def checksum(self) -> int:
        return int.from_bytes(self.data[-CRC_BYTES:], "little")

    @property
    def fresh_latches(self) -> bytes:
        """The store of a box that has never run: nothing trailed, nothing counted."""
        return pack_latches(
            ([0, 0, 0], dict.fromkeys(map(_tag, self.numbering.points), 0), 0, self.checksum)
        )

    @property
    def uninspected_latches(self) -> bytes:
        """Likewise, but all points have yet to be proved."""
        return pack_latches(([0, 0, 0], {}, 0, self.checksum))


def pack_tables(control: ControlTable) -> BoxTables:
    packer = _Packer(control)
    words = packer.pack()
    return BoxTables(control, packer.numbers, sealed(struct.pack(f"<{len(words)}H", *words)))


def _tag(name: str) -> int:
    # 30 bits, so that it is a small int on the board.
    return zlib.crc32(name.encode()) >> 2


def _bits(*pairs: tuple[object, int]) -> int:
    return sum(bit for condition, bit in pairs if condition)


class _Packer:
    def __init__(self, control: ControlTable) -> None:
        self.numbers = Numbering(control)
        self._control = control
        self._layout = control.layout
        self._words = [0] * (self.numbers.elements * fields.ROW)
        needs = {tuple(route.points.items()) for route in control.routes.values()}
        self._starts = Counter(each[:cut] for each in needs for cut in range(1, len(each)))
        self._ends = Counter(each[cut:] for each in needs for cut in range(1, len(each)))
        self._lists: dict[tuple[int, ...], int] = {}

    def pack(self) -> list[int]:
        self._box_row()
        for yard in self._layout.yards.values():
            self._yard_row(yard)
        self._points_rows()
        self._signal_rows()
        for number, stretch in enumerate(self._control.stretches, self.numbers.first_stretch):
            row = {
                fields.STRETCH_TRIGGERS: self._section_set(stretch.triggers),
                fields.STRETCH_WATCHED: self._section_set(stretch.watched),
                fields.STRETCH_BERTHS: self._section_set(stretch.berths),
            }
            self._row(number, row)
        for route in self._control.routes.values():
            self._route_row(route)
        return self._words

    def _row(self, number: int, row: dict[int, int]) -> None:
        for field, value in row.items():
            self._words[number * fields.ROW + field] = value

    def _box_row(self) -> None:
        numbers, timing = self.numbers, self._layout.timing
        row = {
            fields.TABLE_FORMAT: FORMAT,
            fields.BOX_KIND: _bits((self._layout.rules.air_switch, fields.AIR_SWITCH)),
            fields.FIRST_SECTION: numbers.first_section,
            fields.FIRST_POINTS: numbers.first_points,
            fields.FIRST_SIGNAL: numbers.first_signal,
            fields.FIRST_STRETCH: numbers.first_stretch,
            fields.FIRST_ROUTE: numbers.first_route,
            fields.ELEMENTS: numbers.elements,
            fields.SCAN_MS: timing.scan_ms,
            fields.TRAIL_MS: timing.trail_ms,
        }
        seconds = {
            fields.CLEAR_MS: timing.clear_s,
            fields.THROW_MS: timing.throw_s,
            fields.SIGNAL_MS: timing.signal_s,
            fields.OVERLAP_MS: timing.overlap_s,
            fields.RELEASE_MS: timing.release_s,
            # A section that reads clear from the start must still do so for `clear_s`.
            fields.STARTUP_MS: max(timing.hold_s, timing.clear_s),
        }
        for field, value in seconds.items():
            row[field + 1], row[field] = divmod(round(1000 * value), 1 << 16)
        self._row(fields.BOX, row)

    def _yard_row(self, yard: Yard) -> None:
        crossings = [name for name in yard.sections if name in self._layout.junction_sections]
        run = yard.sections[: yard.sections.index(crossings[-1])] if crossings else []
        row = {
            fields.YARD_ROUTE: self.numbers.yard_routes[yard.name] * fields.ROW,
            fields.YARD_RETARDER: self._section(yard.retarder),
            fields.YARD_QUICKEST_MS: yard.quickest_ms,
            fields.YARD_BEFORE_TRAP: self._section(yard.before_trap),
            fields.YARD_NEAR: self._runs(list(map(self._section, yard.near))),
            fields.YARD_AHEAD: self._list([len(yard.ahead), *map(self._section, yard.ahead)]),
            fields.YARD_RUN: self._section_set(run),
            fields.YARD_CROSSINGS: self._section_set(crossings),
        }
        self._row(self.numbers.yards[yard.name], row)

    def _points_rows(self) -> None:
        tags = Counter(map(_tag, self._layout.points))
        for name, piece in self._layout.points.items():
            if tags[_tag(name)] > 1:
                cause = "its name has the same checksum as that of another set of points"
                raise BadInputError(self._layout.mistake(("points", name), cause, "Rename it."))
            row = {
                fields.KIND: _bits(
                    (not piece.detection, fields.UNCHECKED), (piece.drive != "air", fields.ELECTRIC)
                ),
                fields.POINTS_SECTION: self._section(piece.section),
            }
            row[fields.POINTS_TAG + 1], row[fields.POINTS_TAG] = divmod(_tag(name), 1 << 16)
            self._row(self.numbers.points[name], row)

    def _signal_rows(self) -> None:
        for name, signal in self._layout.signals.items():
            row = {
                fields.KIND: _bits((not signal.proving, fields.UNCHECKED)),
                fields.SIGNAL_MAIN: self._signal(signal.repeats),
                fields.SIGNAL_BEYOND: self._section(self._layout.pieces[signal.into].section),
                fields.SIGNAL_APPROACH: self._section_set(self._control.approaches.get(name, ())),
            }
            self._row(self.numbers.signals[name], row)

    def _route_row(self, route: Route) -> None:
        layout, last, flank = self._layout, route.sections[-1], route.flank
        last_m = sum(p.piece.length_m for p in route.path if p.piece.section == last)
        protected = [self._section(route.sections[flank.steps[name]]) for name in flank.points]
        flank_lists = (
            self._needs(flank.points),
            self._list([len(protected), *protected]),
            self._runs(sorted(map(self._signal, flank.signals))),
        )
        first, second = self._halves(route.points)
        run_s = min(math.ceil(round(last_m / _CREEP_M_PER_S, 3)), _LARGEST_WORD)
        standing = route.name in self._control.standing
        tag = divmod(_tag(f"route\n{route.name}"), 1 << 16)[::-1] if standing else ()
        overlap_lists = [word for overlap in route.overlaps for word in self._overlap(overlap)]
        overlap_lists += [run_s] if route.overlaps else []
        row = {
            fields.KIND: _bits(
                (layout.signals[route.entry].automatic, fields.AUTOMATIC),
                (standing, fields.STANDING),
                (route.diverging, fields.DIVERGES),
                (last in layout.junction_sections, fields.ENDS_AT_JUNCTION),
                (not (route.exit_signal or route.exit in layout.stops), fields.LEAVES_LAYOUT),
            ),
            fields.ROUTE_ENTRY: self._signal(route.entry),
            fields.ROUTE_EXIT: self._signal(route.exit_signal),
            fields.ROUTE_SECTIONS: self._runs(list(map(self._section, route.sections))),
            fields.ROUTE_POINTS: self._needs(first),
            fields.ROUTE_MORE_POINTS: self._needs(second) if second else 0,
            fields.ROUTE_FLANK: self._list([*flank_lists, *tag]),
            fields.ROUTE_OVERLAPS: self._list([len(route.overlaps), *overlap_lists]),
        }
        self._row(self.numbers.routes[route.name], row)

    def _halves(self, lies: dict[str, Lie]) -> tuple[dict[str, Lie], dict[str, Lie]]:
        """Cut where the two parts are shared with the most other routes."""
        needs, count = tuple(lies.items()), len(lies)
        if count <= _UNCUT_POINTS:
            return lies, {}

        def cost(cut: int) -> float:
            return (2 + cut) / self._starts[needs[:cut]] + (2 + count - cut) / self._ends[
                needs[cut:]
            ]

        cut = min(range(1, count), key=cost)
        return dict(needs[:cut]), dict(needs[cut:])

    def _overlap(self, overlap: Overlap) -> tuple[int, ...]:
        return (
            self._section_set(overlap.sections),
            self._needs(overlap.points),
            self._needs(dict.fromkeys(sorted(overlap.turnouts), "reverse")),
            self._runs(sorted(map(self._signal, overlap.signals))),
        )

    def _section(self, name: str) -> int:
        return self.numbers.sections[name] * fields.ROW

    def _signal(self, name: str | None) -> int:
        return self.numbers.signals[name] * fields.ROW if name else 0

    def _section_set(self, names: Iterable[str]) -> int:
        return self._runs(sorted(map(self._section, names)))

    def _needs(self, lies: dict[str, Lie]) -> int:
        points = self.numbers.points
        words = [points[name] * fields.ROW + POSITIONS[lie] for name, lie in lies.items()]
        return self._list([len(words), *words])

    def _runs(self, addresses: Sequence[int]) -> int:
        ends: list[int] = []
        for address in addresses:
            step = address - ends[-1] if ends else 0
            if abs(step) == fields.ROW and step * (ends[-1] - ends[-2]) >= 0:
                ends[-1] = address
            else:
                ends += [address, address]
        return self._list([len(ends) // 2, len(addresses), *ends])

    def _list(self, words: Sequence[int]) -> int:
        """Store a list once, and return the word that refers to it."""
        key = tuple(words)
        if key not in self._lists:
            self._words += [0] * (-len(self._words) % 4)
            self._lists[key] = len(self._words) // 4
            self._words += words
            if 2 * len(self._words) > MAX_TABLE_BYTES - CRC_BYTES:
                cause = f"its tables are larger than the limit of {MAX_TABLE_BYTES // 1024} KB"
                fix = "Split the railway among several boxes."
                raise BadInputError(self._layout.mistake((), cause, fix))
        return self._lists[key]
