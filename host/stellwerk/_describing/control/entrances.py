"""Finds where trains may come in at a boundary, and how far they run before a signal stops them."""

from collections.abc import Iterable, Iterator

from stellwerk._describing.control.model import Entrance, Lead, lies_of
from stellwerk._describing.layout.model import Layout, Passage


def ways_in(layout: Layout) -> dict[str, list[Passage]]:
    """By boundary, all the track on which a train from there meets no signal, in running order."""
    found = {joint: _in_running_order(layout, first) for joint, first in _boundaries(layout)}
    return {joint: ways for joint, ways in found.items() if ways}


def _boundaries(layout: Layout) -> Iterator[tuple[str, list[Passage]]]:
    for joint, (piece, *others) in layout.joints.items():
        if not (others or joint in layout.stops):
            yield joint, [w for w in piece.passages_from(joint) if w.forward or not piece.one_way]


def entrances_of(layout: Layout) -> Iterator[Entrance]:
    """A boundary has one for each section on which its train may first be seen."""
    for joint, first in _boundaries(layout):
        ways = _in_running_order(layout, first)
        seen_first = _first_seen(layout, first)
        for section in dict.fromkeys(way.piece.section for way in seen_first):
            rest = _in_running_order(layout, (w for w in seen_first if w.piece.section == section))
            signals = (signal.name for way in rest if (signal := layout.signal_after(way)))
            leads = tuple(dict(_leads_along(layout, _worth_locking(layout, rest))).values())
            yield Entrance(joint, tuple(ways), section, leads, tuple(dict.fromkeys(signals)))


def _onward(layout: Layout, way: Passage) -> tuple[Passage, ...]:
    return () if layout.signal_after(way) else layout.onward(way)


def _in_running_order(layout: Layout, first: Iterable[Passage]) -> list[Passage]:
    """Each comes after all that lead to it, unless the track runs in a circle."""
    finished: list[Passage] = []
    pending = [(way, False) for way in first if not layout.signal_before(way)]
    begun: set[Passage] = set()
    while pending:
        way, is_done = pending.pop()
        if is_done:
            finished.append(way)
        elif way not in begun:
            begun.add(way)
            pending += [(way, True), *((on, False) for on in _onward(layout, way))]
    return finished[::-1]


def _first_seen(layout: Layout, first: list[Passage]) -> list[Passage]:
    ways = [way for way in first if not layout.signal_before(way)]
    for way in ways:
        if not way.piece.track_circuit:
            ways += [on for on in _onward(layout, way) if on not in ways]
    return [way for way in ways if way.piece.track_circuit]


def _worth_locking(layout: Layout, ways: list[Passage]) -> list[Passage]:
    """A train that has run out of sight for good is not remembered."""
    kept: set[Passage] = set()
    for way in reversed(ways):
        leads_on = not kept.isdisjoint(_onward(layout, way))
        if way.piece.track_circuit or leads_on or layout.signal_after(way):
            kept.add(way)
    return [way for way in ways if way in kept]


def _leads_along(layout: Layout, ways: list[Passage]) -> Iterator[tuple[object, Lead]]:
    kept = set(ways)
    for way in ways:
        for on in _onward(layout, way):
            if on in kept and on.piece.section != way.piece.section:
                # Only facing points choose the way. A train runs through any others.
                lies = lies_of((way,)) if way.facing else {}
                yield (way, on.start), Lead(way.piece.section, on.piece.section, lies)
