"""A box whose rules do nothing, so that a test can say what a scan has left behind."""

from layouts import tables_of
from stellwerk_fw.box.bench import Memory
from stellwerk_fw.box.latches import unpack_latches
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules import codes


class IdleBox(Box):
    """It starts from a fresh store. `scans` has the time, the command and the target of each."""

    def __init__(self, layout, folder):
        self.tables, self.scans, self._read = tables_of(layout, folder), [], 0
        self.numbers = self.tables.numbering
        store = Memory(unpack_latches(self.tables.fresh_latches))
        super().__init__(self.tables.words, store, lambda *given: self.scans.append(given[-3:]))

    def show(self, element, flags):
        """Gives what is logged for a scan that reports these flags."""
        self.state[element * codes.ROW] = self.report[element] = flags
        self.news()
        self.unsaved = False
        self.take_note(20, codes.NO_COMMAND, 0, codes.ACCEPTED)
        return self.news()

    def flags(self, element):
        return self.state[element * codes.ROW]

    def news(self):
        """The code and the element of each entry of the log since the last call."""
        serials, self._read = range(self._read, self.journal.written), self.journal.written
        return [self.journal.entry(serial)[1:] for serial in serials]
