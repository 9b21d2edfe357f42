"""The box's scenarios, unchanged, behind nodes that take 170 ms, and a line at 9600 baud."""

import pytest

from shared_data import shared_path
from slow_railways import BehindSlowNodes, SlowCmri, SlowMqtt
from stellwerk._common.examples import EXAMPLES
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario

pytestmark = [pytest.mark.slow, pytest.mark.long]


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("scenarios/box/*.scn")))
@pytest.mark.parametrize("kind", [SlowCmri, SlowMqtt])
def test_a_scenario_passes_behind_slow_nodes(kind, name):
    scenario = read_scenario(shared_path(f"scenarios/box/{name}"))
    failure = run_scenario(scenario, BehindSlowNodes(kind)).failure
    assert not failure, str(failure)
