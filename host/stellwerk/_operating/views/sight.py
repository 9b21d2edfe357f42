"""What is known of the railway. The box's outputs are only orders, and some never arrive."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from stellwerk._operating.clients.events import changes
from stellwerk._operating.clients.status import Status
from stellwerk._operating.clients.timers import Timers
from stellwerk_fw.link import messages
from stellwerk_fw.rules import codes

UNKNOWN = "unknown"


@dataclass(frozen=True)
class Sight:
    """A recording has no `timers`, nor has old firmware. `unconfirmed` are signals' numbers."""

    status: Status
    timers: Timers | None = None
    unconfirmed: frozenset[int] = frozenset()

    @cached_property
    def is_standing(self) -> bool:
        """A bus is lost, so the rules are not running."""
        timer = (self.timers or {}).get(codes.BOX)
        return bool(timer and timer.kind == messages.STANDING_STILL)

    @property
    def is_cut_off(self) -> bool:
        """Its orders may not be reaching the signals."""
        return self.is_standing or self.status.has_lost_outputs

    def signal(self, name: str) -> str:
        """Its aspect; or failed, if it does not prove stop; or unknown."""
        status = self.status
        if self.is_cut_off or status.numbering.signals[name] in self.unconfirmed:
            return UNKNOWN
        aspect = status.aspect(name)
        return "failed" if aspect == "stop" and status.has_failed(name) else aspect

    def section(self, name: str) -> str:
        """A detector that is not heard reads occupied, and one on dead track sees nothing."""
        state = self.status.section(name)
        if self.status.track_is_dead and state == "free":
            return UNKNOWN
        return UNKNOWN if self.is_standing and state == "occupied" else state

    def points(self, name: str) -> str:
        state = self.status.points(name)
        return UNKNOWN if self.is_standing and state == "undetected" else state

    def ground_frame(self, name: str) -> str:
        return UNKNOWN if self.is_standing else self.status.ground_frame(name)

    def deck(self, name: str) -> str:
        return UNKNOWN if self.is_standing else self.status.deck(name)

    def crossing(self, name: str) -> str:
        return UNKNOWN if self.is_standing else self.status.level_crossing(name)


def news(before: Sight, after: Sight) -> Iterator[tuple[str, str]]:
    """As `changes`, but a signal is said to show only what it is known to."""
    if before == after:
        return
    if not after.is_standing:
        yield from (each for each in changes(before.status, after.status) if each[0] != "signal")
    elif not before.is_standing:
        yield "box", "the box stands still, and gives up its routes"
    for name in after.status.numbering.signals:
        state = after.signal(name)
        # A stop that is only unconfirmed has an alarm of its own, if that lasts.
        if after.is_cut_off and not before.is_cut_off:
            yield "signal", f"what signal {name} shows is unknown"
        elif state not in (before.signal(name), UNKNOWN, "failed"):
            yield "signal", f"signal {name} shows {state}"
