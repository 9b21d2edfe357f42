"""How a route is freed: by its train, by cancelling, or by the emergency release."""

from stellwerk_fw.box.lists import find, flags_at
from stellwerk_fw.box.locking import find_in_overlap, lock_route
from stellwerk_fw.box.refusals import refuse
from stellwerk_fw.rules.codes import ACCEPTED, NOT_LOCKED
from stellwerk_fw.rules.fields import (
    APPROACHED,
    ARRIVED,
    AUTOMATIC,
    BEYOND_WAS_CLEAR,
    CANCELLED,
    CLEARED,
    COMMANDED_OFF,
    ELEMENTS,
    EMERGENCY,
    ENDS_AT_JUNCTION,
    ENTERED,
    FIRST_ROUTE,
    FLAGS,
    HELD,
    JUST_CLEARED,
    KIND,
    NOT_AT_STOP,
    OCCUPIED,
    OVERLAP,
    OVERLAP_MS,
    OVERLAP_SECTIONS,
    OVERLAP_TIMER,
    OVERLAP_WORDS,
    PASSED,
    RELEASE_MS,
    RELEASED,
    ROUTE_ENTRY,
    ROUTE_EXIT,
    ROUTE_OVERLAPS,
    ROUTE_ROW,
    ROUTE_SECTIONS,
    SIGNAL_APPROACH,
    SIGNAL_BEYOND,
    TIMED,
    TIMER,
    WANTED,
)
from stellwerk_fw.subset import ptr16, ptr32, viper


@viper
def give_up_route(state: ptr32, route: int, how: int) -> int:
    """`how` is CANCELLED or EMERGENCY. The signal drops at once; asking twice gains nothing."""
    flags = state[route + FLAGS]
    if not flags & HELD:
        return int(refuse(state, NOT_LOCKED, route, 0))
    if not flags & (how | EMERGENCY):
        state[route + TIMER] = 0
    state[route + FLAGS] = flags & ~WANTED | how
    return ACCEPTED


@viper
def hold_routes(table: ptr16, state: ptr32, elapsed_ms: int) -> None:
    """Release what may be released of each held route, and lock the rest."""
    for route in range(table[FIRST_ROUTE] << 2, table[ELEMENTS] << 2, ROUTE_ROW):
        if state[route + FLAGS] & HELD:
            _remember_trains(table, state, route)
            flags = state[route + FLAGS]
            is_at_stake = flags & (ENTERED | CANCELLED | EMERGENCY)
            if is_at_stake and not (table[route + KIND] & AUTOMATIC and flags & WANTED):
                _follow_train(table, state, route)
                _release(table, state, route, elapsed_ms)
        if state[route + FLAGS] & HELD:
            lock_route(table, state, route)


@viper
def _remember_trains(table: ptr16, state: ptr32, route: int) -> None:
    flags = state[route + FLAGS]
    approach = table[table[route + ROUTE_ENTRY] + SIGNAL_APPROACH]
    if flags & (CLEARED | APPROACHED) == CLEARED and int(find(table, state, approach, 0, OCCUPIED)):
        flags |= APPROACHED
    # This counts even if the signal never cleared: a train may have been talked past it.
    if not flags & ENTERED and int(find(table, state, table[route + ROUTE_SECTIONS], 0, OCCUPIED)):
        flags |= ENTERED
    state[route + FLAGS] = flags


@viper
def _follow_train(table: ptr16, state: ptr32, route: int) -> None:
    """A section is passed if it clears while the next is occupied; a train that vanishes is not."""
    if not state[route + FLAGS] & ENTERED:
        return
    exit_signal = table[route + ROUTE_EXIT]
    beyond = state[table[exit_signal + SIGNAL_BEYOND] + FLAGS] if exit_signal else 0
    # Another train, that has stood beyond all along, says nothing about this one.
    if not beyond & OCCUPIED:
        state[route + FLAGS] |= BEYOND_WAS_CLEAR

    sections = table[route + ROUTE_SECTIONS]
    last = table[(sections << 2) + 1] - 1
    passed = state[route + PASSED]
    here = int(flags_at(table, state, sections, passed))
    if here & JUST_CLEARED and passed < last:
        here = int(flags_at(table, state, sections, passed + 1))
        if not here & OCCUPIED:
            return
        passed += 1

    if passed == last and here & OCCUPIED:
        state[route + FLAGS] = state[route + FLAGS] & ~WANTED | ARRIVED
        if not table[route + KIND] & ENDS_AT_JUNCTION:
            passed += 1
    elif passed == last and here & JUST_CLEARED and beyond & OCCUPIED:
        passed += 1 if state[route + FLAGS] & BEYOND_WAS_CLEAR else 0
    if passed:
        state[route + FLAGS] &= ~WANTED
    state[route + PASSED] = passed


@viper
def _release(table: ptr16, state: ptr32, route: int, elapsed_ms: int) -> None:
    flags = state[route + FLAGS]
    count = table[(table[route + ROUTE_SECTIONS] << 2) + 1]
    # After the first section has gone, the entry signal may rightly clear for another route.
    entry = state[table[route + ROUTE_ENTRY] + FLAGS]
    not_proved = 0 if state[route + RELEASED] and entry & COMMANDED_OFF else entry & NOT_AT_STOP
    if flags & EMERGENCY:
        state[route + TIMER] += elapsed_ms
    elif not_proved:
        return
    elif flags & CANCELLED and not flags & (APPROACHED | ENTERED):
        _free(state, route)
        return
    elif flags & (CANCELLED | ARRIVED):
        _time_while_clear(table, state, route, elapsed_ms)

    if state[route + TIMER] > table[RELEASE_MS] | table[RELEASE_MS + 1] << 16:
        if flags & (CANCELLED | EMERGENCY):
            _free(state, route)
            return
        state[route + PASSED] = count
    if not_proved:
        return
    state[route + RELEASED] = state[route + PASSED]

    if flags & ARRIVED and state[route + OVERLAP]:
        overlap_ms = table[OVERLAP_MS] | table[OVERLAP_MS + 1] << 16
        overlaps = table[route + ROUTE_OVERLAPS] << 2
        run_s = table[overlaps + 1 + table[overlaps] * OVERLAP_WORDS]
        if state[route + OVERLAP_TIMER] >= overlap_ms + 1000 * run_s:
            state[route + OVERLAP] = 0
        else:
            state[route + OVERLAP_TIMER] += elapsed_ms
    if state[route + RELEASED] == count and not state[route + OVERLAP]:
        _free(state, route)


@viper
def _time_while_clear(table: ptr16, state: ptr32, route: int, elapsed_ms: int) -> None:
    """Time a cancelled route, or a junction at its end that the train left unseen.

    Any occupation starts the time afresh, so a moment's loss of shunt cannot finish it.
    """
    sections = table[route + ROUTE_SECTIONS]
    last = table[(sections << 2) + 1] - 1
    released = state[route + RELEASED]
    cancelled = state[route + FLAGS] & CANCELLED
    # A train in the last section still needs the overlap, though that section is released.
    occupied = int(find(table, state, sections, released if released < last else last, OCCUPIED))
    if cancelled:
        state[route + FLAGS] |= TIMED
        occupied |= int(find_in_overlap(table, state, route, OVERLAP_SECTIONS, OCCUPIED))
    if occupied or (released > last and not cancelled):
        state[route + TIMER] = 0
    else:
        state[route + TIMER] += elapsed_ms


@viper
def _free(state: ptr32, route: int) -> None:
    for field in range(ROUTE_ROW):
        state[route + field] = 0
