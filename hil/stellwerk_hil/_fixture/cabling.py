"""The harness: which of the fixture's pins goes to which of the board's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

from stellwerk._building.driver_settings.lines import lines_by_uart
from stellwerk._building.wiring.boards import BOARDS, BUS_WIRES, UARTS
from stellwerk._building.wiring.circuit import MCP_ADDRESS, PCA_ADDRESS
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk_fixture import pins

FIXTURE_BOARD = BOARDS["pico"]
# The kinds of wire that the fixture sets, and leaves so.
LEVEL_INPUTS = ("input", "control", "spot")
_CHAIN_PINS = (
    pins.CHAIN_CLOCK,
    pins.CHAIN_DATA_OUT,
    pins.CHAIN_DATA_IN,
    pins.CHAIN_LOAD,
    pins.CHAIN_LATCH,
    pins.CHAIN_ENABLE,
)
_FEWEST_CHIPS = 2
_TAG_BAUD = 9600


@dataclass(frozen=True)
class Strand:
    name: str
    board_pin: int
    fixture_pin: int
    is_input: bool


class Uart(NamedTuple):
    """One of the fixture's."""

    number: int
    baud: int


class Row(NamedTuple):
    wire: str
    board_pin: str
    fixture_pin: str
    driven_by: str


class Cabling:
    """`addresses` are those of the I2C chips, and `uarts` has the board's buses that need one."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.inputs, self.outputs = len(wiring.chips("in")), len(wiring.chips("out"))
        self.addresses = [MCP_ADDRESS + number for number in wiring.chips("mcp")]
        self.addresses += (PCA_ADDRESS + number for number in wiring.chips("pca"))
        self._refuse_the_impossible()
        self.uarts = self._share_out_uarts()
        self.strands = {strand.name: strand for strand in self._lay()}

    def pin_of(self, wire: Wire) -> int:
        return self.strands[wire.name].fixture_pin

    def plan(self) -> dict[str, Any]:
        """For the fixture's `setup`."""
        wiring = self.wiring
        own = wiring.on("gpio")

        def of_kind(*kinds: str) -> list[Wire]:
            return [wire for wire in own if wire.kind in kinds]

        def pins_of(*kinds: str) -> list[int]:
            return [self.pin_of(wire) for wire in of_kind(*kinds)]

        channels = sorted(of_kind("pulses"), key=lambda wire: (wire.byte, wire.role))
        plan: dict[str, Any] = {
            "used": [strand.fixture_pin for strand in self.strands.values()],
            "drive": pins_of(*LEVEL_INPUTS),
            "sample": [[self.pin_of(w), own[w].is_on_when_low(w)] for w in of_kind("output")],
            "servos": pins_of("servo"),
            "traction": pins_of("analogue") + pins_of("pwm"),
            "uarts": list(self.uarts.values()),
            "i2c": self.addresses,
        }
        for wire in of_kind("heartbeat"):
            plan["heart"] = self.pin_of(wire)
        if "chain" in wiring.buses:
            plan["chain"] = [self.inputs, self.outputs]
            plan["sample"].append([pins.CHAIN_ENABLE, True])
        if wiring.train:
            plan["wheel"] = list(map(self.pin_of, channels))
        else:
            pairs = zip(channels[::2], channels[1::2], strict=True)
            plan["heads"] = [[a.byte, self.pin_of(a), self.pin_of(b)] for a, b in pairs]
        return {key: value for key, value in plan.items() if value != [] or key == "used"}

    def rows(self) -> list[Row]:
        board = self.wiring.board
        rows = [
            Row(
                strand.name,
                f"{board.prefix}{strand.board_pin}",
                f"GP{strand.fixture_pin}",
                "both"
                if strand.name.startswith("i2c.")
                else "the fixture"
                if strand.is_input
                else "the board",
            )
            for strand in self.strands.values()
        ]
        reset = "EN" if board.name == "esp32" else "RUN"
        return [*rows, Row("reset", reset, f"GP{pins.RESET}", "the fixture")]

    def notes(self) -> list[str]:
        bare = "the reset line and those of I2C" if self.addresses else "the reset line"
        chips = "chips" if self.addresses else "shift registers"
        notes = [
            f"Join the two grounds, but not the supplies. Put 1 kΩ in each wire but {bare}.",
            f"Leave the railway unconnected, and the {chips} off. Fit the board's own resistors.",
        ]
        if "cab.regulator" in self.strands:
            notes.append("Put 10 µF from cab.regulator to ground, at the board's end.")
        return notes

    def _share_out_uarts(self) -> dict[str, Uart]:
        wiring = self.wiring
        uarts = {"radio": Uart(0, wiring.keys.baud)} if wiring.radio == "uart" else {}
        if wiring.train:
            uarts["rfid"] = Uart(1, _TAG_BAUD)
        for bus, links in lines_by_uart(wiring).items():
            free = {0, 1} - {uart.number for uart in uarts.values()}
            if not free:
                self._refuse("has only two UARTs", "Let two block lines share one.")
            like = wiring.board.buses[bus][0]
            uarts[bus] = Uart(like if like in free else min(free), links[0].keys.baud)
        return uarts

    def _lay_buses(self) -> Iterator[Strand]:
        buses = self.wiring.board.buses
        if "chain" in self.wiring.buses:
            for role, *ends in zip(
                BUS_WIRES["chain"], buses["chain"][1:], _CHAIN_PINS, strict=True
            ):
                yield Strand(f"chain.{role}", ends[0], ends[1], role == "data-in")
        if self.addresses:
            yield Strand("i2c.sda", buses["i2c"][1], pins.I2C_SDA, True)
            yield Strand("i2c.scl", buses["i2c"][2], pins.I2C_SCL, True)
        for bus, uart in self.uarts.items():
            (_, board_tx, board_rx), (tx, rx) = buses[bus], pins.UARTS[uart.number]
            if bus != "rfid":
                yield Strand(f"{bus}.tx", board_tx, rx, False)
            yield Strand(f"{bus}.rx", board_rx, tx, True)

    def _lay(self) -> Iterator[Strand]:
        """Like pin to like pin, wherever the fixture has that one free."""
        yield from (strands := list(self._lay_buses()))
        taken = {pins.RESET, *(strand.fixture_pin for strand in strands)}
        own = self.wiring.on("gpio")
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
        if wiring.board.is_computer or not wiring.buses.isdisjoint(UARTS):
            self._refuse("cannot stand in for a layout bus", "Test a board with its own wires.")
        if 0 < self.inputs + self.outputs < _FEWEST_CHIPS:
            self._refuse("cannot stand in for a chain of one chip", "Put a wire on a second.")
        for link in (link for link in wiring.lines.values() if link.carrier != "uart"):
            cause = f'cannot be the far end of line {link.name}, whose link is "{link.carrier}"'
            self._refuse(cause, 'Test with link = "uart".')

    def _refuse(self, cause: str, fix: str) -> NoReturn:
        raise BadInputError(Mistake("the fixture", cause, fix))
