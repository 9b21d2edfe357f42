"""`serve`, `discover` and `log` as a user runs them, against a model of a station on loopback."""

import json
import os
import re
import select
import signal
import sqlite3
import subprocess
import sys
import threading
import tty
from contextlib import closing, contextmanager
from urllib.request import Request, urlopen

import pytest

from command_line import as_json, stellwerk
from mosquitto import Mosquitto, Peer, free_port
from places import ROOT
from serving import PATIENCE_S, eventually, running
from stellwerk._building.flashing.keys import read_key
from stellwerk._building.tables.box import pack_tables
from stellwerk._building.tables.maps import pack_maps
from stellwerk._buses.dcc_ex.model import Served, Station
from stellwerk._describing.control.derive import read_control_table
from stellwerk_fw.link.radio import ANYONE, CALL, RadioEnd

pytestmark = pytest.mark.slow

LAYOUT = """
format = 2
buffers = ["x", "y"]
timing = { startup_s = 0.1, clear_s = 0.1, throw_s = 0.2, signal_s = 0.1, release_s = 1 }
[track]
In = { ends = ["w", "a"], length = 200 }
T1 = { ends = ["b", "x"], length = 200 }
T2 = { ends = ["c", "y"], length = 200 }
[points]
P1 = { toe = "a", normal = "b", reverse = "c", length = 30, detection = false }
[signal]
A = { at = "a", into = "P1", proving = false }
"""
PINS = """
[pins]
In.clear = "dcc-ex sensor 5"
T1.clear = "dcc-ex sensor 7"
T2.clear = "dcc-ex sensor 8"
P1.clear = "dcc-ex sensor 6"
P1.drive = "dcc-ex turnout 1"
A.aspect = "dcc-ex signal 101"
"""


def new_station():
    station = Station()
    station.receive(
        b"".join(b"<S %d %d 1>" % (n, 20 + n) for n in (5, 6, 7, 8)) + b"<T 1 DCC 9><1>"
    )
    station.take()
    return station


@pytest.fixture
def served():
    with closing(Served(new_station())) as served:
        yield served


@pytest.fixture
def layout(tmp_path, served):
    (tmp_path / "l.toml").write_text(LAYOUT)
    board = f'board = "computer"\n[dcc-ex]\nat = "127.0.0.1:{served.port}"\n'
    (tmp_path / "l.box.toml").write_text(board + PINS)
    return tmp_path / "l.toml"


class Page:
    def __init__(self, url):
        self._url = url

    def do(self, *words):
        request = Request(self._url + "do", json.dumps(words).encode(), {"Origin": self._url[:-1]})
        with urlopen(request, timeout=PATIENCE_S) as answer:
            return json.load(answer).get("refusal")

    def picture(self):
        with urlopen(self._url + "pictures", timeout=PATIENCE_S) as lines:
            return json.loads(next(x for x in lines if x.startswith(b"data")).split(b" ", 2)[2])

    def clear(self, station, route="A-x"):
        eventually(lambda: not self.do("set", route))
        eventually(lambda: station.heard.get(("signal", 101)))


@contextmanager
def serving(layout, *more):
    with running("serve", layout, "--port", 0, "--no-browser", *more) as (process, line):
        yield Page(line.split()[-1]), process


@pytest.mark.long
def test_a_modem_on_a_serial_port_calls_for_trains_with_the_layouts_key(layout):
    far, near = os.openpty()
    tty.setraw(near)
    board = layout.with_suffix(".box.toml")
    board.write_text(f'radio_at = "{os.ttyname(near)}"\n' + board.read_text())
    with serving(layout), open(far, "rb", 0) as air, open(near):
        maps = pack_maps(pack_tables(read_control_table(layout)))
        end = RadioEnd(read_key(layout.with_suffix(".key")), maps.line[-4:], bytes)
        calls = eventually(
            lambda: select.select([air], [], [], 1)[0] and end.deframer.feed(air.read(99))
        )
        assert end.unsealed(calls[0])[:2] == bytes((CALL, ANYONE))


