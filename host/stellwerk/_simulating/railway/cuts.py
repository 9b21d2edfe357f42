"""A cut of wagons that rolls by gravity, with a man at its hand brakes.

The figures of the wagons are from Schmitz, "Die Betriebsverhältnisse bei der Zugbildung auf
Gefällbahnhöfen für Höchstleistung" (1940). The motion is the simulator's own.
"""

import math

from stellwerk._describing.layout.model import Yard
from stellwerk._describing.trains.dynamics import Demand, Dynamics
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import KMH
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import Track
from stellwerk._simulating.railway.trains import STAND_OFF_M, Train

_WAGON_M, _WAGON_T = 9, 17
_WAGONS_TO_A_BRAKE = 8
_HAND_GRIP = 0.155
# He gives no force for the retarder. This share of the weight in it stops his cut within his 30 m.
_RETARDER_GRIP = 0.4
_LOOK_AHEAD_M = 200
_BRAKE_PLANNED = 0.6
_LAG_S = 2.0


class Cut(Train):
    """It starts at rest at its yard's signal."""

    def __init__(self, name: str, track: Track, yard: Yard, wagons: int) -> None:
        kind = TrainClass(
            engine=0,
            drivers=0,
            load=_WAGON_T * wagons,
            braked=math.ceil(wagons / _WAGONS_TO_A_BRAKE) / wagons,
            top_speed=yard.speed_kmh,
            length=_WAGON_M * wagons,
            brake_delay_s=0.5,
        )
        berth = track.choose(track.layout.onward(yard.ways[0].back)).back
        short_m = min(STAND_OFF_M, berth.piece.length_m / 2)
        super().__init__(Body(name, track, berth, short_m, kind.length), track, kind)
        self.has_hand_brake = True
        self._dynamics = Dynamics(kind, track.layout.scale)

    @property
    def is_busy(self) -> bool:
        return True

    def run(self, seconds: float) -> float:
        gradient, gripped = self._under_wheels()
        # A retarder holds a cut back as a rise would, but cannot drive it.
        retarder_mps2 = self._dynamics.slope_mps2(_RETARDER_GRIP * gripped)
        demand = Demand(brake=self._brake(gradient), outside_mps2=retarder_mps2)
        metres = self._dynamics.step(demand, gradient, _HAND_GRIP, seconds)
        self.speed_mps = self._dynamics.speed_mps
        return metres

    def _under_wheels(self) -> tuple[float, float]:
        """The mean gradient, and the share of the cut that is in an applied retarder."""
        track = self._track
        applied = {y.retarder for y in track.layout.yards.values() if y.name not in track.released}
        spans = [(way, end_m - start_m) for way, start_m, end_m in self.body.spans()]
        known_m = sum(metres for _, metres in spans) or 1
        gradient = sum(way.gradient_per_mille * metres for way, metres in spans) / known_m / 1000
        gripped_m = sum(metres for way, metres in spans if way.piece.section in applied)
        return gradient, gripped_m / self.kind.length

    def _brake(self, gradient: float) -> float:
        """He keeps to the yard's speed, and stops for signals."""
        if not self.has_hand_brake:
            return 0.0
        dynamics = self._dynamics
        brake_mps2 = dynamics.brake_mps2(_HAND_GRIP)
        rolling_mps2 = -dynamics.slope_mps2(gradient) - dynamics.resistance_mps2()
        room_m = self.room_m(_LOOK_AHEAD_M) - _LAG_S * self.speed_mps
        stopping_mps2 = _BRAKE_PLANNED * (brake_mps2 - rolling_mps2)
        if room_m < STAND_OFF_M or stopping_mps2 <= 0 or self.speed_mps < 0:
            return 1.0
        wanted_mps = min(self.kind.top_speed * KMH, math.sqrt(2 * stopping_mps2 * room_m))
        needed_mps2 = rolling_mps2 + (self.speed_mps - wanted_mps) / _LAG_S
        return min(max(needed_mps2 / brake_mps2, 0.0), 1.0)
