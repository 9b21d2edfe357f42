"""Watches for collisions, and for points that move under a train."""

from collections.abc import Iterable

from stellwerk._describing.layout.model import Passage, Piece
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import Track, ViolationError

_Span = tuple[Passage, float, float]


def check_trains(track: Track, bodies: Iterable[Body]) -> None:
    on_piece: dict[Piece, list[tuple[str, _Span]]] = {}
    for body in bodies:
        for span in body.spans():
            piece = span[0].piece
            if span[0].lie and not track.is_set_for(span[0]):
                text = f"points {piece.name} move under {body.name}"
                raise ViolationError("points moved", text, (body.name,), piece)
            if piece.deck and len(body.ways) > 1 and not track.is_set_for(span[0]):
                text = f"{piece.name} moves with {body.name} across its end"
                raise ViolationError("derailment", text, (body.name,), piece)
            for other, other_span in on_piece.setdefault(piece, []):
                if _foul(span, other_span):
                    text = f"{body.name} meets {other} on {piece.name}"
                    raise ViolationError("collision", text, (body.name, other), piece)
            on_piece[piece].append((body.name, span))


def _foul(first: _Span, second: _Span) -> bool:
    way, start_m, end_m = second
    if way is first[0].back:
        start_m, end_m = way.piece.length_m - end_m, way.piece.length_m - start_m
    elif way is not first[0]:
        return True  # the two lines of points or a crossing
    return start_m < first[2] and first[1] < end_m
