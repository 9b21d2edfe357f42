"""`stellwerk prove` proves sound boxes, and finds faults in the firmware and in the tables."""

import importlib
import os
import re
from array import array
from dataclasses import replace
from pathlib import Path
from types import FunctionType

import pytest
from hypothesis import given
from hypothesis import strategies as st

from command_line import as_json, stellwerk
from layouts import BLOCK_LINE, YARD_WITH_OVERLAP, example, random_layout, tables_of
from shared_data import shared_path
from stellwerk._box.tables import pack_tables
from stellwerk._examples import EXAMPLES
from stellwerk._proof import cache
from stellwerk._proof.symbolic.source import Source, read_firmware
from stellwerk._proof.verdict import prove
from stellwerk._proof.witness import search as witness
from stellwerk._rig.cpython import CPython
from stellwerk._scenario.reader import read_scenario, scenario_of
from stellwerk._scenario.runner import run_scenario
from stellwerk_cli._test import prove as prove_command
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules import fields, latches

QUICK = "\n[timing]\nrelease_s = 6\noverlap_s = 1\nscan_ms = 100\ntrail_ms = 200\n"
LIMIT_S = 3600


@pytest.mark.parametrize("name", ["loop", "scissors", "swtbahn-lite"])
def test_a_layout_is_proved(name):
    is_ours = name != "swtbahn-lite"
    path = EXAMPLES / f"layouts/{name}.toml" if is_ours else shared_path(f"layouts/{name}.toml")
    report = as_json("prove", path)
    assert (report["proved"], report["doubts"]) == (True, [])
    assert [(p["result"], p["claims"] > 0) for p in report["properties"]] == [("proved", True)] * 7


@pytest.mark.parametrize(
    "layout",
    [
        BLOCK_LINE,
        example("loop") + "\n[timing]\nstartup_s = 0\nclear_s = 0",
        *map(random_layout, range(20)),
    ],
    ids=range(22),
)
def test_any_layout_is_proved(tmp_path, layout):
    verdict = prove(tables_of(layout, tmp_path), LIMIT_S)
    assert (verdict.doubts, verdict.witness) == ([], None)


def test_the_output_lists_its_assumptions_and_what_is_unchecked(tmp_path):
    tables_of(example("loop", ("P3 = { ", "P3 = { detection = false, ")), tmp_path)
    shown = stellwerk("prove", tmp_path / "layout.toml").stdout
    assert "This assumes:" in shown
    assert "with no detection or proving: P3" in shown


@pytest.fixture
def seed(monkeypatch):
    """Puts one fault both into the text that is proved and into the code that runs."""

    def seeded(module, old, new):
        module = f"stellwerk_fw.box.{module}"
        text = read_firmware(module)
        assert text.count(old) == 1, f"{module} has changed: seed this fault afresh"
        exec(text := text.replace(old, new), names := {"__name__": module})
        for name, function in vars(importlib.import_module(module)).items():
            if isinstance(function, FunctionType) and function.__module__ == module:
                monkeypatch.setattr(function, "__code__", names[name].__code__)
        return Source(lambda name: text if name == module else read_firmware(name))

    return seeded


def assert_found(verdict, tables, number):
    assert verdict.witness, verdict.doubts
    assert (verdict.is_proved, verdict.result(number)) == (False, "failed"), verdict.witness
    assert run_scenario(scenario_of("", Path(), tables, verdict.witness.lines), CPython()).failure


