"""What is known of one counted section, and what its two kinds of sensor have in common."""


class Tally:
    """`count` is of axles, or with spot sensors of trains. Outside a sensor, `section` is 0."""

    def __init__(self, section: int) -> None:
        self.section = section
        self.sensors: list[Counter] = []
        self.count = 0
        self.is_unknown = self.was_unknown = True
        # One of its sensors sees something in this scan.
        self.is_busy = False
        # Where the last movement was, and whether that was inwards.
        self.moved_at: Counter | None = None
        self.was_inward = False
        # Nothing would show if an axle had been missed on its way in.
        self.is_unchecked = False
        self.zero_for_ms = 0
        # Only on a bench.
        self.is_shunted = False

    def lose_count(self) -> None:
        """A sensor has failed, so not even the last movement is known."""
        self.is_unknown, self.was_inward = True, False

    def empty(self) -> None:
        self.count, self.moved_at, self.was_inward = 0, None, False
        self.is_unchecked = False


class Counter:
    """A sensor at the joint between two sections."""

    def __init__(self, first: Tally, second: Tally) -> None:
        self.first, self.second = first, second
        first.sensors.append(self)
        second.sensors.append(self)

    def across(self, side: Tally) -> Tally:
        return self.second if side is self.first else self.first

    def lose_counts(self) -> None:
        self.first.lose_count()
        self.second.lose_count()

    def see(self, covered: int) -> None:
        """A bit for each channel that sees something."""
        raise NotImplementedError

    def work(self, elapsed_ms: int, outputs: bytearray) -> None:
        """Passes on to its sections what it has seen since the last scan."""
        raise NotImplementedError

    def place(self, side: Tally) -> None:
        """Stock has been put on that side. Only one of its sensors is told."""
        raise NotImplementedError

    def zero(self, side: Tally) -> None:
        """That side is about to be taken as empty."""
        raise NotImplementedError
