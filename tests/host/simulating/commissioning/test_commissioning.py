"""Commissioning, the fault campaign, and the pytest plugin."""

import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from command_line import as_json, stellwerk
from layouts import BLOCK_LINE, example, random_layout, tables_of
from places import ROOT
from shared_data import shared_path
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.commissioning.campaign import Campaign
from stellwerk._simulating.commissioning.checks import checks_for
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_fw.box.tables import checksum_of

pytestmark = pytest.mark.slow

QUICK = "\n[timing]\nrelease_s = 4\noverlap_s = 1\nscan_ms = 100\ntrail_ms = 200\n"


def failures(tables, about=""):
    for check in checks_for(tables.control):
        if about in check.title:
            result = run_scenario(scenario_of("", Path(), tables, check.lines), CPython())
            if result.failure:
                yield f"{check.title}: {result.failure.seen}"


@pytest.mark.long
@pytest.mark.parametrize("name", ["loop", "scissors", "swtbahn-lite"])
def test_commissioning_passes_on_micropython(name):
    is_ours = name != "swtbahn-lite"
    path = EXAMPLES / f"layouts/{name}.toml" if is_ours else shared_path(f"layouts/{name}.toml")
    report = as_json("commission", path)
    assert (report["failed"], report["passed"]) == (0, len(report["tests"]))
    assert report["passed"] > 60


@pytest.mark.long
@pytest.mark.parametrize(
    "layout", [BLOCK_LINE + QUICK, *map(random_layout, range(12))], ids=range(13)
)
def test_a_sound_box_passes_on_any_layout(tmp_path, layout):
    assert list(failures(tables_of(layout, tmp_path))) == []


def with_one_entry_removed(route):
    for way in route.path:
        # A route with no track at all cannot be packed.
        if way.piece.kind == "track" and len(route.path) > 1:
            yield replace(route, path=tuple(other for other in route.path if other is not way))
    flank = route.flank
    for name in flank.points:
        yield replace(
            route, flank=replace(flank, points={k: v for k, v in flank.points.items() if k != name})
        )
    for name in flank.signals:
        yield replace(
            route, flank=replace(flank, signals=tuple(s for s in flank.signals if s != name))
        )
    if route.overlap.sections:
        yield replace(route, overlaps=(replace(route.overlap, sections=()),))
    if route.overlap.points:
        yield replace(route, overlaps=(replace(route.overlap, points={}),))


def test_a_control_table_with_any_one_entry_removed_fails(tmp_path):
    control = tables_of(example("loop") + QUICK, tmp_path).control
    spoiled = [
        wrong for route in control.routes.values() for wrong in with_one_entry_removed(route)
    ]
    assert len(spoiled) > 30
    for wrong in spoiled:
        tables = pack_tables(replace(control, routes=control.routes | {wrong.name: wrong}))
        assert next(failures(tables, f"route {wrong.name}:"), None), wrong.name


def with_timing(control, **changes):
    timing = control.layout.timing.model_copy(update=changes)
    return pack_tables(replace(control, layout=replace(control.layout, timing=timing)))


def with_early_flank_release(control):
    route = control.routes["F-M1"]
    flank = replace(route.flank, steps=dict.fromkeys(route.flank.steps, 0))
    return pack_tables(
        replace(control, routes=control.routes | {"F-M1": replace(route, flank=flank)})
    )


@pytest.mark.parametrize(
    ("spoil", "title"),
    [
        (
            lambda c: pack_tables(replace(c, approaches=dict.fromkeys(c.approaches, ()))),
            "is held for release_s",
        ),
        (lambda c: with_timing(c, release_s=2, startup_s=4), "is held for release_s"),
        (lambda c: with_timing(c, release_s=12, startup_s=4), "is held for release_s"),
        (lambda c: with_timing(c, clear_s=0.2), "waits for clear_s"),
        (lambda c: with_timing(c, overlap_s=0), "A-N1: releases in order"),
        (lambda c: pack_tables(replace(c, leads=())), "after a power cut"),
        (with_early_flank_release, "F-M1: releases in order"),
    ],
    ids=["approach", "hasty", "tardy", "clear_s", "overlap_s", "start-up", "flank release"],
)
def test_a_wrong_table_of_how_locks_end_fails(tmp_path, spoil, title):
    sound = tables_of(example("loop") + QUICK, tmp_path)
    wrong = replace(sound, data=spoil(sound.control).data)
    wrong = replace(wrong, checksum=checksum_of(wrong.words))
    assert next(failures(sound, title), None) is None
    assert next(failures(wrong, title), None)


@pytest.mark.long
def test_the_campaign_is_honest_about_each_fault(tmp_path):
    layout = example("loop", ("overlap = 30", "overlap = 30\nair_switch = true")) + QUICK
    campaign = Campaign(tables_of(layout, tmp_path), CPython())
    verdicts = {fault.name: campaign.judge(fault).verdict for fault in campaign.faults}
    hidden = {name for name, verdict in verdicts.items() if verdict == "not detectable"}
    kinds = (
        r"\w+\.(clear|stop-proved|air-ok) stuck on|box\.bell stuck off|P\d loses its shunt for 3 s"
    )
    assert "stuck" not in verdicts.values()
    assert verdicts["a short loss of shunt on A-N1"] == "right-side"
    # They pass for the train, and leave a section lost.
    assert verdicts["blips in running order on A-N1"] == "detected"
    assert hidden == {name for name in verdicts if re.fullmatch(kinds, name)}
    for name in (
        "P1.detect-normal stuck on",
        "A.proceed stuck on",
        "P2 has its contacts swapped",
        "the air is low",
        "an expander is lost",
    ):
        assert verdicts[name] == "detected"
    for name in ("WA.clear stuck off", "A.proceed stuck off", "the serial line is noisy"):
        assert verdicts[name] == "right-side"


def test_the_plugin_works_in_a_users_own_repository(tmp_path):
    stellwerk("init", "--loop", tmp_path)
    manual = (ROOT / "docs/testing.md").read_text(encoding="utf-8")
    tests = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1].replace("runs=20", "runs=2")
    (tmp_path / "test_mine.py").write_text(tests)
    (tmp_path / "wrong.scn").write_text("layout layout.toml\nexpect bell on")
    command = [sys.executable, "-m", "pytest", "-q", "--stellwerk-on", "cpython"]
    shown = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert "1 failed, 3 passed" in shown, shown
    assert "seen:     the bell is off" in shown
