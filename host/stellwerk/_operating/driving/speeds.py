"""How fast a locomotive can be going, from nothing but the steps that it has been given.

Its decoder may follow a step at once, or as slowly as its momentum allows. So it is at most as
fast as one that speeds up at once and slows down slowly, and at least as fast as the opposite.
"""

import math
from dataclasses import dataclass

from stellwerk._buses.traction import EMERGENCY
from stellwerk._describing.trains.locos import Loco
from stellwerk._describing.trains.stock import KMH

# From the station's receipt until the decoder has the order.
RAILS_S = 0.1
# Another throttle's order may have been on the rails this long before it is heard of.
_HEARSAY_S = 0.1
_CATCHING_UP_S = 1.0


@dataclass(slots=True)
class _Order:
    """It may be in force until then. Another throttle's may be for the other direction."""

    step: int
    is_foreign: bool = False
    is_backwards: bool = False
    until_s: float = math.inf


class Speeds:
    """To the supervisor, this is the train's motion.

    `back_m` is how far other throttles may have set it back, for its owner to take.
    """

    in_doubt = False

    def __init__(self, loco: Loco, now_s: float) -> None:
        self.steps_mps = [kmh * KMH for kmh in loco.speeds_kmh]
        self.fastest_mps = self.slowest_mps = self.speed_mps = self.back_m = 0.0
        self.at_rest = True
        self._most, self._least = 1 + loco.speed_error, max(1 - loco.speed_error, 0.0)
        self._loco, self._now_s = loco, now_s
        self._orders = [_Order(0)]
        self._gained_m = 0.0
        self._slowing_mps2 = loco.deceleration_mps2

    def try_out(self, most_mps: list[float]) -> None:
        """Nothing is known but the most that each step gives, and that an emergency stop holds."""
        self.steps_mps, self._most, self._least, self._slowing_mps2 = most_mps, 1.0, 0.0, 0.0
        highest = max(order.step for order in self._orders)
        self.fastest_mps, self.slowest_mps = min(self.fastest_mps, self.most_mps(highest)), 0.0

    def most_mps(self, step: int) -> float:
        return self.steps_mps[step] * self._most if step > 0 else 0.0

    def order(self, step: int) -> None:
        self._orders.append(_Order(step))
        self.fastest_mps = max(self.fastest_mps, self.most_mps(step))
        self.at_rest = not self.fastest_mps

    def take_over(self, step: int, fastest_mps: float) -> None:
        """Another desk has given it this step."""
        self._orders = [_Order(step)]
        self.fastest_mps = max(fastest_mps if step != EMERGENCY else 0.0, self.most_mps(step))
        self.speed_mps, self.at_rest = self.fastest_mps / self._most, not self.fastest_mps
        # Its last steps were eased, so its decoder is no further behind than one of those.
        behind_mps = self._loco.acceleration_mps2 * _CATCHING_UP_S
        self.slowest_mps = max(self.steps_mps[max(step, 0)] - behind_mps, 0.0) * self._least

    def confirm(self, step: int, now_s: float) -> None:
        """The station has this order, so it will soon have replaced all before it."""
        orders = self._orders
        awaited = (
            at
            for at, order in enumerate(orders)
            if order.step == step
            and not order.is_foreign
            and at
            and orders[at - 1].until_s == math.inf
        )
        for order in orders[: next(awaited, 0)]:
            order.until_s = min(order.until_s, now_s + RAILS_S)

    def overhear(self, step: int, *, is_backwards: bool) -> None:
        """Another throttle's order, which is about to be overruled."""
        order = _Order(step, is_foreign=True, is_backwards=is_backwards)
        self._orders.append(order)
        self._count_gain(order, _HEARSAY_S)

    def stop_dead(self) -> None:
        """Its emergency stop has had no receipt, but the station has it standing now."""
        self._orders, self.at_rest = [_Order(EMERGENCY)], True
        self.fastest_mps = self.slowest_mps = self.speed_mps = 0.0

    def advance(self, now_s: float) -> tuple[float, float]:
        """The least and the most that it has run since the last time."""
        least_m, most_m, self._gained_m = 0.0, self._gained_m, 0.0
        orders = self._orders
        while self._now_s < now_s:
            until_s = min(orders[0].until_s, now_s)
            if until_s > self._now_s:
                least, most = self._run_for(until_s - self._now_s)
                least_m, most_m, self._now_s = least_m + least, most_m + most, until_s
            if orders[0].until_s <= self._now_s:
                del orders[0]
        self.speed_mps = self.fastest_mps / self._most
        self.at_rest = not self.fastest_mps
        return least_m, most_m

    def _run_for(self, seconds: float) -> tuple[float, float]:
        highest, lowest = 0, len(self.steps_mps)
        for order in self._orders:
            if order.is_foreign:
                self._count_gain(order, seconds)
            elif order.step > highest:
                highest = order.step
            lowest = min(lowest, 0 if order.is_backwards else order.step)
        if self._orders[0].step == EMERGENCY:
            self.fastest_mps = 0.0
        loco, most_mps = self._loco, self.most_mps(highest)
        self.fastest_mps, most_m = _approach(
            max(self.fastest_mps, most_mps), most_mps, self._slowing_mps2, seconds
        )
        least_mps = self.steps_mps[max(lowest, 0)] * self._least
        self.slowest_mps, least_m = _approach(
            min(self.slowest_mps, least_mps),
            least_mps,
            loco.acceleration_mps2 * self._least,
            seconds,
        )
        return least_m, most_m

    def _count_gain(self, order: _Order, seconds: float) -> None:
        """Whatever its momentum, it gains no more than if it had none, and had then to slow."""
        loco = self._loco
        seconds *= max((1 + loco.acceleration_mps2 / loco.deceleration_mps2) / 2, 1.0)
        if order.is_backwards:
            self.back_m += self.most_mps(order.step) * seconds
        else:
            self._gained_m += max(self.most_mps(order.step) - self.fastest_mps, 0.0) * seconds


def _approach(from_mps: float, to_mps: float, mps2: float, seconds: float) -> tuple[float, float]:
    """The speed after this time, and the metres run in it."""
    if from_mps == to_mps or not mps2:
        return from_mps, from_mps * seconds
    changing_s = abs(to_mps - from_mps) / mps2
    if changing_s <= seconds:
        return to_mps, (from_mps + to_mps) / 2 * changing_s + to_mps * (seconds - changing_s)
    reached_mps = from_mps + math.copysign(mps2 * seconds, to_mps - from_mps)
    return reached_mps, (from_mps + reached_mps) / 2 * seconds
