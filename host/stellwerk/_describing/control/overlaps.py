"""Finds the ways that an overlap can lie beyond a signal."""

from stellwerk._describing.control.model import Overlap, lies_of, sections_of
from stellwerk._describing.control.paths import Budget, Walk
from stellwerk._describing.control.ties import with_ties
from stellwerk._describing.layout.model import Layout, Lie, Passage, Signal

MAX_OVERLAPS = 256


class OverlapFinder:
    def __init__(self, layout: Layout, budget: Budget) -> None:
        self._layout = layout
        self._budget = budget
        self._unhindered: dict[Signal, tuple[Overlap, ...]] = {}
        self._points_met: dict[Signal, set[str]] = {}

    def beyond(self, signal: Signal, own: dict[str, Lie]) -> tuple[Overlap, ...]:
        """The overlaps for a route that needs points to lie as `own`, normal before reverse."""
        if signal.overlap_m == 0 or self._layout.pieces[signal.into].is_in_hand_yard:
            return ()
        if signal not in self._unhindered:
            found = self._unhindered[signal] = self._search(signal, {})
            self._points_met[signal] = {
                name for each in found for name in with_ties(self._layout, each.points) or ()
            }
        if self._points_met[signal].isdisjoint(own):
            return self._unhindered[signal]
        return self._search(signal, own)

    def _search(self, signal: Signal, own: dict[str, Lie]) -> tuple[Overlap, ...]:
        found: list[Overlap] = []
        pending: list[tuple[Walk, float]] = [((), 0.0)]
        while pending and len(found) <= MAX_OVERLAPS:
            path, length_m = pending.pop()
            self._budget.spend(signal.name, 1 + len(path) // 8)
            ahead = self._layout.onward(path[-1]) if path else self._layout.beyond(signal)
            ahead = () if ahead and ahead[0].piece.deck else ahead
            long_enough = length_m >= signal.overlap_m
            is_at_end = not ahead or ahead[0].piece.is_in_hand_yard
            if is_at_end or (long_enough and ahead[0].piece.section != path[-1].piece.section):
                found.append(self._overlap(signal, path, length_m, own, None))
                continue
            fixed = own | lies_of(path)
            free = [p for p in ahead if p not in path and self._can_lie_for(p, fixed)]
            if not free:  # round a loop, and back at points that must lie the other way
                found.append(self._overlap(signal, path, length_m, own, ahead[0]))
            pending += [((*path, p), length_m + p.piece.length_m) for p in reversed(free)]
        if len(found) > MAX_OVERLAPS:
            cause = f"its overlap can lie in more than the limit of {MAX_OVERLAPS} ways"
            self._budget.refuse(signal.name, cause)
        return tuple(found)

    def _can_lie_for(self, passage: Passage, fixed: dict[str, Lie]) -> bool:
        is_free = fixed.get(passage.piece.name, passage.need) == passage.need
        return is_free and with_ties(self._layout, fixed | lies_of((passage,))) is not None

    def _overlap(
        self, signal: Signal, path: Walk, length_m: float, own: dict[str, Lie], stop: Passage | None
    ) -> Overlap:
        passed = [self._layout.signal_before(passage) for passage in path]
        turnouts = {p.piece.name for p in path if p.facing and p.lie == "reverse"}
        return Overlap(
            sections=tuple(dict.fromkeys(sections_of((*path, stop) if stop else path))),
            points=lies_of(path),
            turnouts=frozenset(turnouts - own.keys()),
            signals=tuple(dict.fromkeys(s.name for s in (signal, *passed) if s)),
            length_m=length_m,
            path=path,
            fouls=stop.piece.section if stop else None,
        )
