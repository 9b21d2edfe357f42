"""Turns a control table into the table that the rule book reads."""

import struct
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from stellwerk._box.checksum import layout_checksum
from stellwerk._box.numbering import POSITIONS, Numbering, tag_of
from stellwerk._box.rows import Rows, Used
from stellwerk._control.model import ControlTable, Flank, Overlap, Route, lies_of, sections_of
from stellwerk._layout.model import Lie, Passage, Yard
from stellwerk._mistakes import BadInputError
from stellwerk._staging.layout_uses import uses_in, uses_of, words_in
from stellwerk_fw.box.latches import pack_latches
from stellwerk_fw.box.tables import FORMAT, WIDE_FORMAT
from stellwerk_fw.checksum import sealed
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.codes import BOX

_NARROW_WORDS = 1 << 16


@dataclass(frozen=True, eq=False)
class BoxTables:
    """A layout as the box gets it."""

    control: ControlTable
    numbering: Numbering
    data: bytes
    checksum: int

    @property
    def words(self) -> "array[int]":
        return words_in(self.data)

    @property
    def uses(self) -> int:
        """What its rules are staged for."""
        return uses_in(self.data)

    @property
    def fresh_latches(self) -> bytes:
        """The store of a box that has never run: nothing trailed, nothing counted."""
        return pack_latches(
            ([0, 0, 0], dict.fromkeys(map(tag_of, self.numbering.points), 0), 0, self.checksum)
        )

    @property
    def uninspected_latches(self) -> bytes:
        """Likewise, but all points have yet to be proved."""
        return pack_latches(([0, 0, 0], {}, 0, self.checksum))


def pack_tables(control: ControlTable) -> BoxTables:
    numbers = Numbering(control)
    checksum = layout_checksum(control, numbers)
    # Only a first packing shows what the layout has no use for.
    used = _Packer(control, numbers, None).pack(checksum).used
    words = _Packer(control, numbers, used).pack(checksum).words
    is_wide = len(words) > _NARROW_WORDS
    words[e.SignalBox.table_format.place] = WIDE_FORMAT if is_wide else FORMAT
    data = sealed(struct.pack(f"<{len(words)}{'I' if is_wide else 'H'}", *words))
    return BoxTables(control, numbers, data, checksum)


