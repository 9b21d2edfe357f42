"""One railway has one box; and `serve` and `log` in folders that are locked or read-only."""

import json
import lzma
import shutil
import signal
import socket
import sqlite3
import threading
import time
from contextlib import ExitStack, closing, suppress
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import pytest

from command_line import stellwerk
from mosquitto import Mosquitto, Peer
from places import ROOT
from served_halt import MAST, SENSORS, STOP, bound_by_permissions, serving, write_halt
from serving import PATIENCE_S, eventually
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._common.mistakes import BadInputError
from stellwerk._operating.serving.claims import _hold_file, claimed

RELEASED = ROOT / "tests/release/ad7e772/served"


@pytest.fixture
def node():
    with Mosquitto() as broker, Peer(broker.port) as node:
        node.at = f"127.0.0.1:{broker.port}"
        for topic in SENSORS:
            node.send(topic, "INACTIVE")
        yield node


def claim(layout):
    wiring = wiring_for(layout, None, None, remember=False, takes_buses=True)
    return claimed(wiring, layout.with_suffix(".box.state"))


def on_dcc_ex(text):
    return text.replace("mqtt mast A", "dcc-ex signal 1").replace("mqtt", "dcc-ex")


@pytest.mark.parametrize(
    ("change", "first", "second", "is_refused"),
    [
        (on_dcc_ex, "127.0.0.1", "localhost:2560", True),
        (on_dcc_ex, "127.0.0.1", "127.0.0.1:2561", False),
        (on_dcc_ex, "{}/tty", "{}/link", True),
        (str, "127.0.0.1", "LOCALHOST:1883", True),
    ],
)
def test_a_copy_of_the_folder_may_not_work_the_same_bus(
    tmp_path, change, first, second, is_refused
):
    """Nothing is opened or connected to."""
    (tmp_path / "link").symlink_to(tmp_path / "tty")
    one = write_halt(tmp_path / "one", first.format(tmp_path), change=change)
    two = write_halt(tmp_path / "two", second.format(tmp_path), change=change)
    told = ""
    with claim(one):
        try:
            with claim(two):
                pass
        except BadInputError as error:
            told = str(error)
    assert ("two/l.box.toml" in told and "another `stellwerk serve`" in told) == is_refused
    with claim(two):
        pass


def test_a_lock_file_that_is_deleted_lets_in_no_second_box(tmp_path):
    with claim(layout := write_halt(tmp_path, "127.0.0.1:3")):
        (tmp_path / "l.box.state.lock").unlink()
        write_halt(tmp_path, "127.0.0.1:4")
        with pytest.raises(BadInputError, match=r"l\.box\.state: is in use"), claim(layout):
            pass


def ended(process):
    with process:
        printed, errors = process.communicate(timeout=PATIENCE_S)
    assert "Traceback" not in errors, errors
    return process.returncode, printed, errors


@pytest.mark.slow
def test_a_lock_file_that_is_read_only_still_keeps_out_a_second_box(tmp_path):
    layout, lock = write_halt(tmp_path, "127.0.0.1:5"), tmp_path / "l.box.state.lock"
    lock.touch(0o444)
    # As a box in another container would: it shares only the folder.
    with ExitStack() as held:
        assert _hold_file(held, lock)
        status, _, errors = ended(bound_by_permissions("serve", layout, "--port=0", "--no-browser"))
    assert (status, "another `stellwerk serve`" in errors) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("end", ["ended", "killed"])
def test_log_reads_a_read_only_folder_which_serve_refuses(tmp_path, end):
    for each in RELEASED.glob("*.toml"):
        shutil.copy(each, tmp_path)
    for packed in (RELEASED / end).glob("*.xz"):
        (tmp_path / packed.stem).write_bytes(lzma.decompress(packed.read_bytes()))
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    for each in (*before, tmp_path):
        each.chmod(0o555)
    status, printed, _ = ended(bound_by_permissions("log", tmp_path / "halt.toml", "--json"))
    then = json.loads((RELEASED / end / "log.json").read_text())
    assert (status, json.loads(printed)["entries"]) == (0, then["entries"])
    status, _, errors = ended(bound_by_permissions("serve", tmp_path / "halt.toml", "--port=0"))
    assert (status, "halt.box.state" in errors, "writable" in errors) == (2, True, True), errors
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before
    tmp_path.chmod(0o755)


