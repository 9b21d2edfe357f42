"""The drivers of a soak. They switch their units on, and report what those latch."""

import math
import random

from stellwerk._describing.planning.fitness import can_creep, can_locate
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.scenario.script import Script
from stellwerk_fw.link import cab_codes

_DRIVERS = ("careful",) * 6 + ("reckless",) * 3
_CHANCE_TO_SWITCH_OFF = 0.03
_SHOWS_WITHIN_M = 1500.0


class Crews:
    """Only a careful driver is left with a train that is lost or on sight: only he looks ahead.

    `spoilt` has a train's run when its "odometer" last failed, or it was last made to "miss".
    """

    def __init__(self, script: Script, chance: random.Random) -> None:
        self.cold_starts = self.places_found = 0
        self.spoilt: dict[tuple[str, str], float] = {}
        self.has_needless_latch = False
        self.latched: dict[str, str] = {}
        self._script, self._rig, self._chance = script, script.rig, chance
        self._has_tags = can_locate(script.rig.layout)
        self._waiting: dict[str, str] = {}

    def take_over(self, name: str, manner: str = "", *, cold: bool = False) -> None:
        """A unit that could never find its place is given it."""
        rig, manner = self._rig, manner or self._chance.choice(_DRIVERS)
        train = rig.railway.trains[name]
        if cold and self._has_tags and can_creep(rig.layout, train.kind, "greasy"):
            self._script.do("restart", name)
            self.cold_starts += 1
            self._waiting[name] = manner
        self._script.do("drive", name, "careful" if name in self._waiting else manner)

    def work(self) -> None:
        trains = self._rig.railway.trains
        supervised = {n: each for n, each in trains.items() if isinstance(each, SupervisedTrain)}
        self._waiting = {name: each for name, each in self._waiting.items() if name in supervised}
        routes = self._rig.tables.control.routes.values()
        is_shunting = any(r.is_shunt and self._rig.status.route(r.name) != "free" for r in routes)
        for name, train in supervised.items():
            display = train.display
            needs_care = is_shunting or train.body.is_on_sight or display.doubt_m < 0
            if display.message >= cab_codes.WHEEL_SILENT:
                if name not in self.latched:
                    self._report(name, train)
            elif name in self._waiting and display.doubt_m >= 0:
                self.places_found += 1
                manner = self._waiting.pop(name)
                self._script.do("drive", name, "careful" if needs_care else manner)
            elif needs_care and train.manner != "careful":
                self._script.do("drive", name, "careful")
            elif self._may_switch_off(train) and self._chance.random() < _CHANCE_TO_SWITCH_OFF:
                self.take_over(name, cold=True)

    def _may_switch_off(self, train: SupervisedTrain) -> bool:
        """It stands at a signal, so that its driver cannot creep into anything."""
        body, layout = train.body, self._rig.layout
        is_waiting = train.display.message == cab_codes.AT_END_OF_AUTHORITY and not train.speed_mps
        is_alone = not (body.is_on_sight or body.vehicle_ahead(body.to_joint_m))
        return is_waiting and is_alone and bool(layout.signal_after(body.ways[-1]))

    def _report(self, name: str, train: SupervisedTrain) -> None:
        """An overrun comes of a signal that dropped too late, and the monitors judge that."""
        message, self.latched[name] = train.display.message, train.display.reason
        causes = ["odometer"] + ["miss"] * (message == cab_codes.BALISES_MISSED)
        since_m = min(train.run_m - self.spoilt.get((name, each), -math.inf) for each in causes)
        if message != cab_codes.PASSED_AUTHORITY and since_m > _SHOWS_WITHIN_M:
            self.has_needless_latch = True
            self._script.do("expect", "train", name, "told", "all-well")