FIRMWARE_FAULTS = [
    (1, "aspects", "ROUTE_SECTIONS], 0, OCCUPIED", "ROUTE_SECTIONS], 1, OCCUPIED"),
    (1, "aspects", "OVERLAP_SECTIONS], 0, OCCUPIED |", "OVERLAP_SECTIONS], 0,"),
    (1, "aspects", "0, NOT_AT_STOP | MAY_CLEAR", "0, MAY_CLEAR"),
    (1, "aspects", "or not int(_all_indicated(table, state, table[flank + FLANK_POINTS]))", ""),
    (1, "aspects", "or not int(_all_indicated(table, state, table[route + ROUTE_POINTS]))", ""),
    (
        1,
        "aspects",
        "return int(_all_indicated(table, state, table[overlap + OVERLAP_POINTS]))",
        "return 1",
    ),
    (1, "signals", "state[signal + ASPECT] = 0", "pass"),
    (4, "points", "if lever and contacts == lever and believed:", "if lever and believed:"),
    (2, "routes", "            if section:\n", "            if 0:\n"),
    (2, "routes", "state[held + RELEASED], wanted", "state[held + RELEASED] + 9, wanted"),
    (3, "points", "if state[section + FLAGS] & OCCUPIED:", "if 0:"),
    (3, "points", "if state[points + HOLDER]:", "if 0:"),
    (3, "points", "            output = lever\n", "            output = lever | NORMAL\n"),
    (4, "aspects", "INDICATED | TRAILED | UNPROVED)", "INDICATED | UNPROVED)"),
    (4, "points", "flags & ~(TRAILED | HALF_PROVED) | UNPROVED", "flags & ~TRAILED"),
    (4, "points", "if flags & HALF_PROVED else", "if 1 else"),
    (4, "points", "                flags |= TRAILED", "                pass"),
    (4, "startup", "state[points + FLAGS] & (TRAILED | UNPROVED)", "0"),
    (5, "release", "not flags & (APPROACHED | ENTERED)", "not flags & ENTERED"),
    (5, "release", "        flags |= ENTERED", "        pass"),
    (5, "release", "        if not here & OCCUPIED:\n", "        if 0:\n"),
    (5, "release", "    elif not_proved:", "    elif 0:"),
    (
        5,
        "release",
        "        state[route + TIMER] += elapsed_ms\n    elif",
        "        state[route + TIMER] += elapsed_ms << 2\n    elif",
    ),
    (5, "release", ">= overlap_ms + 1000 * run_s", ">= overlap_ms"),
    (5, "sections", "> clear_ms:", "> 0:"),
    (6, "startup", "= STARTED | HOLDING", "= STARTED"),
    (6, "points", "if state[BOX + FLAGS] & HOLDING:", "if 0:"),
    (
        6,
        "routes",
        "        return int(refuse(state, STARTING_UP",
        "        _throw_all(table, state, table[route + ROUTE_POINTS])\n"
        "        return int(refuse(state, STARTING_UP",
    ),
    (7, "aspects", "return 0 if table[overlaps] else 1", "return 0"),
]


@pytest.mark.parametrize(
    ("number", "module", "old", "new"), FIRMWARE_FAULTS, ids=range(len(FIRMWARE_FAULTS))
)
def test_a_fault_in_the_firmware_is_found(tmp_path, seed, number, module, old, new):
    tables = tables_of(example("loop") + QUICK, tmp_path)
    assert_found(prove(tables, LIMIT_S, source=seed(module, old, new)), tables, number)


def test_a_yard_has_a_property_of_its_own():
    last = as_json("prove", EXAMPLES / "layouts/yard.toml")["properties"][-1]
    assert (last["number"], last["result"], last["claims"] > 0) == (8, "proved", True)


YARD_FAULTS = [
    ("mark(table, state, table[yard + YARD_CROSSINGS], 0, START_LOCKED, 0)", "pass"),
    ("return TOO_FAST", "pass"),
    ("TOO_CLOSE if int(", "ADMITTED if int("),
    ("flags & TAIL_IN and before & OCCUPIED", "0"),
    ("holder != table[yard + YARD_ROUTE]", "holder == 1"),
    ("retarder & JUST_CLEARED or", "0 or"),
    ("return int(refuse(state, CUT_MAY_BE_MOVING, yard, 0))", "pass"),
    ("outputs[yard >> 2] = 0", "outputs[yard >> 2] = LET_THROUGH if flags & TIMING else 0"),
]


@pytest.mark.parametrize(("old", "new"), YARD_FAULTS, ids=range(len(YARD_FAULTS)))
def test_a_fault_in_the_yard_is_found(tmp_path, seed, old, new):
    tables = tables_of(
        example("yard", ("release_s = 30", "release_s = 3\nscan_ms = 200")), tmp_path
    )
    assert_found(prove(tables, LIMIT_S, source=seed("yards", old, new)), tables, 8)


def test_a_retarder_that_overlooks_an_overlap_is_found(tmp_path, seed):
    tables = tables_of(YARD_WITH_OVERLAP.replace("= 30\n", "= 3\nscan_ms = 200\n"), tmp_path)
    assert prove(tables, LIMIT_S).is_proved
    assert_found(prove(tables, LIMIT_S, source=seed("yards", "& OVERLAP_LOCKED", "& 0")), tables, 8)


