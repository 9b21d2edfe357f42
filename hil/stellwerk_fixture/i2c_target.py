"""Answers the board's I2C bus for any number of chips.

The handlers run while the clock is held, and the board allows a whole transfer only a millisecond.
Hence viper.
"""

# Viper supplies these names itself. Without int(), a large constant would be an object.
# ruff: noqa: F821, RUF046, UP018
# mypy: disable-error-code="name-defined,untyped-decorator,index,operator,call-arg,return"

from time import ticks_us

import micropython
from machine import Pin
from micropython import const
from rp2 import PIO, StateMachine

from stellwerk_fixture import pins
from stellwerk_fixture.i2c_programs import shift, watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The second PIO's address, in pages; the words of its first machine; and that one's bits in CTRL.
_PIO1 = const(0x50300)
_CTRL_SET = const(0x800)
_CTRL_CLEAR = const(0xC00)
_TXF = const(4)
_RXF = const(8)
_EXECCTRL = const(51)
_INSTR = const(54)
_ENABLE = const(0x01)
_RESTART = const(0x10)
_LET_CLOCK_GO = const(0xE080)
_LET_DATA_GO = const(0x6081)
_EMPTY_OSR = const(0xA0E3)

# What the next bits are.
_ADDRESS = const(0)
_POINTER = const(1)
_WRITTEN = const(2)
_READ = const(3)

# The chips of i2c_chips.py, by address. Those that are None do not answer.
chips: "list[Any]" = [None] * 128
# The phase, and the address.
_transfer = bytearray(2)


class Target:
    def __init__(self) -> None:
        sda, scl = Pin(pins.I2C_SDA, Pin.IN, Pin.PULL_UP), Pin(pins.I2C_SCL, Pin.IN, Pin.PULL_UP)
        self._shift = StateMachine(4, shift, in_base=sda, out_base=sda, set_base=scl)  # type: ignore[arg-type]
        self._watch = StateMachine(5, watch, in_base=sda, jmp_pin=scl, set_base=scl)  # type: ignore[arg-type]
        for machine, handler in ((self._shift, _on_bits), (self._watch, _on_start)):
            machine.irq(handler, hard=True)
            machine.active(1)

    def close(self) -> None:
        for machine in (self._shift, self._watch):
            machine.irq(None)
            machine.active(0)
        self.let_go()
        chips[:] = [None] * len(chips)
        PIO(1).remove_program()

    def let_go(self) -> None:
        """For when the board is cut off in the middle of a byte."""
        self._shift.restart()
        for instruction in (_EMPTY_OSR, _LET_DATA_GO, _LET_CLOCK_GO):
            self._shift.exec(instruction)


@micropython.viper
def _on_start(_: object) -> object:
    pio = ptr32(_PIO1 << 12)
    pio[_CTRL_CLEAR] = _ENABLE
    pio[_CTRL_SET] = _RESTART
    pio[_INSTR] = pio[_EXECCTRL] >> 7 & 31  # a jump to the program's start
    pio[_CTRL_SET] = _ENABLE
    ptr8(_transfer)[0] = _ADDRESS
    pio[_TXF] = int(7) << 28


@micropython.viper
def _on_bits(_: object) -> object:
    pio, transfer = ptr32(_PIO1 << 12), ptr8(_transfer)
    byte = pio[_RXF] & 0xFF
    phase = transfer[0]
    if phase == _ADDRESS:
        transfer[1] = byte >> 1
    chip = chips[transfer[1]]
    if not chip or (phase == _READ and byte & 1):
        pio[_INSTR] = _LET_CLOCK_GO
    elif phase == _READ:
        pio[_TXF] = int(8) << 28 | (int(chip.access(chip.memory, -1)) ^ 0xFF) << 20
    elif phase == _ADDRESS and byte & 1:
        transfer[0] = _READ
        pio[_TXF] = int(9) << 28 | 1 << 27 | (int(chip.access(chip.memory, -1)) ^ 0xFF) << 19
    else:
        transfer[0] = _POINTER if phase == _ADDRESS else _WRITTEN
        pio[_TXF] = int(8) << 28 | 1 << 27  # it acknowledges, and listens to the next byte
        if phase == _POINTER:
            ptr8(chip.memory)[256] = byte
        elif phase == _WRITTEN:
            chip.access(chip.memory, byte)
            chip.written_us = ticks_us()
