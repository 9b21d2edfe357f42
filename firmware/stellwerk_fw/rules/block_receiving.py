"""Receiving a train from the next box: it is accepted, comes, and is given out of section."""

from stellwerk_fw.rules.block_arrivals import is_way_in_clear
from stellwerk_fw.rules.block_locks import lock_way_in
from stellwerk_fw.rules.block_recovery import has_none_come
from stellwerk_fw.rules.block_state import (
    is_any_departure_held,
    is_offered_train,
    is_passing_on,
    is_receiving,
    is_sending,
    is_sound,
    refuse_unsound,
)
from stellwerk_fw.rules.clearing import is_overlap_safe
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    CLOSED,
    GIVEN_CLEAR,
    GIVEN_OUT,
    HAS_CLEAR,
    IDLE,
    LINE_BLOCKED_BACK,
    LINE_IN_USE,
    LINE_IS_ONE_WAY,
    NO_OFFER,
    OFFERING,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    SECTION_HELD,
    SECTION_START_LOCKED,
    SENT,
    STARTING_UP,
    TRACK_IS_DEAD,
    TRAINS_WOULD_MEET,
    WITHDRAWN,
)
from stellwerk_fw.rules.elements import BlockLine, Overlap, Section, box
from stellwerk_fw.rules.meetings import would_meet
from stellwerk_fw.rules.points import may_lie_for, throw
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import is_track_dead
from stellwerk_fw.rules.setting import refuse_occupied, refuse_overlap


def accept_train(line: BlockLine) -> int:
    if is_receiving(line):
        return refuse(LINE_IN_USE, line, None)
    reason = _refuse_train(line)
    if reason == ACCEPTED:
        reason = _take_overlap(line)
    if reason == ACCEPTED:
        line.is_accepting = True
        line.declines = False
        line.arrival = IDLE
        lock_way_in(line)
    elif line.automatic:
        line.declines = True
    return reason


def _refuse_train(line: BlockLine) -> int:
    if not line.receives:
        return refuse(LINE_IS_ONE_WAY, line, None)
    reason = refuse_unsound(line)
    if reason != ACCEPTED:
        return reason
    if not is_offered_train(line):
        return refuse(NO_OFFER, line, None)
    if is_sending(line) or is_any_departure_held(line):
        return refuse(LINE_IN_USE, line, None)
    if line.is_blocked_back:
        return refuse(LINE_BLOCKED_BACK, line, None)
    if box.in_startup_hold or box.stopping_all:
        return refuse(STARTING_UP, line, None)
    if is_track_dead():
        return refuse(TRACK_IS_DEAD, line, None)
    for section in line.way_in:
        if section.may_hold_train:
            return refuse_occupied(section)
        if section.route_locked or section.overlap_locked:
            return refuse(SECTION_HELD, section, section.holder)
        if section.locked_for_train:
            return refuse(SECTION_START_LOCKED, section, None)
    for meeting in line.meetings:
        if would_meet(meeting):
            return refuse(TRAINS_WOULD_MEET, meeting.signal, None)
    return ACCEPTED


def _take_overlap(line: BlockLine) -> int:
    """The one that the points lie for, if that is free; or else the first that is."""
    reason = ACCEPTED
    chosen = 0
    for overlap in line.overlaps:
        if not chosen and may_lie_for(overlap.points):
            chosen = overlap.choice if _refuse_overlap_of(line, overlap) == ACCEPTED else 0
    for overlap in line.overlaps:
        if not chosen:
            reason = _refuse_overlap_of(line, overlap)
            chosen = overlap.choice if reason == ACCEPTED else 0
    for overlap in line.overlaps:
        if chosen == overlap.choice:
            for need in overlap.points:
                throw(need.points, need.position)
            if overlap.flank:
                for guard in overlap.flank.points:
                    throw(guard.points, guard.position)
    return reason


def _refuse_overlap_of(line: BlockLine, overlap: Overlap) -> int:
    for section in overlap.sections:
        if _is_held_against(line, section):
            return refuse(SECTION_HELD, section, section.holder)
    return refuse_overlap(overlap)


def _is_held_against(line: BlockLine, section: Section) -> bool:
    """A route that takes the train on is not in its way, and nor is that route's overlap."""
    for route in line.onward_routes:
        if route.held and (section.holder is route or not section.route_locked):
            return False
    return section.route_locked or section.overlap_locked


def follow_reception(line: BlockLine) -> None:
    """Before the line's own locks are laid."""
    if line.is_accepting:
        _give_line_clear(line)
    elif is_sound(line):
        _follow_other_end(line)
    if is_sound(line) and line.heard_going != OFFERING and line.heard_going != HAS_CLEAR:
        line.declines = False


def _give_line_clear(line: BlockLine) -> None:
    is_ready = not line.overlaps
    is_moving = False
    for overlap in line.overlaps:
        if may_lie_for(overlap.points):
            is_moving = is_moving or _has_points_moving(overlap)
            is_ready = is_ready or (
                _refuse_overlap_of(line, overlap) == ACCEPTED and is_overlap_safe(overlap)
            )
    if _refuse_train(line) != ACCEPTED or not (is_ready or is_moving):
        line.is_accepting = False
        line.declines = line.automatic
    elif is_ready:
        line.is_accepting = line.token_is_back = False
        line.coming = GIVEN_CLEAR
        line.arrival = IDLE


def _has_points_moving(overlap: Overlap) -> bool:
    for need in overlap.points:
        if need.points.throwing and not need.points.failed:
            return True
    if overlap.flank:
        for guard in overlap.flank.points:
            if guard.points.throwing and not guard.points.failed:
                return True
    return False


def _follow_other_end(line: BlockLine) -> None:
    if line.coming == CLOSED:
        if line.heard_going == IDLE and not is_passing_on(line):
            line.coming = IDLE
    elif line.heard_going == WITHDRAWN or _is_out_of_section(line):
        line.coming = CLOSED
        line.arrival = IDLE
    elif line.coming == GIVEN_CLEAR and (
        line.heard_going == SENT or line.heard_going == OUT_OF_SIGHT
    ):
        line.coming = ON_ITS_WAY


def _is_out_of_section(line: BlockLine) -> bool:
    """Neither box sees anything of it between its two signals, so no flicker can pass for it."""
    return (
        line.coming == ON_ITS_WAY
        and line.heard_going == OUT_OF_SIGHT
        and (line.arrival == GIVEN_OUT or has_none_come(line))
        and is_way_in_clear(line)
    )