@pytest.mark.long
def test_a_route_is_protected_and_outlasts_no_connection(layout, served):
    heard = served.station.heard
    with serving(layout) as (page, _):
        page.clear(served.station, "A-y")
        assert heard["accessory", 9] == 1
        with served as station:
            station.set_pin(28, is_low=True)
        eventually(lambda: heard["signal", 101] == 0)
        with served as station:
            heard.clear()
            served.hang_up()
        eventually(lambda: heard == {("signal", 101): 0, ("accessory", 9): 1})
        page.clear(served.station)
        assert (
            "another `stellwerk serve`" in stellwerk("serve", layout, "--port", 0, status=2).stderr
        )
    assert heard["signal", 101] == 0
    assert "bus-lost" in [entry["reason"] for entry in as_json("log", layout)["entries"]]


def test_sigterm_sends_stop_and_a_kill_loses_no_latch(layout, served):
    with serving(layout) as (page, process):
        page.clear(served.station)
        process.send_signal(signal.SIGTERM)
        assert (process.wait(), served.station.heard["signal", 101]) == (0, 0)
    with serving(layout) as (page, process):
        page.clear(served.station)
        with served as station:
            station.receive(b"<T 1 1>")
        eventually(lambda: page.picture()["points"]["P1"]["state"] == "trailed")
        process.kill()
        process.wait()
    with serving(layout) as (page, _):
        eventually(
            lambda: "trailed" in (page.do("set", "A-x") or "") or "cut" in page.do("set", "A-x")
        )
    reasons = [entry["reason"] for entry in as_json("log", layout)["entries"]]
    assert reasons.count("points-trailed") >= 1


def test_a_damaged_store_is_kept_and_latches_all_points_and_a_later_one_is_refused(layout):
    (store := layout.with_name("l.box.state")).write_bytes(b"no database" * 99)
    with serving(layout) as (page, _):
        eventually(lambda: page.picture().get("points", {}).get("P1", {}).get("state") == "trailed")
    assert layout.with_name("l.box.state.damaged1").read_bytes() == b"no database" * 99
    with closing(sqlite3.connect(store)) as database:
        database.execute("PRAGMA user_version = 2")
    assert "later version" in stellwerk("serve", layout, "--port", 0, status=2).stderr


def test_an_unknown_sensor_is_named_and_nothing_is_set(layout, served):
    del served.station.sensors[8]
    with serving(layout) as (page, process):
        assert next(line for line in process.stderr if "does not know" in line).endswith(
            "sensor 8.\n"
        )
        assert "stands still" in page.do("set", "A-x")
        assert "sensor 8" in page.picture()["trouble"]


def test_it_works_a_station_on_a_serial_port_and_tells_jmri(layout):
    station, (far_end, near_end) = new_station(), os.openpty()
    tty.setraw(near_end)
    board = f'board = "computer"\n[dcc-ex]\nat = "{os.ttyname(near_end)}"\n'
    layout.with_name("l.box.toml").write_text(board + PINS)
    is_over = threading.Event()

    def answer():
        while not is_over.is_set():
            if select.select([far_end], [], [], 0.05)[0]:
                station.receive(os.read(far_end, 999))
                os.write(far_end, station.take())

    (thread := threading.Thread(target=answer, daemon=True)).start()
    with Mosquitto() as broker, Peer(broker.port) as jmri:
        with serving(layout, "--broker", f"127.0.0.1:{broker.port}") as (page, _):
            page.clear(station)
            jmri.sees("track/signalmast/A", "Approach; Lit; Unheld")
        jmri.sees("track/signalmast/A", "Stop; Lit; Unheld")
    is_over.set()
    thread.join()
    os.close(far_end)
    os.close(near_end)


