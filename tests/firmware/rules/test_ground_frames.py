"""Ground frames: given to a shunter only while no train needs their points."""

import pytest

from layouts import BRIEF, yard
from sketches import sketch

PLAIN = yard("ground-frame")
LINE = PLAIN + BRIEF
HAND = 'drive = "hand"'
# One frame works a trailing connection and, on another lever, its trap.
TRAILING = sketch(
    "west W A> Near B> Mid P.normal", "P.toe E C> Far east", "stop Sdg T.toe",
    "T.normal Neck stop2", "T.reverse Link P.reverse", P=HAND, T=HAND, remember_trains=True,
    lengths={"E": 300, "Sdg": 300}, B="overlap = 120",
) + 'ground_frame.GF = { points = ["P", "T"] }\n'  # fmt: skip


def test_each_refusal_names_its_cause(frame_of):
    box = frame_of(PLAIN, seconds=0.1)
    assert box.ask("give GF") == "starting-up P1"
    box.wait(3)
    assert box.ask("take GF") == "ground-frame-not-given P1"
    box.reserve("P1")
    assert box.ask("give GF") == "locked-for-train P1"
    box = frame_of(PLAIN)
    assert box.ask("give GF") == ""
    assert box.ask("give GF") == box.ask("set A-east") == "ground-frame-given P1"
    for contacts in (0, 2, 3):
        box.held["P1"] = contacts
        assert box.ask("take GF") == "points-not-normal P1"


@pytest.mark.parametrize("route", ["B-C", "A-B"])
def test_a_route_or_its_overlap_keeps_it_and_is_kept_out_by_it(play, route):
    play(
        TRAILING + BRIEF,
        f"""give GF; refused set {route}; take GF; set {route}; refused give GF
        expect ground-frame GF locked""",
    )


def test_a_route_that_only_leans_on_it_does_too(play):
    layout = TRAILING.replace('["P", "T"]', '["T"]') + BRIEF
    play(layout, "give GF; refused set B-C; take GF; set B-C; refused give GF")


def test_a_signal_lever_that_is_over_keeps_it(play):
    play(
        LINE + '[frame]\n1 = "A"',
        """pull 1; cancel A-east; wait 1s; refused give GF
        replace 1; wait 1s; give GF; refused pull 1""",
    )


def test_it_is_taken_back_only_with_all_its_points_normal(play):
    play(
        TRAILING + BRIEF,
        """give GF; hand T reverse; trail P; expect bell off for 5s; refused take GF
        hand T normal; wait 3s; take GF; set B-C; expect signal B proceed""",
    )


def test_points_that_are_forced_while_it_is_locked_are_proved_from_it(play):
    play(
        LINE,
        """hand P1 reverse; expect points P1 trailed within 1s; refused reset P1; give GF; wait 3s
        reset P1; hand P1 normal; wait 3s; take GF; refused set A-east; give GF
        hand P1 reverse; wait 3s; hand P1 normal; wait 3s; take GF; set A-east""",
    )


def test_it_stays_given_through_a_power_cut_with_its_lock_on_for_the_hold(play):
    play(
        TRAILING + BRIEF,
        """give GF; hand P reverse; wait 1s; power-cycle for 5s; expect ground-frame GF given
        expect ground-frame GF free within 4s; expect points P reverse; refused set B-C
        hand P normal; wait 3s; take GF; power-cycle; wait 4s; expect ground-frame GF locked
        set B-C; expect signal B proceed""",
    )


def test_points_that_were_forced_while_the_box_was_off_latch(frame_of):
    assert frame_of(PLAIN, P1=2).status.points("P1") == "trailed"


def test_a_train_is_shut_in_while_another_passes_and_is_then_let_out(play):
    play(
        TRAILING + BRIEF,
        """train G express on Near towards after_Near at 5; set B-C; drive G at 40
        expect train G near C 2 within 2min; expect route B-C free within 10s
        give GF; hand P reverse; hand T reverse; wait 3s; change-ends G
        expect train G on Sdg within 1min; expect train G stopped within 1min
        hand P normal; hand T normal; wait 3s; take GF; power-cycle; wait 4s
        train X express on Near towards after_Near at 5; set B-C; set C-east; drive X at 60
        expect train X gone within 2min; wait 2s
        give GF; hand P reverse; hand T reverse; wait 3s; change-ends G
        expect train G near C 2 within 2min; hand P normal; hand T normal; wait 3s; take GF
        refused set B-C; set C-east; expect train G gone within 1min; expect bell off""",
    )


def test_a_shunter_waves_a_train_past_the_signal_into_the_siding(play):
    play(
        LINE,
        """train G express on W towards a at 5; drive G at 20; give GF; hand P1 reverse; wait 5s
        expect train G on W; wave G; expect train G on Siding within 1min""",
    )
