"""Lends the search of `stellwerk explore` to a proof that has failed, to find it a scenario."""

import time
from itertools import count

from stellwerk._building.tables.box import BoxTables
from stellwerk._proving.step import LINES, TRAINS
from stellwerk._proving.witness.search import Witness
from stellwerk._simulating.exploring.exploration import Effort, Exploration
from stellwerk._simulating.exploring.steps import statements

# Between two looks at the clock.
_STEPS = 2000


def explore_for_wreck(tables: BoxTables, deadline: float) -> Witness | None:
    exploration = Exploration(tables, 0)
    for turn in count(1):
        if time.monotonic() > deadline:
            break
        for wreck in exploration.findings(Effort(turn * _STEPS)):
            if not (wreck.given_up or wreck.ending):
                number = LINES if wreck.violation.kind == "stand-off" else TRAINS
                lines = tuple(statements(wreck.steps))
                return Witness(number, str(wreck.violation), lines, is_shown=True)
    return None
