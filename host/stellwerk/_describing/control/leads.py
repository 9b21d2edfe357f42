"""Finds where routes lead from one section into the next, for locking ahead of a stray train."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from stellwerk._describing.control.model import Lead, Route, lies_of
from stellwerk._describing.layout.model import Lie

# The sections behind and ahead, and the joint between them.
_Key = tuple[str, str, str]


def leads_of(routes: Sequence[Route]) -> tuple[Lead, ...]:
    """In an order that has those of each route in running order, so one sweep follows them all."""
    needs: dict[_Key, dict[str, Lie]] = {}
    chains: dict[tuple[_Key, ...], None] = {}
    for route in routes:
        steps = list(_steps(route))
        for key, lies in steps:
            needs[key] = {p: lie for p, lie in needs.get(key, lies).items() if lies.get(p) == lie}
        chains[tuple(key for key, _ in steps)] = None
    return tuple(Lead(key[0], key[1], needs[key]) for key in _in_order(list(chains)))


def _steps(route: Route) -> Iterator[tuple[_Key, dict[str, Lie]]]:
    for behind, ahead in pairwise(route.steps):
        key = behind[0].piece.section, ahead[0].piece.section, ahead[0].start
        yield key, lies_of(behind + ahead)


def _in_order(chains: list[tuple[_Key, ...]]) -> list[_Key]:
    before: dict[_Key, dict[_Key, None]] = defaultdict(dict)
    for chain in chains:
        for place, key in enumerate(chain):
            before[key].update(dict.fromkeys(chain[:place][-1:]))
    try:
        return list(TopologicalSorter(before).static_order())
    except CycleError:
        # Routes overlap all the way round a loop, so some leads must be listed more than once.
        order: list[_Key] = []
        for chain in chains:
            listed = iter(order)
            order += chain[sum(key in listed for key in chain) :]
        return order
