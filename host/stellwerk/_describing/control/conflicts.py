"""Which routes cannot be held together.

This is for people and their tools. The firmware needs no such list: it compares locks.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from stellwerk._describing.control.bitset import members, union
from stellwerk._describing.control.decks import clash_at_deck
from stellwerk._describing.control.model import Overlap, Route
from stellwerk._describing.layout.model import OTHER_LIE, Lie


def conflicts_of(routes: Sequence[Route]) -> dict[str, list[str]]:
    """For each route, those that cannot be held with it whichever is set first."""
    core, whole = _Users(), _Users()
    for index, route in enumerate(routes):
        lies = route.points | route.flank.points
        core.add(index, route.sections, lies)
        whole.add(index, route.sections + route.overlap.sections, lies | route.overlap.needs)
    over_decks = [index for index, route in enumerate(routes) if route.decks]
    found, places = {}, {route.name: index for index, route in enumerate(routes)}
    for index, route in enumerate(routes):
        certain = core.clashing(index)
        certain |= union(1 << places[name] for name in route.excludes if name in places)
        for other in over_decks if route.decks else ():
            certain |= clash_at_deck(route, routes[other]) << other
        for other in members(whole.clashing(index) & ~certain):
            if not can_follow(routes[other], route) and not can_follow(route, routes[other]):
                certain |= 1 << other
        found[route.name] = [routes[other].name for other in members(certain)]
    return found


def can_follow(held: Route, asked: Route) -> bool:
    """Whether `asked` can be set when `held` was set first, and nothing else."""
    if asked.name in held.excludes:
        return False
    overlap = _overlap_after(held, asked)
    needs = asked.points | asked.flank.points | overlap.needs
    locked = held.points | held.flank.points | held.overlap.needs
    if any(locked.get(name, lie) != lie for name, lie in needs.items()):
        return False
    if clash_at_deck(held, asked):
        return False
    asked_is_onward = asked.entry in held.overlap.signals
    held_is_onward = held.entry in overlap.signals
    return not (
        _share(asked.sections, held.sections)
        or (not held_is_onward and _share(overlap.sections, held.sections))
        or (not asked_is_onward and _share(asked.sections, held.overlap.sections))
        or (
            not (asked_is_onward or held_is_onward)
            and _share(overlap.sections, held.overlap.sections)
        )
    )


def _overlap_after(held: Route, asked: Route) -> Overlap:
    on_path = held.points | held.overlap.points
    for overlap in reversed(asked.overlaps):
        if all(on_path.get(name) == "reverse" for name in overlap.turnouts):
            return overlap
    return asked.overlap


def _share(first: Iterable[str], second: Iterable[str]) -> bool:
    return not set(first).isdisjoint(second)


class _Users:
    """Which routes use each section, and each position of each set of points."""

    def __init__(self) -> None:
        self._of: dict[tuple[str, Lie | None], int] = defaultdict(int)
        self._excluded_by: list[list[tuple[str, Lie | None]]] = []

    def add(self, index: int, sections: Iterable[str], lies: dict[str, Lie]) -> None:
        shared: list[tuple[str, Lie | None]] = [(name, None) for name in sections]
        for need in (*shared, *lies.items()):
            self._of[need] |= 1 << index
        self._excluded_by.append([*shared, *((name, OTHER_LIE[lie]) for name, lie in lies.items())])

    def clashing(self, index: int) -> int:
        return union(self._of[need] for need in self._excluded_by[index]) & ~(1 << index)
