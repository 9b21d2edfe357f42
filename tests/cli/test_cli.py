import csv
import io
import json
import os
import re
import subprocess
import sys

import pytest
from typer.main import get_command

from command_line import LOOP, as_json, stellwerk
from layouts import example, working
from stellwerk_cli._app import app


def test_routes_as_json_has_the_published_keys():
    route = next(route for route in as_json("routes", LOOP)["routes"] if route["name"] == "N1-east")
    assert route.items() >= {
        "entry": "N1",
        "exit": "east",
        "sections": ["P2", "EA", "EL"],
        "points": {"P2": "normal"},
        "flank_points": {"P3": "normal"},
        "flank_signals": [],
        "overlap": [],
        "conflicts": ["F-M1", "F-M2", "N2-east", "E-F"],
    }.items()  # fmt: skip


def test_routes_for_people():
    assert "A-N2\n  sections        WA, P1, T2\n" in stellwerk("routes", LOOP).stdout


def test_names_stay_text_in_csv(tmp_path):
    (tmp_path / "l.toml").write_text(example("loop", ("\nA = ", '\n"=1+Ä, [b]" = ')), "utf-8")
    rows = list(
        csv.DictReader(io.StringIO(stellwerk("routes", tmp_path / "l.toml", "--csv").stdout))
    )
    assert (len(rows), rows[0]["entry"]) == (12, "'=1+Ä, [b]")
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert "=1+\\xc4, [b]-N1" in stellwerk("routes", tmp_path / "l.toml", env=ascii_only).stdout


@pytest.mark.long
def test_every_report_names_unchecked_elements(write_scenario):
    scenario = write_scenario(example("loop", ('into = "WA"', 'into = "WA", proving = false')), "")
    layout = scenario.with_name("layout.toml")
    for command in (("check", layout), ("routes", layout), ("run", scenario), ("console", layout)):
        assert "no detection or proving: A" in stellwerk(*command).stdout
    assert as_json("check", layout)["unchecked"] == ["A"]


def test_a_bad_layout_gives_status_2_and_every_mistake(tmp_path):
    path = tmp_path / "l.toml"
    path.write_text(example("loop", ("overlap =", "overlapp ="), ("length = 120", "length = -1")))
    run = stellwerk("check", path, status=2)
    assert f'{path}:14: rules.overlapp: unknown key\n    Did you mean "overlap"?' in run.stderr
    assert len(as_json("routes", path, status=2)["mistakes"]) == 2


@pytest.mark.long
@pytest.mark.parametrize(
    "arguments",
    [
        ("check", "missing.toml"),
        ("run", "."),
        ("demo", "--on", "abacus"),
        ("routes",),
        ("nonsense",),
    ],
)
def test_bad_use_gives_status_2(tmp_path, arguments):
    run = stellwerk(*arguments, status=2, cwd=tmp_path)
    assert (run.stdout, bool(run.stderr)) == ("", True)


@pytest.mark.long
def test_a_failed_scenario_shows_its_line_and_the_last_events(write_scenario):
    path = write_scenario("loop", "set A-N2;expect signal A proceed within 1s")
    shown = stellwerk("run", path, status=1).stdout
    for part in ("line 3: expect signal A", "seen:     signal A shows stop", "P1 are moving"):
        assert part in shown
    report = as_json("run", path, "-v", status=1)
    assert (report["passed"], report["failed"], report["scenarios"][0]["failure"]["line"]) == (
        0,
        1,
        3,
    )


@pytest.mark.long
def test_init_writes_a_starter_that_passes_and_overwrites_nothing(tmp_path):
    stellwerk("init", "new", cwd=tmp_path)
    assert as_json("check", tmp_path / "new" / "layout.toml")["warnings"] == []
    assert as_json("run", tmp_path / "new")["passed"] == 1
    (tmp_path / "new" / "layout.toml").unlink()
    (tmp_path / "new" / "first.scn").write_text("mine")
    stellwerk("init", "new", cwd=tmp_path, status=2)
    assert [path.read_text() for path in (tmp_path / "new").iterdir()] == ["mine"]


@pytest.mark.long
@pytest.mark.parametrize("kind", ["--terminus", "--oval", "--frame"])
def test_init_writes_an_ordinary_railway_that_passes(tmp_path, kind):
    stellwerk("init", kind, "new", cwd=tmp_path)
    assert as_json("check", tmp_path / "new" / "layout.toml")["warnings"] == []
    report = as_json("run", tmp_path / "new", "--on", "cpython")
    assert (report["passed"], report["failed"]) == (1, 0)


def test_a_folder_runs_the_scenarios_that_load_and_reports_the_rest(tmp_path):
    (tmp_path / "a.scn").write_text(f"layout {LOOP}\nsett A-N1\n")
    (tmp_path / "b.scn").write_text(f"layout {LOOP}\nset A-N1\n")
    run = stellwerk("run", tmp_path, "--on", "cpython", status=2)
    assert "a.scn:2" in run.stderr
    assert "1 passed" in run.stdout


def test_routes_as_json_tells_opposition_from_conflict(tmp_path):
    (tmp_path / "l.toml").write_text(working("single-line"))
    route = next(
        r for r in as_json("routes", tmp_path / "l.toml")["routes"] if r["name"] == "SW1-BE"
    )
    assert ("SE1-BW" in route["opposes"], "SE1-BW" in route["conflicts"]) == (True, False)


def test_the_console_goes_on_after_a_slip():
    run = stellwerk("console", LOOP, typed="sett\nset A-N2\nwait 3s\nstatus\nhelp\nlog\n", status=2)
    assert 'Did you mean "set"?' in run.stderr
    assert "signals   A caution diverging, F stop" in run.stdout


@pytest.mark.long
def test_the_demo_tells_its_story():
    story = stellwerk("demo", "--on", "cpython").stdout
    for part in (
        "runs on cpython",
        "Express leaves",
        "P2 are trailed",
        "bell rings",
        "Express is braked by its unit",
    ):
        assert part in story


def test_the_schema_is_strict():
    assert json.loads(stellwerk("schema").stdout)["additionalProperties"] is False


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "stellwerk", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imported
    assert not any(name in imported for name in ("pydantic", "serial", "stellwerk_hil", "rich."))


@pytest.mark.parametrize(
    ("words", "headings"),
    [
        ([], ["Try it", "Build", "Test", "Operate", "Plan"]),
        (["calc"], ["Speeds, brakes and times", "Loads and gradients", "Yards"]),
    ],
)
def test_help_groups_every_command_and_cuts_no_summary_short(words, headings):
    shown = stellwerk(*words, "--help", env=os.environ | {"COLUMNS": "60"}).stdout
    assert re.findall(r"(?m)^(\w.*):$", shown) == ["Options", *headings]
    group = get_command(app).commands["calc"] if words else get_command(app)
    for name, command in group.commands.items():
        assert f" {name} {command.help}" in " ".join(shown.split())
