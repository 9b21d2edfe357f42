"""Putting a block line right after a fault. It takes the word of both signallers."""

from stellwerk_fw.rules.block_state import is_any_departure_held, is_passing_on, is_sound
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AGREED,
    ASKED,
    GIVEN_CLEAR,
    HAS_CLEAR,
    IDLE,
    IN_DOUBT,
    LINE_NEEDS_NO_RELEASE,
    OFFERING,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    SOUND,
    WITHDRAWN,
)
from stellwerk_fw.rules.elements import BlockLine
from stellwerk_fw.rules.refusals import refuse


def is_asked_to_release(line: BlockLine) -> bool:
    return line.is_linked and (line.heard_repair == IN_DOUBT or line.heard_repair == ASKED)


def release_block(line: BlockLine) -> int:
    is_needed = line.told != 0 or line.is_blocked_back or is_asked_to_release(line)
    if line.repair == AGREED or not is_needed:
        return refuse(LINE_NEEDS_NO_RELEASE, line, None)
    line.releasing = line.repair != ASKED
    return ACCEPTED


def follow_repair(line: BlockLine) -> None:
    if line.repair == AGREED:
        if line.is_linked and line.heard_repair != ASKED:
            line.repair = SOUND
    elif line.repair == ASKED:
        if line.is_linked and (line.heard_repair == ASKED or line.heard_repair == AGREED):
            line.told = line.notes = line.flags = 0
            line.repair = AGREED
    elif line.releasing:
        # Until its routes are free, a train may still run onto the line. And until the other end
        # has finished with the last release, its answer to that could be taken for one to this.
        is_routed = is_any_departure_held(line) or is_passing_on(line)
        if line.is_linked and line.heard_repair != AGREED and not is_routed:
            line.releasing = False
            line.repair = ASKED
    elif is_sound(line) and _ends_disagree(line):
        doubt(line)


def doubt(line: BlockLine) -> None:
    """A train may be coming, for all that this end knows."""
    line.repair = IN_DOUBT
    line.coming = ON_ITS_WAY
    line.arrival = IDLE
    line.is_accepting = False


def _ends_disagree(line: BlockLine) -> bool:
    """As when one of them is a new board, which knows nothing of the train on the line."""
    is_given = line.heard_coming == GIVEN_CLEAR or line.heard_coming == ON_ITS_WAY
    if line.going == IDLE and is_given:
        return True
    if line.going > OFFERING and line.going != WITHDRAWN and line.heard_coming == IDLE:
        return True
    return (
        line.coming == IDLE and line.heard_going >= HAS_CLEAR and line.heard_going <= OUT_OF_SIGHT
    )
