"""What is read of the map along a path, and beyond its two ends."""

from math import sqrt

import pytest

from onboard_parts import unit_on
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.stretches import Stretches

LAYOUT = """
format = 1
track.A = { ends = ["in", "a"], length = 100, gradient = 10 }
track.A2 = { ends = ["a", "a2"], length = 100, gradient = 10 }
track.B = { ends = ["a2", "b"], length = 100, gradient = -5, radius = 150 }
track.C = { ends = ["b", "c"], length = 100, radius = 9000 }
points.P = { toe = "c", normal = "n", reverse = "r", length = 30 }
track.N = { ends = ["n", "out"], length = 900, gradient = 4 }
track.R = { ends = ["r", "r2"], length = 900, gradient = -8 }
crossing.X = { ends = ["x1", "x2"], across = ["r2", "x3"], length = 30 }
"""
A, A2, B, C = ("A", "a"), ("A2", "a2"), ("B", "b"), ("C", "c")


@pytest.fixture
def unit():
    return unit_on(LAYOUT)


def read(unit, *ways, tail_m=0, far_m=0):
    path = Path(unit.line, unit.profile, [unit.way[way] for way in ways], 0.0)
    track = Stretches(unit.stock, path, 0.1, on_sight=False)
    list(track.read(path.ways, 0.0, tail_m, far_m))
    return track


def per_mille(track):
    return {at: round(1000 * each) for at, each in zip(track.starts, track.gradients, strict=True)}


def test_all_the_given_ways_are_read_and_those_that_are_alike_make_one_stretch(unit):
    assert per_mille(read(unit, A, A2, B, C)) == {0: 10, 200: -5, 300: 0}


def test_heights_add_up_over_the_stretches(unit):
    track = read(unit, A, A2, B, C)
    assert [track.height_m(at, 0) for at in (100, 250, 350)] == pytest.approx([1, 1.75, 1.5])


def test_beyond_the_given_ways_it_reads_no_further_than_it_is_asked(unit):
    assert per_mille(read(unit, A, far_m=250)) == {0: 10, 200: -5}


def test_beyond_facing_points_the_worse_leg_counts(unit):
    assert per_mille(read(unit, C, far_m=500)) == {0: 0, 100: -8}


def test_beyond_a_boundary_the_last_gradient_goes_on(unit):
    assert per_mille(read(unit, ("N", "out"), far_m=2000)) == {0: 4}


@pytest.mark.parametrize(
    ("way", "tail_m", "creeps"), [(B, -50, True), (B, 50, False), (A, -50, False)]
)
def test_only_a_tail_on_unknown_track_of_the_layout_makes_a_train_creep(unit, way, tail_m, creeps):
    lowest_mps = sqrt(min(read(unit, way, tail_m=tail_m).limits_squared))
    assert (lowest_mps == pytest.approx(unit.stock.creep_mps)) == creeps


def test_a_sharp_curve_and_the_reverse_leg_have_limits_but_not_a_straight_leg_or_a_crossing(unit):
    stock, ways = unit.stock, (B, ("P", "r"), C, ("P", "n"), ("X", "x3"))
    limits = [stock.curve_speed_squared(150), stock.turnout_mps**2, *[stock.top_mps**2] * 3]
    assert [read(unit, way).limits_squared[0] for way in ways] == pytest.approx(limits)


@pytest.mark.parametrize("is_called_on", [False, True])
def test_a_train_that_is_called_on_walks_over_the_road_and_nowhere_else(is_called_on):
    unit = unit_on(LAYOUT + 'level_crossing.LC = { on = ["A2"], call_on = true }')
    path = Path(unit.line, unit.profile, [unit.way[A], unit.way[A2], unit.way[B]], 0.0)
    track = Stretches(unit.stock, path, 0.1, on_sight=True, called_on=is_called_on)
    list(track.read(path.ways, 0.0, 0, 0))
    kmh = [round(3.6 * sqrt(each)) for each in track.limits_squared]
    assert kmh == ([20, 6, 20] if is_called_on else [20, 20])


@pytest.mark.parametrize(
    ("way", "is_handed_on", "is_slow"),
    [(("N", "out"), False, True), (("N", "out"), True, False), (("A", "in"), False, False)],
)
def test_beyond_a_block_lines_boundary_a_unit_keeps_to_shunting_speed(way, is_handed_on, is_slow):
    more = 'signal.H = { at = "n", into = "P" }\nblock.Valley = { at = "out" }\n'
    unit = unit_on(LAYOUT.replace("format = 1", "format = 2") + more)
    unit.stock.is_handed_on = is_handed_on
    track = read(unit, way)
    limits = dict(zip(track.starts, map(sqrt, track.limits_squared), strict=True))
    slow = {900: unit.stock.shunt_mps} if is_slow else {}
    assert limits == pytest.approx({0: unit.stock.top_mps} | slow, abs=0.01)
