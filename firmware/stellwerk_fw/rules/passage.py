"""Follows a train along its route. Track circuits can drop by themselves, all at once and in
any order, so occupation alone is not a passage.
"""

from stellwerk_fw.rules.elements import Route, box
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.sections import is_track_dead


@in_place
def note_trains(route: Route) -> None:
    if route.has_cleared and not route.approached:
        for section in route.approach:
            if section.occupied:
                route.approached = True
    # This counts even if the signal never cleared: a train may have been talked past it.
    if not route.entered:
        for section in route.sections:
            if section.occupied:
                route.entered = True


@in_place
def follow_train(route: Route, elapsed_ms: int) -> None:
    """The tail is in the first section that is occupied. A train that vanishes passes nothing."""
    tail = route.section_count
    is_unbroken = True
    is_behind_occupied = route.entry.section_in_rear.occupied
    for step, section in enumerate(route.sections):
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

    if is_in_route and tail == route.passed:
        route.started = route.in_sight = True
    elif not is_in_route and not (is_beyond and route.end_seen):
        route.in_sight = False
    # A short train can cross a short first section unseen.
    if is_in_route and route.entry.section_in_rear.just_cleared:
        route.started = True
    if route.started and last.occupied:
        route.wanted = False
        route.end_seen = True
    is_behind_again = is_behind_occupied and (route.approach_freed or not is_in_route)
    if route.started and not route.wanted and is_behind_again:
        route.went_back = True

    if not route.approach_freed:
        _watch_approach(route, is_in_route, elapsed_ms)
    if route.approach_freed:
        is_at_end = route.passed == route.section_count - 1 and route.end_seen
        if tail > route.passed and (route.in_sight or (is_at_end and route.leaves_layout)):
            route.passed = tail
            route.wanted = False
        # A train that is longer than the last section has arrived when its head has.
        if route.in_sight and (is_unbroken or not is_in_route):
            route.arrived = True
            if tail == route.section_count - 1 and not route.ends_at_junction:
                route.passed = route.section_count
        elif route.passed < route.section_count - 1:
            route.arrived = False
            route.overlap_timer_ms = 0
        if route.passed == route.section_count and is_beyond and not last.occupied:
            route.went_beyond = True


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
    has_come_in = has_cleared and is_in_route and not is_occupied
    if not route.approached or has_come_in or route.dropped_ms > box.release_ms:
        route.approach_freed = True
