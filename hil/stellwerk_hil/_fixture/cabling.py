"""The harness: which of the fixture's pins goes to which of the board's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

from stellwerk._building.wiring.boards import BOARDS, BUS_WIRES
from stellwerk._building.wiring.heads import PLAIN
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk_fixture import pins

FIXTURE_BOARD = BOARDS["pico"]
NOTES = (
    "Join the two grounds, but not the supplies. Put 1 kΩ in each wire but the reset line.",
    "Leave the railway unconnected, and the shift registers off. Fit the board's own resistors.",
)
_BUS_PINS = {
    "chain.clock": pins.CHAIN_CLOCK,
    "chain.data-out": pins.CHAIN_DATA_OUT,
    "chain.data-in": pins.CHAIN_DATA_IN,
    "chain.load": pins.CHAIN_LOAD,
    "chain.latch": pins.CHAIN_LATCH,
    "chain.enable": pins.CHAIN_ENABLE,
    "radio.tx": pins.RADIO_RX,
    "radio.rx": pins.RADIO_TX,
    "rfid.rx": pins.TAG_TX,
}
_TO_THE_BOARD = ("chain.data-in", "radio.rx", "rfid.rx")
_FEWEST_CHIPS = 2


@dataclass(frozen=True)
class Strand:
    name: str
    board_pin: int
    fixture_pin: int
    is_input: bool


class Row(NamedTuple):
    wire: str
    board_pin: str
    fixture_pin: str
    driven_by: str


class Cabling:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.inputs, self.outputs = len(wiring.chips("in")), len(wiring.chips("out"))
        self._refuse_the_impossible()
        self.strands = {strand.name: strand for strand in self._lay()}

    def pin_of(self, wire: Wire) -> int:
        return self.strands[wire.name].fixture_pin

    def plan(self) -> dict[str, Any]:
        """For the fixture's `setup`."""
        wiring = self.wiring
        own = wiring.on("gpio")

        def of_kind(*kinds: str) -> list[Wire]:
            return [wire for wire in own if wire.kind in kinds]

        plan: dict[str, Any] = {
            "used": [strand.fixture_pin for strand in self.strands.values()],
            "drive": [self.pin_of(wire) for wire in of_kind("input", "control")],
            "sample": [[self.pin_of(w), own[w].is_on_when_low(w)] for w in of_kind("output")],
            "servos": [[self.pin_of(wire), self._midway_us(wire)] for wire in of_kind("servo")],
        }
        for wire in of_kind("heartbeat"):
            plan["heart"] = self.pin_of(wire)
        if "chain" in wiring.buses:
            plan["chain"] = [self.inputs, self.outputs]
            plan["sample"].append([pins.CHAIN_ENABLE, True])
        if wiring.radio == "uart":
            plan["baud"] = wiring.keys.baud
        if wiring.train:
            plan["wheel"] = [self.pin_of(wire) for wire in of_kind("pulses")]
        return plan

    def rows(self) -> list[Row]:
        board = self.wiring.board
        rows = [
            Row(
                strand.name,
                f"{board.prefix}{strand.board_pin}",
                f"GP{strand.fixture_pin}",
                "the fixture" if strand.is_input else "the board",
            )
            for strand in self.strands.values()
        ]
        reset = "EN" if board.name == "esp32" else "RUN"
        return [*rows, Row("reset", reset, f"GP{pins.RESET}", "the fixture")]

    def _midway_us(self, wire: Wire) -> int:
        drive = self.wiring.drives[wire.element]
        return (drive.normal_us + drive.reverse_us) // 2

    def _lay(self) -> Iterator[Strand]:
        """Like pin to like pin, wherever the fixture has that one free."""
        wiring = self.wiring
        taken = {pins.RESET, *([pins.TAG_RX] if wiring.train else [])}
        for bus in sorted(wiring.buses):
            for role, pin in zip(BUS_WIRES[bus], wiring.board.buses[bus][1:], strict=True):
                if (name := f"{bus}.{role}") in _BUS_PINS:
                    taken.add(_BUS_PINS[name])
                    yield Strand(name, pin, _BUS_PINS[name], name in _TO_THE_BOARD)
        own = wiring.on("gpio")
        free = [pin for pin in FIXTURE_BOARD.pins if pin not in taken]
        spare = [pin for pin in free if pin not in {place.pin for place in own.values()}]
        if len(own) > len(free):
            fix = 'Leave a wire out with "none", or move some onto a chain.'
            self._refuse("has too few pins for these wires and the reset line", fix)
        for wire, place in own.items():
            pin = place.pin if place.pin in free else spare.pop(0)
            yield Strand(wire.name, place.pin, pin, wire.is_input)

    def _refuse_the_impossible(self) -> None:
        wiring = self.wiring
        if "i2c" in wiring.buses:
            self._refuse("cannot stand in for I2C chips", "Use a chain, or a bench build.")
        if any(head.name not in PLAIN for head in wiring.heads.values()):
            self._refuse("cannot read these signal heads", 'Test with "arm", "relays" or "lamps".')
        if wiring.train and wiring.keys.traction == "pwm":
            self._refuse("cannot work a regulator's voltage", 'Test with traction = "relay".')
        if 0 < self.inputs + self.outputs < _FEWEST_CHIPS:
            self._refuse("cannot stand in for a chain of one chip", "Put a wire on a second.")

    def _refuse(self, cause: str, fix: str) -> NoReturn:
        raise BadInputError(Mistake("the fixture", cause, fix))
