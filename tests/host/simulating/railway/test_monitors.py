"""Each monitor can fail: a box with a wrong table, or a careless scenario, is caught."""

from dataclasses import replace

import pytest

from layouts import BLOCK_LINE, example, tables_of
from stellwerk._building.tables.box import pack_tables
from stellwerk._describing.control.model import Flank
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.railway import Railway
from stellwerk._simulating.railway.terminals import Terminals
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk_fw.rules import codes


def without(piece):
    return lambda route: {"path": tuple(way for way in route.path if way.piece.name != piece)}


def lever(name):
    return lambda rig: rig.command(Command("lever", name, "reverse"))


def occupy(name):
    return lambda rig: rig.railway.shunt(name, on=True)


def jam(name):
    return lambda rig: rig.railway.head(name).jam()


@pytest.mark.parametrize(
    ("route", "spoil", "provoke", "cause"),
    [
        ("A-N1", without("WA"), occupy("WA"), "section WA is occupied"),
        ("A-N1", lambda _: {"overlaps": ()}, occupy("P2"), "occupied, in its overlap"),
        ("A-N1", lambda _: {"flank": Flank()}, jam("M2"), "signal M2 on its flank"),
        ("N1-east", lambda _: {"flank": Flank()}, lever("P3"), "points P3 on its flank"),
        ("N2-stop", without("P3"), lever("P3"), "points P3 do not lie"),
    ],
)
def test_a_wrong_table_is_caught(tmp_path, route, spoil, provoke, cause):
    control = tables_of(example("loop"), tmp_path).control
    wrong = control.routes[route]
    changes = {"flank": Flank()} if "path" in spoil(wrong) and route == "N2-stop" else {}
    routes = control.routes | {route: replace(wrong, **spoil(wrong) | changes)}
    with Rig(pack_tables(replace(control, routes=routes)), CPython()) as rig:
        provoke(rig)
        with pytest.raises(ViolationError, match=cause):
            rig.command(Command("set", route))


@pytest.mark.parametrize(
    ("layout", "outputs", "cause"),
    [
        ("loop", {"P1": codes.NORMAL | codes.REVERSE}, "both valves"),
        ("loop", {"P3": codes.REVERSE}, "start to move under a vehicle"),
        ("loop", {"A": codes.PROCEED | codes.NEXT_CLEAR}, "promises a clear run"),
        ("loop", {"A": codes.PROCEED | codes.DIVERGING}, "misleads"),
        ("loop", {"A": codes.PROCEED, "M1": codes.PROCEED}, "also leads onto"),
        (BLOCK_LINE, {"a": codes.PROCEED}, "main signal A shows another"),
    ],
)
def test_wrong_outputs_are_caught(tmp_path, layout, outputs, cause):
    tables = tables_of(layout if "\n" in layout else example(layout), tmp_path)
    wiring = tables.numbering
    railway = Railway(tables.control.layout, print)
    terminals = Terminals(railway, railway.layout, wiring)
    railway.shunt("P3", on=True)
    terminals.sample()
    wires = bytearray(wiring.wired)
    for name, value in outputs.items():
        wires[(wiring.points | wiring.signals)[name]] = value
    with pytest.raises(ViolationError, match=cause):
        terminals.obey(bytes(wires))


@pytest.mark.parametrize(
    ("script", "seen"),
    [
        (
            "train A goods on WA towards b at 300; train B express on T1 towards d at 400"
            "; drive A at 40",
            "collision: B meets A on T1",
        ),
        (
            "train A express on EL towards east at 1000; train B express on EL towards h at 1000"
            "; drive A at 40; drive B at 40",
            "collision: B meets A on EL",
        ),
        (
            "train A goods on WA towards b at 10; lever P1 reverse; drive A at 40",
            "derailment: A runs onto points P1",
        ),
        ("train A goods on T1 towards d at 400; trail P1", "points moved: points P1 move under A"),
    ],
)
def test_accidents_stop_the_run(failure_of, script, seen):
    assert failure_of("loop", script + "; wait 2min").seen.startswith(seen)


def test_trains_that_share_a_piece_without_touching_are_let_be(failure_of):
    script = "train A express on EL towards east at 100; train B express on EL towards h at 100"
    assert failure_of("loop", script + "; drive A at 40; expect train A gone within 1min") is None
