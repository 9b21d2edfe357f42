"""What stations, points and stops add to a running time: Schima's section 14 and formula X."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from stellwerk._describing.layout.supervision import Supervision
from stellwerk._describing.planning.running import Run
from stellwerk._describing.trains.stock import KMH


class Allowance(NamedTuple):
    what: str
    at_m: float
    seconds: float


def passing_s(line_mps: float, slow_mps: float, slowing_m: float, span_m: float) -> float:
    """It slows evenly, runs the span, and gains its speed again as evenly."""
    if line_mps <= slow_mps:
        return 0.0
    taken_s = 4 * slowing_m / (line_mps + slow_mps) + span_m / slow_mps
    return taken_s - (2 * slowing_m + span_m) / line_mps


def stopping_s(line_mps: float, slowing_m: float, span_m: float) -> float:
    """It stops in the middle of the span. The time that it stands there is not counted."""
    return (2 * slowing_m + span_m) / line_mps


def allowances(
    run: Run, points_m: list[tuple[float, float]], stops_m: list[float], rules: Supervision
) -> list[Allowance]:
    def speed_mps(at_m: float) -> float:
        """It is at rest only at the two ends."""
        return run.speeds_mps[min(max(run.index_at(at_m), 1), len(run.places_m) - 2)]

    found, zones = [], list(_zones(points_m, 2 * rules.stopping))
    for start_m, end_m, sets in zones:
        if not any(start_m <= at_m <= end_m for at_m in stops_m):
            at_m, slow_mps = (start_m + end_m) / 2, rules.turnout_speed * KMH
            seconds = passing_s(speed_mps(at_m), slow_mps, rules.stopping, end_m - start_m)
            found.append(Allowance("station" if sets > 1 else "points", at_m, seconds))
    for before_m, at_m in pairwise([0.0, *stops_m]):
        spans_m = (end_m - start_m for start_m, end_m, _ in zones if start_m <= at_m <= end_m)
        # A halt with no points is taken to be as long as his station.
        span_m = next(spans_m, rules.stopping)
        # Near an end of the run or another stop, the train has not the room to lose so much.
        room_m = 2 * min(at_m - before_m, run.places_m[-1] - at_m)
        share = min(room_m / (2 * rules.stopping + span_m), 1)
        seconds = share * stopping_s(speed_mps(at_m), rules.stopping, span_m)
        found.append(Allowance("stop", at_m, seconds))
    return sorted(found, key=lambda each: each.at_m)


def _zones(points_m: list[tuple[float, float]], gap_m: float) -> Iterator[tuple[float, float, int]]:
    """Points with no room to gain speed between them make one station."""
    first = 0
    for index, (_, end_m) in enumerate(points_m, 1):
        if index == len(points_m) or points_m[index][0] - end_m > gap_m:
            yield points_m[first][0], end_m, index - first
            first = index
