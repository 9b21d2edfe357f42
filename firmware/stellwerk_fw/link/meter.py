"""Measures scans, for `stellwerk bench`."""

import gc
import struct
from time import ticks_diff, ticks_us

from stellwerk_fw.link.messages import METER_REPLY


class Meter:
    def __init__(self) -> None:
        self.latest_ms = 0
        self._worst_us = self._most_bytes = self._scans = 0
        self._weighs = False
        self._began_us = self._began_bytes = 0

    def begin(self) -> None:
        # Weighing the heap is slow, so it is done only on request, and outside the time.
        self._began_bytes = gc.mem_alloc() if self._weighs else 0
        self._began_us = ticks_us()  # type: ignore[assignment]

    def end(self) -> None:
        ended_us = ticks_us()
        self._worst_us = max(self._worst_us, ticks_diff(ended_us, self._began_us))
        self._scans = (self._scans + 1) & 0xFFFFFFF
        if self._weighs:
            self._most_bytes = max(self._most_bytes, gc.mem_alloc() - self._began_bytes)

    def read(self, weighs: bool) -> bytes:
        """The figures since the last reading."""
        gc.collect()
        figures = (self._scans, self._worst_us, self.latest_ms, self._most_bytes, gc.mem_free())
        self.latest_ms = self._worst_us = self._most_bytes = self._scans = 0
        self._weighs = weighs
        return bytes(struct.pack(METER_REPLY, *figures))
