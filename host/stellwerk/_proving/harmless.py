"""That no flank does harm. Which points a route takes depends on the tables alone, so one run
of the firmware for each route shows it.
"""

from collections.abc import Iterator

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.layout.model import OTHER_LIE, Layout, Lie
from stellwerk._describing.layout.moves import Move
from stellwerk._describing.layout.running_lines import running_lines_of
from stellwerk._operating.commands.words import quoted
from stellwerk._proving.liveness import each_route_set
from stellwerk._proving.survey import Survey
from stellwerk._proving.witness.search import Witness
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

_FLANKS = 1


def harmful_flanks(survey: Survey) -> Iterator[Witness]:
    numbers, lines = survey.tables.numbering, running_lines_of(survey.layout)
    for name, box in each_route_set(survey.tables):
        move, address = survey.moves[name], numbers.routes[name] * codes.ROW
        own = _used_by(survey.layout, move)
        for points, number in numbers.points.items():
            row = box.state[number * codes.ROW : (number + 1) * codes.ROW]
            holders = row[e.Points.holder.place], row[e.Points.overlap_holder.place]
            if points in own or address not in holders:
                continue
            for lie, position in POSITIONS.items():
                is_so = row[e.Points.lever.place] & e.Points.lever.mask == position
                if is_so and (harm := lines.harm_of(points, lie, move.is_shunt)):
                    shown = _statements(survey.layout, name, points, OTHER_LIE[lie])
                    yield Witness(_FLANKS, f"for route {name}, {harm}", shown, is_shown=True)


def _used_by(layout: Layout, move: Move) -> set[str]:
    """With all that are tied to them."""
    used = [name for run in (move.path, *move.overlaps) for name in run.lies]
    for name in used:
        used += (n for n in layout.linked[name] + layout.three_ways[name] if n not in used)
    return set(used)


def _statements(layout: Layout, route: str, points: str, harmless: Lie) -> tuple[str, ...]:
    timing, verb = layout.timing, "lever" if layout.points[points].is_driven else "hand"
    throws = f"{timing.throw_s + len(layout.points) * timing.stagger_ms / 1000 + 3:f}s"
    return (
        *["frame out"] * bool(layout.frame),
        f"{verb} {quoted(points)} {harmless}",
        f"wait {throws}",
        f"set {quoted(route)}",
        f"expect blades {quoted(points)} {harmless} for {throws}",
    )
