"""A wreck is given up for what happened in its run, and not for where it happened."""

import pytest

from layouts import tables_of, wreck
from stellwerk._describing.trains.model import CLASSES
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.exploring import given_up
from stellwerk._simulating.exploring.replay import RUN_ON, replayed
from stellwerk._simulating.exploring.runs import Runs, Wreck
from stellwerk._simulating.exploring.steps import Step
from stellwerk._simulating.exploring.sweep import Sweep
from stellwerk._simulating.exploring.world import World

BUFFER_TO_BUFFER = """
format = 2
buffers = ["w", "e"]
[track]
W = { ends = ["w", "a"], length = 300 }
E = { ends = ["a", "e"], length = 300 }
[signal]
A = { at = "a", into = "E" }
"""


def runs_on(text, tmp_path):
    return Runs(World(tables_of(text, tmp_path), {n: CLASSES[n] for n in ("express", "goods")}))


def step_of(text):
    verb, *names = text.split()
    if verb == "wait":
        return Step("wait", ms=1000 * int(names[0]))
    if verb in ("set", "lever"):
        return Step("command", command=Command(verb, *names))
    return Step(verb, tuple(names))


def end_of(layout, script, tmp_path):
    steps = [*map(step_of, script.split(";")), *RUN_ON]
    return replayed(runs_on(wreck(layout), tmp_path), steps)


@pytest.mark.parametrize(
    ("layout", "script", "reason"),
    [
        ("eight", "enter T1 goods west; set A-north", given_up.TOO_LONG),
        (
            "junction",
            "enter T1 goods west; set H-MS; wait 100; enter T2 goods east",
            given_up.WAY_TAKEN,
        ),
        ("two-strays", "enter T1 goods north", given_up.POINTS_UNREADY),
    ],
)
def test_what_no_box_could_prevent_is_named(layout, script, reason, tmp_path):
    assert end_of(layout, script, tmp_path).given_up == reason


def test_a_train_that_is_shorter_than_its_loop_gets_through(tmp_path):
    end = end_of("eight", "enter T1 express west; set A-north", tmp_path)
    assert not isinstance(end, Wreck)


def test_the_box_is_blamed_if_it_had_seen_the_train_come_in(seed, tmp_path):
    seed("entrances", "if first.just_occupied and not _is_sent_out(entrance):", "if False:")
    end = end_of("two-strays", "enter T1 goods east; lever P1 reverse", tmp_path)
    assert (end.violation.kind, end.given_up) == ("derailment", "")


def test_a_sweep_claims_only_the_depth_that_it_has_finished(tmp_path):
    whole, cut_short = (Sweep(runs_on(BUFFER_TO_BUFFER, tmp_path)) for _ in range(2))
    assert list(whole.wrecks(most_depth=2)) == list(cut_short.wrecks(most_steps=whole.states)) == []
    assert (whole.depth, cut_short.depth) == (2, 1)
