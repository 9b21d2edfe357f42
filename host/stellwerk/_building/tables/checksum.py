"""The checksum by which a box, its stored log and its trains know their layout.

It must not change from one release to the next, or an upgraded box would disown its log and its
trains. So it is taken over the control table in a fixed form, that of the first release's tables,
and not over the tables that the rules read.
"""

import struct
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from stellwerk._building.tables.numbering import POSITIONS, Numbering, tag_of
from stellwerk._building.tables.rows import runs_of
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.approach import in_rear_of
from stellwerk._describing.control.conflicts import conflicts_of
from stellwerk._describing.control.model import ControlTable, Route
from stellwerk._describing.layout.model import Layout, Lie, Yard
from stellwerk._describing.layout.sensors import sections_of, sensors_of

# The fixed form has no place for these. Only those that are on change the checksum.
_LATER_RULES = ("power_input", "overlap_flanks", "remember_trains", "flank_space")
# Of the fixed form, in which a word can lead to any row of four.
MAX_TABLE_BYTES = 512 * 1024
_Needs = Sequence[tuple[str, Lie]]


def layout_checksum(control: ControlTable, numbers: Numbering) -> int:
    words = _FixedForm(control, numbers).words
    later = ",".join(rule for rule in _LATER_RULES if getattr(control.layout.rules, rule))
    later += "".join(map(repr, _later_keys(control.layout)))
    return zlib.crc32(struct.pack(f"<{len(words)}H", *words) + later.encode())


def _later_keys(layout: Layout) -> Iterator[object]:
    """Those that a layout gives, where they change the box but may leave its routes alone."""
    for at, piece in enumerate(layout.pieces.values()):
        drive = None if piece.kind != "points" or piece.is_driven else piece.drive
        keys = (
            not piece.track_circuit or None,
            piece.clear_s,
            drive,
            piece.moves_with,
            piece.three_way,
        )
        if any(key is not None for key in keys):
            yield at, *keys
    for at, signal in enumerate(layout.signals.values()):
        if signal.kind != "main" or signal.repeats[1:]:
            yield at, signal.kind, signal.final, signal.repeats
    yield from ((road.sections, road.close_s) for road in layout.level_crossings.values())
    for at, road in enumerate(layout.level_crossings.values()):
        if road.call_on or not road.proving:
            yield at, road.proving, road.call_on
    yield from (
        (d.noun, d.lines, d.has_tails, d.is_by_hand, d.detection, d.move_s)
        for d in layout.decks.values()
    )
    yield from filter(None, [layout.timing.stagger_ms])
    yield from (("ground frame", points) for points in layout.ground_frames.values())
    for line in layout.block_lines.values():
        home = layout.signals[line.home] if line.home else None
        place = list(layout.joints).index(line.joint)
        yield line.name, place, line.kind, line.sends, line.passes_on, home and home.overlap_m
    yield from ["a bell for faults"] * (layout.rules.bell == "faults")
    for name, own in sorted(layout.own_locking.items()):
        yield name, sorted(own.needs.items()), sorted(own.no_flank), sorted(own.excludes)
    for sensor in sensors_of(layout):
        yield sensor.kind, sections_of(layout, sensor)
    yield from [layout.detection.gap_s] * ("spots" in layout.counted.values())
    yield from ((lever.number, lever.kind, lever.names) for lever in layout.frame.values())


def _bits(*conditions: object) -> int:
    return sum(bool(condition) << place for place, condition in enumerate(conditions))


def _low_high(number: int) -> tuple[int, int]:
    return number & 0xFFFF, number >> 16


