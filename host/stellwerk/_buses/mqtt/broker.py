"""The driver for nodes behind an MQTT broker, in JMRI's conventions."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from stellwerk._buses.mqtt.client import new_client
from stellwerk._buses.mqtt.inbox import Inbox, Message
from stellwerk._buses.mqtt.reports import TurnoutReports
from stellwerk._buses.mqtt.rivals import Stage, Tenure, sent_ms
from stellwerk._buses.mqtt.senders import HEARD_AGAIN, Senders, first_of
from stellwerk._buses.mqtt.topics import PORT, MqttKeys
from stellwerk._buses.places import host_and_port
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.drivers.remote import OFF, ON, SILENCE_MS, UNHEARD, Output, Remote

_PAYLOADS = {"turnout": ["CLOSED", "THROWN"], "light": ["OFF", "ON"]}
_STATES = {"ACTIVE": True, "ON": True, "INACTIVE": False, "OFF": False}
_PING_MS = 450
# In a flood, a ping that takes longer shows that sensors are read that late too.
_MOST_BEHIND_MS = 500
# A flood may make the client give up its connection, and takes the blame for so long.
_FLOOD_LASTS_MS = 4000
_TAKEN_IN_A_STEP = 100
_LONGEST_PAYLOAD = 64
_LONGEST_PING = 100_000
_UNREACHED = "cannot be reached"
_RIVAL = (
    "has another `stellwerk serve` on this box's outputs, so this one stands still for good. "
    "A railway has only one box: end this one"
)


class Broker(Remote):
    """Its sign of life is its own ping, which comes back behind all that was sent before.

    An input's address is a topic. After a `#` it may have the payload that makes it active.
    """

    def __init__(
        self,
        keys: MqttKeys,
        wake: Callable[[], None],
        field: Field,
        settings: dict[str, Any],
    ) -> None:
        super().__init__(field, settings)
        self._inbox, self._masts = Inbox(wake, 2 * len(self.outputs)), settings["masts"]
        self._topics: list[str] = [wire[0].partition("#")[0] for wire in self.wires]
        self._indexes = defaultdict[str, list[int]](list)
        for index, topic in enumerate(self._topics):
            self._indexes[topic].append(index)
        self._outputs = {output.address: output for output in self.outputs}
        self._reported = {own: self._outputs[order] for order, own in settings["reports"].items()}
        self._reports = {order: TurnoutReports() for order in settings["reports"]}
        needed = (topic for topic, wire in zip(self._topics, self.wires, strict=True) if wire[2])
        self._senders, self._tenure = Senders(keys, needed), Tenure(self._outputs)
        self._online = f"{keys.prefix}track/sensor/stellwerk/box"
        self._pings = f"{keys.prefix}track/stellwerk/ping/"
        self._unechoed = defaultdict[str, deque[str]](deque)
        self._said: dict[str, str] = {}
        self._pinged_ms, self._is_stranger = -_PING_MS, True
        self._flooded, self._flooded_ms, self._is_behind = "", 0, False
        self.client = client = new_client(self._online)
        client.reconnect_delay_set(1, 1)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = client.on_disconnect = lambda *_: self._tell(_UNREACHED)
        client.connect_async(*host_and_port(keys.at or "", PORT), keepalive=3)
        client.loop_start()

    def close(self) -> None:
        if self._tenure.may_send and not self._tenure.has_given_way:
            self.client.publish(self._online, "INACTIVE", retain=True)
        self.client.disconnect()
        self.client.loop_stop()

    def send(self, output: Output) -> bool:
        """Only what is safe is retained, so that a node which restarts never finds a proceed."""
        payloads = self._payloads(output)
        payload = payloads[output.value]
        is_kept = bool(output.number) or payload == payloads[output.safe]
        if self._tenure.may_send and not self._is_stranger:
            self._unechoed[output.address].append(payload)
            self.client.publish(output.address, payload, retain=is_kept)
            if reports := self._reports.get(output.address):
                reports.order(output.value)
        return True

    def talk(self) -> Generator[bool, None, None]:
        unread = self._inbox.unread
        while True:
            if self.since_ms(self._pinged_ms) >= _PING_MS and not self._tenure.has_given_way:
                self._ping()
                self._look_for_flood()
                self.refresh(("mast", "light"))
            if self._inbox.has_overflowed:
                self._look_for_flood()
            count = min(len(unread), _TAKEN_IN_A_STEP)
            for _ in range(count):
                self._take(unread.popleft())
            yield bool(count)

    def grow_older(self, elapsed_ms: int) -> None:
        was_in_touch = self.silent_ms < SILENCE_MS
        super().grow_older(elapsed_ms)
        for reports in self._reports.values():
            reports.grow_older(elapsed_ms)
        if self._senders.grow_older(elapsed_ms):
            self.lose(self._senders.trouble())
        if self.since_ms(self._flooded_ms) > _FLOOD_LASTS_MS:
            self._flooded = ""
        if self._flooded and self.silent_ms > _PING_MS + _MOST_BEHIND_MS:
            self._fall_behind()
        if self.silent_ms >= SILENCE_MS:
            self._tenure.lose_touch()
            if was_in_touch and elapsed_ms >= SILENCE_MS // 2:
                self.lose(f"was not heard, as this computer stalled for {elapsed_ms / 1000:.1f} s")

    def lose(self, why: str) -> None:
        if self._tenure.has_given_way:
            why = _RIVAL
        elif self._flooded and self._is_behind:
            why = (
                "is not at fault, but this computer is behind with its messages. "
                f"Stop whatever floods {self._flooded}"
            )
        super().lose(why)

    def _payloads(self, output: Output) -> list[str]:
        return _PAYLOADS.get(output.kind) or self._masts[output.address]

    def _ping(self) -> None:
        self._pinged_ms = self.now_ms
        self.client.publish(self._pings + self._tenure.name, self._tenure.ping(self.now_ms))

    def _look_for_flood(self) -> None:
        if topic := self._inbox.flooded_topic():
            self._flooded, self._flooded_ms = topic, self.now_ms
        if self._inbox.has_overflowed:
            self._inbox.has_overflowed = False
            self._fall_behind()

    def _fall_behind(self) -> None:
        """A broker drops messages for a client that is slow, so all must be heard afresh."""
        self._is_behind = True
        self.lose("has sent more than this computer could read")

    def _subscribe(self) -> None:
        topics = {*self._indexes, *self._outputs, *self._reported, *self._senders.topics}
        # The pings come last, so none returns before the retained states have.
        self.client.subscribe([(topic, 0) for topic in (*topics, f"{self._pings}+")])

    def _on_connect(
        self, _: Client, __: object, ___: object, reason: ReasonCode, ____: object
    ) -> None:
        if reason.is_failure:
            self._tell(f"refuses: {reason}")
        else:
            self._subscribe()
            self._pinged_ms = self.now_ms - _PING_MS

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        topic, data = message.topic, message.payload
        most = _LONGEST_PING if topic.startswith(self._pings) else _LONGEST_PAYLOAD
        payload = bytes(data[:most]).decode(errors="replace").strip()
        self._inbox.put(Message(topic, payload, bool(message.retain)), len(data))

    def _tell(self, trouble: str) -> None:
        self._inbox.put(Message("", trouble))

    def _forget(self) -> None:
        self._said.clear()
        self._unechoed.clear()
        self._senders.forget()
        self._tenure.lose_touch()

    def _take(self, message: Message) -> None:
        topic, payload, is_retained = message
        if self._tenure.has_given_way:
            return
        if not topic:
            is_refused = self.trouble.startswith("refuses") and payload == _UNREACHED
            self.lose(self.trouble if is_refused else payload)
            self._is_stranger = True
            self._forget()
        elif topic.startswith(self._pings):
            if not is_retained:
                self._take_ping(topic.removeprefix(self._pings), payload)
        else:
            self._take_state(message)

    def _take_state(self, message: Message) -> None:
        topic, payload, is_retained = message
        if topic in self._indexes:
            self._said[topic] = payload
            self._believe(topic)
        if topic in self._outputs and not is_retained:
            self._take_order(self._outputs[topic], payload)
        if topic in self._reported and payload in _PAYLOADS["turnout"]:
            output, value = self._reported[topic], _PAYLOADS["turnout"].index(payload)
            if self._reports[output.address].is_unasked(value) and not is_retained:
                self.notice(output, value)
        if self._senders.hear(message):
            self.lose(self._senders.trouble())

    def _believe(self, topic: str) -> None:
        """TCP has checked it, so once is enough. Any other word than the right one is off."""
        said = self._said[topic]
        for index in self._indexes[topic]:
            address, is_on_when_active, _ = self.wires[index]
            word = address.partition("#")[2]
            is_active = said == word if word else _STATES.get(said)
            self.know(index, ON if is_active == is_on_when_active else OFF)

    def _take_order(self, output: Output, payload: str) -> None:
        unechoed, payloads = self._unechoed[output.address], self._payloads(output)
        if unechoed and unechoed[0] == payload:
            unechoed.popleft()
        elif unechoed or payload == payloads[output.value]:
            return
        elif payload in payloads or not output.number:
            self.notice(output, payloads.index(payload) if payload in payloads else len(payloads))

    def _take_ping(self, name: str, ping: str) -> None:
        if name != self._tenure.name:
            if self._tenure.must_give_way_to(name, ping):
                self._give_way()
            return
        then_ms = sent_ms(ping)
        if then_ms is None or (late_ms := self.since_ms(then_ms)) >= SILENCE_MS:
            return
        was_in_touch = self.silent_ms < SILENCE_MS and not self._is_stranger
        listened_ms, self.silent_ms = max(self.silent_ms - late_ms, 0) * was_in_touch, late_ms
        if self._is_behind:
            self._catch_up(late_ms)
        else:
            if self._tenure.listen(listened_ms):
                self._ping()
                self.client.publish(self._online, "ACTIVE", retain=True)
                self.send_again(False)
            self._review()
        if self._is_stranger:
            self._is_stranger = False
            self.send_again(False)

    def _give_way(self) -> None:
        """One that holds the outputs tells the other so, and stays to send its stops."""
        is_holding = self._tenure.stage == Stage.HOLDING
        self._tenure.has_given_way = True
        self.lose(_RIVAL)
        if is_holding:
            self._ping()
            self.client.publish(self._online, "INACTIVE", retain=True)
        else:
            self.client.disconnect()  # or its will would speak for the other box

    def _catch_up(self, late_ms: int) -> None:
        """Once the flood has ended, the broker is asked again for all that it has retained."""
        is_over = not self._flooded or self.since_ms(self._flooded_ms) > 2 * _PING_MS
        if is_over and late_ms < _MOST_BEHIND_MS:
            self._is_behind = False
            self._forget()
            self._subscribe()
            self.send_again(False)

    def _review(self) -> None:
        if self.is_sound:
            return
        for will in self._senders.lift_jmris_wills():
            self._said = {t: said for t, said in self._said.items() if t in self._senders.fresh}
            self.client.publish(will, HEARD_AGAIN, retain=True)
        if trouble := self._senders.trouble():
            self.lose(trouble)
            return
        if self._tenure.stage != Stage.HOLDING:
            self.lose("answers, and the box listens for any other box there")
            return
        # The connection has held, so nothing was missed.
        for topic in self._said:
            self._believe(topic)
        wires = zip(self._topics, self.wires, self.known, strict=True)
        unheard = dict.fromkeys(t for t, wire, known in wires if wire[2] and known == UNHEARD)
        if unheard:
            self.trouble = f"has no state on {first_of(list(unheard))}"
        else:
            self.regain()
