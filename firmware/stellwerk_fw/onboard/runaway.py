"""When the brakes do less than was counted on: Schima's sections 19 and 20."""

from stellwerk_fw.onboard.schima import Stock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.onboard.senses import Motion

_WATCH_S = 2.0
_NOISE_MPS2 = 0.02
_LEAST_BRAKE_SHARE = 0.18
_SLOWEST_JUDGED_MPS = 1.0


class Runaway:
    """Stage 1 is the emergency brake with sand, and stage 2 adds counter-pressure."""

    def __init__(self, stock: Stock) -> None:
        self.stage = 0
        self.rail_downgrade = 0
        self._stock = stock
        self._least_mps2 = _LEAST_BRAKE_SHARE * stock.brake_mps2(min(stock.adhesions))
        self._braked_s = 0.0
        self._from_mps = -1.0
        self._assumed_mps = self._counted_on_mps2 = 0.0

    def watch(
        self, motion: "Motion", is_braking: bool, assumed_mps2: float, seconds: float
    ) -> None:
        if motion.at_rest:
            self.stage = 0
        if not is_braking or motion.in_doubt or motion.speed_mps < _SLOWEST_JUDGED_MPS:
            self._from_mps = -1.0
            self._braked_s = self._braked_s if is_braking and not motion.at_rest else 0.0
            return
        self._braked_s += seconds
        build_up_s = 2 * self._stock.brake_delay_s + 0.5
        if self._braked_s < build_up_s:
            return
        if self._from_mps < 0:
            self._from_mps, self._assumed_mps, self._braked_s = motion.speed_mps, 0.0, build_up_s
            return
        # The helps must make good what the curves counted on. Off its plan, it must still slow.
        if not self.stage:
            self._counted_on_mps2 = max(assumed_mps2, self._least_mps2)
        self._assumed_mps += (self._counted_on_mps2 - _NOISE_MPS2) * seconds
        if self._braked_s >= build_up_s + _WATCH_S:
            lost_mps = (self._from_mps - motion.speed_mps) / (1 - self._stock.error_share)
            self._from_mps = -1.0
            if lost_mps < self._assumed_mps:
                self.rail_downgrade += self.stage == 0 and self.rail_downgrade < 2
                self.stage = min(self.stage + 1, 2)
                self._braked_s = build_up_s - 1.0
