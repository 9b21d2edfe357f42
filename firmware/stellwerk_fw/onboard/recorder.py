"""Keeps the speed, the aspects and what the driver and the unit did, in a ring."""

import struct

from stellwerk_fw.link.cab_codes import (
    EMERGENCY_RELEASED,
    NOTED_MESSAGE,
    NOTED_OUTPUTS,
    NOTED_SPEED,
    NOTED_SWITCHES,
    SERVICE_RELEASED,
)

CAPACITY = 512
ENTRY = "<IIBHI"  # serial number, tenths of a second since start-up, kind, tenths of km/h, value
ENTRY_BYTES = 15
_SPEED_EVERY_S = 10.0
_RELEASED = SERVICE_RELEASED | EMERGENCY_RELEASED
# So many speeds are noted in a stop that the unit makes, for `stellwerk calibrate`.
_NOTES_IN_A_STOP = 8


class Recorder:
    def __init__(self) -> None:
        self.written = 0
        self._ring = bytearray(CAPACITY * ENTRY_BYTES)
        self._tenths = 0
        self._spare_s = self._quiet_s = self._speed_mps = 0.0
        self._step_mps = self._next_mps = 0.0
        self._last = (-1, -1, -1)

    def watch(
        self, seconds: float, speed_mps: float, switches: int, outputs: int, why: int
    ) -> None:
        tenths = int((self._spare_s + seconds) * 10)
        self._tenths = (self._tenths + tenths) & 0x1FFFFFFF
        self._spare_s += seconds - tenths / 10
        self._quiet_s = min(self._quiet_s + seconds, _SPEED_EVERY_S)
        starts_or_stops = bool(speed_mps) != bool(self._speed_mps)
        self._speed_mps = speed_mps
        now = (switches, outputs, why)
        if now != self._last:
            for index, kind in enumerate((NOTED_SWITCHES, NOTED_OUTPUTS, NOTED_MESSAGE)):
                if now[index] != self._last[index]:
                    self.note(kind, now[index])
            self._last = now
        is_slower = 0 < speed_mps < self._next_mps
        if outputs & _RELEASED == _RELEASED:
            self._step_mps, self._next_mps = speed_mps / _NOTES_IN_A_STOP, 0.0
        elif is_slower or not self._next_mps:
            self._next_mps = speed_mps - self._step_mps
        if starts_or_stops or is_slower or (speed_mps and self._quiet_s >= _SPEED_EVERY_S):
            self.note(NOTED_SPEED, 0)

    def note(self, kind: int, value: int) -> None:
        speed = min(int(self._speed_mps * 36), 0xFFFF)
        at = self.written % CAPACITY * ENTRY_BYTES
        struct.pack_into(ENTRY, self._ring, at, self.written, self._tenths, kind, speed, value)
        self.written += 1
        self._quiet_s = 0.0

    @property
    def oldest(self) -> int:
        return max(self.written - CAPACITY, 0)

    def since(self, serial: int, most: int = 64) -> bytes:
        first = max(serial, self.oldest)
        places = [n % CAPACITY * ENTRY_BYTES for n in range(first, min(self.written, first + most))]
        return b"".join([bytes(self._ring[at : at + ENTRY_BYTES]) for at in places])
