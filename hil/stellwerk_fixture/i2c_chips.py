"""The MCP23017s and PCA9685s that the fixture stands in for, and what is on their pins."""

from time import ticks_diff, ticks_us

from stellwerk_fixture import i2c_registers as registers
from stellwerk_fixture import i2c_target
from stellwerk_fixture.i2c_registers import CHIP_BYTES, FULL, LED0, LED_END, PINS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_FIRST_PCA_ADDRESS = 0x40
_STEPS = 4096
_INVERT = 0x10
# By then a write of several bytes is over.
_STILL_US = 400


class Chip:
    def __init__(self, address: int) -> None:
        self._address, self._is_pca = address, address >= _FIRST_PCA_ADDRESS
        self.access = registers.pca9685 if self._is_pca else registers.mcp23017
        self.memory = bytearray(CHIP_BYTES)
        self.written_us: Any = None
        self._told: dict[int, tuple[int, int]] = {}
        self.power(True)

    def power(self, is_on: bool) -> None:
        """Either way it forgets all that it was told."""
        i2c_target.chips[self._address], memory = None, self.memory
        memory[:PINS] = bytes(PINS)
        if self._is_pca:
            memory[:LED_END] = b"\x11\x04\xe2\xe4\xe8\xe0" + bytes((0, 0, 0, FULL)) * 16
            memory[registers.PRE_SCALE] = 0x1E
        else:
            memory[registers.IODIR : registers.IODIR + 2] = b"\xff\xff"
        self.written_us = ticks_us()
        i2c_target.chips[self._address] = self if is_on else None

    def give(self, levels: bytes) -> None:
        self.memory[PINS], self.memory[PINS + 1] = levels

    def news(self) -> "Iterator[str]":
        stamp = self.written_us
        if stamp is None or ticks_diff(ticks_us(), stamp) < _STILL_US:
            return
        self.written_us = None
        memory = bytes(self.memory)
        if self.written_us is not None:
            return
        for key, state in enumerate(_pulses(memory) if self._is_pca else [_port(memory)]):
            if self._told.get(key, (0, 0)) != state:
                self._told[key] = state
                if self._is_pca:
                    yield f"pulse {stamp} {self._address << 4 | key} {state[0]}"
                else:
                    yield f"port {stamp} {self._address} {state[0]} {state[1]}"


def _port(memory: bytes) -> "tuple[int, int]":
    """The levels, and which pins are driven."""
    driven = 0xFFFF ^ (memory[registers.IODIR] | memory[registers.IODIR + 1] << 8)
    return (memory[registers.OLAT] | memory[registers.OLAT + 1] << 8) & driven, driven


def _pulses(memory: bytes) -> "Iterator[tuple[int, int]]":
    """Each channel's, in microseconds of the chip's own 25 MHz."""
    is_halted = memory[0] & (registers.SLEEP | registers.RESTART | registers.EXTCLK)
    for at in range(LED0, LED_END, 4):
        on, off = memory[at] | memory[at + 1] << 8, memory[at + 2] | memory[at + 3] << 8
        steps = 0 if off >> 8 & FULL else _STEPS if on >> 8 & FULL else (off - on) % _STEPS
        steps = _STEPS - steps if memory[1] & _INVERT else steps
        yield 0 if is_halted else steps * (memory[registers.PRE_SCALE] + 1) // 25, 0
