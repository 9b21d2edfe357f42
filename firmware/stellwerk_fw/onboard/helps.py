"""Helps the wheels to grip and the brakes to hold: sand, counter-pressure and the jet."""

from stellwerk_fw.link.cab_codes import COUNTER_PRESSURE, JET, POWER, SAND, SLIP, TRACTION
from stellwerk_fw.onboard.handles import Handles
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.wheel import Wheel

_SAND_FOR_S = 30.0
# Counter-pressure ends as soon as the wheel stops, or it would drive the train back.
_TURNING_S = 0.5


class Helps:
    def __init__(self, stock: Stock, wheel: Wheel, handles: Handles) -> None:
        self._stock, self._wheel, self._handles = stock, wheel, handles
        self._sand_s = 0.0

    def added_to(
        self, outputs: int, position: "Position | None", runaway_stage: int, seconds: float
    ) -> int:
        wheel = self._wheel
        self._sand_s = _SAND_FOR_S if wheel.in_doubt else max(self._sand_s - seconds, 0.0)
        if wheel.in_doubt:
            outputs = outputs & ~TRACTION | SLIP
        if runaway_stage > 1 and self._stock.counter_pressure and wheel.still_s < _TURNING_S:
            outputs |= COUNTER_PRESSURE
        is_pulling = outputs & TRACTION and self._handles.switches & POWER
        if (is_pulling or not wheel.at_rest) and (runaway_stage or self._sand_s):
            outputs |= SAND
        if position and position.path.profile.has_tunnels and not wheel.at_rest:
            path = position.path
            ways = path.ways[path.index_at(position.low_m) : path.index_at(position.high_m) + 1]
            if any([path.profile.in_tunnel(way) for way in ways]):
                outputs |= JET
        return outputs