def test_it_works_nodes_behind_a_broker_and_retains_no_proceed(layout):
    with Mosquitto() as broker, Peer(broker.port) as node:
        pins = PINS.replace("dcc-ex signal", "mqtt mast").replace("dcc-ex", "mqtt")
        board = f'board = "computer"\n[mqtt]\nat = "127.0.0.1:{broker.port}"\n'
        layout.with_name("l.box.toml").write_text(board + pins)
        assert "--prefix" in stellwerk("serve", layout, "--bridge", status=2).stderr
        with serving(layout) as (page, process):
            eventually(lambda: "no state on track/sensor/" in page.picture()["trouble"])
            for number in (5, 6, 7, 8):
                node.send(f"track/sensor/{number}", "INACTIVE")
            eventually(lambda: not page.do("set", "A-x"))
            node.sees("track/signalmast/101", "Approach; Lit; Unheld")
            process.kill()
            process.wait()
        with Peer(broker.port) as later:
            later.sees("track/signalmast/101", "Stop; Lit; Unheld")
            later.sees("track/sensor/stellwerk/box", "INACTIVE")


def test_discover_lists_and_watches_and_changes_nothing(served):
    at = f"127.0.0.1:{served.port}"
    found = as_json("discover", at)
    assert (found["turnouts"], len(found["sensors"])) == ({"1": True}, 4)
    with running("discover", at) as (process, line):
        assert line.startswith("DCC-EX V-5.6.0")
        next(line for line in process.stdout if line.startswith("Changes"))
        with served as station:
            station.set_pin(27, is_low=True)
        assert process.stdout.readline() == "sensor 7 is active\n"
    assert set(served.station.commands[6:]) == {"<s>", "<#>"}


def test_discover_writes_a_board_file_from_what_the_user_does(layout, served):
    command = [sys.executable, "-m", "stellwerk", "discover", f"127.0.0.1:{served.port}", layout]
    assert "there already" in stellwerk(*command[3:], status=2).stderr
    layout.with_name("l.box.toml").unlink()
    served.station.receive(b"<T 1 0>")
    served.station.set_pin(28, is_low=True)
    doings = {"In.clear": (25, True), "T1.clear": (27, True), "T2.clear": (28, False)}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as user:
        for _ in range(6):
            asked = b""
            while asked.split(b"\n")[-1].count(b": ") < 2:
                asked += user.stdout.read(1) or pytest.fail(asked.decode())
            wire = asked.split(b"\n")[-1].split(b":")[0].decode()
            with served as station:
                if wire in doings:
                    station.set_pin(doings[wire][0], is_low=doings[wire][1])
                station.receive(b"<T 1 1>" * (wire == "P1.drive"))
            user.stdin.write({"P1.clear": b"6\n", "A.aspect": b"101\n"}.get(wire, b"\n"))
        assert b"Wrote" in user.communicate()[0]
    written = set(layout.with_name("l.box.toml").read_text().splitlines())
    assert written > set(PINS.replace('8"', '8 inverted"').splitlines())


@pytest.mark.long
def test_what_cannot_be_served_or_reached_is_told(layout):
    assert "stellwerk serve" in stellwerk("build", layout, status=2).stderr
    assert "made by `stellwerk serve`" in stellwerk("log", layout, status=2).stderr
    assert "canaries" in stellwerk("check", layout).stdout
    assert "neither a host" in stellwerk("discover", "a b", status=2).stderr
    layout.with_name("l.box.toml").unlink()
    assert 'board = "computer"' in stellwerk("serve", layout, status=2).stderr
    assert "cannot be reached" in stellwerk("discover", f"127.0.0.1:{free_port()}", status=3).stderr


def test_the_guides_files_protect_a_route(tmp_path, served):
    layout, board, *_ = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs/dcc-ex.md").read_text())
    (tmp_path / "j.toml").write_text(layout.replace("throw_s = 3", "startup_s = 0, throw_s = 0.1"))
    (tmp_path / "j.box.toml").write_text(board.replace("192.168.4.1", f"127.0.0.1:{served.port}"))
    with serving(tmp_path / "j.toml") as (page, _):
        page.clear(served.station, "A-end2")
