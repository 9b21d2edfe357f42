"""Asks the box for the routes that trains are given, and sees that their signals clear."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

from stellwerk._describing.control.model import Route
from stellwerk._operating.automatic.glance import Glance
from stellwerk._operating.automatic.moves import Move, Network
from stellwerk._operating.automatic.runs import Booking
from stellwerk._operating.clients.status import Command, Notice, Status

Ask = Callable[[Command], Notice | None]
_ASK_AGAIN_S = 1.0
_SCAN_AND_LINK_S = 1.0
# A signaller who has cancelled a route gets this long to do what he meant to.
_LEFT_ALONE_S = 30.0
_BARRED_S = 15.0
_THROW_AGAIN_S = 30.0
_TIMINGS_KEPT = 4
_LONGEST_LEAD_S = 60.0
# Refusals that another train's passing may cause.
_PASSING = {
    "section-occupied",
    "section-held",
    "locked-for-train",
    "points-locked",
    "points-occupied",
    "points-undetected",
    "route-in-use",
    "trains-would-meet",
    "line-opposed",
    "line-occupied",
    "section-hides-train",
}


class Signalman:
    """`ours` are the routes that were set for automatic trains, for as long as they are held."""

    def __init__(self, network: Network, ask: Ask) -> None:
        self.ours: set[Route] = set()
        self._layout, self._ask = network.layout, ask
        timing = self._layout.timing
        # By then, whatever another train has left locked is free.
        self._patience_s = timing.release_s + timing.overlap_s + 60
        self._refused: dict[Route, tuple[float, float, str]] = {}
        self._barred: dict[Route, tuple[float, str]] = {}
        # By the route, and whether any points had to move.
        self._took_s: dict[tuple[Route, bool], deque[float]] = {}
        self._timing: dict[Route, tuple[bool, float]] = {}
        self._thrown_s: dict[str, float] = {}

    def barred(self, now_s: float) -> Iterator[tuple[Route, str]]:
        """Routes that the box will not give for now, for a cause that its report does not show."""
        self._barred = {route: bar for route, bar in self._barred.items() if bar[0] > now_s}
        return ((route, words) for route, (_, words) in self._barred.items())

    def forget_freed(self, status: Status) -> None:
        self.ours = {route for route in self.ours if status.route(route.name) == "held"}

    def setting_s(self, move: Move, status: Status) -> float:
        """The most that its signals should take to clear: as of late, or by the layout."""
        layout, times_s = self._layout, [0.0]
        for route in move.routes:
            moving = _moving(route, status)
            if took_s := self._took_s.get((route, bool(moving))):
                times_s.append(max(took_s))
                continue
            if moving:
                times_s.append(
                    layout.timing.throw_s + (moving - 1) * layout.timing.stagger_ms / 1000
                )
            for road in layout.level_crossings.values():
                times_s += (road.close_s for way in route.path if way.piece in road.pieces)
        return _SCAN_AND_LINK_S + max(times_s)

    def hindrance(self, move: Move, status: Status) -> str:
        """What the box would certainly refuse it for."""
        for route in move.routes:
            is_held = status.route(route.name) == "held"
            for name in route.sections:
                if status.occupancy(name) != "clear":
                    return f"section {name} is occupied"
                if status.is_route_locked(name) and not is_held:
                    return f"section {name} is held for another train"
        return ""

    def set(self, route: Route, status: Status, now_s: float) -> str:
        """Why it is not set, if it is not."""
        first_s, last_s, words = self._refused.get(route, (now_s, -_ASK_AGAIN_S, ""))
        if words and now_s < last_s + _ASK_AGAIN_S:
            return words
        words, is_passing = self._answer(route, status)
        if not words:
            self._refused.pop(route, None)
            self.ours.add(route)
            if status.route(route.name) == "free":
                self._timing[route] = (bool(_moving(route, status)), now_s)
            return ""
        first_s = first_s if now_s < last_s + 2 * _BARRED_S else now_s
        self._refused[route] = (first_s, now_s, words)
        if now_s > first_s + (self._patience_s if is_passing else 3 * _ASK_AGAIN_S):
            self._barred[route] = (now_s + _BARRED_S, words)
        return words

    def mind(self, booking: Booking, status: Status, now_s: float) -> str:
        """Why its signal is still at stop, if it is. One that has dropped is asked for again."""
        route = booking.route
        if status.is_showing(route.name):
            booking.is_set = booking.has_cleared = True
            if timing := self._timing.pop(route, None):
                took_s = self._took_s.setdefault((route, timing[0]), deque(maxlen=_TIMINGS_KEPT))
                took_s.append(min(now_s - timing[1], _LONGEST_LEAD_S))
            return ""
        is_slow = now_s > booking.asked_s + self._layout.timing.throw_s + _BARRED_S
        if not booking.is_set or booking.has_cleared or is_slow:
            if words := self.set(route, status, now_s):
                return words
            booking.is_set, booking.has_cleared, booking.asked_s = True, False, now_s
        return f"signal {route.entry} has not cleared yet"

    def fails(self, booking: Booking, glance: Glance) -> bool:
        """For one with a fault on its way. Points that have failed one way may yet go back."""
        route, now_s = booking.route, glance.now_s
        is_overdue = now_s > booking.asked_s + self._layout.timing.throw_s + _SCAN_AND_LINK_S
        if glance.status.is_showing(route.name) or not (is_overdue or booking.has_cleared):
            return False
        self._barred[route] = (now_s + _BARRED_S, f"signal {route.entry} has failed to clear")
        return True

    def first_lost(self, bookings: Iterable[Booking], status: Status) -> Booking | None:
        """One whose route has been cancelled, or forgotten by the box."""
        for booking in bookings:
            name = booking.route.name
            is_ending = status.is_cancelled(name) or status.is_released(name)
            if booking.is_set and (is_ending or status.route(name) == "free"):
                return booking
        return None

    def leave_alone(self, route: Route, now_s: float) -> None:
        words = f"the signaller has just cancelled route {route.name}"
        self._barred[route] = (now_s + _LEFT_ALONE_S, words)

    def wait_for_line(self, route: Route, now_s: float) -> None:
        """The box has given it up, as its offer was turned down."""
        self._barred[route] = (now_s + _BARRED_S, "the next box has not accepted it")

    def give_up(self, bookings: Iterable[Booking]) -> None:
        for booking in bookings:
            if booking.is_set and not self._layout.signals[booking.route.entry].automatic:
                self._ask(Command("cancel", booking.route.name))

    def throw_again(self, points: str, status: Status, now_s: float) -> None:
        """A motor that has run out of time is switched off, and would never show itself mended."""
        lie = status.lie_asked(points)
        if now_s > self._thrown_s.setdefault(points, now_s) + _THROW_AGAIN_S and lie:
            self._thrown_s[points] = now_s
            self._ask(Command("lever", points, lie))

    def _answer(self, route: Route, status: Status) -> tuple[str, bool]:
        """And whether another train's passing may be the cause."""
        if status.is_showing(route.name):
            return "", True
        if self._layout.signals[route.entry].automatic:
            if status.route(route.name) == "held" and not status.is_cancelled(route.name):
                return "", True
            if not route.line or status.direction(route.line.line) == route.line.direction:
                return f"automatic signal {route.entry} is kept at stop", False
        refusal = self._ask(Command("set", route.name))
        return (refusal.text, refusal.reason in _PASSING) if refusal else ("", True)


def _moving(route: Route, status: Status) -> int:
    """How many sets of points it would throw."""
    lies = route.points | route.flank.points | route.overlap.needs
    return sum(status.points(name) != lie for name, lie in lies.items())
