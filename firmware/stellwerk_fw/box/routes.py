"""Setting a route: it is granted whole, at once, or refused. Nothing is queued."""

from stellwerk_fw.box.lists import find, mark
from stellwerk_fw.box.locking import find_in_overlap, lock_route
from stellwerk_fw.box.points import refuse_throw, throw
from stellwerk_fw.box.refusals import refuse
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    NO_SUCH_COMMAND,
    POINTS_TRAILED,
    POINTS_UNPROVED,
    REVERSE,
    ROUTE_IN_USE,
    SECTION_HELD,
    SECTION_OCCUPIED,
    SECTION_START_LOCKED,
    STARTING_UP,
)
from stellwerk_fw.rules.fields import (
    APPROACHED,
    ASKED_AS_ENTRY,
    ASKED_AS_EXIT,
    ASKED_AS_ONWARD,
    ASKED_FOR_OVERLAP,
    ASKED_FOR_ROUTE,
    ASKED_OVERLAP,
    BOX,
    CLEARED,
    ELEMENTS,
    ENTERED,
    FIRST_ROUTE,
    FLAGS,
    FLANK_POINTS,
    HELD,
    HOLDING,
    OCCUPIED,
    ON_PATH,
    OVERLAP,
    OVERLAP_POINTS,
    OVERLAP_SECTIONS,
    OVERLAP_SIGNALS,
    OVERLAP_TIMER,
    OVERLAP_TURNOUTS,
    OVERLAP_WORDS,
    PASSED,
    POSITION,
    RELEASED,
    ROUTE_ENTRY,
    ROUTE_EXIT,
    ROUTE_FLANK,
    ROUTE_MORE_POINTS,
    ROUTE_OVERLAPS,
    ROUTE_POINTS,
    ROUTE_ROW,
    ROUTE_SECTIONS,
    SHOWING,
    START_LOCKED,
    TIMER,
    TRAILED,
    UNPROVED,
    WANTED,
)
from stellwerk_fw.subset import ptr16, ptr32, viper


@viper
def request_route(table: ptr16, state: ptr32, asked: int) -> int:
    """Mark what the route needs, compare that with each held route, then take it."""
    first = table[FIRST_ROUTE] << 2
    end = table[ELEMENTS] << 2
    reason = int(refuse(state, NO_SUCH_COMMAND, asked, 0))
    for route in range(first, end, ROUTE_ROW):
        if route == asked:
            reason = int(_ask(table, state, route))
    for route in range(first, end, ROUTE_ROW):
        if state[route + FLAGS] & HELD and route != asked and reason == ACCEPTED:
            section = int(_shared_section(table, state, route))
            if section:
                reason = int(refuse(state, SECTION_HELD, section, route))
    for route in range(first, end, ROUTE_ROW):
        if route == asked and reason == ACCEPTED:
            reason = int(_refuse_route(table, state, route))
            if reason == ACCEPTED:
                _take(table, state, route)
    return reason


@viper
def _ask(table: ptr16, state: ptr32, route: int) -> int:
    if state[BOX + FLAGS] & HOLDING:
        return int(refuse(state, STARTING_UP, route, 0))
    sections = table[route + ROUTE_SECTIONS]
    overlaps = table[route + ROUTE_OVERLAPS] << 2
    chosen = state[route + OVERLAP]
    if state[route + FLAGS] & HELD:
        # It may be asked for again while wholly locked, or when only its overlap is left.
        released = state[route + RELEASED]
        if (released and released < table[(sections << 2) + 1]) or (table[overlaps] and not chosen):
            return int(refuse(state, ROUTE_IN_USE, route, 0))
    else:
        # Facing points lie normal, unless an onward route has them reversed already.
        for choice in range(table[overlaps]):
            turnouts = table[overlaps + 1 + choice * OVERLAP_WORDS + OVERLAP_TURNOUTS]
            if int(_reversed_for_a_route(table, state, turnouts)):
                chosen = choice + 1
    state[route + ASKED_OVERLAP] = chosen

    mark(table, state, sections, 0, ASKED_FOR_ROUTE, 0)
    state[table[route + ROUTE_ENTRY] + FLAGS] |= ASKED_AS_ENTRY
    for choice in range(table[overlaps]):
        overlap = overlaps + 1 + choice * OVERLAP_WORDS
        if chosen == choice + 1:
            mark(table, state, table[overlap + OVERLAP_SECTIONS], 0, ASKED_FOR_OVERLAP, 0)
            mark(table, state, table[overlap + OVERLAP_SIGNALS], 0, ASKED_AS_ONWARD, 0)
            state[table[route + ROUTE_EXIT] + FLAGS] |= ASKED_AS_EXIT
    return ACCEPTED


@viper
def _reversed_for_a_route(table: ptr16, state: ptr32, turnouts: int) -> int:
    needs = turnouts << 2
    for at in range(needs + 1, needs + 1 + table[needs]):
        if state[(table[at] & ~POSITION) + FLAGS] & (POSITION | ON_PATH) != REVERSE | ON_PATH:
            return 0
    return 1


