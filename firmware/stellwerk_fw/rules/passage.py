"""The life of a route, with one rule for each step. docs/signalling.md draws it.

Track circuits can drop by themselves, all at once and in any order, so occupation alone is not a
passage. Track that has no track circuit is `watched` as one with the next section that has.
"""

from stellwerk_fw.rules.codes import (
    APPROACHED,
    ARRIVED,
    AT_END,
    AWAITED,
    CLEARED,
    DISTURBED,
    ENTERED,
    GONE,
    UNCLEARED,
    UNKNOWN,
    VACANT,
)
from stellwerk_fw.rules.dark_track import leaves_berth, skips_way_out
from stellwerk_fw.rules.elements import Route, Section, box
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.sections import has_rear_cleared, is_rear_occupied, is_track_dead


@in_place
def note_clearing(route: Route) -> None:
    """A driver may now have seen the signal off. Whatever was seen before, he is still to come."""
    if route.automatic and route.train != AWAITED:
        forget_last_train(route)
    route.driver = max(route.driver, CLEARED)
    await_next_train(route)


@in_place
def await_next_train(route: Route) -> None:
    route.train = min(route.train, DISTURBED)
    route.sightings = False
    route.dropped_ms = 0


@in_place
def forget_last_train(route: Route) -> None:
    route.train = AWAITED
    route.driver = min(route.driver, CLEARED)


@in_place
def note_trains(route: Route) -> None:
    """For every held route. Once it is disturbed, `follow_train` takes over."""
    if route.driver == CLEARED:
        _note_approach(route)
    if route.starts_unseen and route.driver != UNCLEARED and has_rear_cleared(route.entry):
        route.left_rear = True
        route.wanted = False
        route.train = max(route.train, ENTERED)
    if route.train == AWAITED:
        _note_disturbance(route)
    if route.shunting and route.wanted and route.driver != UNCLEARED:
        _note_shunt_passing(route)


@in_place
def _note_approach(route: Route) -> None:
    for section in route.approach:
        if section.occupied or section.undetected:
            route.driver = APPROACHED
    if route.entry.rear_is_unseen and not route.shunting:
        route.driver = APPROACHED


@in_place
def _note_disturbance(route: Route) -> None:
    """This counts even if the signal never cleared: a train may have been talked past it.

    Stock further on, on plain track, is no sign of a shunt.
    """
    for section in route.sections:
        if section.occupied and (section.has_junction or not route.shunting):
            route.train = DISTURBED
    if route.shunting and (
        route.first_watched.occupied or (route.starts_unseen and route.driver != UNCLEARED)
    ):
        route.train = DISTURBED


@in_place
def _note_shunt_passing(route: Route) -> None:
    """The signal stays off until the whole move is past it, since its engine may be pushing."""
    first = route.first_watched
    if first.just_cleared or (first.occupied and has_rear_cleared(route.entry)):
        route.wanted = False
        route.in_sight = True
        route.train = max(route.train, ENTERED)
        # If that section is the last as well, the move has been to the end.
        if first.just_cleared and last_step(route) == 0:
            route.train = max(route.train, AT_END)
            route.beyond = max(route.beyond, VACANT)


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

    if not _is_taken_beyond(route):
        route.beyond = max(route.beyond, VACANT)
    _keep_in_sight(route, tail)
    if route.train >= ENTERED and (last.occupied or last.undetected):
        route.train = max(route.train, AT_END)
        route.wanted = False
    if is_behind_occupied:
        _note_going_back(route, tail)
    if not route.approach_freed:
        _watch_approach(route, tail, elapsed_ms)
    if route.approach_freed:
        _pass_sections(route, tail)
        _note_arriving(route, tail, is_unbroken)
        _note_going_on(route, last)


@in_place
def _keep_in_sight(route: Route, tail: int) -> None:
    """It has entered when it is seen at the start, or where its tail was last."""
    if _is_in_route(route, tail):
        if tail == route.passed or _has_come_out(route, tail):
            route.in_sight = True
            route.train = max(route.train, ENTERED)
        # A short train can cross a short first section unseen.
        elif has_rear_cleared(route.entry):
            route.train = max(route.train, ENTERED)
    elif not (_is_seen_beyond(route) and route.train >= AT_END):
        route.in_sight = False


@in_place
def _note_going_back(route: Route, tail: int) -> None:
    """For when the section behind its tail is occupied."""
    has_come_in = route.approach_freed or not _is_in_route(route, tail)
    if route.train >= ENTERED and has_come_in and not (route.wanted or _may_be_hidden(route)):
        route.went_back = True


@in_place
def _pass_sections(route: Route, tail: int) -> None:
    is_at_end = route.passed == last_step(route) and route.train >= AT_END
    if tail > route.passed and (
        _is_followed(route, tail) or (is_at_end and _runs_out_of_sight(route))
    ):
        route.passed = tail
        route.wanted = False


@in_place
def _note_arriving(route: Route, tail: int, is_unbroken: bool) -> None:
    """A train that is longer than the last section has arrived when its head has."""
    if _is_followed(route, tail) and (is_unbroken or not _is_in_route(route, tail)):
        route.train = ARRIVED
        if tail == route.section_count - 1 and not route.ends_at_junction:
            route.passed = route.section_count
    elif route.train == ARRIVED and route.passed < last_step(route):
        route.train = AT_END
        route.overlap_timer_ms = 0


@in_place
def _note_going_on(route: Route, last: Section) -> None:
    if route.passed == route.section_count and _is_seen_beyond(route) and not last.occupied:
        route.beyond = GONE


def _is_in_route(route: Route, tail: int) -> bool:
    return tail < route.section_count


def _is_taken_beyond(route: Route) -> bool:
    return route.exit is not None and route.exit.section_beyond.occupied


def _is_seen_beyond(route: Route) -> bool:
    """Another train, that has stood there all along, says nothing about this one."""
    return route.beyond != UNKNOWN and _is_taken_beyond(route)


def last_step(route: Route) -> int:
    """From this one on, its sections are watched as one."""
    return route.section_count - 1 - route.unseen_at_end


def _runs_out_of_sight(route: Route) -> bool:
    return (route.leaves_layout or route.ends_unseen) and not route.ends_on_unseen_danger


def _has_come_out(route: Route, tail: int) -> bool:
    return route.train >= ENTERED and tail == route.passed + 1 and _may_be_hidden(route)


def _is_followed(route: Route, tail: int) -> bool:
    """What goes into undetected track must not be mistaken for wagons or a flicker further on."""
    return route.in_sight and not (
        route.partly_unseen
        and (skips_way_out(route, tail) or (route.shunting and _skips_unseen_track(route, tail)))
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


def _watch_approach(route: Route, tail: int, elapsed_ms: int) -> None:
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
    if route.entry.rear_is_unseen:
        has_cleared = route.dark_rear is not None and leaves_berth(route.dark_rear)
    is_empty = has_cleared and not is_occupied
    has_come_in = is_empty and _is_in_route(route, tail)
    if route.driver != APPROACHED or has_come_in or route.dropped_ms > box.release_ms:
        route.approach_freed = True
