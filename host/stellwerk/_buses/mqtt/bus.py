"""Its addresses, and JMRI's names for them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from stellwerk._buses.addresses import Address, Carries
from stellwerk._buses.interface import Bus, Connections, JmriThing
from stellwerk._buses.mqtt.aspects import KNOWN_ASPECTS, AspectWords, aspects_of_jmri
from stellwerk._buses.mqtt.topics import LONGEST_NAME, PORT, MqttKeys, is_topic
from stellwerk._buses.places import is_serial_port
from stellwerk._common.extras import require
from stellwerk._common.mistakes import Mistake, shortened, suggestion
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.drivers.remote import Remote

# Inputs that are active while a turnout's node reports that position.
_POSITIONS = ("closed", "thrown")


@dataclass(frozen=True)
class _Mast(Address):
    """One that names its own set of aspects."""

    aspect_set: str = ""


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
        **dict.fromkeys(_POSITIONS, "input"),
    }
    usual_port = PORT

    @classmethod
    def parse(cls, words: list[str], is_inverted: bool) -> Address:
        kind, aspect_set = "".join(words[:1]).lower(), ""
        if kind == "mast" and words[-1].lower().startswith("aspects="):
            words, aspect_set = words[:-1], words[-1].partition("=")[2] or "?"
        name = " ".join(words[1:])
        if kind not in cls.kinds or bool(name) == (kind == "power"):
            raise ValueError("is not an address on a broker")
        if not is_topic(name):
            raise ValueError(f"cannot be in a topic: up to {LONGEST_NAME} letters, with no + or #")
        if kind in _POSITIONS and is_inverted:
            raise ValueError("cannot be inverted: swap `closed` and `thrown`")
        if aspect_set:
            return _Mast(
                cls.name, kind, name, "aspect", is_inverted=is_inverted, aspect_set=aspect_set
            )
        return cls.address(kind, name, is_inverted)

    @classmethod
    def from_jmri(cls, thing: JmriThing, in_use: Iterable[type[Bus]]) -> str:
        if thing.kind == "mast":
            if not (found := re.fullmatch(r"\w+\$mqm:(.*)\(\$(.+)\)", thing.system_name)):
                return ""
            aspect_set = aspects_of_jmri(*found[1].partition(":")[::2])
            return f"mast {found[2]}" + f" aspects={aspect_set}" * bool(aspect_set)
        return f"{thing.kind} {thing.suffix}" if ".mqtt." in thing.hardware else ""

    def read(self, table: object) -> None:
        self._keys = self.file.validate(MqttKeys, (self.name,), table) or MqttKeys(at="-")
        self.at = self._keys.at or ""
        if self.addresses and is_serial_port(self.at):
            self.file.blame((self.name, "at"), "is a serial port", "Name the broker's host.")
        self._sets = dict(KNOWN_ASPECTS)
        for name, own in self._keys.aspect_set.items():
            words = self.file.validate(AspectWords, (self.name, "aspect_set", name), own)
            self._sets[name] = words or KNOWN_ASPECTS["basic"]
        if (usual := self._keys.aspects) not in self._sets:
            cause = f"{shortened(usual)} is no set of aspects"
            self.file.blame((self.name, "aspects"), cause, suggestion(usual, self._sets))

    def objection(self, address: Address) -> str:
        if isinstance(address, _Mast) and (name := address.aspect_set) not in self._sets:
            return f"has {shortened(name)} for its aspects, and not one of {', '.join(self._sets)}"
        if address.kind in _POSITIONS and not self._report_of(address):
            return "needs a `turnout_report` below [mqtt], other than the topic of its orders"
        return ""

    def driver_name(self, address: Address) -> str:
        if address.kind in _POSITIONS:
            return f"{self._report_of(address)}#{address.kind.upper()}"
        return self._keys.topic(address.kind, str(address.name))

    claim = driver_name

    def topics(self) -> list[str]:
        return [self.driver_name(address).partition("#")[0] for address in self.addresses]

    def complete(self, settings: dict[str, Any]) -> None:
        settings["masts"], settings["reports"] = {}, {}
        for address in self.addresses:
            topic = self.driver_name(address)
            if address.kind == "mast":
                name = address.aspect_set if isinstance(address, _Mast) else self._keys.aspects
                settings["masts"][topic] = self._sets[name].payloads()
            elif address.kind == "turnout" and (report := self._report_of(address)):
                settings["reports"][topic] = report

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

    def _report_of(self, turnout: Address) -> str:
        """On the topic of its orders, a report could not be told from their echo."""
        order, report = (
            self._keys.topic(k, str(turnout.name)) for k in ("turnout", "turnout_report")
        )
        return report if self._keys.turnout_report is not None and report != order else ""


BUS = Mqtt
