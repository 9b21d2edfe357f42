"""What the proof takes for granted, and where a layout itself says otherwise."""

from collections import defaultdict
from collections.abc import Iterator

from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.planning.siting import time_warnings
from stellwerk._describing.trains.model import CLASSES
from stellwerk._describing.trains.reader import classes_for


def assumptions_of(layout: Layout) -> list[str]:
    timing = layout.timing
    frozen = ["No train moves while the track has no power."] if layout.rules.power_input else []
    drives = {piece.drive for piece in layout.points.values()}
    by_hand = ["Nobody pulls hand points over that are locked, or under a vehicle."]
    shunts = [
        "A shunt move is on sight, and stops short of its signal if that drops. Where it has no "
        "points, crossing or road ahead, or is on undetected track, it is at rest within "
        f"{timing.release_s:g} s of a cancel."
    ]
    own_times = ", or their own `clear_s`" if layout.longest_clear_s != timing.clear_s else ""
    return [
        "The layout file describes the real track, and each wire goes where the wiring sheet says.",
        "Track circuits may read occupied falsely at any time, and clear falsely for less than "
        f"{timing.clear_s:g} s{own_times}. "
        "A train counts as on a section once it has been detected there.",
        "An input that reads detected or at stop tells the truth, and outputs are obeyed. "
        "Nothing but its drive moves a set of points.",
        "The box may lose power at any scan.",
        "Trains of any number and length follow the blades. Each moves only as signals let it, "
        "one to an aspect, and enters at a boundary only onto track that is free and not locked.",
        f"A train may pass a signal that drops when it is within {layout.approach_m:g} m, or past "
        f"the distant; within {min(timing.release_s, timing.hold_s):g} s it has passed or stopped.",
        "An emergency release is used only on trains that are at rest, and stay so.",
        *frozen,
        *(by_hand if "hand" in drives else ()),
        *(shunts if any(signal.is_shunt for signal in layout.signals.values()) else ()),
        "MicroPython runs the logic as written, and hands it the true time since the last scan.",
        *([f"No scan takes more than {timing.release_s:g} s."] if timing.release_s < 1 else ()),
        "The drivers, the radio, the store and the onboard unit are tested, but not proved.",
    ]


def exceptions_of(control: ControlTable) -> Iterator[str]:
    """Each place at which a guarantee is given up, and what is not proved there."""
    layout, onto_stock = control.layout, defaultdict(list)
    for route in (route for route in control.routes.values() if route.is_shunt):
        for name in dict.fromkeys(route.sections):
            onto_stock[name].append(route.name)
    for route in control.routes.values():
        if found := route.own_crossing:
            yield (
                f"Route {route.name} crosses itself at {found[0].name}, so a train of "
                f"{found[1]:g} m or more runs into its own side."
            )
    for name, pieces in layout.sections.items():
        if name in layout.undetected:
            risks = ["a route may be set onto a vehicle there"]
            risks += (f"points {p.name} may move under it" for p in pieces if p.is_driven)
            roads = (n for n, road in layout.level_crossings.items() if name in road.sections)
            risks += (f"level crossing {road} may open" for road in roads)
            if any(name in line.sections for line in control.single_lines):
                risks.append("its single line may be turned")
            yield (
                f"{name} has no track circuit, so {', and '.join(risks)}. A train that is wholly "
                "on it holds no signal's approach, and keeps its own route only if that is not "
                "cancelled, the box keeps its power, and nothing further on reads occupied."
            )
        elif name in onto_stock and name not in layout.junction_sections:
            yield (
                f"{name} may hold a vehicle when a shunt is let in: {', '.join(onto_stock[name])}. "
                "Only the drivers keep the two from colliding."
            )


def contradictions_of(layout: Layout) -> list[str]:
    """They stop no build, for the box is still as safe as its layout lets it be."""
    try:
        classes = classes_for(layout)
    except BadInputError:  # a box has never needed its trains' file; `check` reports on that
        classes = dict(CLASSES)
    found = [f"{each.key}: {each.cause}. {each.fix}" for each in time_warnings(layout, classes)]
    for joint, pieces in layout.joints.items():
        if len(pieces) == 1 and joint not in layout.stops:
            found += _at_boundary(layout, joint, pieces[0].passages_from(joint))
    return found


def _at_boundary(layout: Layout, joint: str, ways: tuple[Passage, ...]) -> Iterator[str]:
    length_m = 0.0
    while ways and not layout.signal_before(ways[0]):
        way = ways[0]
        if way.lie:
            yield f"A train that enters at {joint} meets points {way.piece.name} before any signal."
            return
        length_m += way.piece.length_m
        if signal := layout.signal_after(way):
            if length_m < layout.supervision.stopping:
                yield (
                    f"A train that enters at {joint} is first seen {length_m:g} m from signal "
                    f"{signal.name}, and may need {layout.supervision.stopping:g} m to stop."
                )
            return
        ways = layout.onward(way)
