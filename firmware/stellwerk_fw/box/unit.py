"""The box as one object: the logic's arrays, with the log and the store around them."""

from array import array

from stellwerk_fw.box.alarms import log_alarms
from stellwerk_fw.box.journal import CAPACITY, Journal
from stellwerk_fw.box.latches import (
    STORED_GIVEN,
    STORED_GIVEN_UP,
    STORED_HIDDEN,
    STORED_LET_IN,
    STORED_LOST,
    STORED_MORE_HIDDEN,
    STORED_OF_LINE,
    STORED_TRAILED,
    STORED_UNPROVED,
)
from stellwerk_fw.box.tables import checksum_of
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AIR_LOW,
    BOX,
    BOX_STARTED,
    CALL_ON,
    CALLED_ON,
    CHIP_LOST,
    COMPLETE,
    CROSSING_FAILED,
    CUT_TOO_FAST,
    EMERGENCY_RELEASE,
    LEVER_MISPLACED,
    LONGEST_SCAN_MS,
    NEW_LAYOUT,
    RELEASE,
    RESET,
    RESET_DONE,
    ROW,
    SHUNT_COMPLETED,
    STORE_UNREADABLE,
    TAKE,
    TIMED_CANCEL,
    TOO_FAST,
    VOUCHED_WHOLLY_ON,
    WHOLLY_ON,
)
from stellwerk_fw.rules.elements import (
    LevelCrossing,
    Lever,
    Points,
    Route,
    Section,
    Signal,
    SignalBox,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Protocol

    from stellwerk_fw.box.latches import Stored
    from stellwerk_fw.box.line_records import LineRecords
    from stellwerk_fw.rules.fields import Scan

    class _Store(Protocol):
        def load(self) -> Stored | None: ...


_UNREADABLE = STORED_TRAILED | STORED_GIVEN_UP | STORED_HIDDEN | STORED_LET_IN


class Box:
    """`unsaved` is set when a latch or a counter changes; whoever stores them clears it."""

    def __init__(self, table: "array[int]", store: "_Store", scan: "Scan") -> None:
        """`scan` is that of the rules which were staged for this table."""
        self.table = table
        self.scan = scan
        self._first_route = table[SignalBox.routes.place]
        elements = table[SignalBox.routes.place + 1]
        self.state = array("i", range(elements * ROW))
        self.inputs = bytearray(table[SignalBox.signals.place + 1])
        self.outputs = bytearray(len(self.inputs))
        self.report = bytearray(elements)
        self.journal = Journal()
        self.counters = [0, 0, 0]  # resets, emergency releases, timed cancels
        # The rules are not running, so their state tells nothing of the railway.
        self.is_standing_still = False
        self.unsaved = False
        self._noticed = bytearray(elements)
        # The first scan is the longest, and this is no news.
        self._noticed[BOX] = SignalBox.in_startup_hold.mask
        stores_sections = table[SignalBox.kind.place] & SignalBox.stores_sections.mask
        self._noted = bytearray(table[SignalBox.sections.place + 1] if stores_sections else 0)
        self.lines: LineRecords | None = None
        if table[SignalBox.kind.place] & SignalBox.has_lines.mask:
            from stellwerk_fw.box import line_records

            self.lines = line_records.LineRecords(table, self.report, self.journal)
        self.start(store.load())

    def decide(self, elapsed_ms: int, command: int, element: int) -> int:
        """Turn `inputs` into `outputs` and `report`. Allocates nothing."""
        if elapsed_ms > LONGEST_SCAN_MS:
            elapsed_ms = LONGEST_SCAN_MS
        table, state, target = self.table, self.state, element * ROW
        if not command:
            command, target = state[SignalBox.own_command.place], state[SignalBox.own_target.place]
        return self.scan(
            table, state, self.inputs, self.outputs, self.report, elapsed_ms, command, target
        )

    def take_note(self, elapsed_ms: int, command: int, element: int, reason: int) -> None:
        """Log what `decide` did, once the outputs are on their way. Allocates nothing."""
        self.journal.tick(elapsed_ms)
        if command and reason == ACCEPTED:
            self._note_command(command, element)
        if self._noted and _has_new_notes(self.table, self.state, self._noted):
            self.unsaved = True
        report = self.report
        changed = _next_news(BOX, report, self._noticed, self.table)
        while changed >= 0:
            if self.table[SignalBox.sections.place] <= changed < self._first_route:
                self._notice_from(changed)
            else:
                self._notice(changed)
            changed = _next_news(changed, report, self._noticed, self.table)

    def refusal(self) -> "tuple[int, int]":
        """The element in the way of the last command, and the route that holds it or 0."""
        state = self.state
        return state[SignalBox.obstacle.place] // ROW, state[SignalBox.obstacle_holder.place] // ROW

    def latching_elements(self) -> "Iterator[int]":
        """Block lines, points, decks, routes that stand from start-up, and perhaps the sections.

        A large station has no room for a list of them.
        """
        table = self.table
        if self.lines:
            yield from self.lines.latching
        first = table[SignalBox.points.place]
        if table[SignalBox.kind.place] & SignalBox.stores_sections.mask:
            first = table[SignalBox.sections.place]
        yield from range(first, table[SignalBox.signals.place])
        for route in range(self._first_route, len(self.report), Route.row // ROW):
            if self._is_standing(route):
                yield route

    def latch_of(self, element: int) -> int:
        return _latch_of(self.table, self.state, element)

    def next_unkept(self, elements: "array[int]", kept: bytearray, first: int) -> int:
        """From `first` on, the place of an element whose latch is not as `kept` has it, or -1."""
        return _next_unkept(self.table, self.state, elements, kept, first, len(kept))

    def tag_of(self, element: int) -> int:
        table = self.table
        if self.lines and element in self.lines.numbers:
            return self.lines.tag_of(element)
        if element >= self._first_route:
            at = table[element * ROW + Route.tag.spill] + Route.tag.place
        elif element >= table[SignalBox.points.place]:
            at = table[element * ROW + Points.tag.spill] + Points.tag.place
        else:
            at = element * ROW + Section.tag.place
        return table[at] | table[at + 1] << 16

    def stored(self, records: int = 0) -> "Stored":
        latches = {}
        for element in self.latching_elements():
            latch = self.latch_of(element)
            if latch or element >= self.table[SignalBox.points.place]:
                latches[self.tag_of(element)] = latch
        return self.counters, latches, records, checksum_of(self.table)

    def start(self, stored: "Stored | None") -> None:
        """As after a power cut."""
        _clear(self.state, len(self.state))
        if not stored or stored[3] != checksum_of(self.table):
            self.journal.record(NEW_LAYOUT if stored else STORE_UNREADABLE, BOX)
        self.journal.record(BOX_STARTED, BOX)
        self.counters = stored[0] if stored else self.counters
        for element in self.latching_elements():
            # Points that the store does not know are new, and have yet to be proved.
            latch = stored[1].get(self.tag_of(element), STORED_UNPROVED) if stored else _UNREADABLE
            if self.lines and element in self.lines.numbers:
                latch = self.lines.latch_in(stored, element)
            _restore(self.table, self.state, element, latch)

    def doubt_points(self) -> None:
        """All of them must be proved. Only before the first scan."""
        table = self.table
        for points in range(table[SignalBox.points.place], table[SignalBox.signals.place]):
            _restore(table, self.state, points, self.latch_of(points) | STORED_UNPROVED)

    def _is_standing(self, route: int) -> int:
        return self.table[route * ROW + Route.kind.place] & Route.standing.mask

    def _note_command(self, command: int, element: int) -> None:
        if command == RESET:
            self._count(RESET_DONE, element)
        elif command == RELEASE:
            self._count(EMERGENCY_RELEASE, element)
        elif command == CALL_ON:
            self.journal.record(CALLED_ON, element)
        elif COMPLETE <= command <= TAKE:
            self.journal.record(SHUNT_COMPLETED + command - COMPLETE, element)
            self.unsaved = self.unsaved or command != COMPLETE
        elif command == WHOLLY_ON:
            self.journal.record(VOUCHED_WHOLLY_ON, element)

    def _notice_from(self, element: int) -> None:
        """All the sections, points and signals from this one on."""
        journal = self.journal
        found = log_alarms(
            element,
            self.report,
            self._noticed,
            self.table,
            journal.written % CAPACITY,
            journal.seconds,
            journal.times,
            journal.codes,
            journal.elements,
        )
        journal.written += found >> 1
        if found & 1:
            self.unsaved = True

    def _notice(self, element: int) -> None:
        table = self.table
        changed = self.report[element] ^ self._noticed[element]
        raised = changed & self.report[element]
        self._noticed[element] = self.report[element]
        if element == BOX:
            if raised & SignalBox.air_low.mask:
                self.journal.record(AIR_LOW, BOX)
            if raised & SignalBox.wiring_faulty.mask:
                self.journal.record(CHIP_LOST, BOX)
        elif self.lines and self.lines.first <= element < table[SignalBox.sections.place]:
            self.unsaved = self.lines.notice(element, changed) or self.unsaved
        elif element < table[SignalBox.yards.place + 1]:
            for cause in range(4):
                if raised & TOO_FAST << cause:
                    self.journal.record(CUT_TOO_FAST + cause, element)
        elif element < table[SignalBox.sections.place]:
            if raised & LevelCrossing.failed.mask:
                self.journal.record(CROSSING_FAILED, element)
            if raised & Lever.misplaced.mask:  # no level crossing reports this bit
                self.journal.record(LEVER_MISPLACED, element)
        else:
            if self._is_standing(element):
                self.unsaved = True
            if raised & Route.timing_cancel.mask:
                self._count(TIMED_CANCEL, element)

    def _count(self, code: int, element: int) -> None:
        self.counters[code - RESET_DONE] += 1
        self.journal.record(code, element)
        self.unsaved = True


@viper
def _latch_of(table: ptr16, state: ptr32, element: int) -> int:
    """The prover reads this and `_restore`, as it does the rules."""
    flags = state[element * ROW]
    latch = 0
    if element >= table[SignalBox.routes.place]:
        if flags & (Route.cancelled.mask | Route.emergency.mask) or not flags:
            latch = STORED_GIVEN_UP
    elif element >= table[SignalBox.points.place]:
        if flags & Points.trailed.mask:
            latch |= STORED_TRAILED
        if flags & Points.unproved.mask:
            latch |= STORED_UNPROVED
        if flags & Points.given.mask:
            latch |= STORED_GIVEN
    elif element < table[SignalBox.sections.place]:
        latch = flags & STORED_OF_LINE  # a word of a block line
    else:
        notes = state[element * ROW + Section.notes.place]
        if flags & Section.lost.mask:
            latch |= STORED_LOST
        if notes & Section.may_come_to_hide.mask:
            latch |= STORED_HIDDEN
        if notes & Section.may_hide_more.mask:
            latch |= STORED_MORE_HIDDEN
        if notes & Section.has_let_in.mask:
            latch |= STORED_LET_IN
    return latch


@viper
def _next_unkept(
    table: ptr16, state: ptr32, elements: ptr16, kept: ptr8, first: int, end: int
) -> int:
    for index in range(first, end):
        if int(_latch_of(table, state, elements[index])) != kept[index]:
            return index
    return -1


@viper
def _restore(table: ptr16, state: ptr32, element: int, latch: int) -> None:
    flags = 0
    if element >= table[SignalBox.routes.place]:
        flags = Route.cancelled.mask if latch & STORED_GIVEN_UP else Route.wanted.mask
    elif element >= table[SignalBox.points.place]:
        if latch & STORED_TRAILED:
            flags |= Points.trailed.mask
        if latch & STORED_UNPROVED:
            flags |= Points.unproved.mask
        kind = table[element * ROW + Points.kind.place]
        if latch & STORED_GIVEN and kind & Points.at_ground_frame.mask:
            flags |= Points.given.mask
    elif element < table[SignalBox.sections.place]:
        flags = latch & STORED_OF_LINE
    else:
        notes = 0
        if latch & STORED_LOST:
            flags |= Section.lost.mask
        if latch & STORED_HIDDEN:
            notes |= Section.may_come_to_hide.mask
        if latch & STORED_MORE_HIDDEN:
            notes |= Section.may_hide_more.mask
        if latch & STORED_LET_IN:
            notes |= Section.has_let_in.mask
        state[element * ROW + Section.notes.place] = notes
    state[element * ROW] = flags


@viper
def _has_new_notes(table: ptr16, state: ptr32, noted: ptr8) -> int:
    is_new = 0
    # CPython would look these up for each section.
    place = Section.notes.place
    shift = Section.stored.shift
    for section in range(table[SignalBox.sections.place], table[SignalBox.sections.place + 1]):
        notes = state[section * ROW + place] >> shift
        if notes != noted[section]:
            noted[section] = notes
            is_new = 1
    return is_new


@viper
def _clear(words: ptr32, size: int) -> None:
    for word in range(size):
        words[word] = 0


@viper
def _next_news(at: int, report: ptr8, noticed: ptr8, table: ptr16) -> int:
    """The first element from `at` on with a change that may need logging or storing."""
    end = table[SignalBox.sections.place]
    while at < end:
        if report[at] != noticed[at]:
            return at
        at += 1
    alarms = Points.trailed.mask | Points.unproved.mask | Points.failed.mask | Signal.failed.mask
    alarms |= Section.lost.mask
    if not table[SignalBox.kind.place] & SignalBox.remembers_trains.mask:
        at = at if at > table[SignalBox.points.place] else table[SignalBox.points.place]
    end = table[SignalBox.signals.place + 1]
    while at < end:
        if (report[at] ^ noticed[at]) & alarms:
            return at
        at += 1
    latched = Route.held.mask | Route.cancelled.mask | Route.emergency.mask
    at = at if at > table[SignalBox.routes.place] else table[SignalBox.routes.place]
    end = table[SignalBox.routes.place + 1]
    while at < end:
        if report[at] != noticed[at]:
            changed = report[at] ^ noticed[at]
            is_standing = table[at * ROW + Route.kind.place] & Route.standing.mask
            if changed & Route.timing_cancel.mask or (is_standing and changed & latched):
                return at
            noticed[at] = report[at]
        at += Route.row >> 2
    return -1
