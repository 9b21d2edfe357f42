"""Asks the box how far a locomotive may go, as an onboard unit does by radio."""

import math
import struct
from collections.abc import Callable

from stellwerk._describing.layout.model import Passage
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.driving.named import Named
from stellwerk_fw.link import radio
from stellwerk_fw.link.messages import GRANT_REPLY, GRANT_REQUEST
from stellwerk_fw.onboard.path import Path

# Takes a request to the firmware's `hosted_trains.answer`, and brings back the reply.
Ask = Callable[[bytes], bytes]
# No rounding at the box may put the head on the other side of a joint.
_CLEAR_OF_JOINT_M = 0.05
_MOST_WAYS = 255


class Authority:
    """To the supervisor, this is the grant. Its places count from the start of the train's ways."""

    def __init__(self, number: int, chart: Chart, ask: Ask) -> None:
        self.is_on_sight = False
        self.ways_with_ends: list[tuple[Passage, float]] = []
        self._number, self._chart, self._ask = number, chart, ask
        self._void(0.0)

    def renew(
        self, train: Named, path: Path, flags: int, place: tuple[float, float, float]
    ) -> None:
        """`place` has the tail, and the least and the most that the head is at."""
        line, (tail_m, low_m, high_m) = self._chart.line, place
        ways = [self._chart.numbers[way] for way in train.ways]
        first = len(train.left)
        low_m = min(low_m + _CLEAR_OF_JOINT_M, path.ends[first + len(ways) - 1] - _CLEAR_OF_JOINT_M)
        choices = line.choices(ways)
        if choices < 0 or len(ways) > _MOST_WAYS:
            self._void(low_m)
            return
        flags |= radio.IS_ON_SIGHT * self.is_on_sight
        fields = (self._number, flags, ways[0], len(ways), choices, tail_m, low_m, high_m, low_m)
        reply = self._ask(struct.pack(GRANT_REQUEST, *fields))
        _, count, choices, short_m, granted = struct.unpack(GRANT_REPLY, reply)
        self.is_called_on, count = count >= radio.AT_WALKING_PACE, count & ~radio.AT_WALKING_PACE
        first = max(path.index_at(low_m), first)
        if not count:
            self._void(low_m)
            return
        path.lay(first, line.unpack(path.ways[first], count, choices))
        self.is_fresh, self.is_for_moving = True, bool(flags & radio.WANTS_TO_MOVE)
        self.end_m = path.ends[first + count - 1] - short_m
        self.leaves = bool(granted & radio.LEAVES)
        self.ends_at_danger = granted & (radio.AT_DANGER | radio.AT_TRAIN) == radio.AT_DANGER
        self.next_lamps = granted & radio.LAMPS if granted & radio.HAS_SIGNAL else -1
        self.is_over_shunt_route = bool(granted & radio.OVER_SHUNT_ROUTE)
        self.is_on_sight |= self.is_over_shunt_route
        self.ways_with_ends = [
            (self._chart.ways[path.ways[at]], path.ends[at]) for at in range(first, first + count)
        ]

    def end_with(self, last: Passage) -> None:
        """Makes it no longer than to the end of this way, if it runs over it."""
        for count, (way, end_m) in enumerate(self.ways_with_ends, 1):
            if way is last and (self.leaves or end_m < self.end_m):
                self.end_m, self.leaves, self.ends_at_danger = end_m, False, False
                del self.ways_with_ends[count:]

    def give_up(self) -> None:
        """The box forgets the train, and frees what it had reserved."""
        self._ask(struct.pack(GRANT_REQUEST, self._number, radio.HAS_LEFT, *[0] * 7))

    @property
    def reach_m(self) -> float:
        return math.inf if self.leaves else self.end_m

    def _void(self, head_m: float) -> None:
        self.end_m = head_m
        self.leaves = self.ends_at_danger = self.is_for_moving = self.is_fresh = False
        self.is_over_shunt_route = self.is_called_on = False
        self.next_signal, self.next_lamps = 0, -1
        self.ways_with_ends = []
