"""A soak of plain locomotives, with reckless drivers and a signaller who works at random."""

import random
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._describing.trains.locos import USUAL_SPEED_ERROR
from stellwerk._describing.trains.model import MODELS, own_of
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.body import Body, NoRoomError
from stellwerk._simulating.railway.locomotive import Locomotive
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.runner import Failure, failure_at
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.soak.counts import Counts
from stellwerk._simulating.soak.loco_faults import LocoFaults, is_too_near
from stellwerk._simulating.soak.loco_judge import LocoJudge

_STEPS_MS = (700, 3300)
# The chances at each step.
_SETS, _CANCELS, _FIDDLES = 0.12, 0.01, 0.02
_LOOK_AHEAD_M = 1000.0
_SIGHT_M = 100.0
_TURN_AFTER_MS = 60_000
_LIFT_AFTER_MS = 240_000


@dataclass
class LocoTally:
    """`stops` are those at a signal or a buffer stop. `held` counts each reason for a hold."""

    hours: float = 0.0
    km: float = 0.0
    trains: int = 0
    routes_set: int = 0
    signals_dropped: int = 0
    stops: int = 0
    faults: int = 0
    lifted: int = 0
    doubts: int = 0
    held: Counter[str] = field(default_factory=Counter)


class LocoSoak:
    """`is_stuck` if its failure is no violation, but a train that stands for nothing."""

    def __init__(self, rig: Rig, trains: int, seed: int) -> None:
        self.script, self.tally, self.is_stuck = Script(rig), LocoTally(), False
        self._rig, self._wanted, self._chance = rig, trains, random.Random(seed)
        self._faults, self._judge = LocoFaults(self.script, self._chance), LocoJudge(rig)
        self._lookout = Lookout(rig)
        self._counts = Counts(self.script, self._chance)
        self._routes_from: dict[str, list[Route]] = defaultdict(list)
        for route in rig.tables.control.routes.values():
            self._routes_from[route.entry].append(route)
        self._moved_ms: dict[str, int] = {}
        self._turned: set[str] = set()
        self._run_m: dict[str, float] = {}
        self._set_for: dict[str, str] = {}
        rig.listeners.append(self._count)

    def run(self, total_ms: int, progress: Callable[[int], None]) -> Failure | None:
        rig, script = self._rig, self.script
        try:
            if rig.layout.frame:
                script.do("frame", "out")
            while rig.now_ms < total_ms:
                self._step(self._chance.randint(*_STEPS_MS))
                progress(rig.now_ms)
        except (ViolationError, FailureError) as error:
            self.is_stuck = isinstance(error, FailureError)
            return failure_at(rig, len(script.lines) + 1, script.lines[-1], error)
        finally:
            self.tally.hours = round(rig.now_ms / 3_600_000, 4)
            self.tally.km = round(sum(self._run_m.values()) / 1000, 3)
            self.tally.faults = self._faults.count
        return None

    def _step(self, ms: int) -> None:
        rig = self._rig
        if len(rig.railway.trains) < self._wanted and not rig.depot.desk.trouble:
            self._put_down()
        for train in self._trains():
            self._run_m[train.body.name] = train.run_m
            self._signal(train)
            self._drive(train)
        self._tidy()
        self._counts.release_empty()
        self._faults.work([train for train in self._trains() if train.speed_mps], ms / 1000)
        self.script.do("wait", f"{ms}ms")
        self._judge.judge()

    def _trains(self) -> list[Locomotive]:
        return [each for each in self._rig.railway.trains.values() if isinstance(each, Locomotive)]

    def _count(self, event: Event) -> None:
        if " is stopped: " in event.text:
            self.tally.held[event.text.partition(" is stopped: ")[2]] += 1
        self.tally.doubts += " is in doubt: " in event.text
        self.tally.stops += event.kind == "train" and " stops on " in event.text

    def _put_down(self) -> None:
        """One of the roster, if any is spare. Many are as far off their table as they may be."""
        chance, rig, classes = self._chance, self._rig, self.script.names.classes
        name, error = f"L{self.tally.trains + 1}", USUAL_SPEED_ERROR
        kind = chance.choice(list(own_of(classes) or MODELS))
        for spare, loco in rig.depot.roster.items():
            its = [each for each in classes if classes[each] == loco.kind]
            if its and spare not in rig.railway.trains:
                name, error, kind = spare, loco.speed_error, its[0]
        starts = [
            way.back
            for signal in rig.layout.stop_signals.values()
            for way in rig.layout.in_rear(signal)
            if way.piece.kind == "track" and (way.back.forward or not way.piece.one_way)
        ]
        way = chance.choice(starts) if starts else None
        short_m = round(chance.uniform(0.01, 0.9) * way.piece.length_m, 1) if way else 0.0
        if way and self._has_room(way, short_m, classes[kind].length):
            percent = 100 * error * min(chance.uniform(0, 1.5), 1)
            place = ("on", way.piece.name, "towards", way.end, "at", str(short_m))
            self.script.do(
                "loco", name, kind, *place, f"{percent:.2f}", chance.choice(("fast", "slow"))
            )
            self.tally.trains += 1
            self._moved_ms[name] = rig.now_ms

    def _has_room(self, way: Passage, short_m: float, length_m: float) -> bool:
        rig = self._rig
        try:
            body = Body("", rig.railway.track, way, short_m, length_m)
        except NoRoomError:
            return False
        in_use = rig.railway.track.occupied | {each.section for each in self._lookout.unguarded()}
        return body.tail_m >= 0 and all(
            rig.status.section(each.piece.section) == "free"
            and each.piece.section not in in_use
            and each.piece.track_circuit
            and (not each.lie or rig.status.points(each.piece.name) == each.lie)
            for each in body.ways
        )

    def _signals_ahead(self, train: Locomotive) -> list[tuple[Signal, float]]:
        """Up to the first at stop, each with its distance."""
        found = []
        for way, distance_m in train.body.ahead():
            if signal := self._rig.layout.signal_after(way):
                found.append((signal, distance_m))
                if self._rig.status.aspect(signal.name) == "stop":
                    break
            if distance_m > _LOOK_AHEAD_M + train.body.to_joint_m:
                break
        return found

    def _signal(self, train: Locomotive) -> None:
        chance, rig, signals = self._chance, self._rig, self._signals_ahead(train)
        if not signals:
            return
        signal, distance_m = chance.choice(signals)
        if chance.random() < _CANCELS and not is_too_near(train, distance_m):
            for route in self._routes_from[signal.name]:
                if self._set_for.get(route.name) == train.body.name and self._is_unused(route):
                    self.tally.signals_dropped += self.script.ask(Command("cancel", route.name))
        routes = self._routes_from[signals[-1][0].name]
        if routes and chance.random() < _SETS and rig.status.aspect(routes[0].entry) == "stop":
            route = chance.choice(routes)
            is_clear = rig.railway.track.occupied.isdisjoint(route.sections)
            if (
                is_clear
                and self._lookout.may_set(route)
                and not list(self._lookout.hand_points_to_pull(route))
                and self.script.ask(Command("set", route.name))
            ):
                self.tally.routes_set += 1
                self._set_for[route.name] = train.body.name

    def _is_unused(self, route: Route) -> bool:
        is_held = self._rig.status.route(route.name) == "held"
        return is_held and self._rig.railway.track.occupied.isdisjoint(route.sections)

    def _drive(self, train: Locomotive) -> None:
        chance, rig, name = self._chance, self._rig, train.body.name
        desk, opened = rig.depot.desk, self._judge.opened
        if train.speed_mps:
            self._moved_ms[name] = rig.now_ms
            self._turned.discard(name)
        stood_ms = rig.now_ms - self._moved_ms[name]
        if desk.is_halted and not rig.status.starting_up:
            self.script.do("go")
        if name not in desk.cabs or desk.trouble:
            return
        if stood_ms > _LIFT_AFTER_MS or desk.trains[name].doubt:
            self.script.do("remove", name)
            self.tally.lifted += 1
            opened.discard(name)
        elif stood_ms > _TURN_AFTER_MS and name not in self._turned:
            if not any(way.piece.one_way for way in train.body.ways):
                self.script.do("change-ends", name)
            self._turned.add(name)
        elif desk.cabs[name].senses.authority.is_on_sight and train.body.vehicle_ahead(_SIGHT_M):
            if desk.cabs[name].asked.step:  # even a reckless driver stops for what he sees
                self.script.do("stop", name)
            opened.discard(name)
        elif chance.random() < _FIDDLES:
            self._fiddle(name)
        elif (name not in opened or desk.cabs[name].held) and chance.random() < 0.3:
            self.script.do("throttle", name, "100")
            opened.add(name)

    def _fiddle(self, name: str) -> None:
        chance = self._chance
        self._judge.opened.discard(name)
        self.script.do(
            *chance.choice(
                (
                    ("throttle", name, str(chance.randint(0, 100))),
                    ("throttle", name, str(chance.randint(0, 100)), "foreign"),
                    ("throttle", name, "100", "foreign"),
                    ("stop", name),
                )
            )
        )

    def _tidy(self) -> None:
        """What a train has left behind, by turning or by being lifted off."""
        rig = self._rig
        for name in list(self._set_for):
            route = rig.tables.control.routes[name]
            if rig.status.route(name) == "free":
                del self._set_for[name]
            elif self._is_unused(route) and not (
                rig.status.is_cancelled(name) or self._is_approached(route)
            ):
                self.script.ask(Command("cancel", name))

    def _is_approached(self, route: Route) -> bool:
        return any(
            signal.name == route.entry
            for train in self._trains()
            for signal, _ in self._signals_ahead(train)
        )
