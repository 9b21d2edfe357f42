"""How a route is freed: by its train, by cancelling, or by the emergency release."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    APPROACHED,
    ARRIVED,
    AT_END,
    AWAITED,
    GONE,
    NOT_LOCKED,
    UNCLEARED,
)
from stellwerk_fw.rules.completing import move_hidden_shunt, occupied_junction, refuse_completing
from stellwerk_fw.rules.dark_track import (
    may_be_in_the_dark,
    pass_dark_stretches,
    watch_dark_stretches,
)
from stellwerk_fw.rules.elements import Route, Section, box
from stellwerk_fw.rules.locking import lock_route
from stellwerk_fw.rules.meetings import release_meetings
from stellwerk_fw.rules.passage import follow_train, last_step, note_trains
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import any_occupied, is_rear_occupied, is_track_dead
from stellwerk_fw.rules.single_lines import is_opposed, keep_at_stop, release_line


def cancel_route(route: Route) -> int:
    """The signal drops at once. Asking twice gains nothing."""
    if not route.held:
        return refuse(NOT_LOCKED, route, None)
    if not (route.cancelled or route.emergency):
        route.timer_ms = 0
    route.wanted = False
    route.cancelled = True
    keep_at_stop(route)
    return ACCEPTED


def complete_route(route: Route) -> int:
    """If a vehicle comes onto its points before its signal proves stop, it is only cancelled."""
    reason = refuse_completing(route)
    if reason == ACCEPTED:
        route.completed = True
        reason = cancel_route(route)
    return reason


def release_route(route: Route) -> int:
    """The emergency release, on the signaller's word that all is at rest."""
    if route.single_line and is_opposed(route) and not route.held:
        return release_line(route.single_line)
    if route.meetings and not route.held:
        return release_meetings(route)
    if not route.held:
        return refuse(NOT_LOCKED, route, None)
    if not route.emergency:
        route.timer_ms = 0
    route.wanted = False
    route.emergency = True
    keep_at_stop(route)
    return ACCEPTED


def hold_routes(elapsed_ms: int) -> None:
    """Release what may be released of each held route, and lock the rest."""
    for route in box.routes:
        if route.held:
            note_trains(route)
            is_ending = _may_be_ending(route)
            if is_ending and route.train != AWAITED:
                follow_train(route, elapsed_ms)
            if route.dark_stretches or route.dark_rear:
                watch_dark_stretches(route)
            if is_ending:
                _release(route, elapsed_ms)
            if route.held:
                lock_route(route)


def _may_be_ending(route: Route) -> bool:
    """An automatic signal keeps its route for the next train, and a shunt while it is off."""
    return (route.train != AWAITED or route.cancelled or route.emergency) and not (
        (route.automatic or route.shunting) and route.wanted
    )


def _release(route: Route, elapsed_ms: int) -> None:
    # After the first section has gone, the entry signal may rightly clear for another route.
    awaits_stop = route.entry.not_at_stop and not (route.released and route.entry.was_showing)
    if route.shunting and route.completed:
        if occupied_junction(route):
            route.completed = False
        elif not awaits_stop:
            if box.has_hidden_trains:
                move_hidden_shunt(route)
            _free(route)
            return
    if route.emergency:
        route.timer_ms += elapsed_ms
    elif awaits_stop:
        return
    elif route.cancelled and route.driver != APPROACHED and route.train == AWAITED:
        _free(route)
        return
    elif route.cancelled or route.train >= AT_END or route.went_back:
        _time_while_clear(route, elapsed_ms)

    if route.timer_ms > box.release_ms:
        if route.cancelled or route.emergency or route.train < AT_END:
            _free(route)
            return
        route.passed = route.section_count
        route.train = ARRIVED
        route.approach_freed = True
    if awaits_stop:
        return
    if box.has_hidden_trains and route.passed > route.released and route.in_sight:
        pass_dark_stretches(route)
    route.released = route.passed

    if route.overlaps and route.train == ARRIVED and route.held_overlap:
        _time_overlap(route, elapsed_ms)
    if route.released == route.section_count and not route.held_overlap:
        _free(route)


def _time_overlap(route: Route, elapsed_ms: int) -> None:
    """It goes when its train has had the time to stop, or has run through it."""
    is_due = False
    for overlap in route.overlaps:
        if route.held_overlap == overlap.choice:
            has_stopped = route.overlap_timer_ms >= box.overlap_ms + 1000 * overlap.creep_s
            has_run_through = route.beyond == GONE and not any_occupied(overlap.sections_but_last)
            is_due = has_stopped or has_run_through
    if is_due:
        route.held_overlap = 0
    else:
        route.overlap_timer_ms += elapsed_ms


def _time_while_clear(route: Route, elapsed_ms: int) -> None:
    """Time a route that is cancelled, or whose train has arrived or gone back unseen.

    Any occupation starts the time afresh, so a moment's loss of shunt cannot finish it.
    """
    must_wait = route.released >= route.section_count and not route.cancelled
    for step, section in enumerate(route.watched):
        if _holds_up(route, section) and step < last_step(route):
            must_wait = must_wait or step >= route.released
        elif _holds_up(route, section):
            # A train in the last section needs any points there, and a cancelled overlap.
            must_wait = must_wait or route.cancelled or route.ends_at_junction or _may_span(route)
    if route.cancelled:
        route.timing_cancel = True
        if route.shunting and _may_reach_danger(route):
            must_wait = True
        for overlap in route.overlaps:
            if route.held_overlap == overlap.choice and any_occupied(overlap.sections):
                must_wait = True
    if must_wait or is_track_dead() or (route.dark_stretches and may_be_in_the_dark(route)):
        route.timer_ms = 0
    else:
        route.timer_ms += elapsed_ms


def _holds_up(route: Route, section: Section) -> bool:
    """A shunt may leave wagons on plain track, and is then given up by cancelling it."""
    return section.occupied and not (
        route.shunting and route.cancelled and not section.has_junction
    )


def _may_reach_danger(route: Route) -> bool:
    """A shunt that has passed its signal cannot see it put back, and may run on."""
    for step, section in enumerate(route.sections):
        if section.occupied and step >= route.released and step < route.steps_before_danger:
            return route.driver != UNCLEARED
    return False


def _may_span(route: Route) -> bool:
    """Its train may reach from behind the signal, over undetected track, into the last section."""
    return (
        route.starts_unseen
        and last_step(route) == 0
        and is_rear_occupied(route.entry)
        and not route.left_rear
    )


def _free(route: Route) -> None:
    route.flags = route.timer_ms = route.overlap_timer_ms = route.passed = route.released = 0
    route.dropped_ms = route.held_overlap = route.asked_overlap = 0
