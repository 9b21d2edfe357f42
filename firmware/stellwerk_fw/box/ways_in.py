"""Whether a block line may let in a train that calls from the next box."""

from stellwerk_fw.box.line_records import STRIDE
from stellwerk_fw.box.unit import Box
from stellwerk_fw.rules.codes import GIVEN_CLEAR, ON_ITS_WAY, OUT_OF_SIGHT, ROW, SENT
from stellwerk_fw.rules.elements import BlockLine


def way_in_at(box: Box, lines: range, section: int) -> "tuple[bool, int]":
    """Whether a train may come in there, and the home signal if that is right on the boundary.

    It may if it was accepted, or was sent and has turned back.
    """
    table, is_admitted, homes = box.table, False, []
    for line in range(lines[0] * ROW, lines[-1] * ROW, STRIDE * ROW):
        receives = table[line + BlockLine.kind.place] & BlockLine.receives.mask
        if receives and table[line + BlockLine.last.place] == section:
            told = box.state[line + BlockLine.told.place]
            coming = (told & BlockLine.coming.mask) >> BlockLine.coming.shift
            going = told & BlockLine.going.mask
            is_admitted |= coming in (GIVEN_CLEAR, ON_ITS_WAY) or going in (SENT, OUT_OF_SIGHT)
            has_way_in = table[table[line + BlockLine.way_in.place]]
            homes.append(0 if has_way_in else table[line + BlockLine.home.place])
    if len(homes) > 1 and any(homes):
        return False, 0  # it cannot tell which signal is this train's
    return is_admitted, sum(homes)
