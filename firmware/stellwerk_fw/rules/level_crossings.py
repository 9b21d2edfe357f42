"""Level crossings. The road opens only while it has current, and nothing needs it closed."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    ENTERED,
    NO_CROSSING_FAILED,
    NOT_A_SHUNT,
    ROUTE_NOT_SET,
)
from stellwerk_fw.rules.elements import LevelCrossing, Road, Route, box
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import any_occupied, is_track_dead


def check_level_crossings(elapsed_ms: int) -> None:
    """One with no contact counts as closed once its lights have given their warning."""
    for crossing in box.level_crossings:
        crossing.needed = False
        if crossing.unchecked or crossing.allows_call_on:
            _time_warning(crossing, elapsed_ms)
        if crossing.unchecked:
            crossing.closed = crossing.has_warned
        else:
            _check_barriers(crossing, elapsed_ms)


@in_place
def _time_warning(crossing: LevelCrossing, elapsed_ms: int) -> None:
    if not crossing.told_to_close:
        crossing.warning_ms = 0
    elif crossing.warning_ms < crossing.close_ms:
        crossing.warning_ms += elapsed_ms
    crossing.has_warned = crossing.warning_ms >= crossing.close_ms


@in_place
def _check_barriers(crossing: LevelCrossing, elapsed_ms: int) -> None:
    """Its proving input must follow each order within `close_s`, or it has failed."""
    if not crossing.proves_closed:
        crossing.doubted = False
    if crossing.proves_closed == crossing.told_to_close:
        crossing.timer_ms = 0
        crossing.failed = crossing.doubted
    elif crossing.timer_ms >= crossing.close_ms:
        crossing.failed = True
        crossing.doubted = crossing.proves_closed
    else:
        crossing.timer_ms += elapsed_ms
    crossing.closed = crossing.told_to_close and crossing.proves_closed and not crossing.doubted


def may_be_passed(route: Route, crossing: LevelCrossing) -> bool:
    return crossing.closed or (
        crossing.allows_call_on and route.called_on and crossing.failed and crossing.has_warned
    )


def call_on(route: Route) -> int:
    """It lasts until the route is freed, or is asked for again."""
    if not route.shunting:
        return refuse(NOT_A_SHUNT, route, None)
    is_in_use = route.train >= ENTERED and not (route.cancelled or route.emergency)
    if not (route.wanted or is_in_use):
        return refuse(ROUTE_NOT_SET, route, None)
    for road in route.roads:
        if road.crossing.allows_call_on and road.crossing.failed:
            route.called_on = True
            return ACCEPTED
    return refuse(NO_CROSSING_FAILED, route, None)


def close_roads(route: Route) -> None:
    """An automatic signal that is at stop leaves its roads open, until a train comes."""
    if box.has_call_on:
        route.may_pass_roads = route.called_on
    for road in route.roads:
        if box.has_call_on and not (
            road.step < route.released or may_be_passed(route, road.crossing)
        ):
            route.may_pass_roads = False
        is_waiting = route.automatic and route.wanted and not route.entry.not_at_stop
        if road.step >= route.released and (
            not is_waiting or is_train_coming(route, road) or any_occupied(road.up_to_road)
        ):
            road.crossing.needed = True


def is_train_coming(route: Route, road: Road) -> bool:
    """One that is behind another signal can come only if the track up to this one is locked."""
    rear = route.entry.section_in_rear
    is_way_set = rear.route_locked or rear.locked_for_train
    return any_occupied(road.near_approach) or (is_way_set and any_occupied(route.approach))


def drive_level_crossings() -> None:
    for crossing in box.level_crossings:
        must_close = _must_close(crossing)
        if crossing.own_lever:
            crossing.was_due = must_close
            must_close = must_close or crossing.own_lever.pulled
        if must_close != crossing.told_to_close:
            crossing.told_to_close = must_close
            crossing.closed = False
            crossing.timer_ms = 0
        crossing.outputs = 0
        crossing.opens = not must_close
        if crossing.failed:
            box.bell = True
        # The radio gives no authority over it meanwhile.
        for section in crossing.sections:
            if not crossing.closed:
                section.has_open_road = True
        crossing.report = crossing.reported


def _must_close(crossing: LevelCrossing) -> bool:
    for section in crossing.sections:
        if section.may_hold_train or section.locked_for_train:
            return True
    return crossing.needed or box.in_startup_hold or box.stopping_all or is_track_dead()
