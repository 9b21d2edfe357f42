"""A railway of several boxes is written, checked, commissioned and soaked."""

import pytest

from block_layouts import PROVED, block_post
from command_line import as_json, stellwerk
from places import ROOT
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.joined_boxes import read_boxes
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.soak.line_soak import LineSoak

LINE = [EXAMPLES / "line" / f"{name}.toml" for name in ("west", "post", "east")]
STATIONS = ROOT / "tests/host/simulating/scenario/block/layouts"

pytestmark = pytest.mark.slow


def test_the_line_that_init_writes_has_no_mistake_and_no_warning(tmp_path):
    written = as_json("init", "--line", tmp_path)
    assert written["scenario"] == str(tmp_path / "first.scn")
    report = as_json("check", *sorted(tmp_path.glob("*t.toml")))
    assert (sorted(report["lines"]), report["warnings"]) == (["Hill", "Valley"], [])
    assert [box["warnings"] for box in report["boxes"]] == [[], [], []]


def test_ends_that_disagree_are_a_mistake():
    done = stellwerk(
        "check", STATIONS / "station.toml", STATIONS / "station-automatic.toml", status=2
    )
    assert 'it is "automatic" here, but "instrument" in station.toml' in done.stderr


def test_a_loose_end_and_two_posts_in_a_row_are_warned_of(tmp_path):
    (tmp_path / "a.toml").write_text(block_post())
    (tmp_path / "b.toml").write_text(block_post(east="Moor").replace("Valley", "Hill"))
    warnings = as_json("check", tmp_path / "a.toml", tmp_path / "b.toml")["warnings"]
    assert [(each["key"], each["cause"][:24]) for each in warnings] == [
        ("block.Valley", "none of these layouts ha"),
        ("block.Hill", "trains can pass neither "),
        ("block.Moor", "none of these layouts ha"),
    ]


@pytest.mark.long
@pytest.mark.parametrize("path", [*sorted(STATIONS.iterdir()), LINE[1]], ids=lambda path: path.stem)
def test_each_box_is_commissioned(path):
    report = as_json("commission", path)
    assert (report["failed"], "keeps its way in" in str(report["tests"])) == (0, True)


@pytest.mark.long
@pytest.mark.parametrize("name", ["frame", "shunted", "double line"])
def test_other_ends_are_commissioned(tmp_path, name):
    (path := tmp_path / "layout.toml").write_text(PROVED[name])
    assert as_json("commission", path, "--on", "cpython")["failed"] == 0


@pytest.mark.long
def test_three_boxes_are_soaked():
    report = as_json("soak", *LINE, "--hours", "0.5")
    assert (report["violations"], report["stuck"], report["lifted"]) == (0, 0, 0)
    assert (report["sent"] > 20, report["link_faults"] > 0) == (True, True)


@pytest.mark.long
def test_one_box_is_soaked_against_a_played_neighbour(tmp_path):
    (path := tmp_path / "layout.toml").write_text(PROVED["dark"])
    report = as_json("soak", path, "--hours", "0.3")
    assert (report["violations"], report["stuck"], report["came_in"] > 0) == (0, 0, True)


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "old", "new", "is_stuck"),
    [
        ("block_sending", "if line.heard_coming == CLOSED:", "if False:", True),
        (
            "clearing",
            "not may_depart(route, route.block_line)",
            "False",
            False,
        ),
    ],
)
def test_a_soak_finds_a_fault_and_saves_how(tmp_path, seed, module, old, new, is_stuck):
    seed(module, old, new)
    boxes = read_boxes(LINE)
    with CPython().open_railway(boxes) as rig:
        soak = LineSoak(rig, boxes, 3, 0)
        failure = soak.run(3_600_000, lambda _: None)
    assert (bool(failure), soak.is_stuck) == (True, is_stuck)
    (path := tmp_path / "again.scn").write_text("\n".join(boxes.heading() + soak.script.lines))
    again = run_scenario(read_scenario(path), CPython()).failure
    assert (again.line, again.seen) == (failure.line, failure.seen)


@pytest.mark.parametrize("is_faulty", [False, True])
def test_a_soak_finds_a_post_that_waits_for_no_train(seed, monkeypatch, is_faulty):
    monkeypatch.setattr("stellwerk._simulating.soak.line_soak._CHANCE_OF_FAULT", 0)
    if is_faulty:
        seed("block_state", "return route.held and route.train < ENTERED", "return False")
    boxes = read_boxes(LINE)
    with CPython().open_railway(boxes) as rig:
        soak = LineSoak(rig, boxes, 0, 0)
        for statement in ("set S1-out", "wait 5s", "power-cycle"):
            soak.script.do(*statement.split())
        failure = soak.run(400_000, lambda _: None)
    assert (bool(failure), soak.is_stuck) == (is_faulty, is_faulty)


@pytest.mark.long
def test_a_train_that_stands_for_good_fails_a_soak(tmp_path, seed):
    """Its line rightly has a train on it, so only the train's wait shows the fault."""
    seed("block_lines", "_ask_of_itself(SET, route)", "pass")
    boxes = read_boxes(LINE)
    with CPython().open_railway(boxes) as rig:
        soak = LineSoak(rig, boxes, 1, 0)
        failure = soak.run(1_800_000, lambda _: None)
    assert (failure.expected, soak.is_stuck) == ("train T1 to move within 15 minutes", True)
    (path := tmp_path / "again.scn").write_text("\n".join(boxes.heading() + soak.script.lines))
    again = run_scenario(read_scenario(path), CPython()).failure
    assert (again.line, again.seen, soak.tally.lifted) == (failure.line, failure.seen, 0)


@pytest.mark.long
def test_a_train_that_finds_a_station_full_is_lifted_off_and_not_replaced():
    report = as_json("soak", *LINE, "--hours", "0.3", "--trains", "4", "--seed", "3")
    assert (report["stuck"], report["lifted"] in (1, 2), report["trains"]) == (0, True, 4)


@pytest.mark.long
def test_signallers_turn_down_an_offer_that_their_own_train_is_in_the_way_of(tmp_path):
    for path in LINE:
        text = path.read_text().replace('"automatic"', '"instrument"')
        (tmp_path / path.name).write_text(text.replace(", automatic = true", ""))
    report = as_json("soak", *(tmp_path / path.name for path in LINE), "--hours", "0.4")
    assert (report["stuck"], report["lifted"], report["sent_at_end"] > 0) == (0, 0, True)


def test_a_run_of_several_boxes_is_recorded_and_replayed(tmp_path):
    scenario = STATIONS.parent / "broken-link.scn"
    stellwerk("run", scenario, "--on", "cpython", "--record", tmp_path / "run.json")
    assert "1 passed" in stellwerk("replay", tmp_path / "run.json", "--on", "cpython").stdout
