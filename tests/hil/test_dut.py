"""The `dut` fixture takes every command of a signaller's."""

import pytest

from layouts import tables_of, yard
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.script import Script
from stellwerk_hil._plugin_objects import Dut


def test_it_gives_a_ground_frame_and_is_told_what_it_may_complete(tmp_path):
    with CPython().open_rig(tables_of(yard("ground-frame"), tmp_path)) as rig:
        dut = Dut(Script(rig))
        assert (dut.ask("give GF"), dut.ground_frame("GF")) == (None, "given")
        assert "only a shunt can be completed" in dut.ask("complete A-east")
        with pytest.raises(ValueError, match='no ground frame "G"'):
            dut.ask("take G")
