"""Property 9, and the faults that a proof without trains would let through."""

import pytest

from command_line import as_json, stellwerk
from layouts import example, tables_of
from places import ROOT
from proving import LIMIT_S, QUICK, assert_found, faults_in, inducted
from stellwerk._describing.layout.model import Layout
from stellwerk._proving import induction
from stellwerk._proving.verdict import prove

pytestmark = pytest.mark.slow

FORGETFUL_LOOP = example("loop", ("format = 2", "format = 1"))
SINGLE_SECTION = """
format = 1
buffers = ["west", "east"]
[track]
W = { ends = ["west", "a"], length = 1500 }
T = { ends = ["a", "b"], length = 900 }
E = { ends = ["b", "east"], length = 1500 }
[signal]
A = { at = "a", into = "T" }
A2 = { at = "b", into = "E" }
B = { at = "b", into = "T" }
B2 = { at = "a", into = "W" }
"""
# With it, a route is freed by occupation alone, whatever is in its approach.
OCCUPATION_IS_A_PASSAGE = (
    "passage",
    "if route.driver != APPROACHED or has_come_in or",
    "if True or",
)


@pytest.mark.long
@pytest.mark.parametrize("layout", [FORGETFUL_LOOP, SINGLE_SECTION], ids=["loop", "one-section"])
def test_a_box_that_takes_occupation_for_a_passage_wrecks_a_train(tmp_path, seed, layout):
    tables = tables_of(layout, tmp_path)
    seed(*OCCUPATION_IS_A_PASSAGE)
    verdict = prove(tables, LIMIT_S)
    failure = assert_found(verdict, tables, 9)
    assert any(word in failure.seen for word in ("collision", "derailment")), failure
    assert any(line.startswith("train ") for line in verdict.witness.lines)


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "old", "new", "fault"),
    [
        ("points", "    points.throwing = False\n", "", "throw"),
        ("points", " and not _may_be_welded(points)", "", "may be welded"),
        ("clearing", "box.stopping_all or ", "", "all"),
        ("clearing", " and route.exit.shows_proceed)", ")", "clear"),
        ("clearing", "if box.any_signal_failed:", "if False:", "failed"),
        (
            "clearing",
            " or section.locked_for_train) and not",
            ") and not",
            "locked for another train",
        ),
        (
            "setting",
            "for section in overlap.sections:\n                if _is",
            "for section in overlap.sections:\n                if False and _is",
            "let into the overlap",
        ),
        (
            "release",
            "route.cancelled or route.ends_at_junction",
            "route.ends_at_junction",
            "frees|gives up",
        ),
        (
            "release",
            "overlap.choice and any_occupied(overlap.sections):",
            "overlap.choice and False:",
            "gives up its overlap",
        ),
        ("startup", "section.has_stray = True", "pass", "after a power cut"),
        (
            "startup",
            "box.in_startup_hold or was_locked",
            "box.in_startup_hold",
            "after a power cut",
        ),
        ("startup", "section.locked_for_train = box.any", "box.any", "keeps nothing off it"),
        (
            "startup",
            " or (section.startup_locked and not section.is_spared):",
            ":",
            "after a power cut",
        ),
        ("startup", "is_new = ahead.seeks_strays and", "is_new =", "begins unasked"),
        (
            "startup",
            "is_new = ahead.seeks_strays and",
            "is_new = ahead.releasing and",
            "begins unasked",
        ),
        ("startup", "section.is_spared = False", "pass", "taken for one that was released"),
        (
            "section_release",
            "not (section.may_hold_train or section.has_stray)",
            "True",
            "ahead of another",
        ),
        (
            "section_release",
            "section.is_spared = True",
            "section.is_spared = True\n    section.startup_locked = False",
            "after a power cut",
        ),
        ("section_release", "> box.release_ms and not", "> 0 and not", "after a power cut|forgets"),
    ],
)
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, module, old, new, fault):
    tables = tables_of(example("loop") + QUICK, tmp_path)
    seed(module, old, new)
    found = faults_in(tables)
    assert any(words in found for words in fault.split("|")), found


def test_a_vehicle_that_is_overlooked_where_it_stands_foul_leaves_a_claim_unproved(tmp_path, seed):
    tables = tables_of(
        (ROOT / "tests/host/simulating/scenario/safety/layouts/foul.toml").read_text(), tmp_path
    )
    seed("clearing", "space:\n        if section.may_hold_train", "space:\n        if False")
    assert "a vehicle stands foul" in faults_in(tables)


def test_a_layout_model_that_looks_the_wrong_way_is_not_proved(tmp_path, monkeypatch):
    monkeypatch.setattr(Layout, "in_rear", Layout.beyond)
    verdict = prove(tables_of(example("loop") + QUICK, tmp_path), LIMIT_S)
    assert (verdict.is_proved, "the track is misread" in verdict.doubts[0]) == (False, True)


@pytest.mark.long
def test_assumptions_that_the_layouts_speeds_contradict_are_named(tmp_path):
    tables_of(example("loop"), tmp_path)
    assert as_json("prove", tmp_path / "layout.toml")["contradictions"] == []
    tables_of(example("loop") + QUICK, tmp_path)
    report = as_json("prove", tmp_path / "layout.toml")
    assert report["proved"]
    assert "release_s" in report["contradictions"][0]
    stellwerk("build", "layout.toml", cwd=tmp_path)


@pytest.mark.long
def test_a_proof_that_is_shared_between_processes_finds_the_same(tmp_path, monkeypatch, seed):
    tables = tables_of(example("loop") + QUICK, tmp_path)
    alone = inducted(tables)
    monkeypatch.setattr(induction, "_ROUTES_WORTH_SHARING", 0)
    monkeypatch.setattr(induction.os, "cpu_count", lambda: 2)
    shared = inducted(tables)
    assert (shared.gaps, shared.counts) == ([], alone.counts)
    # Only lemmas fail at first, and the claims that rest on them must then be tried without.
    seed("setting", "(route)\n            if section:", "(route)\n            if False:")
    assert "which another route holds" in faults_in(tables)
