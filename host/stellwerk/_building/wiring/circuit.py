"""Each chip of a wiring, and what goes to each of its legs.

The legs are those of the dual in-line packages; the PCA9685's are those of its TSSOP.
"""

from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.places import Chip

MCP_ADDRESS = 0x20
PCA_ADDRESS = 0x40
SUPPLY, GROUND = "3.3 V", "ground"
TITLES: dict[Chip, str] = {"out": "74HC595", "in": "74HC165", "mcp": "MCP23017", "pca": "PCA9685"}
FIELD_LEGS: dict[Chip, tuple[int, ...]] = {
    "in": (11, 12, 13, 14, 3, 4, 5, 6),
    "out": (15, 1, 2, 3, 4, 5, 6, 7),
    "mcp": (*range(21, 29), *range(1, 9)),
    "pca": (*range(6, 14), *range(15, 23)),
}


class Leg(NamedTuple):
    """`net` is a wire's name, a supply, or a link of the ring; or empty, if nothing goes there."""

    number: int
    label: str
    net: str


class Part(NamedTuple):
    name: str
    chip: Chip
    bus_legs: list[Leg]
    field_legs: list[Leg]

    @property
    def title(self) -> str:
        return TITLES[self.chip]


def parts_of(wiring: Wiring) -> list[Part]:
    """The chain comes first, in the order in which data goes round it."""
    ring: list[tuple[Chip, int]] = [("out", number) for number in wiring.chips("out")]
    ring += (("in", number) for number in reversed(wiring.chips("in")))
    links = ["chain.data-out", *(f"from {chip}{number}" for chip, number in ring[:-1])]
    links.append("chain.data-in")
    found = [
        _part(wiring, chip, number, _ring_legs(chip, *links[at : at + 2]))
        for at, (chip, number) in enumerate(ring)
    ]
    found += (_part(wiring, "mcp", n, _expander_legs(n)) for n in wiring.chips("mcp"))
    return found + [_part(wiring, "pca", n, _servo_chip_legs(n)) for n in wiring.chips("pca")]


def _part(wiring: Wiring, chip: Chip, number: int, bus_legs: list[Leg]) -> Part:
    names = {place.pin: wire.name for wire, place in wiring.on(chip, number).items()}
    unused = SUPPLY if chip == "in" else ""
    legs = [
        Leg(leg, _label(chip, pin), names.get(pin, unused))
        for pin, leg in enumerate(FIELD_LEGS[chip])
    ]
    return Part(f"{chip}{number}", chip, bus_legs, legs)


def _label(chip: Chip, pin: int) -> str:
    if chip == "mcp":
        return f"GP{'AB'[pin // 8]}{pin % 8}"
    return f"{'D' if chip == 'in' else 'Q' if chip == 'out' else 'LED'}{pin}"


def _ring_legs(chip: Chip, fed_by: str, feeds: str) -> list[Leg]:
    if chip == "out":
        first = Leg(14, "SER", fed_by)
        own = [Leg(10, "SRCLR", SUPPLY), Leg(11, "SRCLK", "chain.clock")]
        own += Leg(12, "RCLK", "chain.latch"), Leg(13, "OE", "chain.enable")
    else:
        first = Leg(10, "SER", fed_by)
        own = [
            Leg(15, "CLK INH", GROUND),
            Leg(2, "CLK", "chain.clock"),
            Leg(1, "SH/LD", "chain.load"),
        ]
    last = Leg(9, "QH'" if chip == "out" else "QH", feeds)
    return [first, Leg(16, "VCC", SUPPLY), Leg(8, "GND", GROUND), *own, last]


def _address_legs(number: int, legs: tuple[int, ...]) -> Iterator[Leg]:
    return (
        Leg(leg, f"A{bit}", SUPPLY if number >> bit & 1 else GROUND) for bit, leg in enumerate(legs)
    )


def _expander_legs(number: int) -> list[Leg]:
    legs = [Leg(9, "VDD", SUPPLY), Leg(10, "VSS", GROUND), Leg(18, "RESET", SUPPLY)]
    legs += Leg(12, "SCL", "i2c.scl"), Leg(13, "SDA", "i2c.sda")
    return [*legs, *_address_legs(number, (15, 16, 17))]


def _servo_chip_legs(number: int) -> list[Leg]:
    legs = [Leg(28, "VDD", SUPPLY), Leg(14, "VSS", GROUND), Leg(23, "OE", GROUND)]
    legs += Leg(25, "EXTCLK", GROUND), Leg(26, "SCL", "i2c.scl"), Leg(27, "SDA", "i2c.sda")
    return [*legs, *_address_legs(number, (1, 2, 3, 4, 5, 24))]
