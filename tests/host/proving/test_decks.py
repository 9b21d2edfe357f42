"""The proof, commissioning and random working of turntables, traversers and sector plates."""

import pytest
from hypothesis import strategies as st

from command_line import as_json
from deck_layouts import FIDDLE, FOLDER, QUICK, shed
from layouts import tables_of
from proving import LIMIT_S, faults_in
from stellwerk._proving.verdict import prove
from stellwerk._simulating.commissioning.checks import checks_for
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.soak.random_working import work_at_random

pytestmark = pytest.mark.slow

SMALL = shed(
    "",
    ('Shed3 = { ends = ["r3", "stop3"], length = 60 }', ""),
    (', "stop3"]', "]"),
    (', "r3"], length = 26', "], length = 26"),
)
LAYOUTS = {"shed": shed(), "fiddle": FIDDLE + QUICK}


@pytest.mark.long
@pytest.mark.parametrize("name", LAYOUTS)
def test_it_is_proved_and_commissioned(tmp_path, name):
    tables, target = tables_of(LAYOUTS[name], tmp_path), CPython()
    verdict = prove(tables, LIMIT_S)
    assert (verdict.doubts, verdict.witness) == ([], None)
    target.stepping = "coarse"
    for check in checks_for(tables.control):
        failure = run_scenario(scenario_of("", tmp_path, tables, check.lines), target).failure
        assert not failure, f"{check.title}\n{failure}"


@pytest.mark.long
def test_it_is_proved_with_a_lever_for_a_route_onto_it(tmp_path):
    assert not faults_in(tables_of(SMALL + '[frame]\n1 = "H"\n2 = "a.on"\n', tmp_path))


@pytest.mark.parametrize("name", LAYOUTS)
def test_random_working_finds_nothing_unsafe_or_stuck(tmp_path, name):
    work_at_random(st.just(tables_of(LAYOUTS[name], tmp_path)), [CPython()], 3)


@pytest.mark.long
def test_a_soak_carries_engines():
    options = "--hours", "0.3", "--trains", "2", "--seed", "3"
    report = as_json("soak", FOLDER / "fiddle.toml", *options)
    assert (report["violations"], report["stuck"]) == (0, 0)
    assert report["carried"] > 0


@pytest.mark.parametrize(
    ("script", "seen"),
    [
        ("set a.on-r1.off/s; drive T at 10; wait 5s; push TT r2", "TT moves with T across its end"),
        ("push TT r2; wait 6s; drive T at 10; overrun T; wait 9s", "T runs into the pit of TT"),
    ],
)
def test_the_monitors_see_a_wreck(failure_of, script, seen):
    by_hand = shed('drive = "hand"')
    assert seen in str(failure_of(by_hand, f"train T shunter on Coal towards a at 10; {script}"))


FAULTS = [
    ("clearing", "if not is_aligned_for(use):", "if False:", "TT is not aligned"),
    (
        "clearing",
        "route.released and not is_aligned_for(use)",
        "route.released and False",
        "no route",
    ),
    ("decks", "is_there and closed == 1 and", "is_there and", "TT is not aligned"),
    (
        "decks",
        "return refuse(DECK_LOCKED, deck, deck.holder)\n    if deck.section.locked",
        "pass\n    if deck.section.locked",
        "ahead of a train",
    ),
    ("decks", "if deck.section.locked_for_train:", "if False:", "ahead of a train"),
    ("decks", "occupied and not may_carry:", "occupied and False:", "nobody asked it to carry"),
    ("decks", "if deck.fouled:", "if False:", "across its end"),
    ("decks", " or deck.second_end_crossed\n", "\n", "forgets a train across"),
    ("decks", "(deck.has_opened or not is_early)", "True", "may be welded"),
    ("decks", "if _is_met_at_edge(use):", "if False:", "towards each other"),
    ("decks", "deck.trailed = True", "pass", "does not latch"),
]


@pytest.mark.long
@pytest.mark.parametrize(("module", "old", "new", "fault"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, module, old, new, fault):
    tables = tables_of(SMALL, tmp_path)
    seed(module, old, new)
    assert fault in faults_in(tables)
