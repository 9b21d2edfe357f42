"""Finds a train's wheel size and brakes from its recorder."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from stellwerk._describing.balises.legs import Leg, legs_between
from stellwerk._describing.balises.placing import balises_of
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.planning.downloads import Entry
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import KMH, stock_of
from stellwerk_fw.onboard.wheel import ticks_between

LEAST_RUN_M = 90.0
_LEAST_RUNS = 2
# A tag is noted in the cycle after it is passed, at a place that is not quite the same each time.
_AGREES_WITHIN, _SLACK_M = 0.02, 2.0
_MOST_WRONG = 2.0
_SLOWEST_STOP_MPS = 3.0
_CYCLE_S = 0.1
# Of the run that the few recorded speeds add up to.
_SURE_SHARE = 0.7
_TAG, _COUNT = re.compile(r"balise (\d{1,10})"), re.compile(r"wheel count (\d{1,10})")


@dataclass(frozen=True)
class WheelSize:
    """`factor` is its true size over that in the trains file."""

    factor: float
    wheel_mm: float
    metres: float
    runs: int
    left_out: int


@dataclass(frozen=True)
class Stop:
    from_kmh: float
    rise: float
    deceleration: float
    brake_delay_s: float


@dataclass(frozen=True)
class _Run:
    counted_m: float
    lengths_m: list[float]

    def fit(self, factor: float) -> float:
        """The length that it must have been, or 0."""
        run_m = factor * self.counted_m
        nearest_m = min(self.lengths_m, key=lambda each: abs(each - run_m))
        return nearest_m if abs(nearest_m - run_m) < _AGREES_WITHIN * run_m + _SLACK_M else 0.0


class Calibration:
    def __init__(self, layout: Layout, kind: TrainClass, entries: list[Entry]) -> None:
        self._stock = stock_of(kind, layout.supervision, layout.scale)
        self._wheel_mm = 1000 * self._stock.pulse_m * kind.pulses / math.pi / layout.scale
        self._entries = entries
        self._legs: dict[int, list[Leg]] = defaultdict(list)
        for leg in legs_between(layout, balises_of(layout)):
            self._legs[leg.first].append(leg)
        self._steepest = max(abs(each.gradient_per_mille) for each in layout.pieces.values())

    def wheel(self) -> WheelSize | None:
        """The size on which most runs between tags agree. None unless that is most of them."""
        runs = list(self._runs())
        factors = {each / run.counted_m for run in runs for each in run.lengths_m}
        likely = [each for each in factors if 1 / _MOST_WRONG < each < _MOST_WRONG]
        best = max(
            sorted(likely, key=lambda each: abs(each - 1)),
            key=lambda factor: sum(bool(run.fit(factor)) for run in runs),
            default=1.0,
        )
        agreed = [run for run in runs if run.fit(best)]
        metres = sum(run.fit(best) for run in agreed)
        if len(agreed) < _LEAST_RUNS or 2 * len(agreed) <= len(runs) or metres < LEAST_RUN_M:
            return None
        factor = metres / sum(run.counted_m for run in agreed)
        return WheelSize(
            factor, factor * self._wheel_mm, metres, len(agreed), len(runs) - len(agreed)
        )

    def stops(self, factor: float) -> Iterator[Stop]:
        """Each that the unit's brake made, down to rest, with the wheel gripping."""
        braking: list[Entry] = []
        tags, is_released, run_m = (0, 0), False, 0.0
        for last, entry in pairwise(self._entries):
            if not braking:
                run_m += min(last.speed_kmh, entry.speed_kmh) * KMH * (entry.seconds - last.seconds)
            if found := _TAG.fullmatch(entry.text):
                tags, run_m = (tags[1], int(found[1])), -math.inf if braking else 0.0
            if entry.text.startswith("outputs"):
                was_released, is_released = is_released, entry.text.count("-released") == 2
                if is_released or _mentions(entry, "slip", "sand", "counter-pressure"):
                    braking = []
                elif was_released:
                    braking = [entry]
            elif entry.text == "the unit starts":
                braking, tags, is_released = [], (0, 0), False
            elif braking and entry.text == "running":
                braking.append(entry)
            elif braking and entry.text == "at rest":
                yield from self._measured(braking, factor, self._worst_rise(*tags, factor * run_m))
                braking = []

    def _runs(self) -> Iterator[_Run]:
        last: tuple[int, int] | None = None
        gear = (False, False)
        for entry, following in pairwise(self._entries):
            tag, count = _TAG.fullmatch(entry.text), _COUNT.fullmatch(following.text)
            if entry.text.startswith("switches") and _mentions(entry, "forward", "backward"):
                before, gear = gear, (_mentions(entry, "forward"), _mentions(entry, "backward"))
                last = last if gear == before else None
            elif entry.text == "the unit starts" or _mentions(entry, "slip"):
                last = None
            elif tag and count:
                now = int(tag[1]), int(count[1])
                legs = self._legs.get(last[0], []) if last else []
                lengths_m = [leg.metres for leg in legs if leg.second == now[0]]
                pulses = abs(ticks_between(last[1], now[1])) if last else 0
                if lengths_m and pulses:
                    yield _Run(pulses * self._stock.pulse_m, lengths_m)
                last = now

    def _worst_rise(self, before: int, tag: int, run_m: float) -> float:
        """Between the tail, so far past the last tag, and the next. It credits the brakes least."""
        tail_m, rises = _SURE_SHARE * run_m - self._stock.length_m, []
        for came in (leg for leg in self._legs.get(before, []) if leg.second == tag):
            onward = [leg.ways for leg in self._legs.get(tag, []) if leg.ways[0] is came.ways[-1]]
            for ways in onward or [came.ways[-1:]]:
                end_m = came.beyond_m - sum(way.piece.length_m for way in came.ways)
                for way in came.ways + ways[1:]:
                    end_m += way.piece.length_m
                    rises += [way.gradient_per_mille] * (end_m > tail_m)
        return max(rises, default=self._steepest) / 1000

    def _measured(self, braking: list[Entry], factor: float, rise: float) -> Iterator[Stop]:
        """A straight line through the falling speeds, drawn back to the speed at the start."""
        stock, start = self._stock, braking[0]
        from_mps = factor * start.speed_kmh * KMH
        points = [(e.seconds - start.seconds, factor * e.speed_kmh * KMH) for e in braking]
        points = [(at_s, mps) for at_s, mps in points if 0.1 < mps / (from_mps or 1) < 0.7]
        if from_mps < _SLOWEST_STOP_MPS or len({at_s for at_s, _ in points}) < 3:
            return
        slope, at_start_mps = statistics.linear_regression(*zip(*points, strict=True))
        coasting_mps2 = stock.resistance_mps2 + stock.slope_gravity * rise
        braked_mps2 = -slope - coasting_mps2
        if braked_mps2 > 0:
            delay_s = (at_start_mps - from_mps) / braked_mps2
            yield Stop(from_mps / KMH, rise, braked_mps2, max(delay_s, _CYCLE_S))


def _mentions(entry: Entry, *names: str) -> bool:
    return not set(names).isdisjoint(re.split(r"[:,]\s*", entry.text))
