"""The ground staff of a soak, who work hand yards and ground frames, and report shunts finished."""

import random

from stellwerk._describing.layout.model import OTHER_LIE, Passage
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.rig.shunts import has_finished
from stellwerk._simulating.scenario.script import Script

_CHANCE_TO_ASK_FOR_FRAME = 0.05
_CHANCE_TO_PULL = 0.3
_CHANCE_TO_REPORT = 0.5


class GroundStaff:
    def __init__(self, script: Script, chance: random.Random) -> None:
        self._script, self._rig, self._chance = script, script.rig, chance
        self._layout, self._lookout = script.rig.layout, Lookout(script.rig)
        self._used: set[str] = set()

    def work(self) -> None:
        for name, piece in self._layout.points.items():
            if piece.is_in_hand_yard and self._has(_CHANCE_TO_PULL) and not self._is_awaited(name):
                self._pull_over(name)
        for frame, points in self._layout.ground_frames.items():
            if self._has(_CHANCE_TO_ASK_FOR_FRAME) and self._script.ask(Command("give", frame)):
                self._pull_over(self._chance.choice(points))
        self._report_shunts()

    def lead_out(self, train: Train) -> bool:
        """Whether it stood in a hand yard, and has been turned, with the road laid for it."""
        train.body.change_ends()
        road = self._lookout.road_in_yard(train.body.ways[-1])
        train.body.change_ends()
        if not (road and self._lookout.is_road_clear(road, train)) or self._is_entered(road):
            return False
        for way in road:
            if way.lie and not self._rig.railway.track.rests(way.piece.name, way.lie):
                self._script.do("hand", way.piece.name, way.lie)
                return False
        self._script.do("change-ends", train.body.name)
        return True

    def _report_shunts(self) -> None:
        """Only those that the box cannot see finish, and that a train has been on."""
        railway = self._rig.railway
        for name, route in self._rig.tables.control.routes.items():
            is_unseen = route.is_shunt and not self._layout.undetected.isdisjoint(route.sections)
            if not is_unseen or self._rig.status.route(name) == "free":
                self._used.discard(name)
                continue
            if any(
                way in route.path for train in railway.trains.values() for way in train.body.ways
            ):
                self._used.add(name)
            if name in self._used and has_finished(railway, route) and self._has(_CHANCE_TO_REPORT):
                self._script.ask(Command("complete", name))

    def _is_awaited(self, points: str) -> bool:
        """A shunt has been let in on the road over them."""
        return any(
            self._rig.status.route(name) == "held"
            and any(way.piece.name == points for way in self._lookout.road_in_yard(route.path[-1]))
            for name, route in self._rig.tables.control.routes.items()
        )

    def _is_entered(self, road: list[Passage]) -> bool:
        return any(self._is_awaited(way.piece.name) for way in road)

    def _pull_over(self, name: str) -> None:
        if (lie := self._rig.railway.track.machines[name].lie) and self._lookout.may_pull(name):
            self._script.do("hand", name, OTHER_LIE[lie])

    def _has(self, likelihood: float) -> bool:
        return self._chance.random() < likelihood
