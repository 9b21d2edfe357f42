"""What a block line needs of a broker. It may use one whatever bus its railway is on."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from stellwerk._buses.interface import Bus
from stellwerk._buses.mqtt.bus import Mqtt
from stellwerk._buses.mqtt.topics import PORT
from stellwerk._buses.places import host_and_port
from stellwerk._common.extras import require

if TYPE_CHECKING:
    from stellwerk._buses.mqtt.channels import Channels

# The `link` of such a line in a board file.
ON_BROKER = Mqtt.name


def broker_among(buses: Iterable[Bus]) -> str:
    return next((bus.at for bus in buses if isinstance(bus, Mqtt)), "")


def broker_at(place: str) -> tuple[str, int]:
    return host_and_port(place.lower(), PORT)


def open_channels(at: str, topics: Sequence[str], wake: Callable[[], None]) -> "Channels":
    require("paho", "bridge", "a block line on MQTT")
    from stellwerk._buses.mqtt.channels import Channels

    return Channels(at, topics, wake)
