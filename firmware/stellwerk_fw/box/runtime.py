"""A signal box at work. A board, a computer and the rig each hand it their own parts."""

from stellwerk_fw.box.unit import Box
from stellwerk_fw.drivers.mapping import copy
from stellwerk_fw.rules.codes import ALL_STOP, BOX, CRASHED, REAL_LEVERS, WIRING_FAULT
from stellwerk_fw.rules.elements import SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.authorities import Authorities
    from stellwerk_fw.box.controls import Controls
    from stellwerk_fw.box.neighbours import Neighbours
    from stellwerk_fw.box.output_guard import OutputGuard
    from stellwerk_fw.box.parts import Heap, Inference, Keeper, Shaper, Wires
    from stellwerk_fw.line import Line

# In place of an answer: the scan was taken up by something else, so the command must come again.
NOT_YET = -1


class BoxRuntime:
    """It has no clock. Its owner says how much time has passed, and lets it do chores between."""

    def __init__(
        self, box: Box, field: "Wires", store: "Keeper", heap: "Heap | None" = None
    ) -> None:
        self.box, self.field, self.store = box, field, store
        self.controls: Controls | None = None
        self.inferences: Inference | None = None
        self.neighbours: Neighbours | None = None
        self.shapers: list[Shaper] = []
        # The number of the first real lever, and that after the last.
        self.levers: list[int] | None = None
        self._heap = heap
        self._guard: OutputGuard | None = None
        self._authorities: Authorities | None = None
        self._command = self._element = 0
        self._controls_first: Controls | None = None
        store.begin(box)

    def scan(self, elapsed_ms: int, command: int, element: int) -> int:
        """Returns the answer to the command. The lever frame comes first."""
        self._command, self._element, self._controls_first = command, element, self.controls
        return self._scan_locked(elapsed_ms)

    def do_chore(self) -> bool:
        """One short piece of other work. False if there is none."""
        has_failure = self.box.state[SignalBox.flags.place] & SignalBox.any_signal_failed.mask
        if has_failure and not self._guard:
            from stellwerk_fw.box.output_guard import OutputGuard  # only now, to save its room

            self._guard = OutputGuard(self.box, self.field, self.levers or [0, 0])
        return self.store.work() or bool(self.neighbours and self.neighbours.do_chore())

    def authorities(self, line: "Line") -> "Authorities":
        """The same for all who carry authorities to trains, so that no two trains get one track."""
        if not self._authorities:
            from stellwerk_fw.box.authorities import Authorities

            self._authorities = Authorities(self.box, line)
        return self._authorities

    def note_crash(self) -> None:
        self.box.journal.record(CRASHED, BOX)
        while self.store.work():
            pass

    def _scan_locked(self, elapsed_ms: int) -> int:
        """With the heap locked, calls keep their frames on the stack, which is much quicker.

        This one's own frame is on the stack only while it is small, so it takes no command.
        """
        if not self._heap:
            return self._scan(elapsed_ms)
        self._heap.heap_lock()
        try:
            return self._scan(elapsed_ms)
        finally:
            self._heap.heap_unlock()

    def _scan(self, elapsed_ms: int) -> int:
        command, element, controls = self._command, self._element, self._controls_first
        box, field = self.box, self.field
        field.read(box.inputs)
        if self.inferences:
            self.inferences.infer(box.inputs, elapsed_ms)
        if self.levers:
            box.inputs[BOX] |= REAL_LEVERS
        if self.neighbours:
            self.neighbours.give(box.inputs, elapsed_ms)
        if field.is_faulty:
            box.inputs[BOX] |= WIRING_FAULT | ALL_STOP if field.has_lost_outputs else WIRING_FAULT
        if self.store.is_stuck:
            box.inputs[BOX] |= ALL_STOP
        is_from_lever = False
        if controls and controls.poll():
            command, element, is_from_lever = controls.command, controls.element, True
        if self._guard:
            box.inputs[BOX] |= self._guard.watch(elapsed_ms, command)

        reason = box.decide(elapsed_ms, command, element)
        if self.shapers:
            copy(box.outputs, 0, field.source, 0, len(box.outputs))
            for shaper in self.shapers:
                shaper.shape(field.source, box.report, elapsed_ms)
        field.write()

        box.take_note(elapsed_ms, command, element, reason)
        return NOT_YET if is_from_lever else reason
