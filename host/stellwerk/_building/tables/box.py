"""Turns a control table into the table that the rule book reads."""

import struct
from array import array
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from stellwerk._building.staging.layout_uses import EVERYTHING, uses_in, uses_of, words_in
from stellwerk._building.tables.block_rows import BlockPacker
from stellwerk._building.tables.checksum import layout_checksum
from stellwerk._building.tables.entrance_rows import EntrancePacker
from stellwerk._building.tables.lever_rows import LeverPacker
from stellwerk._building.tables.numbering import Numbering, tag_of
from stellwerk._building.tables.packing import Packer
from stellwerk._building.tables.route_rows import RoutePacker
from stellwerk._building.tables.rows import Rows
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.model import ControlTable, creep_s_over, lies_of
from stellwerk._describing.layout.model import Passage, Signal, Yard
from stellwerk._describing.layout.sensors import Sensor, sections_of, sensors_of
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
        tags = map(tag_of, (*self.numbering.points, *self.numbering.decks))
        return pack_latches(([0, 0, 0], dict.fromkeys(tags, 0), 0, self.checksum))

    @property
    def uninspected_latches(self) -> bytes:
        """Likewise, but all points have yet to be proved."""
        return pack_latches(([0, 0, 0], {}, 0, self.checksum))


def pack_tables(control: ControlTable) -> BoxTables:
    numbers = Numbering(control)
    checksum = layout_checksum(control, numbers)
    # Only a first packing shows what the layout has no use for.
    uses = uses_of(_packed(control, numbers, checksum, EVERYTHING).used)
    words = _packed(control, numbers, checksum, uses).words
    is_wide = len(words) > _NARROW_WORDS
    words[e.SignalBox.table_format.place] = WIDE_FORMAT if is_wide else FORMAT
    data = sealed(struct.pack(f"<{len(words)}{'I' if is_wide else 'H'}", *words))
    return BoxTables(control, numbers, data, checksum)


def _packed(control: ControlTable, numbers: Numbering, checksum: int, uses: int) -> Rows:
    rows = Rows(numbers.elements, range(numbers.wired, numbers.first_route), uses)
    lineside, routes = _Packer(control, numbers, rows), RoutePacker(control, numbers, rows)
    lineside.pack()
    routes.pack()
    LeverPacker(control, numbers, rows).pack()
    BlockPacker(control, numbers, rows).pack_lines()
    lines = list(map(routes.single_line, control.single_lines))
    # Its own row may be the first to use a field.
    for _ in range(2):
        lineside.box(checksum, uses_of(rows.used), lines)
    return rows


