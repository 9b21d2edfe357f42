"""The box as one object: the logic's arrays, with the log and the store around them."""

from array import array

from stellwerk_fw.box.journal import Journal
from stellwerk_fw.box.latches import (
    STORED_GIVEN_UP,
    STORED_TRAILED,
    STORED_UNPROVED,
    Store,
)
from stellwerk_fw.box.scan import scan
from stellwerk_fw.box.tables import checksum_of
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AIR_LOW,
    BOX_STARTED,
    CHIP_LOST,
    CUT_TOO_FAST,
    EMERGENCY_RELEASE,
    NEW_LAYOUT,
    POINTS_FAILED,
    POINTS_TRAILED,
    RELEASE,
    RESET,
    RESET_DONE,
    SIGNAL_FAILED,
    STORE_UNREADABLE,
    TIMED_CANCEL,
)
from stellwerk_fw.rules.fields import (
    BAD_WIRING,
    BOX,
    CANCELLED,
    ELEMENTS,
    EMERGENCY,
    FAILED,
    FIRST_POINTS,
    FIRST_ROUTE,
    FIRST_SECTION,
    FIRST_SIGNAL,
    FIRST_STRETCH,
    FLAGS,
    FLANK_ROUTE_TAG,
    HELD,
    KIND,
    LOW_AIR,
    POINTS_TAG,
    REFUSED_ELEMENT,
    REFUSED_HOLDER,
    ROUTE_FLANK,
    ROUTE_ROW,
    ROW,
    STANDING,
    TIMED,
    TOO_FAST,
    TRAILED,
    UNPROVED,
    WANTED,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.latches import Stored

# After a stall, timers gain no more than this: nothing was watched in the meantime.
LONGEST_SCAN_MS = 1000


class Box:
    """`unsaved` is set when a latch or a counter changes; whoever stores them clears it."""

    def __init__(self, table: "array[int]", store: Store) -> None:
        self.table = table
        self.state = array("i", range(table[ELEMENTS] * ROW))
        _clear(self.state, len(self.state))
        self.inputs = bytearray(table[FIRST_STRETCH])
        self.outputs = bytearray(table[FIRST_STRETCH])
        self.report = bytearray(table[ELEMENTS])
        self.journal = Journal()
        self.counters = [0, 0, 0]  # resets, emergency releases, timed cancels
        self.store = store
        self.unsaved = False
        self._noticed = bytearray(table[ELEMENTS])
        self._load()

    def decide(self, elapsed_ms: int, command: int, element: int) -> int:
        """Turn `inputs` into `outputs` and `report`. Allocates nothing."""
        if elapsed_ms > LONGEST_SCAN_MS:
            elapsed_ms = LONGEST_SCAN_MS
        table, state = self.table, self.state
        return scan(
            table, state, self.inputs, self.outputs, self.report, elapsed_ms, command, element
        )

    def take_note(self, elapsed_ms: int, command: int, element: int, reason: int) -> None:
        """Log what `decide` did, once the outputs are on their way. Allocates nothing."""
        self.journal.tick(elapsed_ms)
        if reason == ACCEPTED and command == RESET:
            self._count(RESET_DONE, element)
        elif reason == ACCEPTED and command == RELEASE:
            self._count(EMERGENCY_RELEASE, element)
        report = self.report
        if report != self._noticed:
            changed = _next_news(self.table, report, self._noticed, 0)
            while changed >= 0:
                self._notice(changed)
                changed = _next_news(self.table, report, self._noticed, changed + 1)

    def refusal(self) -> "tuple[int, int]":
        """The element in the way of the last command, and the route that holds it or 0."""
        return self.state[BOX + REFUSED_ELEMENT] >> 2, self.state[BOX + REFUSED_HOLDER] >> 2

    def latching_elements(self) -> "list[int]":
        """The points, and the routes that stand from start-up."""
        table = self.table
        routes = range(table[FIRST_ROUTE], table[ELEMENTS], ROUTE_ROW // ROW)
        standing = [route for route in routes if table[route * ROW + KIND] & STANDING]
        return list(range(table[FIRST_POINTS], table[FIRST_SIGNAL])) + standing

    def latch_of(self, element: int) -> int:
        flags = self.state[element * ROW + FLAGS]
        if element >= self.table[FIRST_ROUTE]:
            return STORED_GIVEN_UP if flags & (CANCELLED | EMERGENCY) or not flags else 0
        return (STORED_TRAILED if flags & TRAILED else 0) | (
            STORED_UNPROVED if flags & UNPROVED else 0
        )

    def tag_of(self, element: int) -> int:
        table, at = self.table, element * ROW + POINTS_TAG
        if element >= table[FIRST_ROUTE]:
            at = table[element * ROW + ROUTE_FLANK] * 4 + FLANK_ROUTE_TAG
        return table[at] | table[at + 1] << 16

    def stored(self, records: int = 0) -> "Stored":
        latches = {self.tag_of(e): self.latch_of(e) for e in self.latching_elements()}
        return self.counters, latches, records, checksum_of(self.table)

    def _load(self) -> None:
        stored = self.store.load()
        if not stored or stored[3] != checksum_of(self.table):
            self.journal.record(NEW_LAYOUT if stored else STORE_UNREADABLE, BOX)
        self.journal.record(BOX_STARTED, BOX)
        self.counters = stored[0] if stored else self.counters
        for element in self.latching_elements():
            # Points that the store does not know are new, and have yet to be proved.
            latch = STORED_TRAILED | STORED_GIVEN_UP
            latch = stored[1].get(self.tag_of(element), STORED_UNPROVED) if stored else latch
            if element >= self.table[FIRST_ROUTE]:
                flags = CANCELLED if latch & STORED_GIVEN_UP else WANTED
            else:
                flags = TRAILED if latch & STORED_TRAILED else 0
                flags |= UNPROVED if latch & STORED_UNPROVED else 0
            self.state[element * ROW + FLAGS] = flags

    def _notice(self, element: int) -> None:
        table = self.table
        changed = self.report[element] ^ self._noticed[element]
        raised = changed & self.report[element]
        self._noticed[element] = self.report[element]
        if element == BOX:
            if raised & LOW_AIR:
                self.journal.record(AIR_LOW, BOX)
            if raised & BAD_WIRING:
                self.journal.record(CHIP_LOST, BOX)
        elif element < table[FIRST_SECTION]:
            for cause in range(4):
                if raised & TOO_FAST << cause:
                    self.journal.record(CUT_TOO_FAST + cause, element)
        elif element < table[FIRST_SIGNAL]:
            if changed & (TRAILED | UNPROVED):
                self.unsaved = True
            if raised & TRAILED:
                self.journal.record(POINTS_TRAILED, element)
            if raised & FAILED:
                self.journal.record(POINTS_FAILED, element)
        elif element < table[FIRST_STRETCH]:
            if raised & FAILED:
                self.journal.record(SIGNAL_FAILED, element)
        else:
            if table[element * ROW + KIND] & STANDING:
                self.unsaved = True
            if raised & TIMED:
                self._count(TIMED_CANCEL, element)

    def _count(self, code: int, element: int) -> None:
        self.counters[code - RESET_DONE] += 1
        self.journal.record(code, element)
        self.unsaved = True


@viper
def _clear(words: ptr32, size: int) -> None:
    for word in range(size):
        words[word] = 0


@viper
def _next_news(table: ptr16, report: ptr8, noticed: ptr8, start: int) -> int:
    """The next element with a change that may need logging. Other changes are just taken over."""
    for at in range(start, table[ELEMENTS]):
        changed = report[at] ^ noticed[at]
        if changed:
            if at < table[FIRST_SECTION]:
                return at
            alarming = changed & (TRAILED | UNPROVED | FAILED)
            if alarming and at >= table[FIRST_POINTS] and at < table[FIRST_STRETCH]:
                return at
            if at >= table[FIRST_ROUTE]:
                latched = HELD | CANCELLED | EMERGENCY if table[(at << 2) + KIND] & STANDING else 0
                if changed & (TIMED | latched):
                    return at
            noticed[at] = report[at]
    return -1
