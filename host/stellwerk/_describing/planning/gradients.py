"""The best gradient for a climb, by Bräuler. Masses and forces are in tonnes."""

import math
from typing import NamedTuple

from stellwerk._describing.trains.dynamics import boiler_pull, engine_resistance, wagon_resistance

# Launhardt's cost of an engine-kilometre in pfennigs: this, and so much for each tonne of pull.
_FIXED_COST, _PULL_COST = 50, 24
# The resistance of a whole train: this, and so much for each (km/h)².
_STEADY, _AIR = 0.0024, 1e-6


class Cheapest(NamedTuple):
    """`cost` is in pfennigs, to lift a tonne of load by a kilometre."""

    one_in: float
    load_t: float
    cost: float


class Quickest(NamedTuple):
    """`hours` is the time to rise by a kilometre."""

    speed_kmh: float
    one_in: float
    hours: float


def cheapest(engine_t: float, tender_t: float, heating_m2: float, kmh: float) -> Cheapest | None:
    """Bräuler's eq. 3, 9 and 10. None if the engine cannot reach the speed."""
    pull_t, wagons = boiler_pull(heating_m2, kmh), wagon_resistance(kmh)
    spare_t = pull_t - wagons * tender_t - engine_resistance(kmh) * engine_t
    if spare_t <= 0:
        return None
    alone = (engine_t + tender_t) / spare_t  # his C: the gradient on which it can haul nothing
    one_in = alone + math.sqrt(alone * alone + alone / wagons)
    load_t = (spare_t - (engine_t + tender_t) / one_in) / (wagons + 1 / one_in)
    return Cheapest(one_in, load_t, one_in * (_FIXED_COST + _PULL_COST * pull_t) / load_t)


def quickest(train_t: float, heating_m2: float) -> Quickest | None:
    """Bräuler's eq. 13 and 14. None if the train is so heavy that slower is always better."""
    spare_t = boiler_pull_at_any_speed(heating_m2) - _STEADY * train_t
    if spare_t <= 0:
        return None
    kmh = math.sqrt(spare_t / (3 * _AIR * train_t))
    one_in = train_t / (boiler_pull(heating_m2, kmh) - (_STEADY + _AIR * kmh * kmh) * train_t)
    return Quickest(kmh, one_in, one_in / kmh)


def boiler_pull_at_any_speed(heating_m2: float) -> float:
    """The part of eq. 2 that does not fall off as 1/V."""
    return 2 * boiler_pull(heating_m2, 2) - boiler_pull(heating_m2, 1)
