"""Tries every choice at every change of state, the shallowest runs first."""

from collections import defaultdict, deque
from collections.abc import Iterator
from sys import maxsize

from stellwerk._simulating.exploring.runs import SHALLOW, Node, Runs, Spent, Wreck
from stellwerk._simulating.exploring.world import Likeness


class Sweep:
    """Every run of `depth` moves has been tried. If `is_exhausted`, no longer one is any different.

    A move is a command, a train, a stop or a fault. What only follows from those is free.
    """

    def __init__(self, runs: Runs) -> None:
        self.depth, self.states, self.is_exhausted = 0, 0, False
        self._runs = runs
        self._seen: dict[Likeness, list[Spent]] = defaultdict(list)

    def wrecks(self, most_depth: int = maxsize, most_steps: int = maxsize) -> Iterator[Wreck]:
        runs, level = self._runs, [self._runs.root]
        last_step = runs.steps_taken + most_steps
        for depth in range(most_depth + 1):
            # Each state of the level above gets one more move, and then all that follows for free.
            above, fresh = (deque(level), deque[Node]()) if depth else (deque(), deque(level))
            level = []
            while above or fresh:
                if runs.steps_taken >= last_step:
                    return
                if fresh:
                    level.append(node := fresh.popleft())
                    steps = runs.free(node)
                else:
                    steps = runs.costly(node := above.popleft(), SHALLOW)
                for step in steps:
                    found = runs.after(node, step)
                    if isinstance(found, Wreck):
                        yield found
                    elif found and self._is_new(found.spent):
                        fresh.append(found)
            self.depth, self.is_exhausted = depth, not level
            if self.is_exhausted:
                return

    def _is_new(self, spent: Spent) -> bool:
        earlier = self._seen[self._runs.world.likeness()]
        if any(each.leaves_as_much_as(spent) for each in earlier):
            return False
        earlier.append(spent)
        self.states += 1
        return True
