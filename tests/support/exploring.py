"""Plays on the rig what a search has found."""

from stellwerk._simulating.exploring.write_up import scenario_text
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario


def failure_on_rig(wreck, layout_path, target=None):
    path = layout_path.with_suffix(".scn")
    path.write_text(scenario_text(wreck, layout_path.name), encoding="utf-8")
    return run_scenario(read_scenario(path), target or CPython()).failure
