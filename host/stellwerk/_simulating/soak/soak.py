"""One soak: traffic and faults, step by step, until the time is up or a monitor objects."""

import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.sticking import Sticking
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.runner import Failure, failure_at
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.soak.counts import Counts
from stellwerk._simulating.soak.detection import DetectionFaults
from stellwerk._simulating.soak.faults import Faults
from stellwerk._simulating.soak.traffic import Traffic

_STEP = "10s"
_LEAST_KM = 0.05
_STEPS_TO_RESTORE_DECKS = 4
_ROUTES_TRIED = 40


@dataclass(frozen=True)
class Tally:
    """`km_at_end` is run in the last tenth of the time."""

    hours: float
    km: float
    km_at_end: float
    routes_set: int
    trains: int
    came_in: int
    faults: int
    interventions: int
    lifted: int
    most_trains: int
    sections_released: int
    shunts: int
    couplings: int
    carried: int
    cold_starts: int
    places_found: int
    latched: dict[str, int]
    miscounts: int
    dead_sensors: int
    counts_released: int

    def weaknesses(self, trains_asked: int) -> Iterator[str]:
        """Why a run that found nothing may show little."""
        if self.km < _LEAST_KM:
            yield "the traffic never moved"
        elif self.km_at_end < _LEAST_KM:
            yield "the traffic had stopped by the last tenth"
        if self.km >= _LEAST_KM and self.routes_set < 2:
            yield "only one route was set" if self.routes_set else "no route was set"
        if self.cold_starts and not self.places_found:
            yield "no unit found its place"
        if self.most_trains < trains_asked:
            yield f"only {self.most_trains} of the {trains_asked} trains found room at a time"


class Soak:
    """`is_stuck` if its failure is no violation, but a box or a unit that stops for nothing."""

    def __init__(self, rig: Rig, trains: int, seed: int, rail: str = "") -> None:
        self.script = Script(rig)
        self.is_stuck = False
        self._rig = rig
        self._chance = random.Random(seed)
        self._sticking = Sticking(rig)
        self._traffic = Traffic(self.script, self._chance, trains, self._sticking)
        self._faults = Faults(self.script, self._chance, self._traffic.crews, rail)
        self._rail = rail
        self._detection = DetectionFaults(self.script, self._chance)
        self._counts = Counts(self.script, self._chance)
        self._early_km = 0.0
        self.tally = self._tally()

    @property
    def has_needless_latch(self) -> bool:
        return self._traffic.crews.has_needless_latch

    def run(self, total_ms: int, progress: Callable[[int], None]) -> Failure | None:
        rig, script = self._rig, self.script
        try:
            try:
                self._work(total_ms, progress)
            finally:
                self.tally = self._tally()
            self._clear_up()
            self._try_routes()
        except (ViolationError, FailureError) as error:
            self.is_stuck = isinstance(error, FailureError)
            return failure_at(rig, len(script.lines) + 1, script.lines[-1], error)
        return None

    def _work(self, total_ms: int, progress: Callable[[int], None]) -> None:
        rig, script = self._rig, self.script
        script.do("seed", str(self._chance.randrange(1_000_000)))
        if self._rail:
            script.do("rail", self._rail)
        if rig.layout.frame:
            script.do("frame", "out")
        while rig.now_ms < total_ms:
            if rig.now_ms <= 0.9 * total_ms:
                self._early_km = self._km()
            self._faults.work()
            self._detection.work()
            self._counts.work()
            self._traffic.work()
            script.do("wait", _STEP)
            for kind, name in self._sticking.overdue():
                script.do("expect", kind, name, "free")
            progress(rig.now_ms)

    def _clear_up(self) -> None:
        """With no emergency release, but where the box cannot know that the track is empty."""
        rig, script, timing = self._rig, self.script, self._rig.layout.timing
        for name in list(rig.railway.trains):
            script.do("remove", name)
        self._faults.end_all()
        script.do("wait", _STEP)
        self._detection.release_lost()
        if rig.layout.counted:
            script.do("wait", f"{rig.layout.detection.gap_s:f}s")
            self._counts.release_empty(at_once=True)
        for name in rig.tables.control.routes:
            if rig.status.route(name) == "held":
                is_in_doubt = Lookout(rig).needs_release(rig.tables.control.routes[name])
                script.ask(Command("release" if is_in_doubt else "cancel", name))
        script.do(
            "wait", f"{timing.hold_s + 2 * timing.release_s + rig.layout.longest_clear_s + 10:f}s"
        )
        self._faults.restore_all_points()
        self._traffic.lines.put_right()
        for _ in range(_STEPS_TO_RESTORE_DECKS if rig.layout.decks else 0):
            self._traffic.deck_hand.restore()
            script.do("wait", f"{Lookout(rig).clearing_ms + 1000}ms")

    def _try_routes(self) -> None:
        """Whatever went before, no good move is refused for ever."""
        script, routes = self.script, self._rig.tables.control.routes
        layout, lookout = self._rig.layout, Lookout(self._rig)
        limit_ms = lookout.clearing_ms + round(1000 * layout.timing.signal_s) + 3000
        for name in self._chance.sample(list(routes), min(len(routes), _ROUTES_TRIED)):
            route = routes[name]
            for points, lie in list(lookout.hand_points_to_pull(route)):
                script.do("hand", points, lie)
                script.do("wait", f"{limit_ms}ms")
            if not self._traffic.deck_hand.lays(route):
                script.do("wait", f"{limit_ms}ms")
            rear = layout.waits_for_train(layout.signals[route.entry], route.path)
            self._traffic.lines.get_line_clear(route)
            script.do("set", name)
            if rear:
                script.do("occupy", rear)
            script.do("expect", "signal", route.entry, "proceed", "within", f"{limit_ms}ms")
            if rear:
                script.do("vacate", rear)
            script.do("release" if lookout.needs_release(route) else "cancel", name)
            timed_ms = round(1000 * layout.timing.release_s) * lookout.is_cancel_timed(route)
            script.do("expect", "route", name, "free", "within", f"{limit_ms + timed_ms}ms")
            self._traffic.lines.put_right()
            if route.line:
                script.do("wait", f"{limit_ms + round(1000 * layout.timing.release_s)}ms")

    def _tally(self) -> Tally:
        trains, crews = self._rig.fleet.supervised.values(), self._traffic.crews
        return Tally(
            hours=round(self._rig.now_ms / 3_600_000, 4),
            km=round(self._km(), 3),
            km_at_end=round(self._km() - self._early_km, 3),
            routes_set=self._traffic.routes_set,
            trains=len({*self._rig.fleet.supervised, *self._traffic.run_m}),
            came_in=self._traffic.incomers.count,
            faults=self._faults.count + self._detection.count,
            interventions=sum(train.interventions for train in trains),
            lifted=self._traffic.lifted,
            most_trains=self._traffic.most_trains,
            sections_released=self._detection.released,
            shunts=self._traffic.shunting.shunts,
            couplings=self._traffic.shunting.couplings,
            carried=self._traffic.deck_hand.carried,
            cold_starts=crews.cold_starts,
            places_found=crews.places_found,
            miscounts=self._counts.miscounts,
            dead_sensors=self._counts.dead_sensors,
            counts_released=self._counts.released,
            latched=dict(Counter(crews.latched.values())),
        )

    def _km(self) -> float:
        run_m = {name: train.run_m for name, train in self._rig.fleet.supervised.items()}
        for name, metres in self._traffic.run_m.items():
            run_m[name] = max(metres, run_m.get(name, 0))
        return sum(run_m.values()) / 1000
