"""Whether a block line may let in a train that calls from the next box."""

from stellwerk_fw.box.line_records import STRIDE
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules.codes import GIVEN_CLEAR, ON_ITS_WAY, OUT_OF_SIGHT, ROW, SENT
from stellwerk_fw.rules.elements import BlockLine


def admits(box: Box, lines: range, section: int) -> bool:
    """At that section's boundary: a train that was accepted, or one sent that turns back."""
    for line in range(lines[0] * ROW, lines[-1] * ROW, STRIDE * ROW):
        receives = box.table[line + BlockLine.kind.place] & BlockLine.receives.mask
        if receives and box.table[line + BlockLine.last.place] == section:
            told = box.state[line + BlockLine.told.place]
            coming = (told & BlockLine.coming.mask) >> BlockLine.coming.shift
            going = told & BlockLine.going.mask
            if coming in (GIVEN_CLEAR, ON_ITS_WAY) or going in (SENT, OUT_OF_SIGHT):
                return True
    return False
