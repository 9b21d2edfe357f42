"""Faults of axle counters and spot sensors, and the signaller who puts their counts right."""

import random

from stellwerk._describing.layout.sensors import Sensor
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.scenario.script import Script

_CHANCE_PER_STEP = 0.02
_SHARE_OF_MISCOUNTS = 0.8
# He gives a count this long to come right by itself, on top of the box's own times.
_PATIENCE_S = 5


class Counts:
    """`released` counts the releases of sections that showed occupied, and were empty."""

    def __init__(self, script: Script, chance: random.Random) -> None:
        self.miscounts = self.dead_sensors = self.released = 0
        self._script, self._rig, self._chance = script, script.rig, chance
        self._due_ms: dict[str, int] = {}

    def work(self) -> None:
        sensors = list(self._rig.railway.sensors)
        if sensors and self._chance.random() < _CHANCE_PER_STEP:
            sensor = self._chance.choice(sensors)
            site = sensor.site
            if sensor.to_miss:
                pass  # misses that piled up on an idle head could hide a whole engine
            elif site.kind == "axles" and self._chance.random() < _SHARE_OF_MISCOUNTS:
                self.miscounts += 1
                self._script.do("miscount", site.joint)
            elif site.kind == "axles" or self._is_lonely(site):
                self.dead_sensors += 1
                self._script.do("sensor", site.joint, "dead")
                self._script.do("wait", f"{self._chance.randint(20, 5000)}ms")
                self._script.do("sensor", site.joint, "ok")
        self.release_empty()

    def _is_lonely(self, site: Sensor) -> bool:
        """Beside a train, a spot sensor that comes and goes cannot be told from that train."""
        beside = {piece.section for piece in (site.first, site.second) if piece}
        return self._rig.railway.track.occupied.isdisjoint(beside)

    def release_empty(self, *, at_once: bool = False) -> None:
        rig, layout = self._rig, self._rig.layout
        wrong = [
            name
            for name in layout.counted
            if rig.status.occupancy(name) != "clear" and name not in rig.railway.track.occupied
        ]
        settling_ms = round(1000 * (layout.longest_clear_s + layout.detection.gap_s + _PATIENCE_S))
        self._due_ms = {name: self._due_ms.get(name, rig.now_ms + settling_ms) for name in wrong}
        for name in wrong:
            if at_once or rig.now_ms >= self._due_ms[name]:
                self._script.ask(Command("lift", name))
                if self._script.ask(Command("release", name)):
                    self.released += 1
                    self._due_ms[name] = rig.now_ms + settling_ms + round(1000 * layout.startup_s)
                    self._due_ms[name] += round(1000 * layout.timing.release_s)
