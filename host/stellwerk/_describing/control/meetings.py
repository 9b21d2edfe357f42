"""Finds signals that face each other along track on which two trains cannot pass."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from stellwerk._describing.control.model import Entrance, Meeting, Route
from stellwerk._describing.layout.model import Layout, Passage, Piece
from stellwerk._describing.layout.single_lines import SingleLine

_MOST_ESCAPES = 64


def meetings_of(
    layout: Layout,
    routes: Sequence[Route],
    entrances: Sequence[Entrance],
    lines: Sequence[SingleLine],
) -> dict[str, tuple[Meeting, ...]]:
    """By signal. Those on one of the `lines` are left to its direction."""
    finder = _Finder(layout, routes)
    exits = {route.exit_signal for route in routes if route.exit_signal and not route.is_shunt}
    exits.update(line.home for line in layout.block_lines.values() if line.home)
    waiting = exits.union(*(entrance.signals for entrance in entrances))
    ahead = {name: finder.signals_met_from(name) for name in layout.signals if name in waiting}
    found = {
        name: tuple(
            Meeting(other, (*finder.escapes(name, other), *finder.escapes(other, name)))
            for other in met
            if name in ahead.get(other, ()) and not _share_a_line(layout, lines, name, other)
        )
        for name, met in ahead.items()
        if name in exits
    }
    return {name: meetings for name, meetings in found.items() if meetings}


def _share_a_line(layout: Layout, lines: Sequence[SingleLine], *names: str) -> bool:
    berths = [layout.in_rear(layout.signals[name])[0] for name in names]
    return any(all(way in line.directions for way in berths) for line in lines)


class _Finder:
    def __init__(self, layout: Layout, routes: Sequence[Route]) -> None:
        self._layout = layout
        self._from: dict[str, list[Route]] = defaultdict(list)
        for route in routes:
            self._from[route.entry].append(route)
        self._main_ways = {way for route in routes if not route.is_shunt for way in route.path}
        self.signals_met_from = cache(self._signals_met_from)
        self._lets_pass = cache(self._is_passing_place)
        self._beyond = cache(self._all_beyond)

    def _signals_met_from(self, name: str) -> dict[str, None]:
        """Its train could run on into the berth of each, and would come to no loop before."""
        met: dict[str, None] = {}
        entries = [name]
        for entry in entries:
            for route in (route for route in self._from[entry] if not route.is_shunt):
                ways = list(self._up_to_loop(route))
                facing = (self._layout.signal_after(way.back) for way in ways)
                met |= dict.fromkeys(signal.name for signal in facing if signal)
                if len(ways) == len(route.path) and route.exit_signal not in (None, *entries):
                    entries.append(route.exit)
        return met

    def _up_to_loop(self, route: Route) -> Iterator[Passage]:
        for way in route.path:
            if way.facing and self._lets_pass(way.piece):
                return
            yield way

    def escapes(self, name: str, other: str) -> list[tuple[str, ...]]:
        found: list[tuple[str, ...]] = []
        chains: list[tuple[Route, ...]] = [(route,) for route in self._from[name]]
        for chain in chains:
            last = chain[-1]
            if any(self._is_berth(way, other) for way in last.path):
                continue
            if not any(self._is_berth(way, other) for way in self._beyond(last.path[-1])):
                found.append(tuple(route.name for route in chain))
            elif len(chains) < _MOST_ESCAPES * len(self._layout.signals):
                onward = self._from[last.exit_signal or ""]
                chains += [(*chain, on) for on in onward if on not in chain and _follows(last, on)]
        return found[:_MOST_ESCAPES]

    def _is_berth(self, way: Passage, name: str) -> bool:
        return self._layout.signal_after(way.back) is self._layout.signals[name]

    def _is_passing_place(self, points: Piece) -> bool:
        """Its legs join again, with a signal to wait at; or they are the two roads of a line."""
        layout, legs = self._layout, [way for way in points.passages if way.facing]
        first, second = (self._up_to(leg) for leg in legs)
        pieces = {way for leg in (first, second) for way in leg}
        common = {way for way in first if way in second or way.back in second}
        if common:
            apart = [way for way in pieces if way not in common and way.back not in common]
            signals = (layout.signal_after(w) for way in apart or pieces for w in (way, way.back))
            return any(signals)
        return self._is_double_track(first, second) or self._is_double_track(second, first)

    def _is_double_track(self, leaving: set[Passage], arriving: set[Passage]) -> bool:
        """Trains only leave the layout by the one, and no signal serves them on the other."""
        layout = self._layout
        is_open = any(not layout.onward(way) and way.end not in layout.stops for way in leaving)
        return (
            is_open
            and not any(map(layout.signal_before, (way.back for way in leaving)))
            and not any(map(layout.signal_after, (way.back for way in leaving)))
            and not any(map(layout.signal_before, arriving))
        )

    def _up_to(self, leg: Passage) -> set[Passage]:
        """All that lies beyond a leg of points, without passing those again."""
        ways, found = list(self._layout.onward(leg)), set()
        for way in ways:
            if way not in found and way.piece is not leg.piece:
                found.add(way)
                ways += self._layout.onward(way)
        return found

    def _all_beyond(self, start: Passage) -> set[Passage]:
        """As far as main routes would take a train."""
        ways, found = list(self._layout.onward(start)), set()
        for way in ways:
            if way not in found and way in self._main_ways:
                found.add(way)
                ways += self._layout.onward(way)
        return found


def _follows(last: Route, onward: Route) -> bool:
    """Once it has become a shunt, it stays one, or a long line would have too many chains."""
    return onward.is_shunt or not last.is_shunt
