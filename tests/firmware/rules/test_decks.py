"""Turntables, traversers and sector plates."""

import pytest

from deck_layouts import shed
from stellwerk_fw.rules import elements as e

SHED, BY_HAND, UNCHECKED = shed(), shed('drive = "hand"'), shed("detection = false")
ON, OFF = "a.on-r1.off/s", "r2.off-stop2/s"
# An engine comes wholly on from Coal.
ARRIVES = f"occupy Coal; set {ON}; wait 1s; occupy TT; wait 1s; vacate Coal; wait 2s"
FOULED = "a vehicle may stand across an end of TT; if none does, say wholly-on"


def refusals(events):
    return [each.partition("refused: ")[2] for each in events if "refused: " in each]


def test_a_deck_is_stored_and_logged_by_the_code_for_points():
    for name in ("tag", "trailed", "unproved", "failed"):
        deck, points = (kind.fields[name] for kind in (e.Deck, e.Points))
        assert (deck.spill, deck.place, deck.mask) == (points.spill, points.place, points.mask)


def test_a_route_aligns_and_locks_it_and_waits_for_its_contact(play):
    events = play(
        SHED,
        f"""set {OFF}; expect signal r2.off stop for 4.9s; expect bell off
        expect signal r2.off shunt within 0.2s; refused align TT r3; refused set {ON}
        refused wholly-on TT; align TT r2; set {OFF}; refused set r2.on-r2.end/s
        cancel {OFF}; wait 1s; align TT r3; refused align TT a; refused set {ON}
        set r3.on-r3.end/s""",
    )
    assert refusals(events) == [f"TT is locked by route {OFF}"] * 4 + ["TT is still moving"] * 2


@pytest.mark.parametrize("routes", [(ON, "a.off-Out/s"), ("r1.on-a.off/s", "r1.off-stop1/s")])
def test_no_two_shunts_are_sent_towards_each_other_over_an_edge(play, routes):
    for first, second in (routes, routes[::-1]):
        play(SHED, f"set {first}; refused set {second}; cancel {first}; wait 1s; set {second}")


def test_a_shunt_may_be_set_right_across_it(play):
    play(
        SHED, f"set r1.off-stop1/s; set {ON}; expect signal a.on shunt; expect signal r1.off shunt"
    )


def test_either_end_of_a_turntable_serves_a_route(play):
    play(SHED, f"align TT r2 tail; wait 6s; set {OFF}; expect signal r2.off shunt")


def test_a_main_route_frees_it_behind_its_train(play):
    further = 'Back = { ends = ["b", "stop1"], length = 60 }\nShed1 = { ends = ["r1", "b"]'
    play(
        shed("", ('Shed1 = { ends = ["r1", "stop1"]', further)),
        """occupy Line; set H-stop1; occupy Coal; vacate Line; wait 1s; expect signal a.on shunt
        occupy TT; vacate Coal; wait 1s; expect signal r1.off shunt; refused align TT r2
        occupy Shed1; vacate TT; wait 1s; align TT r2""",
    )


def test_a_hand_signal_in_a_main_route_drops_when_the_deck_is_knocked(play):
    play(
        SHED,
        """occupy Line; set H-stop1; occupy Coal; vacate Line; wait 1s; expect signal a.on shunt
        knock TT for 20ms; expect signal a.on stop""",
    )


def test_only_the_signaller_moves_it_with_an_engine_on(play):
    events = play(SHED, f"{ARRIVES}; refused set {OFF}; align TT r2; wait 6s; set {OFF}")
    assert refusals(events) == [
        "a vehicle is on TT, which stands at another road, so align that first"
    ]


@pytest.mark.parametrize(
    "before",
    [
        "occupy Coal; occupy TT",
        "occupy Shed1; occupy TT",
        f"{ARRIVES}; occupy Shed1",
        f"occupy Shed1; {ARRIVES}; set r1.off-stop1/s; cancel r1.off-stop1/s; wait 4s",
        f"occupy Coal; set {ON}; wait 1s; occupy TT; release {ON}; wait 4s",
        f"occupy Shed1; {ARRIVES}; power-cycle; refused wholly-on TT; refused align TT r2; wait 3s"
        "; release TT; release Shed1; wait 3s",
    ],
)
def test_it_waits_for_the_signallers_word_while_a_vehicle_may_be_across_an_end(play, before):
    events = play(SHED, f"{before}; refused align TT r2; wholly-on TT; align TT r2")
    assert refusals(events)[-1] == FOULED
    assert "what is on TT is said to be wholly on it" in events


@pytest.mark.parametrize(
    "before",
    [
        f"occupy Shed1; {ARRIVES}",
        f"{ARRIVES}; occupy Line; set H-a.on/s; wait 1s; occupy Coal",
        "occupy Coal; occupy TT; vacate Coal; wait 1s",
    ],
)
def test_a_vehicle_that_only_stands_near_holds_nothing_up(play, before):
    play(SHED, f"{before}; align TT r2")


