"""A Pico has single-precision floats and 31-bit integers. Here every operation is cut to them."""

import ast
import importlib.machinery
import struct
import sys

import pytest

from layouts import tables_of
from stellwerk._describing.trains.model import CLASSES
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig

pytestmark = pytest.mark.slow

_SINGLE = struct.Struct("f")


def narrow(value):
    if type(value) is float:
        return _SINGLE.unpack(_SINGLE.pack(value))[0]
    assert type(value) is not int or -(1 << 30) <= value < 1 << 30
    return value


class Narrowing(ast.NodeTransformer):
    def visit_BinOp(self, node):
        self.generic_visit(node)
        return ast.Call(ast.Name("narrow", ast.Load()), [node], [])

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit_BinOp(ast.BinOp(before, node.op, node.value)))


@pytest.fixture
def narrow_firmware(monkeypatch):
    """Loads the onboard modules afresh, with their arithmetic narrowed."""

    def get_code(loader, name):
        tree = ast.parse(loader.get_data(loader.path))
        if name.startswith("stellwerk_fw.onboard.") and not name.endswith((".profile", ".server")):
            tree = ast.fix_missing_locations(Narrowing().visit(tree))
        return compile(tree, loader.path, "exec")

    before = {name: m for name, m in sys.modules.items() if name.startswith("stellwerk_fw.onboard")}
    for name in before:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr(sys.modules["stellwerk_fw"], "onboard", before["stellwerk_fw.onboard"])
    monkeypatch.setattr("builtins.narrow", narrow, raising=False)
    monkeypatch.setattr(importlib.machinery.SourceFileLoader, "get_code", get_code, raising=False)
    yield
    for name in [name for name in sys.modules if name.startswith("stellwerk_fw.onboard")]:
        del sys.modules[name]


@pytest.mark.long
@pytest.mark.usefixtures("narrow_firmware")
def test_a_train_stops_at_its_signal_after_100_km(tmp_path):
    layout = """
    format = 1
    [track]
    Far = { ends = ["a", "b"], length = 102500, gradient = -1 }
    On = { ends = ["b", "c"], length = 500 }
    [signal]
    S = { at = "b", into = "On" }
    """
    with Rig(tables_of(layout, tmp_path), CPython()) as rig:
        rig.fleet.place("T", CLASSES["express"], "Far", "b", 102_300)
        train = rig.fleet.supervised["T"]
        train.manner = "careful"
        assert "narrow" in sys.modules["stellwerk_fw.onboard.wheel"].ticks_between.__code__.co_names
        rig.run(7_200_000, until=lambda: train.run_m > 1000 and not train.speed_mps)
        # The microsecond clock has wrapped five times on the way.
        assert rig.now_ms > 5 * 2**30 / 1000
        assert (train.interventions, 0 < train.body.to_joint_m < 25) == (0, True)
