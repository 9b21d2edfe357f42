"""The tree of all runs on one layout: what may come next in a run, and where that leads."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._simulating.exploring.choices import Choices
from stellwerk._simulating.exploring.given_up import why_given_up
from stellwerk._simulating.exploring.steps import ARRIVALS, FAULTS, FREE, Step
from stellwerk._simulating.exploring.world import ImpossibleError, Moment, World
from stellwerk._simulating.railway.track import ViolationError

History = tuple["History", Step] | None


class Limits(NamedTuple):
    """For one run."""

    trains: int
    faults: int


SHALLOW, DEEP = Limits(trains=2, faults=2), Limits(trains=3, faults=4)


class Spent(NamedTuple):
    trains: int = 0
    faults: int = 0
    # Trains are put down only before anything else has happened.
    is_at_start: bool = True
    moves: int = 0

    def after(self, step: Step) -> "Spent":
        return Spent(
            self.trains + (step.verb in ARRIVALS),
            self.faults + (step.verb in FAULTS),
            self.is_at_start and step.verb == "put",
            self.moves + (step.verb not in FREE),
        )

    def leaves_as_much_as(self, other: "Spent") -> bool:
        return (
            self.trains <= other.trains
            and self.faults <= other.faults
            and self.is_at_start >= other.is_at_start
        )


class Node(NamedTuple):
    moment: Moment
    spent: Spent
    history: History


class Wreck(NamedTuple):
    """`given_up` says why the box is not to blame, if it is not.

    `ending` has the steps of a recovery that failed.
    """

    violation: ViolationError
    given_up: str
    steps: tuple[Step, ...]
    has_unsignalled_train: bool = False
    ending: tuple[Step, ...] = ()


class Runs:
    """`steps_taken` is the measure of effort, as it is the same on every computer."""

    def __init__(self, world: World) -> None:
        self.world, self.steps_taken, self.tried = world, 0, Counter[str]()
        self.root = Node(world.start, Spent(), None)
        world.go_back_to(world.start)
        self._choices = Choices(world)

    def free(self, node: Node) -> list[Step]:
        self.world.go_back_to(node.moment)
        return list(self._choices.free())

    def costly(self, node: Node, limits: Limits) -> list[Step]:
        self.world.go_back_to(node.moment)
        return [] if self._choices.is_forced else list(self._costly(node.spent, limits))

    def _costly(self, spent: Spent, limits: Limits) -> Iterator[Step]:
        for kind in self.world.classes if spent.trains < limits.trains else ():
            name = f"T{spent.trains + 1}"
            yield from self._choices.arrivals(name, kind, is_at_start=spent.is_at_start)
        yield from self._choices.workings()
        if spent.faults < limits.faults:
            yield from self._choices.faults()

    def after(self, node: Node, step: Step) -> Node | Wreck | None:
        """None if it cannot be done. Otherwise the world is left as the step leaves it."""
        world, railway = self.world, self.world.railway
        world.go_back_to(node.moment)
        if step.command and not world.heeds(step.command):
            return None
        self.steps_taken += 1
        start_ms, violation = railway.now_ms, None
        try:
            world.do(step)
        except ImpossibleError:
            return None
        except ViolationError as error:
            violation = error.with_traceback(None)
        self.tried[step.word] += 1
        if step.verb == "wait":
            # A wreck comes part way through a scan's time, or at its very start.
            scans = (railway.now_ms - start_ms) // world.period_ms + bool(violation)
            step = Step("wait", ms=scans * world.period_ms)
        history = node.history, step
        if violation:
            reason = why_given_up(railway, world.witness.notes, violation)
            is_unsignalled = not railway.track.signalled.issuperset(violation.trains)
            return Wreck(violation, reason, steps_of(history), is_unsignalled)
        return Node(world.moment(), node.spent.after(step), history)


def steps_of(history: History) -> tuple[Step, ...]:
    steps = []
    while history:
        history, step = history
        steps.append(step)
    return tuple(reversed(steps))
