"""The chips, from their data sheets. Each knows its legs by number, and nothing of the drivers."""

from collections.abc import Callable

# The level at one of a chip's legs.
Legs = Callable[[int], int]


class Model:
    supply_legs = (16, 8)

    def __init__(self, legs: Legs) -> None:
        self.legs = legs
        self.has_power = True

    def settle(self) -> None:
        """A level at its legs may have changed."""

    def level(self, leg: int) -> int | None:
        """What it drives, or None while that leg floats."""
        return None


class ShiftRegister(Model):
    """A run of clock pulses is given at once, as the bits of a number with the first at the top."""

    clock_leg, serial_leg = 0, 0

    def __init__(self, legs: Legs) -> None:
        super().__init__(legs)
        # Whatever it holds at power-on.
        self.register = 0xA7

    @property
    def shifts(self) -> bool:
        return True

    def clock(self, bits: int, count: int, *, is_clocked: bool) -> int:
        """Gives leg 9 before each rising edge, and once more after the last."""
        if not (is_clocked and self.shifts):
            return (2 << count) - 1 if self.register & 0x80 else 0
        stream = self.register << count | bits
        self.register = stream & 0xFF
        return stream >> 7


class Hc595(ShiftRegister):
    clock_leg, serial_leg = 11, 14
    _OUTPUTS = (15, 1, 2, 3, 4, 5, 6, 7)

    def __init__(self, legs: Legs) -> None:
        super().__init__(legs)
        self._stored, self._latch_was = 0xFF, 1

    @property
    def shifts(self) -> bool:
        return bool(self.legs(10))

    def settle(self) -> None:
        self.register *= self.shifts
        if self.legs(12) > self._latch_was:
            self._stored = self.register
        self._latch_was = self.legs(12)

    def level(self, leg: int) -> int | None:
        is_driven = self.has_power and not self.legs(13)
        return self._stored >> self._OUTPUTS.index(leg) & 1 if is_driven else None


class Hc165(ShiftRegister):
    clock_leg, serial_leg = 2, 10
    _INPUTS = (11, 12, 13, 14, 3, 4, 5, 6)

    @property
    def shifts(self) -> bool:
        return bool(self.legs(1)) and not self.legs(15)

    def settle(self) -> None:
        if not self.legs(1):
            self.register = sum(self.legs(leg) << bit for bit, leg in enumerate(self._INPUTS))


class I2cModel(Model):
    """It takes the bus a byte at a time. `held_bits` are those left of a byte that was cut off."""

    bus_legs = (0, 0)
    base, address_legs = 0, tuple[int, ...]()

    def __init__(self, legs: Legs) -> None:
        super().__init__(legs)
        self.pointer = self.held_bits = 0
        self.reset()

    @property
    def address(self) -> int | None:
        straps = sum(self.legs(leg) << bit for bit, leg in enumerate(self.address_legs))
        return self.base | straps if self.has_power else None

    def reset(self) -> None:
        self.registers = bytearray(256)

    def write(self, byte: int) -> None:
        raise NotImplementedError

    def read(self) -> int:
        raise NotImplementedError


class Mcp23017(I2cModel):
    """With BANK and SEQOP at 0, as after a reset."""

    supply_legs, bus_legs = (9, 10), (12, 13)
    base, address_legs = 0x20, (15, 16, 17)
    _PORTS = (tuple(range(21, 29)), tuple(range(1, 9)))
    _IPOL, _GPIO, _OLAT, _END = 0x02, 0x12, 0x14, 0x16

    @property
    def address(self) -> int | None:
        return super().address if self.legs(18) else None

    def reset(self) -> None:
        super().reset()
        self.registers[0:2] = b"\xff\xff"

    def settle(self) -> None:
        if not (self.has_power and self.legs(18)):
            self.reset()

    def level(self, leg: int) -> int | None:
        port = int(leg in self._PORTS[1])
        bit = self._PORTS[port].index(leg)
        return (
            None
            if self.registers[port] >> bit & 1
            else self.registers[self._OLAT + port] >> bit & 1
        )

    def write(self, byte: int) -> None:
        is_port = self.pointer & ~1 == self._GPIO
        self.registers[self.pointer + 2 * is_port] = byte
        self.pointer = (self.pointer + 1) % self._END

    def read(self) -> int:
        at, self.pointer = self.pointer, (self.pointer + 1) % self._END
        if at & ~1 != self._GPIO:
            return self.registers[at]
        port, inputs = at & 1, self.registers[at & 1]
        levels = sum(self.legs(leg) << bit for bit, leg in enumerate(self._PORTS[port]))
        return (levels ^ self.registers[self._IPOL + port]) & inputs | self.registers[
            at + 2
        ] & ~inputs


class Pca9685(I2cModel):
    supply_legs, bus_legs = (28, 14), (26, 27)
    base, address_legs = 0x40, (1, 2, 3, 4, 5, 24)
    _OUTPUTS = (*range(6, 14), *range(15, 23))
    _SLEEP, _AUTO_INCREMENT, _FULL, _ALL_OFF_H, _PRE_SCALE = 0x10, 0x20, 0x10, 0xFD, 0xFE

    def reset(self) -> None:
        super().reset()
        self.registers[0], self.registers[self._PRE_SCALE] = 0x11, 30
        self.registers[9:70:4] = bytes([self._FULL]) * 16

    def settle(self) -> None:
        if not self.has_power:
            self.reset()

    def pulse_us(self, leg: int) -> float:
        at = 8 + 4 * self._OUTPUTS.index(leg)
        low, high = self.registers[at : at + 2]
        if high & self._FULL or self.registers[0] & self._SLEEP or self.legs(23):
            return 0
        return (high << 8 | low) * (self.registers[self._PRE_SCALE] + 1) / 25

    def write(self, byte: int) -> None:
        if self.pointer == self._ALL_OFF_H:
            self.registers[9:70:4] = bytes([byte]) * 16
        elif self.pointer != self._PRE_SCALE or self.registers[0] & self._SLEEP:
            self.registers[self.pointer] = byte
        self._step()

    def read(self) -> int:
        byte = self.registers[self.pointer]
        self._step()
        return byte

    def _step(self) -> None:
        self.pointer = (self.pointer + bool(self.registers[0] & self._AUTO_INCREMENT)) & 0xFF
