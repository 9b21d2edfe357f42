"""Commissioning, the campaigns, soaks and driving, over axle counters and spot sensors."""

import pytest

from breadboards import wiring_in
from command_line import as_json, stellwerk
from counted_lines import line
from layouts import tables_of
from places import ROOT
from stellwerk._simulating.commissioning.bus_campaign import BusCampaign
from stellwerk._simulating.commissioning.campaign import Campaign
from stellwerk._simulating.rig.cpython import CPython

COUNTED = ROOT / "tests/host/simulating/scenario/counted/layouts/counted.toml"
pytestmark = pytest.mark.slow


def garden(folder, kind):
    stellwerk("init", "--counted", folder)
    path = folder / "layout.toml"
    path.write_text(path.read_text().replace('"axles"', f'"{kind}"'))
    return path


def test_the_counted_line_is_commissioned():
    told = stellwerk("commission", COUNTED, "--on", "cpython").stdout
    assert "pass  section Mid: a missed axle at b is kept" in told


@pytest.mark.long
@pytest.mark.parametrize("kind", ["axles", "spots"])
def test_the_garden_line_is_commissioned(tmp_path, kind):
    told = stellwerk("commission", garden(tmp_path, kind), "--on", "cpython").stdout
    assert "pass  route A-L: a train is counted through" in told


def test_the_campaign_tells_which_faults_of_a_head_are_noticed(tmp_path):
    campaign = Campaign(tables_of(line("axles"), tmp_path), CPython())
    faults = (fault for fault in campaign.faults if fault.name.startswith("the head at b "))
    found = {fault.name.removeprefix("the head at b "): campaign.judge(fault) for fault in faults}
    assert {name: finding.verdict for name, finding in found.items()} == {
        "is dead": "detected",
        "is half-dead": "right-side",
        "is half-blind": "detected",
        "is blind": "right-side",
        "misses an axle": "right-side",
    }


def test_the_bus_campaign_starts_a_counted_railway(tmp_path):
    campaign = BusCampaign(wiring_in(tmp_path, 'pins.a.spot = "in0.0"', line("spots")))
    assert campaign.judge(campaign.trials[0]).verdict == "detected"


@pytest.mark.long
@pytest.mark.parametrize("kind", ["axles", "spots"])
def test_supervised_trains_are_soaked(tmp_path, kind):
    arguments = "--hours", 1, "--trains", 2, "--save", tmp_path, "--on", "cpython"
    tally = as_json("soak", garden(tmp_path, kind), *arguments)
    assert (tally["km"] > 15, tally["counts_released"] > 5) == (True, True)
    assert bool(tally["miscounts"]) == (kind == "axles")


@pytest.mark.long
def test_a_train_in_the_loop_gets_its_turn(tmp_path):
    arguments = "--hours", 0.5, "--seed", 1, "--save", tmp_path, "--on", "cpython"
    tally = as_json("soak", garden(tmp_path, "axles"), *arguments)
    assert (tally["trains"], tally["lifted"], tally["km"] > 15) == (2, 0, True)


@pytest.mark.long
@pytest.mark.parametrize("kind", ["axles", "spots"])
def test_plain_locomotives_are_soaked(tmp_path, kind):
    arguments = "--locos", "--hours", 0.4, "--trains", 2, "--save", tmp_path
    assert as_json("soak", garden(tmp_path, kind), *arguments)["km"] > 8
