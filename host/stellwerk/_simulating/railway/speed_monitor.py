"""Judges a supervised train by its true place and speed. It shares no code with the firmware."""

import math

from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.model import TrainClass
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import Track, ViolationError

_SCHIMA_G = 9.808
# Beyond the radio's silence: for the unit to notice, plan and act.
_REACTION_MS = 1500


class SpeedMonitor:
    """A train is not blamed for a change that came too late, if it has braked ever since."""

    def __init__(self, train: TrainClass, body: Body, track: Track) -> None:
        self._train = train
        self._body = body
        self._track = track
        self._rules = track.layout.supervision
        self._gravity = _SCHIMA_G * track.layout.scale
        self._unbraked_ms = -math.inf

    def note_brake(self, now_ms: int, *, is_braking: bool) -> None:
        if not is_braking:
            self._unbraked_ms = now_ms

    def check_signals(self, entered: list[Passage]) -> str:
        """Returns the name of a signal that was passed at stop without blame, if one was."""
        grace_ms = 1000 * self._rules.silence_s + _REACTION_MS
        for way in entered:
            signal = self._track.layout.signal_before(way)
            if signal and not self._track.heads[signal.name].lamps:
                dropped_ms = self._track.dropped_ms.get(signal.name)
                if dropped_ms is None or self._unbraked_ms > dropped_ms + grace_ms:
                    text = f"{self._body.name} passes signal {signal.name}"
                    raise ViolationError("signal passed at stop", text)
                return signal.name
        if self._body.to_joint_m < 0 and self._body.ways[-1].end in self._track.layout.closed:
            raise ViolationError("collision", f"{self._body.name} runs through a closed boundary")
        return ""

    def check_speed(self, speed_mps: float) -> None:
        limit_mps, why = min(self._limits())
        is_new = self._unbraked_ms <= self._track.rail_changed_ms + _REACTION_MS
        if abs(speed_mps) > limit_mps + 1e-6 and not (is_new and why == "the gradient"):
            text = f"{self._body.name} runs at {3.6 * abs(speed_mps):.1f} km/h"
            raise ViolationError(
                "limit exceeded", f"{text}, where {why} allows {3.6 * limit_mps:.1f}"
            )

    def _limits(self) -> list[tuple[float, str]]:
        rules, body = self._rules, self._body
        limits = [(self._train.top_speed / 3.6, "its class")]
        limits += [(rules.shunt_kmh / 3.6, "shunting")] if body.is_on_sight else []
        for name in body.called_over:
            pieces = self._track.layout.level_crossings[name].pieces
            if self._track.barriers[name].state != "down" and any(
                w.piece in pieces for w in body.ways
            ):
                limits.append((rules.walking_speed / 3.6, f"the failed level crossing {name}"))
        for way in body.ways:
            piece = way.piece
            if piece.speed_kmh:
                limits.append((piece.speed_kmh / 3.6, piece.name))
            if way.lie == "reverse":
                limits.append((rules.turnout_speed / 3.6, f"the reverse leg of {piece.name}"))
            if piece.radius_m:
                squared = self._gravity * rules.cant * piece.radius_m / rules.rail_centres
                limits.append((math.sqrt(squared), f"the curve of {piece.name}"))
        under = self._formula_ii(min(way.gradient_per_mille for way in body.ways) / 1000)
        # A train that is about to stop may always crawl up to a fall.
        ahead = max(self._formula_ii(self._gradient_ahead()), rules.creep_speed / 3.6)
        return [*limits, (min(under, ahead), "the gradient")]

    def _gradient_ahead(self) -> float:
        stopping_m = self._rules.stopping
        rise = reached_m = gradient = 0.0
        for way, distance_m in self._body.ahead():
            gradient, end_m = way.gradient_per_mille / 1000, min(max(distance_m, 0.0), stopping_m)
            rise += gradient * (end_m - reached_m)
            reached_m = end_m
            if reached_m == stopping_m:
                break
        return (rise + gradient * (stopping_m - reached_m)) / stopping_m

    def _formula_ii(self, gradient: float) -> float:
        train, rules = self._train, self._rules
        adhesion = rules.adhesions[self._track.declared_rail]
        if self._body.ways[-1].piece.tunnel:
            adhesion = min(adhesion, rules.tunnel)
        total = train.engine + train.hauled
        braked = (train.hauled * train.braked + train.engine * train.engine_braked) * adhesion
        braked = min(braked, (train.deceleration or math.inf) * total / self._gravity)
        coasting = train.hauled * train.wagon_resistance + train.engine * train.engine_resistance
        coasting = 0.0 if train.self_locking else coasting + total * gradient
        work = rules.braking * braked + rules.stopping * coasting
        return math.sqrt(max(2 * self._gravity * work / total, 0.0))
