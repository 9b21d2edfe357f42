"""Plays a driver's regulator, and measures the duty that the unit gives its motor."""

# Viper supplies these names itself.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined,untyped-decorator,no-any-return,index,operator,call-arg"

from time import ticks_diff, ticks_us

import micropython
from machine import PWM, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

# The harness's resistor and capacitor make a voltage of it.
_REGULATOR_HZ = 2000
_EVERY_US = 25_000
_LEAST_CHANGE = 30


class Traction:
    """Duties are in thousandths."""

    def __init__(self, regulator: int, motor: int) -> None:
        self._regulator = PWM(Pin(regulator), freq=_REGULATOR_HZ, duty_u16=0)
        Pin(motor, Pin.IN, Pin.PULL_DOWN)
        self._motor, self._told = motor, 0
        self._measured_us = ticks_us()

    def close(self) -> None:
        self._regulator.deinit()

    def open_to(self, duty: int) -> None:
        self._regulator.duty_u16(duty * 0xFFFF // 1000)

    def news(self) -> "Iterator[str]":
        if ticks_diff(ticks_us(), self._measured_us) >= _EVERY_US:
            self._measured_us, duty = ticks_us(), _highs_in_thousand(self._motor)
            if abs(duty - self._told) >= _LEAST_CHANGE or (self._told and not duty):
                self._told = duty
                yield f"duty {self._measured_us} {duty}"


@micropython.viper
def _highs_in_thousand(pin: int) -> int:
    """It takes about a millisecond, which is twenty of the motor's periods."""
    sio = ptr32(0xD << 28)
    highs = 0
    for _ in range(4000):
        highs += sio[1] >> pin & 1
    return highs >> 2
