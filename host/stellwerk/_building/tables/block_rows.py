"""Packs each block line, with the routes onto it and off it."""

from stellwerk._building.tables.numbering import line_tag_of
from stellwerk._building.tables.route_rows import RoutePacker
from stellwerk._describing.control.model import Route, creep_s_over
from stellwerk._describing.layout.model import BlockLine
from stellwerk_fw.rules import elements as e


class BlockPacker(RoutePacker):
    def pack_lines(self) -> None:
        for line in self._layout.block_lines.values():
            self._line(line)

    def _line(self, line: BlockLine) -> None:
        control, layout = self._control, self._layout
        arrivals, departures = control.arrivals_off(line), control.departures_onto(line)
        overlaps = control.block_overlaps[line.name]
        onward = {name for overlap in overlaps for name in overlap.signals}
        passing = {each.home for each in layout.block_lines.values() if each.passes_on}
        berth = line.sections[-1:]
        berth_m = sum(way.piece.length_m for way in line.way_in if way.piece.section in berth)
        self._rows.put(
            e.BlockLine,
            self._numbers.lines[line.name],
            tag=line_tag_of(line.name),
            automatic=line.kind == "automatic",
            has_token=line.kind == "token",
            sends=line.sends,
            receives=bool(line.home),
            last=self._section(layout.joints[line.joint][0].section),
            departures=self._routes(departures),
            way_in=self._any_order(line.sections),
            home=self._signal(line.home),
            arrivals=list(map(self._arrival, arrivals)),
            overlaps=self._overlaps(overlaps, line.home or "", 0),
            meetings=list(map(self._meeting, control.meetings.get(line.home or "", ()))),
            onward_routes=self._routes([r for r in control.routes.values() if r.entry in onward]),
            swinging_routes=self._routes([r for r in arrivals if self._may_swing(line, r)]),
            passed_on_by=self._routes(arrivals)[0] if line.passes_on else 0,
            patient_routes=self._routes([r for r in departures if r.entry in passing]),
            stop_ms=round(1000 * (layout.timing.overlap_s + creep_s_over(berth_m))) + 1,
        )

    def _routes(self, routes: list[Route]) -> list[int]:
        return sorted(self._numbers.routes[route.name] for route in routes)

    def _arrival(self, route: Route) -> int:
        seen = [name for name in route.sections if name not in self._layout.undetected]
        runs_out = not (route.exit_signal or route.exit in self._layout.stops)
        return self._rows.record(
            e.Arrival,
            route=self._numbers.routes[route.name],
            first=self._section(seen[0] if seen else None),
            shows_tail=int(bool(seen) and (runs_out or seen[0] != route.sections[-1])),
        )

    def _may_swing(self, line: BlockLine, route: Route) -> bool:
        """In a frame, the signaller lays the overlap himself before he accepts."""
        return not (route.is_shunt or self._layout.frame) and any(
            set(overlap.sections) <= set(route.sections)
            and overlap.needs.items() <= (route.points | route.flank.points).items()
            for overlap in self._control.block_overlaps[line.name]
        )