@pytest.mark.parametrize(
    ("module", "old", "new"),
    [
        ("points", "timer < throw_ms", "timer < 1"),
        ("signals", "            if timer >= signal_ms:", "            if timer >= 0:"),
        ("signals", "COMMANDED_OFF\n            timer = 0", "COMMANDED_OFF"),
    ],
)
def test_unchecked_equipment_that_is_believed_too_soon_is_not_proved(
    tmp_path, monkeypatch, module, old, new
):
    monkeypatch.setattr(witness, "_MOST_TRIALS", 1)
    changes = ("P1 = { ", "P1 = { detection = false, "), ("M2 = { ", "M2 = { proving = false, ")
    tables = tables_of(example("loop", *changes), tmp_path)
    assert prove(tables, LIMIT_S).is_proved

    def read(name):
        return read_firmware(name).replace(old, new if name.endswith(module) else old)

    assert not prove(tables, LIMIT_S, source=Source(read)).is_proved


@pytest.mark.parametrize(
    "more",
    [
        "def find(): pass",
        "PROCEED = 0",
        "if 1: range = list",
        "from os import *",
        "def f():\n global find",
    ],
)
def test_a_name_with_two_meanings_is_refused(tmp_path, more):
    source = Source(lambda name: read_firmware(name) + more * name.endswith("aspects"))
    verdict = prove(tables_of(BLOCK_LINE, tmp_path), LIMIT_S, source=source)
    assert "aspects.py: a name must have one meaning" in verdict.doubts[0]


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


@pytest.mark.parametrize(("name", "spoil"), TABLE_FAULTS, ids=range(len(TABLE_FAULTS)))
def test_a_fault_in_the_tables_is_found(tmp_path, name, spoil):
    tables = spoiled(tmp_path, name, spoil)
    verdict = prove(tables, LIMIT_S)
    assert_found(verdict, tables, verdict.witness.number if verdict.witness else 1)


def test_a_missing_approach_and_a_short_timer_in_the_tables_are_found(tmp_path):
    sound = tables_of(example("loop") + QUICK, tmp_path)
    unwatched = pack_tables(replace(sound.control, approaches={}))
    assert_found(prove(unwatched, LIMIT_S), unwatched, 5)
    hasty = tables_of(example("loop") + QUICK.replace("= 6", "= 2\nstartup_s = 6"), tmp_path)
    hasty = replace(sound, data=hasty.data)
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
    old = "if not inputs[section >> 2] & TRACK_CLEAR"
    source = seed("sections", old, old + " and not state[section + FLAGS] & 4096")
    verdict = prove(tables_of(example("loop"), tmp_path), LIMIT_S, source=source)
    assert (verdict.witness, {verdict.result(n) for n in range(1, 8)}) == (None, {"unknown"})
    assert "may be out of reach" in verdict.doubts[0]


@pytest.mark.parametrize(
    ("new", "doubt"),
    [
        ("inputs[elapsed_ms]", "sections.py:.* an index must follow"),
        ("inputs[section]", "is outside 0 to"),
    ],
)
def test_firmware_that_cannot_be_read_is_unknown(tmp_path, seed, new, doubt):
    source = seed("sections", "inputs[section >> 2]", new)
    verdict = prove(tables_of(example("loop"), tmp_path), LIMIT_S, source=source)
    assert (verdict.result(1), bool(re.search(doubt, verdict.doubts[0]))) == ("unknown", True)


def test_a_timer_that_could_overflow_is_not_proved(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(witness, "_MOST_TRIALS", 1)
    source = seed(
        "signals", "flags |= FAILED\n", "flags |= FAILED\n            timer += elapsed_ms\n"
    )
    verdict = prove(tables_of(example("loop"), tmp_path), LIMIT_S, source=source)
    assert (verdict.is_proved, "may grow past" in verdict.doubts[0]) == (False, True)


def test_out_of_time_is_unknown(tmp_path):
    verdict = prove(tables_of(example("loop"), tmp_path), -1)
    assert (verdict.result(1), "time limit" in verdict.doubts[0]) == ("unknown", True)


@given(st.none() | st.lists(st.integers(0, 255), max_size=6))
def test_any_store_gives_a_state_that_the_first_scan_is_proved_from(tmp_path_factory, stored):
    tables = tables_of(
        BLOCK_LINE if len(stored or ()) % 2 else example("loop"), tmp_path_factory.mktemp("box")
    )
    table = array("H", tables.data)
    blank = Box(table, latches.Store(os.devnull))
    tags = map(blank.tag_of, blank.latching_elements())
    blank.store.load = lambda: stored and ([0, 0, 0], dict(zip(tags, stored, strict=False)), 0, 0)
    state = Box(table, blank.store).state
    for number in tables.numbering.points.values():
        state[number * fields.ROW] &= ~(fields.TRAILED | fields.UNPROVED)
    for row in (tables.numbering.routes[name] * fields.ROW for name in tables.control.standing):
        assert state[row] in (fields.CANCELLED, fields.WANTED)
        state[row] = 0
    assert not any(state)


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
