"""Setting a route: it is granted whole, at once, or refused. Nothing is queued."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    NO_SUCH_COMMAND,
    POINTS_TRAILED,
    POINTS_UNPROVED,
    REVERSE,
    ROUTE_IN_USE,
    SECTION_HELD,
    SECTION_OCCUPIED,
    SECTION_START_LOCKED,
    STARTING_UP,
)
from stellwerk_fw.rules.elements import Overlap, Points, Route, Section, box
from stellwerk_fw.rules.fields import Element
from stellwerk_fw.rules.locking import lock_route
from stellwerk_fw.rules.points import refuse_throw, throw
from stellwerk_fw.rules.refusals import refuse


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
    for route in box.routes:
        if route is asked and reason == ACCEPTED:
            reason = _refuse_route(route)
            if reason == ACCEPTED:
                _take(route)
    return reason


def _ask(route: Route) -> int:
    if box.in_startup_hold:
        return refuse(STARTING_UP, route, None)
    chosen = route.held_overlap
    if route.held:
        # It may be asked for again while wholly locked, or when only its overlap is left.
        is_partly_released = route.released and route.released < route.section_count
        if is_partly_released or (route.overlaps and not chosen):
            return refuse(ROUTE_IN_USE, route, None)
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
    for section in route.sections:
        if section.occupied:
            return refuse(SECTION_OCCUPIED, section, None)
    for section in route.sections:
        if section.locked_for_train:
            return refuse(SECTION_START_LOCKED, section, None)
    for need in route.points:
        reason = _refuse_points(need.points, need.position)
        if reason != ACCEPTED:
            return reason
    for need in route.flank_points:
        reason = _refuse_points(need.points, need.position)
        if reason != ACCEPTED:
            return reason
    for overlap in route.overlaps:
        if route.asked_overlap == overlap.choice:
            return _refuse_overlap(overlap)
    return ACCEPTED


def _refuse_overlap(overlap: Overlap) -> int:
    for section in overlap.sections:
        if section.occupied:
            return refuse(SECTION_OCCUPIED, section, None)
    for section in overlap.sections:
        if section.locked_for_train:
            return refuse(SECTION_START_LOCKED, section, None)
    for need in overlap.points:
        reason = _refuse_points(need.points, need.position)
        if reason != ACCEPTED:
            return reason
    return ACCEPTED


def _refuse_points(points: Points, position: int) -> int:
    if points.trailed:
        return refuse(POINTS_TRAILED, points, None)
    if points.unproved:
        return refuse(POINTS_UNPROVED, points, None)
    if points.lever != position:
        return refuse_throw(points)
    return ACCEPTED


def _take(route: Route) -> None:
    for need in route.points:
        throw(need.points, need.position)
    for need in route.flank_points:
        throw(need.points, need.position)
    for overlap in route.overlaps:
        if route.asked_overlap == overlap.choice:
            for need in overlap.points:
                throw(need.points, need.position)

    # Asking again must not be a way round the approach lock, so only a train that has run the
    # whole route is forgotten.
    if route.released:
        route.showing = route.has_cleared = route.approached = route.entered = False
    route.cancelled = route.timing_cancel = route.emergency = False
    route.arrived = route.beyond_was_clear = False
    route.held = route.wanted = True
    route.held_overlap = route.asked_overlap
    route.timer_ms = route.overlap_timer_ms = route.passed = route.released = 0
    lock_route(route)
