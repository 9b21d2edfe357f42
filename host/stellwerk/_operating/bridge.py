"""Shows a box to JMRI over MQTT, and passes its requests on. docs/panel.md lists the topics."""

import sys
import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, Full, Queue
from urllib.parse import quote

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from stellwerk._buses.mqtt.aspects import KNOWN_ASPECTS
from stellwerk._buses.mqtt.client import new_client
from stellwerk._common.mistakes import BadInputError, Mistake, printable, suggestion
from stellwerk._operating.views.view import Json, View

_ROUND_S = 0.05
_KEEP_ALIVE_S = 5
_MOST_WAITING = 50
# A request that has waited longer, as for a lost board, is dropped.
_STALE_S = 2.0
_FRAMES = {"locked": "CLOSED", "given": "THROWN"}
_TURNOUTS = {"normal": "CLOSED", "reverse": "THROWN", "undetected": "UNKNOWN"}


def _level(name: str) -> str:
    """One level of a topic, with no wildcard in it."""
    return "".join(quote(letter, safe="") if letter in "/+#%" else letter for letter in name)


def check_aspects(name: str) -> None:
    if name not in KNOWN_ASPECTS:
        fix = suggestion(name, KNOWN_ASPECTS)
        raise BadInputError(Mistake("--aspects", "is no set of aspects", fix))


