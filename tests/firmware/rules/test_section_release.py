"""The release of a section, and the wait for the detectors when the track's power returns."""

import pytest

from hand_scanned import Frame
from layouts import example, tables_of
from sketches import line, moves, run, sketch
from stellwerk_fw.rules import codes


def test_a_lost_section_that_is_released_counts_as_cleared_for_the_train_ahead(play):
    """Its train was the one in the approach, so the route behind the other may go at once."""
    play(
        line("W0 W A> T1 T2 T3 B> E", remember_trains=True),
        f"""occupy W0; {run("W0 W")}; set A-B; wait 1s; vacate W; expect section W lost within 1s
        release W; wait 4s; occupy T1; {run("T1 T2")}; expect section T1 locked
        expect section T1 free within 2500ms""",
    )


def test_a_release_forgets_that_a_shunt_was_let_in_to_a_train(play):
    play(
        line("W A>:both T1 ~D T2 T3 T4 B> E"),
        f"""occupy W; set A-B; {moves("W", "T1", "~D")}; release A-B; wait 7s
        set A-B/s; release A-B/s; release D; wait 7s
        occupy W; set A-B; {moves("W", "T1", "~D", "T2", "T3")}; expect section D free""",
    )


def test_a_section_that_is_found_again_is_not_released_under_its_train(play):
    play(
        line("W A> T1 T2 T3 T4", remember_trains=True),
        f"""occupy T1; {run("T1 T2")}; vacate T2; wait 1s; release T2; wait 1s; occupy T2; wait 1s
        vacate T2; wait 1s; expect section T2 lost for 8s""",
    )


@pytest.mark.parametrize("command", ["lift", "reset", "cancel"])
def test_only_a_release_is_told_that_there_is_nothing_to_release(tmp_path, command):
    frame = Frame(tables_of(example("yard"), tmp_path), {})
    [yard, *_] = frame.numbers.yards.values()
    asked = {"lift": codes.LIFT, "reset": codes.RESET, "cancel": codes.CANCEL}[command]
    for element in (codes.BOX, yard):
        assert frame.scan(20, codes.RELEASE, element) == codes.NOT_LOCKED
        assert frame.scan(20, asked, element) != codes.NOT_LOCKED
    signal = next(iter(frame.numbers.signals.values()))
    assert frame.scan(20, codes.RELEASE, signal) == codes.NO_SUCH_COMMAND


def test_the_detectors_get_their_whole_time_to_settle_after_each_cut(frame_of):
    layout = sketch("stop0 W A> T stop1") + "rules.power_input = true\n"
    frame = frame_of(layout, box=codes.TRACK_POWER)
    for _ in range(2):
        frame.held["box"] = 0
        frame.scan()
        frame.held["box"] = codes.TRACK_POWER
        # Some of the time before the first reading was without power.
        for ms in (500, 500, 400):
            frame.scan(ms)
            assert frame.status.track_is_dead
        frame.scan(200)
        assert not frame.status.track_is_dead


def test_released_stock_that_draws_forward_does_not_become_a_stray_again(play):
    play(
        line("W A> T1 T2 T3 T4"),
        """occupy T1; occupy T2; occupy T3; power-cycle; wait 4s; release T2; release T3; wait 7s
        vacate T2; wait 1s; release T1; wait 7s; expect section T4 free""",
    )


def test_the_release_of_empty_track_forgets_no_train_that_is_out_of_sight(play):
    play(
        line("W A> T1 ~D T2 T3"),
        f"""occupy W; set A-east; {moves("W", "T1", "~D")}; power-cycle; wait 12s; release T2
        wait 10s; expect section D locked""",
    )
