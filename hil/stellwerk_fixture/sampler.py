"""Notes each change of the board's outputs, with its time."""

from array import array
from time import ticks_us

from machine import Pin, disable_irq, enable_irq, mem32

_GPIO_IN = 0xD0000004
_SLOTS = 64
_BOTH_EDGES = Pin.IRQ_RISING | Pin.IRQ_FALLING


class Sampler:
    def __init__(self, levels: "list[list[int]]", heartbeat: "int | None") -> None:
        self.beats = 0
        self.latched = b""
        self.written = self.read = 0
        self._mask = 0
        self._stamps, self._levels = array("i", range(_SLOTS)), array("i", range(_SLOTS))
        self._chains = [b""] * _SLOTS
        self._pins: list[Pin] = []
        for number, is_off_high in levels:
            self._mask |= 1 << number
            self._watch(number, is_off_high, self.note)
        if heartbeat is not None:
            self._watch(heartbeat, 0, self._on_beat)

    def close(self) -> None:
        for pin in self._pins:
            pin.irq(None)

    def note(self, _: "Pin | None" = None) -> None:
        state = disable_irq()
        slot = self.written % _SLOTS
        self._stamps[slot] = ticks_us()
        self._levels[slot] = mem32[_GPIO_IN] & self._mask
        self._chains[slot] = self.latched
        self.written += 1
        enable_irq(state)

    def take(self) -> str:
        slot = self.read % _SLOTS
        chain = self._chains[slot].hex() or ""  # MicroPython gives bytes for no bytes
        line = f"out {self._stamps[slot]} {self._levels[slot]} {chain}"
        if self.written - self.read > _SLOTS:
            self.read = self.written
            return "late the board's outputs changed faster than they could be sent"
        self.read += 1
        return line

    def _watch(self, number: int, is_off_high: int, handler: object) -> None:
        pin = Pin(number, Pin.IN, Pin.PULL_UP if is_off_high else Pin.PULL_DOWN)
        pin.irq(handler, _BOTH_EDGES, hard=True)  # type: ignore[arg-type]
        self._pins.append(pin)

    def _on_beat(self, _: Pin) -> None:
        self.beats = (self.beats + 1) & 0xFFFFFF