class Bridge:
    def __init__(
        self, view: View, broker: tuple[str, int], prefix: str, aspects: str = "basic"
    ) -> None:
        self._aspects = KNOWN_ASPECTS[aspects]
        self._view, self._top, self._layout = view, f"{prefix}track", view.tables.control.layout
        self._online = f"{self._top}/sensor/stellwerk/online"
        self._requests: Queue[tuple[list[str], float]] = Queue(_MOST_WAITING)
        self._published: dict[str, str] = {}
        self._meanings = dict(self._all_requests())
        self._complaint = ""
        # JMRI asks on the topic of the state, so the bridge must know its own words coming back.
        self._unechoed: defaultdict[str, deque[bytes]] = defaultdict(deque)
        self._is_subscribed = self._is_stopping = False
        self._lock = threading.Lock()
        self._client = client = new_client(self._online)
        client.on_disconnect = self._on_disconnect
        client.reconnect_delay_set(1, 5)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = lambda *_: self._complain("The broker does not answer.")
        client.connect_async(*broker, keepalive=_KEEP_ALIVE_S)
        client.loop_start()

    def run(self) -> None:
        last = time.monotonic()
        while not self._is_stopping:
            with suppress(Empty):
                words, asked = self._requests.get(timeout=_ROUND_S)
                if time.monotonic() - asked < _STALE_S:
                    self._ask(words)
            now = time.monotonic()
            self._view.work(1000 * (now - last))
            last = now
            self._publish(self._view.picture())

    def stop(self) -> None:
        self._is_stopping = True

    def close(self) -> None:
        self._publish({"live": False})
        # A connection that is closed with echoes unread is reset, and its last words are lost.
        end = time.monotonic() + _STALE_S
        while self._is_subscribed and time.monotonic() < end and self._awaits_echo():
            time.sleep(_ROUND_S)
        self._client.disconnect()
        self._client.loop_stop()

    def _awaits_echo(self) -> bool:
        with self._lock:
            return any(self._unechoed.values())

    def _all_requests(self) -> Iterator[tuple[tuple[str, bytes], list[str]]]:
        for name in self._layout.points:
            topic = f"{self._top}/turnout/{_level(name)}"
            yield (topic, b"CLOSED"), ["lever", name, "normal"]
            yield (topic, b"THROWN"), ["lever", name, "reverse"]
        for name in self._layout.ground_frames:
            topic = f"{self._top}/turnout/ground-frame/{_level(name)}"
            yield (topic, b"CLOSED"), ["take", name]
            yield (topic, b"THROWN"), ["give", name]
        for name in self._shunts():
            yield (f"{self._top}/turnout/complete/{_level(name)}", b"THROWN"), ["complete", name]
        for name in self._view.tables.control.routes:
            topic = f"{self._top}/turnout/route/{_level(name)}"
            yield (topic, b"CLOSED"), ["cancel", name]
            yield (topic, b"THROWN"), ["set", name]
        for name, deck in self._layout.decks.items():
            for stand in deck.positions:
                yield (self._topic_of(name, stand.name), b"THROWN"), ["align", name, *stand.words]
            yield (self._topic_of(name, "wholly-on"), b"THROWN"), ["wholly-on", name]
        for name in self._view.tables.control.calling_on:
            yield (f"{self._top}/turnout/call-on/{_level(name)}", b"THROWN"), ["call-on", name]

    def _shunts(self) -> list[str]:
        return [name for name, route in self._view.tables.control.routes.items() if route.is_shunt]

    def _topic_of(self, deck: str, what: str) -> str:
        return f"{self._top}/turnout/deck/{_level(deck)}/{_level(what)}"

    def _on_connect(
        self, client: Client, _: object, __: object, reason: ReasonCode, ___: object
    ) -> None:
        if reason.is_failure:
            self._complain(f"The broker refuses: {reason}.")
            return
        self._complaint = ""
        with self._lock:
            client.subscribe(
                [(f"{self._top}/{k}/#", 0) for k in ("turnout", "sensor", "signalmast")]
            )
            self._published.clear()
            self._unechoed.clear()
            self._is_subscribed = True

    def _on_disconnect(self, *_: object) -> None:
        self._is_subscribed = False

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        """One that the broker had kept is old, and may come from anyone at any time."""
        topic, payload = message.topic, bytes(message.payload)
        if message.retain:
            return
        with self._lock:
            if (unechoed := self._unechoed.get(topic)) and unechoed[0] == payload:
                unechoed.popleft()
                return
            # A request is no state, so the truth is put back.
            asked = topic if topic in self._unechoed else topic.removesuffix("/set")
            self._published.pop(topic, None)
            if words := self._meanings.get((asked, payload.strip().upper())):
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
            self._published.clear()  # so that JMRI learns how things really lie

    def _publish(self, picture: Json) -> None:
        with self._lock:
            for topic, payload in self._states(picture) if self._is_subscribed else ():
                if self._published.get(topic) != payload:
                    self._published[topic] = payload
                    self._unechoed[topic].append(payload.encode())
                    self._client.publish(topic, payload, retain=True)

    def _states(self, picture: Json) -> Iterator[tuple[str, str]]:
        """JMRI's sensors ignore UNKNOWN, so one that is not known is given its safe state."""
        is_live = picture["live"] and not (picture.get("halted") or picture.get("standing"))
        for name in self._layout.signals:
            aspect = picture["signals"][name].replace(" ", "-") if is_live else "stop"
            aspect = "stop" if aspect in ("unknown", "failed") else aspect
            yield f"{self._top}/signalmast/{_level(name)}", self._aspects.payload(aspect)
        for name in self._layout.sections:
            is_free = is_live and picture["sections"][name] not in ("occupied", "lost", "unknown")
            state = (
                "UNKNOWN"
                if name in self._layout.undetected
                else "INACTIVE"
                if is_free
                else "ACTIVE"
            )
            yield f"{self._top}/sensor/{_level(name)}", state
        for name in self._layout.level_crossings:
            state = "ACTIVE" if is_live and picture["crossings"][name] == "closed" else "INACTIVE"
            yield f"{self._top}/sensor/crossing/{_level(name)}", state
        for name in self._layout.points:
            state = picture["points"][name]["state"] if is_live else "undetected"
            yield f"{self._top}/turnout/{_level(name)}", _TURNOUTS.get(state, "INCONSISTENT")
        for name in self._layout.ground_frames:
            state = _FRAMES.get(picture["ground_frames"][name] if is_live else "", "UNKNOWN")
            yield f"{self._top}/turnout/ground-frame/{_level(name)}", state
        for name in self._shunts():  # a push-button, which springs back
            yield f"{self._top}/turnout/complete/{_level(name)}", "CLOSED"
        held = set(picture.get("routes", ()))
        for name in self._view.tables.control.routes:
            state = "UNKNOWN" if not is_live else "THROWN" if name in held else "CLOSED"
            yield f"{self._top}/turnout/route/{_level(name)}", state
        for name in self._view.tables.control.calling_on:  # a button, which springs back
            yield f"{self._top}/turnout/call-on/{_level(name)}", "CLOSED"
        for name, deck in self._layout.decks.items():
            now = picture["decks"][name] if is_live else {"state": "unknown"}
            for stand in deck.positions:
                is_there = now["state"] == "aligned" and now["position"] == stand.name
                state = "THROWN" if is_there else "CLOSED" if is_live else "UNKNOWN"
                yield self._topic_of(name, stand.name), state
            yield self._topic_of(name, "wholly-on"), "CLOSED"
        yield self._online, "ACTIVE" if is_live else "INACTIVE"
