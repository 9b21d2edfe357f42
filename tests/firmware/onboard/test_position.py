"""The interval in which the head lies."""

import pytest

from onboard_parts import position_of, unit_on
from stellwerk_fw.link import cab_codes


@pytest.fixture
def unit():
    """Its balises are placed to within 2 m."""
    unit = unit_on()
    unit.stock.error_m, unit.stock.length_m = 2.0, 50.0
    return unit


def test_a_long_run_keeps_its_places_small_and_its_path_short(unit):
    position = position_of(unit, 390, 395)
    assert (position.move(100, 110), position.low_m, position.high_m) == (0, 490, 505)
    assert (position.move(0, 0), position.shifted_m) == (0, 0)
    assert position.path.ways == [unit.way["B", "b"]]
    position.read_balise(3, 0)
    position.move(100, 100)
    assert (position.shifted_m, position.low_m, position.high_m) == (512, 86, 90)
    assert (position.path.ends, position.read_balise(4, 0)) == ([488], cab_codes.WRONG_BALISE)
    position.move(120, 120)
    position.count_missed(0)
    assert position._missed == 1


def test_a_run_that_may_have_been_made_moves_only_the_far_bound(unit):
    position = position_of(unit, 990, 995)
    position.widen(20)
    assert (position.low_m, position.high_m, position.path.ends) == (990, 1015, [400, 1000, 1500])


def test_past_facing_points_or_a_buffer_stop_is_off_the_map_but_past_a_boundary_is_gone(unit):
    for way, fault in (
        (("C", "c"), cab_codes.OFF_THE_MAP),
        (("R", "end"), cab_codes.OFF_THE_MAP),
        (("N", "out"), 0),
    ):
        position = position_of(unit, -5, -1, [way], -500)
        assert (position.move(4, 4), position.has_left) == (0, False)
        assert (position.move(2, 2), position.has_left) == (fault, False)
        assert (position.move(50, 50), position.has_left) == (fault, not fault)


@pytest.mark.parametrize(
    ("before", "speed_mps", "reader_m", "after"),
    [
        ((280, 320), 0, 0, (298, 302)),
        ((280, 320), 2.5, 0, (297.5, 302.5)),
        ((280, 320), 20, 0, (297, 306)),
        ((299, 301), 20, 0, (299, 301)),
        ((330, 370), 0, 50, (348, 352)),
    ],
)
def test_a_balise_narrows_the_interval(unit, before, speed_mps, reader_m, after):
    position = position_of(unit, *before, reader_m=reader_m)
    position.surer_m = 2
    assert position.read_balise(2, speed_mps) == cab_codes.ALL_WELL
    assert (position.low_m, position.high_m, position.surer_m) == (*after, 0)


def test_a_balise_out_of_its_place_is_a_fault_unless_the_train_has_left_the_map(unit):
    position = position_of(unit, 290, 310)
    assert [position.read_balise(tag, 0) for tag in (1, 99)] == [cab_codes.WRONG_BALISE] * 2
    assert (position.low_m, position.high_m) == (290, 310)
    assert position_of(unit, 10, 20, [("N", "out")], -500).read_balise(99, 0) == cab_codes.ALL_WELL


@pytest.mark.parametrize(
    ("read", "faults"),
    [((), [0, 1, 1, 1]), ((2,), [0, 0, 0, 1]), ((2, 4), [0] * 4), ((1, 2), [0, 0, 0, 1])],
)
def test_two_balises_running_may_not_be_missed(unit, read, faults):
    position, seen = position_of(unit, -100, -100), []
    position.path.reach(1000)
    for tag in (1, 2, 3, 4):
        position.low_m = position.high_m = 200 * tag - 100
        position.count_missed(0)
        if tag in read:
            position.read_balise(tag, 0)
        position.low_m = position.high_m = 200 * tag - 90
        seen.append(position.count_missed(0) + position.count_missed(0) > 0)
    assert seen == faults


def test_the_other_end_is_a_trains_length_away(unit):
    position = position_of(unit, 420, 424)
    position.surer_m = 2
    turned = position.from_other_end()
    assert (turned.low_m, turned.high_m, turned.reader_m, turned.surer_m) == (-374, -370, 50, 2)
    assert (
        position_of(unit, 20, 24, [("B", "b")]).from_other_end().path.ways[-1]
        == unit.way["A", "in"]
    )
    assert position_of(unit, 20, 24).from_other_end()


def test_the_other_end_is_unknown_if_it_lies_beyond_facing_points(unit):
    assert position_of(unit, 20, 24, [("C", "b")]).from_other_end() is None


def test_the_other_end_is_known_short_of_facing_points(unit):
    assert position_of(unit, 60, 64, [("C", "b")]).from_other_end()


def test_wagons_that_are_coupled_ahead_may_put_the_head_beyond_facing_points(unit):
    def coupled(way, ahead_m):
        return position_of(unit, -21, -20, [way], -500).with_reader_at(ahead_m, 5)

    short = coupled(("C", "c"), 10)
    assert (short.low_m, short.high_m, short.reader_m) == (-16, -5, 10)
    assert coupled(("C", "c"), 40) is None
    assert coupled(("N", "out"), 40).low_m == 14


def test_a_train_that_is_made_up_anew_knows_the_track_under_both_its_ends(unit):
    ways = [unit.way["A", "a"], unit.way["B", "b"]]
    assert position_of(unit, 390, 391).with_reader_at(40, 5).path.ways == ways
    assert position_of(unit, 20, 21, [("B", "b")]).with_reader_at(0, 5).path.ways == ways
