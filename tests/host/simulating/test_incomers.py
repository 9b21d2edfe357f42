"""Trains that come in at a boundary, in scenarios and in soaks."""

import pytest

from layouts import tables_of, wreck
from stellwerk._common.mistakes import BadInputError
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.soak.soak import Soak


def test_a_train_comes_in_and_stops_at_its_first_signal(play):
    script = "enter T goods at west; drive T at 40; wait 2min; expect train T near H 2"
    assert "train T comes in at west" in play(wreck("junction"), script)


def test_none_comes_in_at_a_buffer_stop(failure_of):
    with pytest.raises(BadInputError, match='no train comes in at joint "stop"'):
        failure_of(wreck("terminus"), "enter T goods at stop")


def test_a_train_may_overrun_a_signal_and_run_on_through_a_power_cut(play):
    script = """enter T goods at west; drive T at 36; overrun T; power-cycle for 100s
    expect train T on Main"""
    assert "the box has power again" in play(wreck("junction"), script)


def soaked(tmp_path):
    with Rig(tables_of(wreck("two-strays"), tmp_path), CPython()) as rig:
        soak = Soak(rig, 3, 1)
        return soak.run(15 * 60_000, lambda _: None), soak.tally


@pytest.mark.long
def test_a_soak_finds_a_box_that_ignores_its_boundaries(tmp_path, seed):
    failure, tally = soaked(tmp_path)
    assert (failure, tally.came_in > 0) == (None, True)
    seed("entrances", "if first.just_occupied and not _is_sent_out(entrance):", "if False:")
    assert soaked(tmp_path)[0].expected == "a safe railway"