@viper
def _shared_section(table: ptr16, state: ptr32, held: int) -> int:
    """Overlaps count as sections, except between a route and its onward route."""
    onward = state[table[held + ROUTE_ENTRY] + FLAGS] & ASKED_AS_ONWARD
    wanted = ASKED_FOR_ROUTE if onward else ASKED_FOR_ROUTE | ASKED_FOR_OVERLAP
    section = int(find(table, state, table[held + ROUTE_SECTIONS], state[held + RELEASED], wanted))
    if section or not state[held + OVERLAP] or not table[held + ROUTE_EXIT]:
        return section
    if int(find_in_overlap(table, state, held, OVERLAP_SIGNALS, ASKED_AS_ENTRY)):
        return 0
    # The overlap that the last train left behind a signal serves the next train too.
    if state[table[held + ROUTE_EXIT] + FLAGS] & ASKED_AS_EXIT:
        wanted = ASKED_FOR_ROUTE
    return int(find_in_overlap(table, state, held, OVERLAP_SECTIONS, wanted))


@viper
def _refuse_route(table: ptr16, state: ptr32, route: int) -> int:
    flank = table[route + ROUTE_FLANK] << 2
    reason = int(_refuse_sections(table, state, table[route + ROUTE_SECTIONS]))
    if reason == ACCEPTED:
        reason = int(_refuse_points(table, state, table[route + ROUTE_POINTS]))
    if reason == ACCEPTED and table[route + ROUTE_MORE_POINTS]:
        reason = int(_refuse_points(table, state, table[route + ROUTE_MORE_POINTS]))
    if reason == ACCEPTED:
        reason = int(_refuse_points(table, state, table[flank + FLANK_POINTS]))
    overlaps = table[route + ROUTE_OVERLAPS] << 2
    for choice in range(table[overlaps]):
        overlap = overlaps + 1 + choice * OVERLAP_WORDS
        if state[route + ASKED_OVERLAP] == choice + 1 and reason == ACCEPTED:
            reason = int(_refuse_sections(table, state, table[overlap + OVERLAP_SECTIONS]))
            if reason == ACCEPTED:
                reason = int(_refuse_points(table, state, table[overlap + OVERLAP_POINTS]))
    return reason


@viper
def _refuse_sections(table: ptr16, state: ptr32, sections: int) -> int:
    locked = int(find(table, state, sections, 0, OCCUPIED | START_LOCKED))
    if not locked:
        return ACCEPTED
    section = int(find(table, state, sections, 0, OCCUPIED))
    if section:
        return int(refuse(state, SECTION_OCCUPIED, section, 0))
    return int(refuse(state, SECTION_START_LOCKED, locked, 0))


@viper
def _refuse_points(table: ptr16, state: ptr32, needed: int) -> int:
    needs = needed << 2
    for at in range(needs + 1, needs + 1 + table[needs]):
        points = table[at] & ~POSITION
        flags = state[points + FLAGS]
        if flags & TRAILED:
            return int(refuse(state, POINTS_TRAILED, points, 0))
        if flags & UNPROVED:
            return int(refuse(state, POINTS_UNPROVED, points, 0))
        if flags & POSITION != table[at] & POSITION:
            reason = int(refuse_throw(table, state, points))
            if reason != ACCEPTED:
                return reason
    return ACCEPTED


@viper
def _take(table: ptr16, state: ptr32, route: int) -> None:
    _throw_all(table, state, table[route + ROUTE_POINTS])
    if table[route + ROUTE_MORE_POINTS]:
        _throw_all(table, state, table[route + ROUTE_MORE_POINTS])
    _throw_all(table, state, table[(table[route + ROUTE_FLANK] << 2) + FLANK_POINTS])
    overlaps = table[route + ROUTE_OVERLAPS] << 2
    for choice in range(table[overlaps]):
        if state[route + ASKED_OVERLAP] == choice + 1:
            _throw_all(table, state, table[overlaps + 1 + choice * OVERLAP_WORDS + OVERLAP_POINTS])

    # Asking again must not be a way round the approach lock.
    memory = state[route + FLAGS] & (SHOWING | CLEARED | APPROACHED | ENTERED)
    state[route + FLAGS] = HELD | WANTED | (0 if state[route + RELEASED] else memory)
    state[route + OVERLAP] = state[route + ASKED_OVERLAP]
    state[route + TIMER] = 0
    state[route + OVERLAP_TIMER] = 0
    state[route + PASSED] = 0
    state[route + RELEASED] = 0
    lock_route(table, state, route)


@viper
def _throw_all(table: ptr16, state: ptr32, needed: int) -> None:
    needs = needed << 2
    for at in range(needs + 1, needs + 1 + table[needs]):
        throw(table, state, table[at] & ~POSITION, table[at] & POSITION)
