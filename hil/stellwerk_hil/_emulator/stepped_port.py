"""One Pico of a pair, as a real serial port that lets the pair's time pass while it is read."""

import os
import re
import select
import tty

from stellwerk._common.ports import open_port
from stellwerk_hil._emulator.pair import CALM_MS, Pair
from stellwerk_hil._emulator.pico import Pico

_READ_WAITS = 10
_ANSWER_MS = 10
_NEWS = re.compile(rb"out |port |pulse ")


class SteppedPort:
    """The bytes go through pyserial and a pseudo-terminal, as a board's would."""

    def __init__(self, pair: Pair, pico: Pico) -> None:
        self._pair, self._pico = pair, pico
        self._far_end, near_end = os.openpty()
        tty.setraw(near_end)
        self._serial = open_port(os.ttyname(near_end))
        os.close(near_end)
        self._waiting = 0
        pico.received.clear()
        pair.after_slice.append(self._carry)

    def close(self) -> None:
        self._pair.after_slice.remove(self._carry)
        self._serial.close()
        os.close(self._far_end)

    @property
    def in_waiting(self) -> int:
        return self._waiting

    def read(self, size: int, /) -> bytes:
        for _ in range(_READ_WAITS):
            if self._waiting or not size:
                break
            self._pair.nap(1)
        data = self._serial.read(min(size, self._waiting))
        self._waiting -= len(data)
        return data

    def write(self, data: bytes, /) -> int:
        left = self._serial.write(data) or 0
        while left and select.select([self._far_end], [], [], 1)[0]:
            left -= self._pico.write(os.read(self._far_end, left))
        # Inputs on a chain change no pin until the board reads them.
        self._pair.stay_awake(
            CALM_MS if data.startswith((b"drive", b"roll", b"ch")) else _ANSWER_MS
        )
        return len(data)

    def _carry(self) -> None:
        if received := self._pico.received:
            # Outputs on chips change no pin either.
            if self._pico is self._pair.fixture and _NEWS.search(received):
                self._pair.stay_awake(CALM_MS)
            count = os.write(self._far_end, received)
            del received[:count]
            self._waiting += count
