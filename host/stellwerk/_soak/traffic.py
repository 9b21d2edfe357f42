"""Keeps trains coming, and signals them onwards at random."""

import random
from collections import defaultdict

from stellwerk._box.status import Command
from stellwerk._control.model import Route
from stellwerk._layout.model import Passage, Signal
from stellwerk._mistakes import BadInputError
from stellwerk._rig.sticking import Sticking
from stellwerk._scenario.script import Script
from stellwerk._sim.body import Body, NoRoomError
from stellwerk._sim.dynamics import Dynamics
from stellwerk._sim.trains import Train
from stellwerk._trains.model import CLASSES, TrainClass
from stellwerk._trains.reader import impossibilities

_SIGNAL_AHEAD_M = 1500.0
_TRIES = 4
_TURN_AFTER_MS = 30_000
_TURN_BACK_AFTER_MS = 240_000
_LIFT_AFTER_MS = 420_000
_ABANDONED_AFTER_MS = 200_000
_SHORT_OF_JOINT_M = 20.0
_DRIVERS = ("careful",) * 6 + ("reckless",) * 3


class Traffic:
    def __init__(
        self, script: Script, chance: random.Random, wanted: int, sticking: Sticking
    ) -> None:
        self.routes_set = self.lifted = self.most_trains = 0
        self._sticking = sticking
        self._script, self._rig, self._layout = script, script.rig, script.rig.layout
        self._chance = chance
        self._wanted = wanted
        self._placed = 0
        self._moved_ms: dict[str, int] = {}
        self._turned: set[str] = set()
        self._needed_ms: dict[str, int] = {}
        self._routes_from: dict[str, list[Route]] = defaultdict(list)
        for route in self._rig.tables.control.routes.values():
            self._routes_from[route.entry].append(route)
        self._classes = self._fit_classes()
        self._starts = self._starting_ways()

    def work(self) -> None:
        trains = self._rig.railway.trains
        if len(trains) < self._wanted:
            self._add_train()
        self.most_trains = max(self.most_trains, len(trains))
        for name, train in list(trains.items()):
            if name in trains:
                self._signal(train)
                self._mind_standing(name, train)
        self._clear_away_routes()

    def _fit_classes(self) -> dict[str, TrainClass]:
        layout, classes = self._layout, self._script.names.classes
        own = {name: kind for name, kind in classes.items() if kind is not CLASSES.get(name)}
        fit = {
            name: kind
            for name, kind in (own or classes).items()
            if not any(impossibilities(kind, layout.supervision, layout.scale))
        }
        if not fit:
            fix = "Describe your models in a file, and name it with `trains`."
            raise BadInputError(
                layout.mistake(("scale",), "no class of train suits this scale", fix)
            )
        return fit

    def _starting_ways(self) -> list[Passage]:
        """Plain track that leads to a signal: from outside where there is any."""
        layout = self._layout
        ways = [layout.in_rear(signal)[0].back for signal in layout.main_signals.values()]
        ways = [way for way in ways or layout.passages() if way.piece.kind == "track"]
        return [way for way in ways if self._is_fed_from_outside(way)] or ways

    def _is_fed_from_outside(self, way: Passage) -> bool:
        for _ in self._layout.pieces:
            behind = self._layout.onward(way.back)
            if not behind:
                return way.start not in self._layout.stops
            if behind[0].piece.kind != "track" or self._layout.signal_before(way):
                break
            way = behind[0].back
        return False

    def _add_train(self) -> None:
        if not self._starts:
            return
        chance, rig = self._chance, self._rig
        way, kind = chance.choice(self._starts), chance.choice(self._able_to_climb())
        length_m = way.piece.length_m
        short_m = round(min(chance.uniform(_SHORT_OF_JOINT_M, 600), 0.9 * length_m), 1)
        try:
            body = Body("", rig.railway.track, way, short_m, self._classes[kind].length)
        except NoRoomError:
            return
        machines = rig.railway.track.machines
        if rig.status.starting_up or any(
            rig.status.section(w.piece.section) != "free"
            or (w.lie and machines[w.piece.name].is_moving)
            for w in body.ways
        ):
            return
        self._placed += 1
        name = f"T{self._placed}"
        self._script.do(
            "train", name, kind, "on", way.piece.name, "towards", way.end, "at", str(short_m)
        )
        self._script.do(
            "drive", name, "coast" if chance.random() < 0.05 else chance.choice(_DRIVERS)
        )
        self._moved_ms[name] = rig.now_ms

    def _able_to_climb(self) -> list[str]:
        layout = self._layout
        steepest = max(abs(piece.gradient_per_mille) for piece in layout.pieces.values()) / 1000
        adhesion = layout.supervision.adhesions[self._rig.railway.track.rail]
        able = []
        for name, kind in self._classes.items():
            train = Dynamics(kind, layout.scale)
            if train.grip_mps2(adhesion) > train.slope_mps2(steepest) + train.resistance_mps2():
                able.append(name)
        return able or list(self._classes)

    def _stop_ahead(self, train: Train) -> tuple[Signal | None, bool]:
        """The signal at stop that it is coming to, or else whether the track ends."""
        for way, distance_m in train.body.ahead():
            signal = self._layout.signal_after(way)
            if distance_m > _SIGNAL_AHEAD_M + train.body.to_joint_m:
                break
            if signal and self._rig.status.aspect(signal.name) == "stop":
                return signal, False
            if signal:
                self._note_needed(signal)
            if way.end in self._layout.stops:
                return None, True
        return None, False

    def _note_needed(self, signal: Signal) -> None:
        for route in self._routes_from[signal.name]:
            if route.name in self._needed_ms:
                self._needed_ms[route.name] = self._rig.now_ms

    def _signal(self, train: Train) -> None:
        signal, _ = self._stop_ahead(train)
        routes = self._routes_from[signal.name] if signal else []
        occupied = self._rig.railway.track.occupied
        routes = [route for route in routes if occupied.isdisjoint(route.sections)]
        for route in self._chance.sample(routes, min(_TRIES, len(routes))):
            if self._script.ask(Command("set", route.name)):
                self.routes_set += 1
                self._needed_ms[route.name] = self._rig.now_ms
                return

    def _mind_standing(self, name: str, train: Train) -> None:
        now_ms = self._rig.now_ms
        if train.speed_mps:
            self._moved_ms[name] = now_ms
            self._turned.discard(name)
            return
        stood_ms = now_ms - self._moved_ms[name]
        turn_after_ms = _TURN_AFTER_MS if self._stop_ahead(train)[1] else _TURN_BACK_AFTER_MS
        if stood_ms > _LIFT_AFTER_MS:
            self._sticking.lift_off(name)
            self._script.do("remove", name)
            self.lifted += 1
        elif stood_ms > turn_after_ms and name not in self._turned:
            self._script.do("change-ends", name)
            self._script.do("drive", name, self._chance.choice(_DRIVERS))
            self._turned.add(name)

    def _clear_away_routes(self) -> None:
        """Cancel a route whose train has gone elsewhere. One that was used must go by itself."""
        rig = self._rig
        for name, needed_ms in list(self._needed_ms.items()):
            route = rig.tables.control.routes[name]
            if rig.status.route(name) == "free" or rig.layout.signals[route.entry].automatic:
                del self._needed_ms[name]
            elif name in self._sticking.ending or not rig.railway.track.occupied.isdisjoint(
                route.sections
            ):
                self._needed_ms[name] = rig.now_ms
            elif rig.now_ms - needed_ms > _ABANDONED_AFTER_MS:
                self._script.ask(Command("cancel", name))
                self._needed_ms[name] = rig.now_ms
