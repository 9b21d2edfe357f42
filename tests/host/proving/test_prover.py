"""`stellwerk prove` proves sound boxes, and finds faults in the firmware and in the tables."""

import os
import re
from collections import defaultdict
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from command_line import as_json, stellwerk
from layouts import (
    BLOCK_LINE,
    YARD_WITH_OVERLAP,
    box_of,
    example,
    random_layout,
    tables_of,
    with_every_rule,
)
from proving import LIMIT_S, QUICK, assert_found
from shared_data import shared_path
from stellwerk._building.staging.modules import staged_module
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.examples import EXAMPLES
from stellwerk._proving import cache
from stellwerk._proving.symbolic.source import Source
from stellwerk._proving.verdict import prove
from stellwerk._proving.witness import search as witness
from stellwerk._proving.witness import wrecks
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_cli._test import prove as prove_command
from stellwerk_fw.box import latches
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["loop", "scissors", "swtbahn-lite"])
def test_a_layout_is_proved(name):
    is_ours = name != "swtbahn-lite"
    path = EXAMPLES / f"layouts/{name}.toml" if is_ours else shared_path(f"layouts/{name}.toml")
    report = as_json("prove", path)
    assert (report["proved"], report["doubts"]) == (True, [])
    assert [(p["result"], p["claims"] > 0) for p in report["properties"]] == [("proved", True)] * 8
    assert report["properties"][-1]["statement"] == "No trains collide or derail"


@pytest.mark.long
@pytest.mark.parametrize(
    "layout",
    [
        BLOCK_LINE,
        example("loop") + "\n[timing]\nstartup_s = 0\nclear_s = 0",
        *map(random_layout, range(8)),
        *map(with_every_rule, map(random_layout, range(8, 16))),
    ],
    ids=range(18),
)
def test_any_layout_is_proved(tmp_path, layout):
    verdict = prove(tables_of(layout, tmp_path), LIMIT_S)
    assert (verdict.doubts, verdict.witness) == ([], None)


def test_the_output_lists_its_assumptions_and_what_is_unchecked(tmp_path):
    tables_of(example("loop", ("P3 = { ", "P3 = { detection = false, ")), tmp_path)
    shown = stellwerk("prove", tmp_path / "layout.toml").stdout
    assert "This assumes:" in shown
    assert "with no detection or proving: P3" in shown


@pytest.fixture(autouse=True)
def no_wrecks(monkeypatch):
    """A wreck would take the place of the property that each of these faults breaks first."""
    monkeypatch.setattr(wrecks, "_MOST_ROUTES", 0)


def staged_with(tables, module, change):
    """For faults that staging itself would have to make."""

    def read(name):
        text = staged_module(name, tables.uses)
        return change(text) if name.endswith(module) else text

    return Source(read)


FIRMWARE_FAULTS = [
    (
        1,
        "clearing",
        "section in route.sections:\n        if (section.may",
        "step, section in enumerate(route.sections):\n        if step and (section.may",
    ),
    (
        1,
        "clearing",
        "overlap.sections:\n        if section.may_hold_train or ",
        "overlap.sections:\n        if ",
    ),
    (1, "clearing", "signal.not_at_stop or ", ""),
    (
        1,
        "clearing",
        "need in flank.points:\n        if ",
        "need in flank.points:\n        if False and ",
    ),
    (1, "clearing", "route.points:\n        if ", "route.points:\n        if False and "),
    (1, "clearing", "overlap.points:\n        if ", "overlap.points:\n        if False and "),
    (1, "signals", "scan.\n        signal.aspect = STOP", "scan."),
    (4, "points", " and contacts == points.lever", ""),
    (2, "setting", "(route)\n            if section:\n", "(route)\n            if False:\n"),
    (2, "setting", "step >= held.released", "step >= held.released + 9"),
    (3, "points", "if points.section.occupied:", "if False:"),
    (3, "points", "if points.holder:", "if False:"),
    (
        3,
        "points",
        "box.delays_throws else points.lever",
        "False else BOTH if points.lever == REVERSE else points.lever",
    ),
    (4, "clearing", "and not need.points.trailed", ""),
    (
        4,
        "levers",
        "points.trailed = points.half_proved = False\n    points.unproved = True",
        "points.trailed = False",
    ),
    (4, "points", "if points.half_proved:", "if True:"),
    (4, "points", "points.trailed = True", "pass"),
    (
        4,
        "startup",
        "        if points.sprung:",
        "        points.trailed = points.unproved = False\n        if points.sprung:",
    ),
    (5, "release", "route.driver != APPROACHED and ", ""),
    (5, "passage", "if route.train == AWAITED:", "if False:"),
    (5, "passage", "return tail < route.section_count", "return True"),
    (5, "release", "elif awaits_stop:", "elif False:"),
    (
        5,
        "release",
        "elapsed_ms\n    elif",
        "elapsed_ms + elapsed_ms + elapsed_ms + elapsed_ms\n    elif",
    ),
    (5, "release", " + 1000 * overlap.creep_s", ""),
    (5, "sections", "clear_for_ms > clear_ms_of(section):", "clear_for_ms > 0:"),
    (6, "startup", "box.started = box.in_startup_hold = True", "box.started = True"),
    (6, "levers", "if box.in_startup_hold:", "if False:"),
    (
        6,
        "setting",
        "        return refuse(STARTING_UP",
        "        for need in route.points: throw(need.points, need.position)\n"
        "        return refuse(STARTING_UP",
    ),
    (7, "clearing", "return not route.overlaps", "return False"),
]


