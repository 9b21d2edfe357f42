"""What a page is told once: the layout and its drawing. Its type is in server.d.ts."""

from collections import defaultdict

from stellwerk._common.examples import example_name
from stellwerk._describing.control.frame import Frame
from stellwerk._describing.control.locking_table import plates_of
from stellwerk._describing.control.model import ControlTable, Route
from stellwerk._describing.diagram.drawing import Drawing
from stellwerk._describing.diagram.svg import svg_of
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.sensors import sections_of, sensors_of
from stellwerk._describing.trains.model import MODELS, own_of
from stellwerk._describing.trains.reader import simulated_classes
from stellwerk._operating.driving.orders import ways_out
from stellwerk._operating.views.view import Json, View


def describe(view: View, drawing: Drawing) -> Json:
    control, layout, frame = view.tables.control, view.tables.control.layout, view.frame
    return {
        "name": layout.name,
        "mode": view.mode,
        "file": "" if example_name(layout.path) else layout.path.name,
        "svg": svg_of(drawing, styled=False),
        "routes": [[route.name, route.entry, route.exit] for route in control.routes.values()],
        "paths": {
            name: [[way.piece.name, way.start, way.end, way.piece.section] for way in route.path]
            for name, route in control.routes.items()
        },
        "vias": vias_of(control),
        "shapes": [[piece.name, piece.kind, shape] for piece, shape in drawing.shapes.items()],
        "joints": {name: piece.joints for name, piece in layout.pieces.items()},
        "arrows": [
            drawing.middle_of(max(line.ways, key=lambda way: way.piece.length_m))
            for line in control.single_lines
        ],
        "points": list(layout.points),
        "levers": [
            name
            for name, piece in layout.points.items()
            if piece.has_lever and not frame.lever_for("points", name)
        ],
        "frame": [plate._asdict() for plate in plates_of(frame)],
        "worked_by": _worked_by(frame),
        "drives": {name: piece.drive for name, piece in layout.points.items()},
        "ground_frames": layout.ground_frame_of,
        "hand_yard": [name for name, piece in layout.points.items() if piece.is_in_hand_yard],
        "shunts": [name for name, route in control.routes.items() if route.is_shunt],
        "block_lines": {
            name: {"kind": line.kind, "sends": line.sends, "receives": bool(line.home)}
            for name, line in layout.block_lines.items()
        },
        "calling_on": control.calling_on,
        "decks": {
            name: {
                "noun": deck.noun,
                "by_hand": deck.is_by_hand,
                "stands": [[stand.name, *stand.words] for stand in deck.stands],
            }
            for name, deck in layout.decks.items()
        },
        "berths": _berths(layout, drawing),
        "spots": {name: _spot(layout, name, drawing) for name in layout.sections},
        "classes": _classes(layout),
        "yards": [[name, yard.signal] for name, yard in layout.yards.items()],
        "unchecked": layout.unchecked,
        "counted": layout.counted,
        "sensors": [
            [section, sensor.joint]
            for sensor in sensors_of(layout)
            for section in filter(None, sections_of(layout, sensor))
        ],
    }


def vias_of(control: ControlTable) -> dict[str, list[str]]:
    """For each route, a few things that no other of its kind to the same exit has all of."""
    groups = defaultdict(list)
    for route in control.routes.values():
        groups[route.entry, route.exit, route.is_shunt].append(route)
    return {route.name: _via(route, group) for group in groups.values() for route in group}


def _via(route: Route, group: list[Route]) -> list[str]:
    own, chosen = _landmarks(route), set[str]()
    others = [set(_landmarks(other)) for other in group if other is not route]
    while others:
        best = min(own, key=lambda mark: sum(mark in other for other in others))
        alike = [other for other in others if best in other]
        if len(alike) == len(others):
            break
        chosen.add(best)
        others = alike
    return [mark for mark in own if mark in chosen]


def _landmarks(route: Route) -> list[str]:
    """Plain track first, as that is what a signaller knows a road by."""
    plain = [way.piece.section for way in route.path if way.piece.kind == "track"]
    lies = [f"{way.piece.name} {way.lie}" for way in route.path if way.lie]
    return list(dict.fromkeys(plain + lies))


def _worked_by(frame: Frame) -> list[tuple[str, str, int]]:
    found: list[tuple[str, str, int]] = []
    for number, lever in frame.levers.items():
        found += (("signal", name, number) for name in frame.signals_of(lever))
        if lever.kind == "crossing":
            found += (("crossing", name, number) for name in lever.names)
    levers = ((name, frame.lever_for("points", name)) for name in frame.layout.points)
    return found + [("points", name, number) for name, number in levers if number]


def _berths(layout: Layout, drawing: Drawing) -> dict[str, list[Json]]:
    berths = {}
    for name, pieces in layout.sections.items():
        if plain := [piece for piece in pieces if piece.kind == "track"]:
            piece = max(plain, key=lambda piece: piece.length_m)
            berths[name] = [
                {
                    "piece": piece.name,
                    "joint": way.end,
                    "metres": piece.length_m,
                    "way": drawing.place_on(way, 0)[1],
                }
                for way in piece.passages
            ]
    return berths


def _spot(layout: Layout, section: str, drawing: Drawing) -> list[object]:
    pieces, outer = layout.sections[section], ways_out(layout, section)
    longest = max(pieces, key=lambda piece: piece.length_m)
    ends = {way.end: [way.end, drawing.place_on(way, way.piece.length_m)[1]] for way in outer}
    return [drawing.middle_of(longest.passages[0])[0], list(ends.values())]


def _classes(layout: Layout) -> dict[str, float]:
    """On a model, the first is the layout's own, or else one that is short enough."""
    classes = simulated_classes(layout)
    first = own_of(classes) | {n: classes[n] for n in MODELS} if layout.scale > 1 else {}
    return {name: kind.length for name, kind in (first | classes).items()}
