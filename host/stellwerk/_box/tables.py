"""Turns a control table into the table that the rule book reads."""

import struct
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from stellwerk._box.checksum import layout_checksum
from stellwerk._box.numbering import POSITIONS, Numbering, tag_of
from stellwerk._box.rows import Rows
from stellwerk._box.size_limit import check_size
from stellwerk._control.model import ControlTable, Overlap, Route
from stellwerk._layout.model import Lie, Yard
from stellwerk._mistakes import BadInputError
from stellwerk._staging.layout_uses import WIDE_SHIFT, uses_in, uses_of
from stellwerk_fw.box.latches import pack_latches
from stellwerk_fw.box.tables import FORMAT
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
    words = _Packer(control, numbers, 0).pack(checksum)
    if len(words) > _NARROW_WORDS:
        words = _Packer(control, numbers, WIDE_SHIFT).pack(checksum)
    check_size(control.layout, words)
    return BoxTables(control, numbers, sealed(struct.pack(f"<{len(words)}H", *words)), checksum)


class _Packer:
    def __init__(self, control: ControlTable, numbers: Numbering, link_shift: int) -> None:
        self._control, self._layout, self._numbers = control, control.layout, numbers
        self._rows = Rows(numbers.elements, link_shift)
        self._need = {
            (name, lie): self._rows.record(e.Need, points=number, position=position)
            for name, number in numbers.points.items()
            for lie, position in POSITIONS.items()
        }

    def pack(self, checksum: int) -> list[int]:
        rows, routes = self._rows, self._control.routes.values()
        for yard in self._layout.yards.values():
            self._yard(yard)
        self._points()
        self._signals()
        self._stretches()
        rows.expect(e.Route.sections, (self._in_order(route.sections) for route in routes))
        rows.expect(e.Route.points, (self._needs(route.points) for route in routes))
        for route in routes:
            self._route(route)
        # Its own row may be the first to use a field.
        for _ in range(2):
            self._box(checksum, uses_of(rows.used))
        return rows.words

    def _box(self, checksum: int, uses: int) -> None:
        numbers, timing = self._numbers, self._layout.timing
        self._rows.put(
            e.SignalBox,
            BOX,
            table_format=FORMAT,
            layout_checksum=checksum,
            uses=uses,
            link_shift=self._rows.link_shift,
            yards=range(numbers.first_yard, numbers.first_section),
            sections=range(numbers.first_section, numbers.first_points),
            points=range(numbers.first_points, numbers.first_signal),
            signals=range(numbers.first_signal, numbers.first_stretch),
            stretches=range(numbers.first_stretch, numbers.first_route),
            routes=range(numbers.first_route, numbers.elements),
            has_air_switch=self._layout.rules.air_switch,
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
                repeats=numbers.signals[signal.repeats] if signal.repeats else 0,
                section_beyond=numbers.sections[self._layout.pieces[signal.into].section],
                approach=self._any_order(self._control.approaches.get(name, ())),
            )

    def _stretches(self) -> None:
        for number, stretch in enumerate(self._control.stretches, self._numbers.first_stretch):
            self._rows.put(
                e.Stretch,
                number,
                triggers=self._any_order(stretch.triggers),
                watched=self._any_order(stretch.watched),
                berths=self._any_order(stretch.berths),
            )

    def _route(self, route: Route) -> None:
        layout, numbers = self._layout, self._numbers
        is_standing = route.name in self._control.standing
        flank_points = [
            self._rows.record(
                e.FlankNeed,
                points=numbers.points[name],
                position=POSITIONS[lie],
                protects=numbers.sections[route.sections[route.flank.steps[name]]],
            )
            for name, lie in route.flank.points.items()
        ]
        self._rows.put(
            e.Route,
            numbers.routes[route.name],
            automatic=layout.signals[route.entry].automatic,
            standing=is_standing,
            diverges=route.diverging,
            ends_at_junction=route.sections[-1] in layout.junction_sections,
            leaves_layout=not (route.exit_signal or route.exit in layout.stops),
            entry=numbers.signals[route.entry],
            exit=numbers.signals[route.exit_signal] if route.exit_signal else 0,
            sections=self._in_order(route.sections),
            points=self._needs(route.points),
            section_count=len(route.sections),
            flank_points=flank_points,
            flank_signals=sorted(numbers.signals[name] for name in route.flank.signals),
            overlaps=[self._overlap(route, *each) for each in enumerate(route.overlaps, 1)],
            creep_s=route.creep_s if route.overlaps else 0,
            tag=tag_of(f"route\n{route.name}") if is_standing else 0,
        )

    def _overlap(self, route: Route, choice: int, overlap: Overlap) -> int:
        numbers = self._numbers
        return self._rows.record(
            e.Overlap,
            choice=choice,
            signal=numbers.signals[route.exit],
            sections=self._any_order(overlap.sections),
            points=self._needs(overlap.points),
            reversed_facing_points=sorted(numbers.points[name] for name in overlap.turnouts),
            onward_signals=sorted(numbers.signals[name] for name in overlap.signals),
        )

    def _in_order(self, sections: Iterable[str]) -> list[int]:
        return [self._numbers.sections[name] for name in sections]

    def _any_order(self, sections: Iterable[str]) -> list[int]:
        """Sorted, they make the fewest runs."""
        return sorted(self._in_order(sections))

    def _needs(self, lies: dict[str, Lie]) -> list[int]:
        return [self._need[need] for need in lies.items()]
