"""A release's recordings replay exactly, or differ just as a changed rule says that they must."""

import json
import tomllib
from collections import Counter
from pathlib import PurePosixPath

import pytest

from releases import json_of
from stellwerk_fw.rules.elements import Section

pytestmark = pytest.mark.slow
long = pytest.mark.long
on_each = pytest.mark.parametrize("on", ["cpython", pytest.param("micropython", marks=long)])

FIRST = json_of("90c0506", "examples-recording.json.xz")
AGAIN = json_of("ad7e772", "recordings/of-90c0506.json.xz")

# An overlap goes when its train has run on out of the route, and does not wait for its timer.
OVERLAP = "overlap"
# A unit's steps lie nearer to the limits, so its train is quicker and is braked less.
MARGINS = "margins"
# A train that moves, or is free to, is called as often as the channel allows.
CALLING = "calling"
# While a wheel slides, its unit counts on the gradient where it is, not the layout's steepest.
SLIDING = "sliding"
CHANGED = {
    "demo": {MARGINS, OVERLAP},
    "careful": {MARGINS, OVERLAP},
    "circuits": {MARGINS},
    "counter-departure": {MARGINS},
    "radio-loss": {MARGINS, CALLING},
    "wet-bank": {MARGINS, CALLING},
    "stop-signal": {MARGINS, SLIDING},
}
# Something is seen at a boundary, so its way in is locked. Each has the recording that it is kept
# in, and the signal that then drops because its route leads onto that way.
COMING_IN = {
    "diamond": ("examples", "U"),
    "fast-approach": ("working", None),
    "past-the-distant": ("working", None),
}
# The routes whose trains pass the exit signal before the overlap's time is up.
RUN_THROUGH = {"demo": "F-M1", "careful": "A-N2"}


def name_of(run):
    return PurePosixPath(run["name"]).stem


def run_in(recording, name):
    [run] = [run for run in recording["runs"] if name_of(run) == name]
    return run


@pytest.fixture
def replayed(tmp_path, monkeypatch, printed):
    """How many of a recording's runs give the same events and wires, at the same times."""
    monkeypatch.chdir(tmp_path)

    def replay(recording, on):
        (tmp_path / "then.json").write_text(json.dumps(recording))
        return printed(f"replay then.json --on {on}")["passed"]

    return replay


@on_each
@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("examples", 15),
        pytest.param("supervised", 11, marks=long),
        pytest.param("working", 30, marks=long),
    ],
)
def test_every_run_of_ad7e772_replays_exactly_unless_a_train_comes_in(replayed, on, name, runs):
    recording = json_of("ad7e772", f"recordings/{name}.json.xz")
    same = [run for run in recording["runs"] if name_of(run) not in COMING_IN]
    changed = [each for each, (kept_in, _) in COMING_IN.items() if kept_in == name]
    assert replayed(recording | {"runs": same}, on) + len(changed) == runs


@pytest.mark.parametrize("name", COMING_IN)
def test_a_train_that_comes_in_changes_only_its_own_way(tmp_path, monkeypatch, printed, name):
    monkeypatch.chdir(tmp_path)
    kept_in, dropped = COMING_IN[name]
    recording = json_of("ad7e772", f"recordings/{kept_in}.json.xz")
    then = run_in(recording, name)
    write_scenario(tmp_path, recording["railways"][then["railway"]], then["statements"])
    assert printed("run again.scn --on cpython --record now.json")["passed"] == 1
    [now] = json.loads((tmp_path / "now.json").read_text())["runs"]
    if dropped:
        seen_ms = time_of(then, "section UC is occupied")
        before = [[each for each in run["moments"] if each[0] < seen_ms] for run in (now, then)]
        assert before[0] == before[1]
        assert [seen_ms, f"signal {dropped} shows stop"] in [
            [at, said] for at, _, said in now["events"]
        ]
        return
    assert now["events"] == then["events"]
    for at_ms in {moment[0] for run in (then, now) for moment in run["moments"]}:
        (*wires, was), (*wires_now, report) = (moment_at(run, at_ms) for run in (then, now))
        assert wires_now == wires
        pairs = zip(bytes.fromhex(was), bytes.fromhex(report), strict=True)
        assert all(new in (old, old | Section.locked_for_train.mask) for old, new in pairs)


