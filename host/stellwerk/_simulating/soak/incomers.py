"""The neighbours of a soak, who send trains in at its boundaries."""

import random

from stellwerk._describing.layout.model import Passage, Signal
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.boundaries import entrances, up_to_signal
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.soak.played_lines import PlayedLines

_SPEED_KMH = 25


class Incomers:
    """A neighbour asks first, so he sends no train onto a way that is in use or lies wrong.

    Once the box has seen that train, nobody else looks out for it.
    """

    def __init__(self, script: Script, chance: random.Random, lines: PlayedLines) -> None:
        self.count, self._lines = 0, lines
        self._script, self._rig, self._chance = script, script.rig, chance
        self._entrances, self._lookout = entrances(script.rig.layout), Lookout(script.rig)

    def send(self, name: str, kind: str) -> bool:
        """False if no train can come in now. It runs to its first signal with its unit off."""
        track = self._rig.railway.track
        if not self._entrances or self._rig.status.starting_up or not track.has_power:
            return False
        joint, ways = self._chance.choice(list(self._entrances.items()))
        way_in = up_to_signal(track, ways)
        if line := self._rig.layout.block_line_at.get(joint):
            may_come = self._lines.let_in(line)
        elif signal := self._rig.layout.signal_before(ways[0]):
            may_come = self._is_let_in(signal)
        else:
            may_come = self._is_free(way_in)
        if may_come:
            self._script.do("enter", name, kind, "at", joint)
            self._script.do("drive", name, "at", str(_SPEED_KMH))
            self.count += 1
        return may_come

    def _is_let_in(self, signal: Signal) -> bool:
        """If not, a main route is asked for, for the next time."""
        rig, head = self._rig, self._rig.railway.track.heads[signal.name]
        routes = [r for r in rig.tables.control.routes.values() if r.entry == signal.name]
        routes = [r for r in routes if not r.is_shunt and self._lookout.may_set(r)]
        if routes and not head.lamps:
            self._script.ask(Command("set", self._chance.choice(routes).name))
        is_for_it = any(rig.status.route(route.name) == "held" for route in routes)
        return is_for_it and bool(head.lamps) and not head.taken_by

    def _is_free(self, way_in: list[Passage]) -> bool:
        rig, track = self._rig, self._rig.railway.track
        reaches = map(self._lookout.reach, rig.railway.trains.values())
        in_use = track.occupied | {piece.section for reach in reaches for piece in reach}
        return all(
            rig.status.section(way.piece.section) == "free"
            and way.piece.section not in in_use | rig.railway.deaf
            and (not way.lie or self._lies_for(way))
            for way in way_in
        )

    def _lies_for(self, way: Passage) -> bool:
        name, track = way.piece.name, self._rig.railway.track
        is_still = self._rig.status.points(name) != "moving" and not track.machines[name].is_moving
        return is_still and track.is_set_for(way)
