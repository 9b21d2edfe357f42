"""Following trains by one sensor at each joint."""

import pytest

from counted_lines import counts, line, unsignalled

SPOTS, OPEN = line("spots"), unsignalled("spots")
ALL_ZERO = counts(W="zero", S="zero", Mid="zero", E="zero")
SQUARE = "".join(f"sensor {joint} square;" for joint in ("west", "a", "b", "c"))


@pytest.mark.parametrize("beams", ["", SQUARE], ids=["slanted", "square"])
@pytest.mark.parametrize("kind", ["shunter", "local", "goods"])
def test_a_train_of_any_length_passes_and_leaves_all_clear(play, kind, beams):
    events = play(
        SPOTS,
        f"{beams} set A-C; set C-east; enter T {kind} at west; drive T at 60;"
        "expect train T gone within 1min; wait 4s;" + ALL_ZERO,
    )
    for name in ("W", "S", "Mid", "E"):
        told = [each for each in events if each.startswith(f"section {name} is")]
        assert told == [f"section {name} is occupied", f"section {name} is clear"]


def test_a_short_train_between_the_sensors_stays_seen(play):
    play(
        SPOTS,
        "set A-C; enter T shunter at west; drive T at 60; wait 40s;"
        "expect section Mid occupied for 2min; refused release Mid;"
        + counts(W="zero", S="zero", E="zero"),
    )


@pytest.mark.parametrize("kind", ["shunter", "local"])
def test_a_train_that_comes_back_out_of_a_dead_end_clears_it_at_the_next_sensor(play, kind):
    play(
        OPEN,
        f"set In-east; enter T {kind} at west; drive T at 60; wait 40s; change-ends T;"
        "expect train T on Mid within 10s; expect section E occupied for 7s;"
        "expect count E zero within 6s; expect train T gone within 1min; wait 4s;" + ALL_ZERO,
    )


def test_a_long_train_that_backs_off_two_sensors_is_not_taken_to_have_gone_on(play):
    play(
        OPEN,
        "set In-east; enter T local at west; drive T at 30; expect train T on Mid within 1min;"
        "drive T at 0; wait 1s; change-ends T; drive T at 30; expect section S occupied for 10s;"
        "expect section W occupied; expect train T gone within 1min; wait 4s;" + ALL_ZERO,
    )


def test_a_nose_past_a_signal_at_stop_frees_nothing(play):
    play(SPOTS, "roll west into W; wait 3s; roll a from W; expect section W occupied for 1min")


def test_the_rest_of_a_train_that_stood_with_a_gap_over_a_sensor_is_seen_again(play):
    play(
        OPEN,
        "place S; wait 1s; roll b from S; expect count S zero within 4s; roll b from S;"
        "expect section S occupied for 30s; expect section Mid occupied; roll c from Mid; wait 4s;"
        + counts(S="zero", Mid="zero", E="above_zero"),
    )


def test_one_of_two_trains_that_leaves_does_not_clear_their_section(play):
    play(
        OPEN,
        "place W; wait 1s; roll a from W; wait 4s; place Mid; wait 1s; roll b into Mid; wait 4s;"
        "roll c from Mid; expect count Mid unknown for 30s",
    )


def test_a_sensor_that_no_known_train_can_have_reached_makes_both_sides_unknown(play):
    play(SPOTS, "roll b into Mid; wait 30s;" + counts(W="zero", S="unknown", Mid="unknown"))


def test_a_second_train_at_the_boundary_is_not_taken_for_the_first_leaving(play):
    play(SPOTS, "roll west into W; wait 4s; roll west into W; expect count W unknown for 30s")


def test_the_three_kinds_of_detector_work_side_by_side(play):
    mixed = SPOTS.replace('30, detector = "spots"', '30, detector = "axles"')
    mixed = mixed.replace('"east"], length = 150, detector = "spots"', '"east"], length = 150')
    play(
        mixed,
        "set A-C; set C-east; enter T local at west; drive T at 60;"
        "expect train T gone within 1min; wait 4s; expect section E free;"
        + counts(W="zero", S="zero", Mid="zero"),
    )
