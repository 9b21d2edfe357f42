"""The bridge, against a real MQTT broker that the test starts on loopback."""

import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from command_line import LOOP, stellwerk
from layouts import example, tables_of
from live_box import LiveBox
from serving import eventually, running
from stellwerk._examples import EXAMPLES

pytestmark = pytest.mark.slow

BROKER = """
import asyncio, sys
from amqtt.broker import Broker

async def main():
    listeners = {"default": {"type": "tcp", "bind": "127.0.0.1:" + sys.argv[1]}}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    await Broker({"listeners": listeners, "plugins": plugins}).start()
    print("up", flush=True)
    await asyncio.Event().wait()

asyncio.run(main())
"""
ONLINE = "track/sensor/stellwerk/online"


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class Jmri:
    def __init__(self, port):
        self.seen, self.client = {}, Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _, __, m: self.seen.update({m.topic: m.payload.decode()})
        self.client.connect("127.0.0.1", port)
        self.client.subscribe([("track/#", 0), ("/trains/#", 0)])
        self.client.loop_start()

    def send(self, topic, payload):
        """Retained, as JMRI does it."""
        self.client.publish(topic, payload, qos=1, retain=True).wait_for_publish(120)

    def sees(self, topic, payload):
        eventually(lambda: self.seen.get(topic) == payload)


@contextmanager
def broker(port):
    command = [sys.executable, "-W", "ignore", "-c", BROKER, str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdout.readline() == b"up\n"
            jmri = Jmri(port)
            yield jmri
            jmri.client.disconnect()
            jmri.client.loop_stop()
        finally:
            process.kill()


def bridge(layout, port, *more):
    return running("bridge", layout, "--broker", "127.0.0.1", "--port", port, *more)


def test_jmri_sees_and_asks_but_an_old_command_does_nothing(tmp_path, port):
    tables = tables_of(example("loop", ("\nP3 = ", "\n'P/#3' = "), ('"P3"', '"P/#3"')), tmp_path)
    with broker(port) as jmri, LiveBox(tables, tmp_path) as box:
        jmri.send("track/turnout/P2/set", "THROWN")
        with bridge(tmp_path / "layout.toml", port, "--on", box.port):
            jmri.sees(ONLINE, "ACTIVE")
            jmri.send("track/turnout/P1", "THROWN")  # a state topic is no command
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
            jmri.sees("track/sensor/WL", "UNKNOWN")
            jmri.sees(ONLINE, "INACTIVE")
            box.is_answering = True
            jmri.sees("track/sensor/WL", "INACTIVE")
        jmri.sees("track/turnout/P1", "UNKNOWN")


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


def test_jmri_sees_a_shunt_and_a_level_crossing(port):
    with broker(port) as jmri, bridge(EXAMPLES / "layouts/oval.toml", port, "--on", "cpython"):
        jmri.sees("track/sensor/crossing/LC", "INACTIVE")
        jmri.send("track/turnout/route/OH-OS%2Fs/set", "THROWN")
        jmri.sees("track/signalmast/OH", "Restricting; Lit; Unheld")
        jmri.send("track/turnout/route/OS-OY/set", "THROWN")
        jmri.sees("track/sensor/crossing/LC", "ACTIVE")


def test_a_prefix_with_a_wildcard_is_refused():
    assert "--prefix" in stellwerk("bridge", LOOP, "--prefix", "a/#", status=2).stderr
