"""The box's log of alarms and counted operations: a ring that is written without allocating."""

import struct
from array import array

CAPACITY = 64
ENTRY = "<IIBH"  # serial number, seconds since start-up, code, element


class Journal:
    def __init__(self) -> None:
        self.written = 0
        self.seconds = 0
        self._spare_ms = 0
        self._times = array("i", bytes(4 * CAPACITY))
        self._codes = bytearray(CAPACITY)
        self._elements = array("H", bytes(2 * CAPACITY))

    def tick(self, elapsed_ms: int) -> None:
        self._spare_ms += elapsed_ms
        if self._spare_ms >= 1000:
            self.seconds += self._spare_ms // 1000
            self._spare_ms %= 1000

    def record(self, code: int, element: int) -> None:
        slot = self.written % CAPACITY
        self._times[slot] = self.seconds
        self._codes[slot] = code
        self._elements[slot] = element
        self.written += 1

    def entry(self, serial: int) -> "tuple[int, int, int]":
        slot = serial % CAPACITY
        return self._times[slot], self._codes[slot], self._elements[slot]

    def since(self, serial: int) -> bytes:
        numbers = range(max(serial, self.written - CAPACITY), self.written)
        return b"".join([struct.pack(ENTRY, number, *self.entry(number)) for number in numbers])
