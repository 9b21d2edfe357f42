"""The registers of an MCP23017 and a PCA9685, from their data sheets.

A chip's memory is its 256 registers, its pointer, and the levels at its pins.
"""

# Viper supplies these names itself.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined,untyped-decorator,no-any-return,index,operator,call-arg"

import micropython
from micropython import const

POINTER = const(256)
PINS = const(257)
CHIP_BYTES = const(259)

IODIR = const(0x00)
_IPOL = const(0x02)
_IOCON = const(0x0A)
_INTF = const(0x0E)
_GPIO = const(0x12)
OLAT = const(0x14)
_MCP_END = const(0x16)
_BANK = const(0x80)
_SEQOP = const(0x20)

LED0 = const(0x06)
LED_END = const(0x46)
_ALL_LED = const(0xFA)
PRE_SCALE = const(0xFE)
RESTART = const(0x80)
EXTCLK = const(0x40)
_AUTO_INCREMENT = const(0x20)
SLEEP = const(0x10)
FULL = const(0x10)


@micropython.viper
def mcp23017(memory: object, value: int) -> int:
    """Writes `value` at the pointer, or reads there if it is negative. It has no INT pins."""
    chip = ptr8(memory)
    at = chip[POINTER]
    options = chip[_IOCON]
    if not options & _BANK:
        chip[POINTER] = at ^ 1 if options & _SEQOP else at + 1 if at + 1 < _MCP_END else 0
    else:
        if not options & _SEQOP:
            chip[POINTER] = at + 1 if at & 15 < 10 else (at & 16) ^ 16
        at = (at & 15) << 1 | at >> 4 if at < 32 else _MCP_END
    side = at & 1
    if at >= _MCP_END:
        return 0
    if value < 0:
        if at - side != _GPIO:
            return chip[at]
        inputs = chip[IODIR + side]
        levels = (chip[PINS + side] ^ chip[_IPOL + side]) & inputs
        return levels | chip[OLAT + side] & (inputs ^ 0xFF)
    if at - side == _IOCON:
        chip[_IOCON] = value & 0xFE
        chip[_IOCON + 1] = value & 0xFE
    elif at >= _GPIO:
        chip[OLAT + side] = value
    elif at < _INTF:
        chip[at] = value
    return 0


@micropython.viper
def pca9685(memory: object, value: int) -> int:
    """As above. It answers only to its own address, not to All Call or a software reset."""
    chip = ptr8(memory)
    at = chip[POINTER]
    mode = chip[0]
    if value < 0:
        value = chip[at]
    elif at == 0:
        waits = 0 if value & RESTART and not mode & SLEEP else mode & RESTART
        if value & SLEEP and not mode & SLEEP:
            for off_high in range(LED0 + 3, LED_END, 4):
                if not chip[off_high] & FULL:
                    waits = RESTART
        # EXTCLK is set only in sleep, and stays.
        outside = (mode | value if mode & SLEEP else mode) & EXTCLK
        chip[0] = value & 0x3F | outside | waits
    elif at < LED0:
        chip[at] = value
    elif at == PRE_SCALE:
        if mode & SLEEP:
            chip[at] = value if value > 3 else 3
    elif at < LED_END or (at >= _ALL_LED and at < PRE_SCALE):
        value &= 0x1F if at & 1 else 0xFF
        chip[0] = mode & (RESTART ^ 0xFF)
        each = at if at < LED_END else at - _ALL_LED + LED0
        end = at + 1 if at < LED_END else LED_END
        while each < end:
            chip[each] = value
            each += 4
    if chip[0] & _AUTO_INCREMENT:
        chip[POINTER] = 0 if at == LED_END - 1 or at >= PRE_SCALE else at + 1
    return value
