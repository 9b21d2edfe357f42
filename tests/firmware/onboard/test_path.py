"""The track under and ahead of the train, as it is laid and laid again."""

import pytest

from onboard_parts import LINE, unit_on
from stellwerk_fw.onboard.path import Path

NORMAL, REVERSE = [("P", "n"), ("N", "out")], [("P", "r"), ("R", "end")]


@pytest.fixture
def unit():
    on_legs = (
        'balise.N = { on = "N", at = 70, tag = 5 }\nbalise.R = { on = "R", at = 20, tag = 6 }\n'
    )
    return unit_on(LINE + on_legs)


def numbers(unit, ways):
    return [unit.way[way] for way in ways]


def path_over(unit, *ways):
    return Path(unit.line, unit.profile, numbers(unit, ways), 0.0)


def test_a_shorter_authority_over_the_same_track_changes_nothing(unit):
    path = path_over(unit, ("C", "c"), *NORMAL)
    path.lay(0, numbers(unit, [("C", "c"), NORMAL[0]]))
    assert (path.ends, path.balises, path.changes) == ([500, 530, 1030], [(600, 5)], 0)


def test_the_other_leg_takes_the_place_of_the_first_with_its_balises_and_counts_as_a_change(unit):
    path = path_over(unit, ("C", "c"), *NORMAL)
    path.lay(1, numbers(unit, REVERSE))
    assert (path.ways[1:], path.balises, path.changes) == (numbers(unit, REVERSE), [(550, 6)], 1)


@pytest.mark.parametrize(
    ("way", "place_m", "start_m", "ends"),
    [
        (("C", "c"), -10, -600, [0, 500]),
        (("C", "c"), -5000, -1000, [-600, 0, 500]),
        (("C", "b"), -10, 0, [500]),
    ],
    ids=["as far as asked", "to the boundary", "not over points that leave a choice"],
)
def test_reaching_back_keeps_each_place_where_it_was(unit, way, place_m, start_m, ends):
    path = path_over(unit, way)
    path.reach_back(place_m)
    assert (path.start_m, path.ends) == (start_m, ends)
