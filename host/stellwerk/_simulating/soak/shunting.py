"""The shunter of a soak. He takes trains over shunt routes, leaves wagons, and picks them up."""

import random

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Signal
from stellwerk._simulating.railway.coupling import COUPLING_M
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.scenario.script import Script

_KMH = "15"
_ENGINE_M = 12
_CHANCE_TO_KEEP_UNIT_ON = 0.4
_CHANCE_TO_UNCOUPLE = 0.5
_CHANCE_TO_STOP_FOR_SHUNTING = 0.25
_CHANCE_TO_SET_BACK = 0.4


class Shunting:
    """`couplings` counts uncouplings too."""

    def __init__(self, script: Script, chance: random.Random) -> None:
        self.shunts = self.couplings = 0
        self._script, self._rig, self._chance = script, script.rig, chance
        self._lookout = Lookout(script.rig)
        self._plans: dict[str, tuple[Signal, bool]] = {}

    def holds_back(self, train: Train, signal: Signal) -> bool:
        """Whether he has other work for it than a main route from here. He chooses once."""
        name = train.body.name
        if self._plans.get(name, (None,))[0] is not signal:
            chance = _CHANCE_TO_STOP_FOR_SHUNTING * signal.is_shunt
            chance = chance if isinstance(train, SupervisedTrain) else _CHANCE_TO_SET_BACK
            self._plans[name] = signal, bool(chance) and self._chance.random() < chance
        return self._plans[name][1]

    def give_up(self, train: Train) -> None:
        """It has waited long enough."""
        if plan := self._plans.get(train.body.name):
            self._plans[train.body.name] = plan[0], False

    def begin(self, train: Train, route: Route) -> None:
        """Its route is set. It goes on sight; or with its unit off, and perhaps without wagons."""
        body = train.body
        self.shunts += 1
        # A unit gets no authority over the points of a hand yard.
        may_keep_unit = not self._lookout.road_in_yard(route.path[-1])
        if (
            isinstance(train, SupervisedTrain)
            and may_keep_unit
            and self._chance.random() < _CHANCE_TO_KEEP_UNIT_ON
        ):
            self._script.do("drive", body.name, "careful")
            return
        self.haul(train)
        is_on_plain_track = all(way.piece.kind == "track" for way in body.ways) and body.tail_m >= 0
        is_long = body.length_m > 2 * _ENGINE_M
        if (
            is_on_plain_track
            and is_long
            and not train.speed_mps
            and self._chance.random() < _CHANCE_TO_UNCOUPLE
        ):
            self.couplings += 1
            wagons = f"{body.name}-{self.couplings}"
            self._script.do("uncouple", body.name, wagons, f"{body.length_m - _ENGINE_M:.1f}")

    def haul(self, train: Train) -> None:
        self._script.do("drive", train.body.name, "at", _KMH)

    def pick_up(self, train: Train) -> bool:
        """Whether it has been coupled to wagons ahead."""
        ahead = None if isinstance(train, SupervisedTrain) else train.body.vehicle_ahead(COUPLING_M)
        if not ahead or self._rig.railway.trains[ahead[1]].has_unit:
            return False
        self.couplings += 1
        self._script.do("couple", train.body.name, ahead[1])
        return True

    def has_company(self, train: Train) -> bool:
        """Behind it is, or may come, a vehicle that no track circuit would tell its unit of."""
        rig, sections = self._rig, {way.piece.section for way in train.body.ways}
        behind = self._lookout.behind(train)
        for other in (each for each in rig.railway.trains.values() if each.body is not train.body):
            is_shunted = not isinstance(other, SupervisedTrain)
            for piece in self._lookout.reach(other):
                is_unknown = is_shunted or not piece.track_circuit
                if piece.section in sections or (piece in behind and is_unknown):
                    return True
        shunts = (route for route in rig.tables.control.routes.values() if route.is_shunt)
        return any(
            rig.status.route(r.name) == "held" and sections & set(r.sections) for r in shunts
        )

    def may_set_back_on_sight(self, train: Train) -> bool:
        """It would meet a signal or the end of the track, before points or another section."""
        layout, way = self._rig.layout, train.body.ways[0].back
        section = way.piece.section
        while train.body.is_on_sight and not (layout.signal_after(way) or not layout.onward(way)):
            way = layout.onward(way)[0]
            if (
                way.lie
                or way.piece.deck
                or way.piece.section != section
                or way is train.body.ways[0].back
            ):
                return False
        return train.body.is_on_sight
