"""What is stored of the block lines, and their entries in the log, which are the train register."""

from stellwerk_fw.box.bells import Bells
from stellwerk_fw.rules.codes import (
    ASKED,
    IDLE,
    IN_DOUBT,
    LINE_CLEAR_GIVEN,
    LINE_IN_DOUBT,
    LINE_WAS_RELEASED,
    LINK_LOST,
    OFFER_WAS_WITHDRAWN,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    ROW,
    SOUND,
    TRAIN_WAS_GIVEN_OUT,
    TRAIN_WAS_OFFERED,
    TRAIN_WAS_RECEIVED,
)
from stellwerk_fw.rules.elements import BlockLine, SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from stellwerk_fw.box.journal import Journal
    from stellwerk_fw.box.latches import Stored

STRIDE = BlockLine.row // ROW
UNKNOWN = IN_DOUBT << BlockLine.repair.shift | ON_ITS_WAY << BlockLine.coming.shift


class LineRecords:
    """A line has three numbers. `told` is stored under the first, and `notes` the second."""

    def __init__(self, table: "array[int]", report: bytearray, journal: "Journal") -> None:
        at = table[SignalBox.lines.spill] + SignalBox.lines.place
        self.first = table[at]
        self.numbers = range(self.first, table[at + 1])
        self.latching = [each for each in self.numbers if (each - self.first) % STRIDE < 2]
        self.bells = Bells(report, journal, range(self.first, table[at + 1], STRIDE))
        self._table, self._report, self._journal = table, report, journal
        # What each line's `told` was last seen to be, so that a restart is no news.
        self._told = bytearray(len(self.numbers))

    def tag_of(self, element: int) -> int:
        part = (element - self.first) % STRIDE
        at = (element - part) * ROW + BlockLine.tag.place
        return (self._table[at] | self._table[at + 1] << 16) + part

    def latch_in(self, stored: "Stored | None", element: int) -> int:
        if stored:
            latch = self._told[element - self.first] = stored[1].get(self.tag_of(element), 0)
            self._report[element] = latch  # the first scan may be long in coming
            return latch
        return 0 if (element - self.first) % STRIDE else UNKNOWN

    def notice(self, element: int, changed: int) -> bool:
        """True if there is something to store. Allocates nothing."""
        part, now = (element - self.first) % STRIDE, self._report[element]
        if part == 2 and changed & ~now & BlockLine.was_linked.mask:
            self._journal.record(LINK_LOST, element - part)
        elif part == 0:
            self._register(element, self._told[element - self.first], now)
            self._told[element - self.first] = now
        return part < 2

    def _register(self, line: int, was: int, now: int) -> None:
        journal = self._journal
        repair = (now & BlockLine.repair.mask) >> BlockLine.repair.shift
        if repair != SOUND:
            if repair != ASKED and (was ^ now) & BlockLine.repair.mask:
                journal.record(LINE_IN_DOUBT if repair == IN_DOUBT else LINE_WAS_RELEASED, line)
            return
        went, going = was & BlockLine.going.mask, now & BlockLine.going.mask
        if went == OUT_OF_SIGHT and going == IDLE:
            journal.record(TRAIN_WAS_RECEIVED, line)
        elif going != went and going != IDLE and going != OUT_OF_SIGHT:
            journal.record(TRAIN_WAS_OFFERED - 1 + going, line)
        came = (was & BlockLine.coming.mask) >> BlockLine.coming.shift
        coming = (now & BlockLine.coming.mask) >> BlockLine.coming.shift
        if coming != came and coming != IDLE:
            code = LINE_CLEAR_GIVEN - 1 + coming
            is_unused = code == TRAIN_WAS_GIVEN_OUT and came != ON_ITS_WAY
            journal.record(OFFER_WAS_WITHDRAWN if is_unused else code, line)
