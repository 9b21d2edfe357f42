"""The shortest run from rest to rest: full power, the limits, and braking as late as can be."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from stellwerk._describing.importing.line import Interval

_MOST_STEPS = 200_000
_LEAST_STEPS = 200


class Runner(Protocol):
    """A train. Its limit is 0 where it has no safe speed."""

    length_m: float

    def limit_mps(self, interval: Interval) -> float: ...

    def acceleration_mps2(self, speed_mps: float, interval: Interval) -> float: ...

    def deceleration_mps2(self, speed_mps: float, interval: Interval) -> float: ...


class CannotRunError(Exception):
    """It stalls, or cannot be held on a fall."""


@dataclass(frozen=True)
class Run:
    """All but `intervals` are at each of `places_m`; those lie between them."""

    places_m: list[float]
    speeds_mps: list[float]
    limits_mps: list[float]
    times_s: list[float]
    intervals: list[Interval]

    def index_at(self, at_m: float) -> int:
        return min(bisect_left(self.places_m, at_m), len(self.places_m) - 1)


def shortest_run(line: Sequence[Interval], train: Runner) -> Run:
    """Steps are a metre or so. The gradient is that under the head."""
    length_m = line[-1].end_m
    step_m = min(max(1.0, length_m / _MOST_STEPS), length_m / _LEAST_STEPS)
    places_m: list[float] = [0.0]
    under: list[Interval] = []
    for interval in line:
        span_m = interval.end_m - interval.start_m
        count = math.ceil(span_m / step_m)
        places_m += (interval.start_m + span_m * (n + 1) / count for n in range(count))
        under += [interval] * count
    limits = _limits(line, train, places_m)
    speeds = [0.0, *limits[1:-1], 0.0]
    for at in reversed(range(len(under))):
        slowing = train.deceleration_mps2(speeds[at + 1], under[at])
        squared = speeds[at + 1] ** 2 + 2 * slowing * (places_m[at + 1] - places_m[at])
        if squared <= 0:
            raise CannotRunError(f"its brakes cannot hold it on the fall at {places_m[at]:.0f} m")
        speeds[at] = min(speeds[at], math.sqrt(squared))
    times = [0.0]
    for at, interval in enumerate(under):
        metres = places_m[at + 1] - places_m[at]
        squared = speeds[at] ** 2 + 2 * train.acceleration_mps2(speeds[at], interval) * metres
        if squared <= 0:
            raise CannotRunError(f"it stalls at {places_m[at]:.0f} m")
        speeds[at + 1] = min(speeds[at + 1], math.sqrt(squared))
        times.append(times[-1] + 2 * metres / (speeds[at] + speeds[at + 1]))
    return Run(places_m, speeds, limits, times, under)


def _limits(line: Sequence[Interval], train: Runner, places_m: list[float]) -> list[float]:
    """A limit holds until the tail has cleared it."""
    limits = [math.inf] * len(places_m)
    for interval in line:
        if not (limit_mps := train.limit_mps(interval)):
            raise CannotRunError(f"it has no safe speed on the fall at {interval.start_m:.0f} m")
        first = bisect_left(places_m, interval.start_m - 1e-6)
        last = bisect_left(places_m, interval.end_m + train.length_m + 1e-6)
        limits[first:last] = [min(limit_mps, other) for other in limits[first:last]]
    return limits
