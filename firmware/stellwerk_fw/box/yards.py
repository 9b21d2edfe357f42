"""Schmitz's gravity yard: the retarder, and the crossings ahead of a rolling cut.

A yard's signal is an automatic one whose route is the blocking distance, so only one cut is let
into that. A hold order is the cancelling of that route.
"""

from stellwerk_fw.box.lists import find, flags_at, mark
from stellwerk_fw.box.refusals import refuse
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    BELL,
    CUT_MAY_BE_MOVING,
    LET_THROUGH,
    NO_CUT_CAUGHT,
    SECTION_HELD,
    SECTION_OCCUPIED,
    STARTING_UP,
)
from stellwerk_fw.rules.fields import (
    ADMITTED,
    BOX,
    BOX_ROW,
    CAUGHT,
    FIRST_SECTION,
    FLAGS,
    HOLDER,
    HOLDING,
    JUST_CLEARED,
    OCCUPIED,
    OVERLAP_LOCKED,
    RELEASE_MS,
    START_LOCKED,
    STOPPING_ALL,
    TAIL_IN,
    TIMER,
    TIMING,
    TOO_CLOSE,
    TOO_FAST,
    TOWARDS_DEPARTURE,
    UNTIMED,
    YARD_AHEAD,
    YARD_BEFORE_TRAP,
    YARD_CROSSINGS,
    YARD_NEAR,
    YARD_QUICKEST_MS,
    YARD_RETARDER,
    YARD_ROUTE,
    YARD_ROW,
    YARD_RUN,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def watch_yards(table: ptr16, state: ptr32, elapsed_ms: int) -> None:
    """A cut locks the crossings ahead of it, even one that ran away without a signal."""
    for yard in range(BOX_ROW, table[FIRST_SECTION] << 2, YARD_ROW):
        if int(find(table, state, table[yard + YARD_RUN], 0, OCCUPIED)):
            mark(table, state, table[yard + YARD_CROSSINGS], 0, START_LOCKED, 0)
        if int(find(table, state, table[yard + YARD_NEAR], 0, OCCUPIED)):
            _follow_cut(table, state, yard, elapsed_ms)
        else:
            state[yard + FLAGS] = 0


@viper
def _follow_cut(table: ptr16, state: ptr32, yard: int, elapsed_ms: int) -> None:
    """The timer runs while the cut's head is in the trap, and again once it is caught."""
    flags = state[yard + FLAGS]
    timer = 0
    is_past_trap = int(find(table, state, table[yard + YARD_NEAR], 1, OCCUPIED))
    if flags & ADMITTED:
        flags = int(_see_through(table, state, yard))
    elif flags & CAUGHT:
        if is_past_trap:
            timer = state[yard + TIMER]
            if timer <= table[RELEASE_MS] | table[RELEASE_MS + 1] << 16:
                timer += elapsed_ms
    elif is_past_trap:
        flags = int(_verdict(table, state, yard))
    elif not flags:
        # A trap that has failed to occupied would make the next cut seem slow.
        flags = TIMING if state[table[yard + YARD_BEFORE_TRAP] + FLAGS] & OCCUPIED else UNTIMED
    else:
        timer = state[yard + TIMER]
        if timer < table[yard + YARD_QUICKEST_MS]:
            timer += elapsed_ms
    state[yard + FLAGS] = flags
    state[yard + TIMER] = timer


@viper
def _see_through(table: ptr16, state: ptr32, yard: int) -> int:
    """The retarder stays open for this cut as long as it can, lest the next one run into it."""
    near = table[yard + YARD_NEAR]
    retarder = state[table[yard + YARD_RETARDER] + FLAGS]
    before = int(flags_at(table, state, near, table[(near << 2) + 1] - 2))
    flags = state[yard + FLAGS]
    if retarder & JUST_CLEARED or (flags & TAIL_IN and before & OCCUPIED):
        return TOO_CLOSE
    if int(_occupied_ahead(table, state, yard, 0 if retarder & OCCUPIED else 1)):
        return TOO_CLOSE
    return flags | TAIL_IN if retarder & OCCUPIED and not before & OCCUPIED else flags


@viper
def _verdict(table: ptr16, state: ptr32, yard: int) -> int:
    if int(_held_for_another(table, state, yard)):
        return TOWARDS_DEPARTURE
    if not state[yard + FLAGS] & TIMING or state[BOX + FLAGS] & HOLDING:
        return UNTIMED
    if state[yard + TIMER] < table[yard + YARD_QUICKEST_MS]:
        return TOO_FAST
    return TOO_CLOSE if int(_occupied_ahead(table, state, yard, 1)) else ADMITTED


@viper
def _held_for_another(table: ptr16, state: ptr32, yard: int) -> int:
    ahead = table[yard + YARD_AHEAD] << 2
    for at in range(ahead + 1, ahead + 1 + table[ahead]):
        holder = state[table[at] + HOLDER]
        if (holder and holder != table[yard + YARD_ROUTE]) or state[
            table[at] + FLAGS
        ] & OVERLAP_LOCKED:
            return table[at]
    return 0


@viper
def _occupied_ahead(table: ptr16, state: ptr32, yard: int, is_apart: int) -> int:
    """Unless `is_apart`, what is occupied right up to the retarder may be the caught cut itself."""
    ahead = table[yard + YARD_AHEAD] << 2
    for at in range(ahead + 1, ahead + 1 + table[ahead]):
        if not state[table[at] + FLAGS] & OCCUPIED:
            is_apart = 1
        elif is_apart:
            return table[at]
    return 0


@viper
def reset_yard(table: ptr16, state: ptr32, yard: int) -> int:
    """Lets a caught cut go, on the signaller's word that its hand brake is manned and sound."""
    if state[BOX + FLAGS] & HOLDING:
        return int(refuse(state, STARTING_UP, yard, 0))
    if not state[yard + FLAGS] & CAUGHT:
        return int(refuse(state, NO_CUT_CAUGHT, yard, 0))
    if state[yard + TIMER] <= table[RELEASE_MS] | table[RELEASE_MS + 1] << 16:
        return int(refuse(state, CUT_MAY_BE_MOVING, yard, 0))
    ahead = table[yard + YARD_AHEAD] << 2
    held = int(_held_for_another(table, state, yard))
    for at in range(ahead + 1, ahead + 1 + table[ahead]):
        if table[at] == held:
            return int(refuse(state, SECTION_HELD, held, state[table[at] + HOLDER]))
    is_apart = 0 if state[table[yard + YARD_RETARDER] + FLAGS] & OCCUPIED else 1
    occupied = int(_occupied_ahead(table, state, yard, is_apart))
    if occupied:
        return int(refuse(state, SECTION_OCCUPIED, occupied, 0))
    state[yard + FLAGS] = ADMITTED
    return ACCEPTED


@viper
def drive_retarders(table: ptr16, state: ptr32, outputs: ptr8, report: ptr8) -> int:
    """With no current a retarder is applied. The bell rings while it holds a cut."""
    bell = 0
    for yard in range(BOX_ROW, table[FIRST_SECTION] << 2, YARD_ROW):
        flags = state[yard + FLAGS]
        outputs[yard >> 2] = 0
        if flags & CAUGHT:
            bell = BELL
        elif (
            flags & ADMITTED
            and not state[BOX + FLAGS] & (HOLDING | STOPPING_ALL)
            and not int(_held_for_another(table, state, yard))
        ):
            outputs[yard >> 2] = LET_THROUGH
        report[yard >> 2] = flags & (ADMITTED | CAUGHT)
    return bell
