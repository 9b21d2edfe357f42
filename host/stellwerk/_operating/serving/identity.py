"""What a railway and its latching elements are known by, apart from their names."""

import socket
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from stellwerk._building.tables.numbering import tag_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._buses.interface import Bus
from stellwerk._buses.places import host_and_port, is_serial_port
from stellwerk._describing.layout.model import Piece


class Mark(NamedTuple):
    """An element that may latch: where it lies in the track, and its addresses on buses."""

    tag: int
    kind: str
    name: str
    joints: list[str]
    wires: list[str]


class Railway(NamedTuple):
    """`places` are where its buses are. Two boxes that share one work the same railway."""

    places: list[str]
    marks: list[Mark]


def railway_of(wiring: Wiring) -> Railway:
    places = [place for bus in wiring.remotes.buses for place in places_of(bus, wiring)]
    return Railway(places, list(_marks(wiring)))


def places_of(bus: Bus, wiring: Wiring) -> list[str]:
    """However the board file spells it. A broker may carry several railways, on other topics.

    Likewise, boxes with a block line between them may share a station, at other addresses.
    """
    if is_serial_port(bus.at):
        is_path = "/" in bus.at
        return [str(Path(bus.at).resolve()) if is_path else bus.at.upper().lstrip("\\.")]
    host, port = host_and_port(bus.at, bus.usual_port)
    hosts = {host.lower()}
    with suppress(OSError, UnicodeError):
        hosts |= {str(found[4][0]) for found in socket.getaddrinfo(host, port)}
    topics = "\n".join(sorted(bus.topics()))
    if not topics and wiring.tables.numbering.lines:
        topics = "\n".join(
            sorted(str(bus.driver_name(at)) for at in wiring.remotes.on(bus).values())
        )
    share = f" {zlib.crc32(topics.encode()):08x}" if topics else ""
    return [f"{bus.name} {each} {port}{share}" for each in sorted(hosts)]


def _marks(wiring: Wiring) -> Iterator[Mark]:
    control, layout = wiring.tables.control, wiring.tables.control.layout
    detectors, others = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for wire, address in wiring.remotes.addresses.items():
        (detectors if wire.role == "clear" else others)[wire.element].append(str(address))
    for name in (*layout.points, *layout.decks):  # a deck latches as points do
        piece = layout.pieces[name]
        yield Mark(tag_of(name), "points", name, _joints([piece]), sorted(others[name]))
    for name, pieces in layout.sections.items():
        yield Mark(tag_of(f"section\n{name}"), "section", name, _joints(pieces), detectors[name])
    for name, route in control.routes.items():
        if layout.signals[route.entry].automatic:
            ends = [route.path[0].start, route.path[-1].end]
            yield Mark(tag_of(f"route\n{name}"), "route", name, ends, sorted(others[route.entry]))


def _joints(pieces: Iterable[Piece]) -> list[str]:
    return sorted({joint for piece in pieces for joint in piece.joints})
