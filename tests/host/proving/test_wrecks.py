"""Each kind of wreck fails the proof without its rule, and nothing is left out unsaid."""

import pytest

from command_line import as_json, stellwerk
from layouts import BRIEF, STATION, example, tables_of, working, wreck
from proving import LIMIT_S, faults_in, inducted
from stellwerk._building.staging.modules import staged_module
from stellwerk._describing.control import derive
from stellwerk._describing.control.hazards import hazards_of
from stellwerk._proving import survey
from stellwerk._proving.claims.trains import guarantees
from stellwerk._proving.symbolic.circuit import TRUE
from stellwerk._proving.symbolic.source import Source
from stellwerk._proving.verdict import properties_of, prove
from stellwerk._proving.walks import ways_in
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_cli._test.wreck_search import explore_for_wreck
from stellwerk_fw.box import unit

pytestmark = pytest.mark.slow
long = pytest.mark.long

DARK_SIDING = f"""
format = 2
buffers = ["end"]
track.W = {{ ends = ["west", "a"], length = 900, one_way = true }}
track.Dark = {{ ends = ["a", "end"], length = 200, track_circuit = false }}
signal.A = {{ at = "a", into = "Dark" }}
{BRIEF}"""
ROAD_AT_A_DARK_END = f"""
format = 2
buffers = ["end"]
track.W = {{ ends = ["west", "a"], length = 900, one_way = true }}
track.Near = {{ ends = ["a", "b"], length = 200 }}
track.Dark = {{ ends = ["b", "end"], length = 200, track_circuit = false }}
level_crossing.LC = {{ on = ["Dark"] }}
signal.A = {{ at = "a", into = "Near" }}
{BRIEF}"""

# What the released rules lacked, on the layout that showed it.
WITHOUT_ITS_RULE = {
    "an incomer": ("junction", "startup", "    admit_trains()\n", "", "come in at a boundary"),
    "two strays": (
        "two-strays",
        "section_release",
        "section.is_spared = True",
        "section.is_spared = True\n    section.startup_locked = False",
        "after a power cut",
    ),
    "a cancel in the dark": (
        "dark-first",
        "dark_track",
        "stretch.first_step == 0 and _may_be_past_signal(route, stretch)",
        "False",
        "freed ahead of a train",
    ),
    "a power cut in the dark": (
        "dark-first",
        "dark_track",
        "route.driver != UNCLEARED and _may_have_train(route)",
        "False",
        "a power cut would forget",
    ),
    "a dark line": (
        "dark-line",
        "dark_track",
        "if _goes_in(route, stretch):",
        "if False:",
        "forgotten",
    ),
    "a train that is arriving": (
        "terminus",
        "signals",
        "(box.in_startup_hold or box.any_startup_lock)",
        "False",
        "still running onto Plat",
    ),
    "a shunt past its signal": (
        "shunt-frame",
        "release",
        "route.shunting and _may_reach_danger(route)",
        "False",
        "freed ahead of a train",
    ),
    "a line with a siding": (
        "line-with-siding",
        "meetings",
        "meeting.signal.expects_train and not _is_either_bound_away(meeting)",
        "False",
        "which it cannot pass",
    ),
}


@pytest.mark.parametrize("kind", WITHOUT_ITS_RULE)
def test_a_wreck_is_ruled_out_with_its_rule_and_not_without(tmp_path, seed, kind):
    name, module, old, new, fault = WITHOUT_ITS_RULE[kind]
    tables = tables_of(wreck(name), tmp_path)
    assert faults_in(tables) == ""
    seed(module, old, new)
    assert fault in faults_in(tables)


def assert_fails_with_a_scenario(tables, cause, **options):
    verdict = prove(tables, LIMIT_S, explore=explore_for_wreck, **options)
    assert verdict.witness, verdict.doubts
    assert any(words in verdict.witness.cause for words in cause.split("|")), verdict.witness
    scenario = scenario_of("", tables.control.layout.path, tables, verdict.witness.lines)
    assert run_scenario(scenario, CPython()).failure, verdict.witness


