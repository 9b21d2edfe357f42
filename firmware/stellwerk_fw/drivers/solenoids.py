"""A solenoid burns out under steady current, so each throw gives it one pulse."""

from array import array

from stellwerk_fw.rules.codes import BOTH
from stellwerk_fw.rules.elements import Points
from stellwerk_fw.subset import ptr8, ptr16, viper


class Solenoids:
    def __init__(self, settings: "list[list[int]]") -> None:
        # For each: its points, its pulse in ms, the coil last pulsed, and the ms left.
        self._words = array("H", [word for each in settings for word in each + [0, 0]])

    def shape(self, source: bytearray, report: bytearray, elapsed_ms: int) -> None:
        _shape(self._words, len(self._words), source, report, elapsed_ms)


@viper
def _shape(words: ptr16, size: int, source: ptr8, report: ptr8, elapsed_ms: int) -> None:
    for at in range(0, size, 4):
        points = words[at]
        # Until a delayed throw starts, the output is still for the old position.
        coil = source[points] & report[points] & BOTH
        if not report[points] & Points.throwing.mask:
            coil = 0
        if coil != words[at + 2]:
            words[at + 2] = coil
            words[at + 3] = words[at + 1]
        else:
            words[at + 3] = words[at + 3] - elapsed_ms if words[at + 3] > elapsed_ms else 0
        source[points] = source[points] & ~BOTH | (coil if words[at + 3] else 0)
