"""All that a builder must buy for a wiring."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._building.sheets.sheet import rows_of
from stellwerk._building.wiring.boards import LINE_UARTS, UARTS
from stellwerk._building.wiring.circuit import parts_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire

_INPUTS = {
    "clear": "track detector, whose contact closes when the track is clear",
    "detect-normal": "contact on the blades",
    "detect-reverse": "contact on the blades",
    "stop-proved": "stop-proving contact; on a table, 1 kΩ from the proceed output",
    "token-drawn": "contact in a token instrument",
    "token-returned": "contact in a token instrument",
    "tapper": "bell tapper",
    "peg-clear": "contact on a commutator",
    "peg-normal": "contact on a commutator",
    "release-line": "key switch",
    **dict.fromkeys(
        ("their-clear", "their-no-train", "their-tapper"), "relay, worked by the other box's wire"
    ),
    "pulled": "contact on a lever",
    "spot": "infrared sensor or reed contact",
    "wheel-a": "inductive sensor, 12 V, PNP, normally closed",
    "wheel-b": "inductive sensor, 12 V, PNP, normally closed",
}
_DRIVER = "driver for a coil or motor, with its diode; on a table, an LED and 1 kΩ"
_COILS = (
    "drive-normal",
    "drive-reverse",
    "free",
    "lever-free",
    "open",
    "release",
    "service-release",
    "emergency-release",
    "traction",
    "sand",
    "jet",
    "counter-pressure",
)


class Item(NamedTuple):
    number: int
    part: str


def parts_list(wiring: Wiring) -> list[Item]:
    names = [f"{wiring.board.title}, and a USB cable that carries data"]
    for part in parts_of(wiring):
        names += part.title, "100 nF capacitor, across a chip's supply"
    resistors = (row.resistor.partition(" to ")[0] for row in rows_of(wiring))
    names += sorted(f"{ohms} resistor" for ohms in resistors if ohms)
    names += (name for wire in wiring.places for name in _for_wire(wiring, wire))
    if any(wire.kind == "servo" for wire in wiring.places):
        names.append("5 V supply for the servos, with its ground joined to the board's")
    if wiring.radio == "uart":
        names.append(f"serial radio modem, 3.3 V, at {wiring.keys.baud} baud")
    names += (UARTS[bus].part for bus in sorted(wiring.buses & UARTS.keys()))
    names += ["1 kΩ resistor, in a wire to the next box"] * len(wiring.buses & set(LINE_UARTS))
    if "display" in wiring.buses:
        names.append("SSD1306 display module, 128 by 64, I2C at 0x3c, on 3.3 V")
    if wiring.train:
        names += "two-channel wheel sensor", "125 kHz tag reader, as the RDM6300"
        names += (
            "1 kΩ resistor, for the reader's divider",
            "2 kΩ resistor, for the reader's divider",
        )
    return [Item(count, name) for name, count in Counter(names).items()]


def _for_wire(wiring: Wiring, wire: Wire) -> Iterator[str]:
    is_lamp = wire.element in wiring.heads and wiring.heads[wire.element].name not in (
        "arm",
        "relays",
    )
    is_lamp |= (
        wire.role.startswith("white-")
        or wire.role in ("red", "choosing", "offered")
        or wire.element == "cab"
    )
    if wire.kind in ("input", "control", "spot") or wire.role.startswith("wheel-"):
        yield _INPUTS.get(wire.role, "switch or push-button")
    elif wire.kind == "heartbeat":
        yield "relay with a charge pump or a watchdog timer, for the heartbeat"
    elif wire.kind in ("servo", "analogue", "pwm"):
        yield {"servo": "servo", "analogue": "10 kΩ potentiometer", "pwm": "motor controller"}[
            wire.kind
        ]
    elif wire.role.startswith(("going-", "coming-")):
        yield from ["centre-zero meter, 1 mA, for a needle"] * wire.role.endswith("-clear")
    elif wire.role == "block-bell":
        yield from ("single-stroke bell, 12 V", _DRIVER)
    elif wire.role in ("bell", "horn"):
        yield from (
            "3.3 V active buzzer",
            "NPN transistor",
            "1 kΩ resistor, for a transistor's base",
        )
    elif wire.kind == "output" and is_lamp and wire.role not in _COILS:
        yield from ("LED", "1 kΩ resistor, in series with an LED")
    elif wire.kind == "output":
        yield _DRIVER
