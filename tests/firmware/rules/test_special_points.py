"""Linked, three-way, hand and spring points, and motors that take turns."""

import pytest

from layouts import SPRING_LOOP, working
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

CROSSOVER, THREE_WAY, HAND, LADDER = map(working, ("crossover", "three-way", "hand", "ladder"))


def test_linked_points_must_both_be_detected_and_are_reset_together(play):
    play(
        CROSSOVER,
        """jam PB; lever PA reverse; expect points PB failed within 7s; lever PB normal; mend PB
        set U-UB; expect signal U proceed within 3s; trail PA; trail PB; wait 3s; reset PB
        expect points PA unproved""",
    )


def test_linked_points_that_disagree_at_start_up_are_not_driven(play):
    play(
        CROSSOVER,
        """jam PB; lever PA reverse; wait 3s; power-cycle; mend PB; wait 62s
        expect points PA undetected; lever PA normal; expect blades PB normal within 3s""",
    )


def test_one_half_of_a_three_way_waits_for_the_other_to_be_home(play):
    play(
        THREE_WAY,
        """lever PR reverse; wait 3s; refused lever PL reverse; set A-left
        expect blades PL normal for 1900ms; expect signal A proceed within 3s""",
    )


def test_a_motor_that_is_waiting_does_not_start_under_a_vehicle(play):
    play(
        LADDER,
        """set A-s1; occupy P3; expect blades P3 normal for 10s; vacate P3
        expect signal A proceed within 4s""",
    )


def test_hand_points_that_are_pulled_under_a_route_latch_until_they_are_proved(play):
    play(
        HAND,
        """set A-east; hand P1 reverse; expect signal A stop; expect points P1 trailed within 1s
        cancel A-east; wait 3s; reset P1; refused set A-stop; hand P1 normal; wait 3s
        refused set A-east; hand P1 reverse; wait 3s; set A-stop; expect signal A proceed""",
    )


def test_hand_points_that_are_half_over_at_start_up_latch_nothing(play):
    play(HAND, "hand P1 reverse; power-cycle; wait 62s; expect bell off; set A-stop")


def test_a_train_runs_through_spring_points_and_the_next_takes_the_normal_road(play):
    play(
        SPRING_LOOP,
        """train T express on T2 towards c at 50; set M2-west; drive T careful
        expect train T on WL within 1min; expect bell off for 30s; expect train T gone within 3min
        expect route M2-west free within 5s; set A-N1; expect signal A proceed""",
    )


def test_points_without_contacts_are_thrown_with_no_bell(play):
    layout = working("hand", ('drive = "hand"', "detection = false"))
    play(layout, "lever P1 reverse; expect points P1 moving; expect bell off for 7s")


@pytest.mark.parametrize(("trailed", "sound"), [("PA", "PB"), ("PB", "PA")])
def test_a_reset_of_linked_points_takes_only_those_that_are_trailed(frame_of, trailed, sound):
    frame = frame_of(CROSSOVER)
    frame.held[trailed] = codes.NEITHER
    frame.wait(1)
    frame.held.clear()
    assert frame.ask("reset PA") == ""
    assert (frame.status.points(trailed), frame.status.points(sound)) == ("unproved", "normal")


def test_failed_points_are_not_tried_again_while_those_linked_to_them_are_in_use(frame_of):
    frame = frame_of(CROSSOVER, PA=codes.NORMAL)
    frame.ask("lever PA reverse")
    frame.wait(7)
    assert frame.status.points("PA") == "failed"
    frame.reserve("PB")
    assert frame.ask("lever PA reverse") == "locked-for-train PB"
    frame.held["#PB"] = 0
    assert frame.ask("lever PA reverse") == "points-occupied PB"


def test_a_motor_that_is_waiting_does_not_start_once_its_points_are_trailed(frame_of):
    """A bus latches points that another has moved, whatever they are doing."""
    frame = frame_of(LADDER.replace("[timing]\nstagger_ms = 500", ""), timing="stagger_ms = 500")
    frame.ask("set A-s1")
    frame.state[frame.number("P3") * codes.ROW + e.Points.trailed.place] |= e.Points.trailed.mask
    frame.wait(2)
    valves = [frame.outputs[frame.number(name)] & codes.BOTH for name in ("P2", "P3")]
    assert valves == [codes.REVERSE, codes.NORMAL]


@pytest.mark.parametrize("command", ["lever P1 normal", "lever P1 reverse", "set A-stop"])
def test_the_box_does_not_work_hand_points(frame_of, command):
    assert frame_of(HAND).ask(command) == "points-not-worked P1"


def test_hand_points_with_both_contacts_closed_lie_neither_way(frame_of):
    frame = frame_of(HAND)
    frame.held["P1"] = codes.BOTH
    assert frame.ask("set A-east") == "points-not-worked P1"
    assert (frame.status.points("P1"), frame.status.indicator("P1")) == ("failed", "red")


def test_spring_points_fail_if_they_stay_open_once_their_section_is_clear(frame_of):
    frame = frame_of(SPRING_LOOP, timing="throw_s = 1")
    frame.held |= {"P1": codes.NEITHER, "#P1": 0}
    frame.wait(2)
    del frame.held["#P1"]
    frame.wait(1.8)  # `clear_s` is 1
    assert (frame.status.points("P1"), frame.status.bell) == ("undetected", False)
    frame.wait(0.5)
    assert (frame.status.points("P1"), frame.status.bell) == ("failed", True)
