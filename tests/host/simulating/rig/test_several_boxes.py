"""Two boxes, each with its own board and its own half of one railway."""

import pytest

from layouts import tables_of
from stellwerk._describing.trains.model import CLASSES
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig

HALF = """
track.{0}Bay = {{ ends = ["{0}bay", "{0}r"], length = 200 }}
track.{0}Main = {{ ends = ["{0}end", "{0}n"], length = 200 }}
points.{0}P = {{ toe = "{0}t", normal = "{0}n", reverse = "{0}r", length = 30 }}
track.{0}Line = {{ ends = ["{0}t", "middle"], length = 500 }}
signal.{0}1 = {{ at = "{0}n", into = "{0}P" }}
signal.{0}2 = {{ at = "{0}r", into = "{0}P" }}
signal.{0}Home = {{ at = "{0}t", into = "{0}P" }}
"""


def layout_of(sides, folder):
    buffers = [f"{side}{end}" for side in sides for end in ("bay", "end")]
    (folder / sides).mkdir()
    text = f"format = 2\nbuffers = {buffers}" + "".join(map(HALF.format, sides))
    return tables_of(text, folder / sides)


@pytest.fixture
def open_rig(tmp_path):
    west, east, whole = (layout_of(sides, tmp_path) for sides in ("W", "E", "WE"))
    return lambda target: Rig(west, target, [east], whole.control.layout)


def test_each_box_works_only_its_own_points_and_has_its_own_power(open_rig, target):
    with open_rig(target) as rig:
        west, east = rig.posts
        assert not rig.command(Command("set", "WHome-Wbay"))
        rig.post = east
        assert not rig.command(Command("set", "EHome-Eend"))
        rig.run(5000)
        track = rig.railway.track
        assert [track.machines[name].lie for name in ("WP", "EP")] == ["reverse", "normal"]
        assert (west.status.aspect("WHome"), east.status.aspect("EHome")) != ("stop", "stop")
        rig.power_cycle()
        rig.run(3000)
        assert [track.heads[name].at_stop for name in ("WHome", "EHome")] == [False, True]
        assert (west.status.starting_up, east.status.starting_up) == (False, True)


def test_a_train_runs_from_one_box_to_the_other(open_rig):
    with open_rig(CPython()) as rig:
        west, east = rig.posts
        track = rig.railway.track
        [way] = rig.layout.pieces["WLine"].passages_from("Wt")
        rig.railway.add(Train(Body("T", track, way, 100, 150), track, CLASSES["express"]))
        rig.react()
        assert (west.status.occupancy("WLine"), east.status.occupancy("ELine")) == (
            "occupied",
            "clear",
        )
        rig.railway.trains["T"].set_speed_mps = 10
        rig.run(120_000)
        assert (west.status.occupancy("WLine"), east.status.occupancy("ELine")) == (
            "clear",
            "occupied",
        )


def test_the_monitors_judge_the_whole_railway(open_rig):
    """Alone, a box clears to its boundary whatever stands beyond."""
    with open_rig(CPython()) as rig:
        rig.railway.shunt("ELine", on=True)
        with pytest.raises(ViolationError, match=r"W1.*ELine"):
            rig.command(Command("set", "W1-middle"))