@on_each
def test_every_run_of_90c0506_replays_exactly_unless_a_rule_has_changed(replayed, on):
    changed = {*CHANGED, "diamond"}
    same = [run for run in FIRST["runs"] if name_of(run) not in changed]
    assert replayed(FIRST | {"runs": same}, on) + len(changed) == 22


@pytest.mark.long
@on_each
@pytest.mark.parametrize("name", CHANGED)
def test_a_changed_rule_changes_only_what_it_should(tmp_path, monkeypatch, printed, on, name):
    monkeypatch.chdir(tmp_path)
    then, rules = run_in(FIRST, name), CHANGED[name]
    write_scenario(tmp_path, FIRST["railways"][then["railway"]], then["statements"])
    assert printed(f"run again.scn --on {on} --record now.json")["passed"] == 1
    [now] = json.loads((tmp_path / "now.json").read_text())["runs"]

    # The rules say which way the times move. How far is what the next release recorded.
    pinned = run_in(AGAIN, name)
    assert (now["events"], now["moments"]) == (pinned["events"], pinned["moments"])
    assert now["moments"][-1][0] < then["moments"][-1][0]

    freed = None
    if OVERLAP in rules:
        [route] = [
            r for r in printed("routes layout.toml")["routes"] if r["name"] == RUN_THROUGH[name]
        ]
        freed, left = f"route {route['name']} is free", f"section {route['sections'][-1]} is clear"
        assert time_of(now, freed) == time_of(now, left)
        from_ms, until_ms = time_of(then, left), time_of(then, freed)
        assert from_ms < until_ms
        assert_only_locks_go_sooner(then, now, from_ms, until_ms, 1 + len(route["overlap"]))
    else:
        assert [moment[1:] for moment in now["moments"]] == [m[1:] for m in then["moments"]]
    assert story_of(now, freed) == story_of(then, freed)
    assert_units_step_in_no_more(then, now, rules)


def write_scenario(folder, railway, statements):
    (folder / "layout.toml").write_text(railway["layout"], encoding="utf-8")
    for text in railway["trains"]:
        (folder / tomllib.loads(railway["layout"])["trains"]).write_text(text, encoding="utf-8")
    (folder / "again.scn").write_text("\n".join(["layout layout.toml", *statements, ""]))


def moment_at(run, at_ms):
    return [moment[1:] for moment in run["moments"] if moment[0] <= at_ms][-1]


def time_of(run, text):
    [at_ms] = [at_ms for at_ms, _, said in run["events"] if said == text]
    return at_ms


def is_a_units(text):
    return " is braked by its unit: " in text or " is told that " in text


def story_of(run, left_out):
    """The events in order, less what units did, and the halt that an emergency brake forces."""
    story, halt = [], []
    for _, _, text in run["events"]:
        if text.endswith("too fast for the service brake"):
            train = text.split(" is told")[0]
            halt = [f"{train} stops", f"{train} starts"]
        elif halt and text.startswith(halt[0]):
            halt.pop(0)
        elif text != left_out and not is_a_units(text):
            story.append(text)
    return story


def assert_units_step_in_no_more(then, now, rules):
    was, are = (Counter(e[2] for e in run["events"] if is_a_units(e[2])) for run in (then, now))
    assert are.keys() <= was.keys()
    assert are.total() <= was.total()
    if CALLING in rules:
        # No authority lapses between calls, so a standing train is not told its reason afresh.
        assert set(are.values()) == {1}


def assert_only_locks_go_sooner(then, now, from_ms, until_ms, elements):
    """The timer's own moment is gone. Up to it, so many elements are reported with a bit less."""
    moments = [moment for moment in then["moments"] if moment[0] != until_ms]
    for (at_ms, *wires, report), (_, *wires_now, report_now) in zip(
        moments, now["moments"], strict=True
    ):
        assert wires_now == wires
        gone = int(report, 16) ^ int(report_now, 16)
        assert gone & int(report_now, 16) == 0
        assert gone.bit_count() == (elements if from_ms <= at_ms < until_ms else 0)
