"""Its addresses, and JMRI's names for them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

from stellwerk._buses.addresses import Address, Carries
from stellwerk._buses.interface import Bus, Connections, JmriThing
from stellwerk._buses.mqtt.topics import LONGEST_NAME, PORT, MqttKeys, is_topic
from stellwerk._buses.places import is_serial_port
from stellwerk._common.extras import require
from stellwerk._common.mistakes import Mistake
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.drivers.remote import Remote


class Mqtt(Bus):
    name, label, title = "mqtt", "MQTT", "The broker"
    examples = '"mqtt sensor 7", "mqtt turnout 1", "mqtt mast A", "mqtt light 3" or "mqtt power"'
    steady_kinds = ("turnout", "light")
    example_place, usual_place = "192.168.1.20", f"localhost:{PORT}"
    kinds: ClassVar[Mapping[str, Carries]] = {
        "sensor": "input",
        "power": "power",
        "turnout": "turnout",
        "light": "output",
        "mast": "aspect",
    }

    @classmethod
    def parse(cls, words: list[str], is_inverted: bool) -> Address:
        kind, name = "".join(words[:1]).lower(), " ".join(words[1:])
        if kind not in cls.kinds or bool(name) == (kind == "power"):
            raise ValueError("is not an address on a broker")
        if not is_topic(name):
            raise ValueError(f"cannot be in a topic: up to {LONGEST_NAME} letters, with no + or #")
        return cls.address(kind, name, is_inverted)

    @classmethod
    def from_jmri(cls, thing: JmriThing, in_use: Iterable[type[Bus]]) -> str:
        if thing.kind == "mast":
            found = re.fullmatch(r"\w+\$mqm:.*\(\$(.+)\)", thing.system_name)
            return f"mast {found[1]}" if found else ""
        return f"{thing.kind} {thing.suffix}" if ".mqtt." in thing.hardware else ""

    def read(self, table: object) -> None:
        self._keys = self.file.validate(MqttKeys, (self.name,), table) or MqttKeys(at="-")
        self.at = self._keys.at or ""
        if self.addresses and is_serial_port(self.at):
            self.file.blame((self.name, "at"), "is a serial port", "Name the broker's host.")

    def driver_name(self, address: Address) -> str:
        return self._keys.topic(address.kind, str(address.name))

    claim = driver_name

    def topics(self) -> list[str]:
        return list(map(self.driver_name, self.addresses))

    def warnings(self, detectors: Sequence[Address], *, watches_power: bool) -> Iterator[Mistake]:
        if not (self._keys.wills or self._keys.heartbeats):
            cause = "a node that dies leaves its sensors as they last were"
            fix = "List its topic in `heartbeats` or `wills`."
            yield self.file.mistake((self.name,), cause, fix)

    def open_driver(self, field: Field, settings: dict[str, Any], lent: Connections) -> Remote:
        require("paho", "bridge", self.label)
        from stellwerk._buses.mqtt.broker import Broker

        broker = Broker(self._keys, lent.wake, field, settings)
        lent.close_later(broker.close)
        return broker


BUS = Mqtt
