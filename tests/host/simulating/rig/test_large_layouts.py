"""The default target's heap grows with the layout."""

import pytest

from layouts import tables_of
from long_line import layout_of
from stellwerk._simulating.rig.micropython import MicroPython, find_micropython
from stellwerk._simulating.scenario.script import Script


@pytest.mark.long
@pytest.mark.skipif(not find_micropython(), reason="there is no MicroPython here")
def test_a_layout_that_no_pico_could_hold_runs_a_supervised_train_on_micropython(tmp_path):
    tables = tables_of(layout_of(900), tmp_path)
    assert len(tables.data) > 60_000
    with MicroPython(find_micropython()).open_rig(tables) as rig:
        script = Script(rig)
        for statement in (
            "train T passenger on T800 towards j801 at 30",
            "set S801-S802",
            "drive T careful",
            "expect train T on T801 within 1min",
        ):
            script.do(*statement.split())
        assert rig.box.interpreter.startswith("micropython")
