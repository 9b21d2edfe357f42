"""Start-up: a train may still be running on a route that the box has forgotten."""

from stellwerk_fw.box.lists import find, mark
from stellwerk_fw.box.refusals import refuse
from stellwerk_fw.rules.codes import ACCEPTED, NORMAL, NOT_LOCKED, REVERSE
from stellwerk_fw.rules.fields import (
    ASKED_FOR_RELEASE,
    BOX,
    CANCELLED,
    ELEMENTS,
    EMERGENCY,
    EMERGENCY_TIMER,
    FAILED,
    FIRST_POINTS,
    FIRST_ROUTE,
    FIRST_SIGNAL,
    FIRST_STRETCH,
    FLAGS,
    HELD,
    HOLDING,
    KIND,
    OCCUPIED,
    OVERLAP,
    POSITION,
    RELEASE_MS,
    RESTED_SHIFT,
    ROUTE_OVERLAPS,
    ROUTE_ROW,
    ROW,
    STANDING,
    START_LOCKED,
    STARTED,
    STARTUP_MS,
    STRETCH_BERTHS,
    STRETCH_TRIGGERS,
    STRETCH_WATCHED,
    TIMER,
    TRAILED,
    UNCHECKED,
    UNPROVED,
    WANTED,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def begin(table: ptr16, state: ptr32, inputs: ptr8) -> None:
    """The first scan. The state is all zeros, but for the latches that were stored."""
    state[BOX + FLAGS] = STARTED | HOLDING
    for points in range(table[FIRST_POINTS] << 2, table[FIRST_SIGNAL] << 2, ROW):
        flags = state[points + FLAGS] & (TRAILED | UNPROVED)
        contacts = inputs[points >> 2] & POSITION
        if table[points + KIND] & UNCHECKED:
            pass  # where they lie is unknown until they are first thrown
        elif contacts == NORMAL or contacts == REVERSE:
            flags |= contacts | contacts << RESTED_SHIFT
        else:
            flags |= FAILED | UNPROVED
        state[points + FLAGS] = flags
    for route in range(table[FIRST_ROUTE] << 2, table[ELEMENTS] << 2, ROUTE_ROW):
        if state[route + FLAGS] & CANCELLED:
            state[route + FLAGS] = 0  # it was given up before the power went
        elif table[route + KIND] & STANDING:
            state[route + FLAGS] = HELD | WANTED
            state[route + OVERLAP] = 1 if table[table[route + ROUTE_OVERLAPS] << 2] else 0


@viper
def hold_stretches(table: ptr16, state: ptr32, report: ptr8, elapsed_ms: int) -> None:
    """Lock the track around each train seen in the hold, until it has been clear long enough."""
    holding = state[BOX + FLAGS] & HOLDING
    release_ms = table[RELEASE_MS] | table[RELEASE_MS + 1] << 16
    for stretch in range(table[FIRST_STRETCH] << 2, table[FIRST_ROUTE] << 2, ROW):
        flags = state[stretch + FLAGS]
        if holding and int(find(table, state, table[stretch + STRETCH_TRIGGERS], 0, OCCUPIED)):
            flags |= HELD
        if flags:
            watched = table[stretch + STRETCH_WATCHED]
            state[stretch + TIMER] += elapsed_ms
            if int(find(table, state, watched, 0, OCCUPIED)):
                state[stretch + TIMER] = 0
            if flags & EMERGENCY:
                state[stretch + EMERGENCY_TIMER] += elapsed_ms
            if not holding and (
                state[stretch + TIMER] > release_ms or state[stretch + EMERGENCY_TIMER] > release_ms
            ):
                flags = 0
            else:
                mark(table, state, watched, 0, START_LOCKED, 0)
                mark(table, state, table[stretch + STRETCH_BERTHS], 0, START_LOCKED, 0)
        state[stretch + FLAGS] = flags
        report[stretch >> 2] = flags & (HELD | EMERGENCY)

    if holding:
        if state[BOX + TIMER] >= table[STARTUP_MS] | table[STARTUP_MS + 1] << 16:
            state[BOX + FLAGS] &= ~HOLDING
        else:
            state[BOX + TIMER] += elapsed_ms


@viper
def release_stretches(table: ptr16, state: ptr32, section: int) -> int:
    """The emergency release of every start-up lock on a section. It is marked already."""
    reason = int(refuse(state, NOT_LOCKED, section, 0))
    for stretch in range(table[FIRST_STRETCH] << 2, table[FIRST_ROUTE] << 2, ROW):
        if state[stretch + FLAGS] and (
            int(find(table, state, table[stretch + STRETCH_WATCHED], 0, ASKED_FOR_RELEASE))
            or int(find(table, state, table[stretch + STRETCH_BERTHS], 0, ASKED_FOR_RELEASE))
        ):
            state[stretch + FLAGS] |= EMERGENCY
            reason = ACCEPTED
    return reason