@pytest.mark.long
@pytest.mark.parametrize(
    ("number", "module", "old", "new"), FIRMWARE_FAULTS, ids=range(len(FIRMWARE_FAULTS))
)
def test_a_fault_in_the_firmware_is_found(tmp_path, seed, number, module, old, new):
    tables = tables_of(example("loop") + QUICK, tmp_path)
    seed(module, old, new)
    assert_found(prove(tables, LIMIT_S), tables, number)


def test_a_yard_has_a_property_of_its_own():
    own = as_json("prove", EXAMPLES / "layouts/yard.toml")["properties"][7]
    assert (own["number"], own["result"], own["claims"] > 0) == (8, "proved", True)


YARD_FAULTS = [
    ("lock_for_train(yard.crossings)", "pass"),
    ("return TOO_FAST", "pass"),
    ("TOO_CLOSE if any_occupied", "ADMITTED if any_occupied"),
    ("yard.tail_in and yard.before_retarder.occupied", "False"),
    ("section.holder is not yard.route", "False"),
    ("yard.retarder.just_cleared or", "False or"),
    ("return refuse(CUT_MAY_BE_MOVING, yard, None)", "pass"),
    ("yard.outputs = 0", "yard.outputs = 1 if yard.timing else 0"),
]


@pytest.mark.long
@pytest.mark.parametrize(("old", "new"), YARD_FAULTS, ids=range(len(YARD_FAULTS)))
def test_a_fault_in_the_yard_is_found(tmp_path, seed, old, new):
    # With flank space, a second rule keeps departures off the crossings.
    changes = ("release_s = 40", "release_s = 3\nscan_ms = 200"), ("format = 2", "format = 1")
    tables = tables_of(example("yard", *changes), tmp_path)
    seed("yards", old, new)
    assert_found(prove(tables, LIMIT_S), tables, 8)


@pytest.mark.long
def test_a_retarder_that_overlooks_an_overlap_is_found(tmp_path, seed):
    tables = tables_of(YARD_WITH_OVERLAP.replace("= 40\n", "= 3\nscan_ms = 200\n"), tmp_path)
    assert prove(tables, LIMIT_S).is_proved
    seed("yards", "section.overlap_locked", "False")
    assert_found(prove(tables, LIMIT_S), tables, 8)


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("points", "points.timer_ms < box.throw_ms", "points.timer_ms < 1"),
        ("signals", "    if signal.timer_ms >= box.signal_ms:", "    if True:"),
        ("signals", "was_showing = True\n            signal.timer_ms = 0", "was_showing = True"),
    ],
)
def test_unchecked_equipment_that_is_believed_too_soon_is_not_proved(
    tmp_path, monkeypatch, seed, module, old, new
):
    monkeypatch.setattr(witness, "_MOST_TRIALS", 1)
    changes = ("P1 = { ", "P1 = { detection = false, "), ("M2 = { ", "M2 = { proving = false, ")
    tables = tables_of(example("loop", *changes), tmp_path)
    assert prove(tables, LIMIT_S).is_proved
    seed(module, old, new)
    assert not prove(tables, LIMIT_S).is_proved


@pytest.mark.parametrize(
    "more",
    [
        "def _is_safe_to_proceed(): pass",
        "micropython = 0",
        "if 1: range = list",
        "from os import *",
        "def f():\n global _is_safe_to_proceed",
    ],
)
def test_a_name_with_two_meanings_is_refused(tmp_path, more):
    tables = tables_of(BLOCK_LINE, tmp_path)
    source = staged_with(tables, "clearing", lambda text: text + more)
    verdict = prove(tables, LIMIT_S, source=source)
    assert "clearing.py: a name must have one meaning" in verdict.doubts[0]


