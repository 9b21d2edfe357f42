"""Shows a box to JMRI over MQTT, and passes its requests on. docs/panel.md lists the topics."""

import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, Full, Queue
from urllib.parse import quote

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from stellwerk._mistakes import printable
from stellwerk._views.view import Json, View

_ROUND_S = 0.05
_KEEP_ALIVE_S = 5
_MOST_WAITING = 50
# A request that has waited longer, as for a lost board, is dropped.
_STALE_S = 2.0
_TURNOUTS = {"normal": "CLOSED", "reverse": "THROWN", "undetected": "UNKNOWN"}
_ROADS = {"closed": "ACTIVE", "open": "INACTIVE"}
# JMRI's "basic" signal system.
_ASPECTS = {
    "stop": "Stop",
    "caution": "Approach",
    "clear": "Clear",
    "shunt": "Restricting",
    "caution diverging": "Diverging Approach",
    "clear diverging": "Diverging Clear",
}


def _level(name: str) -> str:
    """One level of a topic, with no wildcard in it."""
    return "".join(quote(letter, safe="") if letter in "/+#%" else letter for letter in name)


class Bridge:
    def __init__(
        self, view: View, broker: tuple[str, int], prefix: str, login: tuple[str | None, str | None]
    ) -> None:
        self._view, self._top, self._layout = view, f"{prefix}track", view.tables.control.layout
        self._online = f"{self._top}/sensor/stellwerk/online"
        self._requests: Queue[tuple[list[str], float]] = Queue(_MOST_WAITING)
        self._published: dict[str, str] = {}
        self._meanings = dict(self._all_requests())
        self._complaint = ""
        self._client = client = Client(CallbackAPIVersion.VERSION2, clean_session=True)
        if login[0]:
            client.username_pw_set(*login)
        client.will_set(self._online, "INACTIVE", qos=1, retain=True)
        client.reconnect_delay_set(1, 5)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = lambda *_: self._complain("The broker does not answer.")
        client.connect_async(*broker, keepalive=_KEEP_ALIVE_S)
        client.loop_start()

    def run(self) -> None:
        last = time.monotonic()
        while True:
            with suppress(Empty):
                words, asked = self._requests.get(timeout=_ROUND_S)
                if time.monotonic() - asked < _STALE_S:
                    self._ask(words)
            now = time.monotonic()
            self._view.work(1000 * (now - last))
            last = now
            self._publish(self._view.picture())

    def close(self) -> None:
        self._publish({"live": False})
        self._client.disconnect()
        self._client.loop_stop()

    def _all_requests(self) -> Iterator[tuple[tuple[str, bytes], list[str]]]:
        for name in self._layout.points:
            topic = f"{self._top}/turnout/{_level(name)}/set"
            yield (topic, b"CLOSED"), ["lever", name, "normal"]
            yield (topic, b"THROWN"), ["lever", name, "reverse"]
        for name in self._view.tables.control.routes:
            topic = f"{self._top}/turnout/route/{_level(name)}/set"
            yield (topic, b"CLOSED"), ["cancel", name]
            yield (topic, b"THROWN"), ["set", name]

    def _on_connect(
        self, client: Client, _: object, __: object, reason: ReasonCode, ___: object
    ) -> None:
        if reason.is_failure:
            self._complain(f"The broker refuses: {reason}.")
            return
        self._complaint = ""
        client.subscribe([(f"{self._top}/turnout/{more}+/set", 0) for more in ("", "route/")])
        self._published = {}

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        """One that the broker had kept is old, and may come from anyone at any time."""
        words = self._meanings.get((message.topic, bytes(message.payload).strip().upper()))
        if words and not message.retain:
            with suppress(Full):
                self._requests.put_nowait((words, time.monotonic()))

    def _complain(self, words: str) -> None:
        if words != self._complaint:
            print(words, "Trying again.", file=sys.stderr, flush=True)
        self._complaint = words

    def _ask(self, words: list[str]) -> None:
        if refusal := self._view.do(words).get("refusal"):
            told = f"{' '.join(words)} is refused: {refusal}"
            print(printable(told), flush=True)
            self._client.publish(f"{self._top}/stellwerk/refusal", told)
            self._published = {}  # so that JMRI learns how things really lie

    def _publish(self, picture: Json) -> None:
        published = self._published
        for topic, payload in self._states(picture) if self._client.is_connected() else ():
            if published.get(topic) != payload:
                published[topic] = payload
                self._client.publish(topic, payload, retain=True)

    def _states(self, picture: Json) -> Iterator[tuple[str, str]]:
        is_live = picture["live"] and not picture.get("halted")
        for name in self._layout.signals:
            aspect = _ASPECTS[picture["signals"][name] if is_live else "stop"]
            yield f"{self._top}/signalmast/{_level(name)}", f"{aspect}; Lit; Unheld"
        for name in self._layout.sections:
            is_occupied = is_live and picture["sections"][name] in ("occupied", "lost")
            is_known = is_live and name not in self._layout.undetected
            state = "ACTIVE" if is_occupied else "INACTIVE" if is_known else "UNKNOWN"
            yield f"{self._top}/sensor/{_level(name)}", state
        for name in self._layout.level_crossings:
            state = _ROADS.get(picture["crossings"][name], "INCONSISTENT") if is_live else "UNKNOWN"
            yield f"{self._top}/sensor/crossing/{_level(name)}", state
        for name in self._layout.points:
            state = picture["points"][name]["state"] if is_live else "undetected"
            yield f"{self._top}/turnout/{_level(name)}", _TURNOUTS.get(state, "INCONSISTENT")
        held = set(picture.get("routes", ()))
        for name in self._view.tables.control.routes:
            state = "UNKNOWN" if not is_live else "THROWN" if name in held else "CLOSED"
            yield f"{self._top}/turnout/route/{_level(name)}", state
        yield self._online, "ACTIVE" if is_live else "INACTIVE"
