"""Speed and distance from a two-channel wheel sensor, as bounds, since wheels slip and slide."""

from builtins import max, min  # noqa: A004, UP029 (a board finds a global much sooner)
from math import sqrt

from stellwerk_fw.link.cab_codes import TICKS_HALF, TICKS_MASK
from stellwerk_fw.onboard.margins import is_lively
from stellwerk_fw.onboard.schima import Stock

_AT_REST_S = 1.0
_DOUBT_S = 1.2
_SILENT_PULSES = 3
# A real sensor's edges are not evenly spaced: by this share of a count.
_UNEVEN_EDGES = 0.3


def ticks_between(earlier: int, later: int) -> int:
    """For counters that wrap at 2**30, with no step that leaves a board's small ints."""
    difference = (later - earlier) & TICKS_MASK
    return difference - TICKS_HALF - TICKS_HALF if difference >= TICKS_HALF else difference


class Wheel:
    """In each `read` the train moved between `least_m` and `most_m`; cab A leads if positive.

    `fall_mps2` is the most that the gradient here can add to its speed. Traction has been cut
    for `unpowered_s`.
    """

    def __init__(self, stock: Stock) -> None:
        self.least_m = self.most_m = self.counted_m = 0.0
        self.speed_mps = self.fastest_mps = self.unpowered_s = 0.0
        self.still_s = 2 * _AT_REST_S
        self.is_silent = False
        self._stock = stock
        self.fall_mps2 = self.far_fall_mps2 = stock.slope_gravity * stock.steepest
        self._slowest_mps = self._last_sure_mps = self._lag_s = self._doubt_s = self._doubted_s = (
            0.0
        )
        # The most that the wheel could read by now, from any earlier reading. It is calm while well
        # below that. Since it last was, the train may have been as slow as the floor; and so much
        # more than that has been counted, which a slip would take back.
        self._reach_mps = self._floor_mps = self._credit_m = 0.0
        self._is_calm = True
        self._sign = 1
        self._count = self._edge_us = -1
        self.size_up()

    def size_up(self) -> None:
        """What the train can do, as it is now made up."""
        stock = self._stock
        self._is_lively = is_lively(stock)
        best = 1.25 * max(stock.adhesions)
        slope_mps2 = stock.slope_gravity * stock.steepest
        self.gain_mps2 = 1.1 * (stock.pull_mps2 + slope_mps2)
        brakes_mps2 = stock.brake_mps2(best) + stock.counter_mps2(best) * stock.counter_pressure
        self._loss_mps2 = 1.1 * (brakes_mps2 + slope_mps2 + 4 * stock.resistance_mps2)
        self._back_mps = slope_mps2 * _DOUBT_S
        self._unseen_mps = sqrt(2 * self.gain_mps2 * stock.pulse_m)
        self._reach_mps = self._unseen_mps

    @property
    def at_rest(self) -> bool:
        return self.still_s >= _AT_REST_S and not self._doubt_s

    @property
    def in_doubt(self) -> bool:
        return self._doubt_s > 0

    def read(self, count: int, edge_us: int, now_us: int, seconds: float) -> None:
        """`edge_us` is when the count last changed. Timing the edges resolves low speeds."""
        pulses = ticks_between(self._count, count) if self._count >= 0 else 0
        pulse_m, before_mps, lag_s = self._stock.pulse_m, self.speed_mps, self._lag_s
        self._count, self.counted_m = count, pulses * pulse_m
        if pulses:
            between_s = ticks_between(self._edge_us, edge_us) / 1e6
            if self.still_s >= 2 * _AT_REST_S or between_s <= 0:
                between_s = self.still_s + seconds
            self.speed_mps = abs(self.counted_m) / between_s
            self.still_s = max(ticks_between(edge_us, now_us) / 1e6, 0.0)
            self._lag_s = between_s / 2 + self.still_s
            self._edge_us = edge_us
        else:
            self.still_s = min(self.still_s + seconds, 2 * _AT_REST_S)
            self._lag_s = min(lag_s + seconds, 2 * _AT_REST_S)
            at_most_mps = pulse_m / self.still_s if 0 < self.still_s < _AT_REST_S else 0.0
            self.speed_mps = min(self.speed_mps, at_most_mps)
        # Counter-pressure can spin a wheel backwards under a train that still runs on.
        is_reversed = pulses * self._sign < 0
        self._judge(before_mps, is_reversed, lag_s + seconds, seconds, abs(pulses))
        if is_reversed and not self._doubt_s:
            self._sign = -self._sign
        self._bound(seconds)
        if pulses:
            self._last_sure_mps = max(self._slowest_mps, 0.0)
        self._listen_for_silence(pulses)

    def _judge(
        self, before_mps: float, is_reversed: bool, apart_s: float, seconds: float, pulses: int
    ) -> None:
        """No train changes speed as quickly as a wheel that has lost its grip: not from one cycle
        to the next, and not over any longer time.
        """
        speed_mps, was_in_doubt = self.speed_mps, self._doubt_s > 0
        change_mps = speed_mps + (before_mps if is_reversed else -before_mps)
        noise_mps = 0.01 * before_mps + 0.2 * self._unseen_mps
        noise_mps += _UNEVEN_EDGES * before_mps / pulses if pulses else 0.0
        self._reach_mps += self.gain_mps2 * seconds
        self._doubt_s = max(self._doubt_s - seconds, 0.0)
        if (
            change_mps > self.gain_mps2 * apart_s + noise_mps
            or -change_mps > self._loss_mps2 * apart_s + noise_mps
            or speed_mps - noise_mps > self._reach_mps
        ):
            self._doubt_s = _DOUBT_S
        since_mps = min(self.gain_mps2 * self._lag_s, self._unseen_mps)
        self._is_calm = speed_mps + noise_mps + since_mps <= self._reach_mps
        if self._is_calm or self._doubt_s:
            self._reach_mps = speed_mps + noise_mps + since_mps
        self._doubted_s = self._doubted_s + seconds if was_in_doubt and self._doubt_s else 0.0

    def _bound(self, seconds: float) -> None:
        share, run_m = self._stock.error_share, abs(self.counted_m)
        self._floor_mps = max(self._floor_mps - self._loss_mps2 * seconds, -self._back_mps)
        if self._doubt_s:
            # The unit cuts traction as soon as it doubts.
            is_pulling = self._doubted_s <= self._stock.cut_s
            self.fastest_mps += (
                1.1 * (self.fall_mps2 + is_pulling * self._stock.pull_mps2) * seconds
            )
            self._slowest_mps = self._floor_mps
            least_m, most_m = self._floor_mps * seconds - self._credit_m, self.fastest_mps * seconds
            self._credit_m = 0.0
        else:
            least_m, most_m = run_m / (1 + share), run_m / (1 - share)
            if self._is_calm:
                self._floor_mps = max(self._slowest_mps - self._loss_mps2 * seconds, 0.0)
                self._credit_m = 0.0
            self._credit_m += max(least_m - self._floor_mps * seconds, 0.0)
            since_mps = min(self._gain_here_mps2() * self._lag_s, self._unseen_mps)
            self.fastest_mps = 0.0 if self.at_rest else self.speed_mps / (1 - share) + since_mps
            self._slowest_mps = max(self.speed_mps / (1 + share) - self._loss_mps2 * self._lag_s, 0)
        self.least_m, self.most_m = (least_m, most_m) if self._sign > 0 else (-most_m, -least_m)

    def _gain_here_mps2(self) -> float:
        """A fall counts as early as the driver is shown it, or he would be braked as it came."""
        stock = self._stock
        if not self._is_lively:
            return self.gain_mps2
        may_pull = self.unpowered_s < stock.cut_s + 2 * self._lag_s
        return 1.1 * (self.far_fall_mps2 + may_pull * stock.pull_mps2)

    def _listen_for_silence(self, pulses: int) -> None:
        """Even under the hardest braking, the wheel would have given more pulses by now."""
        if not pulses:
            braked_s = min(self.still_s, self._last_sure_mps / self._loss_mps2)
            least_m = (self._last_sure_mps - self._loss_mps2 * braked_s / 2) * braked_s
            self.is_silent = self.is_silent or least_m > _SILENT_PULSES * self._stock.pulse_m

    def reset(self) -> None:
        self.is_silent = False
        self._last_sure_mps = 0.0
