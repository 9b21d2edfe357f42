"""Carries a computer's block lines: through brokers, and over serial ports to boards."""

import secrets
from collections.abc import Mapping
from typing import Protocol

from stellwerk._building.wiring.lines import LineLink, plain_name
from stellwerk._building.wiring.model import Wiring
from stellwerk._buses.brokers import open_channels
from stellwerk._buses.interface import Connections
from stellwerk._operating.serving.serial_port import SerialPort
from stellwerk_fw.box.neighbours import Neighbours
from stellwerk_fw.link.block import EPOCH_BYTES

_TOPICS = "stellwerk/block/"


def topic_of(line: str) -> str:
    return _TOPICS + plain_name(line)


class _Carrier(Protocol):
    trouble: str


class LineLinks:
    """All the lines at one place share one connection."""

    def __init__(
        self, wiring: Wiring, keys: Mapping[str, bytes], neighbours: Neighbours, lent: Connections
    ) -> None:
        self._carriers: list[tuple[str, list[str], _Carrier]] = []
        places: dict[str, list[LineLink]] = {}
        for link in (link for link in wiring.lines.values() if link.is_sealed):
            places.setdefault(link.at, []).append(link)
        numbers, epoch = wiring.tables.numbering.lines, secrets.token_bytes(EPOCH_BYTES)
        for at, links in places.items():
            names = [link.name for link in links]
            if links[0].carrier == "uart":
                port = SerialPort(at, links[0].keys.baud, lent)
                own = {numbers[name]: keys[name] for name in names}
                neighbours.link(own, epoch, port.hear, port.send)
                self._carriers.append((f"The port {at}", names, port))
                continue
            broker = open_channels(at, list(map(topic_of, names)), lent.wake)
            lent.close_later(broker.close)
            for name in names:
                channel = broker.channels[topic_of(name)]
                neighbours.link({numbers[name]: keys[name]}, epoch, channel.hear, channel.send)
            self._carriers.append((f"The broker at {at}", names, broker))

    def troubles(self) -> list[str]:
        return [
            f"{title} {carrier.trouble}, so there is no link on {', '.join(names)}."
            for title, names, carrier in self._carriers
            if carrier.trouble
        ]
