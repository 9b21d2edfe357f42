"""Points, a scan at a time: their timers, their valves and their indicators."""

import pytest

from sketches import sketch
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def two_points(**keys):
    runs = "stop0 W A> P.toe", "P.normal T Q.toe", "P.reverse S1 stop1", "Q.reverse S2 stop2"
    return sketch(*runs, "Q.normal S3 stop3", **keys)


def outputs(frame, name="P"):
    return frame.outputs[frame.number(name)]


def bounce(frame, name="P"):
    frame.held[name] = codes.NEITHER
    frame.scan(30)
    del frame.held[name]
    frame.scan()


def test_neither_a_throw_nor_earlier_bounces_make_a_bounce_a_cut_through(frame_of):
    frame = frame_of(two_points())
    frame.ask("lever P reverse")
    frame.held["P"] = codes.NEITHER
    frame.wait(1)
    del frame.held["P"]
    frame.scan()
    for _ in range(3):
        bounce(frame)
    assert frame.status.points("P") == "reverse"


@pytest.mark.parametrize(("keys", "rings"), [("", True), ("detection = false", False)])
def test_a_throw_shows_red_and_rings_only_if_it_waits_for_contacts(frame_of, keys, rings):
    frame = frame_of(two_points(**{"P": keys} if keys else {}))
    frame.ask("lever P reverse")
    assert (bool(outputs(frame) & codes.RED), frame.status.bell) == (True, rings)


@pytest.mark.parametrize("drive", ["hand", "spring"])
def test_points_that_the_box_does_not_work_get_no_valve(frame_of, drive):
    assert not outputs(frame_of(two_points(P=f"drive = '{drive}'"))) & codes.BOTH


def test_the_proving_run_leaves_nothing_in_the_report(frame_of):
    frame = frame_of(two_points())
    sound = frame.report[frame.number("P")]
    frame.held["P"] = codes.NEITHER
    frame.wait(0.5)
    del frame.held["P"]
    for command in ("reset P", "lever P reverse", "lever P normal"):
        assert frame.ask(command) == ""
        frame.wait(0.5)
    assert frame.report[frame.number("P")] == sound


def test_points_whose_contacts_are_both_closed_may_be_thrown(frame_of):
    frame = frame_of(two_points())
    frame.held["P"] = codes.BOTH
    assert frame.ask("lever P reverse") == ""


def test_a_route_does_not_throw_hand_points_that_have_failed(frame_of):
    frame = frame_of(two_points(P="drive = 'hand'"))
    frame.ask("set A-stop3")
    frame.held["P"] = codes.BOTH
    frame.scan()
    frame.ask("set A-stop3")
    assert not frame.report[frame.number("P")] & e.Points.throwing.mask


def test_the_time_for_a_throw_starts_with_its_motor(frame_of):
    frame = frame_of(two_points(Q="detection = false"), timing="stagger_ms = 2000\nthrow_s = 3")
    frame.ask("lever P reverse")
    frame.scan()
    frame.ask("lever Q reverse")
    frame.wait(4.5)
    assert frame.status.points("Q") == "moving"
    frame.wait(1)
    assert frame.status.points("Q") == "reverse"


def test_a_stalled_motor_stays_off_until_its_turn_comes_again(frame_of):
    frame = frame_of(two_points(Q="drive = 'electric'"), timing="stagger_ms = 2000\nthrow_s = 3")
    frame.held["Q"] = codes.NORMAL
    frame.ask("lever Q reverse")
    frame.wait(4)
    frame.ask("lever P reverse")
    frame.scan()
    frame.ask("lever Q reverse")
    assert outputs(frame, "Q") & codes.BOTH == 0
    frame.wait(2.2)
    assert outputs(frame, "Q") & codes.BOTH == codes.REVERSE


def test_no_timer_runs_on_in_a_box_at_rest(frame_of):
    """It would overflow within a month."""
    layout = two_points() + "rules.power_input = true\n"
    frame = frame_of(layout, 6, "stagger_ms = 200", box=codes.TRACK_POWER)
    at_rest = frame.state[:]
    frame.wait(1)
    assert frame.state == at_rest


def test_points_in_a_frame_may_be_thrown_by_name_while_their_lie_is_unknown(frame_of):
    frame = frame_of(two_points(P="detection = false") + '[frame]\n1 = "P"\n')
    assert [frame.ask("lever P normal"), frame.ask("lever P reverse")] == ["", "worked-by-lever P"]


def test_neither_end_of_a_crossover_moves_while_one_may_hide_a_train(frame_of):
    runs = "stop0 W A> T0 ~P.toe", "~P.normal T1 T2 stop1", "~P.reverse Over Q.reverse"
    layout = sketch(*runs, "stop2 V Q.normal", "Q.toe U stop3", Q="with = 'P'")
    frame = frame_of(layout)
    assert [frame.ask("lever Q reverse"), frame.ask("set A-stop1")] == ["", ""]
    for occupied in ("W", "W T0", "T0", ""):
        frame.held = {f"#{name}": 0 for name in occupied.split()}
        frame.wait(1.5)
    frame.ask("release A-stop1")
    frame.wait(11)
    assert frame.ask("lever Q reverse") == "section-hides-train P"


def hold_open(frame, seconds, **more):
    frame.held = {"P": codes.NEITHER, **more}
    frame.wait(seconds)
    return frame.status.points("P")


@pytest.mark.parametrize("between", [{"P": codes.NORMAL}, {"#P": 0}], ids=["closed", "a train"])
def test_sprung_points_get_their_whole_time_to_close_each_time(frame_of, between):
    frame = frame_of(two_points(P="drive = 'spring'"), timing="throw_s = 3\nclear_s = 0")
    hold_open(frame, 2)
    hold_open(frame, 0.1, **between)
    assert hold_open(frame, 2) != "failed"
    assert hold_open(frame, 2) == "failed"
    assert hold_open(frame, 0.1, P=codes.NORMAL) == "normal"


def test_sprung_points_with_no_contacts_are_taken_to_lie_normal(frame_of):
    frame = frame_of(two_points(P="drive = 'spring', detection = false"))
    assert hold_open(frame, 10) == "normal"


def test_hand_points_that_are_moved_in_an_overlap_are_trailed(frame_of):
    layout = sketch("stop0 W A> T B> P.toe", P="drive = 'hand'") + "rules.overlap = 20\n"
    frame = frame_of(layout)
    assert frame.ask("set A-B") == ""
    assert hold_open(frame, 1, P=codes.REVERSE) == "trailed"
