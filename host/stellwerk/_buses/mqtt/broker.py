"""The driver for nodes behind an MQTT broker, in JMRI's conventions."""

import os
import secrets
import socket
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from stellwerk._buses.addresses import ASPECT_NUMBERS
from stellwerk._buses.mqtt.topics import PORT, MqttKeys
from stellwerk._buses.places import host_and_port
from stellwerk._common.mistakes import shortened
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.drivers.remote import OFF, ON, SILENCE_MS, UNHEARD, Output, Remote

# Of JMRI's "basic" signal system.
MAST_ASPECTS = {
    "stop": "Stop",
    "caution": "Approach",
    "clear": "Clear",
    "caution-diverging": "Diverging Approach",
    "clear-diverging": "Diverging Clear",
    "shunt": "Restricting",
}
_PAYLOADS = {
    "turnout": ["CLOSED", "THROWN"],
    "light": ["OFF", "ON"],
    "mast": [f"{MAST_ASPECTS[aspect]}; Lit; Unheld" for aspect in ASPECT_NUMBERS],
}
_STATES = {"ACTIVE": True, "ON": True, "INACTIVE": False, "OFF": False}
_GONE = ("lost", "offline", "inactive", "off", "false", "0", "dead", "disconnected")
_PING_MS = 450
_MOST_UNREAD = 20_000
_LONGEST_PAYLOAD = 64


def new_client(will: str) -> Client:
    """The will's sensor goes inactive if this computer is lost."""
    client = Client(CallbackAPIVersion.VERSION2, clean_session=True)
    if user := os.environ.get("STELLWERK_MQTT_USER"):
        client.username_pw_set(user, os.environ.get("STELLWERK_MQTT_PASSWORD"))
    client.will_set(will, "INACTIVE", qos=1, retain=True)
    client.on_socket_open = _send_promptly
    return client


def _send_promptly(_: Client, __: object, line: Any) -> None:  # noqa: ANN401
    line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


