"""The shipped terminus is shunted for an hour, and the signaller never waits for a timer.

Each route must be granted at the first asking, and be free as soon as its move has finished.
"""

from collections import Counter
from random import Random

import pytest

from layouts import example, tables_of
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.script import Script

pytestmark = pytest.mark.slow

HOUR_MS = 3_600_000
# Points take 2 s to throw, and a section 1 s to clear. The shortest timer is 20 s.
AT_ONCE = "3s"
COACHES_M, SPARE_M = 37, 4
WEST, EAST = 0, 1
# From each road: the route, the road that it leads to, and which way that is.
MOVES = {
    "Line": [("A-N1/s", "Plat", EAST), ("A-N2/s", "Loop", EAST), ("A-end/s", "Yard", EAST)],
    "Plat": [("M1-fiddle/s", "Line", WEST), ("N1-stop/s", "Head", EAST)],
    "Loop": [("M2-fiddle/s", "Line", WEST), ("N2-stop/s", "Head", EAST)],
    "Head": [("H-M1/s", "Plat", WEST), ("H-M2/s", "Loop", WEST)],
    "Yard": [("Y-fiddle/s", "Line", WEST)],
}


class Shunter:
    """Engine E goes anywhere that it fits, picks up what it meets, and leaves wagons behind."""

    def __init__(self, rig, seed):
        self.rig, self.script, self.chance = rig, Script(rig), Random(seed)
        self.done, self.rakes, self.left = Counter(), {}, 0
        self.arrive("A-N1", "Plat")

    def do(self, statements):
        for statement in statements.split(";"):
            self.script.do(*statement.split())

    def work(self, until_ms):
        while self.rig.now_ms < until_ms:
            route, road, way = self.chance.choice(MOVES[self.road])
            may_depart = self.road == "Plat" and self.rakes.keys().isdisjoint({"Plat", "Line"})
            if may_depart and sum(self.wagons_m) >= COACHES_M and self.has(0.7):
                self.depart()
            elif (
                road == "Yard"
                and self.wagons_m[EAST] > 15
                and road not in self.rakes
                and self.has(0.5)
            ):
                self.leave_at_the_mouth_of_the_yard()
            else:
                self.shunt(route, road, way)

    def has(self, likelihood):
        return self.chance.random() < likelihood

    def length_of(self, train):
        return self.rig.railway.trains[train].body.length_m

    def signal(self, route, aspect):
        self.do(f"set {route}; expect signal {route.split('-')[0]} {aspect} within {AT_ONCE}")
        self.done[route] += 1

    def face(self, way):
        if self.way != way:
            self.do("change-ends E")
            self.way = way

    def run_on(self, until=lambda: False):
        train = self.rig.railway.trains["E"]
        self.do(f"drive E at {self.chance.choice((10, 15, 25))}; wait 200ms")
        assert self.rig.run(180_000, lambda: until() or not train.speed_mps)
        self.do("drive E at 0; wait 200ms")

    def is_wholly_on(self, road):
        return {way.piece.name for way in self.rig.railway.trains["E"].body.ways} == {road}

    def arrive(self, route, road):
        self.signal("F-A", "proceed")
        self.signal(route, "proceed")
        self.do("enter E local at fiddle")
        self.run_on()
        self.do(f"expect route F-A free; expect route {route} free within {AT_ONCE}")
        self.road, self.way, self.wagons_m = road, EAST, [COACHES_M, 0]

    def depart(self):
        self.face(WEST)
        self.signal("M1-fiddle", "proceed")
        self.do("drive E at 30; expect train E gone within 2min")
        self.do(f"expect route M1-fiddle free within {AT_ONCE}")
        self.do(f"expect section Line free within {AT_ONCE}")
        is_loop = "Loop" not in self.rakes and self.has(0.5)
        self.arrive(*(("A-N2", "Loop") if is_loop else ("A-N1", "Plat")))

    def uncouple(self, road, metres):
        self.left += 1
        self.do(f"uncouple E W{self.left} {metres:.2f}")
        self.rakes[road] = f"W{self.left}"
        self.wagons_m[1 - self.way] -= metres
        self.done[f"left in {road}"] += 1

    def shunt(self, route, road, way):
        behind_m = self.wagons_m[1 - way]
        leaves_m = behind_m * self.chance.choice((0, 0, 0.5, 1) if behind_m > 30 else (0, 0, 0, 1))
        there_m = self.length_of(self.rakes[road]) if road in self.rakes else 0
        room_m = self.rig.layout.pieces[road].length_m - SPARE_M
        if self.length_of("E") - leaves_m + there_m > room_m:
            return
        self.face(way)
        if leaves_m:
            self.uncouple(self.road, leaves_m)
        self.signal(route, "shunt")

        def is_there():
            return road == "Line" and self.is_wholly_on(road) and road not in self.rakes

        self.run_on(is_there)
        if there_m:
            self.do(f"couple E {self.rakes.pop(road)}")
            self.wagons_m[way] += there_m
            self.run_on(is_there)
        assert self.is_wholly_on(road)
        self.do(f"expect route {route} free within {AT_ONCE}")
        self.road = road

    def leave_at_the_mouth_of_the_yard(self):
        """The engine never leaves the points, and draws back. Only the signaller can see that."""
        body = self.rig.railway.trains["E"].body
        self.face(EAST)
        self.signal("A-end/s", "shunt")
        self.run_on(lambda: body.ways[-1].piece.name == "Yard" and body.head_m > 14)
        self.face(WEST)
        self.uncouple("Yard", 10)
        self.run_on(lambda: self.is_wholly_on("Line"))
        self.do("wait 1200ms")

        if self.rig.status.route("A-end/s") == "held":
            self.do(f"complete A-end/s; expect route A-end/s free within {AT_ONCE}")
            self.done["complete"] += 1


def terminus(folder, *changes):
    trains = "terminus-trains.toml"
    (folder / trains).write_text((EXAMPLES / "layouts" / trains).read_text())
    return tables_of(example("terminus", *changes), folder)


@pytest.mark.parametrize("seed", [6, pytest.param(5, marks=pytest.mark.long)])
def test_an_hour_needs_no_release_and_no_timer(target, tmp_path, seed):
    tables = terminus(tmp_path)
    with target.open_rig(tables) as rig:
        told = []
        rig.listeners.append(told.append)
        shunter = Shunter(rig, seed)
        shunter.work(HOUR_MS)
        assert rig.status.emergency_releases == rig.status.timed_cancels == rig.status.resets == 0
    assert [event.text for event in told if event.kind == "alarm"] == []
    shunts = {name for name, route in tables.control.routes.items() if route.is_shunt}
    assert shunter.done.keys() >= {
        *shunts,
        "M1-fiddle",
        "complete",
        "left in Yard",
        "left in Plat",
        "left in Loop",
    }


def test_the_hour_fails_where_a_route_waits_for_its_timer(tmp_path):
    blind = (
        '"d", reverse = "e", length = "18cm"',
        '"d", reverse = "e", track_circuit = false, length = "18cm"',
    )
    with (
        CPython().open_rig(terminus(tmp_path, blind)) as rig,
        pytest.raises(FailureError, match="held"),
    ):
        Shunter(rig, 1).work(HOUR_MS)
