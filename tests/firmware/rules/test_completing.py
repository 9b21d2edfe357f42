"""`complete`: a shunt that the signaller has seen finish waits for no timer."""

from layouts import BRIEF, yard
from sketches import sketch

RUN_ROUND = yard("run-round") + BRIEF
# Both ends of the undetected loop have a signal.
BOTH_WAYS = RUN_ROUND.replace(
    "[signal]", '[signal]\nN2 = { at = "e", into = "P2", kind = "shunt", final = true }'
)
ROAD = sketch("west W A>:both Near Road Far stop", "north Other south")
ROAD += 'level_crossing.LC = { on = ["Road", "Other"] }\n'
INTO_LOOP = "set H-M2/s; expect signal H shunt within 3s; complete H-M2/s; wait 1s"


def test_it_is_logged_and_is_neither_an_emergency_nor_a_timed_cancel(play):
    events = play(RUN_ROUND, "set N1-stop/s; complete N1-stop/s; wait 1s; set H-M1/s")
    assert "shunt N1-stop/s was seen to finish" in events
    assert not [text for text in events if "emergency" in text or "is cancelled" in text]


def test_each_refusal_names_its_cause(frame_of):
    box = frame_of(yard("run-round", ("[track]", "rules.power_input = true\n[track]")), box=9)
    assert box.ask("complete A-N1/s") == "not-locked A-N1/s"
    assert box.ask("set A-N1") == ""
    assert box.ask("complete A-N1") == "main-route A-N1"
    assert box.ask("set N1-stop/s") == ""
    box.held["box"] = 1
    assert box.ask("complete N1-stop/s") == "track-power-off N1-stop/s"


def test_a_box_with_no_shunts_says_that_it_is_a_main_route(frame_of):
    assert frame_of().ask("complete A-N1") == "main-route A-N1"


def test_a_vehicle_on_its_road_crossing_forbids_it(play):
    play(
        ROAD,
        """set A-stop/s; occupy Road; refused complete A-stop/s; vacate Road; occupy Far; wait 2s
        occupy Other; complete A-stop/s; expect route A-stop/s free within 1s""",
    )


def test_it_frees_nothing_while_its_signal_may_be_off(play):
    play(
        RUN_ROUND,
        """set N1-stop/s; wait 1s; jam N1; complete N1-stop/s; expect route N1-stop/s held for 10s
        mend N1; expect route N1-stop/s free within 1s""",
    )


def test_it_is_only_a_cancel_if_the_move_goes_on_after_all(play):
    play(
        RUN_ROUND,
        """set A-N1/s; wait 1s; jam A; complete A-N1/s; occupy P1; mend A; wait 1s; vacate P1
        expect route A-N1/s held for 6s; expect route A-N1/s free within 2s""",
    )


def test_asking_again_takes_it_back(play):
    play(
        RUN_ROUND,
        """set N1-stop/s; wait 1s; complete N1-stop/s; set N1-stop/s; wait 1s; cancel N1-stop/s
        expect route N1-stop/s held for 5s""",
    )


def test_the_engine_is_remembered_at_its_signal_until_it_is_shunted_away(play):
    play(
        BOTH_WAYS,
        f"""{INTO_LOOP}; refused set A-N2; set N2-stop/s; expect signal N2 shunt
        complete N2-stop/s; wait 1s; set A-N2; expect signal A proceed within 3s""",
    )


def test_one_whose_signal_never_cleared_has_moved_nothing(play):
    play(BOTH_WAYS, "set H-M2/s; complete H-M2/s; wait 1s; set A-N2")


def test_it_forgets_no_coaches_that_a_train_may_have_left(play):
    play(
        BOTH_WAYS,
        """train T express on Line towards a at 5; set A-N2; drive T at 40
        expect train T near N2 2 within 1min; expect route A-N2 free within 20s
        set N2-stop/s; expect signal N2 shunt within 3s; remove T; complete N2-stop/s; wait 1s
        refused set A-N2""",
    )


def test_it_forgets_no_wagons_that_were_shunted_onto(play):
    play(
        BOTH_WAYS,
        f"{INTO_LOOP}; {INTO_LOOP}; set N2-stop/s; complete N2-stop/s; wait 1s; refused set A-N2",
    )


def test_points_that_a_shunt_was_seen_to_go_over_are_free_again(play):
    layout = sketch("west W A>:shunt In ~P.toe", "~P.normal Far stop", "~P.reverse Bay stop2")
    play(
        layout + BRIEF,
        """set A-stop/s; occupy In; wait 1s; vacate In; wait 2s; cancel A-stop/s
        expect route A-stop/s held for 10s; complete A-stop/s; wait 1s; lever P reverse""",
    )


def test_it_is_refused_while_its_points_are_occupied(frame_of):
    box = frame_of(yard("run-round"))
    assert box.ask("set A-N1/s") == ""
    box.held["#P1"] = 0
    assert box.ask("complete A-N1/s") == "section-occupied P1"


def test_through_track_that_hid_a_train_before_the_shunt_still_does(play):
    play(
        sketch("west W A>:both In ~Dark Far stop") + BRIEF,
        """set A-stop; occupy W; occupy In; vacate W; vacate In; wait 2s; release A-stop; wait 7s
        set A-stop/s; expect signal A shunt; complete A-stop/s; wait 1s; refused set A-stop""",
    )
