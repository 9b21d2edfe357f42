"""Setting a route: it is granted whole, at once, or refused. Nothing is queued."""

from stellwerk_fw.rules.block_locks import refuse_way_in
from stellwerk_fw.rules.block_sending import refuse_departure
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AWAITED,
    LEVER_NEEDED,
    NO_SUCH_COMMAND,
    OPPOSING_SIGNAL_FAILED,
    POINTS_GIVEN,
    POINTS_TRAILED,
    POINTS_UNPROVED,
    REVERSE,
    ROUTE_EXCLUDED,
    ROUTE_IN_USE,
    SECTION_HELD,
    SECTION_HIDES_TRAIN,
    SECTION_LOST,
    SECTION_OCCUPIED,
    SECTION_START_LOCKED,
    STARTING_UP,
    TRACK_IS_DEAD,
    TRAIN_ARRIVING,
    UNCLEARED,
    WORKED_BY_LEVER,
)
from stellwerk_fw.rules.decks import align_decks, refuse_decks
from stellwerk_fw.rules.elements import Flank, Need, Overlap, Points, Route, Section, box
from stellwerk_fw.rules.fields import Element, Listed
from stellwerk_fw.rules.locking import lock_route
from stellwerk_fw.rules.meetings import refuse_meeting
from stellwerk_fw.rules.passage import await_next_train
from stellwerk_fw.rules.points import refuse_throw, throw
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import is_track_dead
from stellwerk_fw.rules.single_lines import refuse_line, take_line
from stellwerk_fw.rules.swinging import mark_asked_points, plan_swing, swing_overlaps


def request_route(asked: Element) -> int:
    """Mark what the route needs, compare that with each held route, then take it."""
    reason = refuse(NO_SUCH_COMMAND, asked, None)
    for route in box.routes:
        if route is asked:
            reason = _ask(route)
    for route in box.routes:
        if route.held and route is not asked and reason == ACCEPTED:
            section = _shared_section(route)
            if section:
                reason = refuse(SECTION_HELD, section, route)
            if box.has_choice_of_overlaps:
                plan_swing(route)
    for route in box.routes:
        if route is asked and reason == ACCEPTED:
            reason = _refuse_route(route)
            if reason == ACCEPTED:
                _take(route)
    if box.has_choice_of_overlaps and reason == ACCEPTED:
        swing_overlaps()
    return reason


def weigh_route(route: Route) -> int:
    """What `request_route` would answer, if no overlap could swing. It takes nothing."""
    reason = _ask(route)
    for other in box.routes:
        if other.held and other is not route and reason == ACCEPTED:
            section = _shared_section(other)
            if section:
                reason = refuse(SECTION_HELD, section, other)
    if reason == ACCEPTED:
        reason = _refuse_route(route)
    route.entry.asked = False
    for section in route.sections:
        section.asked = False
    for overlap in route.overlaps:
        overlap.signal.asked = False
        for section in overlap.sections:
            section.asked = False
        for signal in overlap.onward_signals:
            signal.asked = False
    return reason


def _ask(route: Route) -> int:
    if box.in_startup_hold:
        return refuse(STARTING_UP, route, None)
    if is_track_dead():
        return refuse(TRACK_IS_DEAD, route, None)
    if route.own_lever and not (box.lever_is_asking or box.frame_is_out):
        return refuse(WORKED_BY_LEVER, route, None)
    chosen = route.held_overlap
    if route.held:
        # It may be asked for again while wholly locked, or when only its overlap is left.
        is_partly_released = route.released and route.released < route.section_count
        if is_partly_released or (route.overlaps and not chosen):
            return refuse(ROUTE_IN_USE, route, None)
    elif box.has_frame and box.lever_is_asking:
        chosen = box.lever_overlap
    else:
        # Facing points lie normal, unless an onward route has them reversed already.
        for overlap in route.overlaps:
            if _is_laid_for_a_route(overlap):
                chosen = overlap.choice
    route.asked_overlap = chosen

    route.entry.asked_as_entry = True
    for section in route.sections:
        section.asked_for_route = True
    for overlap in route.overlaps:
        if chosen == overlap.choice:
            overlap.signal.asked_as_exit = True
            for section in overlap.sections:
                section.asked_for_overlap = True
            for signal in overlap.onward_signals:
                signal.asked_as_onward = True
    if box.has_choice_of_overlaps and not (box.has_frame and box.lever_is_asking):
        mark_asked_points(route)
    return ACCEPTED


def _is_laid_for_a_route(overlap: Overlap) -> bool:
    for points in overlap.reversed_facing_points:
        if points.lever != REVERSE or not points.on_path:
            return False
    return True


