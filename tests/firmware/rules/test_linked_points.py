"""Points on one lever are all worked, or none is."""

import pytest

from layouts import working
from stellwerk_fw.rules import codes

CROSSOVER = working("crossover")


def cut_through(frame, *names):
    frame.held |= dict.fromkeys(names, codes.NEITHER)
    frame.wait(0.5)
    frame.held.clear()
    frame.scan()


def valves(frame):
    return [frame.outputs[frame.number(name)] & codes.BOTH for name in ("PA", "PB")]


@pytest.mark.parametrize("trailed", ["PA", "PB"])
def test_neither_end_of_a_crossover_moves_while_one_is_trailed(frame_of, trailed):
    frame = frame_of(CROSSOVER)
    cut_through(frame, trailed)
    assert frame.ask("lever PA reverse") == f"points-trailed {trailed}"
    assert valves(frame) == [codes.NORMAL] * 2


@pytest.mark.parametrize("undetected", ["PA", "PB"])
def test_neither_end_of_a_crossover_moves_while_one_has_lost_detection(frame_of, undetected):
    frame = frame_of(CROSSOVER)
    frame.held[undetected] = codes.NEITHER
    assert frame.ask("lever PA reverse") == f"points-undetected {undetected}"
    assert valves(frame) == [codes.NORMAL] * 2


def test_a_locked_crossover_may_be_asked_to_lie_as_it_does(frame_of):
    frame = frame_of(CROSSOVER)
    frame.ask("set U-UB")
    assert (frame.ask("lever PA normal"), frame.status.aspect("U")) == ("", "clear")


@pytest.mark.parametrize("name", ["PA", "PB"])
def test_a_needless_reset_is_refused_under_the_name_that_was_given(frame_of, name):
    assert frame_of(CROSSOVER).ask(f"reset {name}") == f"points-not-trailed {name}"


def test_a_reset_that_is_refused_resets_neither_end(frame_of):
    frame = frame_of(CROSSOVER)
    cut_through(frame, "PA", "PB")
    frame.held["PA"] = codes.NEITHER
    assert frame.ask("reset PA") == "points-undetected PA"
    assert [frame.status.points(name) for name in ("PA", "PB")] == ["trailed"] * 2
