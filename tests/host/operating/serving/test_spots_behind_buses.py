"""Spot sensors on each bus, with a computer as the box."""

import pytest

from bus_rig import BehindBus
from counted_lines import counts, line
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from z21_railway import EVERY_BUS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("bus", EVERY_BUS)
def test_a_train_is_followed_and_a_restart_forgets_where_it_is(write_scenario, bus):
    script = "set A-C; enter T local at west; drive T at 60; wait 25s;"
    script += counts(W="zero", S="zero", Mid="above_zero", E="zero")
    script += "power-cycle; wait 10s;" + counts(W="unknown", Mid="unknown")
    script += "release W; expect count W zero within 8s"
    scenario = read_scenario(write_scenario(line("spots"), script))
    failure = run_scenario(scenario, BehindBus(EVERY_BUS[bus])).failure
    assert not failure, str(failure)
