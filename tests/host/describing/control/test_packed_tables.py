"""What is packed for one element is its own, as is seen by what the box does."""

import pytest

from hand_scanned import Frame
from layouts import BRIEF, example, tables_of
from sketches import DISTANT, run, sketch
from stellwerk._building.tables import box
from stellwerk._common.mistakes import BadInputError

TWO_LINES = (
    "stop W1 A> P.normal",
    "stop2 W2 P.reverse",
    "P.toe K B> <C L Q.toe",
    "Q.normal <U M1 V> R.normal",
    "Q.reverse <U2 M2 V2> R.reverse",
    "R.toe N F> <G O S.toe",
    "S.normal E1 X> E2 stop3",
    "S.reverse <Z E3 stop4",
)


def test_a_table_with_wide_words_works_the_same(tmp_path, monkeypatch):
    narrow = tables_of(example("loop") + BRIEF, tmp_path)
    monkeypatch.setattr(box, "_NARROW_WORDS", 0)
    wide = tables_of(example("loop") + BRIEF, tmp_path)
    assert (narrow.words.itemsize, wide.words.itemsize) == (2, 4)
    frame = Frame(wide, {})
    frame.wait(4)
    assert (frame.ask("set A-N1"), bool(frame.ask("set F-M1"))) == ("", True)


def test_points_whose_latches_could_not_be_told_apart_are_refused(tmp_path):
    text = example("loop", ("P1", "P93573d"), ("P2", "Pa8c5a7"))
    with pytest.raises(BadInputError, match="same checksum"):
        tables_of(text, tmp_path)


def test_a_yard_needs_no_crossing(tmp_path):
    lengths = dict.fromkeys(("TRAP", "LEAD", "BRAKE"), 25)
    text = sketch("stop TOP R> RUN TRAP LEAD BRAKE END foot", lengths=lengths, R="automatic = true")
    text += "yard.Y = { signal = 'R', trap = 'TRAP', retarder = 'BRAKE' }"
    assert list(tables_of(text, tmp_path).numbering.yards) == ["Y"]


def test_each_single_line_is_kept_by_its_own_routes(play):
    play(
        sketch(*TWO_LINES) + BRIEF,
        "set Z-G; set A-B; cancel A-B; wait 1s; set U-C; refused set V-F",
    )


def test_an_automatic_signal_beside_a_single_line_does_not_follow_it(play):
    play(
        sketch(*TWO_LINES, X="automatic = true") + BRIEF,
        "cancel X-stop3; wait 1s; expect signal X stop for 2s",
    )


def test_a_route_s_lever_clears_a_signal_that_has_a_lever_too(play):
    text = sketch("stop W A> P.toe", "P.normal N stop2", "P.reverse R stop3") + BRIEF
    play(text + "[frame]\n1 = 'A'\n2 = 'A-stop3'", "pull 2; expect signal A proceed within 5s")


def test_a_distant_on_a_post_repeats_only_the_main_routes_from_that_post(play):
    runs = "stop W A>:both Q.normal", "stop2 V O> Q.reverse", "Q.toe T P.toe"
    runs += "P.normal T1 M> E1 stop3", "P.reverse T2 N> E2 stop4"
    play(
        sketch(*runs) + DISTANT.format("Q_normal", "Q", ["M", "N"]) + BRIEF,
        """set M-stop3; set O-M; expect signal O proceed within 5s; expect signal D stop for 1s
        cancel O-M; wait 1s; set A-M/s; expect signal A shunt within 5s
        expect signal D stop for 1s""",
    )


def test_a_distant_is_not_put_on_by_a_route_that_turns_away_in_rear_of_it(play):
    runs = "stop W O> P.toe", "P.reverse S stop2", "P.normal T U A> V B> E stop3"
    play(
        sketch(*runs) + DISTANT.format("after_T", "U", ["A", "B"]) + BRIEF,
        """set O-stop2; expect signal O proceed within 5s
        set B-stop3; set A-B; expect signal D proceed within 1s""",
    )


def test_a_train_that_a_signal_at_one_boundary_sends_out_at_another_has_not_come_in(play):
    runs = "west A> T P.toe", "P.normal F E east", "P.reverse S stop"
    play(
        sketch(*runs) + BRIEF + "clear_s = 0",
        f"set A-east; wait 1s; occupy T; wait 1s; {run('T P F E')}; wait 8s; lever P reverse",
    )


def test_a_cancelled_shunt_keeps_the_last_points_that_it_may_still_reach(play):
    runs = "stop W S>:shunt P.toe", "P.normal T Q.toe", "Q.normal N stop2", "Q.reverse R stop3"
    play(
        sketch(*runs, "P.reverse U stop4") + BRIEF + "clear_s = 0",
        f"""occupy W; set S-stop2/s; expect signal S shunt within 5s; {run("W P T")}
        cancel S-stop2/s; wait 8s; refused lever Q reverse""",
    )


def test_no_train_is_waited_for_at_a_shunt_signal(play):
    play(
        sketch("stop T Y>:shunt <Z:shunt E stop2") + BRIEF,
        "occupy T; power-cycle; wait 5s; set Z-stop/s",
    )


def test_a_road_over_two_sections_stays_closed_until_both_are_passed(play):
    text = sketch("stop W A> T U V B> E stop2") + "level_crossing.LC = { on = ['T', 'U'] }"
    play(
        text + BRIEF + "clear_s = 0",
        f"""occupy W; set A-B; expect signal A proceed within 1min; {run("W T U")}
        vacate U; expect barriers LC down for 3s""",
    )
