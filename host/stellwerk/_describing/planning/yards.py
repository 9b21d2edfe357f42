"""Schmitz's times and capacities of a gravity yard. Slopes and forces are in per mille."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

WAGON_M = 9
RESISTANCE = 3
_GRIP = 155
# Nebelung's speeds of a hand-braked cut, up to so many metres of run.
_SPEEDS_MPS = ((50, 2.0), (100, 2.33), (200, 2.66), (math.inf, 3.0))
# 500 / g', where g' is gravity less what the wheels' turning takes; and 2 √(500 / g').
_SECONDS, _SKID_SECONDS = 54, 14.68
_SHARE_STEPS = 1000


def usual_speed_mps(run_m: float) -> float:
    return next(mps for most_m, mps in _SPEEDS_MPS if run_m <= most_m)


def braking(braked_share: float, fall: float) -> float:
    """His p_b."""
    return braked_share * _GRIP - (fall - RESISTANCE)


def part_run_s(run_m: float, speed_mps: float, fall: float) -> float:
    """Schmitz's eq. 3: from rest, and not stopping."""
    return _SECONDS * speed_mps / (fall - RESISTANCE) + run_m / speed_mps


def hand_braked_s(run_m: float, speed_mps: float, fall: float, brake: float) -> float:
    """Schmitz's eq. 2: from rest to rest."""
    return part_run_s(run_m, speed_mps, fall) + _SECONDS * speed_mps / brake


def skid_braked_s(run_m: float, fall: float, brake: float) -> float:
    """Schmitz's eq. 4."""
    return _SKID_SECONDS * math.sqrt(run_m * (1 / (fall - RESISTANCE) + 1 / brake))


def starting_m(speed_mps: float, fall: float) -> float:
    return speed_mps * part_run_s(0, speed_mps, fall)


def stopping_m(speed_mps: float, brake: float) -> float:
    return _SECONDS * speed_mps * speed_mps / brake


def blocking_m(track_m: float, lead_m: float, speed_mps: float, fall: float) -> float:
    """Schmitz's eq. 5, where departures cross the track."""
    return track_m - lead_m - starting_m(speed_mps, fall)


def loop_blocking_m(track_m: float, safety_m: float, speed_mps: float, fall: float) -> float:
    """Schmitz's eq. 20, where they leave by a loop."""
    return (track_m - starting_m(speed_mps, fall) + safety_m) / 2


@dataclass(frozen=True)
class Works:
    """Minutes to form a train, with and without a crossing, and for a counter-departure.

    That is quicker if only the outermost group has any. Groups that are `paired` share a hump.
    """

    wagons: float
    forming: float
    loop_forming: float
    departure: float
    outer_departure: float
    paired: bool = False
    hours: float = 18

    def trains(self, shares: Sequence[float]) -> list[float]:
        """Schmitz's eq. 11 to 13, or 22 and 23: a day's trains in each group.

        `shares` of each group's trains leave against the flow, across the groups after it.
        """
        minutes = self.departure if any(shares[:-1]) else self.outer_departure
        left, formed = 60 * self.hours, list[float]()
        for index, share in enumerate(shares):
            is_second = self.paired and index % 2
            formed.append(
                formed[-1] if is_second else max(left, 0) / (self.forming + share * minutes)
            )
            left -= share * minutes * formed[-1]
        return formed

    def counter_share(self, shares: Sequence[float]) -> float:
        """His δ."""
        formed = self.trains(shares)
        return sum(share * each for share, each in zip(shares, formed, strict=True)) / sum(formed)

    def shares_for(self, groups: int, counter_share: float) -> list[float]:
        """The outermost groups take the counter-departures first."""
        for step in range(groups * _SHARE_STEPS + 1):
            filled = step / _SHARE_STEPS
            shares = [min(max(filled - place, 0.0), 1.0) for place in reversed(range(groups))]
            if self.counter_share(shares) >= counter_share:
                break
        return shares

    def wagons_a_day(self, shares: Sequence[float]) -> float:
        return self.wagons * sum(self.trains(shares))

    def staffed_wagons_a_day(self, shares: Sequence[float]) -> float:
        """Schmitz's eq. 19: with no more men than such broken work is worth."""
        most, full = self.wagons_a_day(shares), self.wagons_a_day([0] * len(shares))
        return most if self.paired else most * (1 + most / full) / 2

    def loop_wagons_a_day(self, groups: int) -> float:
        """Schmitz's eq. 7."""
        return groups * 60 * self.hours * self.wagons / self.loop_forming


# Trains of one group of wagons, of several, and local goods trains.
WORKS = {
    "single": Works(60, 10, 10, 11.5, 9),
    "multi": Works(50, 10.5, 9, 11.5, 9),
    "local": Works(45, 26, 26, 8, 8, paired=True),
}
