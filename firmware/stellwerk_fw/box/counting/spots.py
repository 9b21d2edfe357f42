"""Follows trains by one sensor at each joint, which sees no direction."""

from stellwerk_fw.box.counting.tally import Counter, Tally


class Spot(Counter):
    """While a train is passing, both sections are occupied. Then the one that it has `_left` is
    clear. If its direction is in doubt, it `_may_be_either_side` until another sensor sees it.
    """

    def __init__(self, first: Tally, second: Tally, signals: "list[int]", gap_ms: int) -> None:
        """`signals` read out of each side here, or are 0."""
        super().__init__(first, second)
        self._signals, self._gap_ms = signals, gap_ms
        self._is_covered = self._was_covered = self._is_passing = False
        self._may_be_either_side = False
        self._free_ms = 0
        self._left: Tally | None = None

    def see(self, covered: int) -> None:
        self._is_covered = bool(covered)
        self._was_covered = self._was_covered or self._is_covered

    def work(self, elapsed_ms: int, outputs: bytearray) -> None:
        if self._was_covered:
            self._was_covered, self._free_ms = self._is_covered, 0
            if not (self._is_passing or self._may_be_either_side):
                self._begin(outputs)
            self._is_passing = True
        elif self._is_passing:
            # The time starts at the first free reading, for the time before it is unknown.
            self._free_ms += elapsed_ms if self._free_ms else 1
            if self._free_ms > self._gap_ms:
                self._is_passing = False
                self._end()
        if self._is_passing:
            self.first.is_busy = self.second.is_busy = True

    def place(self, side: Tally) -> None:
        side.is_unknown = side.is_unknown or bool(side.count)
        side.count, side.moved_at = 1, None

    def zero(self, side: Tally) -> None:
        self._may_be_either_side = False

    def _begin(self, outputs: bytearray) -> None:
        first, second = self.first, self.second
        in_first, in_second = _may_hold_train(first), _may_hold_train(second)
        if not (first.section and second.section):
            self._begin_at_edge(first if first.section else second, outputs)
        elif in_first != in_second:
            left = first if in_first else second
            self._pass_from(left)
            if not self._is_expected_from(left, outputs):
                self._doubt_direction()
        elif in_first and (
            self._is_expected_from(first, outputs) != self._is_expected_from(second, outputs)
        ):
            left = first if self._is_expected_from(first, outputs) else second
            self._pass_from(left)
            entered = self.across(left)
            entered.is_unknown = True  # one train that leaves it will not empty it
        else:
            self.lose_counts()

    def _begin_at_edge(self, inside: Tally, outputs: bytearray) -> None:
        """No sensor beyond could settle a doubt."""
        outside = self.across(inside)
        signal = self._signal_out_of(outside)
        if not _may_hold_train(inside):
            self._pass_from(outside)
        elif self._is_expected_from(inside, outputs) and not (signal and outputs[signal]):
            self._pass_from(inside)
        else:
            self.lose_counts()

    def _signal_out_of(self, side: Tally) -> int:
        return self._signals[0 if side is self.first else 1]

    def _is_expected_from(self, side: Tally, outputs: bytearray) -> bool:
        """Else it may only be nosing past a signal, or have stood with a gap over the sensor."""
        signal = self._signal_out_of(side)
        return bool(outputs[signal]) if signal else side.moved_at is not self

    def _pass_from(self, left: Tally) -> None:
        entered = self.across(left)
        entered.count, entered.moved_at, entered.was_inward = 1, self, True
        self._left, left.was_inward = left, False
        for other in left.sensors:
            if other is not self and isinstance(other, Spot) and not left.is_unknown:
                other._follow_into(left)

    def _follow_into(self, side: Tally) -> None:
        """The train has reached the far end of that side, so that is the way that it is going."""
        if self._is_passing or self._may_be_either_side:
            self._left, self._may_be_either_side = self.across(side), False
            if not self._is_passing:
                self._end()

    def _doubt_direction(self) -> None:
        self._left = None
        self.first.was_inward = self.second.was_inward = False
        if self.first.section and self.second.section:
            self._may_be_either_side = True
        else:
            self.lose_counts()

    def _end(self) -> None:
        left, self._left = self._left, None
        if not left:
            return
        has_backed = False
        for other in left.sensors:
            if other is not self and isinstance(other, Spot) and other._is_passing:
                has_backed = True
                other._doubt_direction()
                behind = other.across(left)
                behind.moved_at = None  # so it may leave as it came
        if has_backed:
            self._doubt_direction()
            return
        left.empty()
        for other in left.sensors:
            if isinstance(other, Spot) and other._may_be_either_side and not left.is_unknown:
                other._follow_into(left)


def _may_hold_train(side: Tally) -> bool:
    return side.is_unknown or bool(side.count)
