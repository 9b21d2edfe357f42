"""What allocates on MicroPython alone, and so would stop a scan, whose heap is locked."""

import ast

import pytest

from places import ROOT


def calls_in_targets(source):
    """In `a.f(x).b = 1` its compiler makes a bound method, which `c = a.f(x)` does not."""
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute | ast.Subscript)
        and not isinstance(node.ctx, ast.Load)
        and _has_method_call(node.value)
    ]


def _has_method_call(node):
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Attribute) or _has_method_call(node.func)
    return isinstance(node, ast.Attribute | ast.Subscript) and _has_method_call(node.value)


@pytest.mark.parametrize("source", ["a.f(x).b = 1", "a.f(x)[0] += 1", "c, a.f().b.d = 1, 2"])
def test_such_an_assignment_is_found(source):
    assert calls_in_targets(source) == [1]


def test_the_firmware_has_none():
    paths = [*(ROOT / "firmware").rglob("*.py"), *ROOT.glob("host/stellwerk/_buses/*/driver.py")]
    found = {path.name: lines for path in paths if (lines := calls_in_targets(path.read_bytes()))}
    assert not found
