"""One connection to a broker, on which each of some topics carries short messages both ways."""

from collections import deque
from collections.abc import Callable, Sequence

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from stellwerk._buses.mqtt.client import new_client
from stellwerk._buses.mqtt.topics import PORT
from stellwerk._buses.places import host_and_port

_LONGEST_MESSAGE = 512
_MOST_UNREAD = 64


class Channel:
    """A message may be lost. None is retained, and none waits for the connection to come back."""

    def __init__(self, client: Client, topic: str) -> None:
        self.unread: deque[bytes] = deque(maxlen=_MOST_UNREAD)
        self._client, self._topic = client, topic

    def hear(self) -> bytes:
        return self.unread.popleft() if self.unread else b""

    def send(self, message: bytes) -> None:
        if self._client.is_connected():
            self._client.publish(self._topic, message)


class Channels:
    """It connects again and again. `wake` is called, from another thread, when there is news."""

    def __init__(self, at: str, topics: Sequence[str], wake: Callable[[], None]) -> None:
        self.trouble, self._wake = "", wake
        self._client = client = new_client()
        self.channels = {topic: Channel(client, topic) for topic in topics}
        client.reconnect_delay_set(1, 1)
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail = client.on_disconnect = self._on_loss
        client.connect_async(*host_and_port(at, PORT), keepalive=3)
        client.loop_start()

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(
        self, client: Client, _: object, __: object, reason: ReasonCode, ___: object
    ) -> None:
        self.trouble = f"refuses ({reason})" if reason.is_failure else ""
        if not reason.is_failure:
            client.subscribe([(topic, 0) for topic in self.channels])

    def _on_loss(self, *_: object) -> None:
        self.trouble = self.trouble or "cannot be reached"

    def _on_message(self, _: Client, __: object, message: MQTTMessage) -> None:
        channel = self.channels.get(message.topic)
        if channel and not message.retain and 0 < len(message.payload) <= _LONGEST_MESSAGE:
            channel.unread.append(bytes(message.payload))
            self._wake()
