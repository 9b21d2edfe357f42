"""Who is given how much of the line."""

import pytest

from layouts import BLOCK_LINE

pytestmark = pytest.mark.slow

OVAL = """
format = 1
[track]
North = { ends = ["a", "b"], length = 700 }
South = { ends = ["b", "a"], length = 700 }
"""


@pytest.mark.long
def test_only_the_first_train_gets_authority_past_a_signal(play):
    play(
        "loop",
        """set A-N1; train One express on WL towards a at 100
        train Two express on WL towards a at 600
        drive Two reckless; expect train Two on WL for 2min; expect train Two stopped
        drive One careful; expect train One on T1 within 3min; expect train Two on WL for 2min
        expect train Two near A 25""",
    )


@pytest.mark.long
def test_trains_that_face_each_other_are_kept_apart(play):
    play(
        "loop",
        """train One express on EL towards east at 1300; train Two express on EL towards h at 1300
        drive One reckless; drive Two reckless; wait 4min
        expect train One stopped; expect train Two stopped""",
    )


def test_a_follower_leaves_the_layout_behind_its_leader(play):
    play(
        "loop",
        """train One express on WL towards west at 200; train Two express on WL towards west at 400
        drive One careful; drive Two careful; expect train Two gone within 3min""",
    )


def test_a_drop_that_is_not_the_trains_own_shortens_its_authority(play):
    play(
        "loop",
        """set A-N1; train T goods on WL towards a at 500; drive T reckless; wait 20s; occupy WA
        expect train T on WL for 3min; expect train T near A 25""",
    )


def test_a_train_without_a_unit_is_protected_by_its_track_circuit(play):
    play(
        BLOCK_LINE,
        """train Old goods on T3 towards b at 300; drive Old at 0
        train T express on T1 towards a at 300; drive T reckless; expect train T on T1 for 2min""",
    )


def test_points_ahead_of_a_train_that_has_no_route_are_locked_for_it(play):
    events = play(
        "loop",
        """train T express on WA towards b at 200; wait 3s; lever P1 reverse; wait 3s
        drive T careful; wait 10s; refused lever P1 normal; refused set F-M2
        expect train T near N2 25 within 4min; lever P1 normal""",
    )
    assert (
        "lever P1 normal is refused: section P1 is locked for a train that has no route" in events
    )


def test_a_train_without_a_route_stays_out_of_anothers(play):
    play(
        "scissors",
        """set U-B; train T express on DB towards d4 at 100; lever P1 normal; drive T reckless
        expect train T on DA within 3min; expect signal U proceed""",
    )


def test_a_train_is_not_let_into_a_route_the_wrong_way(play):
    play(
        BLOCK_LINE,
        "train T express on T3 towards a1 at 300; drive T reckless; expect train T on T3 for 2min",
    )


@pytest.mark.long
def test_a_train_goes_on_after_the_box_has_lost_power(play):
    play(
        "loop",
        """set A-N2; train T passenger on WL towards a at 30; drive T careful
        expect train T on WA within 1min; wait 10s; power-cycle; expect train T on WA for 55s
        expect train T near N2 25 within 5min""",
    )


@pytest.mark.long
def test_a_train_circles_an_oval(play):
    lap = "expect train T on South within 2min; expect train T on North within 2min;"
    play(
        OVAL,
        "train T express on North towards b at 300; drive T careful;"
        + 3 * lap
        + "expect interventions T 0",
    )


def test_a_train_close_to_its_signal_does_not_take_another_for_itself(play):
    play(
        "scissors",
        """train T express on UB towards u5 at 3; wait 3s
        train U express on UC towards up_out at 600
        drive T careful; expect train T on UB for 30s""",
    )


@pytest.mark.long
def test_a_restarted_box_lets_no_train_into_one_that_has_fallen_silent(play):
    play(
        "loop",
        """train T express on WL towards a at 900; train U express on WL towards a at 300; wait 5s
        drive T careful; wait 20s; radio U off; power-cycle; wait 2min; expect train T stopped
        radio U on; set A-N1; drive U careful; expect train T near A 25 within 4min""",
    )


def test_a_train_that_is_just_over_a_joint_can_start(play):
    goes = "; drive T careful; expect train T on T1 within 3min"
    play("loop", "train T express on WA towards a at 522; change-ends T" + goes)
    play("loop", "train T express on WA towards b at 600" + goes)


def test_a_train_with_no_safe_speed_under_it_is_held_by_the_emergency_brake(play):
    play(
        "bank",
        """rail greasy undeclared; train T goods on BANK towards b at 1500; drive T coast
        wait 1min; expect train T stopped; expect train T near B 2400""",
    )
