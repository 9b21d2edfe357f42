"""The sheet to solder from."""

from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._building.driver_settings.buses import pack_bus
from stellwerk._building.wiring.boards import BUS_WIRES, LINE_UARTS, UARTS
from stellwerk._building.wiring.circuit import (
    FIELD_LEGS,
    GROUND,
    MCP_ADDRESS,
    PCA_ADDRESS,
    SUPPLY,
    parts_of,
)
from stellwerk._building.wiring.entrance_exit import presses_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.places import Place
from stellwerk._building.wiring.wires import Wire
from stellwerk._describing.control.counting import notes_on

_PULL_UP = "10 kΩ to 3.3 V"
_PULL_DOWN = "10 kΩ to ground"
_BUSES = {
    "chain.clock": ("pin 11 of every 74HC595, pin 2 of every 74HC165", ""),
    "chain.data-out": ("pin 14 of out0; with no outputs, pin 10 of the last 74HC165", ""),
    "chain.data-in": ("pin 9 of in0; with no inputs, pin 9 of the last 74HC595", ""),
    "chain.load": ("pin 1 of every 74HC165", ""),
    "chain.latch": ("pin 12 of every 74HC595", ""),
    "chain.enable": ("pin 13 of every 74HC595", "4.7 kΩ to 3.3 V"),
    "i2c.sda": ("SDA of every chip", "2.2 kΩ to 3.3 V"),
    "i2c.scl": ("SCL of every chip", "2.2 kΩ to 3.3 V"),
    "display.sda": ("the display's SDA; its module has the resistors", ""),
    "display.scl": ("the display's SCL", ""),
    **{f"{name}.tx": (uart.tx_goes_to, "") for name, uart in UARTS.items()},
    **{f"{name}.rx": (uart.rx_goes_to, "") for name, uart in UARTS.items()},
    **{f"{name}.tx": ("the next box's RX, through 1 kΩ", "") for name in LINE_UARTS},
    **{f"{name}.rx": ("the next box's TX", _PULL_UP) for name in LINE_UARTS},
    "radio.tx": ("the modem's RX", ""),
    "radio.rx": ("the modem's TX", ""),
    "rfid.tx": ("nothing: the port claims it", ""),
    "rfid.rx": ("the reader's TX, divided down from 5 V", ""),
}


class Row(NamedTuple):
    wire: str
    pin: str
    leg: str
    on_when: str
    resistor: str
    meaning: str


def rows_of(wiring: Wiring) -> list[Row]:
    board, rows = wiring.board, []
    for bus in sorted(wiring.buses):
        for role, pin in zip(BUS_WIRES[bus], board.buses[bus][1:], strict=True):
            goes_to, resistor = _BUSES[f"{bus}.{role}"]
            place = Place("gpio", 0, pin)
            leg = _leg(wiring, place)
            rows.append(
                Row(f"{bus}.{role}", place.spelled(board), leg, "", resistor, f"to {goes_to}")
            )
    order = ("gpio", "in", "out", "mcp", "pca")
    for wire, place in sorted(
        wiring.places.items(),
        key=lambda pair: (order.index(pair[1].chip), pair[1].number, pair[1].pin),
    ):
        is_level = wire.kind in ("input", "control", "spot", "output") or wire.role[:6] == "wheel-"
        on_when = ("low" if place.is_on_when_low(wire) else "high") if is_level else ""
        resistor = _resistor(wiring, wire, place)
        rows.append(
            Row(
                wire.name,
                place.spelled(board),
                _leg(wiring, place),
                on_when,
                resistor,
                wire.meaning,
            )
        )
    for wire, address in wiring.remotes.addresses.items():
        is_active = (wire.role not in ("clear", "spot")) != address.is_inverted
        on_when = "" if wire.role == "aspect" else "active" if is_active else "inactive"
        orders = (
            f"{'on' if is_on else 'off'} for {each}" for each, is_on in address.orders.items()
        )
        meaning = ", ".join(orders) or wire.meaning
        rows.append(Row(wire.name, str(address), "", on_when, "", meaning))
    return rows


def _leg(wiring: Wiring, place: Place) -> str:
    if place.chip == "gpio":
        return f"pad {wiring.board.pads[place.pin]}" if wiring.board.pads else ""
    return f"pin {FIELD_LEGS[place.chip][place.pin]}"


def _resistor(wiring: Wiring, wire: Wire, place: Place) -> str:
    """It holds the wire off when it breaks, and while the board is in reset."""
    if wire.kind == "analogue":
        return "100 kΩ to ground"
    if not place.is_on_when_low(wire):
        is_leaky = wiring.board.has_leaky_inputs and place.chip == "gpio"
        return "4.7 kΩ to ground (erratum E9)" if is_leaky else _PULL_DOWN
    # A pin in reset pulls down by itself, and that would switch such an output on.
    return _PULL_UP if wire.is_input else "4.7 kΩ to 3.3 V"


