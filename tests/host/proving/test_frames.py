"""The proof, commissioning and random working of lever frames."""

from dataclasses import replace

import pytest
from hypothesis import strategies as st

from layouts import MUSEUM, example, random_ordinary_layout, tables_of, with_random_frame
from proving import LIMIT_S, faults_in
from stellwerk._describing.control.locking_table import Locked, rows_of
from stellwerk._proving.claims import frame
from stellwerk._proving.verdict import prove
from stellwerk._simulating.commissioning.checks import checks_for
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.soak.random_working import work_at_random

pytestmark = pytest.mark.slow
JUNCTION = example("frame")


@pytest.mark.long
@pytest.mark.parametrize("name", ["museum", "junction", "random"])
def test_it_is_proved_and_its_levers_are_commissioned(tmp_path, name):
    texts = {"museum": MUSEUM, "junction": JUNCTION}
    text = texts.get(name) or with_random_frame(random_ordinary_layout(6), 6, tmp_path)
    tables = tables_of(text, tmp_path)
    verdict = prove(tables, LIMIT_S)
    assert (verdict.doubts, verdict.witness, verdict.claims[12] > 0) == ([], None, True)
    checks = [check for check in checks_for(tables.control) if check.title.startswith("lever")]
    assert len(checks) > len(tables.numbering.levers)
    for check in checks:
        failure = run_scenario(scenario_of("", tmp_path, tables, check.lines), CPython()).failure
        assert not failure, f"{check.title}\n{failure}"


def test_random_working_finds_nothing_unsafe_or_stuck(tmp_path):
    work_at_random(st.just(tables_of(JUNCTION, tmp_path)), [CPython()], 4)


FAULTS = [
    (
        "frame",
        "== ACCEPTED or lever.misplaced",
        "== ACCEPTED or lever.pulled",
        "disagrees with its lock",
    ),
    ("frame_locking", "if rival.lever.way == rival.way:", "if False:", "table forbids"),
    ("frame_locking", "(lever.points or lever.pulled)", "True", "table frees"),
    (
        "frame_locking",
        "if lever.signal and not lever.signal.could_clear",
        "if False",
        "before its signals",
    ),
    ("frame_locking", "if points.section.occupied or", "if", "that are in use"),
    ("clearing", "if not (lever.pulled or box.frame_is_out):", "if False:", "lock 5 is not pulled"),
    ("frame", "box.bell = True", "pass", "with no bell"),
    ("setting", "if route.own_lever and", "if False and", "is bypassed"),
]


@pytest.mark.long
@pytest.mark.parametrize(("module", "old", "new", "fault"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, module, old, new, fault):
    tables = tables_of(JUNCTION, tmp_path)
    seed(module, old, new)
    assert fault in faults_in(tables)


@pytest.mark.long
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"locks_normal": (Locked(4, {}),)}, "lever 3 moves, though the locking table forbids"),
        ({"released_by": ()}, "lever 11 is locked, though the locking table frees"),
    ],
)
def test_a_table_that_is_printed_wrong_is_not_proved(tmp_path, monkeypatch, change, fault):
    wrong = int(fault.split()[1])
    monkeypatch.setattr(
        frame,
        "rows_of",
        lambda f: [replace(r, **change) if r.lever == wrong else r for r in rows_of(f)],
    )
    assert fault in faults_in(tables_of(JUNCTION, tmp_path))