def _shared_section(held: Route) -> Section | None:
    """Overlaps count as sections, except between a route and its onward route."""
    is_onward = held.entry.asked_as_onward
    for step, section in enumerate(held.sections):
        if _is_asked_for(section, is_onward) and step >= held.released:
            return section
    for overlap in held.overlaps:
        if held.held_overlap == overlap.choice:
            for signal in overlap.onward_signals:
                if signal.asked_as_entry:
                    return None
            # The overlap that the last train left behind a signal serves the next train too.
            for section in overlap.sections:
                if _is_asked_for(section, is_onward or overlap.signal.asked_as_exit):
                    return section
    return None


def _is_asked_for(section: Section, may_be_overlap: bool) -> bool:
    return section.asked_for_route or (section.asked_for_overlap and not may_be_overlap)


def _refuse_route(route: Route) -> int:
    for other in route.excludes:
        if other.held:
            return refuse(ROUTE_EXCLUDED, route, other)
    if box.has_lines:
        reason = refuse_departure(route, route.block_line) if route.block_line else ACCEPTED
        if reason == ACCEPTED:
            reason = refuse_way_in(route)
        if reason != ACCEPTED:
            return reason
    if route.single_line:
        reason = refuse_line(route, route.single_line)
        if reason != ACCEPTED:
            return reason
    for section in route.sections:
        if section.may_hold_train and (not route.shunting or section.has_junction):
            return refuse_occupied(section)
    for section in route.sections:
        if section.locked_for_train:
            return refuse(SECTION_START_LOCKED, section, None)
    if route.meetings:
        reason = refuse_meeting(route)
        if reason != ACCEPTED:
            return reason
    for signal in route.opposing_signals:
        if signal.failed:
            return refuse(OPPOSING_SIGNAL_FAILED, signal, None)
    for lever in route.released_by:
        if not (lever.pulled or box.frame_is_out):
            return refuse(LEVER_NEEDED, lever, None)
    for signal in route.met_signals:
        if signal.awaits_arrival:
            return refuse(TRAIN_ARRIVING, signal, None)
    if route.decks:
        reason = refuse_decks(route)
        if reason != ACCEPTED:
            return reason
    for need in route.points:
        reason = _refuse_points(need.points, need.position)
        if reason != ACCEPTED:
            return reason
    if route.flank:
        reason = _refuse_flank(route.flank)
        if reason != ACCEPTED:
            return reason
    for overlap in route.overlaps:
        if route.asked_overlap == overlap.choice:
            return refuse_overlap(overlap)
    return ACCEPTED


def refuse_overlap(overlap: Overlap) -> int:
    for section in overlap.sections:
        if section.may_hold_train:
            return refuse_occupied(section)
    for section in overlap.sections:
        if section.locked_for_train:
            return refuse(SECTION_START_LOCKED, section, None)
    for need in overlap.points:
        reason = _refuse_points(need.points, need.position)
        if reason != ACCEPTED:
            return reason
    return _refuse_flank(overlap.flank) if overlap.flank else ACCEPTED


def _refuse_flank(flank: Flank) -> int:
    for need in flank.points:
        reason = _refuse_points(need.points, need.position)
        if reason != ACCEPTED:
            return reason
    for section in flank.space:
        if section.may_hold_train:
            return refuse_occupied(section)
    return ACCEPTED


def refuse_occupied(section: Section) -> int:
    if box.has_hidden_trains and section.hides_train:
        return refuse(SECTION_HIDES_TRAIN, section, None)
    return refuse(SECTION_LOST if section.lost else SECTION_OCCUPIED, section, None)


def _refuse_points(points: Points, position: int) -> int:
    if points.at_ground_frame and points.given:
        return refuse(POINTS_GIVEN, points, None)
    if points.trailed:
        return refuse(POINTS_TRAILED, points, None)
    if points.unproved:
        return refuse(POINTS_UNPROVED, points, None)
    if points.lever != position:
        return refuse_throw(points)
    return ACCEPTED


def _take(route: Route) -> None:
    if route.decks:
        align_decks(route)
    for need in route.points:
        throw(need.points, need.position)
    if route.flank:
        _throw_all(route.flank.points)
    for overlap in route.overlaps:
        if route.asked_overlap == overlap.choice:
            _throw_all(overlap.points)
            if overlap.flank:
                _throw_all(overlap.flank.points)

    if box.has_hidden_trains and route.shunting:
        for section in route.sections:
            section.may_hide_more = section.hides_train

    # Asking again must not be a way round the approach lock, so only a train that has run the
    # whole route is forgotten.
    if route.released:
        route.showing = False
        route.driver = UNCLEARED
        route.train = AWAITED
    await_next_train(route)
    route.cancelled = route.timing_cancel = route.emergency = route.completed = False
    if box.has_call_on:
        route.called_on = False
    route.held = route.wanted = True
    route.held_overlap = route.asked_overlap
    route.timer_ms = route.overlap_timer_ms = route.passed = route.released = 0
    if route.single_line:
        take_line(route, route.single_line)
    lock_route(route)


def _throw_all(needs: Listed[Need]) -> None:
    for need in needs:
        throw(need.points, need.position)
