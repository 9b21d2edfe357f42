"""Holds the simulated railway to a real clock, and measures how well that goes."""

import time
from collections.abc import Callable

from stellwerk._common.link import LinkError

# One step of the trains. Later than that, the board has seen another railway than the rig's.
LATEST_MS = 100
_NAP_MS = 1


class FellBehindError(LinkError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"The run is invalid, for the rig could not keep up: {cause}.")


class Clock:
    """The host's. The emulator has its own."""

    def ms(self) -> float:
        return 1000 * time.monotonic()

    def nap(self, most_ms: float) -> None:
        """May return early."""
        time.sleep(min(most_ms, _NAP_MS) / 1000)


class Pace:
    """`jitter_ms` is the most by which anything has been done too late."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.jitter_ms = 0.0
        self.zero_ms = clock.ms()

    @property
    def now_ms(self) -> float:
        return self.clock.ms() - self.zero_ms

    def set_to(self, now_ms: float) -> None:
        self.zero_ms = self.clock.ms() - now_ms

    def wait(self, due_ms: int, is_woken: Callable[[], bool] = lambda: False) -> None:
        while (left_ms := due_ms - self.now_ms) > 0:
            if is_woken():
                return
            self.clock.nap(left_ms)
        self.note_late(-left_ms)

    def note_late(self, late_ms: float) -> None:
        self.jitter_ms = max(self.jitter_ms, late_ms)
        if late_ms > LATEST_MS:
            raise FellBehindError(f"it was {late_ms:.0f} ms late, and {LATEST_MS} ms is allowed")
