"""Counts every edge of a two-channel wheel sensor, and notes when the last one came."""

from array import array
from time import ticks_us

from stellwerk_fw.link.cab_codes import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.drivers.parts import Interrupts, Pin

# The place in a turn of the Gray code, for the levels of channels A and B.
_PHASES = b"\x00\x03\x01\x02"


class Encoder:
    def __init__(self, pins: "list[Pin]", interrupts: "Interrupts") -> None:
        """Its owner calls `on_edge` for each edge of either pin."""
        self._interrupts = interrupts
        self.count = self.edge_us = 0
        self._a, self._b = pins
        self._phase = _PHASES[self._a() << 1 | self._b()]
        self._step = 1
        self._live: array[int] = array("i", (0, ticks_us()))  # type: ignore[arg-type]

    def read(self) -> None:
        state = self._interrupts.disable_irq()
        self.count, self.edge_us = self._live[0], self._live[1]
        self._interrupts.enable_irq(state)

    def on_edge(self, _: object) -> None:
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
