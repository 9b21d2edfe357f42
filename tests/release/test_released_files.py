"""What users stored with a release opens whole, and their programs keep working."""

import json
import lzma
import shutil
from pathlib import Path

import pytest
from typer.main import get_command

from command_line import as_json, stellwerk
from layouts import random_layout, tables_of
from places import RELEASED
from stellwerk._building.tables.maps import pack_maps
from stellwerk._simulating.reports.recording import read_recording, scenario_in
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_cli._app import app
from surface import keys_in, parameters_of

pytestmark = pytest.mark.slow


def released(name):
    return json.loads((RELEASED / name).read_text(encoding="utf-8"))


def released_example(name):
    return released("example-layouts.json")[name]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released")


def test_a_scenario_runs_on_its_layout_with_its_trains():
    assert as_json("run", RELEASED / "circuits.scn", "--on", "cpython")["passed"] == 1


@pytest.mark.parametrize("on", ["cpython", pytest.param("micropython", marks=pytest.mark.long)])
def test_every_example_gives_the_events_and_wires_that_it_gave(tmp_path, on):
    path = tmp_path / "recording.json"
    path.write_bytes(lzma.decompress((RELEASED / "examples-recording.json.xz").read_bytes()))
    report = as_json("replay", path, "--on", on, status=1)
    differing = {Path(each["name"]).stem for each in report["runs"] if each["failure"]}
    # An onboard unit now lets its train run nearer to the limits, so those runs' times have moved.
    assert differing == {
        *(
            "demo",
            "circuits",
            "careful",
            "radio-loss",
            "stop-signal",
            "wet-bank",
            "counter-departure",
        )
    }
    assert report["passed"] == 15
    recording = read_recording(path)
    for run in recording.runs if on == "cpython" else ():
        if Path(run.name).stem in differing:
            assert not run_scenario(scenario_in(path, recording, run), CPython()).failure


def test_wires_and_tags_keep_their_places(folder):
    def listed(*words):
        return as_json(*words, "garden.toml", cwd=folder)

    def pins(wires):
        return {wire["wire"]: (wire["pin"], wire["on_when"]) for wire in wires}.items()

    before = released("places.json")
    assert pins(listed("wiring")["wires"]) >= pins(before["box"])
    assert pins(listed("wiring", "--train", "shunter")["wires"]) >= pins(before["onboard"])
    assert listed("balises")["balises"] == before["balises"]


def test_a_build_takes_the_key_and_changes_no_file(folder):
    stellwerk("build", "garden.toml", "--no-prove", cwd=folder)
    key = bytes.fromhex((RELEASED / "garden.key").read_text().split()[1])
    assert (folder / "build/files/link.key").read_bytes() == key
    for path in RELEASED.iterdir():
        assert (folder / path.name).read_bytes() == path.read_bytes(), path.name


def test_boxes_and_trains_know_each_layout_by_the_same_checksums(tmp_path):
    for name, checksums in released("checksums.json").items():
        text = random_layout(int(name)) if name.isdigit() else released_example(name)
        tables = tables_of(text, tmp_path)
        assert [tables.checksum, pack_maps(tables).checksum] == checksums, name


def test_every_command_takes_what_it_took():
    now = parameters_of(get_command(app))
    for name, then in released("commands.json").items():
        count, flags = len(then["arguments"]), now[name]["flags"]
        assert now[name]["arguments"][:count] == then["arguments"], name
        assert {flag: flags.get(flag) for flag in then["flags"]} == then["flags"], name
        added = now[name]["arguments"][count:] + [flags[f] for f in flags.keys() - then["flags"]]
        assert not any(each["required"] for each in added), name


def test_every_command_prints_the_keys_that_it_printed(folder, micropython):
    for words, keys in released("json-keys.json").items():
        if words not in ("flash", "log"):  # these need a board
            status = 2 if ".error: text" in keys else 0
            printed = as_json(*words.split(), cwd=folder, status=status)
            assert set(keys) - keys_in(printed) == set(), words
