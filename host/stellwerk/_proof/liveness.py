"""Guards against an empty proof: a box that never cleared a signal would be safe, too."""

from array import array
from collections.abc import Iterator

from stellwerk._box.tables import BoxTables
from stellwerk._staging.rules import staged_rules
from stellwerk_fw.rules import codes

_SCANS = 5


def routes_tried(tables: BoxTables) -> Iterator[tuple[str, bool]]:
    """Really runs the firmware, from start-up on an empty railway. True if the signal clears."""
    box = _SoundBox(tables)
    box.settle()
    for name in tables.control.standing:
        box.scan(codes.CANCEL, tables.numbering.routes[name])
    box.settle()
    resting = box.state, box.outputs
    for name, route in tables.control.routes.items():
        box.state, box.outputs = resting[0][:], resting[1][:]
        box.scan(codes.SET, tables.numbering.routes[name])
        yield name, box.settle(tables.numbering.signals[route.entry])


class _SoundBox:
    """Its points and signals answer at once, and each scan outlasts any timer."""

    def __init__(self, tables: BoxTables) -> None:
        self._numbers, timing = tables.numbering, tables.control.layout.timing
        self._scan = staged_rules(tables.uses).scan
        self._table = tables.words
        self._elapsed_ms = round(
            1000 * (timing.hold_s + timing.clear_s + timing.throw_s + timing.signal_s)
        )
        self.state = array("i", [0] * (self._numbers.elements * codes.ROW))
        self.outputs = bytearray(self._numbers.wired)

    def settle(self, signal: int = 0) -> bool:
        for _ in range(_SCANS):
            if signal and self.outputs[signal] & codes.PROCEED:
                return True
            self.scan(codes.NO_COMMAND, 0)
        return False

    def scan(self, command: int, element: int) -> None:
        numbers, outputs = self._numbers, self.outputs
        inputs = bytearray([codes.TRACK_CLEAR] * numbers.wired)
        inputs[codes.BOX] = codes.AIR_OK | codes.TRACK_POWER
        for number in numbers.points.values():
            inputs[number] = outputs[number] & codes.BOTH or codes.NORMAL
        for number in numbers.signals.values():
            inputs[number] = 0 if outputs[number] else codes.STOP_PROVED
        report = bytearray(numbers.elements)
        target = element * codes.ROW
        self._scan(
            self._table, self.state, inputs, outputs, report, self._elapsed_ms, command, target
        )
