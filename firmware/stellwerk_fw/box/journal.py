"""The box's log of alarms and counted operations: a ring that is written without allocating."""

import struct
from array import array

# A power of two.
CAPACITY = 64
ENTRY = "<IIBH"  # serial number, seconds since start-up, code, element


class Journal:
    def __init__(self) -> None:
        self.written = 0
        self.seconds = 0
        self._spare_ms = 0
        self.times = array("i", bytes(4 * CAPACITY))
        self.codes = bytearray(CAPACITY)
        self.elements = array("H", bytes(2 * CAPACITY))

    def tick(self, elapsed_ms: int) -> None:
        self._spare_ms += elapsed_ms
        if self._spare_ms >= 1000:
            self.seconds += self._spare_ms // 1000
            self._spare_ms %= 1000

    def record(self, code: int, element: int) -> None:
        slot = self.written % CAPACITY
        self.times[slot] = self.seconds
        self.codes[slot] = code
        self.elements[slot] = element
        self.written += 1

    def entry(self, serial: int) -> "tuple[int, int, int]":
        slot = serial % CAPACITY
        return self.times[slot], self.codes[slot], self.elements[slot]

    def since(self, serial: int) -> bytes:
        numbers = range(max(serial, self.written - CAPACITY), self.written)
        return b"".join([struct.pack(ENTRY, number, *self.entry(number)) for number in numbers])
