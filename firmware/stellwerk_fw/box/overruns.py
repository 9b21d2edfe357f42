"""Notices a train that passes a signal at stop. It can only halt trains, and is not proved."""

from stellwerk_fw.box.unit import Box
from stellwerk_fw.drivers.mapping import copy
from stellwerk_fw.rules.codes import FRAME_IS_GIVEN
from stellwerk_fw.rules.elements import Section, SignalBox


class Overruns:
    """`entries` has, for each section, every way in: the section before, and its signal.

    Either is 0 where there is none, or where the section before has no detector. In place of
    a signal there may be the points of a ground frame, to which a shunter calls trains on.
    """

    def __init__(self, box: Box, entries: "list[tuple[int, list[list[int]]]]") -> None:
        self._box, self._entries = box, entries
        self._outputs, self._report = bytearray(len(box.outputs)), bytearray(len(box.inputs))

    def passed(self, is_watching: bool) -> int:
        """After each scan: the signal, or 0. Every way that a train could have come is at stop."""
        box, found = self._box, 0
        for section, ways in self._entries if is_watching else ():
            if box.report[section] & ~self._report[section] & Section.occupied.mask:
                found = self._blamed(ways) or found
        copy(box.outputs, 0, self._outputs, 0, len(self._outputs))
        copy(box.report, 0, self._report, 0, len(self._report))
        return found

    def _blamed(self, ways: "list[list[int]]") -> int:
        found = 0
        for before, signal in ways:
            if 0 < signal < self._box.table[SignalBox.signals.place]:
                if self._outputs[signal] & FRAME_IS_GIVEN:
                    return 0
            elif not before or self._report[before] & Section.occupied.mask:
                if not signal or self._outputs[signal]:
                    return 0
                found = signal if before or not found else found
        return found
