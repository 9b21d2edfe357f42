"""The firmware is the same thing on CPython and on MicroPython."""

import random

import pytest

from layouts import BLOCK_LINE, example, random_layout, tables_of
from shared_data import shared_path
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.link import LinkError
from stellwerk._describing.control.derive import read_control_table
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.micropython import MicroPython, find_micropython
from stellwerk._simulating.rig.rig import Rig
from stellwerk_hil._targets import choice

LAYOUTS = [example("loop"), example("scissors"), BLOCK_LINE, *map(random_layout, range(5))]


def wild_trace(tables, target):
    """Inputs that no railway would give, with commands among them."""
    chance, seen = random.Random(1), []
    control = tables.control
    commands = [Command(verb, name) for name in control.routes for verb in ("set", "set", "cancel")]
    commands += [Command("release", name) for name in (*control.routes, *control.layout.sections)]
    for name in control.layout.points:
        commands += [Command("reset", name), *(Command("lever", name, lie) for lie in LIES)]
    with Rig(tables, target) as rig:
        sound = rig.terminals.sample()
        for _ in range(400):
            inputs = bytes(chance.randrange(256) if chance.random() < 0.03 else b for b in sound)
            seen.append(rig.box.field(inputs, 0, chance.choice([1, 20, 700]), chance.randrange(9)))
            seen.append(rig.box.command(chance.choice(commands)))
        return seen, rig.box.log()


LIES = ("normal", "reverse")


@pytest.mark.long
@pytest.mark.parametrize("layout", LAYOUTS, ids=range(len(LAYOUTS)))
def test_wild_inputs_give_identical_outputs(tmp_path, micropython, layout):
    tables = tables_of(layout, tmp_path)
    assert wild_trace(tables, micropython) == wild_trace(tables, CPython())


@pytest.mark.usefixtures("micropython")
def test_plain_bytecode_gives_them_too(tmp_path):
    tables = tables_of(example("loop"), tmp_path)
    bytecode = MicroPython(find_micropython(), native=False)
    assert wild_trace(tables, bytecode) == wild_trace(tables, CPython())


@pytest.mark.usefixtures("micropython")
def test_a_scan_that_allocates_is_caught_by_the_heap_lock(tmp_path):
    """Every scan on MicroPython runs with the heap locked. This shows that the lock bites."""
    spoiled = MicroPython(find_micropython())
    tables = tables_of(example("loop"), tmp_path)
    unit = spoiled.library(tables.uses) / "stellwerk_fw" / "box" / "unit.py"
    unit.write_text(
        unit.read_text().replace(" report = self.report\n", " report = self.report[:]\n")
    )
    with pytest.raises(LinkError, match="heap is locked"):
        Rig(tables, spoiled)


def test_a_firmware_that_dies_is_a_link_error(tmp_path, micropython):
    with Rig(tables_of(example("loop"), tmp_path), micropython) as rig:
        rig.board._running[0].kill()
        with pytest.raises(LinkError, match="lost"):
            rig.command(Command("set", "A-N1"))


def test_damaged_tables_are_not_run(tmp_path, micropython):
    with Rig(tables_of(example("loop"), tmp_path), micropython) as rig:
        (rig.board.folder / "tables.bin").write_bytes(b"\1" + rig.tables.data[:-1])
        with pytest.raises(LinkError, match="tables are damaged"):
            rig.power_cycle()


def test_without_micropython_cpython_serves_with_a_notice(monkeypatch):
    monkeypatch.setattr(choice, "find_micropython", lambda: None)
    target = choice.choose_target("micropython")
    assert isinstance(target, CPython)
    assert "CPython runs the firmware" in target.notice


def test_liverpool_street_runs_in_a_picos_heap(micropython):
    control = read_control_table(shared_path("layouts/liverpool-street.toml"))
    with Rig(pack_tables(control), micropython) as rig:
        held = [
            route for name, route in control.routes.items() if not rig.command(Command("set", name))
        ]
        rig.run(3000)
        assert len(held) > 10
        assert all(rig.status.aspect(route.entry) != "stop" for route in held)
