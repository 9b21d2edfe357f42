"""Follows a train along its route. Track circuits can drop by themselves, all at once and in
any order, so occupation alone is not a passage.

Track that has no track circuit is `watched` as one with the next section that has.
"""

from stellwerk_fw.rules.elements import Route, box
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.sections import has_rear_cleared, is_rear_occupied, is_track_dead
from stellwerk_fw.rules.shunting import note_shunt


@in_place
def note_trains(route: Route) -> None:
    if route.has_cleared and not route.approached:
        for section in route.approach:
            if section.occupied:
                route.approached = True
        if route.entry.rear_is_unseen and not route.shunting:
            route.approached = True
    if route.starts_unseen and route.has_cleared and has_rear_cleared(route.entry):
        route.entered = route.started = route.left_rear = True
        route.wanted = False
    if route.shunting:
        note_shunt(route)
    # This counts even if the signal never cleared: a train may have been talked past it.
    elif not route.entered:
        for section in route.sections:
            if section.occupied:
                route.entered = True


@in_place
def follow_train(route: Route, elapsed_ms: int) -> None:
    """The tail is in the first section that is occupied. A train that vanishes passes nothing."""
    tail = route.section_count
    is_unbroken = True
    is_behind_occupied = route.entry.rear_is_unseen or is_rear_occupied(route.entry)
    for step, section in enumerate(route.watched):
        if step < route.passed:
            is_behind_occupied = section.occupied
        elif not section.occupied:
            is_unbroken = is_unbroken and tail > step
        elif tail > step:
            tail = step
        last = section
    is_in_route = tail < route.section_count

    # Another train, that has stood beyond all along, says nothing about this one.
    is_beyond = False
    if route.exit and route.exit.section_beyond.occupied:
        is_beyond = route.beyond_was_clear
    else:
        route.beyond_was_clear = True

    if is_in_route and (tail == route.passed or _has_come_out(route, tail)):
        route.started = route.in_sight = True
    elif not is_in_route and not (is_beyond and route.end_seen):
        route.in_sight = False
    # A short train can cross a short first section unseen.
    if is_in_route and has_rear_cleared(route.entry):
        route.started = True
    if route.started and (last.occupied or last.undetected):
        route.wanted = False
        route.end_seen = True
    is_behind_again = is_behind_occupied and (route.approach_freed or not is_in_route)
    if route.started and not route.wanted and is_behind_again and not _may_be_hidden(route):
        route.went_back = True

    if not route.approach_freed:
        _watch_approach(route, is_in_route, elapsed_ms)
    if route.approach_freed:
        is_at_end = route.passed == last_step(route) and route.end_seen
        if tail > route.passed and (
            _is_followed(route, tail) or (is_at_end and _runs_out_of_sight(route))
        ):
            route.passed = tail
            route.wanted = False
        # A train that is longer than the last section has arrived when its head has.
        if _is_followed(route, tail) and (is_unbroken or not is_in_route):
            route.arrived = True
            if tail == route.section_count - 1 and not route.ends_at_junction:
                route.passed = route.section_count
        elif route.passed < last_step(route):
            route.arrived = False
            route.overlap_timer_ms = 0
        if route.passed == route.section_count and is_beyond and not last.occupied:
            route.went_beyond = True


def last_step(route: Route) -> int:
    """From this one on, its sections are watched as one."""
    return route.section_count - 1 - route.unseen_at_end


def _runs_out_of_sight(route: Route) -> bool:
    return (route.leaves_layout or route.ends_unseen) and not route.ends_on_unseen_danger


def _has_come_out(route: Route, tail: int) -> bool:
    return route.started and tail == route.passed + 1 and _may_be_hidden(route)


def _is_followed(route: Route, tail: int) -> bool:
    """A shunt that goes into undetected track must not be mistaken for wagons further on."""
    return route.in_sight and not (
        route.shunting and route.partly_unseen and _skips_unseen_track(route, tail)
    )


def _skips_unseen_track(route: Route, tail: int) -> bool:
    was_seen = False
    for step, section in enumerate(route.sections):
        if step >= route.passed and step < tail and tail < route.section_count:
            if was_seen and section.undetected:
                return True
            was_seen = was_seen or not section.undetected
    return False


def _may_be_hidden(route: Route) -> bool:
    return route.partly_unseen and _is_unseen_at_tail(route)


def _is_unseen_at_tail(route: Route) -> bool:
    for step, section in enumerate(route.sections):
        if section.undetected and (step == route.passed or step == route.passed + 1):
            return True
    return False


def _watch_approach(route: Route, is_in_route: bool, elapsed_ms: int) -> None:
    """A train that saw the signal clear has either come in, or has had the time to stop."""
    if not (route.entry.not_at_stop or is_track_dead()):
        route.dropped_ms += elapsed_ms
    has_cleared = False
    is_occupied = False
    for section in route.approach:
        if section.occupied:
            is_occupied = True
        elif section.just_cleared:
            has_cleared = True
    has_come_in = has_cleared and is_in_route and not (is_occupied or route.entry.rear_is_unseen)
    if not route.approached or has_come_in or route.dropped_ms > box.release_ms:
        route.approach_freed = True