def dropping(section):
    return lambda r: replace(r, path=tuple(w for w in r.path if w.piece.section != section))


def flipping(points):
    def other(way):
        ways = (w for w in way.piece.passages if w.forward == way.forward and w.lie != way.lie)
        return next(ways) if way.piece.name == points else way

    return lambda route: replace(route, path=tuple(map(other, route.path)))


def with_flank(**changes):
    return lambda route: replace(route, flank=replace(route.flank, **changes))


def with_overlap(**changes):
    return lambda route: replace(route, overlaps=(replace(route.overlap, **changes),))


TABLE_FAULTS = [
    ("A-N1", dropping("WA")),
    ("A-N1", dropping("T1")),
    ("A-N2", dropping("P1")),
    ("A-N2", dropping("T2")),
    ("F-M1", dropping("EA")),
    ("F-M2", dropping("T2")),
    ("M1-west", dropping("WL")),
    ("N1-east", dropping("EL")),
    ("A-N1", flipping("P1")),
    ("A-N2", flipping("P1")),
    ("F-M1", flipping("P2")),
    ("M2-west", flipping("P1")),
    ("N2-east", flipping("P3")),
    ("N1-east", with_flank(points={})),
    ("F-M1", with_flank(points={})),
    ("N1-east", with_flank(points={"P3": "reverse"})),
    ("A-N1", with_flank(signals=())),
    ("A-N2", with_flank(signals=())),
    ("M1-west", with_flank(signals=())),
    ("A-N1", with_overlap(sections=())),
    ("A-N1", with_overlap(points={})),
    ("F-M2", with_overlap(points={"P1": "normal"})),
    ("A-N2", lambda route: replace(route, overlaps=())),
    ("A-N1", lambda route: replace(route, entry="F")),
]


def spoiled(folder, name, spoil):
    control = tables_of(example("loop") + QUICK, folder).control
    return pack_tables(
        replace(control, routes=control.routes | {name: spoil(control.routes[name])})
    )


@pytest.mark.long
@pytest.mark.parametrize(("name", "spoil"), TABLE_FAULTS, ids=range(len(TABLE_FAULTS)))
def test_a_fault_in_the_tables_is_found(tmp_path, name, spoil):
    tables = spoiled(tmp_path, name, spoil)
    # Where points must move first, a last section is seen to be unlocked before the signal clears.
    is_seen_sooner = name in ("A-N2", "F-M2") and "T2" not in tables.control.routes[name].sections
    assert_found(prove(tables, LIMIT_S), tables, 5 if is_seen_sooner else 1)


@pytest.mark.long
def test_a_missing_approach_and_a_short_timer_in_the_tables_are_found(tmp_path):
    sound = tables_of(example("loop") + QUICK, tmp_path)
    unwatched = pack_tables(replace(sound.control, approaches=defaultdict(tuple)))
    assert_found(prove(unwatched, LIMIT_S), unwatched, 5)
    hasty = tables_of(example("loop") + QUICK.replace("= 6", "= 2\nstartup_s = 6"), tmp_path)
    hasty = replace(sound, data=hasty.data, checksum=hasty.checksum)
    assert_found(prove(hasty, LIMIT_S), hasty, 5)


def test_a_failure_is_saved_as_a_scenario_and_stops_a_build(tmp_path, monkeypatch, capsys):
    tables = spoiled(tmp_path, "A-N1", dropping("T1"))
    monkeypatch.setattr(prove_command, "pack_tables", lambda _: tables)
    (tmp_path / "layout-unsafe-1.scn").write_text("mine")
    assert prove_command.prove_layout(tmp_path / "layout.toml", 60, tmp_path, as_json=False) == 1
    assert "signal A shows proceed, but section T1 is" in capsys.readouterr().out
    assert (tmp_path / "layout-unsafe-1.scn").read_text() == "mine"
    scenario = read_scenario(tmp_path / "layout-unsafe-2.scn")
    assert run_scenario(replace(scenario, tables=tables), CPython()).failure

    with pytest.raises(SystemExit, match="1"):
        prove_command.insist_on_proof(tables, as_json=False)
    assert not cache.is_proved(tables)


def test_what_is_merely_not_inductive_is_unknown(tmp_path, seed, monkeypatch):
    """No run sets that flag of a section, but no invariant says so."""
    monkeypatch.setattr(witness, "_MOST_TRIALS", 20)
    seed(
        "sections",
        "elif not section.reads_clear",
        "elif not section.reads_clear and section.flags < 0x800000",
    )
    verdict = prove(tables_of(example("loop"), tmp_path), LIMIT_S)
    assert (verdict.witness, {verdict.result(n) for n in range(1, 8)}) == (None, {"unknown"})
    assert "may be out of reach" in verdict.doubts[0]


