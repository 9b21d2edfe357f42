"""Undetected track remembers the train that went in."""

import pytest

from layouts import BRIEF, wreck

FIRST = wreck("dark-first").replace("[timing]\nrelease_s = 30\n", "") + BRIEF
LINE = wreck("dark-line") + BRIEF
AT_SIGNAL = "occupy W; set A-east; expect signal A proceed within 1s"
ONTO_LINE = """occupy W1; set SW1-HE; expect signal SW1 proceed within 1s
    occupy PW; vacate W1; wait 2s; vacate PW; wait 2s; expect route SW1-HE free"""
OFF_LINE = "set HE-e1; wait 1s; occupy PE; wait 1s; occupy E1; vacate PE; wait 2s"


def through(*after, kind="main"):
    """A dark section in the middle of a route, with these sections beyond it."""
    pieces = [("Near", True), ("Dark", False), *after]
    track = "\n".join(
        f'track.{name} = {{ ends = ["j{at}", "j{at + 1}"], length = 200, one_way = true, '
        f"track_circuit = {str(is_seen).lower()} }}"
        for at, (name, is_seen) in enumerate([("W", True), *pieces])
    )
    return f'format = 2\n{track}\nsignal.A = {{ at = "j1", into = "Near", kind = "{kind}" }}{BRIEF}'


THROUGH = through(("Far", True), ("Out", True))
INTO_THE_DARK = "wait 1s; occupy Near; vacate W; wait 2s; vacate Near; wait 2s"


def test_no_cancel_frees_points_while_a_head_may_be_past_the_signal(play):
    play(
        FIRST,
        f"""{AT_SIGNAL}; cancel A-east; wait 30s; refused lever P1 reverse
        release A-east; wait 7s; lever P1 reverse""",
    )


def test_a_cancel_with_no_train_near_frees_them_at_once(play):
    play(FIRST, "set A-east; wait 1s; cancel A-east; wait 1s; lever P1 reverse")


def test_a_power_cut_with_no_train_near_locks_nothing(play):
    play(FIRST, "set A-east; wait 1s; power-cycle; wait 4s; lever P1 reverse")


def test_a_power_cut_keeps_the_way_locked_until_the_train_has_come_out(play):
    play(
        FIRST.replace("length = 600", "length = 600, one_way = true"),
        f"""{AT_SIGNAL}; power-cycle; wait 4s; vacate W; wait 30s; refused lever P1 reverse
        occupy P1; wait 1s; occupy Main; vacate P1; wait 9s; lever P1 reverse""",
    )


def test_a_release_ends_the_doubt(play):
    play(FIRST, f"{AT_SIGNAL}; power-cycle; wait 4s; release Dark; wait 7s; lever P1 reverse")


@pytest.mark.parametrize("meanwhile", ["wait 30s", "power-cycle; wait 30s"])
def test_a_line_is_held_against_both_ends_until_its_train_comes_out(play, meanwhile):
    play(
        LINE,
        f"""{ONTO_LINE}; {meanwhile}; refused set SE2-HW; refused set SW2-HE
        release Line; wait 7s; set SE2-HW""",
    )


def test_a_train_that_is_seen_to_come_out_frees_the_line(play):
    play(LINE, f"{ONTO_LINE}; {OFF_LINE}; set SE2-HW; expect signal SE2 proceed within 5s")


def test_a_flicker_at_the_far_end_is_not_its_train(play):
    play(
        LINE,
        f"""{ONTO_LINE}; set HE-e1; wait 1s; occupy PE; wait 1s; vacate PE; wait 2s
        release HE-e1; wait 7s; refused set SE2-HW""",
    )


def test_a_flicker_under_a_signal_that_has_not_cleared_hides_no_train(play):
    play(
        FIRST,
        """occupy W; jam P1; set A-north; vacate W; wait 2s
        cancel A-north; wait 1s; set A-east""",
    )


def test_a_cancel_waits_for_a_train_that_is_out_of_sight(play):
    play(
        THROUGH,
        f"""occupy W; set A-j5; {INTO_THE_DARK}; cancel A-j5; expect route A-j5 held for 30s
        occupy Far; wait 1s; occupy Out; vacate Far; wait 2s; vacate Out
        expect route A-j5 free within 9s; wait 2s; set A-j5""",
    )


def test_a_glimpse_is_enough_where_the_train_goes_out_of_sight_again(play):
    play(
        through(("Far", True)),
        f"""occupy W; set A-j4; {INTO_THE_DARK}; occupy Far; wait 1s; vacate Far
        expect route A-j4 free within 9s; set A-j4""",
    )


def test_a_shunt_is_remembered_too_and_a_second_makes_it_need_a_release(play):
    layout = through(("Far", True), ("Out", True), kind="both")
    play(
        layout,
        f"""occupy W; set A-j5/s; {INTO_THE_DARK}; release A-j5/s; wait 7s; refused set A-j5
        occupy W; set A-j5/s; {INTO_THE_DARK}
        occupy Far; wait 1s; occupy Out; vacate Far; wait 2s; vacate Out; wait 2s
        expect route A-j5/s free within 9s; refused set A-j5; release Dark; wait 7s; set A-j5""",
    )


