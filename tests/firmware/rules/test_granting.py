"""What a route takes when it is granted, and what its refusal says."""

import pytest

from layouts import BRIEF
from sketches import line, run, sketch
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

FORKED = sketch("stop0 W A> T B> P.toe", "P.normal Main stop1", "P.reverse Branch stop2")
FORKED += "rules.overlap = 50\n"
# A trap guards one side of the line, and a signal with some track before it the other.
GUARDED = (
    "P.toe T Q.normal",
    "Q.toe E stop1",
    "stop2 Siding Trap.toe",
    "Trap.normal Spur stop3",
    "Trap.reverse Link P.reverse",
    "stop4 Bay G> Throat Q.reverse",
)


def stand(frame, *steps):
    for occupied in steps:
        frame.held = {f"#{name}": 0 for name in occupied.split()}
        frame.wait(1.5)


def test_a_refusal_says_whether_a_train_is_seen_or_lost(frame_of):
    frame = frame_of(sketch("stop0 W A> T1 T2 ~D T3 stop1", remember_trains=True))
    stand(frame, "T1")
    assert frame.ask("set A-stop1") == "section-occupied T1"
    stand(frame, "", "W", "W T1", "T1", "")
    assert frame.ask("set A-stop1") == "section-lost T1"


def test_track_that_hides_a_train_is_reported_as_its_own_once_the_route_has_gone(frame_of):
    frame = frame_of(sketch("stop0 W A> T1 ~D T2 T3 stop1"))
    frame.ask("set A-stop1")
    stand(frame, "W", "W T1", "T1", "")
    assert frame.report[frame.number("#D")] == e.Section.route_locked.mask
    frame.ask("release A-stop1")
    frame.wait(11)
    assert frame.report[frame.number("#D")] == e.Section.locked_for_train.mask
    assert frame.ask("set A-stop1") == "section-hides-train D"


def test_a_route_is_refused_for_a_vehicle_in_its_flank_though_its_trap_lies_right(frame_of):
    frame = frame_of(sketch("stop0 W A> P.normal", *GUARDED))
    stand(frame, "Throat")
    assert frame.ask("set A-stop1") == "section-occupied Throat"


def test_the_trap_that_guards_an_overlap_is_thrown_with_the_route(play):
    play(
        sketch("stop0 V Z> W A> P.normal", *GUARDED)
        + "rules.overlap = 20\nrules.overlap_flanks = true\n"
        + BRIEF,
        "lever Trap reverse; wait 3s; set Z-A; expect points Trap normal within 3s",
    )


def test_an_overlap_lies_along_an_onward_route_that_is_set_over_normal_points(play):
    play(FORKED + BRIEF, "set B-stop1; set A-B; expect signal A clear within 1s")


def test_an_overlap_may_reach_into_that_of_the_onward_route(play):
    play(line("W A> T1 B> T2 C> T3 T4 E", "overlap = 250"), "set B-C; set A-B")


def test_a_route_that_is_set_again_behind_its_train_has_no_approach_lock(play):
    play(
        line("W A> T1 T2 B> O E", "overlap = 50"),
        f"""occupy W; set A-B; {run("W T1 T2")}; vacate T2; wait 1s; expect section O locked
        set A-B; wait 1s; cancel A-B; expect route A-B free within 1s""",
    )


def test_a_route_that_is_set_again_no_longer_reports_its_cancel(frame_of):
    frame = frame_of(sketch("stop0 W A> T stop1"))
    stand(frame, "W")
    frame.ask("set A-stop1")
    as_set = frame.report[frame.numbers.routes["A-stop1"]]
    frame.ask("cancel A-stop1")
    frame.wait(1)
    frame.ask("set A-stop1")
    assert frame.report[frame.numbers.routes["A-stop1"]] == as_set


@pytest.mark.parametrize(("lever", "is_swung"), [("spare", True), ("B-stop2", False)])
def test_in_a_frame_an_overlap_swings_only_for_a_route_that_has_no_lever(frame_of, lever, is_swung):
    frame = frame_of(f'{FORKED}[frame]\n1 = "{lever}"\n')
    frame.ask("set A-B")
    refusal = frame.ask("set B-stop2" if is_swung else "pull 1")
    assert refusal == ("" if is_swung else "points-locked P")


def test_a_lever_takes_the_overlap_for_which_the_points_lie(play):
    play(
        f'{FORKED}[frame]\n1 = "A"\n2 = "P"\n{BRIEF}',
        "pull 2; wait 3s; pull 1; expect signal A proceed within 1s; expect section Branch locked",
    )


def test_each_levers_lock_shows_what_it_would_be_told_whatever_is_weighed_before_it(frame_of):
    runs = "stop0 W A> T B> X.w", "X.e E stop1", "stop2 N C> X.n", "X.s S stop3"
    layout = sketch(*runs, "stop4 U D> V stop5") + "rules.overlap = 20\n"
    frame = frame_of(f'{layout}[frame]\n1 = "B"\n2 = "C"\n3 = "D"\n')
    frame.ask("set A-B")
    assert [frame.status.is_free(lever) for lever in "123"] == [True, False, True]


def test_a_section_that_was_about_to_clear_starts_its_time_again_after_dead_track(frame_of):
    layout = sketch("stop0 W A> T stop1") + "rules.power_input = true\n"
    frame = frame_of(layout, box=codes.TRACK_POWER, **{"#T": 0})
    del frame.held["#T"]
    frame.wait(0.8)
    frame.held["box"] = 0
    frame.scan()
    frame.held["box"] = codes.TRACK_POWER
    frame.wait(1.9)
    assert frame.status.section("T") == "occupied"
