"""A line with no junctions, as a row of intervals in each of which nothing changes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from stellwerk._describing.importing.documents import Document

LONGEST_M = 2_000_000
MOST_INTERVALS = 100_000
# From a position on, in metres, a value holds. None is straight, or no limit.
Changes = Sequence[tuple[float, float | None]]


class Interval(NamedTuple):
    start_m: float
    end_m: float
    gradient_per_mille: float
    radius_m: float | None
    speed_kmh: float | None
    tunnel: bool = False


@dataclass
class Line:
    """`notes` say what was dropped or assumed."""

    name: str
    intervals: list[Interval]
    notes: list[str] = field(default_factory=list)
    stops: int = 0

    def statistics(self) -> dict[str, float | None]:
        speeds = [each.speed_kmh for each in self.intervals if each.speed_kmh]
        gradients = [each.gradient_per_mille for each in self.intervals]
        lengths = [round(each.end_m - each.start_m, 3) for each in self.intervals]
        return {
            "length_m": round(self.intervals[-1].end_m, 3),
            "min_speed_kmh": min(speeds, default=None),
            "max_speed_kmh": max(speeds, default=None),
            "min_gradient": min(gradients),
            "max_gradient": max(gradients),
            "min_radius_m": min((i.radius_m for i in self.intervals if i.radius_m), default=None),
            "intervals": len(lengths),
            "min_interval_m": min(lengths),
            "max_interval_m": max(lengths),
            "stops": self.stops,
        }


def line_of(
    file: Document, name: str, ends_m: tuple[float, float], changes: dict[str, Changes]
) -> Line:
    """`changes` has `gradient`, `radius` and `speed`. The line is made to start at 0."""
    first_m, last_m = ends_m
    if not 1 <= last_m - first_m <= LONGEST_M:
        cause = f"the line is {last_m - first_m:g} m long, and the limits are 1 and {LONGEST_M:,}"
        raise file.refusal(cause, "Check the positions and their unit.")
    notes = [f"Positions count from the line's start, at {first_m:g} m."] if first_m else []
    values: dict[str, dict[float, float | None]] = {}
    for what, listed in changes.items():
        _check(file, what, listed)
        values[what] = {round(max(at_m - first_m, 0), 3): value for at_m, value in listed}
        if not listed:
            notes.append(f"No {what} is given, so the line has none.")
        elif listed[0][0] > first_m:
            notes.append(f"No {what} is given before {listed[0][0]:g} m, so there is none.")
        if listed and listed[-1][0] > last_m:
            notes.append(f"Dropped: each {what} beyond the end of the line.")
    length_m = round(last_m - first_m, 3)
    cuts = sorted({0, length_m, *(m for each in values.values() for m in each if m < length_m)})
    if len(cuts) > MOST_INTERVALS:
        raise file.refusal(f"has more than the limit of {MOST_INTERVALS:,} intervals", "Split it.")
    now: dict[str, float | None] = {}
    intervals = []
    for start_m, end_m in pairwise(cuts):
        now |= {what: each[start_m] for what, each in values.items() if start_m in each}
        radius_m = abs(now.get("radius") or math.inf)
        curve_m = radius_m if radius_m < math.inf else None
        intervals.append(
            Interval(start_m, end_m, now.get("gradient") or 0.0, curve_m, now.get("speed"))
        )
    return Line(name, intervals, notes)


def _check(file: Document, what: str, listed: Changes) -> None:
    for (before_m, _), (at_m, _) in pairwise(listed):
        if at_m <= before_m:
            cause = f"the {what} at {at_m:g} m comes after the one at {before_m:g} m"
            raise file.refusal(cause, "Positions must rise.")
    for at_m, value in listed:
        if value is not None and (wanted := out_of_range(what, value)):
            raise file.refusal(f"the {what} at {at_m:g} m is {value:g}", wanted)


def out_of_range(what: str, value: float) -> str:
    """What is wanted instead; empty if the value will do."""
    if what == "gradient" and not abs(value) <= 500:
        return "Give at most 500 per mille either way."
    if what == "speed" and not 1 <= value <= 600:
        return "Give 1 to 600 km/h."
    if what == "radius" and value and not abs(value) >= 1:
        return "Give at least 1 m, or 0 for straight track."
    return ""