def test_nothing_is_wholly_on_an_empty_one(play):
    play(SHED, "refused wholly-on TT")


def test_a_road_with_no_detector_cannot_show_that_the_engine_has_left_it(play):
    dark = shed("", ('"stop2"], length = 60', '"stop2"], length = 60, track_circuit = false'))
    play(dark, "align TT r2; wait 6s; occupy TT; refused align TT a; wholly-on TT; align TT a")


def test_it_stays_for_a_train_that_is_found_at_start_up(play):
    events = play(SHED, "occupy Coal; power-cycle; wait 3s; refused align TT r2")
    assert refusals(events) == ["section TT is locked for a train that has no route"]


def test_it_stays_on_dead_track(play):
    play(SHED + "[rules]\npower_input = true", "track-power off; refused align TT r2")


def test_a_jam_rings_the_bell_and_the_move_can_be_tried_again(play):
    events = play(
        SHED,
        f"""jam TT; set {OFF}; expect bell off for 7s; expect deck TT failed within 2s
        expect bell on
        set {OFF}; expect deck TT failed; cancel {OFF}; wait 1s; set {OFF}; expect deck TT moving
        cancel {OFF}; expect deck TT failed within 9s; align TT r2; mend TT
        expect deck TT aligned within 6s; expect bell off""",
    )
    assert "turntable TT does not prove that it stands at one road" in events


def test_a_welded_contact_clears_no_signal_and_ends_no_move_early(play):
    play(
        SHED,
        f"""weld TT; set {OFF}; expect signal r2.off stop for 10s; expect deck TT failed
        cancel {OFF}; wait 1s; set {ON}; expect signal a.on stop for 7.9s
        expect signal a.on shunt within 1s""",
    )


def test_a_knock_latches_through_a_power_cut_until_a_reset_and_a_move(play):
    events = play(
        SHED,
        f"""refused reset TT; knock TT for 30ms; refused align TT r2; wait 1s
        expect deck TT aligned
        set {ON}; knock TT; expect signal a.on stop; wait 3s; expect bell on; power-cycle; wait 3s
        expect deck TT displaced; refused align TT a; refused set {ON}; reset TT; refused set {ON}
        power-cycle; wait 3s; expect deck TT unproved; align TT r2; wait 6s; set {ON}""",
    )
    assert refusals(events) == [
        "turntable TT needs no reset",
        "turntable TT is not detected yet",
        *["turntable TT has been moved out of line and needs a reset"] * 2,
        "turntable TT is unproved until it has moved to another position",
    ]


def test_one_that_stays_out_of_line_is_brought_in_after_its_reset(play):
    play(
        SHED,
        """knock TT for 3s; wait 1s; reset TT; expect deck TT failed for 3s; align TT r2
        expect deck TT aligned within 6s""",
    )


def test_a_power_cut_during_a_move_leaves_it_unproved(play):
    play(
        SHED,
        f"""align TT r2; wait 1s; power-cycle; wait 6s; expect deck TT failed; refused set {OFF}
        align TT r3; expect deck TT aligned within 6s""",
    )


def test_a_contact_that_never_opened_proves_no_move(play):
    play(
        SHED,
        """weld TT; power-cycle; wait 3s; align TT r2; wait 9s; power-cycle; wait 3s; align TT a
        expect deck TT unproved within 9s""",
    )


def test_an_unchecked_one_is_given_its_time_and_is_unknown_after_a_power_cut(play):
    play(
        UNCHECKED,
        f"""set {OFF}; expect signal r2.off stop for 7.9s; expect signal r2.off shunt within 0.2s
        power-cycle; wait 3s; expect deck TT undetected; expect bell off
        set {OFF}; expect signal r2.off stop for 7.9s; expect signal r2.off shunt within 0.2s""",
    )


def test_an_unchecked_one_is_given_its_time_again_after_the_track_was_dead(play):
    play(
        UNCHECKED + "[rules]\npower_input = true",
        """align TT r2; wait 4s; track-power off; wait 9s; track-power on
        expect deck TT moving for 8s; expect deck TT aligned within 1s""",
    )


def test_a_hand_worked_one_is_only_watched(play):
    events = play(
        BY_HAND,
        f"""refused align TT a; refused set {OFF}; push TT r2 tail; refused set {ON}
        expect bell off for 6s; set {OFF}; expect signal r2.off shunt; cancel {OFF}
        push TT r3; power-cycle; expect bell off for 6s; expect deck TT aligned
        weld TT; push TT a; expect deck TT failed within 6s; expect bell on""",
    )
    assert refusals(events) == ["TT must be pushed to that road by hand"] * 3


def test_pushing_it_under_a_route_latches(play):
    play(
        BY_HAND,
        f"""set {ON}; push TT r2; expect signal a.on stop; expect deck TT displaced within 1s
        cancel {ON}; wait 6s; reset TT; refused set {OFF}; push TT r3; wait 6s
        set r3.on-r3.end/s""",
    )
