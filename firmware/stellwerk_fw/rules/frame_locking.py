"""Which levers of a frame may be moved. The lock outputs and the commands both ask here."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AT_CHECK_LOCK,
    FRAME_IS_OUT,
    LEVER_LOCKED,
    LEVERS_UNHEARD,
    NO_ROUTE_LIES,
    NORMAL,
    POINTS_LIE_WRONG,
    POINTS_LOCKED,
    POINTS_OCCUPIED,
    POINTS_UNDETECTED,
    POINTS_UNKNOWN,
    REVERSE,
    ROAD_NEEDED,
    SIGNALS_NOT_OFF,
    STARTING_UP,
)
from stellwerk_fw.rules.elements import Lever, Points, Way, box
from stellwerk_fw.rules.levers import refuse_points_lever
from stellwerk_fw.rules.points import refuse_throw
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.setting import weigh_route


def lock_by_levers() -> None:
    """As tappets would: a lever that is over locks, whatever has become of its route."""
    for lever in box.levers:
        lever.locked_by = None
    for points in box.points:
        points.bolted = False
    for lever in box.levers:
        if lever.pulled:
            for points in lever.bolts:
                points.bolted = True
            for other in lever.bolted_levers:
                other.locked_by = lever
        for way in lever.ways:
            if lever.way == way.number:
                for points in way.locked_points:
                    points.bolted = True
                for other in way.locked_levers:
                    other.locked_by = lever


def refuse_lever(lever: Lever) -> int:
    """Why it cannot be moved from where it is. A signal can always be put back."""
    if lever.signal and lever.pulled:
        return ACCEPTED
    if box.frame_is_out:
        return refuse(FRAME_IS_OUT, lever, None)
    if box.in_startup_hold:
        return refuse(STARTING_UP, lever, None)
    if box.has_real_levers and box.wiring_faulty:
        return refuse(LEVERS_UNHEARD, lever, None)
    if lever.signal and lever.at_check_lock:
        return refuse(AT_CHECK_LOCK, lever, None)
    if lever.signal and lever.ways:
        return _refuse_route_lever(lever)
    if lever.signal and not lever.signal.could_clear:
        return refuse(SIGNALS_NOT_OFF, lever.signal, None)
    # A facing-point lock or a level crossing is held only once it is over.
    if lever.locked_by and (lever.points or lever.pulled):
        return refuse(LEVER_LOCKED, lever, lever.locked_by)
    if lever.points:
        reason = refuse_points_lever(lever.points, NORMAL if lever.pulled else REVERSE)
        return refuse_throw(lever.points) if reason == ACCEPTED else reason
    if lever.crossing and lever.pulled and lever.crossing.was_due:
        return refuse(ROAD_NEEDED, lever.crossing, None)
    for points in lever.bolts:
        reason = _refuse_unbolting(points) if lever.pulled else _refuse_bolting(points)
        if reason != ACCEPTED:
            return reason
    return ACCEPTED


def _refuse_bolting(points: Points) -> int:
    if not points.lever:
        return refuse(POINTS_UNKNOWN, points, None)
    if not points.indicated:
        return refuse(POINTS_UNDETECTED, points, None)
    return ACCEPTED


def _refuse_unbolting(points: Points) -> int:
    if points.holder:
        return refuse(POINTS_LOCKED, points, points.holder)
    if points.overlap_holder:
        return refuse(POINTS_LOCKED, points, points.overlap_holder)
    if points.section.occupied or points.section.locked_for_train:
        return refuse(POINTS_OCCUPIED, points, None)
    return ACCEPTED


def _refuse_route_lever(lever: Lever) -> int:
    for way in lever.ways:
        if is_selected(way):
            return _refuse_way(lever, way)
    for way in lever.ways:
        for need in way.selected_by:
            if not need.points.lever:
                return refuse(POINTS_UNKNOWN, need.points, None)
    return refuse(NO_ROUTE_LIES, lever, None)


def is_selected(way: Way) -> bool:
    """Kohlfürst's signal selector: the points, as they lie, choose among a lever's routes."""
    for need in way.selected_by:
        if need.points.lever != need.position:
            return False
    return True


def _refuse_way(lever: Lever, way: Way) -> int:
    for need in way.must_lie:
        if not need.points.lever:
            return refuse(POINTS_UNKNOWN, need.points, None)
        if need.points.lever != need.position:
            return refuse(POINTS_LIE_WRONG, need.points, way.route)
        if not need.points.indicated:
            return refuse(POINTS_UNDETECTED, need.points, None)
    for rival in way.rivals:
        if rival.lever.way == rival.way:
            return refuse(LEVER_LOCKED, lever, rival.lever)
    box.lever_overlap = way.overlap
    return weigh_route(way.route)