class _Packer:
    def __init__(self, control: ControlTable, numbers: Numbering, used: Used | None) -> None:
        self._control, self._layout, self._numbers = control, control.layout, numbers
        self._rows = Rows(numbers.elements, range(numbers.wired, numbers.first_route), used)
        self._need = cache(self._store_need)

    def pack(self, checksum: int) -> Rows:
        rows, routes = self._rows, self._control.routes.values()
        self._sections()
        for yard in self._layout.yards.values():
            self._yard(yard)
        self._points()
        self._signals()
        rows.expect(e.Route.sections, (self._in_order(route.sections) for route in routes))
        rows.expect(e.Route.points, (self._needs(route.points) for route in routes))
        rows.expect(e.Route.opposing_signals, map(self._opposing, routes))
        for route in routes:
            self._route(route)
        # Its own row may be the first to use a field.
        for _ in range(2):
            self._box(checksum, uses_of(rows.used))
        return rows

    def _box(self, checksum: int, uses: int) -> None:
        numbers, timing = self._numbers, self._layout.timing
        self._rows.put(
            e.SignalBox,
            BOX,
            table_format=FORMAT,
            layout_checksum=checksum,
            uses=uses,
            yards=range(numbers.first_yard, numbers.first_section),
            sections=range(numbers.first_section, numbers.first_points),
            points=range(numbers.first_points, numbers.first_signal),
            signals=range(numbers.first_signal, numbers.wired),
            routes=range(numbers.first_route, numbers.elements),
            has_air_switch=self._layout.rules.air_switch,
            has_power_input=self._layout.rules.power_input,
            remembers_trains=self._layout.rules.remember_trains,
            has_choice_of_overlaps=any(r.overlaps[1:] for r in self._control.routes.values()),
            leads=[
                self._rows.record(
                    e.Lead,
                    behind=numbers.sections[lead.behind],
                    ahead=numbers.sections[lead.ahead],
                    points=self._needs(lead.points),
                )
                for lead in self._control.leads
            ],
            scan_ms=timing.scan_ms,
            trail_ms=timing.trail_ms,
            clear_ms=round(1000 * timing.clear_s),
            throw_ms=round(1000 * timing.throw_s),
            signal_ms=round(1000 * timing.signal_s),
            overlap_ms=round(1000 * timing.overlap_s),
            release_ms=round(1000 * timing.release_s),
            # A section that reads clear from the start must still do so for `clear_s`.
            startup_ms=round(1000 * max(timing.hold_s, timing.clear_s)),
        )

    def _yard(self, yard: Yard) -> None:
        sections = self._numbers.sections
        crossings = [name for name in yard.sections if name in self._layout.junction_sections]
        run = yard.sections[: yard.sections.index(crossings[-1])] if crossings else []
        self._rows.put(
            e.Yard,
            self._numbers.yards[yard.name],
            route=self._numbers.yard_routes[yard.name],
            retarder=sections[yard.retarder],
            before_trap=sections[yard.before_trap],
            before_retarder=sections[yard.near[-2]],
            quickest_ms=yard.quickest_ms,
            trap_to_retarder=self._in_order(yard.near),
            past_trap=self._in_order(yard.near[1:]),
            past_retarder=self._in_order(yard.ahead),
            run_to_crossings=self._in_order(run),
            crossings=self._in_order(crossings),
        )

    def _points(self) -> None:
        tags = Counter(map(tag_of, self._layout.points))
        for name, piece in self._layout.points.items():
            if tags[tag_of(name)] > 1:
                cause = "its name has the same checksum as that of another set of points"
                raise BadInputError(self._layout.mistake(("points", name), cause, "Rename it."))
            self._rows.put(
                e.Points,
                self._numbers.points[name],
                unchecked=not piece.detection,
                electric=piece.drive != "air",
                section=self._numbers.sections[piece.section],
                tag=tag_of(name),
            )

    def _signals(self) -> None:
        numbers = self._numbers
        for name, signal in self._layout.signals.items():
            self._rows.put(
                e.Signal,
                numbers.signals[name],
                unchecked=not signal.proving,
                repeats=self._signal(signal.repeats),
                section_in_rear=numbers.sections[self._layout.in_rear(signal)[0].piece.section],
                section_beyond=numbers.sections[self._layout.pieces[signal.into].section],
                approach=self._any_order(self._control.approaches.get(name, ())),
            )

    def _sections(self) -> None:
        layout, numbers = self._layout, self._numbers
        for name, pieces in layout.sections.items():
            ways_out = {way.end: way for piece in pieces for way in piece.passages}.values()
            neighbours = [
                self._neighbour(way, beyond)
                for way in (ways_out if layout.rules.remember_trains else ())
                for beyond in layout.onward(way)[:1]
                if beyond.piece.section != name
            ]
            is_open = any(not layout.onward(w) and w.end not in layout.stops for w in ways_out)
            self._rows.put(
                e.Section, numbers.sections[name], at_boundary=is_open, neighbours=neighbours
            )

    def _neighbour(self, way_out: Passage, beyond: Passage) -> int:
        inwards, outwards = map(self._layout.signal_before, (way_out.back, beyond))
        at_legs = (
            way for way in (way_out.back, beyond) if way.piece.passages_from(way.start) == (way,)
        )
        return self._rows.record(
            e.Neighbour,
            points=self._needs(lies_of(tuple(at_legs))),
            section=self._numbers.sections[beyond.piece.section],
            signal_from=self._signal(inwards.name if inwards else None),
            signal_into=self._signal(outwards.name if outwards else None),
        )

    def _route(self, route: Route) -> None:
        layout, numbers = self._layout, self._numbers
        is_standing = route.name in self._control.standing
        approach = self._control.approaches[route.entry]
        self._rows.put(
            e.Route,
            numbers.routes[route.name],
            automatic=layout.signals[route.entry].automatic,
            standing=is_standing,
            diverges=route.diverging,
            ends_at_junction=route.sections[-1] in layout.junction_sections,
            leaves_layout=not (route.exit_signal or route.exit in layout.stops),
            entry=numbers.signals[route.entry],
            exit=self._signal(route.exit_signal),
            sections=self._in_order(route.sections),
            points=self._needs(route.points),
            section_count=len(route.sections),
            approach=self._any_order([name for name in approach if name not in route.sections]),
            opposing_signals=self._opposing(route),
            flank=self._flank(route.flank, route.sections),
            overlaps=[self._overlap(route, *each) for each in enumerate(route.overlaps, 1)],
            tag=tag_of(f"route\n{route.name}") if is_standing else 0,
        )

    def _opposing(self, route: Route) -> list[int]:
        return list(map(self._signal, self._control.opposing_signals[route.name]))

    def _overlap(self, route: Route, choice: int, overlap: Overlap) -> int:
        numbers = self._numbers
        return self._rows.record(
            e.Overlap,
            choice=choice,
            creep_s=route.creep_s,
            signal=numbers.signals[route.exit],
            sections=self._any_order(overlap.sections),
            sections_but_last=self._any_order(set(overlap.sections_but_last)),
            points=self._needs(overlap.points),
            flank=self._flank(overlap.flank, sections_of(overlap.path)),
            reversed_facing_points=sorted(numbers.points[name] for name in overlap.turnouts),
            onward_signals=self._signal_set(overlap.signals),
        )

    def _flank(self, flank: Flank, protected: Sequence[str]) -> int:
        if not (flank.points or flank.signals):
            return 0
        points = [
            self._rows.record(
                e.FlankNeed,
                points=self._numbers.points[name],
                position=POSITIONS[lie],
                protects=self._numbers.sections[protected[flank.steps[name]]],
            )
            for name, lie in flank.points.items()
        ]
        signals, space = self._signal_set(flank.signals), self._any_order(flank.space)
        return self._rows.record(e.Flank, points=points, signals=signals, space=space)

    def _signal(self, name: str | None) -> int:
        return self._numbers.signals[name] if name else 0

    def _signal_set(self, names: Iterable[str]) -> list[int]:
        return sorted(map(self._signal, names))

    def _in_order(self, sections: Iterable[str]) -> list[int]:
        return [self._numbers.sections[name] for name in sections]

    def _any_order(self, sections: Iterable[str]) -> list[int]:
        """Sorted, they make the fewest runs."""
        return sorted(self._in_order(sections))

    def _needs(self, lies: dict[str, Lie]) -> list[int]:
        return [self._need(name, lie) for name, lie in lies.items()]

    def _store_need(self, name: str, lie: Lie) -> int:
        return self._rows.record(e.Need, points=self._numbers.points[name], position=POSITIONS[lie])
