"""No power, no brake and no wheel pulse: a dead sensor would let the train roll unseen."""

from stellwerk_fw.onboard.wheel import Wheel

_WITHOUT_PULSE_S = 10.0


class Idling:
    def __init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self._released_s = 0.0

    @property
    def must_hold(self) -> bool:
        return self._released_s >= _WITHOUT_PULSE_S

    def watch(self, wheel: Wheel, is_released: bool, has_power: bool, seconds: float) -> None:
        if wheel.counted_m or has_power:
            self._released_s = 0.0
        elif is_released:
            self._released_s += seconds
