"""A bench build on a serial port, in lockstep and in real time."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from unittest import mock
from xml.etree import ElementTree

import pytest

from command_line import LOOP, as_json, stellwerk
from layouts import example, tables_of
from stellwerk._building.flashing.building import BENCH_KEY
from stellwerk._building.tables.maps import pack_maps
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.link import LinkError
from stellwerk._simulating.rig import real_time
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_hil._targets.port import SerialPort


@contextmanager
def board_on_a_port(micropython, tables, folder):
    """The bench build on MicroPython, as a board that is already running."""
    files = {"tables.bin": tables.data, "line.bin": pack_maps(tables).line, "link.key": BENCH_KEY}
    for name, data in files.items():
        (folder / name).write_bytes(data)
    far_end, near_end = os.openpty()
    code = "from stellwerk_fw.box.bench_main import main; main()"
    process = micropython.start(code, tables.uses, folder, far_end, subprocess.DEVNULL)
    os.close(far_end)
    try:
        yield os.ttyname(near_end), process
    finally:
        process.kill()
        process.wait()
        os.close(near_end)


def test_scenarios_run_on_a_port(micropython, tmp_path):
    scenarios = [
        EXAMPLES / f"scenarios/{name}.scn"
        for name in ("box/power", "box/trailed", "train/radio-loss")
    ]
    with board_on_a_port(micropython, tables_of(example("loop"), tmp_path), tmp_path) as (port, _):
        assert as_json("run", *scenarios, "--on", port, "--lockstep")["passed"] == 3
        other = stellwerk("run", EXAMPLES / "scenarios/box/diamond.scn", "--on", port, status=3)
    assert "runs another layout" in other.stderr


def test_a_lost_board_gives_status_3_and_a_partial_report(micropython, tmp_path):
    with board_on_a_port(micropython, tables_of(example("loop"), tmp_path), tmp_path) as (
        port,
        board,
    ):
        command = [
            sys.executable,
            "-m",
            "stellwerk",
            "commission",
            LOOP,
            "--on",
            port,
            "--lockstep",
            "--junit=r.xml",
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as run:
            assert run.stdout.readline().startswith("pass")
            board.kill()
            assert "The rest did not run" in run.stdout.read()
    suite = ElementTree.parse(tmp_path / "r.xml").getroot()
    assert (run.returncode, suite.get("errors"), 1 < len(suite) < 120) == (3, "1", True)


def test_on_a_port_the_rig_keeps_real_time_and_a_late_run_is_invalid(micropython, tmp_path):
    tables = tables_of(example("loop"), tmp_path)
    (tmp_path / "a.scn").write_text("layout layout.toml\nset A-N1\nexpect signal A proceed for 1s")
    with board_on_a_port(micropython, tables, tmp_path) as (port, board):
        target = SerialPort(port, lockstep=False)
        # This machine may be busy, and that is not what is being tested.
        with mock.patch.object(real_time, "LATEST_MS", 60_000):
            began = time.monotonic()
            result = run_scenario(read_scenario(tmp_path / "a.scn"), target)
        assert (result.failure, result.jitter_ms > 0) == (None, True)
        assert time.monotonic() - began > result.simulated_s > 1

        with target.open_rig(tables) as rig:
            board.send_signal(signal.SIGSTOP)
            threading.Timer(0.3, board.send_signal, [signal.SIGCONT]).start()
            with pytest.raises(LinkError, match="run is invalid"):
                rig.run(1000)
