"""One soak: traffic and faults, step by step, until the time is up or a monitor objects."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from stellwerk._rig.rig import Rig
from stellwerk._scenario.runner import Failure, failure_at
from stellwerk._scenario.script import Script
from stellwerk._sim.track import ViolationError
from stellwerk._soak.faults import Faults
from stellwerk._soak.traffic import Traffic

_STEP = "10s"


@dataclass(frozen=True)
class Tally:
    """`km_at_end` is run in the last tenth of the time."""

    hours: float
    km: float
    km_at_end: float
    routes_set: int
    trains: int
    faults: int
    interventions: int
    lifted: int


class Soak:
    def __init__(self, rig: Rig, trains: int, seed: int) -> None:
        self.script = Script(rig)
        self._rig = rig
        self._chance = random.Random(seed)
        self._traffic = Traffic(self.script, self._chance, trains)
        self._faults = Faults(self.script, self._chance)
        self._early_km = 0.0

    def run(self, total_ms: int, progress: Callable[[int], None]) -> Failure | None:
        rig, script = self._rig, self.script
        try:
            script.do("seed", str(self._chance.randrange(1_000_000)))
            while rig.now_ms < total_ms:
                if rig.now_ms <= 0.9 * total_ms:
                    self._early_km = self._km()
                self._faults.work()
                self._traffic.work()
                script.do("wait", _STEP)
                progress(rig.now_ms)
        except ViolationError as violation:
            return failure_at(rig, len(script.lines) + 1, script.lines[-1], violation)
        return None

    @property
    def tally(self) -> Tally:
        trains = self._rig.fleet.supervised.values()
        return Tally(
            hours=round(self._rig.now_ms / 3_600_000, 4),
            km=round(self._km(), 3),
            km_at_end=round(self._km() - self._early_km, 3),
            routes_set=self._traffic.routes_set,
            trains=len(trains),
            faults=self._faults.count,
            interventions=sum(train.interventions for train in trains),
            lifted=self._traffic.lifted,
        )

    def _km(self) -> float:
        return sum(train.run_m for train in self._rig.fleet.supervised.values()) / 1000
