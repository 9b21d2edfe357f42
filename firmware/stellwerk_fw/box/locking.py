"""What a held route locks. Locks are never stored: each scan derives them from the routes."""

from stellwerk_fw.box.lists import find, mark
from stellwerk_fw.rules.fields import (
    FLAGS,
    FLANK_POINTS,
    FLANK_PROTECTED,
    HOLDER,
    MAY_CLEAR,
    ON_PATH,
    OVERLAP,
    OVERLAP_LOCKED,
    OVERLAP_POINTS,
    OVERLAP_SECTIONS,
    OVERLAP_WORDS,
    POINTS_SECTION,
    POSITION,
    RELEASED,
    ROUTE_ENTRY,
    ROUTE_FLANK,
    ROUTE_LOCKED,
    ROUTE_MORE_POINTS,
    ROUTE_OVERLAPS,
    ROUTE_POINTS,
    ROUTE_SECTIONS,
    WANTED,
)
from stellwerk_fw.subset import ptr16, ptr32, viper


@viper
def lock_route(table: ptr16, state: ptr32, route: int) -> None:
    """Points go with their section, and flank points with the section that they protect."""
    mark(table, state, table[route + ROUTE_SECTIONS], state[route + RELEASED], ROUTE_LOCKED, route)
    for half in range(route + ROUTE_POINTS, route + ROUTE_MORE_POINTS + 1):
        needs = table[half] << 2
        for index in range(1, table[needs] + 1 if needs else 0):
            points = table[needs + index] & ~POSITION
            if state[table[points + POINTS_SECTION] + HOLDER] == route:
                state[points + HOLDER] = route
                state[points + FLAGS] |= ON_PATH

    flank = table[route + ROUTE_FLANK] << 2
    needs = table[flank + FLANK_POINTS] << 2
    protected = table[flank + FLANK_PROTECTED] << 2
    for index in range(1, table[needs] + 1):
        if state[table[protected + index] + HOLDER] == route:
            state[(table[needs + index] & ~POSITION) + HOLDER] = route

    overlaps = table[route + ROUTE_OVERLAPS] << 2
    for choice in range(table[overlaps]):
        overlap = overlaps + 1 + choice * OVERLAP_WORDS
        if state[route + OVERLAP] == choice + 1:
            mark(table, state, table[overlap + OVERLAP_SECTIONS], 0, OVERLAP_LOCKED, 0)
            needs = table[overlap + OVERLAP_POINTS] << 2
            for index in range(1, table[needs] + 1):
                points = table[needs + index] & ~POSITION
                state[points + HOLDER] = route
                state[points + FLAGS] |= ON_PATH

    if state[route + FLAGS] & WANTED:
        state[table[route + ROUTE_ENTRY] + FLAGS] |= MAY_CLEAR


@viper
def find_in_overlap(table: ptr16, state: ptr32, route: int, which: int, mask: int) -> int:
    """Like `find`, in one of the lists of the overlap that the route holds."""
    overlaps = table[route + ROUTE_OVERLAPS] << 2
    for choice in range(table[overlaps]):
        if state[route + OVERLAP] == choice + 1:
            overlap = overlaps + 1 + choice * OVERLAP_WORDS
            return int(find(table, state, table[overlap + which], 0, mask))
    return 0
