"""Lost trains, track power, flank space and overlaps that swing."""

import pytest

from layouts import BLOCK_LINE, example

POWERED = example("loop", ("overlap = 30", "overlap = 30\npower_input = true"))
INTO_T1 = "occupy WA; wait 1s; occupy P1; vacate WA; wait 2s; occupy T1; vacate P1; wait 2s"
ENTERING = f"occupy WL; wait 1s; occupy WA; vacate WL; wait 2s; {INTO_T1}"
LOST = f"{ENTERING}; vacate T1; wait 2s; expect section T1 lost"

#       A>        B>    ,-- N --| stop
# w -W-- T0 - T1 --- P-<
#                       `-- R -- <G -- F -- south
FORK = """
format = 2
buffers = ["stop"]
rules = { overlap = 40 }
[track]
W = { ends = ["w", "a"], length = 900 }
T0 = { ends = ["a", "t"], length = 300 }
T1 = { ends = ["t", "b"], length = 600 }
N = { ends = ["n", "stop"], length = 100 }
R = { ends = ["r", "f"], length = 100 }
F = { ends = ["f", "south"], length = 900 }
[points]
P = { toe = "b", normal = "n", reverse = "r", length = 30 }
[signal]
A = { at = "a", into = "T0" }
B = { at = "b", into = "P" }
G = { at = "f", into = "R" }
"""
OVAL = """
format = 2
[track]
T = { ends = ["a", "b"], length = 100 }
U = { ends = ["b", "c"], length = 100 }
V = { ends = ["c", "d"], length = 100 }
W = { ends = ["d", "a"], length = 100 }
[signal]
A = { at = "a", into = "T" }
C = { at = "c", into = "V" }
"""


def test_a_lost_train_keeps_routes_out_until_it_is_found(play):
    events = play(
        "loop",
        f"""{LOST}; refused set A-N1; refused lift T1; expect section T1 lost for 5min
        occupy T1; occupy P2; wait 1s; vacate T1; expect section T1 free within 1.1s""",
    )
    assert "section T1 has lost the train that was on it" in events


def test_a_lost_section_is_released_after_release_s(play):
    play(
        "loop",
        f"""{LOST}; release T1; expect section T1 lost for 59.9s; expect section T1 free within 0.3s
        set A-N1; expect signal A proceed within 1s""",
    )


@pytest.mark.parametrize(
    ("layout", "script"),
    [
        ("loop", "occupy T1; wait 5s"),
        ("loop", f"{ENTERING}; lift T1"),
        (example("loop", ("format = 2", "format = 1")), ENTERING),
    ],
    ids=["from nowhere", "lifted", "format 1"],
)
def test_what_is_not_remembered(play, layout, script):
    play(layout, f"{script}; vacate T1; expect section T1 free within 1.1s")


def test_a_train_that_leaves_at_a_boundary_is_not_lost(play):
    play(
        "loop",
        "occupy EA; wait 1s; occupy EL; vacate EA; wait 2s; vacate EL;"
        "expect section EL free within 1.1s",
    )


def test_a_flicker_beside_a_standing_train_loses_nothing_and_is_no_way_out(play):
    flicker = "occupy P2; wait 100ms; vacate P2; expect section P2 free within 1.1s"
    play("loop", f"{ENTERING}; {flicker}; vacate T1; expect section T1 lost within 1.1s")


def test_a_train_that_passes_by_is_no_way_out_for_one_in_the_loop(play):
    into_loop = "lever P1 reverse; wait 3s; " + ENTERING.replace("T1", "T2")
    passing = f"lever P1 normal; wait 3s; {ENTERING}"
    play("loop", f"{into_loop}; {passing}; vacate T2; expect section T2 lost within 1.1s")


def test_a_train_that_draws_up_behind_another_and_back_does_not_hide_its_loss(play):
    play(
        BLOCK_LINE.replace("format = 1", "format = 2"),
        """occupy T3; wait 1s; occupy T4; vacate T3; wait 2s; occupy T2; wait 1s; occupy T3; wait 1s
        vacate T3; wait 2s; vacate T4; expect section T4 lost within 1.1s""",
    )