class _Packer(Packer):
    def pack(self) -> None:
        self._sections()
        for yard in self._layout.yards.values():
            self._yard(yard)
        self._level_crossings()
        self._points()
        self._signals()

    def box(self, checksum: int, uses: int, single_lines: list[int]) -> None:
        numbers, layout, timing = self._numbers, self._layout, self._layout.timing
        ways_in = EntrancePacker(self._control, numbers, self._rows)
        self._rows.put(
            e.SignalBox,
            BOX,
            table_format=FORMAT,
            layout_checksum=checksum,
            uses=uses & 0xFFFFFFFF,
            more_uses=uses >> 32,
            yards=range(numbers.first_yard, numbers.first_crossing),
            level_crossings=range(numbers.first_crossing, numbers.first_lever),
            lines=range(numbers.first_line, numbers.first_section),
            has_lines=bool(numbers.lines),
            levers=range(numbers.first_lever, numbers.first_lever + len(numbers.levers)),
            has_frame=bool(layout.frame),
            sections=range(numbers.first_section, numbers.first_points),
            points=range(numbers.first_points, numbers.first_deck),
            decks=range(numbers.first_deck, numbers.first_signal),
            has_decks=bool(layout.decks),
            signals=range(numbers.first_signal, numbers.wired),
            routes=range(numbers.first_route, numbers.elements),
            has_air_switch=self._layout.rules.air_switch,
            has_power_input=self._layout.rules.power_input,
            remembers_trains=self._layout.rules.remember_trains,
            has_choice_of_overlaps=any(r.overlaps[1:] for r in self._control.routes.values()),
            has_shunting=self._has_shunting,
            delays_throws=bool(timing.stagger_ms) or any(layout.three_ways.values()),
            stagger_ms=timing.stagger_ms,
            single_lines=single_lines,
            followers=[
                numbers.routes[name]
                for name, route in self._control.routes.items()
                if route.line and layout.signals[route.entry].automatic
            ],
            leads=list(map(ways_in.lead, self._control.leads)),
            entrances=ways_in.entrances(),
            dark_routes=[numbers.routes[name] for name in self._dark.stretches],
            stores_sections=self._stores_sections,
            has_counters=bool(layout.counted),
            sensors=list(map(self._sensor, sensors_of(layout))),
            has_hidden_trains=self._dark.is_remembered,
            has_meetings=bool(self._met_signals),
            has_call_on=any(road.call_on for road in layout.level_crossings.values()),
            scan_ms=timing.scan_ms,
            trail_ms=timing.trail_ms,
            clear_ms=round(1000 * timing.clear_s),
            throw_ms=round(1000 * timing.throw_s),
            signal_ms=round(1000 * timing.signal_s),
            overlap_ms=round(1000 * timing.overlap_s),
            release_ms=round(1000 * timing.release_s),
            startup_ms=round(1000 * layout.startup_s),
        )

    @cached_property
    def _stores_sections(self) -> bool:
        """The rules also need this to tell when a section has just become occupied."""
        entrances = self._control.entrances
        has_entrance = any(self._has_shunting or each.leads for each in entrances)
        return self._layout.rules.remember_trains or self._dark.is_remembered or has_entrance

    @cached_property
    def _met_signals(self) -> set[str]:
        control = self._control
        met = [control.meetings_of(route) for route in control.routes.values()]
        met += (
            control.meetings.get(line.home or "", ()) for line in self._layout.block_lines.values()
        )
        return {meeting.signal for meetings in met for meeting in meetings}

    def _sensor(self, sensor: Sensor) -> int:
        layout = self._layout
        first, second = map(self._section, sections_of(layout, sensor))
        into_second, into_first = (
            layout.signal_before(piece.passages_from(sensor.joint)[0]) if piece else None
            for piece in (sensor.second, sensor.first)
        )
        return self._rows.record(
            e.Sensor,
            first=first,
            second=second,
            out_of_first=self._signal(into_second.name if into_second else None),
            out_of_second=self._signal(into_first.name if into_first else None),
            gap_ms=round(1000 * layout.detection.gap_s) * (sensor.kind == "spots"),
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

    def _level_crossings(self) -> None:
        for name, road in self._layout.level_crossings.items():
            self._rows.put(
                e.LevelCrossing,
                self._numbers.level_crossings[name],
                sections=self._any_order(road.sections),
                close_ms=round(1000 * road.close_s),
                unchecked=not road.proving,
                allows_call_on=road.call_on,
                own_lever=self._lever(self._frame.lever_for("crossing", name)),
            )

    def _points(self) -> None:
        tags, numbers = Counter(map(tag_of, self._layout.points)), self._numbers.points
        for name, piece in self._layout.points.items():
            if tags[tag_of(name)] > 1:
                cause = "its name has the same checksum as that of another set of points"
                raise BadInputError(self._layout.mistake(("points", name), cause, "Rename it."))
            self._rows.put(
                e.Points,
                self._numbers.points[name],
                unchecked=not piece.detection,
                electric=piece.drive == "electric",
                by_hand=piece.drive == "hand",
                throws_quietly=self._layout.rules.bell == "faults",
                sprung=piece.drive == "spring",
                in_frame=bool(self._frame.lever_for("points", name)),
                at_ground_frame=bool(frame := self._layout.ground_frame_of.get(name, "")),
                given_with=sorted(numbers[n] for n in self._layout.ground_frames.get(frame, ())),
                linked=sorted(
                    numbers[other] for other in self._layout.linked[name] if other != name
                ),
                three_way=sorted(numbers[other] for other in self._layout.three_ways[name]),
                section=self._numbers.sections[piece.section],
                tag=tag_of(name),
            )

    def _signals(self) -> None:
        layout, numbers = self._layout, self._numbers
        creeps_s: dict[str, int] = {}
        for route in self._control.routes.values() if self._has_shunting else ():
            creeps_s[route.exit] = max(creeps_s.get(route.exit, 0), route.creep_s)
        for entrance in self._control.entrances if self._has_shunting else ():
            for name in entrance.signals:
                berth = layout.sections[layout.in_rear(layout.signals[name])[0].piece.section]
                creep_s = creep_s_over(sum(piece.length_m for piece in berth))
                creeps_s[name] = max(creeps_s.get(name, 0), creep_s)
        for name, signal in layout.signals.items():
            beyond, in_rear = layout.pieces[signal.into].section, layout.seen_in_rear(signal)
            nearest, further, branches = self._repeated(signal)
            self._rows.put(
                e.Signal,
                numbers.signals[name],
                unchecked=not signal.proving,
                rear_is_unseen=not in_rear,
                may_be_met=name in self._met_signals,
                berth=self._any_order(self._dark.berths.get(name, ())),
                repeats=self._signal(nearest),
                also_repeats=self._signal_set(further),
                branches=sorted(numbers.routes[route] for route in branches),
                turning_away=self._turning_away(signal) if further else [],
                own_lever=self._lever(
                    self._frame.lever_for("signal", name) if signal.repeats else 0
                ),
                creep_s=creeps_s.get(name, 0),
                section_in_rear=numbers.sections[in_rear or beyond],
                section_beyond=numbers.sections[beyond],
                approach=self._any_order(self._control.approaches.get(name, ())),
            )

    def _turning_away(self, distant: Signal) -> list[int]:
        listed = distant.repeats
        mains = [r for r in self._control.routes.values() if r.entry in listed and not r.is_shunt]
        leading_on = {route.entry for route in mains if route.exit_signal in listed}
        away = (r for r in mains if r.entry in leading_on and r.exit_signal not in listed)
        return sorted(self._numbers.routes[route.name] for route in away)

    def _repeated(self, distant: Signal) -> tuple[str | None, list[str], list[str]]:
        """The signal whose aspect it shows, and the others; or else the routes from its post."""
        if not distant.repeats:
            return None, [], []
        if post := self._layout.junction_post(distant):
            mains = (
                r for r in self._control.routes.values() if r.entry == post.name and not r.is_shunt
            )
            return None, [], [route.name for route in mains if route.exit_signal in distant.repeats]
        (nearest,) = (
            end.name for end in self._layout.ends_ahead(distant) if isinstance(end, Signal)
        )
        return nearest, [name for name in distant.repeats if name != nearest], []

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
            beside = {on.piece.section for way in ways_out for on in layout.onward(way)}
            has_own_time = layout.clear_s(name) != layout.timing.clear_s
            self._rows.put(
                e.Section,
                numbers.sections[name],
                # A counter remembers its own trains, so they need not be seen next door.
                at_boundary=is_open
                or name in layout.counted
                or not layout.undetected.isdisjoint(beside),
                counted=name in layout.counted,
                undetected=name in layout.undetected,
                has_junction=self._has_shunting and name in layout.junction_sections,
                has_own_clear_ms=has_own_time,
                is_deck=bool(pieces[0].deck),
                own_clear_ms=round(1000 * layout.clear_s(name)) if has_own_time else 0,
                neighbours=neighbours,
                tag=tag_of(f"section\n{name}") if self._stores_sections else 0,
            )

    @cached_property
    def _shunted_joints(self) -> set[str]:
        """Where a shunt route leads into plain track."""
        return {
            ways[0].start
            for route in self._control.routes.values()
            for ways in (route.steps if route.is_shunt else ())
            if ways[0].piece.section not in self._layout.junction_sections
        }

    def _neighbour(self, way_out: Passage, beyond: Passage) -> int:
        inwards, outwards = map(self._layout.signal_before, (way_out.back, beyond))
        at_legs = (
            way for way in (way_out.back, beyond) if way.piece.passages_from(way.start) == (way,)
        )
        return self._rows.record(
            e.Neighbour,
            points=self._needs(lies_of(tuple(at_legs))),
            section=self._numbers.sections[beyond.piece.section],
            is_shunted_over=int(beyond.start in self._shunted_joints),
            signal_from=self._signal(inwards.name if inwards else None),
            signal_into=self._signal(outwards.name if outwards else None),
        )
