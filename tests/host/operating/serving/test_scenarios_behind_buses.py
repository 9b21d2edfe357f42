"""The example scenarios, unchanged, with the railway behind each bus."""

import pytest

from bus_rig import BehindBus
from places import ROOT
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from z21_railway import EVERY_BUS

pytestmark = pytest.mark.slow

SCENARIOS = [
    *sorted(EXAMPLES.glob("scenarios/box/*.scn")),
    EXAMPLES / "scenarios/working/run-round.scn",
    *ROOT.glob("tests/host/simulating/scenario/working/*run*round*.scn"),
    *ROOT.glob("tests/host/simulating/scenario/shunting/ground-frame*.scn"),
    ROOT / "tests/host/simulating/scenario/shunting/quick-run-round.scn",
]


@pytest.mark.long
@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
@pytest.mark.parametrize("bus", EVERY_BUS)
def test_a_scenario_passes_behind_a_bus(bus, path):
    failure = run_scenario(read_scenario(path), BehindBus(EVERY_BUS[bus])).failure
    assert not failure, str(failure)
