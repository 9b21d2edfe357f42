"""The proof, commissioning and random working of each ordinary feature, and of mixtures."""

import pytest
from hypothesis import strategies as st

from command_line import as_json
from layouts import (
    AUTOMATIC_CROSSING,
    AUTOMATIC_SINGLE_LINE,
    ROAD_BEYOND_SIDING,
    SHUNTED_LINE,
    SPRING_LOOP,
    STATION,
    random_ordinary_layout,
    tables_of,
    working,
)
from proving import LIMIT_S, faults_in
from sketches import sketch
from stellwerk._common.examples import EXAMPLES
from stellwerk._proving.verdict import prove
from stellwerk._simulating.commissioning.checks import checks_for
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.soak.random_working import work_at_random

pytestmark = pytest.mark.slow

NAMES = "crossing crossover dark-points fiddle-exit hand ladder single-line terminus three-way"
LAYOUTS = {name: working(name) for name in NAMES.split()} | {
    "dark approach": sketch("west ~Far Near A> T U stop", one_way=True),
    "station": STATION,
    "spring": SPRING_LOOP,
    "automatic line": AUTOMATIC_SINGLE_LINE,
    "shunted line": SHUNTED_LINE,
    "automatic road": AUTOMATIC_CROSSING,
    "road beyond a siding": ROAD_BEYOND_SIDING,
    "mixture": random_ordinary_layout(45),
}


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


@pytest.mark.parametrize("seed", [6, 11, 44])
def test_random_working_finds_nothing_unsafe_or_stuck(tmp_path, seed):
    work_at_random(st.just(tables_of(random_ordinary_layout(seed), tmp_path)), [CPython()], 4)


def test_the_proof_names_each_place_where_it_gives_a_guarantee_up():
    report = as_json("prove", EXAMPLES / "layouts/terminus.toml")
    places = [each.partition(":")[0].removeprefix("At section ") for each in report["not_proved"]]
    assert (report["proved"], places) == (True, ["Head", "Line", "Loop", "Plat", "Yard"])
    assert report["unchecked"] == ["Yard"]


def test_a_soak_shunts():
    report = as_json("soak", EXAMPLES / "layouts/terminus.toml", "--hours", "0.2")
    assert (report["violations"], report["stuck"]) == (0, 0)
    assert min(report["shunts"], report["couplings"]) > 0


FAULTS = [
    (
        "terminus",
        "clearing",
        "is_own_move = route.showing and",
        "is_own_move = True or",
        "is occupied",
    ),
    ("station", "passage", "route.first_watched.occupied or (", "(", "entered|freed ahead"),
    (
        "terminus",
        "clearing",
        "route.entry.shows_shunt",
        "route.entry.shows_proceed",
        "no main route",
    ),
    (
        "station",
        "clearing",
        "for need in passed.points_ahead:\n        if not",
        "for need in passed.points_ahead:\n        if False and not",
        "S clears with no route",
    ),
    ("station", "signals", "if not further.shows_proceed:", "if False:", "distant signal D "),
    ("station", "signals", "if route.showing and route.exit", "if route.exit", "distant signal DJ"),
    ("dark-points", "release", " or _may_span(route)", "", "ahead of its train"),
    ("dark-points", "passage", " or _may_be_hidden(route)):", "):", "has gone back"),
    (
        "fiddle-exit",
        "passage",
        "if route.entry.rear_is_unseen and not",
        "if False and not",
        "approaches",
    ),
    (
        "crossover",
        "levers",
        "            throw(other, position)",
        "            pass",
        "move together",
    ),
    ("three-way", "motors", "half.indicated and ", "", "do not lie normal"),
    ("ladder", "motors", "box.since_motor_ms = 0", "pass", "too soon"),
    ("ladder", "motors", "refuse_movement(points) == ACCEPTED", "True", "is occupied"),
    (
        "hand",
        "unworked_points",
        "if _may_be_pulled(points):",
        "if True:",
        "locks them",
    ),
    (
        "spring",
        "unworked_points",
        "points.unchecked or points.contacts == NORMAL",
        "True",
        "indicated as",
    ),
    (
        "crossing",
        "clearing",
        "if not may_be_passed(route, road.crossing) or (",
        "if (",
        "is not closed",
    ),
    (
        "crossing",
        "level_crossings",
        "section.may_hold_train or section.l",
        "section.l",
        "opens though",
    ),
    (
        "automatic road",
        "level_crossings",
        " or any_occupied(road.up_to_road)",
        "",
        "opens ahead",
    ),
    (
        "automatic road",
        "level_crossings",
        "not is_waiting or is_train_coming(route, road)",
        "not is_waiting",
        "opens ahead",
    ),
    (
        "station",
        "signals",
        "turning_away:\n                if route.showing",
        "turning_away:\n                if False",
        "distant signal D ",
    ),
    ("shunted line", "single_lines", "= _has_vehicle(use.line)", "= False", "guesses"),
    (
        "single-line",
        "single_lines",
        "return refuse(LINE_OPPOSED, route, None)",
        "pass",
        "direction",
    ),
    (
        "single-line",
        "single_lines",
        "(line.keeper.line_has_stray or not _has_vehicle(line))",
        "True",
        "under a train",
    ),
]


@pytest.mark.long
@pytest.mark.parametrize(("name", "module", "old", "new", "fault"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, name, module, old, new, fault):
    tables = tables_of(LAYOUTS[name], tmp_path)
    seed(module, old, new)
    found = faults_in(tables)
    assert any(words in found for words in fault.split("|")), found
