"""Tells running lines from sidings, and so what a flank must leave alone. It is for checkers.

It shares nothing with the control table's search, and asks each question by a walk of its own.
"""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache

from stellwerk._describing.layout.model import Layout, Lie, Passage, Piece
from stellwerk._describing.layout.moves import tied_to


@lru_cache(maxsize=4)
def running_lines_of(layout: Layout) -> "RunningLines":
    return RunningLines(layout)


class RunningLines:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._signalled: set[Passage] = set()
        self._from_a_line: set[Passage] = set()
        self._running: set[Passage] = set()
        self._is_dead_end = cache(self._ends_only_at_buffers)
        self.harm_of = cache(self._harm_of)
        for way in layout.passages():
            if self._sets_out(way):
                self._follow_trains(way)
        self._running_pieces = {way.piece for way in self._running}

    def harm_by(self, name: str, lie: Lie, *, is_shunt: bool) -> str | None:
        """What it would do to lay these points so, with all that are tied to them."""
        needs = sorted(tied_to(self._layout, {name: lie}))
        return next(filter(None, (self.harm_of(*need, is_shunt) for need in needs)), None)

    def is_never_taken(self, way: Passage) -> bool:
        """It is against a one-way line, and the signals behind it are none of them for shunts."""
        if not _is_against(way):
            return False
        behind = self._walk(way.back, lambda back: not self._layout.signal_before(back.back))
        signals = (self._layout.signal_before(back.back) for back in behind)
        return not any(signal and signal.is_shunt for signal in signals)

    def _harm_of(self, name: str, lie: Lie, is_shunt: bool) -> str | None:
        piece = self._layout.points[name]
        [way] = [way for way in piece.passages_from(piece.joints[0]) if way.lie == lie]
        if self._guards_a_siding(piece):
            opens = self._cannot_miss(way, lambda on: on.piece in self._running_pieces)
            return f"points {name} open a siding towards a running line" if opens else None
        if is_shunt and lie == "reverse":
            return f"points {name} of a running line are reversed for a shunt"
        if way in self._signalled and self._cannot_miss(way, _is_against):
            return f"points {name} turn trains the wrong way along a one-way line"
        return None

    def _guards_a_siding(self, piece: Piece) -> bool:
        """Not so if trains run to or from its toe on a line, or leave a platform by either leg."""
        normal, reverse, *trailing = piece.passages
        is_platform = normal in self._running and reverse in self._running
        is_line = self._from_a_line & {normal, reverse} or self._running.intersection(trailing)
        return not (is_platform or is_line)

    def _cannot_miss(self, first: Passage, is_there: Callable[[Passage], bool]) -> bool:
        """No way on from it ends, or runs round for ever, before it is there."""
        onward = self._layout.onward
        short = {way for on in onward(first) for way in self._walk(on, lambda w: not is_there(w))}
        short = {way for way in short if not is_there(way)}
        while bound := {way for way in short if onward(way) and short.isdisjoint(onward(way))}:
            short -= bound
        return bool(onward(first)) and not short

    def _sets_out(self, way: Passage) -> bool:
        layout = self._layout
        if signal := layout.signal_before(way):
            return signal.is_main
        return len(layout.joints[way.start]) == 1 and way.start not in layout.stops

    def _follow_trains(self, first: Passage) -> None:
        ways = self._main_run(first, lambda _: True)
        self._signalled.update(ways)
        self._running.update(way for way in ways if not self._is_dead_end(way))
        behind = self._layout.onward(first.back)
        if behind and all(map(self._is_dead_end, behind)):
            return
        self._from_a_line.update(ways)
        self._running.update(self._main_run(first, lambda w: not w.facing or w.lie == "normal"))
        for way in set(ways) - self._running:
            if any(map(self._must_stop, self._main_run(way, lambda _: True))):
                self._running.add(way)

    def _main_run(self, first: Passage, may_take: Callable[[Passage], bool]) -> list[Passage]:
        def is_open(way: Passage) -> bool:
            return may_take(way) and not (_is_against(way) or way.piece.is_in_hand_yard)

        ways = self._walk(first, lambda way: is_open(way) and not self._must_stop(way))
        return list(filter(is_open, ways))

    def _must_stop(self, way: Passage) -> bool:
        return bool((signal := self._layout.signal_after(way)) and signal.ends_main_routes)

    def _ends_only_at_buffers(self, first: Passage) -> bool:
        layout = self._layout
        for way in self._walk(first, lambda _: True):
            signal = layout.signal_after(way)
            if (signal and signal.is_main) or not (layout.onward(way) or way.end in layout.buffers):
                return False
        return True

    def _walk(self, first: Passage, goes_on: Callable[[Passage], bool]) -> Iterator[Passage]:
        ways, seen = [first], {first}
        for way in ways:
            yield way
            if goes_on(way):
                ways += (fresh := [on for on in self._layout.onward(way) if on not in seen])
                seen.update(fresh)


def _is_against(way: Passage) -> bool:
    return way.piece.one_way and way.start != way.piece.joints[0]
