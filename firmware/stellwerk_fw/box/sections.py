"""Track circuits."""

from stellwerk_fw.rules.codes import TRACK_CLEAR
from stellwerk_fw.rules.fields import (
    CLEAR_MS,
    FIRST_POINTS,
    FIRST_SECTION,
    FLAGS,
    HOLDER,
    JUST_CLEARED,
    OCCUPIED,
    RESERVED_FOR,
    ROW,
    START_LOCKED,
    TIMER,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def read_track_circuits(table: ptr16, state: ptr32, inputs: ptr8, elapsed_ms: int) -> None:
    """Occupied counts at once; clear only after `clear_s` without a break."""
    clear_ms = table[CLEAR_MS] | table[CLEAR_MS + 1] << 16
    for section in range(table[FIRST_SECTION] << 2, table[FIRST_POINTS] << 2, ROW):
        flags = state[section + FLAGS] & OCCUPIED
        if not inputs[section >> 2] & TRACK_CLEAR:
            flags = OCCUPIED
            state[section + TIMER] = 0
        elif flags:
            # The timer starts at the first clear reading, for the time before it is unknown.
            state[section + TIMER] += elapsed_ms if state[section + TIMER] else 1
            if state[section + TIMER] > clear_ms:
                flags = JUST_CLEARED
        state[section + FLAGS] = flags | START_LOCKED if state[section + RESERVED_FOR] else flags
        state[section + HOLDER] = 0
