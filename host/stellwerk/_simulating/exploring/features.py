"""Names what a layout has, so that a search can say what it has covered."""

from stellwerk._describing.control.model import ControlTable
from stellwerk._simulating.railway.boundaries import entrances


def features_of(control: ControlTable) -> dict[str, bool]:
    layout, routes = control.layout, control.routes.values()
    pieces, points, signals = (
        layout.pieces.values(),
        layout.points.values(),
        layout.signals.values(),
    )
    ways_in = entrances(layout)
    ends = {joint for joint, met in layout.joints.items() if len(met) == 1} - layout.stops
    drives = ("air", "electric", "hand", "spring")
    return {f"{drive} points": any(each.drive == drive for each in points) for drive in drives} | {
        "unchecked points": any(not each.detection for each in points),
        "hand-worked yards": any(each.is_in_hand_yard for each in points),
        "ground frames": bool(layout.ground_frames),
        "linked points": any(each.moves_with for each in points),
        "three-ways": any(each.three_way for each in points),
        "traps": bool(layout.traps),
        "diamonds": any(each.kind == "crossing" for each in pieces),
        "routes that cross themselves": any(
            len({way.piece for way in route.path}) < len(route.path) for route in routes
        ),
        "sections of several pieces": len(layout.sections) < len(pieces),
        "undetected track": bool(layout.undetected),
        "slow detectors": any(each.clear_s for each in pieces),
        "shunt signals": any(each.is_shunt for each in signals),
        "stop boards": any(each.kind == "board" for each in signals),
        "automatic signals": any(each.automatic for each in signals),
        "distants": any(each.repeats for each in signals),
        "unchecked signals": any(not each.proving and each.kind != "board" for each in signals),
        "overlaps": any(route.overlaps for route in routes),
        "level crossings": bool(layout.level_crossings),
        "single lines": bool(control.single_lines),
        "frames": bool(layout.frame),
        "open boundaries": bool(ways_in),
        "signals at boundaries": any(layout.signal_before(ways[0]) for ways in ways_in.values()),
        "closed boundaries": bool(layout.closed),
        "one-way boundaries": bool(ends - {*ways_in}),
        "routes left out": bool(layout.rules.no_routes),
        "a power input": layout.rules.power_input,
        "staggered motors": bool(layout.timing.stagger_ms and points),
    }