SEEDED = {
    "a passed shunt signal after a release": (
        STATION,
        "clearing",
        "passed.signal.failed or route.emergency",
        "passed.signal.failed",
        "clears with no route",
    ),
    "a signal that stays off in the dark": (
        DARK_SIDING,
        "passage",
        "route.starts_unseen and route.driver != UNCLEARED and has_rear_cleared(route.entry)",
        "False",
        "gone by it",
    ),
    "a shunt against an arriving train": (
        wreck("terminus"),
        "shunting",
        "has_stopped = signal.arrival_ms >= box.overlap_ms + 1000 * signal.creep_s",
        "has_stopped = True",
        "collision",
    ),
    "a road that opens early": (
        working("crossing"),
        "level_crossings",
        "road.step >= route.released",
        "road.step > route.released",
        "opens while|never clears",
    ),
    "a welded barrier contact": (
        working("crossing"),
        "level_crossings",
        "crossing.doubted = crossing.proves_closed",
        "pass",
        "welded",
    ),
    "a cancel's timer that pauses": (
        example("loop") + BRIEF,
        "release",
        "may_be_in_the_dark(route)):\n        route.timer_ms = 0",
        "may_be_in_the_dark(route)):\n        pass",
        "only pauses",
    ),
}


@long
@pytest.mark.parametrize("fault", SEEDED)
def test_a_seeded_fault_fails_with_its_scenario(tmp_path, seed, fault):
    layout, module, old, new, cause = SEEDED[fault]
    tables = tables_of(layout, tmp_path)
    seed(module, old, new)
    assert_fails_with_a_scenario(tables, cause)


@long
def test_a_fault_in_a_frame_fails_with_the_moves_that_show_it(tmp_path, seed):
    tables = tables_of(wreck("shunt-frame") + BRIEF, tmp_path)
    seed("points", "box.has_frame and points.bolted", "False")
    witness = prove(tables, LIMIT_S).witness
    assert (witness.cause, witness.lines[-1]) == ("lever 2 lets points P1 move", "lever P1 reverse")


def test_a_road_on_undetected_track_at_a_routes_end_must_stay_closed(tmp_path, seed):
    tables = tables_of(ROAD_AT_A_DARK_END, tmp_path)
    assert faults_in(tables) == ""
    seed("passage", " and not route.ends_on_unseen_danger", "")
    assert "level crossing LC opens ahead of a train" in faults_in(tables)


@pytest.mark.parametrize("function", ["_latch_of", "_restore"])
def test_the_proof_reads_the_code_that_stores_and_restores(tmp_path, function):
    tables = tables_of(wreck("junction"), tmp_path)

    def read(module):
        text = staged_module(module, tables.uses)
        if module == unit.__name__:
            before, after = text.split(f"def {function}(")
            spoilt = after.replace("latch |= (2)", "pass", 1).replace("latch & (2)", "0", 1)
            text = f"{before}def {function}({spoilt}"
        return text

    assert (
        "forgets that points P1 are unproved" in inducted(tables, Source(read)).gaps[0].claim.fault
    )


@pytest.mark.parametrize("lost_in", ["start", "take_note"])
def test_a_latch_that_is_lost_on_its_way_fails_with_its_scenario(tmp_path, monkeypatch, lost_in):
    start, take_note = unit.Box.start, unit.Box.take_note

    def forgetting(box, stored):
        latches = (
            {tag: latch & ~unit.STORED_UNPROVED for tag, latch in stored[1].items()}
            if stored
            else {}
        )
        start(box, stored and (stored[0], latches, *stored[2:]))

    def never_saving(box, *noted):
        take_note(box, *noted)
        box.unsaved = False

    monkeypatch.setattr(unit.Box, lost_in, forgetting if lost_in == "start" else never_saving)
    assert_fails_with_a_scenario(
        tables_of(wreck("junction") + BRIEF, tmp_path), "power cut forgets"
    )


def test_a_single_line_that_nothing_recognises_is_not_proved(tmp_path, monkeypatch):
    for module in (derive, survey):
        monkeypatch.setattr(module, "single_lines_of", lambda _: ())
    monkeypatch.setattr(derive, "meetings_of", lambda *_: {})
    tables = tables_of(working("single-line"), tmp_path)
    assert 11 in properties_of(tables)
    assert "was let in as far as BE is forgotten" in faults_in(tables)


