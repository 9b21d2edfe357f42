"""Stands in for the 74HC595s and 74HC165s of a board under test.

PIO and DMA do the shifting. The processor only gets them ready again after each of the board's
scans, so new inputs always appear just after a scan: the worst moment.
"""

from time import ticks_diff, ticks_us

from machine import Pin, mem32
from rp2 import DMA, PIO, StateMachine

from stellwerk_fixture import pins
from stellwerk_fixture.chain_programs import assemble
from stellwerk_fixture.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PULL_IF_ANY = 0x8080
_MOVE_OSR_TO_Y = 0xA047
# PIO0: the first machine's TX FIFO, the third's RX FIFO, and their DREQ numbers.
_TALK_FIFO, _LISTEN_FIFO = 0x50200010, 0x50200028
_TALK_DREQ, _LISTEN_DREQ = 0, 6
_PATTERN_BYTES = 2
# A board that starts reads its chain several times with no pause, and then loads the rest.
_SCANS_AT_START = 8
_PAUSE_US = 4000
_DATA_IN_CONTROL = 0x40014004 + 8 * pins.CHAIN_DATA_IN
_OUTOVER_SHIFT = 8


class Chain:
    """`applied` gets a time stamp when the inputs in `wanted` are put on the ring."""

    def __init__(self, inputs: int, outputs: int, sampler: Sampler) -> None:
        self.wanted: bytes | None = None
        self.applied: list[int] = []
        self.has_missed = False
        self._inputs, self._outputs, self._sampler = inputs, outputs, sampler
        self._ring = bytearray(inputs + outputs)
        # A scan reads the whole ring, and then writes the outputs.
        self._one_scan = self._heard = bytearray(_PATTERN_BYTES + inputs + 2 * outputs)
        self._start_up = bytearray(len(self._one_scan) * _SCANS_AT_START)
        self._scanned_us: Any = None
        sampler.latched = bytes(outputs)

        Pin(pins.CHAIN_LOAD, Pin.IN, Pin.PULL_UP)
        Pin(pins.CHAIN_CLOCK, Pin.IN, Pin.PULL_DOWN)
        self._latch = Pin(pins.CHAIN_LATCH, Pin.IN, Pin.PULL_DOWN)
        to_board, from_board = Pin(pins.CHAIN_DATA_IN), Pin(pins.CHAIN_DATA_OUT, Pin.IN)
        talk, echo, listen = assemble()
        self._machines = (
            StateMachine(0, talk, out_base=to_board),  # type: ignore[arg-type]
            StateMachine(1, echo, out_base=to_board, in_base=from_board),  # type: ignore[arg-type]
            StateMachine(2, listen, in_base=from_board),  # type: ignore[arg-type]
        )
        for number, y in enumerate((len(self._ring) - 1, 8 * (len(self._ring) - _PATTERN_BYTES))):
            self._machines[number].put(y)
            self._machines[number].exec(_PULL_IF_ANY)
            self._machines[number].exec(_MOVE_OSR_TO_Y)

        self._talk: Any = DMA()  # the stubs lack its registers
        self._listen: Any = DMA()
        control = self._talk.pack_ctrl(size=0, inc_write=False, treq_sel=_TALK_DREQ)
        self._talk.config(write=_TALK_FIFO, count=len(self._ring), ctrl=control)
        control = self._listen.pack_ctrl(size=0, inc_read=False, treq_sel=_LISTEN_DREQ)
        self._listen.config(read=_LISTEN_FIFO, count=len(self._heard), ctrl=control)
        self.await_start_up()
        if outputs:
            self._latch.irq(self._after_scan, Pin.IRQ_RISING)
        else:
            self._machines[1].irq(self._after_scan)

    def close(self) -> None:
        self._latch.irq(None)
        self._machines[1].irq(None)
        self._halt()
        self._talk.close()
        self._listen.close()
        PIO(0).remove_program()
        self.hold_data(-1)

    def hold_data(self, level: int) -> None:
        """Sticks the data that the board reads at 0 or 1, as a broken ring does. -1 mends it."""
        others = mem32[_DATA_IN_CONTROL] & ~(3 << _OUTOVER_SHIFT)
        mem32[_DATA_IN_CONTROL] = others | (0 if level < 0 else 2 + level) << _OUTOVER_SHIFT

    def await_start_up(self) -> None:
        self._heard, self._scanned_us = self._start_up, None
        self._start_afresh()

    def end_start_up(self) -> None:
        if self._scanned_us is not None and ticks_diff(ticks_us(), self._scanned_us) > _PAUSE_US:
            self._take_outputs()
            self._heard, self._scanned_us = self._one_scan, None
            self._start_afresh()

    def _start_afresh(self) -> None:
        """Only while the board is not shifting."""
        self._halt()
        for machine in self._machines:
            machine.restart()
            machine.active(1)
        self._arm()

    def _halt(self) -> None:
        self._talk.active(0)
        self._listen.active(0)
        talk, _, listen = self._machines
        for machine in self._machines:
            machine.active(0)
        while talk.tx_fifo():
            talk.exec(_PULL_IF_ANY)
        while listen.rx_fifo():
            listen.get()

    def _take_outputs(self) -> int:
        """Returns how many bytes were heard."""
        sampler, end = self._sampler, len(self._heard) - self._listen.count
        if end >= self._outputs:
            latched = self._heard[end - self._outputs : end]
            if latched != sampler.latched:
                sampler.latched = self._ring[self._inputs :] = bytes(latched)
                sampler.note()
        return int(end)

    def _after_scan(self, _: object) -> None:
        if self._heard is self._start_up:
            self._scanned_us = ticks_us()
            return
        end = self._take_outputs()
        is_too_long = self._machines[2].rx_fifo()
        if end < len(self._heard) or is_too_long:
            # A board that starts or stops writes only its outputs.
            self.has_missed = self.has_missed or bool(is_too_long) or end > self._outputs
            self._start_afresh()
        else:
            self._arm()

    def _arm(self) -> None:
        if self.wanted is not None:
            self._ring[: self._inputs], self.wanted = self.wanted, None
            self.applied.append(ticks_us())
        is_starting = self._heard is self._start_up
        self._told = bytes(self._ring) * _SCANS_AT_START if is_starting else self._ring
        self._talk.read, self._talk.count = self._told, len(self._told)
        self._listen.write, self._listen.count = self._heard, len(self._heard)
        self._talk.active(1)
        self._listen.active(1)
