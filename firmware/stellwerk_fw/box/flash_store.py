"""Keeps the latches and the log through power cuts.

Each change is added to the ledger at once. The latch file is rewritten only before the ledger
erases, and says how much of the ledger it already holds.
"""

import struct
from array import array

from stellwerk_fw.board.ledger import Ledger
from stellwerk_fw.box.journal import CAPACITY, ENTRY
from stellwerk_fw.box.latches import STORED_TRAILED, Store
from stellwerk_fw.box.tables import checksum_of
from stellwerk_fw.rules.codes import BOX, STORE_UNWRITABLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.box.latches import Stored
    from stellwerk_fw.box.unit import Box

# seconds, code, latch, element, tag, then the three counters
_RECORD = "<IBBHI3I"
_LATCH = 0
_BATCH = 8
# With less room than this, the log gives way to the latches.
_KEPT_FOR_LATCHES = 200
# Each stops the processor, and wears a flash that is failing already.
_MOST_RETRIES = 3


class FlashStore(Store):
    def __init__(self, path: str, ledger: Ledger) -> None:
        super().__init__(path)
        self.is_stuck = False
        self._ledger = ledger
        self._logged = 0
        self._elements = array("H")
        self._kept = bytearray()
        self._is_broken = False
        self._retries = 0
        # The tags that are stored as trailed, and the checksum of their layout.
        self._trailed: list[int] = []
        self._trailed_in = 0

    @property
    def written(self) -> int:
        return self._ledger.written

    def load(self) -> "Stored | None":
        stored = super().load()
        if not stored:
            return None
        counters, latches, serial, layout = stored
        for number, payload in self._ledger.since(serial):
            if number != serial:
                return None  # a record is missing, and it may have been a cut-through
            serial += 1
            fields = struct.unpack(_RECORD, payload)
            counters = list(fields[5:])
            if fields[1] == _LATCH:
                latches[fields[4]] = fields[2]
        self._trailed = [tag for tag in latches if latches[tag] & STORED_TRAILED]
        self._trailed_in = layout
        return (counters, latches, serial, layout) if serial == self._ledger.written else None

    def begin(self, box: "Box") -> None:
        """Before the first scan, while every output is safe."""
        self._box = box
        # To a block line, that bit means something else.
        for element in box.lines.latching if box.lines else ():
            if box.tag_of(element) in self._trailed:
                self._trailed.remove(box.tag_of(element))
        if self._trailed and self._trailed_in != checksum_of(box.table):
            box.doubt_points()  # the trailed ones may have another name now
        self._trailed = []
        self._elements = array("H", box.latching_elements())
        self._kept = bytearray(len(self._elements))
        self.erase()
        while self.wants_to_erase:
            self.erase()

    @property
    def wants_to_erase(self) -> bool:
        if self._is_broken:
            return self._box.unsaved and self._retries < _MOST_RETRIES
        return self._ledger.wants_preparing

    def erase(self) -> None:
        """Only while every signal is at stop, for the processor stands still meanwhile."""
        box = self._box
        try:
            self.save(box.stored(self._ledger.written))
            if self._is_broken:
                box.unsaved, self._retries = False, 0
                return
            for index, element in enumerate(self._elements):
                self._kept[index] = box.latch_of(element)
            if self._ledger.wants_preparing:
                self._ledger.prepare()
            self.is_stuck = False
        except OSError:
            self._give_up()

    def work(self) -> bool:
        """Programs one page at most. False if there was nothing to do."""
        box = self._box
        try:
            if box.unsaved and not self._is_broken and self._keep_latches():
                return True
            if self._logged < box.journal.written and self._ledger.room > _KEPT_FOR_LATCHES:
                return not self._is_broken and self._keep_log()
        except OSError:
            self._give_up()
        return False

    def since(self, serial: int) -> bytes:
        entries = []
        for number, payload in self._ledger.since(serial):
            seconds, code, _, element = struct.unpack_from("<IBBH", payload)
            if code != _LATCH:
                entries.append(struct.pack(ENTRY, number, seconds, code, element))
                if len(entries) == _BATCH:
                    break
        return b"".join(entries)

    def _keep_latches(self) -> bool:
        box = self._box
        changed: list[int] = []
        index = box.next_unkept(self._elements, self._kept, 0)
        while index >= 0 and len(changed) < _BATCH:
            changed.append(index)
            index = box.next_unkept(self._elements, self._kept, index + 1)
        elements = [self._elements[index] for index in changed]
        records = [self._record(0, _LATCH, element, box.tag_of(element)) for element in elements]
        taken = self._ledger.append(records)
        for index in changed[:taken]:
            self._kept[index] = box.latch_of(self._elements[index])
        box.unsaved = bool(changed)
        # Only an erase can make room now, and for that every signal must be at stop.
        self.is_stuck = bool(changed) and not taken
        return taken > 0

    def _keep_log(self) -> bool:
        journal = self._box.journal
        self._logged = max(self._logged, journal.written - CAPACITY)
        records = []
        for serial in range(self._logged, min(journal.written, self._logged + _BATCH)):
            seconds, code, element = journal.entry(serial)
            records.append(self._record(seconds, code, element, 0))
        self._logged += self._ledger.append(records)
        return True

    def _record(self, seconds: int, code: int, element: int, tag: int) -> bytes:
        box = self._box
        latch = box.latch_of(element) if code == _LATCH else 0
        return bytes(struct.pack(_RECORD, seconds, code, latch, element, tag, *box.counters))

    def _give_up(self) -> None:
        """A box that could forget a cut-through clears no more signals.

        The ledger is left alone from now on, and the latches go to their file.
        """
        if self._is_broken:
            self._retries += 1
        else:
            self._box.journal.record(STORE_UNWRITABLE, BOX)
        self._is_broken = self.is_stuck = self._box.unsaved = True
