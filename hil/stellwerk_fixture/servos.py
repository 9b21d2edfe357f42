"""Measures the pulses on the board's servo pins."""

from time import ticks_diff, ticks_us

from machine import Pin, mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

_GPIO_IN = 0xD0000004
_LEAST_CHANGE_US = 8
_SILENCE_US = 70_000


class _Servo:
    def __init__(self, number: int) -> None:
        self.number = number
        self.rose_us: Any = None
        self.fell_us: Any = None
        self.newest = self.middle = self.oldest = self.told = 0


class Servos:
    """Another interrupt can put one edge's time out, so the median of three pulses is told."""

    def __init__(self, numbers: "list[int]") -> None:
        self._servos = [_Servo(number) for number in numbers]
        self._levels = 0
        self._pins = [Pin(number, Pin.IN, Pin.PULL_DOWN) for number in numbers]
        for pin in self._pins:
            pin.irq(self._on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)

    def close(self) -> None:
        for pin in self._pins:
            pin.irq(None)

    def news(self) -> "Iterator[str]":
        for servo in self._servos:
            stamp = servo.fell_us
            if stamp is None:
                continue
            if ticks_diff(ticks_us(), stamp) > _SILENCE_US:
                servo.newest = servo.middle = servo.oldest = 0
                servo.fell_us, stamp = None, ticks_us()
            width_us = sorted((servo.newest, servo.middle, servo.oldest))[1]
            if abs(width_us - servo.told) >= _LEAST_CHANGE_US:
                servo.told = width_us
                yield f"pulse {stamp} {servo.number} {width_us}"

    def _on_edge(self, _: Pin) -> None:
        """Edges that come together get one time."""
        now_us, levels = ticks_us(), mem32[_GPIO_IN]
        changed, self._levels = levels ^ self._levels, levels
        for servo in self._servos:
            if not changed >> servo.number & 1:
                continue
            if levels >> servo.number & 1:
                servo.rose_us = now_us
            elif servo.rose_us is not None:
                servo.oldest, servo.middle = servo.middle, servo.newest
                servo.newest, servo.fell_us = ticks_diff(now_us, servo.rose_us), now_us