def test_undetected_points_stay_under_a_train_that_is_remembered(play):
    layout = FIRST.replace("length = 30 }", "length = 30, track_circuit = false }")
    play(
        layout,
        f"""{AT_SIGNAL}; vacate W; wait 2s; release A-east; wait 7s; refused lever P1 reverse
        release P1; wait 7s; lever P1 reverse""",
    )


def test_a_lost_train_outlives_a_power_cut(play):
    play(
        wreck("two-strays") + BRIEF,
        """occupy W; wait 1s; occupy T1; vacate W; wait 2s; vacate T1; wait 2s
        expect section T1 lost; power-cycle; wait 4s; expect section T1 lost; refused set A-east""",
    )


def test_track_that_a_train_has_left_behind_is_free_after_a_cancel_and_a_power_cut(play):
    play(
        through(("Far", True), ("Mid", True), ("Out", True)),
        f"""occupy W; set A-j6; {INTO_THE_DARK}; occupy Far; wait 1s; occupy Mid; vacate Far
        wait 2s; cancel A-j6; wait 1s; power-cycle; wait 4s; expect section Dark free""",
    )


def test_two_trains_in_a_berth_need_a_release_though_one_is_seen_to_leave(play):
    play(
        LINE.replace('into = "PW" }', 'into = "PW", kind = "both" }', 1),
        f"""{ONTO_LINE}; occupy W1; set SW1-HE/s; wait 1s; occupy PW; vacate W1; wait 2s; vacate PW
        wait 2s; {OFF_LINE}; expect route HE-e1 held for 3s; wait 9s; refused set SE2-HW""",
    )


def test_no_shunt_is_sent_against_a_train_that_is_arriving_out_of_sight(play):
    play(
        LINE.replace("length = 3000", "length = 70").replace(
            'at = "d2", into = "PE" }', 'at = "d2", into = "PE", kind = "both" }'
        ),
        f"{ONTO_LINE}; wait 20s; refused set SE2-HW/s; wait 8s; set SE2-HW/s",
    )


BERTH = f"""
format = 2
buffers = ["end"]
track.W = {{ ends = ["west", "a"], length = 300 }}
track.Near = {{ ends = ["a", "b"], length = 300 }}
track.Berth = {{ ends = ["b", "c"], length = 300, track_circuit = false }}
track.Dark = {{ ends = ["c", "end"], length = 300, track_circuit = false }}
level_crossing.LC = {{ on = ["Dark"] }}
signal.A = {{ at = "a", into = "Near" }}
signal.B = {{ at = "c", into = "Dark" }}
{BRIEF}"""


def test_a_route_with_no_detector_is_cancelled_in_time_unless_a_train_waits_at_it(play):
    play(
        BERTH,
        f"""set B-end; expect signal B proceed within 30s; cancel B-end
        expect route B-end free within 9s; occupy W; set A-B; {INTO_THE_DARK}
        set B-end; expect signal B proceed within 30s; cancel B-end
        expect route B-end held for 20s""",
    )


def test_points_stay_while_a_train_is_remembered_on_others_of_their_lever(play):
    mate = 'P2 = { toe = "east", normal = "x", reverse = "y", length = 30, with = "P1" }'
    layout = FIRST.replace("length = 30 }", "length = 30, track_circuit = false }").replace(
        "[signal]", f"{mate}\n[signal]"
    )
    play(
        layout.replace("format = 2", 'format = 2\nbuffers = ["x", "y"]'),
        """occupy W; set A-x; wait 1s; vacate W; wait 2s; release A-x; wait 7s
        refused lever P2 reverse; refused lever P1 reverse""",
    )


def test_nor_is_it_cancelled_under_a_train_that_is_longer_than_its_berth(play):
    play(
        BERTH,
        """occupy W; set A-B; wait 1s; occupy Near; vacate W; set B-end
        expect signal B proceed within 30s; cancel B-end; expect route B-end held for 20s""",
    )


def test_a_cancel_is_timed_once_the_train_has_left_the_dark_behind(play):
    play(
        through(("Far", True), ("Mid", True), ("Out", True)),
        f"""occupy W; set A-j6; {INTO_THE_DARK}; occupy Far; wait 1s; occupy Mid; vacate Far
        wait 2s; lift Mid; vacate Mid; cancel A-j6; expect route A-j6 free within 9s""",
    )


def test_a_signal_at_a_boundary_that_leads_into_the_dark_needs_a_release(play):
    play(
        FIRST.replace("[signal]", '[signal]\nB = { at = "north", into = "Branch" }').replace(
            '["c", "north"], length = 600', '["c", "north"], length = 600, track_circuit = false'
        ),
        """set B-west; expect signal B proceed within 5s; cancel B-west
        expect route B-west held for 20s; release B-west; expect route B-west free within 7s""",
    )
