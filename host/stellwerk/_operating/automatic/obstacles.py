"""Whatever is in the way of automatic trains, and is not one of them."""

from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Literal, NamedTuple

from stellwerk._describing.control.conflicts import can_follow
from stellwerk._describing.control.model import Route, sections_of
from stellwerk._describing.layout.model import OTHER_LIE
from stellwerk._describing.layout.single_lines import BACKWARD, FORWARD
from stellwerk._operating.automatic.claims import Claim
from stellwerk._operating.automatic.moves import Network, Stand, Ways
from stellwerk._operating.automatic.runs import Trail
from stellwerk._operating.clients.status import Status


class Obstacle(NamedTuple):
    """A `vehicle` may want to come the other way, and a `fault` keeps a signal from clearing."""

    claims: int
    words: str
    kind: Literal["vehicle", "fault", "other"] = "other"


class Obstacles:
    def __init__(self, network: Network) -> None:
        self._network, self._layout, self._claims = network, network.layout, network.claims
        self._routes = [route for routes in network.routes_from.values() for route in routes]
        self._set_route = cache(self._claims_of_set_route)
        self._stock = cache(self._claims_of_stock)

    def held_signal(self, name: str, let_past: Collection[Route]) -> Obstacle:
        routes = (r for r in self._network.routes_from.get(name, ()) if r not in let_past)
        return Obstacle(self._barring(routes), f"signal {name} is held")

    def refused(self, route: Route, words: str) -> Obstacle:
        return Obstacle(self._barring([route]), words)

    def idle_train(self, name: str, stand: Stand) -> Obstacle:
        words = f"train {name} is on {stand.ways[-1].piece.section}"
        return Obstacle(self._network.takes(stand), words, "vehicle")

    def standing_train(self, name: str, trail: Trail, ways: Ways) -> Obstacle:
        """It has orders, so it will go on in the end."""
        sections = self._claims.sections(sections_of((*ways, *trail.ahead)))
        words = f"train {name} stands on {ways[-1].piece.section}"
        return Obstacle(sections | self._network.takes(trail.stand), words)

    def shown_by(
        self, status: Status, named: Collection[str], ours: Collection[Route]
    ) -> Iterator[Obstacle]:
        """`named` are the sections that trains account for, and `ours` the routes set for them."""
        yield from self._faults(status)
        for name in self._layout.sections:
            if name not in named and (state := status.occupancy(name)) != "clear":
                words = "has lost its train" if state == "lost" else "is occupied"
                yield Obstacle(self._stock(name), f"section {name} {words}", "vehicle")
        for name, route in self._network.control.routes.items():
            if status.route(name) == "held" and route not in ours:
                if self._layout.signals[route.entry].automatic:
                    continue
                locked = [each for each in route.sections if status.is_route_locked(each)]
                is_whole = len(locked) == len(route.sections)
                claims = self._set_route(route) if is_whole else self._claims.sections(locked)
                yield Obstacle(claims, f"route {name} is set")

    def _faults(self, status: Status) -> Iterator[Obstacle]:
        layout = self._layout
        for name, piece in layout.points.items():
            state = status.points(name)
            if state in ("trailed", "unproved"):
                yield self._points(name, OTHER_LIE, f"are {state}")
            elif state == "failed":
                lies = [lie] if (lie := status.lie_asked(name)) else list(OTHER_LIE)
                yield self._points(name, lies, "give no return indication")
            elif (frame := layout.ground_frame_of.get(name)) and status.ground_frame(
                frame
            ) == "given":
                yield self._points(name, OTHER_LIE, f"are given to ground frame {frame}")
            elif piece.drive == "hand" and state in OTHER_LIE:
                lies = [lie for lie in OTHER_LIE if lie != state]
                yield self._points(name, lies, f"must be pulled {lies[0]} by hand")
        for name in filter(status.has_failed, layout.stop_signals):
            routes = (r for r in self._routes if name in self._signals_needed(r))
            yield Obstacle(self._barring(routes), f"signal {name} does not prove stop", "fault")
        for name, road in layout.level_crossings.items():
            if status.level_crossing(name) == "failed":
                routes = (r for r in self._routes if any(w.piece in road.pieces for w in r.path))
                yield Obstacle(self._barring(routes), f"level crossing {name} has failed", "fault")
        for route in self._routes:
            is_automatic = layout.signals[route.entry].automatic and not route.line
            if is_automatic and (
                status.route(route.name) == "free" or status.is_cancelled(route.name)
            ):
                yield self.refused(route, f"automatic signal {route.entry} is kept at stop")

    def _signals_needed(self, route: Route) -> Iterator[str | None]:
        yield from (route.exit_signal, *route.flank.signals, *route.overlap.flank.signals)
        yield from self._network.control.opposing_signals[route.name]
        yield from (s.name for s in map(self._layout.signal_before, route.path) if s)

    def _points(self, name: str, lies: Iterable[str], words: str) -> Obstacle:
        claims = self._claims.bits(Claim("points", name, lie) for lie in lies)
        return Obstacle(claims, f"points {name} {words}", "fault")

    def _barring(self, routes: Iterable[Route]) -> int:
        return self._claims.bits(Claim("route", route.name) for route in routes)

    def _claims_of_set_route(self, held: Route) -> int:
        """It bars all but itself, as it may have been set for an automatic train."""
        claims = []
        if held.line:
            claims.append(
                Claim("line", held.line.line.signal, FORWARD + BACKWARD - held.line.direction)
            )
        if held.exit_signal and not held.is_shunt:
            claims.append(Claim("meeting", held.exit_signal))
        rivals = (r for r in self._routes if r is not held and not can_follow(held, r))
        return self._barring(rivals) | self._claims.bits(claims)

    def _claims_of_stock(self, section: str) -> int:
        """Nothing says which way it faces."""
        network = self._network
        ways = [way for piece in self._layout.sections[section] for way in piece.passages]
        claims = self._claims.bits(network.pinned_in([section]))
        for way in ways:
            claims |= network.takes(network.found_on((way,), is_stray=True))
        return claims
