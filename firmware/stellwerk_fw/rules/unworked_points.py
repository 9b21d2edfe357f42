"""Points that the box only watches: those that are pulled over by hand, and sprung ones."""

from stellwerk_fw.rules.codes import BOTH, NEITHER, NORMAL
from stellwerk_fw.rules.elements import Points, box
from stellwerk_fw.rules.points import check_return, complete_throw


def watch_unworked_points(elapsed_ms: int) -> None:
    """It comes after the routes have locked their points."""
    for points in box.points:
        if points.by_hand and points.unchecked:
            pass  # in a hand-worked yard, of which the box knows nothing
        elif points.by_hand:
            if _may_be_pulled(points):
                _follow_blades(points)
            check_return(points, elapsed_ms)
        elif points.sprung:
            _watch_spring(points, elapsed_ms)


def _may_be_pulled(points: Points) -> bool:
    """Otherwise the lever stays, so that moving them is a cut-through.

    A shunter sets the road for his next move while the last one's route may still be held.
    """
    if points.at_ground_frame:
        return points.given
    if points.held_for_train or points.overlap_holder:
        return False
    return not (points.holder and points.section.occupied)


def _follow_blades(points: Points) -> None:
    points.lever = NEITHER if points.contacts == BOTH else points.contacts
    points.timer_ms = 0
    if points.lever and points.lever != points.rested:
        complete_throw(points)


def _watch_spring(points: Points, elapsed_ms: int) -> None:
    """A train may hold the blades open. They have `throw_s` to close behind it."""
    if points.unchecked or points.contacts == NORMAL:
        points.indicated = True
        points.failed = False
        points.timer_ms = 0
    elif points.section.occupied:
        points.timer_ms = 0
    elif points.timer_ms >= box.throw_ms:
        points.failed = True
    else:
        points.timer_ms += elapsed_ms
