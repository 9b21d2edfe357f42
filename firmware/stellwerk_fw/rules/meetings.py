"""No two trains are let in towards each other where they cannot pass, whatever points lie between.

One of them may be bound for a siding or a branch, if the routes that take it there are set.
"""

from stellwerk_fw.rules.codes import ACCEPTED, NOT_LOCKED, TRAINS_WOULD_MEET
from stellwerk_fw.rules.dark_track import is_berth_taken
from stellwerk_fw.rules.elements import Escape, Meeting, Route, Signal, box
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import is_rear_occupied


def expect_trains() -> None:
    for signal in box.signals:
        if signal.may_be_met:
            is_there = is_rear_occupied(signal) or (
                box.has_hidden_trains and is_berth_taken(signal)
            )
            if signal.is_led_to or (is_there and box.in_startup_hold) or _comes_unsignalled(signal):
                signal.expects_train = True
            elif not is_there:
                signal.expects_train = False


def _comes_unsignalled(signal: Signal) -> bool:
    """What has no route may be heading this way: it was put down, or came in at a boundary."""
    for section in signal.berth:
        if section.awaits_stray:
            return True
    rear = signal.section_in_rear
    return not signal.rear_is_unseen and (
        rear.awaits_stray or (rear.just_occupied and not rear.route_locked)
    )


def refuse_meeting(route: Route) -> int:
    for meeting in route.meetings:
        if would_meet(meeting):
            return refuse(TRAINS_WOULD_MEET, meeting.signal, None)
    return ACCEPTED


def would_meet(meeting: Meeting) -> bool:
    return meeting.signal.expects_train and not _is_either_bound_away(meeting)


def _is_either_bound_away(meeting: Meeting) -> bool:
    for escape in meeting.escapes:
        if _is_set(escape):
            return True
    return False


def _is_set(escape: Escape) -> bool:
    """An automatic signal's route stays set under a train, which would be the one to turn off."""
    for route in escape.routes:
        if not route.wanted:
            return False
        for section in route.sections:
            if route.automatic and section.occupied:
                return False
    return True


def release_meetings(route: Route) -> int:
    """For a train that has turned back, or stock that is going nowhere. It frees no track."""
    reason = refuse(NOT_LOCKED, route, None)
    for meeting in route.meetings:
        if meeting.signal.is_led_to:
            return refuse(TRAINS_WOULD_MEET, meeting.signal, None)
    for meeting in route.meetings:
        if meeting.signal.expects_train:
            meeting.signal.expects_train = False
            reason = ACCEPTED
    return reason
