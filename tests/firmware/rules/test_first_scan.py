"""What the first scan makes of the points as it finds them, and of the store."""

import pytest

from sketches import sketch
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

FORK = "stop0 W A> P.toe", "P.normal T1 ~D T2 T3 stop1", "P.reverse S stop2"
DEAD_END = sketch("stop0 W A> T1 ~D stop1", remember_trains=True)


def started(frame_of, layout, name, *stored, **held):
    frame = frame_of(layout, seconds=0, **held)
    for flag in stored:
        frame.state[frame.number(name) * codes.ROW + flag.place] |= flag.mask
    frame.wait(3)
    return frame


@pytest.mark.parametrize(
    ("layout", "section", "flag"),
    [
        (sketch(*FORK, remember_trains=True), "D", e.Section.lost),
        (sketch(*FORK), "T1", e.Section.may_come_to_hide),
        (sketch(*FORK), "D", e.Section.may_hide_more),
        (DEAD_END, "D", e.Section.may_come_to_hide),
    ],
    ids=["lost with no detector", "hidden with one", "a second with no first", "in a dead end"],
)
def test_what_was_stored_for_another_layout_is_dropped(frame_of, layout, section, flag):
    frame = started(frame_of, layout, f"#{section}", flag)
    notes = frame.state[frame.number(f"#{section}") * codes.ROW + e.Section.notes.place]
    assert (notes, frame.ask("set A-stop1")) == (0, "")


@pytest.mark.parametrize("flag", [e.Points.trailed, e.Points.unproved])
def test_points_that_have_become_sprung_keep_no_latch(frame_of, flag):
    frame = started(frame_of, sketch(*FORK, P="drive = 'spring'"), "P", flag)
    assert frame.status.points("P") == "normal"


@pytest.mark.parametrize("drive", ["spring", "hand"])
def test_unworked_points_that_lie_open_at_first_need_no_proving(frame_of, drive):
    frame = started(frame_of, sketch(*FORK, P=f"drive = '{drive}'"), "P", P=codes.NEITHER)
    del frame.held["P"]
    frame.scan()
    assert (frame.status.points("P"), frame.ask("set A-stop1")) == ("normal", "")


def test_a_proving_run_after_a_power_cut_takes_two_throws(frame_of):
    frame = started(frame_of, sketch(*FORK), "P", e.Points.unproved)
    for lie in ("reverse", "normal"):
        assert frame.ask("set A-stop1") == "points-unproved P"
        frame.ask(f"lever P {lie}")
        frame.scan()
    assert frame.ask("set A-stop1") == ""


def test_the_hold_starts_again_if_the_track_goes_dead_in_it(frame_of):
    layout = sketch(*FORK) + "rules.power_input = true\n"
    frame = frame_of(layout, 0.8, "clear_s = 0", box=codes.TRACK_POWER)
    frame.held["box"] = 0
    frame.scan()
    frame.held["box"] = codes.TRACK_POWER
    frame.wait(0.8)
    assert frame.status.starting_up
