"""A place for a wire on a bus: a DCC-EX station, C/MRI nodes or an MQTT broker."""

import re
from dataclasses import dataclass, field
from typing import Literal, get_args

from stellwerk._building.wiring.wires import Wire
from stellwerk._common.mistakes import shortened

Bus = Literal["dcc-ex", "cmri", "mqtt"]
BUSES: tuple[Bus, ...] = get_args(Bus)
ASPECT_NUMBERS = {
    "stop": 0,
    "caution": 1,
    "clear": 2,
    "caution-diverging": 3,
    "clear-diverging": 4,
    "shunt": 5,
}
LAST_ASPECT = 31
LAST_ID = 32_767
LAST_NODE = 127
EXAMPLES = {
    "dcc-ex": '"dcc-ex sensor 7", "dcc-ex turnout 1", "dcc-ex signal 101", '
    '"dcc-ex accessory 5", "dcc-ex output 3" or "dcc-ex power"',
    "cmri": '"cmri 0 input 5" or "cmri 0 output 12"',
    "mqtt": '"mqtt sensor 7", "mqtt turnout 1", "mqtt mast A", "mqtt light 3" or "mqtt power"',
}
_INPUTS = ("sensor", "power", "input")
_ASPECTS = ("signal", "mast")
_DCC_RANGES = {
    "sensor": (0, LAST_ID),
    "turnout": (0, LAST_ID),
    "output": (0, LAST_ID),
    "accessory": (1, 2044),
    "signal": (1, 2044),
}
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Address:
    """`name` is a number, a part of a topic, or the letters of tracks. A bit counts from 1."""

    bus: Bus
    kind: str
    name: int | str
    node: int = 0
    is_inverted: bool = field(default=False, compare=False)
    aspects: dict[str, int] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        node = f" {self.node}" * (self.bus == "cmri")
        return f"{self.bus}{node} {self.kind} {self.name}".rstrip()

    @property
    def is_input(self) -> bool:
        return self.kind in _INPUTS


def bus_in(text: object) -> Bus | None:
    first = re.sub(r"[-/+_]", "", (str(text).split() or [""])[0].lower())
    return next((bus for bus in BUSES if bus.replace("-", "") == first), None)


def parse_address(bus: Bus, text: str) -> Address:
    words = text.split()[1:]
    if is_inverted := "inverted" in [word.lower() for word in words[2:]]:
        words = words[:2] + [word for word in words[2:] if word.lower() != "inverted"]
    if bus == "mqtt":
        return _topic(words, is_inverted)
    words = [word.lower() for word in words]
    if bus == "cmri":
        if len(words) != 3 or words[1] not in ("input", "output"):
            raise ValueError("is not a bit of a node")
        node, bit = _number(words[0], 0, LAST_NODE, "nodes"), _number(words[2], 1, 2048, "bits")
        return Address(bus, words[1], bit, node, is_inverted)
    if words[:1] == ["power"]:
        if is_inverted or not re.fullmatch("[a-h]{0,8}", tracks := "".join(words[1:])):
            raise ValueError("names no tracks: they are A to H")
        return Address(bus, "power", tracks.upper() or "A")
    if len(words) < 2 or words[0] not in _DCC_RANGES or (words[2:] and words[0] != "signal"):
        raise ValueError("is not an address of a station")
    number = _number(words[1], *_DCC_RANGES[words[0]], "these")
    return Address(bus, words[0], number, 0, is_inverted, _aspects(" ".join(words[2:])))


def objection(wire: Wire, address: Address) -> str:
    if wire.kind not in ("input", "control", "output"):
        return "is on a bus, and this wire needs a pin"
    if wire.is_input and address.kind == "turnout":
        return "only echoes what it was told, so it is no detection: that needs a sensor"
    if wire.is_input != address.is_input:
        return "is an output" if wire.is_input else "is an input"
    if (address.kind == "power") > (wire.name == "box.track-power"):
        return "is only for box.track-power"
    if (wire.role == "aspect") != (address.kind in _ASPECTS):
        return (
            "has only two states: give the signal's own wires in place of `aspect`"
            if wire.role == "aspect"
            else "takes a whole aspect, so it is only for a signal's `aspect`"
        )
    return "cannot be inverted" if address.is_inverted and address.kind in _ASPECTS else ""


def is_topic(text: str) -> bool:
    return len(text) <= _LONGEST_NAME and text.isprintable() and not set(text) & set("+#")


def _number(word: str, least: int, most: int, what: str) -> int:
    if not (re.fullmatch(r"\d{1,9}", word, re.ASCII) and least <= int(word) <= most):
        raise ValueError(f"is out of range: {what} are numbered from {least} to {most}")
    return int(word)


def _aspects(text: str) -> dict[str, int]:
    numbers = dict(ASPECT_NUMBERS)
    for pair in re.sub(r"\s*=\s*", "=", text).replace(",", " ").split():
        name, _, number = pair.partition("=")
        if name not in numbers or name == "stop":
            names = ", ".join(list(numbers)[1:])
            raise ValueError(f"has {shortened(name)}; stop is 0, and the others are {names}")
        numbers[name] = _number(number, 1, LAST_ASPECT, "aspects other than stop")
    return numbers


def _topic(words: list[str], is_inverted: bool) -> Address:
    kind, name = "".join(words[:1]).lower(), " ".join(words[1:])
    if kind not in ("sensor", "turnout", "light", "mast", "power") or bool(name) == (
        kind == "power"
    ):
        raise ValueError("is not an address on a broker")
    if not is_topic(name):
        raise ValueError(f"cannot be in a topic: up to {_LONGEST_NAME} letters, with no + or #")
    return Address("mqtt", kind, name, 0, is_inverted)
