"""Counts axles from a head's two channels, which overlap along the rail."""

from stellwerk_fw.box.counting.tally import Counter, Tally

# How far a wheel is over the head, by the channels that see it: none, the first, both, the second.
_PHASES = b"\x00\x01\x03\x02"
_BOTH_SEE_IT = 2
_WRAP = 0xFFFF


class Head(Counter):
    """`see` runs in an interrupt, once for each edge. It alone writes its fields, and they only
    run on, so a scan can read them at any moment.
    """

    def __init__(self, first: Tally, second: Tally) -> None:
        super().__init__(first, second)
        self._phase = self._edges = self._axles = self._faults = 0
        # Since the head was last free: the phases run, and how often both channels saw the wheel.
        self._travel = self._covers = 0
        self._is_spoilt = False
        # Each channel has seen it alone, so neither is stuck.
        self._has_crossed = False
        # Only one channel saw the last wheel, which then went away.
        self._was_nudged = False
        self._taken_edges = self._taken_axles = self._taken_faults = 0

    def see(self, covered: int) -> None:
        phase = _PHASES[covered]
        moved, self._phase = (phase - self._phase) & 3, phase
        self._edges = (self._edges + 1) & _WRAP
        if moved & 1:
            self._travel += 2 - moved
            self._has_crossed = self._has_crossed or abs(self._travel) == 3
        else:
            # Both channels have changed, or an edge has changed nothing: some edge was missed.
            self._is_spoilt = True
            self._faults = (self._faults + 1) & _WRAP
        if phase == _BOTH_SEE_IT:
            self._covers, self._was_nudged = 2 if self._covers else 1, False
        elif not phase:
            self._end_wheel()

    def _end_wheel(self) -> None:
        """With one channel stuck, a train looks like a wheel that rocks. Once is let pass."""
        if self._travel and not self._is_spoilt:
            self._axles = (self._axles + (self._travel >> 2)) & _WRAP
        elif self._is_spoilt or self._was_nudged or (self._covers > 1 and not self._has_crossed):
            self._faults = (self._faults + 1) & _WRAP
        self._was_nudged = not (self._covers or self._is_spoilt)
        self._travel = self._covers = 0
        self._is_spoilt = self._has_crossed = False

    def work(self, elapsed_ms: int, outputs: bytearray) -> None:
        edges = self._edges
        if edges == self._taken_edges and not self._phase:
            return
        self._taken_edges = edges
        self.first.is_busy = self.second.is_busy = True
        axles, faults = self._axles, self._faults
        passed = ((axles - self._taken_axles + 0x8000) & _WRAP) - 0x8000
        if passed > 0:
            self._count(self.first, self.second, passed)
        elif passed:
            self._count(self.second, self.first, -passed)
        if faults != self._taken_faults:
            self.lose_counts()
        self._taken_axles, self._taken_faults = axles, faults

    def _count(self, left: Tally, entered: Tally, axles: int) -> None:
        entered.count = min(entered.count + axles, _WRAP)
        entered.moved_at, entered.was_inward = self, True
        entered.is_unchecked = entered.is_unchecked or left.is_unknown or not left.section
        left.zero_for_ms = 0
        left.count -= axles
        left.moved_at, left.was_inward = self, False
        if left.count < 0:
            left.count, left.is_unknown = 0, True
        elif not left.count:
            # No vehicle has just one axle. So one that is left next door was missed on its way in.
            for head in left.sensors:
                behind = head.across(left)
                if behind.count and _has_sent_axles(behind, head):
                    left.is_unknown = left.is_unknown or behind.count == 1
                    left.is_unchecked = True
                elif behind.section and behind.is_unknown and head is not self:
                    left.is_unchecked = True

    def place(self, side: Tally) -> None:
        side.is_unknown = True

    def zero(self, side: Tally) -> None:
        """Axles that were never counted out of it were not counted into the next section either."""
        ahead = self.across(side)
        if side.count and ahead.count and _has_sent_axles(side, self):
            ahead.is_unknown = True
        elif side.is_unknown and ahead.count:
            ahead.is_unchecked = True


def _has_sent_axles(side: Tally, head: Counter) -> bool:
    return side.moved_at is head and bool(side.section) and not side.was_inward
