"""Hands part of a circuit to the SAT solver.

A gate that is cut off becomes a free variable, which only allows more. So what holds in a slice
holds in the whole, while a counterexample in a slice means nothing.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from typing import Self

from pysat.solvers import Glucose4

from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Circuit, Origin, Truth

_CONFLICTS_AT_ONCE = 20_000


class Slice:
    """It is cut at the merges that `keeps` refuses, and at `cuts`. `met` gathers those of the
    latter that it has come to.
    """

    def __init__(
        self,
        circuit: Circuit,
        keeps: Callable[[Origin], bool],
        cuts: Container[int],
        deadline: float,
    ) -> None:
        self.met: list[int] = []
        self._circuit, self._keeps, self._cuts, self._deadline = circuit, keeps, cuts, deadline
        self._solver = Glucose4()
        self._solver.add_clause([TRUE])
        self._names = {TRUE: TRUE, FALSE: FALSE}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def assume(self, truths: Iterable[Truth]) -> None:
        for truth in truths:
            self._solver.add_clause([self._name(truth)])

    def load(self, truths: Iterable[Truth]) -> None:
        for truth in truths:
            self._name(truth)

    def link(self, cause: Truth, effect: Truth) -> None:
        """For what the cut-off gates are known to imply."""
        self._solver.add_clause([-self._name(cause), self._name(effect)])

    def can_be(self, *truths: Truth) -> bool:
        names = [self._name(truth) for truth in truths]
        while time.monotonic() < self._deadline:
            self._solver.conf_budget(_CONFLICTS_AT_ONCE)
            if (answer := self._solver.solve_limited(names)) is not None:
                return bool(answer)
        raise TimeoutError

    def _name(self, truth: Truth) -> int:
        names, add = self._names, self._solver.add_clause
        left, right, origins = self._circuit.left, self._circuit.right, self._circuit.origins
        pending, cuts = [abs(truth)], self._cuts
        while pending:
            gate = pending[-1]
            if gate in names:
                pending.pop()
                continue
            first, second = left[gate], right[gate]
            is_kept = first and (gate not in origins or self._keeps(origins[gate]))
            if gate in cuts:
                is_kept = False
                self.met.append(gate)
            if is_kept and not (first in names and second in names):
                pending += (abs(first), abs(second))
                continue
            name = names[gate] = len(names) // 2 + 1
            names[-gate] = -name
            if is_kept:
                first, second = names[first], names[second]
                add((-name, first))
                add((-name, second))
                add((name, -first, -second))
        return names[truth]


class Stages:
    """A lock is an OR over many routes' turns. Each stage of it implies the whole."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._found: dict[Truth, dict[int, list[Truth]]] = {}

    def of(self, whole: Truth, route: int) -> list[Truth]:
        if whole not in self._found:
            circuit, by_route = self._circuit, defaultdict(list)
            pending, seen = [-whole], set()
            while pending:
                if (truth := pending.pop()) not in seen:
                    seen.add(truth)
                    if origin := circuit.origins.get(abs(truth)):
                        by_route[origin.route].append(-truth)
                    if truth > 0 and origin:
                        pending += (circuit.left[truth], circuit.right[truth])
            self._found[whole] = by_route
        return self._found[whole].get(route, [])
