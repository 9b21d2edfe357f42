"""Debian's mosquitto on loopback, and a client that stands for JMRI or a node."""

import os
import shutil
import socket
import subprocess
import tempfile
import threading
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from serving import PATIENCE_S, eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class Mosquitto:
    def __init__(self, port=0):
        self.port = port or free_port()
        self._program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if not self._program:
            pytest.skip("mosquitto is not installed")
        self._folder = tempfile.TemporaryDirectory()
        self._settings = Path(self._folder.name, "mosquitto.conf")
        self._settings.write_text(
            f"listener {self.port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"
        )
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()

    def start(self):
        command = [self._program, "-c", self._settings]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        eventually(self._is_listening)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def _is_listening(self):
        assert self.process.poll() is None, "mosquitto has not started"
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", self.port))


class Peer:
    """`seen` has the last payload of every topic."""

    def __init__(self, port):
        self.seen, self.changed = {}, threading.Condition()
        self.client, subscribed = Client(CallbackAPIVersion.VERSION2), threading.Event()
        self.client.on_message = self._on_message
        self.client.on_subscribe = lambda *_: subscribed.set()
        self.client.connect("127.0.0.1", port)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.subscribe("#")
        self.client.loop_start()
        assert subscribed.wait(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def send(self, topic, payload):
        """Retained, as JMRI does it."""
        self.client.publish(topic, payload, qos=1, retain=True).wait_for_publish(PATIENCE_S)

    def sees(self, topic, payload):
        with self.changed:
            is_seen = self.changed.wait_for(lambda: self.seen.get(topic) == payload, PATIENCE_S)
        assert is_seen, f"{topic} is {self.seen.get(topic)}, not {payload}"

    def _on_message(self, _, __, message):
        with self.changed:
            self.seen[message.topic] = message.payload.decode(errors="replace")
            self.changed.notify_all()
