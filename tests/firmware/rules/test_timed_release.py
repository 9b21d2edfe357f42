"""Routes that are freed by `cancel`, by `release`, or by time."""

import pytest

from layouts import AUTOMATIC_SINGLE_LINE, BRIEF, wreck
from sketches import flicker, freed_after, line, run

BLOCKS = AUTOMATIC_SINGLE_LINE + BRIEF + "clear_s = 0"
ON_THE_LINE = f"""occupy W1; set SW1-BE; wait 1s; {run("W1 PW L1")}
    expect route SW1-BE free within 1s; expect signal BE proceed"""
# Its overlap is P, O1 and O2, or else P and the siding.
FORKED = line("W A> T1 T2 B> P O1 O2 E", "overlap = 250")


def test_releasing_a_free_route_does_not_take_the_line_from_its_train(play):
    play(BLOCKS, f"{ON_THE_LINE}; refused release SW1-BE; expect signal BE proceed for 1s")


def test_a_block_signal_whose_route_is_released_stays_at_stop(play):
    play(
        BLOCKS,
        f"""{ON_THE_LINE}; release BE-HE; expect signal BE stop for 8s; expect route BE-HE free
        set BE-HE; expect signal BE proceed""",
    )


def test_a_route_that_is_still_held_against_the_line_is_released_like_any_other(play):
    play(
        BLOCKS,
        f"""{ON_THE_LINE}; release BW-HW; wait 500ms; vacate L1; set BW-HW; wait 1s
        release BE-HE; expect signal BW proceed; {freed_after(6, "BE-HE")}""",
    )


def test_a_route_that_keeps_out_trains_from_the_other_end_can_be_released(play):
    play(
        wreck("line-with-siding") + BRIEF,
        f"set SW1-BE; wait 1s; release SW1-BE; {freed_after(6, 'SW1-BE')}; set SE1-BW",
    )


def test_the_track_is_free_in_the_same_scan_as_its_route(frame_of):
    frame = frame_of(line("W A> P T B> E").partition("[timing]")[0])
    frame.ask("set A-B")
    frame.ask("cancel A-B")
    frame.scan()
    assert (frame.status.route("A-B"), frame.status.section("P")) == ("free", "free")


def test_after_a_muddled_arrival_the_route_goes_by_time_and_then_its_overlap(play):
    # The overlap has 10 s, and 18 s to creep through T3.
    play(
        line("W A> T1 T2 T3 B> O E", "overlap = 50"),
        f"""occupy W; set A-B; {run("W T1")}; vacate T1; wait 1s; occupy T3
        expect section T2 locked for 5.5s; expect section T2 free within 1s
        expect section O locked for 27s; expect route A-B free within 2s""",
    )


def test_an_overlap_goes_once_the_train_has_left_all_but_its_last_section(play):
    play(
        FORKED,
        f"""occupy W; set A-B; {run("W T1 T2 P O1")}; expect section O2 locked for 3s
        {run("O1 O2")}; expect route A-B free""",
    )


@pytest.mark.parametrize(
    ("section", "outcome"),
    [("O2", "expect route A-B held for 10s"), ("PS", freed_after(6, "A-B"))],
)
def test_a_cancel_waits_for_the_overlap_that_is_held_and_for_no_other(play, section, outcome):
    play(FORKED, f"occupy W; set A-B; wait 1s; cancel A-B; occupy {section}; {outcome}")


def test_undetected_track_is_freed_by_time_behind_a_train_that_stops_just_beyond_it(play):
    play(
        line("W A> T1 ~D T2 B> E"),
        f"""occupy W; set A-B; {run("W T1")}; vacate T1; wait 1s; occupy T2
        {freed_after(6, "A-B")}; expect section D free""",
    )


def test_undetected_track_still_remembers_a_train_that_was_not_followed_to_it(play):
    play(
        line("W A> T0 T1 ~D T2 B> E"),
        f"""occupy W; set A-B; {run("W T0")}; vacate T0; wait 1s; {flicker("T1")}; occupy T2
        {freed_after(6, "A-B")}; vacate T2; wait 1s; refused set A-B""",
    )


# With B failed, A never clears.
TALKED_PAST = "jam B; set B-east; cancel B-east; wait 3s; occupy W; set A-B; expect signal A stop"


def test_a_train_talked_past_its_signal_keeps_the_undetected_points_that_it_may_span(play):
    play(
        line("W A> ~P T B> E"),
        f"""{TALKED_PAST}; occupy T; expect route A-B held for 10s; refused lever P reverse
        vacate W; {freed_after(6, "A-B")}""",
    )


def test_a_train_that_draws_up_to_the_signal_is_not_the_tail_of_one_that_has_left_it(play):
    play(
        line("W A> ~P T B> E"),
        f"""occupy W; set A-B; wait 1s; vacate W; wait 1s; occupy T; occupy W
        {freed_after(6, "A-B")}""",
    )


def test_no_train_can_span_a_section_that_is_clear(play):
    play(
        line("W A> ~P T1 T2 B> E"),
        f"{TALKED_PAST}; {flicker('T1')}; occupy T2; {freed_after(6, 'A-B')}",
    )


def test_a_shunt_that_leaves_wagons_part_way_keeps_its_route_until_it_is_cancelled(play):
    play(
        line("W A>:both P T1 T2 T3 B> E"),
        f"""occupy W; set A-B/s; {run("W P T1")}; occupy T2; {run("T2 T3")}
        expect route A-B/s held for 10s; cancel A-B/s; {freed_after(6, "A-B/s")}""",
    )


def test_a_cancelled_shunt_keeps_its_route_while_it_stands_on_the_points(play):
    play(
        line("W A>:both P T B> E"),
        f"""occupy W; set A-B/s; {run("W P")}; cancel A-B/s; expect route A-B/s held for 10s
        vacate P; {freed_after(6, "A-B/s")}""",
    )


def test_a_vehicle_behind_what_a_shunt_still_holds_does_not_delay_its_cancel(play):
    play(
        line("W A>:both T1 T2 P T3 B> E"),
        f"""occupy W; set A-B/s; {run("W T1 T2")}; cancel A-B/s; expect route A-B/s held for 8s
        {run("T2 T1")}; {freed_after(6, "A-B/s")}""",
    )
