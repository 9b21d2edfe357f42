"""Adds up what has been tried, over any number of layouts."""

from collections import Counter
from dataclasses import dataclass, field

from stellwerk._simulating.exploring.exploration import Exploration
from stellwerk._simulating.exploring.features import features_of


@dataclass
class Coverage:
    """`depths` and `features` count layouts, `tried` counts steps, and `given_up` runs."""

    layouts: int = 0
    exhausted: int = 0
    states: int = 0
    dives: int = 0
    recoveries: int = 0
    wrecked_runs: int = 0
    depths: Counter[int] = field(default_factory=Counter)
    features: Counter[str] = field(default_factory=Counter)
    tried: Counter[str] = field(default_factory=Counter)
    given_up: Counter[str] = field(default_factory=Counter)

    def add(self, done: Exploration) -> None:
        self.layouts += 1
        self.exhausted += done.sweep.is_exhausted
        self.states += done.sweep.states
        self.dives += done.dives.count
        self.recoveries += done.recovery.count
        self.wrecked_runs += done.wrecks[""]
        self.depths[done.sweep.depth] += 1
        features = features_of(done.runs.world.tables.control)
        self.features.update({name: int(is_there) for name, is_there in features.items()})
        self.tried.update(done.runs.tried)
        self.given_up.update({reason: runs for reason, runs in done.wrecks.items() if reason})
