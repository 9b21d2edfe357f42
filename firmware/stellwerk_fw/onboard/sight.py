"""A train is on sight from when it is given a shunt route, until it has passed a main aspect."""

from stellwerk_fw.link.radio import HAS_SIGNAL
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.rules.codes import PROCEED


class Sight:
    def __init__(self) -> None:
        self.is_on = False
        self.begin()

    def begin(self) -> None:
        self._main_signal = 0
        self._main_from_m = 0.0

    def follow(self, position: Position) -> None:
        self._main_from_m -= position.shifted_m
        if self._main_signal and position.low_m > self._main_from_m:
            self.is_on, self._main_signal = False, 0

    def note_shunt_route(self) -> None:
        self.is_on, self._main_signal = True, 0

    def note_aspect(self, flags: int, signal: int, signal_m: float, end_m: float) -> None:
        """Of the next signal. The authority, which ends at `end_m`, must reach past it."""
        is_main = flags & HAS_SIGNAL and flags & PROCEED and end_m > signal_m
        if self.is_on and is_main and not self._main_signal:
            self._main_signal, self._main_from_m = signal, signal_m
        elif end_m <= self._main_from_m:
            self._main_signal = 0
