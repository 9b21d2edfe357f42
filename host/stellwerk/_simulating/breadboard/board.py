"""A board and its chips, joined as the sheet says; and one wire that is open or stuck."""

import errno
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from stellwerk._building.wiring.boards import BUS_WIRES
from stellwerk._building.wiring.circuit import GROUND, SUPPLY, parts_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk._simulating.breadboard.chips import (
    Hc165,
    Hc595,
    I2cModel,
    Mcp23017,
    Model,
    Pca9685,
    ShiftRegister,
)

_MODELS: dict[str, type[Model]] = {"out": Hc595, "in": Hc165, "mcp": Mcp23017, "pca": Pca9685}
_PULLED_UP = ("chain.enable", "i2c.sda", "i2c.scl")


class BusFault(NamedTuple):
    """An open leg of one `part` floats to `level`. With no part, the whole `net` is held there."""

    net: str
    level: int
    part: str = ""
    leg: int = 0


class Breadboard:
    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self.pulses_us: dict[int, float] = {}
        self.nets = {place.pin: wire.name for wire, place in wiring.on("gpio").items()}
        for bus in wiring.buses:
            pins = wiring.board.buses[bus][1:]
            self.nets |= {
                pin: f"{bus}.{role}" for role, pin in zip(BUS_WIRES[bus], pins, strict=True)
            }
        self.chips: dict[str, Model] = {}
        self.on_edges: dict[str, Callable[[object], None]] = {}
        self._levels = {SUPPLY: 1, GROUND: 0} | dict.fromkeys(_PULLED_UP, 1)
        self._stuck: dict[str, int] = {}
        self._open: dict[tuple[str, int], int] = {}
        self._leg_nets: dict[str, dict[int, str]] = {}
        self._homes: dict[str, tuple[Model, int]] = {}
        for part in parts_of(wiring):
            self._leg_nets[part.name] = {
                leg.number: leg.net for leg in part.bus_legs + part.field_legs
            }
            chip = self.chips[part.name] = _MODELS[part.chip](partial(self._at_leg, part.name))
            self._homes |= {leg.net: (chip, leg.number) for leg in part.field_legs}
        self._ring = {n: chip for n, chip in self.chips.items() if isinstance(chip, ShiftRegister)}
        self._on_i2c = {n: chip for n, chip in self.chips.items() if isinstance(chip, I2cModel)}
        for wire in (wire for wire in wiring.places if wire.is_input):
            self.set(wire, on=False)

    def spoil(self, fault: BusFault | None) -> None:
        """With none, it is mended."""
        self._stuck = {fault.net: fault.level} if fault and not fault.part else {}
        self._open = {(fault.part, fault.leg): fault.level} if fault and fault.part else {}
        for name, chip in self.chips.items():
            chip.has_power = not any((name, leg) in self._open for leg in chip.supply_legs)
            chip.settle()

    def set(self, wire: Wire, *, on: bool) -> None:
        was = self._levels.get(wire.name)
        self._levels[wire.name] = on != self.wiring.places[wire].is_on_when_low(wire)
        if wire.name in self.on_edges and was != self._levels[wire.name]:
            self.on_edges[wire.name](None)

    def is_on(self, wire: Wire) -> bool:
        """One that floats is off, as its resistor makes it."""
        chip, leg = self._homes.get(wire.name, (None, 0))
        level = chip.level(leg) if chip else self._levels.get(wire.name)
        return level is not None and level != self.wiring.places[wire].is_on_when_low(wire)

    def pulse_us(self, servo: Wire) -> float:
        chip, leg = self._homes.get(servo.name, (None, 0))
        if isinstance(chip, Pca9685):
            return chip.pulse_us(leg)
        return self.pulses_us.get(self.wiring.places[servo].pin, 0)

    def drive(self, pin: int, level: int) -> None:
        net = self.nets[pin]
        was, self._levels[net] = self.level(net), level
        if net.startswith("chain."):
            for chip in self._ring.values():
                chip.settle()
        elif net == "i2c.scl" and self.level(net) > was:
            for each in self._reachable():
                each.held_bits = max(each.held_bits - 1, 0)

    def level(self, net: str) -> int:
        if net == "i2c.sda" and any(chip.held_bits for chip in self._reachable()):
            return 0
        return self._stuck.get(net, self._levels.get(net, 0))

    def shift(self, data: bytes, *, samples_late: bool) -> bytes:
        """What data in is, just before each rising edge of the clock, or else just after it."""
        count, ones = 8 * len(data), (2 << 8 * len(data)) - 1
        stream = int.from_bytes(data) << 1
        for name, chip in self._ring.items():
            fed = self._forced(name, chip.serial_leg)
            bits = stream if fed is None else ones * fed
            stream = chip.clock(
                bits >> 1, count, is_clocked=self._forced(name, chip.clock_leg) is None
            )
            given = self._forced(name, 9) if chip.has_power else next(iter(self._open.values()))
            stream = stream if given is None else ones * given
        return (stream & ones >> 1 if samples_late else stream >> 1).to_bytes(len(data))

    def transfer(self, address: int, data: bytes, wanted: int, *, is_soft: bool) -> bytes:
        """Writes, and then reads. Chips at one address all listen, and any can pull a bit low."""
        if not self.level("i2c.scl") or not (is_soft or self.level("i2c.sda")):
            raise OSError(errno.ETIMEDOUT)
        if not self.level("i2c.sda"):
            return bytes(wanted)  # software takes that for an acknowledgement, and for zeros
        chips = [chip for chip in self._reachable() if chip.address == address]
        if not chips:
            raise OSError(errno.ENODEV)
        found = bytearray(b"\xff" * wanted)
        for chip in chips:
            chip.pointer = data[0]
            for byte in data[1:]:
                chip.write(byte)
            found = bytearray(byte & chip.read() for byte in found)
        return bytes(found)

    def _reachable(self) -> list[I2cModel]:
        return [
            chip
            for name, chip in self._on_i2c.items()
            if all(self._forced(name, leg) is None for leg in chip.bus_legs)
        ]

    def _forced(self, part: str, leg: int) -> int | None:
        return self._open.get((part, leg), self._stuck.get(self._leg_nets[part][leg]))

    def _at_leg(self, part: str, leg: int) -> int:
        forced = self._forced(part, leg) if self._open or self._stuck else None
        return self._levels.get(self._leg_nets[part][leg], 0) if forced is None else forced
