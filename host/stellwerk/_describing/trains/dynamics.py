"""How a train really moves. Nothing here comes from the supervisor's formulas.

Pull and resistances are Bräuler's ("Folgerungen aus den gebräuchlichen Formeln für die Zugkraft
der Lokomotiven", 1920: eq. 2 and table I). Forces are in the unit of the train's masses.
"""

from dataclasses import dataclass

from stellwerk._describing.trains.model import TrainClass

_GRAVITY = 9.81
_TURNING_MASSES = 1.04
# His engine has 125 m² for 38.5 t.
_HEATING_PER_TONNE = 125 / 38.5
# A train whose file gives other resistances than Schima's has Bräuler's in the same proportion.
_USUAL_WAGONS, _USUAL_ENGINE = 1 / 350, 1 / 150
_POWER_RISE_S = 0.3
_SLIPPING_GRIP = 0.8
_SPIN_UP = 0.4
# Stocker saw drivers turn four times as far as the train moved.
_FASTEST_SPIN = 3.0
_DEEPEST_SLIDE = 0.3
_SLIDES_BELOW = 1 / 9


def boiler_pull(heating_m2: float, speed_kmh: float) -> float:
    """Bräuler's eq. 2, in tonnes."""
    return 0.27 * (2 + 0.05 * speed_kmh) * heating_m2 / max(speed_kmh, 0.1)


def wagon_resistance(speed_kmh: float) -> float:
    return (2.5 + 0.00052 * speed_kmh**2) / 1000


def engine_resistance(speed_kmh: float) -> float:
    return (4.503 + 0.0023 * speed_kmh**2) / 1000


@dataclass
class Demand:
    """`power` and `brake` are shares of the most that there is. `outside_mps2` is a retarder's."""

    power: float = 0.0
    brake: float = 1.0
    counter_pressure: bool = False
    sand: bool = False
    outside_mps2: float = 0.0


class Dynamics:
    """Speeds are positive head first. `spin_mps` is how much faster the driving wheels turn."""

    def __init__(self, train: TrainClass, scale: float) -> None:
        self.speed_mps = self.spin_mps = 0.0
        self._train = train
        self._scale = scale
        self._mass = train.engine + train.hauled
        self._per_force = _GRAVITY * scale / (self._mass * _TURNING_MASSES)
        self._power = 0.0
        self._pressure = 1.0

    def pull_mps2(self) -> float:
        """At full power, if the wheels grip."""
        train = self._train
        heating_m2 = train.heating or _HEATING_PER_TONNE * train.engine
        force = min(train.pull * train.drivers, boiler_pull(heating_m2, 3.6 * abs(self.speed_mps)))
        return min(self._per_force * force, train.acceleration or float("inf"))

    def grip_mps2(self, adhesion: float) -> float:
        return self._per_force * self._train.drivers * adhesion

    def brake_mps2(self, adhesion: float) -> float:
        train = self._train
        braked = train.hauled * train.braked + train.engine * train.engine_braked
        return min(self._per_force * braked * adhesion, train.deceleration or float("inf"))

    def slope_mps2(self, gradient: float) -> float:
        return 0.0 if self._train.self_locking else self._per_force * self._mass * gradient

    def resistance_mps2(self, *, sand: bool = False) -> float:
        train = self._train
        if train.self_locking:
            return 0.0
        # The air's share is what a model's real speed and size make it.
        speed_kmh = 3.6 * self.speed_mps / self._scale**0.5
        wagons = wagon_resistance(speed_kmh) * train.wagon_resistance / _USUAL_WAGONS
        engine = engine_resistance(speed_kmh) * train.engine_resistance / _USUAL_ENGINE
        wagons += 1 / 300 - 1 / 350 if sand else 0
        return self._per_force * (train.hauled * wagons + train.engine * engine)

    def step(self, demand: Demand, gradient: float, adhesion: float, seconds: float) -> float:
        """Returns the metres run."""
        build_up = seconds / (2 * self._train.brake_delay_s)
        pressure_before = self._pressure
        self._pressure += max(-build_up, min(build_up, demand.brake - self._pressure))
        rise = seconds / _POWER_RISE_S
        self._power += max(-rise, min(rise, demand.power - self._power))

        grip_mps2 = self.grip_mps2(adhesion)
        pull_mps2 = self._power * self.pull_mps2() if self._power else 0.0
        if self._turn_wheels(pull_mps2, grip_mps2, demand, adhesion, seconds):
            pull_mps2 = _SLIPPING_GRIP * grip_mps2
        friction_mps2 = self.resistance_mps2(sand=demand.sand) + demand.outside_mps2
        friction_mps2 += (pressure_before + self._pressure) / 2 * self.brake_mps2(adhesion)
        friction_mps2 += grip_mps2 if demand.counter_pressure else 0.0

        before_mps = self.speed_mps
        driven_mps = before_mps + (pull_mps2 - self.slope_mps2(gradient)) * seconds
        # Friction stops a train and holds it, but never drives it.
        held_mps = min(abs(driven_mps), friction_mps2 * seconds)
        self.speed_mps = driven_mps - held_mps if driven_mps > 0 else driven_mps + held_mps
        return (before_mps + self.speed_mps) / 2 * seconds

    def _turn_wheels(
        self, pull_mps2: float, grip_mps2: float, demand: Demand, adhesion: float, seconds: float
    ) -> bool:
        """True if they slip."""
        change_mps = _SPIN_UP * _GRAVITY * self._scale * seconds
        slips = pull_mps2 > grip_mps2 * (_SLIPPING_GRIP if self.spin_mps > 0 else 1)
        is_braked = demand.counter_pressure or (self._train.engine_braked and self._pressure > 0.8)
        deepest_mps = -_DEEPEST_SLIDE * max(self.speed_mps, 0.0)
        if slips:
            self.spin_mps = min(
                self.spin_mps + change_mps, _FASTEST_SPIN * (abs(self.speed_mps) + 1)
            )
        elif is_braked and adhesion < _SLIDES_BELOW and self.spin_mps == 0:
            self.spin_mps = deepest_mps
        elif self.spin_mps > 0:
            self.spin_mps = max(self.spin_mps - 2 * change_mps, 0.0)
        else:
            self.spin_mps = min(max(self.spin_mps + change_mps, deepest_mps), 0.0)
        return slips
