"""Tries every choice at every change of state, the shallowest runs first."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stellwerk._simulating.exploring.choices import Choices
from stellwerk._simulating.exploring.given_up import why_given_up
from stellwerk._simulating.exploring.novelty import Novelty
from stellwerk._simulating.exploring.steps import ARRIVALS, FAULTS, Step
from stellwerk._simulating.exploring.world import ImpossibleError, Moment, World
from stellwerk._simulating.railway.track import ViolationError


@dataclass(frozen=True)
class Bounds:
    """`depth` counts commands, trains, stops and faults. A second train counts as a fault too."""

    depth: int = 6
    faults: int = 2
    states: int = 50_000
    is_thinned: bool = False


class Wreck(NamedTuple):
    """`given_up` says why the box is not to blame, if it is not."""

    violation: ViolationError
    given_up: str
    depth: int
    steps: tuple[Step, ...]


class _Spent(NamedTuple):
    trains: int = 0
    faults: int = 0
    # Both trains are of one class, which halves the search.
    kind: str = ""
    is_at_start: bool = True


class _Node(NamedTuple):
    moment: Moment
    spent: _Spent
    history: "_History"
    branches: bool = True


_History = tuple["_History", Step] | None
_MOST_TRAINS = 2


class Search:
    """`depth` is that to which every run has been tried. If `is_exhausted`, none goes deeper."""

    def __init__(self, world: World, bounds: Bounds) -> None:
        self.depth, self.states, self.is_exhausted = -1, 0, False
        self.given_up = Counter[str]()
        self._world, self._bounds = world, bounds
        world.go_back_to(world.start)
        self._choices = Choices(world)
        self._novelty = Novelty(bounds.faults) if bounds.is_thinned else None
        self._seen: dict[Hashable, list[_Spent]] = {}

    def wrecks(self, may_go_on: Callable[[], bool] = lambda: True) -> Iterator[Wreck]:
        """The world is the search's own until this ends."""
        level = [_Node(self._world.start, _Spent(), None)]
        for depth in range(self._bounds.depth + 1):
            # The states that cost a step come first, and then all that follows from each for free.
            costly, fresh = (level, deque[_Node]()) if depth else ([], deque(level))
            costly.sort(key=lambda node: (node.spent.faults, node.spent.trains), reverse=True)
            level = []
            while costly or fresh:
                if self.states >= self._bounds.states or not may_go_on():
                    return
                is_free = bool(fresh)
                node = fresh.popleft() if is_free else costly.pop()
                if is_free and node.branches and depth < self._bounds.depth:
                    level.append(node)
                self._world.go_back_to(node.moment)
                steps = self._choices.free() if is_free else self._costly(node.spent)
                for step in [s for s in steps if node.branches or s.verb in ("wait", "overrun")]:
                    found = self._try(node, step, depth)
                    if isinstance(found, Wreck):
                        yield found
                    elif found:
                        fresh.append(found)
            self.depth = depth
            if not level and depth < self._bounds.depth:
                self.is_exhausted = True
                return

    def _costly(self, spent: _Spent) -> Iterator[Step]:
        choices, has_fault_left = self._choices, spent.faults < self._bounds.faults
        if choices.is_forced:
            return
        if not spent.trains or (spent.trains < _MOST_TRAINS and has_fault_left):
            for kind in [spent.kind] if spent.kind else self._world.classes:
                name = f"T{spent.trains + 1}"
                yield from choices.arrivals(name, kind, is_at_start=spent.is_at_start)
        yield from choices.workings()
        if has_fault_left:
            yield from choices.faults()

    def _try(self, node: _Node, step: Step, depth: int) -> _Node | Wreck | None:
        world, railway = self._world, self._world.railway
        world.go_back_to(node.moment)
        start_ms, violation = railway.now_ms, None
        try:
            world.do(step)
        except ImpossibleError:
            return None
        except ViolationError as error:
            violation = error
        if step.verb == "wait":
            # A wreck comes part way through a scan's time, or at its very start.
            scans = (railway.now_ms - start_ms) // world.period_ms + bool(violation)
            step = Step("wait", ms=scans * world.period_ms)
        history = node.history, step
        if violation:
            if reason := why_given_up(railway, world.witness.notes, violation):
                self.given_up[reason] += 1
            return Wreck(violation.with_traceback(None), reason, depth, _steps_of(history))
        spent = _after(node.spent, step)
        earlier = self._seen.setdefault(likeness := world.likeness(), [])
        if any(_is_no_worse(each, spent) for each in earlier):
            return None
        earlier.append(spent)
        self.states += 1
        branches = not self._novelty or self._novelty.is_new(likeness, spent.faults)
        return _Node(world.moment(), spent, history, branches or self._choices.is_forced)


def _after(spent: _Spent, step: Step) -> _Spent:
    is_at_start = spent.is_at_start and step.verb == "put"
    if step.verb in ARRIVALS:
        faults = spent.faults + bool(spent.trains)
        return _Spent(spent.trains + 1, faults, step.names[1], is_at_start)
    return _Spent(spent.trains, spent.faults + (step.verb in FAULTS), spent.kind, is_at_start)


def _is_no_worse(earlier: _Spent, spent: _Spent) -> bool:
    return (
        earlier.trains <= spent.trains
        and earlier.faults <= spent.faults
        and earlier.is_at_start >= spent.is_at_start
    )


def _steps_of(history: _History) -> tuple[Step, ...]:
    steps = []
    while history:
        history, step = history
        steps.append(step)
    return tuple(reversed(steps))
