"""The trains of a running time: railtoolkit's, and our own classes."""

import math
from bisect import bisect_right

from stellwerk._describing.importing.line import Interval
from stellwerk._describing.importing.railtoolkit import Vehicle
from stellwerk._describing.layout.supervision import Supervision
from stellwerk._describing.trains.dynamics import Dynamics
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import KMH, stock_of

_GRAVITY = 9.80665
_FASTEST_KMH = 600
_HEADWIND_KMH = 15
# What TrainRuns.jl takes where a file says nothing.
_FREIGHT_BRAKING, _PASSENGER_BRAKING = 0.225, 0.375
_ENGINE_TURNING, _WAGON_TURNING = 1.09, 1.06


class Formation:
    """Fully loaded, with the resistances and the constant braking of TrainRuns.jl."""

    def __init__(self, vehicles: list[Vehicle]) -> None:
        self.length_m = sum(each.length for each in vehicles)
        self._top_kmh = min(each.speed_limit or _FASTEST_KMH for each in vehicles)
        self._mass_t = sum(each.mass + each.load_limit for each in vehicles)
        turning_t = sum(
            each.mass
            * (each.rotation_mass or (_ENGINE_TURNING if each.is_powered else _WAGON_TURNING))
            for each in vehicles
        )
        self._inertia_kg = 1000 * self._mass_t * turning_t / sum(each.mass for each in vehicles)
        self._efforts = [sorted(each.tractive_effort) for each in vehicles if each.is_powered]
        self._terms = [sum(terms) for terms in zip(*map(_resistance, vehicles), strict=True)]
        is_freight = any(each.vehicle_type == "freight" for each in vehicles)
        self._braking_mps2 = min(
            (abs(each.a_braking) for each in vehicles if each.a_braking),
            default=_FREIGHT_BRAKING if is_freight else _PASSENGER_BRAKING,
        )

    def limit_mps(self, interval: Interval) -> float:
        return min(self._top_kmh, interval.speed_kmh or math.inf) * KMH

    def acceleration_mps2(self, speed_mps: float, interval: Interval) -> float:
        kmh, (steady, rolling, air, headwind) = speed_mps / KMH, self._terms
        resisting_kg = steady + rolling * kmh / 100 + air * (kmh / 100) ** 2
        resisting_kg += headwind * ((kmh + _HEADWIND_KMH) / 100) ** 2
        resisting_kg += self._mass_t * interval.gradient_per_mille
        pull_n = sum(_effort_n(table, kmh) for table in self._efforts)
        return (pull_n - _GRAVITY * resisting_kg) / self._inertia_kg

    def deceleration_mps2(self, speed_mps: float, interval: Interval) -> float:
        return self._braking_mps2


def _resistance(each: Vehicle) -> tuple[float, float, float, float]:
    """In kilograms: steady, with the speed, with its square, and with that against a wind."""
    if each.is_powered:
        driven_t = min(each.mass_traction or each.mass, each.mass)
        steady = each.base_resistance * driven_t + each.rolling_resistance * (each.mass - driven_t)
        return steady, 0, 0, each.air_resistance * each.mass
    mass_t = each.mass + each.load_limit
    steady, air = each.base_resistance * mass_t, each.air_resistance * mass_t
    if each.vehicle_type == "freight":
        return steady, 0, air, 0
    return steady, each.rolling_resistance * mass_t, 0, air


def _effort_n(table: list[tuple[float, float]], kmh: float) -> float:
    above = bisect_right(table, (kmh, math.inf))
    if above in (0, len(table)):
        return table[max(above - 1, 0)][1]
    (low_kmh, low_n), (high_kmh, high_n) = table[above - 1], table[above]
    return low_n + (high_n - low_n) * (kmh - low_kmh) / (high_kmh - low_kmh)


class OwnTrain:
    """It moves as in the simulator, within Schima's limits without the onboard unit's margins."""

    def __init__(self, kind: TrainClass, rules: Supervision, scale: float, adhesion: float) -> None:
        self.length_m = kind.length
        self._stock, self._dynamics = stock_of(kind, rules, scale), Dynamics(kind, scale)
        self._adhesions = {False: adhesion, True: min(adhesion, rules.tunnel)}

    def limit_mps(self, interval: Interval) -> float:
        stock, gradient = self._stock, interval.gradient_per_mille / 1000
        squared = min(
            stock.gradient_speed_squared(gradient, self._adhesions[interval.tunnel]),
            stock.curve_speed_squared(interval.radius_m or math.inf),
        )
        return min(
            math.sqrt(max(squared, 0)), stock.top_mps, (interval.speed_kmh or math.inf) * KMH
        )

    def acceleration_mps2(self, speed_mps: float, interval: Interval) -> float:
        against_mps2, dynamics = self._against_mps2(speed_mps, interval), self._dynamics
        grip_mps2 = dynamics.grip_mps2(self._adhesions[interval.tunnel])
        return min(dynamics.pull_mps2(), grip_mps2) - against_mps2

    def deceleration_mps2(self, speed_mps: float, interval: Interval) -> float:
        brake_mps2 = self._dynamics.brake_mps2(self._adhesions[interval.tunnel])
        return brake_mps2 + self._against_mps2(speed_mps, interval)

    def _against_mps2(self, speed_mps: float, interval: Interval) -> float:
        dynamics = self._dynamics
        dynamics.speed_mps = speed_mps
        return dynamics.resistance_mps2() + dynamics.slope_mps2(interval.gradient_per_mille / 1000)
