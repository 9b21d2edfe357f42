"""Level crossings. The road opens only while it has current, and nothing needs it closed."""

from stellwerk_fw.rules.elements import LevelCrossing, Road, Route, box
from stellwerk_fw.rules.sections import any_occupied, is_track_dead


def check_level_crossings(elapsed_ms: int) -> None:
    """Its proving input must follow each order within `close_s`, or it has failed."""
    for crossing in box.level_crossings:
        crossing.needed = False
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


def close_roads(route: Route) -> None:
    """An automatic signal that is at stop leaves its roads open, until a train comes."""
    for road in route.roads:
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