def notes_of(wiring: Wiring) -> Iterator[str]:
    if not wiring.board.is_computer:
        yield "An input that is on when low is a contact to ground. Fit its resistor at the board."
        yield "Outputs give 3.3 V and a few mA. Fit each resistor at the driver that it works."
        yield from _chip_notes(wiring)
        yield from _safety_notes(wiring)
    if wiring.remotes.buses:
        yield "If the box or a bus dies, the signals on that bus stay as they were."
    if any(wire.name == "box.heartbeat" for wire in wiring.remotes.addresses):
        yield "Feed the track through a relay that holds only while the heartbeat changes."
    if wiring.keys.controls == "entrance-exit" and not wiring.train:
        yield "To set a route, press its entrance's button, then its exit's."
        longer = (each for each in presses_of(wiring.tables.control) if len(each.wires) > 2)
        yield from (f"For {each.route.name}, press {', '.join(each.wires)}." for each in longer)
    yield from _line_notes(wiring)
    yield from (f"Warning: {each.cause}. {each.fix}" for each in wiring.warnings)
    layout = wiring.tables.control.layout
    for name, piece in () if wiring.train else layout.points.items():
        if piece.moves_with and any(w.element == name and not w.is_input for w in wiring.places):
            yield f'If {name} is on the drive of {piece.moves_with}, leave out its own with "none".'
    yield from () if wiring.train else notes_on(layout)
    if unchecked := layout.unchecked if not wiring.train else []:
        yield f"Unchecked, with no detection or proving: {', '.join(unchecked)}"


def scripts_of(wiring: Wiring) -> dict[str, str]:
    """Each under what to do with it."""
    scripts: dict[str, str] = {}
    for bus in wiring.remotes.buses:
        scripts |= bus.scripts(pack_bus(wiring, bus, 0)[1])
    return scripts


def _line_notes(wiring: Wiring) -> Iterator[str]:
    for name, link in wiring.lines.items():
        if link.carrier == "uart":
            port, baud = link.bus or link.at, link.keys.baud
            yield f"Line {name} is on {port}, at {baud} baud. Join the two boxes' grounds too."
        elif link.is_sealed:
            yield f"Line {name} goes through the broker at {link.at}."
        elif link.carrier == "wires":
            yield f"Line {name}: put a relay in each wire to the other box, so no supply is shared."


def _chip_notes(wiring: Wiring) -> Iterator[str]:
    inputs, outputs = len(wiring.chips("in")), len(wiring.chips("out"))
    if inputs or outputs:
        yield f"The chain is {outputs} 74HC595 (out0 on) and {inputs} 74HC165 (in0 on), at 3.3 V."
    if outputs:
        yield "Each 74HC595: pins 16 and 10 to 3.3 V, 8 to ground, and 9 to pin 14 of the next."
    if inputs:
        yield "Each 74HC165: pin 16 to 3.3 V, 8 and 15 to ground, and 10 to pin 9 of the next."
        yield "Tie unused 74HC165 inputs to 3.3 V."
    if inputs and outputs:
        yield f"Close the ring: pin 9 of out{outputs - 1} to pin 10 of in{inputs - 1}."
    for part in (part for part in parts_of(wiring) if part.chip in ("mcp", "pca")):
        address = (MCP_ADDRESS if part.chip == "mcp" else PCA_ADDRESS) + int(part.name[3:])
        goes_to = []
        for net in (SUPPLY, GROUND, "i2c.scl", "i2c.sda"):
            legs = (f"{leg.label} ({leg.number})" for leg in part.bus_legs if leg.net == net)
            goes_to.append(f"{', '.join(legs)} to {net}")
        yield f"{part.name} is the {part.title} at {address:#x}: {'; '.join(goes_to)}."


def _safety_notes(wiring: Wiring) -> Iterator[str]:
    fed = (
        "the brakes' releases"
        if wiring.train
        else "the lamps, coils and motors, and the points' servos,"
    )
    if any(wire.kind == "heartbeat" for wire in wiring.places):
        yield f"Feed {fed} through a relay that holds only while the heartbeat toggles."
    else:
        yield "With no heartbeat relay, nothing cuts off an output that the board cannot reach."
    if wiring.board.has_soft_buses:
        yield "An ESP32 may keep its outputs through a reset, so it needs that relay."
    if any(head.servos for head in wiring.heads.values()):
        yield "Do not feed a signal's servo through it: that needs its supply to go back to stop."


def title_of(wiring: Wiring) -> str:
    unit = "onboard unit" if wiring.train else "signal box"
    article = "an" if wiring.board.title[0] in "AEIOU" else "a"
    return f"{wiring.tables.control.layout.name}: {unit} on {article} {wiring.board.title}"
