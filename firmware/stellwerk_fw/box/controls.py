"""Levers and push-buttons. A movement asks the box once, and the box may refuse."""

from stellwerk_fw.drivers.field import Field
from stellwerk_fw.rules.codes import CANCEL, NO_COMMAND, RELEASE, SET
from stellwerk_fw.subset import ptr8, viper

# The first two controls are keys, which are held while another is worked.
CANCEL_KEY = 0
RELEASE_KEY = 1


class Controls:
    """Each has a row: its command and element, its command on opening, and what it releases."""

    def __init__(self, field: Field, rows: "list[list[int]]") -> None:
        self.command = NO_COMMAND
        self.element = 0
        self._field = field
        self._rows = rows
        self._now, self._before = bytearray(len(rows)), bytearray(len(rows))
        # A lever that is found over at start-up asks for nothing until it is moved.
        self._settled = bytearray([2] * len(rows))

    def poll(self) -> int:
        """One movement in each scan; the others wait their turn. Returns its command."""
        self._now, self._before = self._before, self._now
        self._field.read_controls(self._now)
        self.command = NO_COMMAND
        settled = self._settled
        moved = _take_movement(self._now, self._before, settled, len(settled))
        if moved <= RELEASE_KEY:
            return NO_COMMAND
        command, self.element, on_opening, released = self._rows[moved]
        if not settled[moved]:
            self.command = on_opening
        elif settled[RELEASE_KEY] == 1 and released:
            self.command, self.element = RELEASE, released
        else:
            self.command = CANCEL if command == SET and settled[CANCEL_KEY] == 1 else command
        return self.command


@viper
def _take_movement(now: ptr8, before: ptr8, settled: ptr8, size: int) -> int:
    """A contact counts when it has read the same twice running. Returns -1 if none has moved."""
    for control in range(size):
        if settled[control] == 2:
            settled[control] = now[control]
        elif now[control] == before[control] and now[control] != settled[control]:
            settled[control] = now[control]
            return control
    return -1
