"""Orders that name a block line. The train leaves by it, and they go on when it comes back."""

from dataclasses import dataclass

from stellwerk._describing.layout.model import BlockLine, Layout
from stellwerk._describing.trains.services import Calls, Place
from stellwerk._operating.automatic.journeys import Journey, UnworkableError
from stellwerk._operating.automatic.moves import Network, Reach, Stand, under


@dataclass
class Away:
    """The orders of a train that is in another box. `leg` is its next call here."""

    calls: Calls
    by_hand: bool
    service: str
    lap_s: float
    leg: int = 0


def journey_from(
    network: Network,
    stand: Stand,
    reach: Reach,
    calls: Calls,
    leg: int,
    *,
    has_called: bool = False,
    lies: dict[str, str] | None = None,
) -> Journey:
    """As far as the next line. Raises UnworkableError. If it `has_called`, that leg is done."""
    if visit := _visit(network.layout, calls, leg):
        return Journey(network, stand, reach, visit, repeats=False, leg=has_called, lies=lies)
    leg += has_called
    leg = leg % len(calls.places) if calls.repeats else leg
    return Journey(network, stand, reach, calls.places, repeats=calls.repeats, leg=leg, lies=lies)


def journey_in(network: Network, line: BlockLine, reach: Reach, calls: Calls, leg: int) -> Journey:
    """Of a train that stands at this line's home signal."""
    return journey_from(network, network.found_on(under(line.way_in, reach)), reach, calls, leg)


def check_returns(network: Network, reach: Reach, calls: Calls, *, is_away: bool) -> None:
    """Raises UnworkableError unless, each time that it comes back, some line would do."""
    layout, count = network.layout, len(calls.places)
    legs = {at + 1 for at, place in enumerate(calls.places) if place[0] in layout.block_lines}
    legs = {leg % count for leg in legs if calls.repeats or leg < count}
    for leg in sorted(legs | {0} if is_away else legs):
        errors = []
        for line in lines_in(layout):
            try:
                journey_in(network, line, reach, calls, leg)
                break
            except UnworkableError as error:
                errors.append(error)
        else:
            none = UnworkableError("no block line leads in here to a home signal", 0)
            raise max(errors, key=lambda each: each.calls_made, default=none)


def lines_in(layout: Layout) -> list[BlockLine]:
    return [line for line in layout.block_lines.values() if line.way_in]


def _visit(layout: Layout, calls: Calls, leg: int) -> tuple[Place, ...]:
    """The places from this one up to a line. None if no line is ahead."""
    places = calls.places[leg:] + calls.places[:leg] * calls.repeats
    lines = (at for at, place in enumerate(places) if place[0] in layout.block_lines)
    return places[: next(lines, -1) + 1]
