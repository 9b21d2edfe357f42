"""The commissioning tests of a route against what a shunter does, and what a signaller sees."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import OTHER_LIE, Layout, Lie
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.releasing import seconds
from stellwerk._simulating.commissioning.survey import Surveyed

# A title and statements.
_Test = tuple[str, list[str]]


def of_route(
    layout: Layout, route: str, move: Surveyed, need: tuple[str, Lie], clears: list[str]
) -> Iterator[_Test]:
    """For one set of the hand points that it needs. `clears` brings its signal off."""
    name, points, other = need[0], quoted(need[0]), OTHER_LIE[need[1]]
    pull, refused = f"hand {points} {other}", f"refused set {quoted(route)}"
    drops = f"expect signal {quoted(move.entry.name)} stop"
    latches = f"expect points {points} trailed within 3s"
    if frame := layout.ground_frame_of.get(name):
        given = quoted(frame)
        yield f"waits for {name}", [f"give {given}", refused, f"take {given}", *clears]
        yield f"keeps {name} from the shunter", [*clears, f"refused give {given}"]
    else:
        yield f"waits for {name}", [pull, "wait 3s", refused]
    if frame or not move.is_shunt:
        yield f"pulling {name} is a cut-through", [*clears, pull, drops, latches]
        return
    follows = ["expect bell off for 3s", f"expect points {points} {other}"]
    yield f"pulling {name} only drops it", [*clears, pull, drops, *follows]
    if (piece := layout.points[name]).track_circuit:
        forced = [f"occupy {quoted(piece.section)}", f"trail {points}", latches]
        yield f"forcing {name} under a vehicle is a cut-through", [*clears, *forced]


def of_completing(layout: Layout, name: str, move: Surveyed) -> Iterator[_Test]:
    """Each begins with its signal off."""
    route = quoted(name)
    if not move.is_shunt:
        return
    freed = f"expect route {route} free within {seconds(layout.timing.signal_s + 1)}"
    yield "is freed at once when it is complete", [f"complete {route}", freed]
    for section in [each for each in move.detected if each in layout.junction_sections][:1]:
        lines = [f"occupy {quoted(section)}", f"refused complete {route}"]
        yield "is not complete with its points occupied", lines