def places_in(layout, folder):
    return [each.partition(":")[0] for each in inducted(tables_of(layout, folder)).waivers]


@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("junction", ["boundary east", "boundary north", "boundary west"]),
        ("dark-line", ["section Line"]),
        ("line-with-siding", ["section Mid", "section L1"]),
    ],
)
def test_each_place_that_is_left_out_is_named(tmp_path, name, places):
    assert places_in(wreck(name), tmp_path) == [f"At {each}" for each in sorted(places)]


def test_a_way_in_that_routes_use_cannot_be_left_out_unsaid(tmp_path, monkeypatch):
    monkeypatch.setattr(ways_in, "_sections_reached", lambda *_: set())
    assert "two trains may collide on Main" in faults_in(tables_of(wreck("junction"), tmp_path))


def test_nor_can_a_shunt_onto_stock(tmp_path, monkeypatch):
    monkeypatch.setattr(guarantees, "is_on_sight", lambda *_: False)
    assert "though another may be on" in faults_in(tables_of(wreck("terminus"), tmp_path))


def test_the_pair_of_trains_needs_what_is_claimed_of_each(tmp_path, monkeypatch):
    """Or its own claims could not fail."""
    tables = tables_of(example("loop"), tmp_path)
    monkeypatch.setattr(guarantees, "covered", lambda *_: TRUE)
    assert "two trains may collide" in faults_in(tables)


def test_the_last_line_counts_the_places_and_check_gives_their_cure(tmp_path):
    path = tables_of(wreck("junction"), tmp_path).control.layout.path
    assert (
        stellwerk("prove", path).stdout.splitlines()[-1].startswith("Proved, except at 3 places,")
    )
    fixes = [warning["fix"] for warning in as_json("check", path)["warnings"]]
    assert 'Add a signal with at = "east", into = "MainOut"' in fixes[1]
    cures = [("west", "Near"), ("east", "MainOut"), ("north", "Branch")]
    signals = "".join(f'{at} = {{ at = "{at}", into = "{into}" }}\n' for at, into in cures)
    cured = tables_of(
        wreck("junction")
        + signals.replace("west =", "W =").replace("east =", "E =").replace("north =", "N ="),
        tmp_path,
    )
    assert stellwerk("prove", path).stdout.splitlines()[-1].startswith("Proved, for checksum")
    assert list(hazards_of(cured.control)) == []


def test_a_route_that_crosses_itself_is_named_with_the_length_of_its_loop(tmp_path):
    closed = wreck("eight").replace("length = 600", "length = 600, one_way = true")
    tables = tables_of(closed, tmp_path)
    [warning], [exception] = hazards_of(tables.control), inducted(tables).waivers
    assert (warning.key, "shorter than 120 m" in warning.cause) == ("crossing.X", True)
    assert exception == "At crossing X: On A-north, a train of 120 m or more runs into itself."
    assert places_in(closed + 'B = { at = "c", into = "X" }', tmp_path) == []


HEAD_TO_HEAD = """
format = 2
buffers = ["w", "e"]
track.W = { ends = ["w", "a"], length = 900 }
track.L1 = { ends = ["a", "m"], length = 900 }
track.L2 = { ends = ["m", "b"], length = 900 }
track.E = { ends = ["b", "e"], length = 900 }
signal.A = { at = "a", into = "L1", automatic = true }
signal.B = { at = "m", into = "L2" }
signal.C = { at = "m", into = "L1" }
signal.D = { at = "b", into = "L2" }
"""


def test_an_automatic_signal_that_lets_trains_meet_is_named(tmp_path):
    [warning] = hazards_of(tables_of(HEAD_TO_HEAD, tmp_path).control)
    assert (warning.key, places_in(HEAD_TO_HEAD, tmp_path)) == ("signal.A", ["At signal A"])
    assert places_in(HEAD_TO_HEAD.replace(", automatic = true", ""), tmp_path) == []
