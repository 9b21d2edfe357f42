"""How a route is freed: by its train, by cancelling, or by the emergency release."""

from stellwerk_fw.rules.codes import ACCEPTED, NOT_LOCKED
from stellwerk_fw.rules.elements import Route, box
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.locking import lock_route
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import any_occupied


def cancel_route(route: Route) -> int:
    """The signal drops at once. Asking twice gains nothing."""
    if not route.held:
        return refuse(NOT_LOCKED, route, None)
    if not (route.cancelled or route.emergency):
        route.timer_ms = 0
    route.wanted = False
    route.cancelled = True
    return ACCEPTED


def release_route(route: Route) -> int:
    """The emergency release, on the signaller's word that all is at rest."""
    if not route.held:
        return refuse(NOT_LOCKED, route, None)
    if not route.emergency:
        route.timer_ms = 0
    route.wanted = False
    route.emergency = True
    return ACCEPTED


def hold_routes(elapsed_ms: int) -> None:
    """Release what may be released of each held route, and lock the rest."""
    for route in box.routes:
        if route.held:
            _remember_trains(route)
            if _may_be_ending(route):
                if route.entered:
                    _follow_train(route)
                _release(route, elapsed_ms)
            if route.held:
                lock_route(route)


def _may_be_ending(route: Route) -> bool:
    """An automatic signal keeps its route for the next train."""
    return (route.entered or route.cancelled or route.emergency) and not (
        route.automatic and route.wanted
    )


@in_place
def _remember_trains(route: Route) -> None:
    if route.has_cleared and not route.approached:
        for section in route.entry.approach:
            if section.occupied:
                route.approached = True
    # This counts even if the signal never cleared: a train may have been talked past it.
    if not route.entered:
        for section in route.sections:
            if section.occupied:
                route.entered = True


@in_place
def _follow_train(route: Route) -> None:
    """A section is passed if it clears while the next is occupied; a train that vanishes is not."""
    is_beyond_occupied = route.exit is not None and route.exit.section_beyond.occupied
    # Another train, that has stood beyond all along, says nothing about this one.
    if not is_beyond_occupied:
        route.beyond_was_clear = True

    tail = route.passed
    has_left = False
    for step, section in enumerate(route.sections):
        if has_left and section.occupied:
            route.passed = step
        has_left = step == tail and section.just_cleared
        last = section

    if route.passed == route.section_count - 1:
        if last.occupied:
            route.wanted = False
            route.arrived = True
            if not route.ends_at_junction:
                route.passed = route.section_count
        elif last.just_cleared and is_beyond_occupied and route.beyond_was_clear:
            route.passed = route.section_count
    if route.passed:
        route.wanted = False


def _release(route: Route, elapsed_ms: int) -> None:
    # After the first section has gone, the entry signal may rightly clear for another route.
    awaits_stop = route.entry.not_at_stop and not (route.released and route.entry.was_showing)
    if route.emergency:
        route.timer_ms += elapsed_ms
    elif awaits_stop:
        return
    elif route.cancelled and not (route.approached or route.entered):
        _free(route)
        return
    elif route.cancelled or route.arrived:
        _time_while_clear(route, elapsed_ms)

    if route.timer_ms > box.release_ms:
        if route.cancelled or route.emergency:
            _free(route)
            return
        route.passed = route.section_count
    if awaits_stop:
        return
    route.released = route.passed

    if route.overlaps and route.arrived and route.held_overlap:
        if route.overlap_timer_ms >= box.overlap_ms + 1000 * route.creep_s:
            route.held_overlap = 0
        else:
            route.overlap_timer_ms += elapsed_ms
    if route.released == route.section_count and not route.held_overlap:
        _free(route)


def _time_while_clear(route: Route, elapsed_ms: int) -> None:
    """Time a cancelled route, or a junction at its end that the train left unseen.

    Any occupation starts the time afresh, so a moment's loss of shunt cannot finish it.
    """
    must_wait = route.released >= route.section_count and not route.cancelled
    for step, section in enumerate(route.sections):
        # A train in the last section still needs the overlap, though that section is released.
        if section.occupied and (step >= route.released or step == route.section_count - 1):
            must_wait = True
    if route.cancelled:
        route.timing_cancel = True
        for overlap in route.overlaps:
            if route.held_overlap == overlap.choice and any_occupied(overlap.sections):
                must_wait = True
    if must_wait:
        route.timer_ms = 0
    else:
        route.timer_ms += elapsed_ms


def _free(route: Route) -> None:
    route.flags = route.timer_ms = route.overlap_timer_ms = route.passed = route.released = 0
    route.held_overlap = route.asked_overlap = 0
