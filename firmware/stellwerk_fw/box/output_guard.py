"""A signal that does not prove stop may have an output that is stuck on. Cutting the outputs tells.

If the signal then proves stop they stay cut, and all is stopped, until the next command or lever
tries them again. If it does not, the fault is the signal's own, and the rest of the box goes on.
"""

from stellwerk_fw.box.unit import Box
from stellwerk_fw.drivers.mapping import copy
from stellwerk_fw.rules.codes import ALL_STOP, STOP_PROVED, WIRING_FAULT
from stellwerk_fw.rules.elements import Signal, SignalBox
from stellwerk_fw.subset import ptr8, ptr16, viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.parts import Wires

_TRYING = 1
_STUCK = 2
_TRYING_AGAIN = 3


class OutputGuard:
    def __init__(self, box: Box, field: "Wires", levers: "list[int]") -> None:
        """`levers` are the number of the first real lever, and that after the last."""
        table = box.table
        at = table[SignalBox.signal_ms.spill] + SignalBox.signal_ms.place
        self._box, self._field = box, field
        self._falling_ms = table[at] | table[at + 1] << 16
        self._was_failed = bytearray(len(box.inputs))
        self._first_lever, self._levers = levers[0], bytearray(levers[1] - levers[0])
        self._phase = self._timer_ms = self._suspect = 0

    def watch(self, elapsed_ms: int, command: int) -> int:
        """Between reading the inputs and the scan. Returns what to add to the box's own inputs."""
        is_over = self._timer_ms + elapsed_ms >= self._falling_ms
        self._timer_ms = self._falling_ms if is_over else self._timer_ms + elapsed_ms
        levers = self._levers
        has_moved = levers and copy(self._box.inputs, self._first_lever, levers, 0, len(levers))
        if self._phase == _STUCK:
            self._enter(_TRYING_AGAIN if command or has_moved else _STUCK)
        elif self._phase == _TRYING_AGAIN:
            proves_stop = self._box.inputs[self._suspect] & STOP_PROVED
            if not proves_stop or is_over:
                self._enter(0 if proves_stop else _STUCK)
        elif self._field.is_faulty:
            self._phase = 0  # with its input lost, no signal proves anything
        elif not self._note_failures() and is_over:
            self._phase = 0
        self._field.is_cut = self._phase == _TRYING or self._phase == _STUCK
        return WIRING_FAULT | ALL_STOP if self._phase >= _STUCK else 0

    def _note_failures(self) -> int:
        box = self._box
        signal = _next_suspect(box.table, box.report, box.inputs, self._was_failed, self._phase)
        if signal and self._phase and box.inputs[signal] & STOP_PROVED:
            self._suspect = signal
            self._enter(_STUCK)
        elif signal:
            self._enter(_TRYING)
        return signal

    def _enter(self, phase: int) -> None:
        self._phase, self._timer_ms = phase, 0


@viper
def _next_suspect(table: ptr16, report: ptr8, inputs: ptr8, was_failed: ptr8, phase: int) -> int:
    """A signal that has newly failed, or one that proves stop now that the outputs are cut."""
    for signal in range(table[SignalBox.signals.place], table[SignalBox.signals.place + 1]):
        has_failed = report[signal] & Signal.failed.mask
        had_failed = was_failed[signal]
        was_failed[signal] = has_failed
        if has_failed and (not had_failed or (phase and inputs[signal] & STOP_PROVED)):
            return signal
    return 0
