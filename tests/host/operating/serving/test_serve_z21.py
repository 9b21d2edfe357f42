"""`serve` and `discover` as a user runs them, against a model of a Z21 on loopback."""

import re
import subprocess
import sys
from contextlib import closing

import pytest

from command_line import as_json, stellwerk
from places import ROOT
from served_halt import serving
from serving import eventually
from stellwerk._buses.z21 import records
from stellwerk._buses.z21.model import Served, Station

pytestmark = pytest.mark.slow

PLATFORM, BAY, SIGNAL = (0xD101, 0, 2), 16, ("signal", 104)


def guide(page):
    return re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs" / page).read_text())[0]


@pytest.fixture
def served():
    station = Station()
    station.set_can(PLATFORM, is_active=False)
    station.set_loconet(BAY, is_active=False)
    with closing(Served(station)) as served:
        yield served


@pytest.fixture
def layout(tmp_path):
    quick = "startup_s = 0, throw_s = 0.1"
    (tmp_path / "j.toml").write_text(guide("dcc-ex.md").replace("throw_s = 3", quick))
    return tmp_path / "j.toml"


def test_the_guides_files_protect_a_route_and_ctrl_c_puts_it_to_stop(layout, served):
    heard = served.station.heard
    board = guide("z21.md").replace("192.168.0.111", f"127.0.0.1:{served.port}")
    layout.with_name("j.box.toml").write_text(board)
    with serving(layout) as (page, _):
        eventually(lambda: not page.do("set", "A-end1") and heard.get(SIGNAL))
        assert (heard[SIGNAL], heard["turnout", 0]) == (4, records.GREEN)
        for is_occupied in (True, False):
            with served as station:
                station.set_can(PLATFORM, is_active=is_occupied)
            eventually(lambda: heard[SIGNAL] == 0)
        eventually(lambda: not page.do("set", "A-end1") and heard[SIGNAL])
    eventually(lambda: heard[SIGNAL] == 0 and not served.station.clients)


def test_discover_writes_the_guides_board_file_and_gives_no_order(layout, served):
    at, station = f"127.0.0.1:{served.port}", served.station
    assert as_json("discover", "--bus", "z21", at)["sensors"] == {"can 0:3": False}
    assert not station.heard
    doings = {
        "Line.clear": lambda: station.set_rbus(0, is_active=True),
        "Platform.clear": lambda: station.set_can(PLATFORM, is_active=True),
        "Bay.clear": lambda: station.set_loconet(BAY, is_active=True),
        "P1.drive": lambda: station.receive("app", records.set_turnout(1, 0, is_on=True)),
    }
    typed = {"P1.clear": b"rbus 1:2\n", "A.aspect": b"101\n"}
    command = [sys.executable, "-m", "stellwerk", "discover", "--bus", "z21", at, layout]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, **pipes) as user:
        for _ in range(6):
            asked = b""
            while asked.split(b"\n")[-1].count(b": ") < 2:
                asked += user.stdout.read(1) or pytest.fail(asked.decode())
            wire = asked.split(b"\n")[-1].split(b":")[0].decode()
            with served:
                doings.get(wire, bool)()
                station.pass_time(100)
            user.stdin.write(typed.get(wire, b"\n"))
        assert b"Wrote" in user.communicate()[0]
    wanted = guide("z21.md").replace("1:1", "1").replace(" caution=4 clear=16", "")
    written = layout.with_name("j.box.toml").read_text()
    assert set(written.splitlines()) > set(wanted.partition("[pins]")[2].splitlines())


def test_a_station_that_is_not_there_is_told(served):
    served.close()
    at = f"127.0.0.1:{served.port}"
    assert at in stellwerk("discover", "--bus", "z21", at, status=3).stderr
    assert "serial port" in stellwerk("discover", "--bus", "z21", "COM3", status=3).stderr
