"""A lost unit takes a place only where two balises leave no doubt."""

import pytest

from onboard_parts import LINE, unit_on
from stellwerk_fw.onboard import locating
from stellwerk_fw.onboard.locating import Locator


def place_after(first, second, *runs_m, layout=LINE, reader_m=0):
    unit = unit_on(layout)
    unit.stock.length_m = 50.0
    locator = Locator(unit.stock, unit.line, unit.profile)
    assert locator.read_balise(first, reader_m, 0) is None
    for run_m in runs_m:
        locator.move(run_m, run_m)
    position = locator.read_balise(second, reader_m, 0)
    names = {number: way for way, number in unit.way.items()}
    return position and [names[way] for way in position.path.ways]


def test_the_second_balise_gives_the_direction_if_the_run_fits():
    assert place_after(1, 2, 200) == [("A", "a")]
    assert place_after(2, 1, 200) == [("A", "in")]
    assert place_after(1, 2, 150) is None


@pytest.mark.parametrize(("apart_m", "is_found"), [(4990, True), (5010, False)])
def test_a_balise_is_forgotten_after_five_kilometres(apart_m, is_found):
    layout = f"""
    format = 1
    track.A = {{ ends = ["in", "a"], length = 6000 }}
    balise.B1 = {{ on = "A", at = 100, tag = 1 }}
    balise.B2 = {{ on = "A", at = {100 + apart_m}, tag = 2 }}
    """
    assert bool(place_after(1, 2, apart_m - 5, 5, layout=layout)) == is_found


def test_no_place_is_taken_while_the_head_is_beyond_facing_points():
    layout = LINE + 'balise.B5 = { on = "C", at = 480, tag = 5 }'
    assert place_after(4, 5, 780, layout=layout, reader_m=10)[-1] == ("C", "c")
    assert place_after(4, 5, 780, layout=layout, reader_m=50) is None


def test_a_search_that_is_cut_short_gives_no_place_since_another_might_fit(monkeypatch):
    assert place_after(2, 3, 200) == [("A", "a"), ("B", "b")]
    monkeypatch.setattr(locating, "_MOST_SEARCHED", 2)
    assert place_after(2, 3, 200) is None


def test_the_track_under_the_tail_is_added_to_the_place():
    layout = LINE.replace('"B", at = 100', '"B", at = 10').replace('"B", at = 300', '"B", at = 30')
    assert place_after(3, 4, 20, layout=layout) == [("A", "a"), ("B", "b")]


def locator_on(layout=LINE):
    unit = unit_on(layout)
    return Locator(unit.stock, unit.line, unit.profile)


def test_a_balise_that_is_not_on_the_map_gives_no_place():
    assert (place_after(1, 99, 200), place_after(99, 2, 200)) == (None, None)


def test_no_place_is_taken_if_the_train_may_have_run_backwards():
    locator = locator_on()
    locator.read_balise(1, 0, 0)
    locator.move(-10, 210)
    assert locator.read_balise(2, 0, 0) is None


def test_the_run_counts_from_the_last_balise():
    locator = locator_on()
    locator.move(80, 80)
    locator.read_balise(1, 0, 0)
    locator.move(200, 200)
    assert locator.read_balise(2, 0, 0)


def test_the_head_may_be_on_the_piece_after_the_readers():
    assert place_after(1, 2, 200, reader_m=150) == [("A", "a"), ("B", "b")]


def test_two_balises_closer_than_their_error_still_give_the_direction():
    layout = LINE.replace('"A", at = 300', '"A", at = 101')
    assert place_after(1, 2, 1, layout=layout) == [("A", "a")]


def test_on_an_oval_the_search_ends_with_the_run():
    layout = """
    format = 1
    track.North = { ends = ["a", "b"], length = 700 }
    track.South = { ends = ["b", "a"], length = 700 }
    balise.B1 = { on = "North", at = 100, tag = 1 }
    balise.B2 = { on = "North", at = 300, tag = 2 }
    """
    assert place_after(1, 2, 200, layout=layout) == [("North", "b")]


def test_the_search_goes_back_over_both_legs_of_points_and_only_along_the_track():
    layout = LINE + 'balise.B5 = { on = "C", at = 400, tag = 5 }\n'
    layout += 'balise.B6 = { on = "R", at = 100, tag = 6 }'
    assert place_after(6, 5, 230, layout=layout) == [("R", "r"), ("P", "c"), ("C", "b")]
    assert place_after(4, 3, 400) is None