@pytest.mark.slow
@pytest.mark.long
def test_a_second_box_on_a_broker_does_nothing_to_the_first(tmp_path, node):
    def with_other_sensors(text):
        """So that only the broker can tell, as if it were on another computer."""
        return text.replace("sensor 4", "sensor 9")

    node.send("track/sensor/9", "INACTIVE")
    with serving(first := write_halt(tmp_path / "one", node.at)) as (page, _):
        page.clear(node)
        shutil.copytree(first.parent, tmp_path / "copy")
        refused = stellwerk("serve", tmp_path / "copy/l.toml", "--port", 0, status=2)
        assert "only one box" in refused.stderr
        with serving(write_halt(tmp_path / "two", node.at, change=with_other_sensors)) as (two, _):
            eventually(lambda: "another `stellwerk serve`" in two.picture()["trouble"])
            assert "stands still" in eventually(
                lambda: two.picture()["live"] and two.do("set", "A-y")
            )
        node.send("last", "word")
        node.sees("last", "word")
        assert node.seen["track/sensor/stellwerk/box"] == "ACTIVE"
        page.clear(node)


@pytest.mark.slow
@pytest.mark.long
def test_a_signal_drops_while_the_state_file_is_locked_and_the_latch_outlasts_a_kill(
    tmp_path, node
):
    with serving(layout := write_halt(tmp_path, node.at)) as (page, process):
        page.clear(node)
        with closing(sqlite3.connect(tmp_path / "l.box.state", isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            node.send("track/turnout/1", "THROWN")
            node.sees(MAST, STOP)
            eventually(lambda: page.points("P1") == "trailed")
            assert "l.box.state cannot be written: another program" in page.picture()["trouble"]
            process.kill()
            process.wait()
    with serving(layout) as (page, _):
        eventually(lambda: page.picture().get("standing") is False)
        assert page.points("P1") == "trailed"


@pytest.mark.slow
def test_the_bridge_takes_a_set_of_aspects(tmp_path, node):
    layout, bridged = write_halt(tmp_path, node.at), ("--broker", node.at, "--prefix", "box/")
    assert '"british"' in stellwerk("serve", layout, *bridged, "--aspects=britsh", status=2).stderr
    with serving(layout, *bridged, "--aspects", "british") as (page, _):
        page.clear(node)
        node.sees(f"box/{MAST}", "Caution; Lit; Unheld")
    node.sees(f"box/{MAST}", "Danger; Lit; Unheld")


@pytest.mark.slow
def test_a_drawing_too_large_for_the_layout_is_not_read(tmp_path, node):
    places = json.dumps({f"piece {number}": [[1, 2]] for number in range(1500)}).encode()
    with serving(write_halt(tmp_path, node.at)) as (page, _):
        request = Request(page.url + "positions", places, {"Origin": page.url[:-1]})
        with pytest.raises(HTTPError, match="413") as refused:
            urlopen(request, timeout=PATIENCE_S)
        refused.value.close()


@pytest.mark.slow
def test_ctrl_c_sends_stop_before_any_page_is_waited_for(tmp_path, node):
    with serving(write_halt(tmp_path, node.at)) as (page, process):
        page.clear(node)
        url = urlsplit(page.url)
        with socket.create_connection((url.hostname, url.port), PATIENCE_S) as slow:
            head = f"POST /do HTTP/1.1\r\nHost: {url.netloc}\r\nOrigin: {page.url[:-1]}\r\n"
            slow.sendall(f"{head}Content-Length: 9\r\n\r\n[".encode())
            page.picture()
            # The server says when it has given the page up, and the stop must have gone by then.
            process.send_signal(signal.SIGINT)
            with suppress(OSError):
                slow.recv(1)
            assert node.seen[MAST] == STOP
        assert process.wait(PATIENCE_S) == 0


@pytest.mark.slow
@pytest.mark.long
def test_under_a_flood_the_box_says_that_it_is_behind_and_afterwards_works(tmp_path, node):
    topic, is_over = SENSORS[3].encode(), threading.Event()
    packet = bytes([0x30, len(topic) + 10, 0, len(topic)]) + topic + b"INACTIVE"

    def flood():
        host, port = node.at.split(":")
        with socket.create_connection((host, int(port))) as line:
            line.sendall(b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00")
            while not is_over.is_set():
                line.sendall(packet * 5000)
                time.sleep(0.02)

    node.client.unsubscribe("#")
    node.client.subscribe(MAST)
    with serving(write_halt(tmp_path, node.at)) as (page, _):
        page.clear(node)
        (thread := threading.Thread(target=flood)).start()
        try:
            node.sees(MAST, STOP)
            told = eventually(lambda: "floods" in (told := page.picture()["trouble"]) and told)
        finally:
            is_over.set()
            thread.join()
        assert told.endswith(f"is behind with its messages. Stop whatever floods {SENSORS[3]}.")
        page.clear(node)
