"""Keeps trains coming, and signals them onwards at random."""

import random
from collections import defaultdict

from stellwerk._describing.control.conflicts import can_follow
from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._describing.trains.dynamics import Dynamics
from stellwerk._describing.trains.model import CLASSES, MODELS, TrainClass, own_of
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.body import Body, NoRoomError
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.rig.sticking import Sticking
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.soak.crews import Crews
from stellwerk._simulating.soak.decks import DeckHand
from stellwerk._simulating.soak.ground_staff import GroundStaff
from stellwerk._simulating.soak.incomers import Incomers
from stellwerk._simulating.soak.played_lines import PlayedLines
from stellwerk._simulating.soak.shunting import Shunting

_SIGNAL_AHEAD_M = 1500.0
_TRIES = 4
_SHARE_THAT_COME_IN = 0.4
_TURN_AFTER_MS = 30_000
_GOES_FIRST_AFTER_MS = 60_000
_TURN_BACK_AFTER_MS = 240_000
_LIFT_AFTER_MS = 420_000
_ABANDONED_AFTER_MS = 200_000
_SHORT_OF_JOINT_M = 20.0


class Traffic:
    def __init__(
        self, script: Script, chance: random.Random, wanted: int, sticking: Sticking
    ) -> None:
        self.routes_set = self.lifted = self.most_trains = 0
        self.run_m: dict[str, float] = {}
        self.shunting = Shunting(script, chance)
        self.crews = Crews(script, chance)
        self.lines = PlayedLines(script, chance)
        self.incomers = Incomers(script, chance, self.lines)
        self._ground_staff = GroundStaff(script, chance)
        self.deck_hand = DeckHand(script, chance)
        self._sticking, self._lookout = sticking, Lookout(script.rig)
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
        self.deck_hand.work()
        trains = self._rig.railway.trains
        if self._driven() < self._wanted:
            self._add_train()
        self.most_trains = max(self.most_trains, self._driven())
        # Each step may put another object in a train's place.
        for name in sorted(trains, key=self._precedence, reverse=True):
            if name in trains and trains[name].has_unit:
                self.run_m[name] = trains[name].run_m
                self._signal(trains[name])
            if name in trains:
                self._mind_standing(name, trains[name])
        self.crews.work()
        self.lines.work()
        self._ground_staff.work()
        self._clear_away_routes()

    def _precedence(self, name: str) -> int:
        """One that has stood long goes first, or a train on an oval would take every route."""
        stood_ms = self._rig.now_ms - self._moved_ms.get(name, self._rig.now_ms)
        return max(stood_ms - _GOES_FIRST_AFTER_MS, 0)

    def _driven(self) -> int:
        return sum(train.has_unit for train in self._rig.railway.trains.values())

    def _fit_classes(self) -> dict[str, TrainClass]:
        """The layout's own; or else Schima's, where they suit its scale; or else the models."""
        classes = self._script.names.classes
        schimas = {name: kind for name, kind in CLASSES.items() if classes[name] is kind}
        fitting = own_of(classes) or schimas or MODELS
        if self._layout.decks and not own_of(classes):  # a light engine, to be carried
            return {"shunter": classes["shunter"]} | dict(list(fitting.items())[:1])
        return fitting

    def _starting_ways(self) -> list[Passage]:
        """Plain track that leads to a signal: from outside where there is any."""
        layout = self._layout
        ways = [
            way.back for each in layout.stop_signals.values() for way in layout.in_rear(each)[:1]
        ]
        ways = [way for way in ways or layout.passages() if way.piece.kind == "track"]
        ways = [way for way in ways if way.piece.section not in self.lines.sections]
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
        name, kind = f"T{self._placed + 1}", self._chance.choice(self._able_to_climb())
        if self._layout.decks and self._placed % 2 == 0:
            kind = min(self._able_to_climb(), key=lambda each: self._classes[each].length)
        comes_in = self._chance.random() < _SHARE_THAT_COME_IN and self.incomers.send(name, kind)
        if comes_in or (self._starts and self._put_down(name, kind)):
            self._placed += 1
            self._moved_ms[name] = self._rig.now_ms

    def _put_down(self, name: str, kind: str) -> bool:
        chance, rig = self._chance, self._rig
        way = chance.choice(self._starts)
        length_m = way.piece.length_m
        short_m = round(min(chance.uniform(_SHORT_OF_JOINT_M, 600), 0.9 * length_m), 1)
        try:
            body = Body("", rig.railway.track, way, short_m, self._classes[kind].length)
        except NoRoomError:
            return False
        machines = rig.railway.track.machines
        in_use = rig.railway.track.occupied | {each.section for each in self._lookout.unguarded()}
        on_lines = self.lines.sections
        if (
            rig.status.starting_up
            or any(w.piece.section in on_lines or w.piece.deck for w in body.ways)
            or any(
                rig.status.section(w.piece.section) != "free"
                or (w.piece.section in in_use and not w.piece.track_circuit)
                or (w.lie and rig.status.points(w.piece.name) == "moving")
                or (w.lie and machines[w.piece.name].is_moving)
                for w in body.ways
            )
        ):
            return False
        self._script.do(
            "train", name, kind, "on", way.piece.name, "towards", way.end, "at", str(short_m)
        )
        self.crews.take_over(name, "coast" if chance.random() < 0.05 else "", cold=True)
        return True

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
        if signal and self.shunting.holds_back(train, signal):
            routes = [route for route in routes if route.is_shunt]
        routes = [r for r in routes if self._suits(r, train) and not self._cuts_in(r, train)]
        for route in self._chance.sample(routes, min(_TRIES, len(routes))):
            if not self.deck_hand.lays(route):
                return
            if to_pull := list(self._lookout.hand_points_to_pull(route)):
                if all(self._lookout.may_pull(name) for name, _ in to_pull):
                    for name, lie in to_pull:
                        self._script.do("hand", name, lie)
                    return
            elif self.lines.let_go(route) and self._script.ask(Command("set", route.name)):
                self.routes_set += 1
                self._needed_ms[route.name] = self._rig.now_ms
                self._start(train, route)
                return

    def _cuts_in(self, route: Route, train: Train) -> bool:
        """A running train gets no route that would keep back one which has stood long."""
        for name, other in self._rig.railway.trains.items() if train.speed_mps else ():
            signal = self._layout.signal_after(other.body.ways[-1])
            if signal and other.has_unit and not other.speed_mps and self._precedence(name):
                wanted = self._routes_from[signal.name]
                if wanted and not any(can_follow(route, each) for each in wanted):
                    return True
        return False

    def _suits(self, route: Route, train: Train) -> bool:
        """A train changes between shunting and running only at rest."""
        if route.is_shunt or route.decks or not isinstance(train, SupervisedTrain):
            waits = (
                self._layout.signal_after(train.body.ways[-1]) is self._layout.signals[route.entry]
            )
            if train.speed_mps or not waits or train.body.vehicle_ahead(train.body.to_joint_m):
                return False
        is_clear = route.is_shunt or self._rig.railway.track.occupied.isdisjoint(route.sections)
        return is_clear and self._lookout.may_set(route)

    def _start(self, train: Train, route: Route) -> None:
        if route.decks:
            self.shunting.haul(train)  # no unit takes a train over a deck
            self._moved_ms[train.body.name] = self._rig.now_ms
        elif route.is_shunt:
            self.shunting.begin(train, route)
            self._moved_ms[train.body.name] = self._rig.now_ms
        elif not (isinstance(train, SupervisedTrain) or train.speed_mps):
            self.crews.take_over(train.body.name)

    def _mind_standing(self, name: str, train: Train) -> None:
        now_ms = self._rig.now_ms
        if train.speed_mps:
            self._moved_ms[name] = now_ms
            self._turned.discard(name)
            return
        if train.has_unit and self.shunting.pick_up(train):
            self._moved_ms[name] = now_ms
            return
        stood_ms = now_ms - self._moved_ms.setdefault(name, now_ms)
        signal, is_at_end = self._stop_ahead(train)
        is_at_end = is_at_end or bool(signal and not self._routes_from[signal.name])
        turn_after_ms = (
            _TURN_AFTER_MS if is_at_end or train.body.is_on_sight else _TURN_BACK_AFTER_MS
        )
        if stood_ms > 2 * _TURN_AFTER_MS:
            self.shunting.give_up(train)
        if stood_ms > _LIFT_AFTER_MS:
            self._sticking.lift_off(name)
            self._script.do("remove", name)
            self.lifted += train.has_unit
        elif stood_ms > turn_after_ms and name not in self._turned and train.has_unit:
            self._turn(name, train)

    def _turn(self, name: str, train: Train) -> None:
        if isinstance(train, SupervisedTrain) and train.display.doubt_m < 0:
            return  # no signal would protect it
        if train.body.is_on_sight and self._lookout.road_in_yard(train.body.ways[0].back):
            if not self._ground_staff.lead_out(train):
                return
            self.shunting.haul(train)
        elif all(way.piece.deck for way in train.body.ways):
            self._script.do("change-ends", name)
            self.shunting.haul(train)
        elif not self.shunting.has_company(train):
            self._script.do("change-ends", name)
            self.crews.take_over(name)
        elif self.shunting.may_set_back_on_sight(train):
            self._script.do("change-ends", name)
            self.shunting.haul(train)
        else:
            return
        self._turned.add(name)

    def _clear_away_routes(self) -> None:
        """Cancel a route whose train has gone elsewhere. One that was used must go by itself."""
        rig = self._rig
        for name, needed_ms in list(self._needed_ms.items()):
            route = rig.tables.control.routes[name]
            if rig.status.route(name) == "free" or rig.layout.signals[route.entry].automatic:
                del self._needed_ms[name]
            elif self._is_in_use(route):
                self._needed_ms[name] = rig.now_ms
            elif rig.now_ms - needed_ms > _ABANDONED_AFTER_MS:
                self._script.ask(Command("cancel", name))
                self._needed_ms[name] = rig.now_ms

    def _is_in_use(self, route: Route) -> bool:
        if route.is_shunt:
            return not self._lookout.may_cancel(route)
        is_occupied = not self._rig.railway.track.occupied.isdisjoint(route.sections)
        return is_occupied or route.name in self._sticking.ending
