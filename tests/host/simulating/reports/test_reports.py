"""JUnit, HTML, VCD, and recordings."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from vcd.reader import TokenKind, tokenize

from command_line import as_json, stellwerk
from layouts import example
from places import RELEASED
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.reports.recording import read_recording, scenario_in

pytestmark = pytest.mark.slow


def test_reports_keep_names_as_text(write_scenario, tmp_path):
    name = "<i>&$end Ä"
    layout = example("loop", ("\nA = ", f"\n'{name}' = "))
    path = write_scenario(
        layout, f'set "{name}-N1"; wait 1s; occupy WA; expect signal "{name}" proceed'
    )
    files = {kind: tmp_path / f"report.{kind}" for kind in ("junit", "html", "vcd")}
    stellwerk("run", path, *(f"--{kind}={file}" for kind, file in files.items()), status=1)

    suite = ElementTree.parse(files["junit"]).getroot()
    assert (suite.get("failures"), name in suite[0][0].get("message")) == ("1", True)
    page = files["html"].read_text(encoding="utf-8")
    assert ("<i>" in page, "<svg" in page, "http" in page) == (False, True, False)
    assert "<td>WA.clear</td><td>&lt;i&gt;&amp;$end Ä.proceed</td><td>0</td>" in page
    with files["vcd"].open("rb") as file:
        tokens = list(tokenize(file))
    assert sum(token.kind is TokenKind.VAR for token in tokens) > 40
    assert [token.data for token in tokens if token.kind is TokenKind.CHANGE_TIME] == [0, 20, 1020]


@pytest.mark.long
def test_a_recording_replays_exactly_without_its_files(tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "mine")
    names = ("box/power", "train/radio-loss", "garden/circuits")
    scenarios = [tmp_path / f"mine/scenarios/{name}.scn" for name in names]
    stellwerk("run", *scenarios, "--on", "cpython", "--record", tmp_path / "runs.json")
    shutil.rmtree(tmp_path / "mine")
    assert as_json("replay", tmp_path / "runs.json")["passed"] == 3

    recording = json.loads((tmp_path / "runs.json").read_text(encoding="utf-8"))
    recording["runs"][0]["events"][3][0] += 20
    recording["runs"][1]["moments"][-1][2] = "00"
    (tmp_path / "runs.json").write_text(json.dumps(recording), encoding="utf-16")
    report = as_json("replay", tmp_path / "runs.json", status=1)
    assert [run["passed"] for run in report["runs"]] == [False, False, True]


def test_a_recorded_failure_replays_too(write_scenario, tmp_path):
    path = write_scenario("loop", "set A-N1; expect bell on within 1s")
    stellwerk("run", path, "--record", tmp_path / "r.json", status=1)
    assert as_json("replay", tmp_path / "r.json")["passed"] == 1


def test_a_recording_of_format_1_opens():
    recording = read_recording(RELEASED / "recording.json")
    scenario = scenario_in(Path(), recording, recording.runs[0])
    assert (len(scenario.statements), len(recording.runs[0].moments)) > (3, 3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format":1', '"format":3', "newer than this Stellwerk"),
        ('"runs":[', '"runs":[[', "not a whole recording"),
        ('"railway":0', '"railway":1', "lacks a run or its layout"),
        ("lever P3 reverse", "lever P9 reverse", "P9"),
        ("[track]", "[trak]", "trak"),
    ],
)
def test_a_damaged_recording_is_refused(tmp_path, old, new, cause):
    text = (RELEASED / "recording.json").read_text(encoding="utf-8")
    (tmp_path / "r.json").write_text(text.replace(old, new), encoding="utf-8")
    errors = stellwerk("replay", tmp_path / "r.json", status=2).stderr
    assert (cause in errors, "r.json" in errors) == (True, True)
