"""The shape of a layout's undetected track."""

from stellwerk._describing.layout.model import Layout, Passage, Piece


def stretches_beside(layout: Layout) -> dict[str, frozenset[Piece]]:
    """For each section, the undetected pieces from which a train could come straight into it."""
    return {
        name: frozenset(
            way.piece
            for piece in pieces
            for passage in piece.passages
            for way in _unseen_from(layout, passage)[1:]
        )
        for name, pieces in layout.sections.items()
    }


def unseen_ends(layout: Layout, way: Passage) -> set[str]:
    """The joints at which the track ends beyond this way, if no detector lies that way at all."""
    ways = _unseen_from(layout, way)
    if any(on.piece.track_circuit for each in ways for on in layout.onward(each)):
        return set()
    return {each.end for each in ways if not layout.onward(each)}


def _unseen_from(layout: Layout, start: Passage) -> list[Passage]:
    ways = [start]
    for way in ways:
        ways += [on for on in layout.onward(way) if not (on.piece.track_circuit or on in ways)]
    return ways
