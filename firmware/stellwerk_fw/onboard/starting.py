"""Power with no wheel pulse: the train is slow to start, or it runs with its sensor dead.

The unit cannot tell which. So it lets the train try only for as long as either would be safe, then
brakes it, counts on it having run, and lets it try again.
"""

from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.steps import Steps
from stellwerk_fw.onboard.wheel import Wheel

_LONGEST_TRY_S = 10.0
# From the brake being off until the first pulse.
_SLOWEST_START_S = 2.0
_GIVE_UP_S = 30.0
_LEAST_SLOWING_MPS2 = 0.05


class Starting:
    """After each `watch`, the train may have run `unseen_m` more."""

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self.begin()

    def begin(self) -> None:
        self.never_turned = False
        self.unseen_m = self._trying_s = self._tried_s = self._resting_s = 0.0

    @property
    def must_rest(self) -> bool:
        return self._resting_s > 0

    def watch(
        self, wheel: Wheel, steps: Steps, is_pulling: bool, has_tag: bool, seconds: float
    ) -> None:
        if wheel.counted_m:
            self.begin()
            return
        stock, self.unseen_m = self._stock, 0.0
        self._resting_s = max(self._resting_s - seconds, 0.0)
        if is_pulling:
            self._trying_s += seconds
            self._tried_s += seconds
        is_late = self._tried_s > 2 * stock.brake_delay_s + _SLOWEST_START_S
        self.never_turned = self._tried_s >= _GIVE_UP_S or (has_tag and is_late)
        if not (is_pulling and self._trying_s > 2 * stock.brake_delay_s + _SLOWEST_START_S):
            return
        build_up_s = stock.brake_delay_s + stock.cut_s
        speed_mps = (stock.pull_mps2 + steps.fall_mps2) * (self._trying_s + stock.cut_s)
        stopping_s = speed_mps / max(steps.slowing_mps2, _LEAST_SLOWING_MPS2)
        run_m = speed_mps * ((self._trying_s + stopping_s) / 2 + 2 * build_up_s)
        is_near = 0 < steps.to_go_m < run_m
        if is_near or speed_mps > steps.permitted_mps or self._trying_s >= _LONGEST_TRY_S:
            self.unseen_m = min(run_m, steps.to_go_m) if steps.to_go_m > 0 else run_m
            self._trying_s, self._resting_s = 0.0, stopping_s + 2 * build_up_s
