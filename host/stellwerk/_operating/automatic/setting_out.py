"""Works out a train's journey from where it is."""

from collections.abc import Sequence

from stellwerk._describing.control.model import sections_of
from stellwerk._operating.automatic.glance import Glance, Seen
from stellwerk._operating.automatic.journeys import Journey
from stellwerk._operating.automatic.moves import Network, Reach, Stand, Ways, under
from stellwerk._operating.automatic.runs import ARRIVED_M, Booking, Run, Trail
from stellwerk._operating.automatic.visits import journey_from
from stellwerk._operating.clients.status import Status

_MOST_ROUTES_FOLLOWED = 8


def stand_found(network: Network, ways: Ways, status: Status) -> Stand:
    sections = set(sections_of(ways))
    is_stray = any(
        not (status.direction(line) or sections.isdisjoint(line.sections))
        for line in network.control.single_lines
    )
    return network.found_on(ways, is_stray=is_stray)


def trail_found(network: Network, seen: Seen, status: Status, reach: Reach | None) -> Trail:
    """With a `reach`, it is taken to draw up to the end of its section, if it can."""
    can_draw_up = not seen.cab or not seen.cab.is_at_rest or seen.cab.short_m > ARRIVED_M
    ways = under(seen.ways, reach) if reach and can_draw_up else seen.ways
    return Trail(stand_found(network, ways, status))


def follow_signals(network: Network, run: Run, glance: Glance, kept: Sequence[Booking]) -> None:
    """It is given the routes that are `kept`, and those past whose signals it will run anyway."""
    trail, seen, status = run.trail, glance.trains[run.name], glance.status
    ours = {booking.route: booking.is_set for booking in kept}
    for _ in range(_MOST_ROUTES_FOLLOWED):
        runs_on = _halt_in_trail(run) is None and _runs_on(run, seen)
        for move in network.moves_from(trail.stand, run.reach, _lies(network, status)):
            is_kept = bool(ours) and all(route in ours for route in move.routes)
            is_off = runs_on and all(status.is_showing(route.name) for route in move.routes)
            is_in_route = not move.routes and all(
                map(status.is_route_locked, sections_of(move.path))
            )
            if (is_kept or is_off or is_in_route) and len(move.routes) < 2 and not move.reverses:
                break
        else:
            return
        for booking in trail.add(move, (), glance.now_s):
            booking.is_set = ours.pop(booking.route, True)


def _runs_on(run: Run, seen: Seen) -> bool:
    if not seen.cab:
        return True
    room_m = run.trail.to_go_m(seen, len(run.trail.ways))
    return not seen.cab.is_at_rest and room_m < seen.cab.braking_m


def journey_of(network: Network, run: Run, status: Status, *, may_be_there: bool) -> Journey:
    """Raises UnworkableError. If it `may_be_there`, its next call can be on its trail."""
    trail, lies = run.trail, _lies(network, status)
    trail.halts = [halt] if may_be_there and (halt := _halt_in_trail(run)) is not None else []
    return journey_from(
        network, trail.stand, run.reach, run.calls, run.leg, has_called=bool(trail.halts), lies=lies
    )


def _halt_in_trail(run: Run) -> int | None:
    """The index of the first way at whose end it would stand in its next place."""
    ways, place = run.trail.ways, run.place
    if line := run.line:
        return len(ways) - 1 if ways[-1].end == line.joint else None
    for at in range(run.trail.head, len(ways)):
        goes_on = at + 1 < len(ways) and ways[at + 1].piece.section in place
        # One that is there already is not asked to fit.
        body = under(tuple(ways[: at + 1]), run.reach) if at > run.trail.head else (ways[at],)
        if not goes_on and set(sections_of(body)).issubset(place):
            return at
    return None


def _lies(network: Network, status: Status) -> dict[str, str]:
    return {name: status.points(name) for name in network.layout.points}
