"""Two open-drain lines, from one Pico's I2C controller to another's PIO.

The emulator's controller deals in bytes, so its bits are made here, as in NXP's UM10204.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from stellwerk_fixture import pins
from stellwerk_hil._emulator.pico import Pico

_BYTE_MS = 9 / 400
_LONGEST_HOLD_MS = 2.0
_SECOND_PIO = 0x50300
_TX_EMPTY = 0x10
_NEVER_DUE = 1 << 60
_LONGEST_DELAY = 32
_SDA, _SCL = 1 << pins.I2C_SDA, 1 << pins.I2C_SCL


class _PromptPio:
    """The stock one shows what a forced instruction does to a pin only at its next step."""

    def __init__(self, pio: Any) -> None:  # noqa: ANN401
        self._pio, self.read_uint32 = pio, pio.read_uint32

    def write_uint32_atomic(self, offset: int, value: int, alias: int) -> None:
        self._pio.write_uint32_atomic(offset, value, alias)
        self._pio.check_changed_pins()


class I2cBus:
    """The target's Pico runs on through each byte, and the controller waits as long as that needs.

    `longest_ms` is the longest that a transfer has taken, from one start to the next or to a stop.
    """

    def __init__(self, board: Pico, bus: int, target: Pico) -> None:
        self.longest_ms = 0.0
        self._board, self._target, self._pio = board, target, target.mcu.pio[1]
        self._sda, self._scl = (target.mcu.gpio[pin] for pin in (pins.I2C_SDA, pins.I2C_SCL))
        self._controller = i2c = board.mcu.i2c[bus]
        target.mcu.peripherals[_SECOND_PIO] = _PromptPio(self._pio)
        self._pulled = self._low = 0
        self._spent_ms = self._began_ms = 0.0
        i2c.on_connect, i2c.on_write_byte = self._on_connect, self._on_write
        i2c.on_read_byte, i2c.on_stop = self._on_read, self._on_stop
        self._is_waiting = False
        self._scl.add_listener(self._on_clock)
        board.on_reset.append(self._let_go)
        self._let_go()

    def work_by_hand(self, pin: int, level: int, _: int) -> None:
        """`pin` is the target's."""
        self._set(1 << pin, is_low=level == 0)

    def _let_go(self) -> None:
        self._pulled = self._low = 0
        self._sda.set_input_value(True)
        self._scl.set_input_value(True)

    def _on_connect(self, address: int, is_read: int) -> None:
        self._began_ms = self._board.ms
        self._set(_SDA, is_low=False)
        self._raise_clock()
        self._set(_SDA, is_low=True)
        self._set(_SCL, is_low=True)
        is_taken = not self._exchange(address << 2 | is_read << 1 | 1) & 1
        self._then(partial(self._connect, is_taken=is_taken))

    def _connect(self, *, is_taken: bool) -> None:
        self._controller.complete_connect(is_taken)
        # An abort empties the queue, and the stock controller does not say so.
        self._controller.int_raw |= 0 if is_taken else _TX_EMPTY

    def _on_write(self, byte: int) -> None:
        self._then(partial(self._controller.complete_write, not self._exchange(byte << 1 | 1) & 1))

    def _on_read(self, wants_more: bool) -> None:
        byte = self._exchange(0x1FE | (not wants_more)) >> 1
        self._then(partial(self._controller.complete_read, byte))

    def _on_stop(self) -> None:
        self._set(_SDA, is_low=True)
        self._raise_clock()
        self._set(_SDA, is_low=False)
        self._controller.complete_stop()  # the time that this took goes to the next start

    def _exchange(self, bits: int) -> int:
        """Nine bits go out, and what the line showed comes back."""
        seen = 0
        for at in reversed(range(9)):
            self._set(_SDA, is_low=not bits >> at & 1)
            self._raise_clock()
            seen = seen << 1 | (not self._low & _SDA)
            self._set(_SCL, is_low=True)
            if at == 4:
                self._run(_BYTE_MS)
        return seen

    def _raise_clock(self) -> None:
        self._set(_SCL, is_low=False)
        if self._low & _SCL and self._spent_ms < _LONGEST_HOLD_MS:
            self._is_waiting = True
            self._run(_LONGEST_HOLD_MS)
            self._is_waiting = False

    def _on_clock(self, *_: int) -> None:
        if self._is_waiting:
            self._target.stop()

    def _run(self, ms: float) -> None:
        began_ms = self._target.ms
        self._target.run(ms)
        self._spent_ms += self._target.ms - began_ms
        self._settle()

    def _set(self, line: int, *, is_low: bool) -> None:
        self._pulled = self._pulled | line if is_low else self._pulled & ~line
        self._settle()

    def _settle(self) -> None:
        """The PIO sees one change at a time, and data changes while the clock is low."""
        pio = self._pio
        while True:
            while pio.next_due_fp < _NEVER_DUE:
                pio.advance(_LONGEST_DELAY)
            low = (self._pulled | pio.pin_directions) & (_SDA | _SCL)
            changed = low ^ self._low
            if not changed:
                return
            line = _SCL if changed == _SCL or changed & low & _SCL else _SDA
            self._low ^= line
            (self._scl if line == _SCL else self._sda).set_input_value(not low & line)

    def _then(self, action: Callable[[], None]) -> None:
        ms, self._spent_ms = self._spent_ms, 0.0
        self.longest_ms = max(self.longest_ms, self._board.ms + ms - self._began_ms)
        self._board.clock.create_alarm(action).schedule(1e6 * ms)
