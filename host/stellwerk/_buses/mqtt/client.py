"""The connection to a broker, for the box and for the bridge."""

import os
import socket
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion


def new_client(will: str = "") -> Client:
    """The will's sensor goes inactive if this computer is lost."""
    client = Client(CallbackAPIVersion.VERSION2, clean_session=True)
    if user := os.environ.get("STELLWERK_MQTT_USER"):
        client.username_pw_set(user, os.environ.get("STELLWERK_MQTT_PASSWORD"))
    if will:
        client.will_set(will, "INACTIVE", qos=1, retain=True)
    client.on_socket_open = _send_promptly
    return client


def _send_promptly(_: Client, __: object, line: Any) -> None:  # noqa: ANN401
    line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
