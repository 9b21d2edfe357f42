"""Takes out of a wreck's run each step that it can do without."""

from stellwerk._simulating.exploring.recovery import Recovery
from stellwerk._simulating.exploring.replay import RUN_ON, replayed
from stellwerk._simulating.exploring.runs import Runs, Wreck
from stellwerk._simulating.exploring.steps import Step, joined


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
            fewer = [*steps[:at], *stand_in, *steps[at + 1 :]]
            found = self._end_of(fewer, recovers=bool(wreck.ending))
            if found and _end(found) == _end(wreck) and _size(found) < _size(wreck):
                return found
        return None

    def _end_of(self, steps: list[Step], *, recovers: bool) -> Wreck | None:
        found = replayed(self._runs, (*steps, *(() if recovers else RUN_ON)))
        if isinstance(found, Wreck):
            return found
        return self._recovery.failure_from(found) if recovers else None


def _end(wreck: Wreck) -> tuple[str, str, bool]:
    return wreck.violation.kind, wreck.given_up, wreck.has_unsignalled_train


def _size(wreck: Wreck) -> tuple[int, int]:
    return sum(step.verb != "wait" for step in wreck.steps), len(joined(wreck.steps))
