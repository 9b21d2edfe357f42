"""Finds which run lies above which, so that as few as possible cross but at a crossing.

A layout file does not say which way its turnouts are handed, so a MaxSAT solver tries them.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import combinations, count, permutations
from threading import Timer

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
from pysat.solvers import Solver

from stellwerk._describing.diagram.unrolling import Run, Spot, Unrolled

# The work grows with the cube of the tracks side by side. Past this, they may be drawn crossing.
_WIDEST = 70
_PATIENCE_S = 10
# What it costs to give up each kind of wish.
_RUNS_ON, _LINK_CROSSES, _LINE_CROSSES, _HINT = 1, 2, 8, 1000


class Stack:
    """An end of track counts as running on to the margin, where it can, so nothing curls round it.

    `runs_on` holds each run and side (0 is left) for which that could be kept.
    """

    def __init__(self, track: Unrolled, places: dict[Hashable, int], links: set[Run]) -> None:
        self._track, self._links, self._numbers = track, links, count(1)
        self._index = {run: index for index, run in enumerate(track.runs)}
        self._pairs: dict[tuple[Run, Run], int] = {}
        self._costs: dict[int, int] = {}
        self.sides: dict[Spot, tuple[list[Run], list[Run]]] = defaultdict(lambda: ([], []))
        for run in track.runs:
            self.sides[run.spots[0]][1].append(run)
            self.sides[run.spots[-1]][0].append(run)
        self.rank = {s: n for n, s in enumerate(sorted(self.sides, key=places.__getitem__))}
        ends = [(run, side) for run in track.runs for side in (0, 1) if run.spots[-side].joint]
        self.runs_on = {end: self._wish(_RUNS_ON) for end in ends if len(ends) < _WIDEST}
        self._true = self._solve([*self._clauses(), *self._hints()])
        self.runs_on = {end: wish for end, wish in self.runs_on.items() if wish in self._true}

    def is_above(self, first: Run, second: Run) -> bool:
        return (self._above(first, second) > 0) == (abs(self._above(first, second)) in self._true)

    def side_by_side(self) -> Iterator[tuple[Run, Run]]:
        """Each pair with the upper first; the surest come first."""
        pairs = sorted(self._pairs, key=lambda pair: len(self._links.intersection(pair)))
        for runs_on in (False, True):
            for pair in pairs:
                (start, end), (other_start, other_end) = (self._span(r, runs_on) for r in pair)
                if start < other_end and other_start < end and not self._may_cross(*pair):
                    yield pair if self.is_above(*pair) else (pair[1], pair[0])

    def _may_cross(self, first: Run, second: Run) -> bool:
        """A scissors is often written as two crossovers, with no diamond."""
        ends = {run.spots[side] for run in (first, second) for side in (0, -1)}
        return first in self._links and second in self._links and len(ends) == 4

    def _span(self, run: Run, runs_on: bool) -> tuple[int, int]:
        start, end = self.rank[run.spots[0]], self.rank[run.spots[-1]]
        return (
            -1 if runs_on and (run, 0) in self.runs_on else start,
            len(self.rank) if runs_on and (run, 1) in self.runs_on else end,
        )

    def _above(self, first: Run, second: Run) -> int:
        if self._index[first] > self._index[second]:
            return -self._above(second, first)
        if (first, second) not in self._pairs:
            self._pairs[first, second] = next(self._numbers)
        return self._pairs[first, second]

    def _wish(self, cost: int) -> int:
        self._costs[wish := next(self._numbers)] = cost
        return wish

    def _clauses(self) -> Iterator[list[int]]:
        alive: list[Run] = []
        yield from self._join(alive, [run for run, side in self.runs_on if side == 0])
        for spot in self.rank:
            left, right = self.sides[spot]
            for other in alive if not spot.joint else ():
                if other not in left + right:
                    yield from self._keep_to_one_side(other, spot)
            if len(left) == len(right) == 2:
                yield from self._crossing(left, right)
            alive[:] = [run for run in alive if run not in left or (run, 1) in self.runs_on]
            yield from self._join(alive, [run for run in right if run not in alive])

    def _keep_to_one_side(self, other: Run, spot: Spot) -> Iterator[list[int]]:
        left, right = self.sides[spot]
        met = [run for run in left + right if not self._may_cross(run, other)]
        met.sort(key=lambda run: run in self._links)
        (start, end), rank = self._span(other, runs_on=False), self.rank[spot]
        for run in met[1:]:
            cost = _LINK_CROSSES if self._links & {run, other} else _LINE_CROSSES
            is_real = start < rank < end
            wish = self._wish(cost) if is_real else self.runs_on[other, int(rank > start)]
            for first, second in permutations((met[0], run)):
                yield [-wish, -self._above(other, first), self._above(other, second)]

    def _join(self, alive: list[Run], newcomers: list[Run]) -> Iterator[list[int]]:
        for new in newcomers:
            for old in alive:
                self._above(old, new)
            for first, second in combinations(alive[-_WIDEST:], 2):
                ring = [
                    self._above(*pair) for pair in ((new, first), (first, second), (second, new))
                ]
                yield from (ring, [-truth for truth in ring])
            alive.append(new)

    def _crossing(self, left: list[Run], right: list[Run]) -> Iterator[list[int]]:
        joints, wish = left[0].pieces[-1].joints, self._wish(_HINT)
        came = sorted(left, key=lambda run: joints.index(run.spots[-2].joint))
        went = sorted(right, key=lambda run: joints.index(run.spots[1].joint))
        for sign in (1, -1):
            yield [-wish, sign * self._above(*came), sign * self._above(*went)]

    def _hints(self) -> Iterator[list[int]]:
        rows = self._track.layout.diagram.rows
        row_of = {
            run: rows[p.name] for run in self._track.runs for p in run.pieces if p.name in rows
        }
        for upper, lower in permutations(row_of, 2):
            if row_of[upper] < row_of[lower]:
                yield [-self._wish(_HINT), self._above(upper, lower)]

    def _solve(self, clauses: list[list[int]]) -> set[int]:
        with Solver(name="glucose4", bootstrap_with=clauses) as solver:
            # Left to itself, the track that comes first in the file goes on top.
            solver.set_phases(list(self._pairs.values()))
            wishes = dict(self._costs)
            if not solver.solve(list(wishes)) and (best := self._cheapest(clauses)):
                wishes = {wish: cost for wish, cost in wishes.items() if wish in best}
            while not solver.solve(list(wishes)):
                del wishes[min(solver.get_core(), key=wishes.__getitem__)]
            return set(solver.get_model())

    def _cheapest(self, clauses: list[list[int]]) -> set[int]:
        """Empty if that takes too long."""
        formula = WCNF()
        formula.extend(clauses)
        formula.extend([[wish] for wish in self._costs], list(self._costs.values()))
        with RC2(formula, solver="glucose4", minz=True) as solver:
            (timer := Timer(_PATIENCE_S, solver.interrupt)).start()
            try:
                return set(solver.compute(expect_interrupt=True) or ())
            finally:
                timer.cancel()
