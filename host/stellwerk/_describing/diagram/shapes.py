"""Where each piece lies on the sheet: as the layout's `positions` say, or else as is worked out."""

from itertools import pairwise
from math import dist

from stellwerk._describing.diagram.placing import ROW, Place, Placed
from stellwerk._describing.diagram.unrolling import Spot, Unrolled
from stellwerk._describing.layout.model import Layout, Passage, Piece

# Track has its ends, with any bends between. Others have each joint, and then their middle.
Shapes = dict[Piece, list[Place]]
_NEW_LENGTH = 90
PIT_RADIUS = 24


def shapes_of(layout: Layout) -> Shapes:
    if layout.diagram.positions:
        return _given(layout)
    track = Unrolled(layout)
    places = Placed(track).places
    for name, deck in layout.decks.items():
        middle, piece = places[Spot("", name)], layout.pieces[name]
        for line in (line for line in deck.lines if deck.dead_ends.intersection(line)):
            road, end = sorted(line, key=deck.dead_ends.__contains__)
            right, down = along([places[track.spot(piece, road)], middle], 1)[1]
            places[Spot(end)] = middle[0] + PIT_RADIUS * right, middle[1] + PIT_RADIUS * down
    return {
        piece: [places[track.spot(piece, joint)] for joint in piece.joints]
        + ([] if piece.kind == "track" else [places[Spot("", piece.name)]])
        for piece in layout.pieces.values()
    }


def place_of(shapes: Shapes, piece: Piece, joint: str) -> Place:
    at = piece.joints.index(joint)
    return shapes[piece][-at if piece.kind == "track" else at]


def line_of(shapes: Shapes, way: Passage) -> list[Place]:
    shape = shapes[way.piece]
    if way.piece.kind == "track":
        return shape if way.forward else shape[::-1]
    return [place_of(shapes, way.piece, way.start), shape[-1], place_of(shapes, way.piece, way.end)]


def along(line: list[Place], share: float) -> tuple[Place, Place]:
    """The place so far along it, and its direction there as a step of length 1."""
    steps = [(start, end, dist(start, end)) for start, end in pairwise(line) if start != end]
    left = share * sum(length for *_, length in steps)
    for index, ((x, y), (end_x, end_y), length) in enumerate(steps):
        if left <= length or index == len(steps) - 1:
            right, down = (end_x - x) / length, (end_y - y) / length
            return (x + left * right, y + left * down), (right, down)
        left -= length
    return line[0], (1, 0)


def _given(layout: Layout) -> Shapes:
    """A piece that has been added since hangs on its neighbours, or lies below the rest."""
    positions = layout.diagram.positions
    shapes = {
        layout.pieces[name]: [(x, y) for x, y in places] for name, places in positions.items()
    }
    known = {joint: place_of(shapes, piece, joint) for piece in shapes for joint in piece.joints}
    left = min(x for x, _ in known.values())
    below = max(y for _, y in known.values())
    missing = {piece: None for piece in layout.pieces.values() if piece not in shapes}
    while missing:
        pending = [piece for piece in missing if not known.keys().isdisjoint(piece.joints)]
        if not pending:
            pending, below = [next(iter(missing))], below + 2 * ROW
            known[pending[0].joints[0]] = left, below
        for piece in pending:
            if piece in missing:
                del missing[piece]
                shapes[piece] = _hung(layout, piece, known, shapes)
                pending += (each for joint in piece.joints for each in layout.joints[joint])
    return {piece: shapes[piece] for piece in layout.pieces.values()}


def _hung(layout: Layout, piece: Piece, known: dict[str, Place], shapes: Shapes) -> list[Place]:
    held = next(joint for joint in piece.joints if joint in known)
    (x, y), other = known[held], layout.neighbour(piece, held)
    way = (
        -1
        if other in shapes and other and shapes[other][-1][0] + shapes[other][0][0] > 2 * x
        else 1
    )
    ahead = [each.end for each in piece.passages_from(held)]
    for row, joint in enumerate(ahead):
        known.setdefault(joint, (x + way * _NEW_LENGTH, y + row * ROW))
    for row, joint in enumerate(each for each in piece.joints if each not in known):
        known[joint] = x + row * way * _NEW_LENGTH, y + (1 - 2 * row) * ROW
    places = [known[joint] for joint in piece.joints]
    middle = (x + known[ahead[0]][0]) / 2, (y + known[ahead[0]][1]) / 2
    return places + [middle] * (piece.kind != "track")
