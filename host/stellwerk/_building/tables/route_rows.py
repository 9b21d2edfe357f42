"""Packs each route, with its overlaps, flanks, roads and single line."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from stellwerk._building.tables.deck_rows import DeckPacker
from stellwerk._building.tables.numbering import POSITIONS, tag_of
from stellwerk._building.tables.packing import Packer
from stellwerk._describing.control.approach import in_rear_of
from stellwerk._describing.control.dark_stretches import DarkStretch
from stellwerk._describing.control.model import Flank, Meeting, Overlap, Route, lies_of, sections_of
from stellwerk._describing.layout.single_lines import SingleLine
from stellwerk_fw.rules import elements as e


class RoutePacker(Packer):
    @cached_property
    def _decks(self) -> DeckPacker:
        return DeckPacker(self._control, self._numbers, self._rows)

    def pack(self) -> None:
        self._decks.pack()
        rows, routes = self._rows, self._control.routes.values()
        rows.expect(e.Route.sections, (self._in_order(route.sections) for route in routes))
        rows.expect(e.Route.watched, map(self._watched, routes))
        rows.expect(e.Route.points, (self._needs(route.points) for route in routes))
        rows.expect(e.Route.opposing_signals, map(self._opposing, routes))
        for route in routes:
            self._route(route)

    def single_line(self, line: SingleLine) -> int:
        routes = self._control.routes.values()
        return self._rows.record(
            e.SingleLine,
            keeper=self._signal(line.signal),
            sections=self._any_order(line.sections),
            routes=[self._numbers.routes[r.name] for r in routes if r.line and r.line.line is line],
        )

    def _route(self, route: Route) -> None:
        layout, numbers = self._layout, self._numbers
        onto = None if route.exit_signal else layout.block_line_at.get(route.exit)
        is_standing = route.name in self._control.standing
        unseen_end = route.sections[route.last_seen + 1 :]
        on_roads = {name for road in layout.level_crossings.values() for name in road.sections}
        dangerous = layout.junction_sections | on_roads
        dangers = (at for at, name in enumerate(route.sections) if name in dangerous)
        self._rows.put(
            e.Route,
            numbers.routes[route.name],
            automatic=layout.signals[route.entry].automatic,
            standing=is_standing,
            diverges=route.diverging,
            ends_at_junction=route.sections[-1] in layout.junction_sections or bool(unseen_end),
            leaves_layout=not (route.exit_signal or route.exit in layout.stops),
            shunting=route.is_shunt,
            partly_unseen=not layout.undetected.isdisjoint(route.sections),
            starts_unseen=route.sections[0] in layout.undetected,
            ends_unseen=bool(unseen_end),
            ends_on_unseen_danger=route.last_seen < 0 or not dangerous.isdisjoint(unseen_end),
            entry=numbers.signals[route.entry],
            exit=self._signal(route.exit_signal),
            sections=self._in_order(route.sections),
            points=self._needs(route.points),
            section_count=len(route.sections),
            approach=self._any_order(self._control.approach_of(route)),
            opposing_signals=self._opposing(route),
            flank=self._flank(route.flank, route.sections),
            overlaps=self._overlaps(route.overlaps, route.exit, route.creep_s),
            tag=tag_of(f"route\n{route.name}") if is_standing else 0,
            watched=self._watched(route),
            unseen_at_end=route.unseen_at_end,
            first_watched=numbers.sections[route.watched[0]] if route.is_shunt else 0,
            passed_signals=list(self._passed_signals(route)) if self._has_shunting else [],
            steps_before_danger=max(dangers, default=0) if route.is_shunt else 0,
            met_signals=self._met_signals(route),
            roads=list(self._roads(route)),
            single_line=self._line_use(route),
            own_lever=self._lever(self._frame.route_levers.get(route.name)),
            released_by=list(
                map(self._lever, self._frame.released_by(route) if layout.frame else ())
            ),
            dark_stretches=list(map(self._stretch, self._dark.stretches.get(route.name, ()))),
            dark_rear=self._stretch(self._dark.in_rear_of(route)),
            excludes=sorted(numbers.routes[name] for name in route.excludes),
            meetings=list(map(self._meeting, self._control.meetings_of(route))),
            block_line=numbers.lines[onto.name] if onto else 0,
            decks=self._decks.uses_of(route),
        )

    def _stretch(self, stretch: DarkStretch | None) -> int:
        if not stretch:
            return 0
        return self._rows.record(
            e.DarkStretch,
            sections=self._any_order(set(stretch.sections)),
            first_step=stretch.first_step,
            last_step=stretch.last_step,
            before=self._section(stretch.before),
            after=self._section(stretch.after),
            further=self._section(stretch.further),
            points=self._needs(stretch.points),
            is_dead_end=stretch.is_dead_end,
            is_glimpsed=stretch.is_glimpsed,
        )

    def _meeting(self, meeting: Meeting) -> int:
        escapes = [
            self._rows.record(e.Escape, routes=sorted(map(self._numbers.routes.__getitem__, chain)))
            for chain in meeting.escapes
        ]
        return self._rows.record(e.Meeting, signal=self._signal(meeting.signal), escapes=escapes)

    def _near_approach(self, route: Route) -> set[str]:
        entry = self._layout.signals[route.entry]
        near = in_rear_of(self._layout, entry, math.inf, past_signals=False)
        return set(self._control.approach_of(route)).intersection(near)

    def _met_signals(self, route: Route) -> list[int]:
        met = (self._layout.signal_after(way.back) for way in route.path if route.is_shunt)
        entered = {name for entrance in self._control.entrances for name in entrance.signals}
        return self._signal_set(
            {s.name for s in met if s and (s.ends_main_routes or s.name in entered)}
        )

    def _watched(self, route: Route) -> list[int]:
        return self._in_order(route.watched) if self._layout.undetected else []

    def _passed_signals(self, route: Route) -> Iterator[int]:
        for step, ways in enumerate(route.steps):
            if step and (signal := self._layout.signal_before(ways[0])):
                yield self._rows.record(
                    e.PassedSignal,
                    signal=self._signal(signal.name),
                    behind=self._any_order(set(route.sections[:step])),
                    ahead=self._any_order(set(route.sections[step:])),
                    points_ahead=self._needs(lies_of(route.path[route.path.index(ways[0]) :])),
                )

    def _roads(self, route: Route) -> Iterator[int]:
        for name, road in self._layout.level_crossings.items():
            on_road = (
                at for at, ways in enumerate(route.steps) for w in ways if w.piece in road.pieces
            )
            if (step := max(on_road, default=None)) is not None:
                yield self._rows.record(
                    e.Road,
                    crossing=self._numbers.level_crossings[name],
                    step=step,
                    near_approach=self._any_order(self._near_approach(route)),
                    up_to_road=self._any_order(set(route.sections[: step + 1])),
                )

    def _line_use(self, route: Route) -> int:
        if not route.line:
            return 0
        line, direction, starts_on_it = route.line
        return self._rows.record(
            e.LineUse,
            line=self.single_line(line),
            direction=direction,
            starts_on_it=int(starts_on_it),
        )

    def _opposing(self, route: Route) -> list[int]:
        return list(map(self._signal, self._control.opposing_signals[route.name]))

    def _overlaps(self, overlaps: Sequence[Overlap], signal: str, creep_s: int) -> list[int]:
        return [self._overlap(signal, creep_s, *each) for each in enumerate(overlaps, 1)]

    def _overlap(self, signal: str, creep_s: int, choice: int, overlap: Overlap) -> int:
        numbers = self._numbers
        return self._rows.record(
            e.Overlap,
            choice=choice,
            creep_s=creep_s,
            signal=numbers.signals[signal],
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
