"""Real instruments, bells and token locks, on two boxes in service."""

from itertools import pairwise

import pytest

from block_layouts import terminus
from lined_box import LinedBox

BELL = "Valley.block-bell"


def pair(folder, keys, kind="instrument", top=""):
    board = f"{top}\n[block.Valley]\n{keys}"
    a, b = (LinedBox(folder / name, terminus(kind), board) for name in "ab")
    a.join(b)
    a.run(1500)
    return a, b


def lit(box):
    roles = ("going-clear", "going-train", "coming-clear", "coming-train", "offered")
    return [role for role in roles if box.is_on(f"Valley.{role}")]


def run_train(a, b):
    assert not a.ask("set", "S1-line")
    assert a.is_on("S1.proceed")
    a.pass_over("P", "Line")
    assert (lit(a), lit(b)) == (["going-train"], ["coming-train"])
    assert not b.ask("set", "H-end1")
    b.pass_over("Line", "P")


@pytest.mark.parametrize("controls", ["none", "buttons", "entrance-exit"])
def test_buttons_work_a_train_through_and_the_needles_follow(tmp_path, controls):
    a, b = pair(tmp_path, 'instrument = "buttons"', top=f'controls = "{controls}"')
    a.press("Valley.offer")
    assert lit(b) == ["offered"]
    a.press("Valley.withdraw")
    assert lit(b) == []
    a.press("Valley.offer")
    b.press("Valley.accept")
    assert (lit(a), lit(b)) == (["going-clear"], ["coming-clear"])
    run_train(a, b)
    b.press("Valley.arrived")
    assert lit(a) == lit(b) == []


def test_a_commutator_accepts_takes_back_and_gives_the_train_out(tmp_path):
    a, b = pair(tmp_path, 'instrument = "commutator"')
    for is_taken_back in (True, False):
        a.press("Valley.offer")
        b.switch("Valley.peg-clear", on=True)
        assert lit(a) == ["going-clear"]
        if is_taken_back:
            b.switch("Valley.peg-clear", on=False)
            assert lit(a) == lit(b) == []
    run_train(a, b)
    b.switch("Valley.peg-clear", on=False)
    assert lit(a) == ["going-train"]
    b.switch("Valley.peg-normal", on=True)
    assert lit(a) == lit(b) == []


def test_the_keys_of_both_ends_release_a_line(tmp_path):
    a, b = pair(tmp_path, 'instrument = "buttons"')
    a.press("Valley.offer")
    b.press("Valley.accept")
    for box, state in ((a, "clear"), (b, "normal")):
        box.press("Valley.release-line")
        assert a.line.state == b.line.state == state


def test_a_code_is_struck_beat_by_beat(tmp_path):
    a, b = pair(tmp_path, "bell = true")
    a.ask("beat", "Valley", "3-1")
    a.ask("beat", "Valley", "2")
    a.run(6000)
    gaps_ms = [later - earlier for earlier, later in pairwise(b.strokes_ms[BELL])]
    assert gaps_ms == [300, 300, 900, 2000, 300]
    assert (b.is_on(BELL), a.strokes_ms) == (False, {})


def test_each_tap_strikes_at_once_and_only_once_and_the_code_is_registered(tmp_path):
    a, b = pair(tmp_path, "bell = true")
    a.switch("Valley.tapper", on=True, ms=60)
    assert b.is_on(BELL)
    a.run(4000)  # it sticks
    a.switch("Valley.tapper", on=False)
    a.tap("Valley.tapper", "3-1")
    a.tap("Valley.tapper", "21")  # which is no code
    a.run(4000)
    assert len(b.strokes_ms[BELL]) == 1 + 4 + 21
    assert a.bell_codes == [("1", False), ("3-1", False)]
    assert b.bell_codes == [("1", True), ("3-1", True)]


def test_a_real_token_must_be_drawn_and_put_back(tmp_path):
    a, b = pair(tmp_path, 'tokens = true\ninstrument = "needles"', "token")
    a.ask("offer", "Valley")
    assert not a.is_on("Valley.token-free")
    b.ask("accept", "Valley")
    a.ask("set", "S1-line")
    assert a.is_on("Valley.token-free")
    assert not a.is_on("S1.proceed")
    a.press("Valley.token-drawn")
    assert a.is_on("S1.proceed")
    assert not a.is_on("Valley.token-free")
    a.pass_over("P", "Line")
    b.ask("set", "H-end1")
    b.pass_over("Line", "P")
    assert b.ask("arrived", "Valley") == "token-is-out"
    b.press("Valley.token-returned")
    assert not b.ask("arrived", "Valley")


def test_nothing_heard_before_a_stall_is_believed(tmp_path):
    a, _ = pair(tmp_path, "")
    assert a.line.is_linked
    a.box.scan(5000)
    assert not a.line.is_linked
