"""The journeys of trains that come in at a boundary, found by walking the track."""

from collections.abc import Iterator
from itertools import islice

from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.layout.moves import Move, Run
from stellwerk._proving.waivers import Waivers
from stellwerk._proving.walks.journeys import Journey

# From one boundary. Each set of facing points before the first signal makes one more.
_MOST_WAYS = 16
_MOST_NAMED = 4


def ways_in(layout: Layout, moves: dict[str, Move], waivers: Waivers) -> Iterator[Journey]:
    boundaries = dict(_boundaries_of(layout))
    reaches = {joint: _sections_reached(layout, first) for joint, first in boundaries.items()}
    for joint, first in boundaries.items():
        place, reach = f"boundary {joint}", reaches[joint]
        rivals = [f"route {n}" for n, move in moves.items() if reach & set(move.path.sections)]
        rivals += (f"a train from {n}" for n in reaches if n != joint and reach & reaches[n])
        if rivals and joint not in layout.block_line_at:
            named = ", ".join(rivals[:_MOST_NAMED]) + (", ..." if rivals[_MOST_NAMED:] else "")
            waivers.add(place, f"A train that comes in may meet another on its way: {named}.")
        runs = list(islice(_runs(layout, first), _MOST_WAYS + 1))
        if runs[_MOST_WAYS:]:
            waivers.add(place, f"Only {_MOST_WAYS} of its ways in are proved at all.")
        for number, run in enumerate(runs[:_MOST_WAYS], 1):
            if danger := _first_danger(layout, run):
                waivers.add(place, f"It comes to {danger} before any signal.")
            if path := _seen_part(layout, run):
                name = f"the way in from {joint}" + f" ({number})" * (number > 1)
                signal = layout.signal_after(run.ways[-1])
                yield Journey(layout, name, path, signal, boundary=joint, is_shared=bool(rivals))


def _boundaries_of(layout: Layout) -> Iterator[tuple[str, list[Passage]]]:
    """Each at which a train may come in with no signal to stop it, and its first ways."""
    for joint, pieces in layout.joints.items():
        if len(pieces) == 1 and joint not in layout.stops:
            ways = [way for way in pieces[0].passages if way.start == joint]
            is_barred = pieces[0].one_way and not ways[0].forward
            if not (is_barred or layout.signal_before(ways[0])):
                yield joint, ways


def _sections_reached(layout: Layout, first: list[Passage]) -> set[str]:
    ways = list(first)
    for way in ways:
        if not layout.signal_after(way):
            ways += [on for on in layout.onward(way) if on not in ways]
    return {way.piece.section for way in ways}


def _runs(layout: Layout, first: list[Passage]) -> Iterator[Run]:
    pending: list[tuple[Passage, ...]] = [(way,) for way in reversed(first)]
    while pending:
        ways = pending.pop()
        if ways[-1].need == "reverse" and layout.is_kept_normal(ways[-1].piece.name):
            continue
        taken = {way.piece for way in ways if way.piece.kind != "crossing"}
        onward = () if layout.signal_after(ways[-1]) else layout.onward(ways[-1])
        fresh = [on for on in onward if on.piece not in taken and on not in ways]
        pending += [(*ways, on) for on in reversed(fresh)]
        if not fresh:
            yield Run(ways)


def _first_danger(layout: Layout, run: Run) -> str | None:
    """The proof takes points to lie for it as it comes in, and gives a road no time to close."""
    roads = {piece: n for n, road in layout.level_crossings.items() for piece in road.pieces}
    for way in run.ways:
        if way.piece in roads:
            return f"level crossing {roads[way.piece]}"
        if way.need:
            return f"points {way.piece.name}"
    return None


def _seen_part(layout: Layout, run: Run) -> Run | None:
    """It leaves out undetected track at its start, and at a dead end. That matters only where
    another train or some points could be there, which `ways_in` has named.
    """
    seen = [at for at, way in enumerate(run.ways) if way.piece.track_circuit]
    if not seen:
        return None
    return Run(run.ways[seen[0] : None if layout.signal_after(run.ways[-1]) else seen[-1] + 1])
