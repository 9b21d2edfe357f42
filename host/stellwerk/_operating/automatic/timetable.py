"""The services of a layout. One that its train could not work even alone is refused."""

from collections.abc import Iterator
from functools import cache

from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.locos import Loco
from stellwerk._describing.trains.service_reader import read_timetable
from stellwerk._describing.trains.services import Calls, Timetable, spoken
from stellwerk._operating.automatic.journeys import UnworkableError
from stellwerk._operating.automatic.moves import Network, Stand
from stellwerk._operating.automatic.reach import reach_of
from stellwerk._operating.automatic.visits import check_returns, journey_from, lines_in


def timetable_for(control: ControlTable) -> Timetable:
    network = cache(lambda: Network(control))
    return read_timetable(control.layout, lambda *service: _objection(network(), *service))


def _objection(network: Network, calls: Calls, length_m: float, loco: Loco | None) -> str:
    """Its train may start wherever suits it best."""
    reach, furthest = reach_of(network.layout, length_m, loco), (-1, "")
    for way, leg in _starts(network, calls, length_m):
        try:
            journey_from(network, Stand((way,)), reach, calls, leg)
            check_returns(network, reach, calls, is_away=False)
        except UnworkableError as error:
            furthest = max(furthest, (error.calls_made, str(error)), key=lambda found: found[0])
        else:
            return ""
    return furthest[1] or f"no main route leads to {spoken(calls.places[0])}"


def _starts(network: Network, calls: Calls, length_m: float) -> Iterator[tuple[Passage, int]]:
    """At a signal that leads to its first place; or in that place, if it never comes back."""
    layout, first = network.layout, calls.places[0]
    yield from ((line.way_in[-1], 0) for line in lines_in(layout))
    line = layout.block_lines.get(first[0])
    first = tuple(piece.section for piece in layout.joints[line.joint]) if line else first
    for signal, routes in list(network.routes_from.items()):
        if any(not set(route.sections).isdisjoint(first) for route in routes):
            yield from ((way.back, 0) for way in layout.in_rear(layout.signals[signal]))
    is_start = len(calls.places) > 1 and not (calls.repeats or line)
    pieces = [piece for section in first for piece in layout.sections[section]]
    if is_start and length_m <= sum(p.length_m for p in pieces):
        yield from ((way, 1) for piece in pieces for way in piece.passages)
