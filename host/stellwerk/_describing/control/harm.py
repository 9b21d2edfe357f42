"""Finds the lies of points that would protect one route only by endangering or closing a line."""

from collections.abc import Callable, Iterable
from functools import cached_property

from stellwerk._describing.layout.model import Layout, Lie, Passage, Piece

_Ways = set[Passage]


class Harm:
    """docs/signalling.md says what counts as a running line, and what as a siding."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    def is_done_by(self, name: str, lie: Lie, *, is_shunt: bool) -> bool:
        piece = self._layout.points[name]
        way = next(way for way in piece.passages if way.facing and way.lie == lie)
        if self._is_in_siding(piece):
            return self._must_reach(way, self._towards_running_lines)
        is_turned_wrong_way = way in self._signalled and self._must_reach(way, self._wrong_ways)
        return is_turned_wrong_way or (is_shunt and lie == "reverse")

    def is_barred(self, way: Passage) -> bool:
        """It is against a one-way line, along which no shunt is signalled either."""
        return _is_wrong_way(way) and way not in self._shunted

    def _must_reach(self, way: Passage, goal: _Ways) -> bool:
        onward = self._layout.onward(way)
        return bool(onward) and goal.issuperset(onward)

    def _is_in_siding(self, piece: Piece) -> bool:
        facing = [way for way in piece.passages if way.facing]
        return not (
            self._running.issuperset(facing)
            or any(way in self._from_lines or way.back in self._running for way in facing)
        )

    @cached_property
    def _towards_running_lines(self) -> _Ways:
        return self._bound_for({way for each in self._running for way in each.piece.passages})

    @cached_property
    def _wrong_ways(self) -> _Ways:
        return self._bound_for(set(filter(_is_wrong_way, self._layout.passages())))

    def _bound_for(self, goal: _Ways) -> _Ways:
        """Those from which a vehicle gets there however the points lie."""
        pending = list(goal)
        while pending:
            for way in self._before(pending.pop()):
                if way not in goal and self._must_reach(way, goal):
                    goal.add(way)
                    pending.append(way)
        return goal

    @cached_property
    def _running(self) -> _Ways:
        from_lines = self._from_lines
        at_signals = (way for way in from_lines if self._ends_main_route(way))
        to_signals = _spread(at_signals, lambda way: from_lines.intersection(self._before(way)))
        straight = _spread(
            (way for way in self._line_starts if not _turns_off(way)),
            lambda way: (on for on in self._main_onward(way) if not _turns_off(on)),
        )
        return (self._signalled & self._leading_on) | to_signals | straight

    @cached_property
    def _leading_on(self) -> _Ways:
        """To a boundary or a main signal, and so not only to buffer stops."""
        return _spread(filter(self._leads_on, self._layout.passages()), self._before)

    def _leads_on(self, way: Passage) -> bool:
        layout, signal = self._layout, self._layout.signal_after(way)
        is_boundary = not layout.onward(way) and way.end not in layout.buffers
        return is_boundary or bool(signal and signal.is_main)

    @cached_property
    def _starts(self) -> list[Passage]:
        """Where a train sets out with a main aspect, or comes in with no signal."""
        layout, starts = self._layout, []
        for way in layout.passages():
            signal = layout.signal_before(way)
            comes_in = not self._before(way) and way.start not in layout.stops
            if (signal.is_main if signal else comes_in) and _takes_trains(way):
                starts.append(way)
        return starts

    @cached_property
    def _line_starts(self) -> list[Passage]:
        """Those that have no dead end behind them."""
        layout, leading_on = self._layout, self._leading_on
        return [
            way
            for way in self._starts
            if not (behind := layout.onward(way.back)) or not leading_on.isdisjoint(behind)
        ]

    @cached_property
    def _signalled(self) -> _Ways:
        return _spread(self._starts, self._main_onward)

    @cached_property
    def _from_lines(self) -> _Ways:
        return _spread(self._line_starts, self._main_onward)

    @cached_property
    def _shunted(self) -> _Ways:
        layout = self._layout
        starts = (w for s in layout.stop_signals.values() if s.is_shunt for w in layout.beyond(s))
        return _spread(starts, lambda way: () if layout.signal_after(way) else layout.onward(way))

    def _main_onward(self, way: Passage) -> list[Passage]:
        onward = () if self._ends_main_route(way) else self._layout.onward(way)
        return [on for on in onward if _takes_trains(on)]

    def _ends_main_route(self, way: Passage) -> bool:
        signal = self._layout.signal_after(way)
        return bool(signal and signal.ends_main_routes)

    def _before(self, way: Passage) -> list[Passage]:
        return [each.back for each in self._layout.onward(way.back)]


def _is_wrong_way(way: Passage) -> bool:
    return way.piece.one_way and not way.forward


def _takes_trains(way: Passage) -> bool:
    return not (_is_wrong_way(way) or way.piece.is_in_hand_yard)


def _turns_off(way: Passage) -> bool:
    return way.facing and way.lie == "reverse"


def _spread(first: Iterable[Passage], to: Callable[[Passage], Iterable[Passage]]) -> _Ways:
    found = set(first)
    pending = list(found)
    while pending:
        fresh = set(to(pending.pop())) - found
        found |= fresh
        pending += fresh
    return found
