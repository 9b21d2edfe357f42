"""The drivers against the chips' and MicroPython's own ways."""

import ast
from dataclasses import replace

import pytest

from breadboards import is_beating, lit, started, wiring_in
from places import ROOT
from stellwerk._building.flashing.compiling import MICROPYTHONS
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.breadboard.board import Breadboard, BusFault
from stellwerk._simulating.breadboard.service import Service

BOARDS = ["board = 'pico'", "board = 'esp32'"]
NO_RELAY = "[pins]\nbox.heartbeat = 'none'"


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("expand", ["chain", "mcp23017"])
def test_a_sound_box_clears_a_signal_with_no_alarm(tmp_path, board, expand):
    run = started(wiring_in(tmp_path, f"{board}\nexpand = '{expand}'"), "A-N2")
    assert (lit(run, "A"), run.alarms(), run.wrongs, is_beating(run)) == ({"proceed"}, [], {}, True)


def test_the_esp32s_own_spi_would_read_the_chain_too_late(tmp_path):
    wiring = wiring_in(tmp_path, "board = 'esp32'")
    assert started(
        replace(wiring, board=replace(wiring.board, has_soft_buses=False))
    ).status.has_lost_chip


@pytest.mark.parametrize("chip", ["in0", "in1", "in2"])
def test_a_74hc165_that_does_not_load_is_never_believed_and_is_noticed(tmp_path, chip):
    run = started(wiring_in(tmp_path))
    wires = run.wiring.on("in", int(chip[2:]))
    run.board.spoil(BusFault("chain.load", 1, chip, 1))
    for _ in range(10):
        run.run(0.02)
        assert not any(run.service.box.inputs[wire.byte] & wire.mask for wire in wires)
    assert (run.status.has_lost_chip, run.status.bell, is_beating(run)) == (True, True, False)
    run.board.spoil(None)
    run.run(0.1)
    assert not run.status.has_lost_chip


def test_eight_inputs_that_turn_over_at_once_are_no_fault(tmp_path):
    run = started(wiring_in(tmp_path), "A-N1")
    sections = [wire.element for wire in run.wiring.on("in", 0)]
    assert len(sections) == 8
    for is_on in (True, False):
        for section in sections:
            run.railway.shunt(section, on=is_on)
        run.run(0.2)
        assert {run.status.occupancy(each) != "clear" for each in sections} == {is_on}
    assert not any("expander" in alarm for alarm in run.alarms())


@pytest.mark.parametrize("pins", ["", NO_RELAY])
def test_a_signal_that_is_stuck_off_by_its_latch_has_its_outputs_cut(tmp_path, pins):
    run = started(wiring_in(tmp_path, pins), "A-N1")
    run.board.spoil(BusFault("chain.latch", 0))
    run.railway.shunt("WA", on=True)
    run.run(2.2)
    for _ in range(300):
        run.run(0.02)
        assert lit(run, "A") == set()
    assert (run.status.bell, bool(pins) or not is_beating(run)) == (True, True)

    run.command(Command("cancel", "A-N1"))
    run.run(0.1)
    assert lit(run, "A") == set()
    run.run(1)
    run.board.spoil(None)
    run.command(Command("cancel", "A-N1"))
    run.run(2.2)
    assert (run.status.bell, lit(run, "P1")) == (False, {"drive-normal"})


def test_a_signal_with_a_fault_of_its_own_does_not_stop_the_rest(tmp_path):
    run = started(wiring_in(tmp_path), "N1-east")
    run.railway.head("A").jam()
    run.run(4.5)
    assert (lit(run, "N1"), is_beating(run)) == ({"proceed"}, True)
    assert run.alarms() == ["signal A does not prove stop"]


@pytest.mark.parametrize("board", BOARDS)
def test_after_one_failed_read_an_expanders_outputs_go_off_in_the_next_scan(tmp_path, board):
    run = started(wiring_in(tmp_path, f"{board}\nexpand = 'mcp23017'"), "A-N1")
    run.board.spoil(BusFault("i2c.scl", 0))
    run.run(0.02)
    run.board.spoil(None)
    assert lit(run, "A") == {"proceed"}
    run.run(0.02)
    assert (lit(run, "A"), run.status.has_lost_chip) == (set(), True)
    run.run(0.6)
    assert not run.status.has_lost_chip


@pytest.mark.parametrize("board", BOARDS)
def test_a_reset_in_the_middle_of_a_read_leaves_neither_the_bus_nor_an_output_on(tmp_path, board):
    run = started(wiring_in(tmp_path, f"{board}\nexpand = 'mcp23017'"), "A-N1")
    run.board.chips["mcp1"].held_bits = 9
    Service(run.board)
    assert (run.board.level("i2c.sda"), lit(run, "A")) == (1, set())


def test_a_bus_that_is_caught_while_the_box_runs_is_freed(tmp_path):
    run = started(wiring_in(tmp_path, "expand = 'mcp23017'"), "A-N1")
    run.board.chips["mcp0"].held_bits = 5
    run.run(0.02)
    assert (run.board.level("i2c.sda"), lit(run, "A")) == (1, set())


def test_pins_that_kept_their_levels_through_a_reset_are_made_safe_first(tmp_path):
    pins = "[pins]\nA.proceed = 'GPIO32'\nF.arm = 'GPIO33'"
    board = Breadboard(wiring_in(tmp_path, f"board = 'esp32'\nsignal.F.head = 'semaphore'\n{pins}"))
    board.drive(32, 1)
    board.pulses_us[33] = 1800
    Service(board)
    assert (board.level("A.proceed"), board.pulses_us[33]) == (0, 1200)


def test_the_firmware_needs_no_next_with_a_default():
    """The rp2 and esp32 ports have had that only since 1.25, and the stubs do not say so."""
    nodes = (
        n for path in ROOT.glob("firmware/**/*.py") for n in ast.walk(ast.parse(path.read_text()))
    )
    calls = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "next"]
    assert {len(call.args) for call in calls} == {1}


def test_each_version_that_is_flashed_is_checked_by_make_types():
    versions = " ".join(f"{major}.{minor}" for major, minor in MICROPYTHONS)
    assert f"MICROPYTHONS := {versions}\n" in (ROOT / "Makefile").read_text()
