"""A box at work with some of its wires on buses.

While a bus is lost its signals cannot be put back, so no timer may run and nothing may be freed.
The rules therefore stand still, and then start afresh as after a power cut, which is proved.
"""

from stellwerk_fw.box.overruns import Overruns
from stellwerk_fw.box.runtime import NOT_YET, BoxRuntime
from stellwerk_fw.drivers.remote import SILENCE_MS, Output, Remote
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    BELL,
    BOTH,
    BOX,
    BUS_LOST,
    LEVER_NORMAL,
    LEVER_REVERSE,
    NO_COMMAND,
    NORMAL,
    ROW,
    SIGNAL_PASSED,
    STOP,
    STOP_UNCONFIRMED,
    TRACK_CLEAR,
)
from stellwerk_fw.rules.elements import Points, Section, Signal, SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from stellwerk_fw.board.build import Build
    from stellwerk_fw.box.parts import Heap, Keeper
    from stellwerk_fw.box.unit import Box
    from stellwerk_fw.drivers.field import Field


class BusRuntime(BoxRuntime):
    def __init__(
        self,
        box: "Box",
        field: "Field",
        store: "Keeper",
        build: "Build",
        heap: "Heap | None" = None,
    ) -> None:
        super().__init__(box, field, store, heap)
        self.buses = [chip for chip in field.chips if isinstance(chip, Remote)]
        for bus in self.buses:
            bus.box = self
        self._rules, self._standing_still = box.scan, self._stand_still
        self._overruns = Overruns(box, build["entries"]) if "entries" in build else None
        self._losses = self._running_scans = 0
        # At first the buses are given time to answer, before there is an alarm.
        self._patience_ms = max([SILENCE_MS] + [bus.start_ms for bus in self.buses])
        self._is_fresh = True
        self._stop()

    @property
    def is_running(self) -> bool:
        return not self.box.is_standing_still

    def scan(self, elapsed_ms: int, command: int, element: int) -> int:
        box, losses, is_sound = self.box, 0, True
        for bus in self.buses:
            bus.grow_older(elapsed_ms)
            losses, is_sound = losses + bus.losses, is_sound and bus.is_sound
        if self.is_running and losses != self._losses:
            self._stop()
            self._patience_ms = 1
        elif is_sound and not self.is_running:
            if not self._is_fresh:
                box.start(box.stored())
            box.is_standing_still = False
            box.scan, self._is_fresh, self._patience_ms, elapsed_ms = self._rules, False, 0, 0
        self._losses = losses
        if self._patience_ms:
            self._patience_ms = max(self._patience_ms - max(elapsed_ms, 1), 0)
            if not self._patience_ms:
                box.journal.record(BUS_LOST, BOX)
        self.log_overdue()
        self._throw_afresh()
        self._time_stops()
        has_followed = self._follow_stray(elapsed_ms)
        answer = NOT_YET if has_followed else super().scan(elapsed_ms, command, element)
        self._time_throws()
        self._running_scans = min(self._running_scans + 1, 2) if self.is_running else 0
        signal = self._overruns.passed(self._running_scans == 2) if self._overruns else 0
        if signal:
            box.journal.record(SIGNAL_PASSED, signal)
            for bus in self.buses:
                bus.halt()
        return answer

    def end(self) -> None:
        """A last scan, with every signal at stop. The chores must still send that."""
        self._stop()
        self._patience_ms = 1
        super().scan(0, NO_COMMAND, 0)

    def log_overdue(self) -> None:
        for bus in self.buses:
            while bus.overdue:
                self.box.journal.record(STOP_UNCONFIRMED, bus.overdue.pop(0))

    def do_chore(self) -> bool:
        has_worked = False
        for bus in self.buses:
            has_worked = bus.work() or has_worked
        return super().do_chore() or has_worked

    def may_move(self, points: Output) -> bool:
        """Nothing stands on them or may be running up to them, as far as can be seen."""
        inputs, report = self.box.inputs, self.box.report
        if report[BOX] & (SignalBox.in_startup_hold.mask | SignalBox.track_is_dead.mask):
            return False
        in_use = Section.occupied.mask | Section.locked_for_train.mask
        for at in points.sections:
            is_clear = inputs[at] & TRACK_CLEAR or self._is_unseen_but_free(at, points)
            if report[at] & in_use or not is_clear:
                return False
        return True

    def is_in_the_way(self, drive: Output) -> bool:
        """A vehicle that this order could move the blades under, or one that might come unseen."""
        box = self.box
        if not self.is_running:
            return True
        if drive.value_for(box.inputs[drive.byte]) == drive.value and not drive.blind:
            return False
        return any([box.report[at] & Section.occupied.mask for at in drive.sections])

    def knows_lie(self, points: Output) -> bool:
        return bool(self.box.report[points.byte] & BOTH)

    def lie_to_keep(self, points: Output) -> int:
        """By their contacts. With neither, that is waited for only until the box runs."""
        contacts = self.box.inputs[points.number] & BOTH
        return contacts if 0 < contacts < BOTH or not self.is_running else NORMAL

    def _is_unseen_but_free(self, section: int, points: Output) -> bool:
        """With no detector, points are sent again only if a throw would wait for that for ever."""
        box = self.box
        return bool(
            box.table[section * ROW + Section.kind.place] & Section.undetected.mask
            and not box.state[section * ROW + Section.flags.place] & Section.hides_train.mask
            and (points.blind or box.report[points.number] & Points.throwing.mask)
            and self.knows_lie(points)
        )

    def _throw_afresh(self) -> None:
        """Points with no contacts may start to move whenever an order reaches them.

        So to the rules they are being thrown, to where they should lie already.
        """
        state = self.box.state
        for bus in self.buses:
            for drive in bus.unsettled:
                for points in drive.blind:
                    flags = state[points * ROW + Points.flags.place]
                    if flags & BOTH:
                        flags = flags & ~Points.indicated.mask | Points.throwing.mask
                        state[points * ROW + Points.flags.place] = flags
                        state[points * ROW + Points.timer_ms.place] = 0

    def _time_throws(self) -> None:
        """`throw_s` counts from the first scan after the order has arrived."""
        for bus in self.buses:
            for index in range(len(bus.unsettled) - 1, -1, -1):
                drive = bus.unsettled[index]
                for points in drive.blind:
                    self.box.state[points * ROW + Points.timer_ms.place] = 0
                if not (drive.is_due or drive.unechoed):
                    drive.is_unsettled = False
                    bus.unsettled.pop(index)

    def _time_stops(self) -> None:
        """A signal with no contact counts as at stop `signal_s` after the order has arrived."""
        table, state = self.box.table, self.box.state
        for bus in self.buses:
            for output in bus.unconfirmed:
                row = output.signal * ROW
                if (
                    row
                    and table[row + Signal.kind.place] & Signal.unchecked.mask
                    and state[row + Signal.flags.place] & Signal.not_at_stop.mask
                ):
                    state[row + Signal.timer_ms.place] = 0

    def _stop(self) -> None:
        box, table = self.box, self.box.table
        box.scan, box.is_standing_still = self._standing_still, True
        latched = Points.trailed.mask | Points.unproved.mask
        for element in range(len(box.report)):
            is_points = table[SignalBox.points.place] <= element < table[SignalBox.signals.place]
            if not (box.lines and element in box.lines.latching):
                box.report[element] &= latched if is_points else 0
        for element in range(len(box.outputs)):
            box.outputs[element] = 0
        for signal in range(table[SignalBox.signals.place], len(box.outputs)):
            box.state[signal * ROW + Signal.aspect.place] = STOP
        box.report[BOX] = SignalBox.in_startup_hold.mask
        box.state[SignalBox.obstacle.place] = box.state[SignalBox.obstacle_holder.place] = 0

    def _stand_still(
        self,
        table: "array[int]",
        state: "array[int]",
        inputs: bytearray,
        outputs: bytearray,
        report: bytearray,
        elapsed_ms: int,
        command: int,
        target: int,
    ) -> int:
        """In place of the rules. The sections are still shown, to help in finding the fault."""
        for section in range(table[SignalBox.sections.place], table[SignalBox.sections.place + 1]):
            report[section] = 0 if inputs[section] & TRACK_CLEAR else Section.occupied.mask
        outputs[BOX] = 0 if self._patience_ms else BELL
        return BUS_LOST

    def _follow_stray(self, elapsed_ms: int) -> bool:
        """Points that another has moved ask as their lever would. If refused, they are trailed."""
        for bus in self.buses:
            if bus.strays and self.is_running:
                break
        else:
            return False
        box, (points, value) = self.box, bus.strays.pop(0)
        self._command = LEVER_NORMAL if value == points.value_for(NORMAL) else LEVER_REVERSE
        self._element, self._controls_first = points.number, None
        answer = self._scan_locked(elapsed_ms)
        if answer != ACCEPTED and box.report[points.number] & BOTH:
            box.state[points.number * ROW + Points.flags.place] |= Points.trailed.mask
            box.unsaved = True  # there may be no other scan to report it
        return True
