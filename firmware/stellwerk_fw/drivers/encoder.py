"""Counts every edge of a two-channel wheel sensor, and notes when the last one came."""

from array import array
from time import ticks_us

from machine import Pin, disable_irq, enable_irq

from stellwerk_fw.link.cab_codes import TICKS_MASK

# The place in a turn of the Gray code, for the levels of channels A and B.
_PHASES = b"\x00\x03\x01\x02"


class Encoder:
    def __init__(self, pins: "list[int]") -> None:
        self.count = self.edge_us = 0
        self._a, self._b = Pin(pins[0], Pin.IN, Pin.PULL_UP), Pin(pins[1], Pin.IN, Pin.PULL_UP)
        self._phase = _PHASES[self._a() << 1 | self._b()]
        self._step = 1
        self._live: array[int] = array("i", (0, ticks_us()))  # type: ignore[arg-type]
        for pin in (self._a, self._b):
            # A handler that is only scheduled would miss edges while garbage is collected.
            pin.irq(self._on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)

    def read(self) -> None:
        state = disable_irq()
        self.count, self.edge_us = self._live[0], self._live[1]
        enable_irq(state)

    def _on_edge(self, _: Pin) -> None:
        phase = _PHASES[self._a() << 1 | self._b()]
        moved, self._phase = (phase - self._phase) & 3, phase
        if moved:
            # If both channels have changed, an edge was missed, and the way is taken as before.
            self._step = self._step if moved == 2 else 2 - moved
            steps, count = 2 * self._step if moved == 2 else self._step, self._live[0]
            # Wrapped without ever leaving the small ints, for a handler may not allocate.
            self._live[0] = (
                count - TICKS_MASK - 1 + steps if steps > 0 else count + steps
            ) & TICKS_MASK
            self._live[1] = ticks_us()  # type: ignore[call-overload]
