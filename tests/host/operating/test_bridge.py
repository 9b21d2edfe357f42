"""The bridge, against mosquitto on loopback."""

import signal
from contextlib import contextmanager

import pytest

from command_line import LOOP, stellwerk
from deck_layouts import shed
from layouts import example, tables_of, yard
from live_box import LiveBox
from mosquitto import Mosquitto, Peer, free_port
from serving import running
from stellwerk._common.examples import EXAMPLES

pytestmark = pytest.mark.slow

ONLINE = "track/sensor/stellwerk/online"


@pytest.fixture
def port():
    return free_port()


@contextmanager
def broker(port):
    with Mosquitto(port), Peer(port) as jmri:
        yield jmri


def bridge(layout, port, *more):
    return running("bridge", layout, "--broker", "127.0.0.1", "--port", port, *more)


def test_jmri_sees_and_asks_but_an_old_command_does_nothing(tmp_path, port):
    tables = tables_of(example("loop", ("\nP3 = ", "\n'P/#3' = "), ('"P3"', '"P/#3"')), tmp_path)
    with broker(port) as jmri, LiveBox(tables, tmp_path) as box:
        jmri.send("track/turnout/P2/set", "THROWN")
        with bridge(tmp_path / "layout.toml", port, "--on", box.port):
            jmri.sees(ONLINE, "ACTIVE")
            jmri.send("track/turnout/P%2F%233/set", "THROWN")
            jmri.sees("track/turnout/P%2F%233", "THROWN")
            assert jmri.seen["track/turnout/P2"] == "CLOSED"

            jmri.send("track/turnout/route/A-N1/set", "THROWN")
            jmri.sees("track/signalmast/A", "Approach; Lit; Unheld")
            jmri.send("track/turnout/P1/set", "THROWN")
            jmri.sees(
                "track/stellwerk/refusal",
                "lever P1 reverse is refused: points P1 are locked by route A-N1",
            )
            jmri.sees("track/turnout/P1", "CLOSED")
            box.occupied.add("WA")
            jmri.sees("track/sensor/WA", "ACTIVE")
            jmri.sees("track/signalmast/A", "Stop; Lit; Unheld")

            box.is_answering = False
            jmri.sees("track/sensor/WL", "ACTIVE")
            jmri.sees(ONLINE, "INACTIVE")
            box.is_answering = True
            jmri.sees("track/sensor/WL", "INACTIVE")
        jmri.sees("track/turnout/P1", "UNKNOWN")


@pytest.mark.long
def test_it_waits_for_its_broker_reconnects_and_leaves_a_last_will(port):
    with bridge(LOOP, port, "--on", "cpython", "--prefix", "/trains/") as (process, _):
        assert "does not answer" in process.stderr.readline()
        with broker(port) as jmri:
            jmri.sees(f"/trains/{ONLINE}", "ACTIVE")
        with broker(port) as jmri:
            jmri.sees(f"/trains/{ONLINE}", "ACTIVE")
            jmri.send("/trains/track/turnout/P1/set", "THROWN")
            jmri.sees("/trains/track/turnout/P1", "THROWN")
            process.kill()
            process.wait()
            jmri.sees(f"/trains/{ONLINE}", "INACTIVE")


@pytest.mark.long
def test_jmri_sees_a_shunt_and_a_level_crossing(port):
    with broker(port) as jmri, bridge(EXAMPLES / "layouts/oval.toml", port, "--on", "cpython"):
        jmri.sees("track/sensor/crossing/LC", "INACTIVE")
        jmri.send("track/turnout/route/OH-OS%2Fs/set", "THROWN")
        jmri.sees("track/signalmast/OH", "Restricting; Lit; Unheld")
        jmri.send("track/turnout/route/OS-OY/set", "THROWN")
        jmri.sees("track/sensor/crossing/LC", "ACTIVE")


def test_a_request_on_jmris_default_topic_is_obeyed_and_no_false_state_is_left(port):
    with broker(port) as jmri, bridge(LOOP, port, "--on", "cpython"):
        jmri.sees(ONLINE, "ACTIVE")
        jmri.send("track/turnout/route/A-N2", "THROWN")
        jmri.sees("track/signalmast/A", "Diverging Approach; Lit; Unheld")
        for topic, false, true in (
            ("turnout/P1", "CLOSED", "THROWN"),
            ("signalmast/F", "Clear; Lit; Unheld", "Stop; Lit; Unheld"),
            ("sensor/T1", "ACTIVE", "INACTIVE"),
        ):
            jmri.send(f"track/{topic}", false)
            jmri.send("after", topic)
            jmri.sees("after", topic)
            jmri.sees(f"track/{topic}", true)
        with Peer(port) as later:
            later.sees("track/turnout/P1", "THROWN")
            later.sees("track/turnout/route/A-N2", "THROWN")


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP])
def test_a_bridge_that_is_ended_leaves_stop_and_occupied_behind(port, ending):
    with broker(port) as jmri, bridge(LOOP, port, "--on", "cpython") as (process, _):
        jmri.sees(ONLINE, "ACTIVE")
        jmri.send("track/turnout/route/A-N1/set", "THROWN")
        jmri.sees("track/signalmast/A", "Approach; Lit; Unheld")
        process.send_signal(ending)
        assert process.wait() == 0
        with Peer(port) as later:
            later.sees("track/signalmast/A", "Stop; Lit; Unheld")
            later.sees("track/sensor/T1", "ACTIVE")


def test_a_prefix_with_a_wildcard_is_refused():
    assert "--prefix" in stellwerk("bridge", LOOP, "--prefix", "a/#", status=2).stderr


@pytest.mark.long
def test_jmri_gives_a_ground_frame_and_completes_a_shunt(tmp_path, port):
    tables_of(yard("ground-frame", ('into = "P1"', 'into = "P1", kind = "both"')), tmp_path)
    frame, route = "track/turnout/ground-frame/GF", "track/turnout/route/A-east%2Fs"
    with broker(port) as jmri, bridge(tmp_path / "layout.toml", port, "--on", "cpython"):
        jmri.sees(frame, "CLOSED")
        for topic, state in ((frame, "THROWN"), (frame, "CLOSED"), (route, "THROWN")):
            jmri.send(f"{topic}/set", state)
            jmri.sees(topic, state)
        jmri.send("track/turnout/complete/A-east%2Fs/set", "THROWN")
        jmri.sees(route, "CLOSED")


def test_jmri_aligns_a_turntable_and_sees_where_it_stands(tmp_path, port):
    (path := tmp_path / "shed.toml").write_text(shed("", ("move_s = 8", "move_s = 0.5")))
    with broker(port) as jmri, bridge(path, port, "--on", "cpython"):
        jmri.sees("track/turnout/deck/TT/a", "THROWN")
        jmri.send("track/turnout/deck/TT/r2 tail/set", "THROWN")
        jmri.sees("track/turnout/deck/TT/r2 tail", "THROWN")
        assert jmri.seen["track/turnout/deck/TT/a"] == "CLOSED"
