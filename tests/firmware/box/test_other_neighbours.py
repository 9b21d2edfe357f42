"""Neighbours in service that are no box: an instrument on plain wires, and one that is played."""

import pytest

from block_layouts import DARK, SEEN, terminus
from lined_box import LinedBox

CLEAR, NO_TRAIN, TAPPER = (f"Valley.their-{role}" for role in ("clear", "no-train", "tapper"))


def wired(folder, line=SEEN, on=(NO_TRAIN,)):
    box = LinedBox(folder, terminus(line=line), 'block.Valley.link = "wires"', on)
    box.run(1500)
    return box


def with_signal_off(box):
    assert not box.ask("offer", "Valley")
    assert box.ask("set", "S1-line") == "no-line-clear"
    box.switch(CLEAR, on=True)
    assert not box.ask("set", "S1-line")
    assert box.is_on("S1.proceed")
    return box


def accepted(box):
    assert box.ask("accept", "Valley") == "no-offer"
    box.tap(TAPPER, "1")
    assert box.line.state == "normal"
    box.tap(TAPPER, "3-1")
    assert not box.is_on("Valley.our-clear")
    assert not box.ask("accept", "Valley")
    assert box.is_on("Valley.our-clear")
    return box


def test_their_line_clear_sends_one_train(tmp_path):
    box = with_signal_off(wired(tmp_path))
    box.pass_over("P", "Line")
    box.switch(CLEAR, on=False)
    assert box.line.state == "train", "they have not shown train on line"
    box.switch(NO_TRAIN, on=False)
    assert box.line.state == "train"
    box.switch(NO_TRAIN, on=True)
    assert box.line.state == "normal"
    with_signal_off(box)


def test_a_line_clear_that_sticks_gives_no_second_train(tmp_path):
    box = with_signal_off(wired(tmp_path))
    box.pass_over("P", "Line")
    box.switch(NO_TRAIN, on=False)
    box.switch(NO_TRAIN, on=True)
    assert box.ask("offer", "Valley") == "line-in-use"
    box.ask("release", "Valley")
    assert box.line.is_in_doubt
    box.switch(CLEAR, on=False)
    assert (box.line.state, box.line.is_in_doubt) == ("normal", False)


def test_a_line_clear_that_is_found_at_start_up_counts_for_nothing(tmp_path):
    box = wired(tmp_path, on=(NO_TRAIN, CLEAR))
    box.ask("offer", "Valley")
    assert box.ask("set", "S1-line") == "no-line-clear"


@pytest.mark.parametrize("wire", [CLEAR, NO_TRAIN])
def test_a_broken_wire_drops_the_signal_for_good(tmp_path, wire):
    box = with_signal_off(wired(tmp_path))
    box.switch(wire, on=False, ms=60)
    assert not box.is_on("S1.proceed")
    box.switch(wire, on=True)
    assert not box.is_on("S1.proceed")
    box.ask("cancel", "S1-line")
    box.run(9000)
    assert box.line.state == "normal"


@pytest.mark.parametrize(("line", "is_rung"), [(DARK, True), (SEEN, False)])
def test_a_train_that_they_ring_for_is_received(tmp_path, line, is_rung):
    box = accepted(wired(tmp_path, line))
    if is_rung:
        box.tap(TAPPER, "2")
    else:
        box.switch("Line.clear", on=False)
    assert box.is_on("Valley.our-train")
    assert not box.is_on("Valley.our-clear")
    box.ask("set", "H-end1")
    box.pass_over("Line", "P")
    assert not box.ask("arrived", "Valley")
    assert box.line.state == "normal"
    assert not box.is_on("Valley.our-train")


def test_our_line_clear_is_kept_for_until_they_cancel(tmp_path):
    box = accepted(wired(tmp_path))
    box.ask("withdraw", "Valley")
    assert not box.is_on("Valley.our-clear")
    assert box.ask("offer", "Valley") == "line-in-use"
    box.tap(TAPPER, "3-5")
    assert box.line.state == "normal"


def test_our_line_clear_is_not_given_twice_by_a_power_cut(tmp_path):
    box = accepted(wired(tmp_path))
    box.start()
    for _ in range(75):
        box.run(20)
        assert not box.is_on("Valley.our-clear")
    assert (box.is_on("Valley.our-train"), box.line.is_in_doubt) == (True, False)


def test_our_line_clear_waits_for_the_store(tmp_path):
    box = wired(tmp_path)
    box.tap(TAPPER, "4")
    box.store.is_behind = True
    box.ask("accept", "Valley")
    assert not box.is_on("Valley.our-clear")
    box.store.is_behind = False
    box.run(60)
    assert box.is_on("Valley.our-clear")


def test_their_bell_is_struck_and_their_answer_is_no_offer(tmp_path):
    box = wired(tmp_path)
    box.ask("beat", "Valley", "3-1")
    box.run(3000)
    box.tap(TAPPER, "3-1")
    assert len(box.strokes_ms["Valley.their-bell"]) == 4
    assert box.line.state == "normal"


def played(folder, every_s):
    board = f'[block.Valley]\nlink = "played"\nevery_s = {every_s}\njourney_s = 2\nbell = true'
    box = LinedBox(folder, terminus(), board)
    box.run(1500)
    return box


def test_a_played_neighbour_takes_a_train_even_through_a_power_cut(tmp_path):
    box = played(tmp_path, 0)
    box.tap("Valley.tapper", "4")
    box.ask("offer", "Valley")
    box.run(4500)
    box.start()
    box.run(1500)
    assert (box.line.state, box.line.is_in_doubt) == ("clear", False)
    box.ask("set", "S1-line")
    box.pass_over("P", "Line")
    box.run(7000)
    assert box.line.state == "normal"
    assert box.bell_codes == [("1", True), ("2-1", True)]


def test_a_played_neighbour_offers_trains_by_itself(tmp_path):
    box = played(tmp_path, 4)
    box.run(10_000)
    assert box.bell_codes == [("1", True), ("3-1", True)]
    assert len(box.strokes_ms["Valley.block-bell"]) == 5
    assert not box.ask("accept", "Valley")
    box.run(15_500)
    assert (box.line.state, box.bell_codes[-1]) == ("train", ("2", True))
    box.ask("set", "H-end1")
    box.pass_over("Line", "P")
    assert not box.ask("arrived", "Valley")
    box.run(6500)
    assert box.line.state == "offered"