class Broker(Remote):
    """Its sign of life is its own ping, which comes back behind all that was sent before."""

    def __init__(
        self,
        keys: MqttKeys,
        wake: Callable[[], None],
        field: Field,
        settings: dict[str, Any],
    ) -> None:
        super().__init__(field, settings)
        self._keys, self._wake = keys, wake
        self._indexes = {wire[0]: index for index, wire in enumerate(self.wires)}
        self._outputs = {output.address: output for output in self.outputs}
        self._online = f"{keys.prefix}track/sensor/stellwerk/box"
        self._ping = f"{keys.prefix}track/stellwerk/ping/{secrets.token_hex(6)}"
        # A topic, a payload and whether it was retained; or with no topic, what has gone wrong.
        self._unread: deque[tuple[str, str, bool]] = deque()
        self._unechoed: dict[str, deque[str]] = {topic: deque() for topic in self._outputs}
        self._said: dict[int, str] = {}
        self._beats_ms: dict[str, int] = {}
        self._gone: set[str] = set()
        self._pinged_ms, self._is_stranger = -_PING_MS, True
        self.client = client = new_client(self._online)
        client.reconnect_delay_set(1, 1)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = client.on_disconnect = lambda *_: self._tell("cannot be reached")
        client.connect_async(*host_and_port(keys.at or "", PORT), keepalive=3)
        client.loop_start()

    def close(self) -> None:
        self.client.publish(self._online, "INACTIVE", retain=True)
        self.client.disconnect()
        self.client.loop_stop()

    def send(self, output: Output) -> bool:
        """Only what is safe is retained, so that a node which restarts never finds a proceed."""
        payload = _PAYLOADS[output.kind][output.value]
        is_kept = bool(output.number) or output.value == output.safe
        if not self._is_stranger:
            self._unechoed[output.address].append(payload)
            self.client.publish(output.address, payload, retain=is_kept)
        return True

    def talk(self) -> Generator[bool, None, None]:
        while True:
            if self.since_ms(self._pinged_ms) >= _PING_MS:
                self._pinged_ms = self.now_ms
                self.client.publish(self._ping, str(self.now_ms))
                self.refresh(("mast", "light"))
            if has_news := bool(self._unread):
                self._take(*self._unread.popleft())
            yield has_news

    def grow_older(self, elapsed_ms: int) -> None:
        super().grow_older(elapsed_ms)
        for topic, then_ms in list(self._beats_ms.items()):
            if self.since_ms(then_ms) >= SILENCE_MS:
                del self._beats_ms[topic]
                self.lose(f"has no heartbeat on {topic}")

    def _on_connect(
        self, client: Client, _: object, __: object, reason: ReasonCode, ___: object
    ) -> None:
        if reason.is_failure:
            self._tell(f"refuses: {reason}")
            return
        keys = self._keys
        topics = {*self._indexes, *self._outputs, *keys.wills, *keys.heartbeats}
        # The ping comes last, so none returns before the retained states have.
        client.subscribe([(topic, 0) for topic in (*topics, self._ping)])

    def _on_message(self, client: Client, _: object, message: MQTTMessage) -> None:
        if len(self._unread) < _MOST_UNREAD:
            payload = bytes(message.payload[:_LONGEST_PAYLOAD]).decode(errors="replace").strip()
            self._unread.append((message.topic, payload, bool(message.retain)))
        elif (line := client.socket()) and isinstance(line, socket.socket):
            line.shutdown(socket.SHUT_RDWR)  # one has been missed, so all must be heard afresh
        self._wake()

    def _tell(self, trouble: str) -> None:
        self._unread.append(("", trouble, False))
        self._wake()

    def _take(self, topic: str, payload: str, is_retained: bool) -> None:
        if not topic:
            is_refused = self.trouble.startswith("refuses") and payload == "cannot be reached"
            self.lose(self.trouble if is_refused else payload)
            self._is_stranger = True
            self._said, self._beats_ms, self._gone = {}, {}, set()
            self._unechoed = {topic: deque() for topic in self._outputs}
        elif topic == self._ping:
            self._take_ping(payload)
        elif topic in self._indexes:
            self._said[self._indexes[topic]] = payload
            self._believe(self._indexes[topic])
        elif topic in self._outputs and not is_retained:
            self._take_order(self._outputs[topic], payload)
        if topic in self._keys.heartbeats and not is_retained:
            self._beats_ms[topic] = self.now_ms
        if topic in self._keys.wills and payload.lower() in _GONE:
            self._gone.add(topic)
            self.lose(f"has {shortened(payload)} on {topic}")
        else:
            self._gone.discard(topic)

    def _believe(self, index: int) -> None:
        """TCP has checked it, so once is enough. Any other word than the right one is off."""
        self.know(index, ON if _STATES.get(self._said[index]) == self.wires[index][1] else OFF)

    def _take_order(self, output: Output, payload: str) -> None:
        unechoed, payloads = self._unechoed[output.address], _PAYLOADS[output.kind]
        if unechoed and unechoed[0] == payload:
            unechoed.popleft()
        elif not unechoed and (payload in payloads or not output.number):
            self.notice(output, payloads.index(payload) if payload in payloads else len(payloads))

    def _take_ping(self, payload: str) -> None:
        if (
            not (payload.isascii() and payload.isdigit())
            or self.since_ms(int(payload)) >= SILENCE_MS
        ):
            return
        self.silent_ms = self.since_ms(int(payload))
        if self._is_stranger:
            self._is_stranger = False
            self.client.publish(self._online, "ACTIVE", retain=True)
            self.send_again(False)
        if self.is_sound or self._gone:
            return
        for topic in (each for each in self._keys.heartbeats if each not in self._beats_ms):
            self.trouble = f"has no heartbeat on {topic}"
            return
        # The connection has held, so nothing was missed.
        for index in self._said:
            self._believe(index)
        unheard = [
            w[0] for w, k in zip(self.wires, self.known, strict=True) if w[2] and k == UNHEARD
        ]
        if unheard:
            self.trouble = f"has no state on {unheard[0]}" + f" and {len(unheard) - 1} more" * bool(
                unheard[1:]
            )
        else:
            self.regain()
