"""The example scenarios, unchanged, with the railway behind each bus."""

import pytest

from bus_railways import HARDWARE
from bus_rig import BehindBus
from places import ROOT
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario

pytestmark = pytest.mark.slow

SCENARIOS = [
    *sorted(EXAMPLES.glob("scenarios/box/*.scn")),
    EXAMPLES / "scenarios/working/run-round.scn",
    *ROOT.glob("tests/host/simulating/scenario/working/*run*round*.scn"),
]


@pytest.mark.long
@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
@pytest.mark.parametrize("bus", HARDWARE)
def test_a_scenario_passes_behind_a_bus(bus, path):
    failure = run_scenario(read_scenario(path), BehindBus(HARDWARE[bus])).failure
    assert not failure, str(failure)
