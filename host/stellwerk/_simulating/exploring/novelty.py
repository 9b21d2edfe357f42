"""Says which states are worth branching from, when there is no time to branch from them all.

A wreck needs one element to be in some state while a train is in some place. So a state is new
if it is the first to bring such a pair together.
"""

from collections import defaultdict
from collections.abc import Hashable

from stellwerk._simulating.exploring.world import Likeness
from stellwerk_fw.rules.codes import ROW

_ROW_BYTES = 4 * ROW


class Novelty:
    def __init__(self, most_faults: int) -> None:
        self._most_faults = most_faults
        self._met: dict[Hashable, set[Hashable]] = defaultdict(set)

    def is_new(self, likeness: Likeness, faults: int) -> bool:
        """A pair that took more faults to reach is new again."""
        trains, memory, inputs, _ = likeness
        elements = {
            (number, memory[at : at + _ROW_BYTES], inputs[number : number + 1])
            for number, at in enumerate(range(0, len(memory), _ROW_BYTES))
        }
        heads = frozenset(train.head for train in trains)
        is_new = False
        for doing in [train.doing for train in trains] or [None]:
            if not elements <= self._met[doing, heads, faults]:
                is_new = True
                for more in range(faults, self._most_faults + 1):
                    self._met[doing, heads, more] |= elements
        return is_new
