"""The speeds at which the unit warns and brakes, for this moment."""

from builtins import max, min  # noqa: A004, UP029 (a board finds a global much sooner)
from math import sqrt

from stellwerk_fw.onboard.margins import (
    PERMITTED_GAP_MPS,
    PERMITTED_SHARE,
    REACTION_S,
    SERVICE_SHARE,
    WALKING_MPS,
    creep_limit_mps,
    driver_s,
    is_lively,
    rolled_mps,
    service_gap_mps,
    slowest_useful_mps,
)
from stellwerk_fw.onboard.schima import Stock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.onboard.plan import Plan
    from stellwerk_fw.onboard.senses import Place

# Traction is withheld only where a fall gives this share of the engine's pull.
_FREE_RUNNING_SHARE = 0.3
# Of the speed permitted under power.
_TRACTION_SHARE = 0.75


class Steps:
    """The service brake is ordered early enough to bite before the emergency brake is due.

    The permitted speed depends on the place alone, or it would swing as the driver followed it.

    Down a fall a lively train needs no power. Its traction is withheld above `traction_mps`, and
    once that has died away no room need be left for what the engine could add.
    """

    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        self._delay_s = stock.brake_delay_s + REACTION_S
        self._driver_s = driver_s(stock)
        self.forbid()

    def forbid(self) -> None:
        self.permitted_mps = self.service_mps = self.emergency_mps = self._followed_mps = 0.0
        self.ceiling_mps = self.curve_mps = self.target_mps = self.target_m = self.to_go_m = 0.0
        self.slowing_mps2 = self.traction_mps = 0.0
        self.fall_mps2 = self.far_fall_mps2 = self._stock.slope_gravity * self._stock.steepest

    def creep(self, adhesion: float) -> None:
        stock = self._stock
        self.forbid()
        limit_mps, rolled = creep_limit_mps(stock, adhesion), rolled_mps(stock, self.fall_mps2)
        safe = stock.gradient_speed_squared(-stock.steepest, adhesion)
        self.slowing_mps2 = max(safe, 0.0) / (2 * stock.stopping_m)
        if limit_mps >= slowest_useful_mps(stock, self.fall_mps2):
            self.ceiling_mps = self.curve_mps = limit_mps
            self._set(limit_mps, limit_mps, limit_mps, rolled, rolled)

    def follow(
        self, plan: "Plan", position: "Place", speed_mps: float, is_unpowered: bool = False
    ) -> None:
        stock, delay_s, head_m = self._stock, self._delay_s, position.high_m
        ceiling = plan.lowest(position.tail_m, head_m, False)
        self.ceiling_mps = sqrt(ceiling)
        self.to_go_m = plan.end_m - plan.offset_m - head_m
        self.slowing_mps2, self.target_m, target = plan.outlook(head_m)
        self.target_mps = sqrt(target)

        near_m = head_m + (speed_mps + 1) * 2 * delay_s
        # The driver is shown a coming fall early, since it lowers the steps all at once.
        far_m = head_m + (self.ceiling_mps + 1) * 2 * (delay_s + self._driver_s)
        falls = plan.steepest_falls_mps2(position.low_m, near_m, max(near_m, far_m))
        self.fall_mps2, self.far_fall_mps2 = falls
        rolled, early = rolled_mps(stock, falls[0]), rolled_mps(stock, falls[1])
        pulled_mps = stock.pull_mps2 * stock.cut_s

        emergency_m = head_m + (speed_mps + pulled_mps + rolled) * delay_s
        service_m = head_m + (speed_mps + pulled_mps + 2 * rolled) * 2 * delay_s
        emergency = min(ceiling, plan.lowest(head_m, emergency_m))
        service = min(emergency, plan.lowest(emergency_m, service_m))
        self.curve_mps = sqrt(emergency)
        self._follow(plan, head_m, (pulled_mps + 2 * early) * 2 * delay_s)
        self._set(
            self.curve_mps, sqrt(service), min(self._followed_mps, sqrt(service)), rolled, early
        )
        if falls[0] and is_lively(stock):
            least_mps2 = _FREE_RUNNING_SHARE * stock.pull_mps2 + stock.resistance_mps2
            runs_free = plan.falls_throughout(position.tail_m, max(near_m, far_m), least_mps2)
            self._coast(pulled_mps if is_unpowered else 0.0, runs_free)

    def _coast(self, spared_mps: float, runs_free: bool) -> None:
        # It tapers away towards a stop, so that no step falls all at once.
        spared_mps = min(spared_mps, self.permitted_mps / 4)
        if runs_free:
            self.traction_mps = _TRACTION_SHARE * self.permitted_mps
            self.permitted_mps += spared_mps
        elif spared_mps:
            # With traction back, the speed is judged as if the engine had been pulling.
            self.traction_mps = self.permitted_mps - spared_mps / 2
        self.service_mps += spared_mps

    def _follow(self, plan: "Plan", head_m: float, lead_m: float) -> None:
        """Finds the speed that the plan allows as far ahead as that same speed would have to look.

        It starts from the last answer. On a braking curve, one step is exact.
        """
        seconds, slowing_mps2 = 2 * self._delay_s + self._driver_s, max(self.slowing_mps2, 0.0)
        looked_m = max(min(lead_m + self._followed_mps * seconds, self.to_go_m - 0.01), 0.0)
        squared = plan.lowest(head_m, head_m + looked_m) + 2 * slowing_mps2 * (looked_m - lead_m)
        lost_mps = slowing_mps2 * seconds
        followed_mps = sqrt(lost_mps * lost_mps + squared) - lost_mps if squared > 0 else 0.0
        self._followed_mps = min(followed_mps, self.ceiling_mps)

    def _set(
        self, emergency: float, service: float, followed: float, rolled: float, early: float
    ) -> None:
        stock = self._stock
        self.emergency_mps = max(emergency - rolled, 0.0)
        self.service_mps = max(
            SERVICE_SHARE * service - service_gap_mps(stock, rolled, service), 0.0
        )
        self.traction_mps = self.service_mps
        room_mps = PERMITTED_SHARE * followed - PERMITTED_GAP_MPS
        here_mps = room_mps - service_gap_mps(stock, rolled, followed)
        # A fall that is still to come must not keep the train from reaching it.
        coming_mps = max(room_mps - service_gap_mps(stock, early, followed), 1.5 * WALKING_MPS)
        self.permitted_mps = max(min(here_mps, coming_mps), 0.0)
