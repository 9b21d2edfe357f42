"""Looks outwards from a move, the way that a stray vehicle would come in. It is for checkers."""

from collections.abc import Iterator

from stellwerk._describing.layout.model import OTHER_LIE, Layout, Lie, Passage, Signal
from stellwerk._describing.layout.moves import Move, Run
from stellwerk._describing.layout.running_lines import running_lines_of


class Flanks:
    """`legs` are the ways out of the move's pieces that it does not take, each with its step.

    Given one of the move's overlaps, they are that overlap's.
    """

    def __init__(self, layout: Layout, move: Move, overlap: Run | None = None) -> None:
        self._layout, self._lines, self._is_shunt = layout, running_lines_of(layout), move.is_shunt
        self._given_up = layout.given_up_by(move.name)
        ways = move.path.ways + (overlap.ways if overlap else ())
        is_wanted = layout.rules.overlap_flanks if overlap else layout.rules.flank
        self._used = {(way.piece, joint) for way in ways for joint in (way.start, way.end)}
        self._own = {
            way.piece
            for run in (move.path, *([overlap] if overlap else move.overlaps[:1]))
            for way in run.ways
        }
        self.legs = [
            (step, leg)
            for step, way in (overlap or move.path).steps
            for leg in way.piece.passages
            if is_wanted and (leg.piece, leg.end) not in self._used
        ]
        self._everywhere = set(self._outwards([leg for _, leg in self.legs], past_points=True))
        if overlap and is_wanted:
            self._everywhere |= Flanks(layout, move)._everywhere

    def signal_at(self, way: Passage) -> Signal | None:
        """One at the far end of this way, that faces the move."""
        return self._layout.signal_before(way.back)

    def points_at(self, way: Passage) -> tuple[str, Lie] | None:
        """Points at the far end that could lead a vehicle away, and how they must lie for that."""
        heel = next((on for on in self.beyond(way) if not on.facing), None)
        if not (heel and heel.lie) or heel.piece.is_in_hand_yard:
            return None
        if heel.lie == "normal" and self._layout.is_kept_normal(heel.piece.name):
            return None
        return heel.piece.name, OTHER_LIE[heel.lie]

    def can_serve(self, points: str, lie: Lie) -> bool:
        """Not if they are given up or harmful, nor if the move needs them, perhaps both ways.

        The same goes for any that are tied to them.
        """
        if points in self._given_up or self._lines.harm_by(points, lie, is_shunt=self._is_shunt):
            return False
        layout, tied = self._layout, [points]
        for name in tied:
            tied += (n for n in layout.linked[name] + layout.three_ways[name] if n not in tied)
        pieces = [layout.points[name] for name in tied]
        met = [way for piece in pieces for way in piece.passages if way in self._everywhere]
        return self._own.isdisjoint(pieces) and sum(not way.facing for way in met) < 2

    def beyond(self, way: Passage) -> list[Passage]:
        onward = () if self._lines.is_never_taken(way.back) else self._layout.onward(way)
        return [on for on in onward if (on.piece, on.start) not in self._used]

    def first_points(self) -> Iterator[tuple[int, str, Lie]]:
        """Those that must protect a step, with no choice left by the rules."""
        for step, leg in self.legs:
            for way in self._outwards([leg], past_points=False):
                points = None if self.signal_at(way) else self.points_at(way)
                if points and self.can_serve(*points):
                    yield step, *points

    def spared_points(self) -> Iterator[tuple[str, Lie]]:
        """The first that could lead a vehicle away, but would do harm by it; and that lie."""
        for way in self._outwards([leg for _, leg in self.legs], past_points=False):
            points = None if self.signal_at(way) else self.points_at(way)
            if points and self._lines.harm_by(*points, is_shunt=self._is_shunt):
                yield points

    def first_signals(self) -> set[str]:
        ways = self._outwards([leg for _, leg in self.legs], past_points=False)
        return {signal.name for way in ways if (signal := self.signal_at(way))}

    def first_space(self) -> list[str]:
        """The sections that lie just before those signals, if they must be clear."""
        ways = self._outwards([leg for _, leg in self.legs], past_points=False)
        sections = {way.piece.section for way in ways if self.signal_at(way)}
        return sorted(sections) if self._layout.rules.flank_space else []

    def all_space(self) -> set[str]:
        """All that may have to be clear."""
        return {way.piece.section for way in self._everywhere}

    def _outwards(self, legs: list[Passage], *, past_points: bool) -> Iterator[Passage]:
        pending, seen = list(legs), set(legs)
        while pending:
            way = pending.pop()
            yield way
            if not self.signal_at(way) and (past_points or not self.points_at(way)):
                fresh = [on for on in self.beyond(way) if on not in seen]
                seen.update(fresh)
                pending += fresh
