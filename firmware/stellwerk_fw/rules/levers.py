"""A signaller's commands to points. Those on one lever are all worked, or none is."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    NORMAL,
    POINTS_NOT_TRAILED,
    POINTS_NOT_WORKED,
    POINTS_TRAILED,
    POINTS_UNDETECTED,
    REVERSE,
    STARTING_UP,
    THREE_WAY_REVERSED,
)
from stellwerk_fw.rules.elements import Points, box
from stellwerk_fw.rules.points import is_worked, refuse_throw, throw
from stellwerk_fw.rules.refusals import refuse


def pull_lever(points: Points, position: int) -> int:
    reason = refuse_points_lever(points, position)
    if reason == ACCEPTED:
        reason = throw(points, position)
    for other in points.linked:
        if reason == ACCEPTED:
            throw(other, position)
    return reason


def refuse_points_lever(points: Points, position: int) -> int:
    if box.in_startup_hold:
        return refuse(STARTING_UP, points, None)
    reason = _refuse_lever(points, position)
    for other in points.linked:
        if reason == ACCEPTED:
            reason = _refuse_lever(other, position)
        if reason == ACCEPTED and other.lever != position:
            reason = refuse_throw(other)
    return reason


def _refuse_lever(points: Points, position: int) -> int:
    if not is_worked(points):
        return refuse(POINTS_NOT_WORKED, points, None)
    if points.trailed:
        return refuse(POINTS_TRAILED, points, None)
    for half in points.three_way:
        if position == REVERSE and half.lever != NORMAL:
            return refuse(THREE_WAY_REVERSED, half, None)
    return ACCEPTED


def reset_points(points: Points) -> int:
    reason = _reset(points)
    for other in points.linked:
        if other.trailed and reason == ACCEPTED:
            _reset(other)
        elif other.trailed and reason == POINTS_NOT_TRAILED:
            reason = _reset(other)
    return reason


def _reset(points: Points) -> int:
    """The reset handle v. With both valves off, nothing could bring detection back first."""
    if not points.trailed:
        return refuse(POINTS_NOT_TRAILED, points, None)
    if points.lever and not points.indicated:
        return refuse(POINTS_UNDETECTED, points, None)
    points.trailed = points.half_proved = False
    points.unproved = True
    return ACCEPTED
