"""Where a train's vehicles and axles are, in metres from its head."""

from itertools import pairwise

_VEHICLE_M = 12.0
_BETWEEN_VEHICLES_M = 0.6
# As shares of a vehicle's length.
_TWO_AXLES = (0.2, 0.8)
_BOGIES = (0.09, 0.25, 0.75, 0.91)


def _couplings(length_m: float) -> list[float]:
    count = max(round(length_m / _VEHICLE_M), 1)
    return [length_m * each / count for each in range(count + 1)]


def vehicles_of(length_m: float) -> list[tuple[float, float]]:
    """From where to where each body reaches."""
    half_m = _BETWEEN_VEHICLES_M / 2
    return [
        (front + half_m * (front > 0), back - half_m * (back < length_m))
        for front, back in pairwise(_couplings(length_m))
    ]


def axles_of(length_m: float, overhang_m: float) -> tuple[float, ...]:
    axles = [
        front + share * (back - front)
        for front, back in pairwise(_couplings(length_m))
        for share in (_BOGIES if back - front >= _VEHICLE_M else _TWO_AXLES)
    ]
    return (overhang_m, *axles[1:-1], length_m - overhang_m)
