"""Finds every path from a signal to the next signal, buffer stop, boundary or hand yard."""

from collections.abc import Iterator

from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.layout.model import Layout, Passage, Signal

MAX_ROUTES = 4000
MAX_SEARCH_STEPS = 600_000

Walk = tuple[Passage, ...]


class TooManyPathsError(BadInputError):
    """More signals would mend it."""


class Budget:
    """Bounds a whole derivation: a ladder of crossovers has exponentially many paths."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._steps = 0
        self._routes = 0

    def spend(self, signal: str, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MAX_SEARCH_STEPS:
            self.refuse(
                signal, f"the search for routes passed its limit of {MAX_SEARCH_STEPS} steps"
            )

    def count_route(self, signal: str) -> None:
        self._routes += 1
        if self._routes > MAX_ROUTES:
            self.refuse(signal, f"the layout has more than the limit of {MAX_ROUTES} routes")

    def refuse(self, signal: str, cause: str) -> None:
        fix = "Each crossover multiplies the paths. Put signals between the crossovers."
        raise TooManyPathsError(self._layout.mistake(("signal", signal), cause, fix))


def paths_from(
    layout: Layout, signal: Signal, budget: Budget, *, is_shunt: bool
) -> Iterator[tuple[Walk, bool]]:
    """Each path, and whether it ends properly instead of running back into itself."""
    path: list[Passage] = []
    taken: set[Passage] = set()
    pending = [(0, passage) for passage in reversed(layout.beyond(signal))]
    while pending:
        depth, passage = pending.pop()
        budget.spend(signal.name)
        is_wrong_way = passage.piece.one_way and not (passage.forward or is_shunt)
        if is_wrong_way or passage.end in layout.traps or passage.piece.is_in_hand_yard:
            continue
        taken.difference_update(path[depth:])
        del path[depth:]
        if _meets_itself(passage, taken):
            budget.spend(signal.name, depth)
            yield (*path, passage), False
            continue
        path.append(passage)
        taken.add(passage)
        onward, ahead = layout.onward(passage), layout.signal_after(passage)
        if is_shunt and onward and onward[0].piece.is_in_hand_yard:
            onward = ()
        if onward and not (ahead and (is_shunt or ahead.ends_main_routes)):
            pending.extend((depth + 1, following) for following in reversed(onward))
        else:
            budget.count_route(signal.name)
            budget.spend(signal.name, depth)
            yield tuple(path), True


def _meets_itself(passage: Passage, taken: set[Passage]) -> bool:
    if passage.piece.kind == "crossing":  # a figure of eight takes both of its lines
        return passage in taken or passage.back in taken
    return not taken.isdisjoint(passage.piece.passages)
