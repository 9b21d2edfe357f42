"""The drivers. Each looks at the cab display and sets the regulator and the brake."""

import math
from typing import Literal

from stellwerk._describing.trains.dynamics import Dynamics
from stellwerk._describing.trains.model import TrainClass
from stellwerk._operating.clients.onboard import Display
from stellwerk_fw.link.cab_codes import SLIP

Manner = Literal["careful", "reckless", "coast", "absent", "by hand"]

_STOP_WITHIN_M = 6.0
_START_BEYOND_M = 10.0
_SLOWEST_MPS = 0.4
_GRIP_USED = 0.97
_POOR_RAIL = 0.1


class CarefulDriver:
    """He knows his train, the line and the rail."""

    def __init__(self, kind: TrainClass, train: Dynamics) -> None:
        self._train = train
        self._lag_s = max(0.6, 1.5 * kind.brake_delay_s)
        self._is_stopping = True

    def approach_mps(self, room_m: float, gradient: float) -> float:
        """The speed at which he draws up to something that he can see."""
        slowing_mps2 = max(self._train.brake_mps2(_POOR_RAIL) + self._train.slope_mps2(gradient), 0)
        room_m = max(room_m, 0.0)
        return min(room_m / (1 + 3 * self._lag_s), math.sqrt(slowing_mps2 * room_m / 2))

    def controls(self, display: Display, gradient: float, adhesion: float) -> tuple[float, float]:
        """The shares of power and of brake."""
        train = self._train
        to_go_m = display.to_go_m if display.doubt_m >= 0 else _START_BEYOND_M
        if display.permitted_mps < _SLOWEST_MPS or to_go_m < _STOP_WITHIN_M:
            self._is_stopping = True
        elif to_go_m >= _START_BEYOND_M and (not display.speed_mps or display.permitted_mps > 2):
            self._is_stopping = False
        if self._is_stopping:
            return 0.0, 1.0

        wanted_mps2 = (0.99 * display.permitted_mps - display.speed_mps) / self._lag_s
        needed_mps2 = wanted_mps2 + train.slope_mps2(gradient) + train.resistance_mps2()
        if needed_mps2 <= 0 and display.speed_mps:
            return 0.0, min(-needed_mps2 / train.brake_mps2(adhesion), 1.0)
        pull_mps2 = min(max(needed_mps2, 0.01), _GRIP_USED * train.grip_mps2(adhesion))
        return 0.0 if display.outputs & SLIP else min(pull_mps2 / train.pull_mps2(), 1.0), 0.0
