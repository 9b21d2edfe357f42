"""For tests of the prover."""

import math
from pathlib import Path

from stellwerk._proving import induction
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.source import staged_for
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario

QUICK = "\n[timing]\nrelease_s = 6\noverlap_s = 1\nscan_ms = 100\ntrail_ms = 200\n"
LIMIT_S = 3600


def assert_found(verdict, tables, number):
    """Gives the failure of the scenario that shows it."""
    assert verdict.witness, verdict.doubts
    assert (verdict.is_proved, verdict.result(number)) == (False, "failed"), verdict.witness
    scenario = scenario_of("", Path(), tables, verdict.witness.lines)
    failure = run_scenario(scenario, CPython()).failure
    assert failure
    return failure


def inducted(tables, source=None):
    source = source or staged_for(tables.uses)
    run = induction.Induction(source, Survey(tables), math.inf, lambda *_: None)
    run.run()
    return run


def faults_in(tables):
    return "\n".join(gap.claim.fault for gap in inducted(tables).gaps)
