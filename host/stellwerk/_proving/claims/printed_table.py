"""What the printed locking table allows, read as a signalman would: from where the levers are."""

from collections import defaultdict

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.control.locking_table import Row
from stellwerk._describing.layout.model import Lie
from stellwerk._proving.step import State, Step
from stellwerk._proving.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import elements as e


class PrintedTable:
    """`lying` is the state in which the points are looked at."""

    def __init__(self, step: Step, rows: list[Row], lying: State) -> None:
        self._step, self._words, self._rows, self._lying = step, step.words, rows, lying
        self._kept_normal: dict[int, list[Truth]] = defaultdict(list)
        self._kept_over: dict[int, list[Truth]] = defaultdict(list)
        for row in rows:
            applies = self._words.both(self._is_over(row.lever), self.lie(row.when))
            for lever, when in row.locks_normal:
                self._kept_normal[lever].append(self._words.both(applies, self.lie(when)))
            for lever in row.locks_both_ways:
                self._kept_normal[lever].append(applies)
            for lever in (*row.released_by, *row.holds, *row.locks_both_ways):
                self._kept_over[lever].append(applies)

    def lie(self, lies: dict[str, Lie]) -> Truth:
        numbers = self._step.numbers.points
        return self._words.every(
            self._words.equal(self._lying.lever(numbers[name]), POSITIONS[lie])
            for name, lie in lies.items()
        )

    def allows_moving(self, lever: int) -> Truth:
        words, step = self._words, self._step
        may_replace = TRUE if self._has_signal(lever) else -words.some(self._kept_over[lever])
        released = words.some(self._is_released(row) for row in self._rows if row.lever == lever)
        may_pull = words.both(released, -words.some(self._kept_normal[lever]))
        return words.chosen(step.is_pulled(step.before, lever), may_replace, may_pull)

    def _is_released(self, row: Row) -> Truth:
        words, step = self._words, self._step
        needs = [self.lie(row.when), *(step.is_pulled(step.before, n) for n in row.released_by)]
        needs += (-words.both(self._is_over(n), self.lie(when)) for n, when in row.locks_normal)
        return words.every(needs)

    def _has_signal(self, lever: int) -> bool:
        return self._step.layout.frame[lever].kind in ("signal", "route")

    def _is_over(self, lever: int) -> Truth:
        """A signal's lever is not back until it is through its check lock."""
        flags = [e.Lever.pulled, *[e.Lever.at_check_lock] * self._has_signal(lever)]
        return self._step.before.flag(self._step.numbers.levers[str(lever)], *flags)
