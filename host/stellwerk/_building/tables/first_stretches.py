"""The first release's start-up locks. No rule uses them, and they must not change.

They took up element numbers, which the logs on boards still skip, and are part of each checksum.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from stellwerk._describing.control.bitset import members, union
from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Layout, Passage


class Stretch(NamedTuple):
    triggers: tuple[str, ...]
    watched: tuple[str, ...]
    berths: tuple[str, ...]


def stretches_of(layout: Layout, routes: Sequence[Route]) -> tuple[Stretch, ...]:
    names = list(layout.sections)
    bit = {name: 1 << index for index, name in enumerate(names)}
    reach = _reach_to_signals(layout, bit)
    around = {
        name: union(reach[passage] for piece in pieces for passage in piece.passages)
        for name, pieces in layout.sections.items()
    }
    ahead: dict[str, int] = defaultdict(int)
    users: dict[str, int] = defaultdict(int)
    users_ahead: dict[str, int] = defaultdict(int)
    for index, route in enumerate(routes):
        for name in route.sections:
            users[name] |= 1 << index
    for route in routes:
        rest = rest_users = 0
        for name in reversed(route.sections):
            ahead[name] |= rest
            users_ahead[name] |= rest_users
            rest |= bit[name]
            rest_users |= users[name]

    junctions = union(bit[name] for name in layout.junction_sections)
    exposed = [
        name
        for name in names
        if (around[name] | ahead[name]) & junctions or users_ahead[name] & ~users[name]
    ]
    exposed_bits = union(bit[name] for name in exposed)
    triggers = defaultdict(list)
    for name in exposed:
        watched = around[name] | (ahead[name] & exposed_bits)
        triggers[watched, ahead[name] & ~watched].append(name)

    def named(bits: int) -> tuple[str, ...]:
        return tuple(names[index] for index in members(bits))

    return tuple(
        Stretch(tuple(found), named(watched), named(berths))
        for (watched, berths), found in triggers.items()
    )


def _reach_to_signals(layout: Layout, bit: dict[str, int]) -> dict[Passage, int]:
    """For each passage, the sections that a vehicle can reach before a signal of either side."""
    posts = {signal.joint for signal in layout.stop_signals.values()}
    reach = {passage: bit[passage.piece.section] for passage in layout.passages()}
    stale = _furthest_first(layout, posts)
    while stale:
        current, stale = stale, []
        for passage in current:
            if passage.start in posts:
                continue
            for before in (way.back for way in layout.onward(passage.back)):
                if reach[passage] & ~reach[before]:
                    reach[before] |= reach[passage]
                    stale.append(before)
        stale = list(dict.fromkeys(stale))
    return reach


def _furthest_first(layout: Layout, posts: set[str]) -> list[Passage]:
    """Each passage after those that follow it, so that one sweep settles all but loops."""
    order: list[Passage] = []
    seen: set[Passage] = set()
    pending = [(passage, False) for passage in layout.passages()]
    while pending:
        passage, finished = pending.pop()
        if finished:
            order.append(passage)
        elif passage not in seen:
            seen.add(passage)
            pending.append((passage, True))
            if passage.end not in posts:
                pending += [(following, False) for following in layout.onward(passage)]
    return order
