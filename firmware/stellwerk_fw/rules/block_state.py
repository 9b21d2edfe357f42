"""How a block line stands, as the rules for both its directions ask."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    ENTERED,
    GIVEN_CLEAR,
    IDLE,
    LINE_IN_DOUBT,
    LINK_LOST,
    OFFERING,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    SOUND,
    WITHDRAWN,
)
from stellwerk_fw.rules.elements import BlockLine
from stellwerk_fw.rules.refusals import refuse


def is_sound(line: BlockLine) -> bool:
    """Unless it is, nothing that the other end says is acted on."""
    return (
        line.is_linked
        and line.repair == SOUND
        and line.heard_repair == SOUND
        and not line.releasing
    )


def refuse_unsound(line: BlockLine) -> int:
    if not line.is_linked:
        return refuse(LINK_LOST, line, None)
    if not is_sound(line):
        return refuse(LINE_IN_DOUBT, line, None)
    return ACCEPTED


def is_sending(line: BlockLine) -> bool:
    return line.has_offered or (line.going != IDLE and line.going != WITHDRAWN)


def is_receiving(line: BlockLine) -> bool:
    return line.is_accepting or line.coming == GIVEN_CLEAR or line.coming == ON_ITS_WAY


def is_offered_train(line: BlockLine) -> bool:
    return is_sound(line) and line.heard_going == OFFERING and line.coming == IDLE


def is_turned_down(line: BlockLine) -> bool:
    """A "no" from an end that has a train out of sight is about that train."""
    return line.is_declined and line.heard_going != OUT_OF_SIGHT


def is_passing_on(line: BlockLine) -> bool:
    """A block post's route is set for the train off this line, which has yet to come."""
    route = line.passed_on_by
    if route is None or route.cancelled or route.emergency:
        return False
    return route.held and route.train < ENTERED


def is_any_departure_held(line: BlockLine) -> bool:
    for route in line.departures:
        if route.held:
            return True
    return False