@pytest.mark.parametrize(
    ("new", "doubt"),
    [
        ("inputs[elapsed_ms]", "sections.py:.* an index must follow"),
        ("inputs[section]", "is outside 0 to"),
    ],
)
def test_firmware_that_cannot_be_read_is_unknown(tmp_path, new, doubt):
    tables = tables_of(example("loop"), tmp_path)
    source = staged_with(tables, "sections", lambda text: text.replace("inputs[section >> 2]", new))
    verdict = prove(tables, LIMIT_S, source=source)
    assert (verdict.result(1), bool(re.search(doubt, verdict.doubts[0]))) == ("unknown", True)


def test_a_timer_that_could_overflow_is_not_proved(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(witness, "_MOST_TRIALS", 1)
    seed("signals", "signal.failed = True", "signal.failed = True; signal.timer_ms += elapsed_ms")
    verdict = prove(tables_of(example("loop"), tmp_path), LIMIT_S)
    assert (verdict.is_proved, "may grow past" in verdict.doubts[0]) == (False, True)


def test_out_of_time_is_unknown(tmp_path):
    verdict = prove(tables_of(example("loop"), tmp_path), -1)
    assert (verdict.result(1), "time limit" in verdict.doubts[0]) == ("unknown", True)


@pytest.mark.long
@given(st.none() | st.lists(st.integers(0, 255), max_size=6))
def test_any_store_gives_a_state_that_the_first_scan_is_proved_from(tmp_path_factory, stored):
    tables = tables_of(
        BLOCK_LINE if len(stored or ()) % 2 else example("loop"), tmp_path_factory.mktemp("box")
    )
    blank = box_of(tables, store := latches.Store(os.devnull))
    first_points = tables.numbering.first_points
    tags = map(blank.tag_of, (n for n in blank.latching_elements() if n >= first_points))
    store.load = lambda: stored and ([0, 0, 0], dict(zip(tags, stored, strict=False)), 0, 0)
    state = box_of(tables, store).state
    trailed, unproved = e.Points.trailed.mask, e.Points.unproved.mask
    for at, number in enumerate(tables.numbering.points.values()):
        # With no store at all they are trailed, and if it does not know them they are unproved.
        latch = latches.STORED_UNPROVED if stored else latches.STORED_TRAILED
        latch = stored[at] if stored and at < len(stored) else latch
        expected = trailed * bool(latch & latches.STORED_TRAILED)
        expected |= unproved * bool(latch & latches.STORED_UNPROVED)
        assert state[number * codes.ROW] == expected
        state[number * codes.ROW] = 0
    for row in (tables.numbering.routes[name] * codes.ROW for name in tables.control.standing):
        assert state[row] in (e.Route.cancelled.mask, e.Route.wanted.mask)
        state[row] = 0
    for number in tables.numbering.sections.values() if not stored else ():
        state[number * codes.ROW + e.Section.notes.place] &= ~e.Section.stored.mask
    assert not any(state)


@pytest.mark.long
def test_a_build_proves_once_and_says_so_if_it_has_not(tmp_path):
    tables_of(example("loop"), tmp_path)
    options = {"env": os.environ | {"XDG_CACHE_HOME": str(tmp_path)}, "cwd": tmp_path}

    def is_marked_proved(*flags):
        stellwerk("build", "layout.toml", *flags, **options)
        return b'"proved":true' in (tmp_path / "build/files/build.bin").read_bytes()

    def marks():
        return {path: path.stat().st_mtime_ns for path in tmp_path.glob("stellwerk/proofs/*")}

    assert (is_marked_proved("--no-prove"), marks()) == (False, {})
    assert is_marked_proved()
    first = marks()
    assert (is_marked_proved(), marks(), len(first)) == (True, first, 1)
    tables_of(example("loop") + QUICK, tmp_path)
    assert (is_marked_proved(), len(marks())) == (True, 2)


@pytest.mark.long
@pytest.mark.parametrize("release_s", [0.3, 1])
def test_a_release_that_is_no_longer_than_the_longest_scan_is_proved(tmp_path, release_s):
    path = tmp_path / "layout.toml"
    path.write_text(example("loop") + f"\n[timing]\nrelease_s = {release_s}\n")
    report = as_json("prove", path)
    is_assumed = any("No scan takes" in each for each in report["assumptions"])
    assert (report["proved"], is_assumed) == (True, release_s < 1)
