"""Seeing a train, or a shunt that went out, come in off a block line and pass the home signal."""

from stellwerk_fw.rules.block_recovery import has_passed_in_power_cut
from stellwerk_fw.rules.block_state import is_any_departure_held
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AWAITED,
    GIVEN_CLEAR,
    GIVEN_OUT,
    HEAD_IN,
    IDLE,
    NO_ARRIVAL,
    ON_ITS_WAY,
    TOKEN_IS_OUT,
    UNCLEARED,
    WHOLLY_IN,
)
from stellwerk_fw.rules.elements import Arrival, BlockLine, Signal, box
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import (
    any_occupied,
    has_rear_cleared,
    is_rear_occupied,
    is_track_dead,
)


def note_arrivals(elapsed_ms: int) -> None:
    """Before the routes are freed behind it."""
    for line in box.lines:
        if line.home and (line.is_blocked_back or _may_be_coming(line)):
            _follow_in(line, line.home)
        if not (line.automatic and line.arrival == WHOLLY_IN and not line.is_blocked_back):
            line.arriving_ms = 0
        elif _is_running_in(line) and line.arriving_ms < box.overlap_ms:
            line.arriving_ms += elapsed_ms
        else:
            line.arrival = GIVEN_OUT


def _is_running_in(line: BlockLine) -> bool:
    """A long train may never free its route, so this is waited for only so long."""
    for arrival in line.arrivals:
        if arrival.route.train != AWAITED and arrival.route.released < arrival.route.section_count:
            return True
    return False


def _may_be_coming(line: BlockLine) -> bool:
    """With no link, the other end cannot say that it has sent the train."""
    return line.coming == ON_ITS_WAY or (line.coming == GIVEN_CLEAR and not line.is_linked)


def _follow_in(line: BlockLine, home: Signal) -> None:
    if line.arrival == IDLE:
        for arrival in line.arrivals:
            if arrival.route.held and _passes_home(arrival, home):
                line.arrival = HEAD_IN
            if has_passed_in_power_cut(line, arrival):
                line.arrival = HEAD_IN
    elif _shows_another(line):
        line.arrival = IDLE
    if line.arrival == HEAD_IN and _is_tail_in(line, home, False):
        line.arrival = WHOLLY_IN
    if line.arrival == WHOLLY_IN and line.is_blocked_back:
        line.is_blocked_back = _may_be_more_out(line)
        line.arrival = IDLE


def _may_be_more_out(line: BlockLine) -> bool:
    """The shunt may have left wagons where there is no detector, or another have followed it."""
    for section in line.way_in:
        if section.undetected:
            return True
    return is_any_departure_held(line)


def _passes_home(arrival: Arrival, home: Signal) -> bool:
    """Other moves may cross the same section, but not while this route holds it."""
    if not arrival.first:
        return has_rear_cleared(home) and arrival.route.driver != UNCLEARED
    if home.rear_is_unseen:
        return arrival.first.just_occupied and arrival.route.released == 0
    is_holding = arrival.route.released == 0
    if has_rear_cleared(home):
        # The detector in rear may be so slow that the tail has left the first beyond.
        return arrival.first.occupied or (is_holding and arrival.route.in_sight)
    # A short train is in neither while it crosses undetected track beyond the signal.
    has_left = (
        arrival.route.starts_unseen and arrival.route.left_rear and not is_rear_occupied(home)
    )
    return has_left and is_holding and arrival.first.just_occupied


def _shows_another(line: BlockLine) -> bool:
    """So what seemed to arrive was not the train, or not all of it."""
    for section in line.way_in:
        if section.just_occupied:
            return True
    return False


def _is_tail_in(line: BlockLine, home: Signal, is_signaller_looking: bool) -> bool:
    """With no detector in rear of the signal, the tail is in when it has cleared one beyond."""
    for arrival in line.arrivals:
        is_covered = home.rear_is_unseen and arrival.first is not None and arrival.first.occupied
        if is_covered and (arrival.shows_tail or not is_signaller_looking):
            return False
    return is_way_in_clear(line)


def is_way_in_clear(line: BlockLine) -> bool:
    return not (box.in_startup_hold or is_track_dead() or any_occupied(line.way_in))


def give_train_out(line: BlockLine) -> int:
    """The signaller has seen its tail lamp. Or he says that a shunt has left the line clear."""
    if line.is_blocked_back and is_way_in_clear(line) and not is_any_departure_held(line):
        line.is_blocked_back = False
        line.arrival = IDLE
        return ACCEPTED
    is_in = line.arrival == WHOLLY_IN or (
        line.arrival == HEAD_IN and line.home is not None and _is_tail_in(line, line.home, True)
    )
    if line.is_blocked_back or not is_in:
        return refuse(NO_ARRIVAL, line, None)
    if line.has_token and line.has_real_tokens and not line.token_is_back:
        return refuse(TOKEN_IS_OUT, line, None)
    line.arrival = GIVEN_OUT
    return ACCEPTED
