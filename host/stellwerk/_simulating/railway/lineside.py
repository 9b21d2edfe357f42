"""Point machines, signal heads and barriers, with their faults."""

from stellwerk._describing.layout.model import OTHER_LIE, Layout, LevelCrossing, Lie

THROW_MS = 2000
PROVE_MS = 300
BARRIERS_MS = 5000
# On pins, an order may be seen this much after the box began to time it.
_LATE_MS = 60
# Nothing is due to change.
FOR_EVER_MS = 1 << 40


class PointMachine:
    def __init__(self, throw_ms: int = THROW_MS) -> None:
        self.valve: Lie | None = None
        self._ends: dict[Lie, int] = {"normal": 0, "reverse": throw_ms}
        self._reach = dict(self._ends)
        self._travel_ms = 0
        self._forced_ms = 0
        self._last_lie: Lie = "normal"

    @property
    def lie(self) -> Lie | None:
        """Where the blades lie closed, which is also the contact that is made."""
        closed = self._travel_ms == self._ends[self._last_lie] and not self._forced_ms
        return self._last_lie if closed else None

    @property
    def is_jammed(self) -> bool:
        return self._reach != self._ends

    @property
    def is_moving(self) -> bool:
        return self.valve is not None and self._travel_ms != self._reach[self.valve]

    @property
    def quiet_ms(self) -> int:
        """How long the contacts will stay as they are, at least."""
        if self.valve and self.is_moving:
            travel_ms = 1 if self.lie else abs(self._reach[self.valve] - self._travel_ms)
            return min(travel_ms, self._forced_ms or FOR_EVER_MS)
        return self._forced_ms or FOR_EVER_MS

    def advance(self, ms: int) -> None:
        self._forced_ms = max(0, self._forced_ms - ms)
        if self.valve:
            self._travel_ms += max(-ms, min(ms, self._reach[self.valve] - self._travel_ms))
            if self._travel_ms == self._ends[self.valve]:
                self._last_lie = self.valve

    def pull_by_hand(self, lie: Lie) -> None:
        self.valve = lie
        self.advance(1)

    def force_open(self, ms: int) -> None:
        self._forced_ms = max(self._forced_ms, ms)

    def jam(self) -> None:
        """A stone in the open blade: it stops just short of closing."""
        blocked = OTHER_LIE[self._last_lie]
        self._reach[blocked] = self._ends[blocked] + (1 if blocked == "normal" else -1)

    def mend(self) -> None:
        self._reach = dict(self._ends)


class SignalHead:
    """A jammed head never proves stop. Drivers take a doubtful signal as it is commanded."""

    def __init__(self, prove_ms: int = PROVE_MS) -> None:
        self.lamps = self.last_aspect = 0
        # The train that has passed it since it cleared.
        self.taken_by = ""
        self.is_jammed = False
        self._prove_ms = prove_ms
        self._falling_ms = 0

    @property
    def at_stop(self) -> bool:
        return not (self.lamps or self._falling_ms or self.is_jammed)

    @property
    def quiet_ms(self) -> int:
        return self._falling_ms or FOR_EVER_MS

    def show(self, lamps: int) -> None:
        if self.lamps and not lamps:
            self._falling_ms, self.taken_by = self._prove_ms, ""
        self.lamps, self.last_aspect = lamps, lamps or self.last_aspect

    def advance(self, ms: int) -> None:
        self._falling_ms = max(0, self._falling_ms - ms)

    def jam(self) -> None:
        self.is_jammed = True

    def mend(self) -> None:
        self.is_jammed = False


def closing_ms(road: LevelCrossing) -> int:
    return BARRIERS_MS if road.proving else round(1000 * road.close_s)


def longest_closing_ms(layout: Layout) -> int:
    return max(map(closing_ms, layout.level_crossings.values()), default=0)


class Barriers:
    """They fall with no current. Jammed ones fall no further, and are not quite down.

    Lights alone go out at once, and count as down when they have shown for their warning time.
    """

    def __init__(self, road: LevelCrossing) -> None:
        self._are_lights = not road.proving
        self._travel_ms = max(closing_ms(road) - _LATE_MS * self._are_lights, 1)
        self.has_current = self.is_welded = self.is_jammed = False
        # They have been jammed since they were last down.
        self.were_disturbed = False
        self._raised_ms = 0

    @property
    def state(self) -> str:
        return {0: "down", self._travel_ms: "up"}.get(self._raised_ms, "part way")

    @property
    def proves_closed(self) -> bool:
        return self.is_welded or not self._raised_ms

    @property
    def quiet_ms(self) -> int:
        if self.has_current:
            return (self._travel_ms - self._raised_ms or FOR_EVER_MS) if self._raised_ms else 1
        return FOR_EVER_MS if self.is_jammed else self._raised_ms or FOR_EVER_MS

    def advance(self, ms: int) -> None:
        if self.has_current:
            risen_ms = self._travel_ms if self._are_lights else ms
            self._raised_ms = min(self._raised_ms + risen_ms, self._travel_ms)
        elif not self.is_jammed:
            self._raised_ms = max(self._raised_ms - ms, 0)
            self.were_disturbed = self.were_disturbed and bool(self._raised_ms)

    def jam(self) -> None:
        self.is_jammed = self.were_disturbed = True
        self._raised_ms = self._raised_ms or 1

    def mend(self) -> None:
        self.is_jammed = self.is_welded = False
