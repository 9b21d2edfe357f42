"""Takes out of a wreck's run each step that it can do without."""

from collections.abc import Sequence

from stellwerk._simulating.exploring.choices import WAIT
from stellwerk._simulating.exploring.dives import LIMITS
from stellwerk._simulating.exploring.recovery import Recovery
from stellwerk._simulating.exploring.runs import Node, Runs, Wreck
from stellwerk._simulating.exploring.steps import ARRIVALS, Step, joined

_LAST_WAITS = 12


class Shrinker:
    def __init__(self, runs: Runs) -> None:
        self._runs, self._recovery = runs, Recovery(runs)

    def shrunk(self, wreck: Wreck) -> Wreck:
        """It is still a run that the search might have made, with the same end."""
        is_smaller = True
        while is_smaller:
            is_smaller, at = False, 0
            while at < len(steps := joined(wreck.steps)):
                if found := self._without(wreck, steps, at):
                    wreck, is_smaller = found, True
                else:
                    at += 1
        return wreck

    def _without(self, wreck: Wreck, steps: list[Step], at: int) -> Wreck | None:
        # Where the moment matters, a scan must pass in the step's place.
        stand_ins = [[], [Step("wait", ms=self._runs.world.period_ms)]]
        for stand_in in stand_ins[: 1 + (steps[at].verb != "wait")]:
            found = self._end_of([*steps[:at], *stand_in, *steps[at + 1 :]], bool(wreck.ending))
            if found and _end(found) == _end(wreck) and _size(found) < _size(wreck):
                return found
        return None

    def _end_of(self, steps: Sequence[Step], recovers: bool) -> Wreck | None:
        """Steps that can no longer be taken are passed over."""
        node, names = self._runs.root, dict[str, str]()
        for wanted in (*steps, *[WAIT] * (0 if recovers else _LAST_WAITS)):
            if wanted.verb in ARRIVALS:
                next_train = f"T{node.spent.trains + 1}"
                names = {old: "" if new == next_train else new for old, new in names.items()}
                names[wanted.names[0]] = next_train
            step = self._allowed(node, wanted, names)
            found = self._runs.after(node, step) if step else None
            if isinstance(found, Wreck):
                return found
            node = found or node
        return self._recovery.failure_from(node) if recovers else None

    def _allowed(self, node: Node, wanted: Step, names: dict[str, str]) -> Step | None:
        steps = self._runs.free(node)
        if wanted.verb == "wait":
            return wanted if WAIT in steps else None
        steps += self._runs.costly(node, LIMITS)
        if wanted.command:
            return next((step for step in steps if step.command == wanted.command), None)
        step = wanted._replace(names=tuple(names.get(name, name) for name in wanted.names))
        return step if step in steps else None


def _end(wreck: Wreck) -> tuple[str, str, bool]:
    return wreck.violation.kind, wreck.given_up, wreck.has_unsignalled_train


def _size(wreck: Wreck) -> tuple[int, int]:
    return sum(step.verb != "wait" for step in wreck.steps), len(joined(wreck.steps))
