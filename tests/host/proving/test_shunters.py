"""The proof, commissioning and soaks of hand yards, ground frames and `complete`."""

import pytest
from hypothesis import strategies as st

from layouts import tables_of, yard
from places import ROOT
from proving import LIMIT_S, faults_in
from stellwerk._proving.assumptions import assumptions_of
from stellwerk._proving.verdict import prove
from stellwerk._simulating.commissioning.checks import checks_for
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.soak.random_working import work_at_random
from stellwerk._simulating.soak.soak import Soak

pytestmark = [pytest.mark.slow, pytest.mark.long]

NAMES = "crossover-flank ground-frame hand-siding hand-yard run-round trap-flank"
LAYOUTS = {name: yard(name) for name in NAMES.split()}
LAYOUTS["all"] = (ROOT / "tests/mutation/layouts/ground-frame.toml").read_text()
LAYOUTS["levers"] = LAYOUTS["ground-frame"] + '[frame]\n1 = "A"\n'
LAYOUTS["road"] = LAYOUTS["run-round"] + '[level_crossing]\nLC = { on = ["Plat"] }\n'
NAMED = {"ground-frame": "At ground frame GF: ", "hand-yard": "At points PH: A hand-worked yard"}


@pytest.mark.parametrize("name", LAYOUTS)
def test_it_is_proved_and_commissioned(tmp_path, name):
    tables, target = tables_of(LAYOUTS[name], tmp_path), CPython()
    verdict = prove(tables, LIMIT_S)
    assert (verdict.doubts, verdict.witness) == ([], None)
    assert NAMED.get(name, "At ") in "".join(verdict.exceptions)
    assumed = "".join(assumptions_of(tables.control.layout))
    assert ("`complete`" in assumed) == (name not in ("ground-frame", "levers"))
    target.stepping = "coarse"
    for check in checks_for(tables.control):
        failure = run_scenario(scenario_of("", tmp_path, tables, check.lines), target).failure
        assert not failure, f"{check.title}\n{failure}"


FAULTS = [
    ("road", "completing", "crossed.occupied and", "False and", "as complete"),
    ("ground-frame", "ground_frames", "if points.holder:", "if False:", "while route A-east needs"),
    ("ground-frame", "setting", "points.at_ground_frame and points.given", "False", "A-east needs"),
    (
        "ground-frame",
        "ground_frames",
        "if points.section.locked_for_train:",
        "if False:",
        "may run",
    ),
    ("ground-frame", "ground_frames", "points.lever != NORMAL or ", "", "not normal"),
    ("ground-frame", "points", "not box.in_startup_hold", "True", "the lock of ground frame"),
    ("ground-frame", "unworked_points", "return points.given", "return False", "latch while"),
    ("ground-frame", "unworked_points", "return points.given", "return True", "invariant of P1"),
    ("hand-siding", "unworked_points", "points.held_for_train or ", "", "route A-east locks"),
    (
        "hand-siding",
        "unworked_points",
        "not (points.holder and points.section.occupied)",
        "True",
        "A-east/s locks",
    ),
    ("hand-siding", "completing", "if not route.shunting:", "if False:", "invariant of A-east"),
    (
        "hand-siding",
        "completing",
        "section.has_junction and section.occupied",
        "False",
        "as complete",
    ),
    (
        "hand-siding",
        "release",
        "elif not awaits_stop:",
        "elif True:",
        "before signal A proves stop",
    ),
    (
        "hand-siding",
        "release",
        "route.shunting and route.completed",
        "route.shunting and route.cancelled",
        "ahead of its train",
    ),
]


@pytest.mark.parametrize(("name", "module", "old", "new", "fault"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, name, module, old, new, fault):
    tables = tables_of(LAYOUTS[name], tmp_path)
    seed(module, old, new)
    assert fault in faults_in(tables)


@pytest.mark.parametrize(
    ("name", "used"),
    [
        ("ground-frame", {"give GF", "hand P1 reverse", "take GF"}),
        ("hand-yard", {"set A-t/s", "hand PH reverse", "set Y-west/s"}),
        ("run-round", {"complete N1-stop/s", "complete H-M2/s"}),
    ],
    ids=["ground-frame", "hand-yard", "run-round"],
)
def test_a_soak_uses_it(tmp_path, name, used):
    with CPython().open_rig(tables_of(LAYOUTS[name], tmp_path)) as rig:
        rig.stepping = "coarse"
        soak = Soak(rig, 2, 1)
        assert soak.run(1_800_000, lambda _: None) is None
    assert used <= set(soak.script.lines)


def test_random_working_finds_nothing_unsafe_or_stuck(tmp_path):
    work_at_random(st.just(tables_of(LAYOUTS["all"], tmp_path)), [CPython()], 6)
