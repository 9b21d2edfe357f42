"""Walks the table's lists. A word that refers to a list holds its address divided by four.

A list of points is its length, then each address plus the position that is needed.

A list of sections or signals is the number of runs, the number of elements, then the first and
last address of each run, which may ascend or descend. Runs let a large station fit in a Pico.
"""

from stellwerk_fw.rules.fields import FLAGS, HOLDER, ROW
from stellwerk_fw.subset import ptr16, ptr32, viper


@viper
def find(table: ptr16, state: ptr32, elements: int, skip: int, mask: int) -> int:
    """The first element, after skipping some, that has any flag of the mask; else 0."""
    runs = (elements << 2) + 2
    place = 0
    for run in range(runs, runs + 2 * table[runs - 2], 2):
        stride = ROW if table[run] <= table[run + 1] else -ROW
        element = table[run] - stride
        while element != table[run + 1]:
            element += stride
            place += 1
            if state[element + FLAGS] & mask and place > skip:
                return element
    return 0


@viper
def mark(table: ptr16, state: ptr32, elements: int, skip: int, flags: int, holder: int) -> None:
    """Flag each element, after skipping some, and name its holder if there is one."""
    runs = (elements << 2) + 2
    place = 0
    for run in range(runs, runs + 2 * table[runs - 2], 2):
        stride = ROW if table[run] <= table[run + 1] else -ROW
        element = table[run] - stride
        while element != table[run + 1]:
            element += stride
            place += 1
            if place > skip:
                state[element + FLAGS] |= flags
                if holder:
                    state[element + HOLDER] = holder


@viper
def flags_at(table: ptr16, state: ptr32, elements: int, wanted: int) -> int:
    """The flags of the element at one place, counted from 0; none past the end."""
    runs = (elements << 2) + 2
    place = 0
    for run in range(runs, runs + 2 * table[runs - 2], 2):
        stride = ROW if table[run] <= table[run + 1] else -ROW
        element = table[run] - stride
        while element != table[run + 1]:
            element += stride
            if place == wanted:
                return state[element + FLAGS]
            place += 1
    return 0