class _FixedForm:
    """A row for each element, and then each list once, in the order of its first use."""

    def __init__(self, control: ControlTable, numbers: Numbering) -> None:
        self.words = [0] * (4 * numbers.elements)
        self._control, self._numbers = control, numbers
        self._lists: dict[tuple[int, ...], int] = {}
        signals = control.layout.signals
        self._rivals = conflicts_of([r for r in control.first_routes if signals[r.entry].automatic])
        needs = {tuple(route.points.items()) for route in control.routes.values()}
        self._starts = Counter(each[:cut] for each in needs for cut in range(1, len(each)))
        self._ends = Counter(each[cut:] for each in needs for cut in range(1, len(each)))
        rows = self._box()
        for yard in control.layout.yards.values():
            rows += self._yard(yard)
        rows += [0] * 4 * len(numbers.sections)
        rows += self._lineside()
        for stretch in numbers.stretches:
            rows += [0, *map(self._set, (stretch.triggers, stretch.watched, stretch.berths))]
        for route in control.first_routes:
            rows += self._route(route)
        self.words[: len(rows)] = rows

    def _box(self) -> list[int]:
        numbers, layout = self._numbers, self._control.layout
        timing = layout.timing
        row = [1, _bits(layout.rules.air_switch), numbers.first_section, numbers.first_points]
        row += [numbers.first_signal, numbers.wired, numbers.first_route, numbers.elements]
        row += [timing.scan_ms, timing.trail_ms]
        times = timing.clear_s, timing.throw_s, timing.signal_s, timing.overlap_s, timing.release_s
        for seconds in (*times, max(timing.hold_s, timing.clear_s)):
            row += _low_high(round(1000 * seconds))
        return [*row, 0, 0]

    def _yard(self, yard: Yard) -> list[int]:
        junctions = self._control.layout.junction_sections
        crossings = [name for name in yard.sections if name in junctions]
        return [
            4 * self._numbers.yard_routes[yard.name] & 0xFFFF,
            self._section(yard.retarder),
            yard.quickest_ms,
            self._section(yard.before_trap),
            self._runs([self._numbers.sections[name] for name in yard.near]),
            self._counted(list(map(self._section, yard.ahead))),
            self._set(yard.sections[: yard.sections.index(crossings[-1])] if crossings else []),
            self._set(crossings),
        ]

    def _lineside(self) -> list[int]:
        layout, rows = self._control.layout, []
        for name, piece in layout.points.items():
            rows += [_bits(not piece.detection, piece.drive != "air"), self._section(piece.section)]
            rows += _low_high(tag_of(name))
        for signal in layout.signals.values():
            rows += [_bits(not signal.proving), self._signal(next(iter(signal.repeats), None))]
            rows.append(self._section(layout.pieces[signal.into].section))
            reach_m = 0 if signal.repeats else layout.rules.approach
            rows.append(self._set(in_rear_of(layout, signal, reach_m)))
        return rows

    def _route(self, route: Route) -> list[int]:
        layout, numbers, flank = self._control.layout, self._numbers, route.flank
        is_standing = self._rivals.get(route.name) == []
        flank_words = [
            self._needs(list(flank.points.items())),
            self._counted([self._section(route.sections[flank.steps[p]]) for p in flank.points]),
            self._runs(sorted(numbers.signals[name] for name in flank.signals)),
            *(_low_high(tag_of(f"route\n{route.name}")) if is_standing else ()),
        ]
        overlap_words = [len(route.overlaps)]
        for overlap in route.overlaps:
            overlap_words += [
                self._set(overlap.sections),
                self._needs(list(overlap.points.items())),
            ]
            overlap_words.append(self._needs([(p, "reverse") for p in sorted(overlap.turnouts)]))
            overlap_words.append(self._runs(sorted(numbers.signals[s] for s in overlap.signals)))
        first, second = self._halves(tuple(route.points.items()))
        return [
            _bits(
                layout.signals[route.entry].automatic,
                is_standing,
                route.diverging,
                route.sections[-1] in layout.junction_sections,
                not (route.exit_signal or route.exit in layout.stops),
            ),
            self._signal(route.entry),
            self._signal(route.exit_signal),
            self._runs([numbers.sections[name] for name in route.sections]),
            self._needs(first),
            self._needs(second) if second else 0,
            self._list(flank_words),
            self._list(overlap_words + ([route.creep_s] if route.overlaps else [])),
        ]

    def _halves(self, needs: tuple[tuple[str, Lie], ...]) -> tuple[_Needs, _Needs]:
        def cost(cut: int) -> float:
            first, second = needs[:cut], needs[cut:]
            return (2 + cut) / self._starts[first] + (2 + len(second)) / self._ends[second]

        cut = min(range(1, len(needs)), key=cost) if len(needs) > 3 else len(needs)
        return needs[:cut], needs[cut:]

    def _section(self, name: str) -> int:
        return 4 * self._numbers.sections[name]

    def _signal(self, name: str | None) -> int:
        return 4 * self._numbers.signals[name] if name else 0

    def _set(self, sections: Iterable[str]) -> int:
        return self._runs(sorted(self._numbers.sections[name] for name in sections))

    def _needs(self, needs: _Needs) -> int:
        return self._counted([4 * self._numbers.points[p] + POSITIONS[lie] for p, lie in needs])

    def _runs(self, numbers: Sequence[int]) -> int:
        ends = runs_of(numbers)
        return self._list([len(ends) // 2, len(numbers), *(4 * end for end in ends)])

    def _counted(self, words: Sequence[int]) -> int:
        return self._list([len(words), *words])

    def _list(self, words: Sequence[int]) -> int:
        key = tuple(words)
        if key not in self._lists:
            self.words += [0] * (-len(self.words) % 4)
            self._lists[key] = len(self.words) // 4
            self.words += words
            if 2 * len(self.words) > MAX_TABLE_BYTES - 4:
                cause = f"its tables are larger than the limit of {MAX_TABLE_BYTES // 1024} KB"
                fix = "Split the railway among several boxes."
                raise BadInputError(self._control.layout.mistake((), cause, fix))
        return self._lists[key]
