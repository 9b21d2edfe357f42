"""A servo's horn, as the width of its pulses moves it."""

# What the fixture's interrupts and a PCA9685's steps can put a width out by, with room to spare.
_NEAR_US = 50
# The fixture tells the median of three pulses.
_KNOWN_AFTER_MS = 60


class Servo:
    """Its ends are 0, for normal or stop, and 1. With no pulses it stays where it is."""

    def __init__(self, first_us: int, second_us: int, travel_ms: int) -> None:
        self.ends_us, self.travel_ms = (first_us, second_us), travel_ms
        self.width_us = 0
        # The end that it is at, and the one that it was last moving to.
        self.end: int | None = None
        self.bound_for: int | None = None
        self._span_us = max(abs(second_us - first_us), 1)
        self._near_us = min(_NEAR_US, self._span_us / 3)
        self._mark_us = 0

    @property
    def starting_ms(self) -> int:
        """How long after its order it can be seen to have left an end."""
        return round(self.travel_ms * self._near_us / self._span_us) + _KNOWN_AFTER_MS

    def take(self, width_us: int) -> None:
        self.width_us = width_us
        if not width_us:
            return
        away_us = [abs(width_us - end_us) for end_us in self.ends_us]
        nearer = int(away_us[1] < away_us[0])
        self.end = nearer if away_us[nearer] <= self._near_us else None
        if self.end is not None or self.bound_for is None:
            self.bound_for = nearer
            self._mark_us = width_us if self.end is None else self.ends_us[nearer]
        elif abs(width_us - self._mark_us) > self._near_us:
            self.bound_for = int((width_us > self._mark_us) == (self.ends_us[1] > self.ends_us[0]))
            self._mark_us = width_us

    def obeys(self, end: int | None) -> bool:
        """With no end, it should have no pulses."""
        return not self.width_us if end is None else bool(self.width_us) and self.end == end