def test_a_train_that_leaves_in_more_pieces_than_are_counted_is_not_lost(play):
    pieces = "occupy EL; wait 100ms; vacate EL; wait 1100ms; " * 8
    play(
        "loop",
        f"""occupy P2; wait 1s; occupy EA; vacate P2; wait 2s; {pieces} vacate EA
        expect section EA free within 1.1s""",
    )


def test_nothing_can_be_lifted_off_a_clear_section(frame_of):
    assert frame_of().ask("lift T1") == "nothing-to-lift T1"


def test_a_slow_detector_before_a_boundary_loses_nothing(play):
    play(
        "loop",
        """occupy WL; wait 1s; occupy WA; vacate WL; wait 5s; occupy WL; wait 5s; vacate WL
        wait 500ms; vacate WA; expect section WA free within 1.1s""",
    )


def test_a_route_is_freed_though_its_first_section_never_saw_the_train(play):
    play(
        "loop",
        """occupy T1; set N1-east; wait 1s; occupy EA; vacate T1; wait 5s; occupy EL; vacate EA
        wait 5s; vacate EL; expect route N1-east free within 62s""",
    )


def test_a_route_is_freed_though_its_train_set_back_past_a_slow_detector(play):
    play(
        "loop",
        """occupy WL; set A-N1; wait 1s; occupy WA; vacate WL; wait 5s; occupy WL; wait 5s
        vacate WL; wait 500ms; vacate WA; expect route A-N1 free within 62s""",
    )


def test_no_route_times_out_while_the_track_is_dead(play):
    play(
        POWERED,
        """occupy WL; set A-N1; wait 1s; cancel A-N1; track-power off; occupy WA; vacate WL
        wait 70s; track-power on; wait 5s; refused lever P1 reverse""",
    )


def test_dead_track_freezes_the_box_and_then_signals_clear_again(play):
    play(
        POWERED,
        """occupy SD; set A-N1; expect signal A proceed; track-power off; expect signal A stop
        expect section SD occupied for 2min; refused set N1-east; refused lever P3 reverse
        track-power on; expect signal A stop for 0.9s; expect signal A proceed within 0.2s""",
    )


def test_the_start_up_hold_waits_for_track_power(play):
    play(
        POWERED,
        """track-power off; power-cycle; wait 2min; track-power on; wait 59s; refused set A-N1
        wait 3s; set A-N1""",
    )


def test_an_overlap_swings_for_an_onward_route(play):
    play(
        FORK,
        """set A-B; expect section N locked; set B-south; expect section N free within 20ms
        expect signal A clear within 3s; cancel B-south; wait 1s; expect section R locked""",
    )


@pytest.mark.parametrize("section", ["W", "T1", "R"])
def test_it_does_not_swing_before_a_train_or_onto_one(play, section):
    play(FORK, f"set A-B; occupy {section}; refused set B-south; expect blades P normal for 3s")


@pytest.mark.parametrize(("rule", "aspect"), [("true", "stop"), ("false", "proceed")])
def test_an_overlap_may_have_flanks_of_its_own(play, rule, aspect):
    layout = FORK.replace("overlap = 40", f"overlap = 40, overlap_flanks = {rule}")
    play(layout, f"set A-B; expect signal A proceed; occupy R; expect signal A {aspect}")


def test_no_route_is_set_while_a_vehicle_may_stand_foul_of_its_flank(frame_of):
    frame = frame_of(FORK.replace("overlap = 40", "overlap = 40, overlap_flanks = true"))
    frame.held["#R"] = 0
    assert frame.ask("set A-B") == "section-occupied R"


def test_on_a_small_oval_a_train_does_not_hold_its_own_route_by_approaching_it(play):
    play(
        OVAL,
        """occupy W; set A-C; wait 1s; occupy T; wait 1s; vacate W; wait 2s; occupy U; vacate T
        expect route A-C free within 1.1s""",
    )
