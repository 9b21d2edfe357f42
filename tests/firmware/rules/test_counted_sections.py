"""A count is put right only by a release, and only where nothing tells of a train."""

import pytest

from counted_lines import counts, line, rolls

AXLES = line("axles")
IN_W = rolls("west", "into", "W", 2)
# One axle too many is left in W.
MISCOUNTED = IN_W + "roll west from W; miscount west; roll west from W; wait 1s;"


@pytest.mark.parametrize("kind", ["axles", "spots"])
def test_after_a_start_each_section_is_occupied_until_its_own_release(play, kind):
    play(
        line(kind),
        "power-cycle; expect count S unknown for 1min; refused set A-C; release S;"
        "expect count S unknown for 4900ms; expect count S zero within 1500ms; wait 1min;"
        + counts(W="unknown", Mid="unknown", E="unknown")
        + "release W; release Mid; release E; wait 15s; set A-C; expect signal A proceed",
    )


def test_an_empty_section_needs_no_release(play):
    play(AXLES, "refused release Mid")


def test_what_was_counted_in_is_released_only_once_it_is_lifted_off(play):
    events = play(
        AXLES,
        IN_W + "wait 1s; refused release W; lift W; expect section W occupied for 30s;"
        "release W; expect count W zero within 6s",
    )
    assert any("is refused: what last moved at section W went into it" in e for e in events)


def test_a_wheel_ends_a_release_that_is_being_timed(play):
    script = "release W; wait 4s; roll west into W; roll west from W;"
    events = play(AXLES, MISCOUNTED + script + "expect section W occupied for 30s")
    assert sum("the release of section W is given up" in each for each in events) == 1


def test_asking_again_does_not_put_a_release_off(play):
    play(AXLES, MISCOUNTED + "release W; wait 4s; release W; expect count W zero within 1200ms")


def test_stock_that_is_placed_ends_a_release_and_stays(play):
    script = (
        "release W; wait 4s; place W; wait 40ms; expect count W unknown for 30s; refused release W"
    )
    play(AXLES, MISCOUNTED + script)


def test_only_a_counted_section_takes_stock_by_word(play):
    mixed = AXLES.replace('length = 30, detector = "axles"', "length = 30")
    play(mixed, "refused place S; occupy S; lift S; refused release S; place Mid")


def test_a_dead_head_is_not_released_until_it_is_mended(play):
    play(
        AXLES,
        "sensor b dead; wait 1s; refused release S; refused release Mid; sensor b ok; wait 30s;"
        + counts(W="zero", S="unknown", Mid="unknown", E="zero")
        + "release Mid; expect count Mid zero within 6s; expect count S unknown",
    )


def test_releasing_the_start_up_lock_of_a_placed_train_keeps_the_train(play):
    play(
        AXLES,
        "power-cycle; place S; release W; release Mid; release E; wait 30s;"
        "expect section Mid locked; release S; expect section Mid free within 6s;"
        "expect count S unknown for 30s",
    )


def test_a_release_that_spreads_from_empty_track_zeroes_nothing(play):
    play(
        AXLES,
        "power-cycle; release Mid; wait 30s; expect section Mid locked; release Mid;"
        "expect section Mid free within 7s; expect count S unknown for 30s",
    )


def test_a_release_takes_its_whole_time_though_another_had_spread_to_it(play):
    play(
        AXLES,
        "power-cycle; release Mid; wait 30s; release Mid; wait 4s; release S;"
        "expect count S unknown for 4900ms; expect count S zero within 1s",
    )
