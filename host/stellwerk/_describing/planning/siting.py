"""Finds signals too close together, and times too short, to stop in (Schima's §21 and §22)."""

import math
from collections.abc import Iterator, Sequence

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.importing.line import Interval
from stellwerk._describing.layout.model import Layout, Passage, Signal
from stellwerk._describing.planning.runners import OwnTrain
from stellwerk._describing.trains.model import TrainClass, own_of
from stellwerk._describing.trains.stock import KMH, stock_of

_MOST_WAYS = 4000


def siting_warnings(control: ControlTable, classes: dict[str, TrainClass]) -> Iterator[Mistake]:
    layout = control.layout
    judges = _judges(layout, classes)
    told = set()
    for first, second, path in _spans(control):
        worst = max((*judge.excess(first, path), name) for name, judge in judges.items())
        excess_mps, speed_mps, name = worst
        if excess_mps > 0.1 and (first.name, second) not in told:
            told.add((first.name, second))
            metres = sum(way.piece.length_m for way in path)
            cause = (
                f"is {metres:.0f} m from signal {second}: too close for class {name} "
                f"to stop from {speed_mps / KMH:.0f} km/h on wet rail"
            )
            safe_kmh = math.floor((speed_mps - excess_mps) / KMH)
            fix = f"Move them apart, or give this track a speed of {safe_kmh} km/h."
            yield layout.mistake(
                ("signal", first.name), cause, fix if safe_kmh else "Move them apart."
            )


def time_warnings(layout: Layout, classes: dict[str, TrainClass]) -> Iterator[Mistake]:
    """A timed release, and the start-up hold, count on every train having stopped."""
    stops = [
        (*judge.stop_for(signal), name, signal.name)
        for name, judge in _judges(layout, classes).items()
        for signal in layout.stop_signals.values()
        if signal.is_main
    ]
    seconds, speed_mps, name, signal = max(stops, default=(0, 0, "", ""))
    for key in ("release_s", "startup_s"):
        if (given_s := getattr(layout.timing, key)) is not None and given_s < seconds:
            cause = (
                f"{given_s:g} s is too short to stop in: class {name} takes {seconds:.0f} s "
                f"from {speed_mps / KMH:.0f} km/h at signal {signal}, on wet rail"
            )
            fix = f"Write {key} = {math.ceil(seconds)} in [timing], or lower the speed."
            yield layout.mistake(("timing", key), cause, fix)


def _judges(layout: Layout, classes: dict[str, TrainClass]) -> dict[str, "_Judge"]:
    """Of a layout with classes of its own, only those are judged."""
    return {name: _Judge(layout, kind) for name, kind in (own_of(classes) or classes).items()}


def _spans(control: ControlTable) -> Iterator[tuple[Signal, str, Sequence[Passage]]]:
    """From each signal that can show caution, to the one that it warns of."""
    layout = control.layout
    for route in control.routes.values():
        if route.exit_signal and not route.is_shunt:
            yield layout.signals[route.entry], route.exit_signal, route.path
    for signal in layout.signals.values():
        pending = [[way] for way in layout.beyond(signal)] if signal.repeats else []
        for _ in range(_MOST_WAYS):
            if not pending:
                break
            path = pending.pop()
            if (main := layout.signal_after(path[-1])) and main.ends_main_routes:
                yield signal, main.name, path
            else:
                pending += [[*path, way] for way in layout.onward(path[-1]) if way not in path]


class _Judge:
    def __init__(self, layout: Layout, kind: TrainClass) -> None:
        self._layout, self._rules = layout, layout.supervision
        self._stock = stock_of(kind, self._rules, layout.scale)
        self._train = OwnTrain(kind, self._rules, layout.scale, self._rules.wet)
        self._limits: dict[Passage, float] = {}

    def excess(self, signal: Signal, path: Sequence[Passage]) -> tuple[float, float]:
        """By how much a train may be too fast at the signal, and its speed there."""
        to_stop, to_obey = 0.0, math.inf
        for way in reversed(path):
            gained = 2 * self._slowing_mps2(way) * way.piece.length_m
            to_stop = max(to_stop + gained, 0)
            to_obey = min(max(to_obey + gained, 0), self._limit_mps(way) ** 2)
        in_rear = self._layout.in_rear(signal)
        in_rear_mps = max((self._limit_mps(way.back) for way in in_rear), default=math.inf)
        speed_mps = min(math.sqrt(to_obey), in_rear_mps)
        return speed_mps - math.sqrt(to_stop), speed_mps

    def stop_for(self, signal: Signal) -> tuple[float, float]:
        """The seconds to stop from the highest speed just in rear of it, and that speed."""
        found = [(0.0, 0.0)]
        for way in (each.back for each in self._layout.in_rear(signal)):
            speed_mps, slowing_mps2 = self._limit_mps(way), self._slowing_mps2(way)
            if speed_mps and slowing_mps2 > 0:
                found.append((self._stock.brake_delay_s + speed_mps / slowing_mps2, speed_mps))
        return max(found)

    def _slowing_mps2(self, way: Passage) -> float:
        stock = self._stock
        level_mps2 = stock.brake_mps2(self._rules.wet) + stock.resistance_mps2
        return level_mps2 + stock.slope_gravity * way.gradient_per_mille / 1000

    def _limit_mps(self, way: Passage) -> float:
        if way not in self._limits:
            piece = way.piece
            on_line_mps = self._train.limit_mps(
                Interval(
                    0, 0, way.gradient_per_mille, piece.radius_m, piece.speed_kmh, piece.tunnel
                )
            )
            turnout_mps = self._stock.turnout_mps if way.lie == "reverse" else math.inf
            self._limits[way] = min(on_line_mps, turnout_mps)
        return self._limits[way]
