"""Logs the alarms of sections, points and signals.

One broken wire can raise a hundred in a scan, which would take bytecode longer than all the rest.
"""

from stellwerk_fw.box.journal import CAPACITY
from stellwerk_fw.rules.codes import POINTS_FAILED, POINTS_TRAILED, SECTION_LOST, SIGNAL_FAILED
from stellwerk_fw.rules.elements import Points, Section, Signal, SignalBox
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def log_alarms(
    first: int,
    report: ptr8,
    noticed: ptr8,
    table: ptr16,
    slot: int,
    seconds: int,
    times: ptr32,
    codes: ptr8,
    elements: ptr16,
) -> int:
    """Writes the journal from `slot` on. Gives twice the entries, and one if a latch changed."""
    written = 0
    has_new_latch = 0
    for element in range(first, table[SignalBox.signals.place + 1]):
        changed = report[element] ^ noticed[element]
        if changed:
            noticed[element] = report[element]
            if element < table[SignalBox.sections.place + 1]:
                latches = Section.lost.mask
                alarms = Section.lost.mask
                code = SECTION_LOST
            elif element < table[SignalBox.signals.place]:
                latches = Points.trailed.mask | Points.unproved.mask
                alarms = Points.trailed.mask | Points.failed.mask
                code = POINTS_FAILED
            else:
                latches = 0
                alarms = Signal.failed.mask
                code = SIGNAL_FAILED
            if changed & latches:
                has_new_latch = 1
            raised = changed & report[element] & alarms
            while raised:
                at = (slot + written) & (CAPACITY - 1)
                times[at] = seconds
                elements[at] = element
                codes[at] = POINTS_TRAILED if raised & Points.trailed.mask else code
                raised = raised & Points.failed.mask if raised & Points.trailed.mask else 0
                written += 1
    return 2 * written + has_new_latch
