"""Points, worked as by the Westinghouse electro-pneumatic lever.

Part names are those of Kohlfürst, "Die elektrische Verkettung an den Westinghouseschen Signal-
und Weichenstellhebeln" (1908).
"""

from stellwerk_fw.box.refusals import refuse
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AIR_LOW,
    BELL,
    LEVER_FREE,
    NORMAL,
    POINTS_LOCKED,
    POINTS_NOT_TRAILED,
    POINTS_OCCUPIED,
    POINTS_TRAILED,
    POINTS_UNDETECTED,
    RED,
    REVERSE,
    SECTION_START_LOCKED,
    STARTING_UP,
    WHITE_MINUS,
    WHITE_PLUS,
)
from stellwerk_fw.rules.fields import (
    BOX,
    ELECTRIC,
    FAILED,
    FIRST_POINTS,
    FIRST_SIGNAL,
    FLAGS,
    HALF_PROVED,
    HOLDER,
    HOLDING,
    INDICATED,
    KIND,
    LOW_AIR,
    OCCUPIED,
    ON_PATH,
    OPENED_SHIFT,
    POINTS_SECTION,
    POSITION,
    RESTED_SHIFT,
    ROW,
    START_LOCKED,
    THROW_MS,
    THROWING,
    TIMER,
    TRAIL_MS,
    TRAILED,
    UNCHECKED,
    UNPROVED,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def check_points(table: ptr16, state: ptr32, inputs: ptr8, elapsed_ms: int) -> None:
    """The return check: it is given only while the lever and exactly that one contact agree."""
    throw_ms = table[THROW_MS] | table[THROW_MS + 1] << 16
    for points in range(table[FIRST_POINTS] << 2, table[FIRST_SIGNAL] << 2, ROW):
        flags = state[points + FLAGS] & ~(INDICATED | ON_PATH)
        lever = flags & POSITION
        timer = state[points + TIMER]
        contacts = inputs[points >> 2] & POSITION
        if table[points + KIND] & UNCHECKED:
            contacts = 0 if flags & THROWING and timer < throw_ms else lever

        if contacts == POSITION:
            flags = (flags | FAILED) & ~(POSITION << OPENED_SHIFT)
        else:
            flags |= (POSITION ^ contacts) << OPENED_SHIFT
        # A contact that never opened may be welded, so it cannot end a throw early.
        believed = 1
        if flags & THROWING and not flags & lever << OPENED_SHIFT and timer < throw_ms:
            believed = 0

        if lever and contacts == lever and believed:
            if flags & THROWING:
                flags = int(_complete_throw(flags))
            flags = (flags | INDICATED) & ~(FAILED | lever << OPENED_SHIFT)
            timer = 0
        elif flags & THROWING:
            if timer >= throw_ms:
                flags |= FAILED
            else:
                timer += elapsed_ms
        elif lever:
            # Detection lost with the lever at rest: a cut-through, once it outlasts a bounce.
            if timer < table[TRAIL_MS]:
                timer += elapsed_ms
            if timer >= table[TRAIL_MS] and contacts != POSITION:
                flags |= TRAILED
        state[points + FLAGS] = flags
        state[points + TIMER] = timer
        state[points + HOLDER] = 0


@viper
def _complete_throw(flags: int) -> int:
    """The lever's last third. Two full throws, there and back, are the proving run."""
    lever = flags & POSITION
    if flags & UNPROVED and flags >> RESTED_SHIFT & POSITION == lever ^ POSITION:
        flags = flags & ~(UNPROVED | HALF_PROVED) if flags & HALF_PROVED else flags | HALF_PROVED
    return flags & ~(THROWING | POSITION << RESTED_SHIFT) | lever << RESTED_SHIFT


@viper
def refuse_throw(table: ptr16, state: ptr32, points: int) -> int:
    """Why the points cannot be thrown now, if they cannot."""
    if state[points + HOLDER]:
        return int(refuse(state, POINTS_LOCKED, points, state[points + HOLDER]))
    flags = state[points + FLAGS]
    # A throw would hide a cut-through that has not yet outlasted the filter.
    if flags & POSITION and not flags & (INDICATED | THROWING | FAILED):
        return int(refuse(state, POINTS_UNDETECTED, points, 0))
    return int(_refuse_movement(table, state, points))


@viper
def _refuse_movement(table: ptr16, state: ptr32, points: int) -> int:
    section = table[points + POINTS_SECTION]
    if state[section + FLAGS] & OCCUPIED:
        return int(refuse(state, POINTS_OCCUPIED, points, 0))
    if state[section + FLAGS] & START_LOCKED:
        return int(refuse(state, SECTION_START_LOCKED, section, 0))
    if state[BOX + FLAGS] & LOW_AIR and not table[points + KIND] & ELECTRIC:
        return int(refuse(state, AIR_LOW, points, 0))
    return ACCEPTED


@viper
def throw(table: ptr16, state: ptr32, points: int, position: int) -> int:
    """The lever's first two thirds, to the check lock. Failed points are given another try."""
    flags = state[points + FLAGS]
    if flags & POSITION != position:
        reason = int(refuse_throw(table, state, points))
    elif flags & FAILED:
        reason = int(_refuse_movement(table, state, points))  # a lock wants them this way too
    else:
        return ACCEPTED
    if reason == ACCEPTED:
        state[points + FLAGS] = flags & ~(POSITION | INDICATED) | position | THROWING
        state[points + TIMER] = 0
    return reason


@viper
def pull_lever(table: ptr16, state: ptr32, points: int, position: int) -> int:
    if state[BOX + FLAGS] & HOLDING:
        return int(refuse(state, STARTING_UP, points, 0))
    if state[points + FLAGS] & TRAILED:
        return int(refuse(state, POINTS_TRAILED, points, 0))
    return int(throw(table, state, points, position))


@viper
def reset_points(state: ptr32, points: int) -> int:
    """The reset handle v. With both valves off, nothing could bring detection back first."""
    flags = state[points + FLAGS]
    if not flags & TRAILED:
        return int(refuse(state, POINTS_NOT_TRAILED, points, 0))
    if flags & POSITION and not flags & INDICATED:
        return int(refuse(state, POINTS_UNDETECTED, points, 0))
    state[points + FLAGS] = flags & ~(TRAILED | HALF_PROVED) | UNPROVED
    return ACCEPTED


@viper
def drive_points(table: ptr16, state: ptr32, outputs: ptr8, report: ptr8) -> int:
    """Work the valves and indicators. The bell rings while any indicator is red."""
    throw_ms = table[THROW_MS] | table[THROW_MS + 1] << 16
    bell = 0
    for points in range(table[FIRST_POINTS] << 2, table[FIRST_SIGNAL] << 2, ROW):
        flags = state[points + FLAGS]
        lever = flags & POSITION
        timed_out = flags & (THROWING | FAILED) == THROWING | FAILED
        output = 0
        if lever == NORMAL or lever == REVERSE:
            output = lever
        if timed_out and table[points + KIND] & ELECTRIC and state[points + TIMER] >= throw_ms:
            output = 0

        if flags & (INDICATED | TRAILED) == INDICATED:
            output |= LEVER_FREE | (WHITE_PLUS if lever == NORMAL else WHITE_MINUS)
        elif flags & (POSITION | FAILED | TRAILED):
            output |= RED
            bell = BELL
        outputs[points >> 2] = output
        report[points >> 2] = flags & 0xFF
    return bell
