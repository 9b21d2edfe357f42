"""An overlap swings to lie along an onward route that is set later.

Its new track is then part of what that route needs, so it is free if the route can be granted.
"""

from stellwerk_fw.rules.elements import Need, Overlap, Route, box
from stellwerk_fw.rules.fields import Listed
from stellwerk_fw.rules.locking import lock_route
from stellwerk_fw.rules.sections import any_occupied


def mark_asked_points(route: Route) -> None:
    for need in route.points:
        need.points.asked = need.position
        need.points.may_swing = True
    if route.flank:
        _mark_asked(route.flank.points)
    for overlap in route.overlaps:
        if route.asked_overlap == overlap.choice:
            _mark_asked(overlap.points)
            if overlap.flank:
                _mark_asked(overlap.flank.points)
    _pin_overlap(route)


def _mark_asked(needs: Listed[Need]) -> None:
    for need in needs:
        need.points.asked = need.position
        need.points.may_swing = True


def plan_swing(held: Route) -> None:
    """Choose the overlap that a held route would take."""
    held.asked_overlap = held.held_overlap
    for overlap in held.overlaps:
        if overlap.signal.asked_as_entry and held.held_overlap and _lies_along_asked(overlap):
            # Its entry signal is at stop while the points move, and must not drop before a train.
            is_train_close = any_occupied(overlap.signal.approach) or (
                held.showing and any_occupied(held.entry.approach)
            )
            if not is_train_close:
                held.asked_overlap = overlap.choice
    _pin_overlap(held)


def _pin_overlap(route: Route) -> None:
    """The points of an overlap that is held, and is to stay, may not swing."""
    for overlap in route.overlaps:
        if route.held_overlap == overlap.choice and route.asked_overlap == overlap.choice:
            _pin(overlap.points)
            if overlap.flank:
                _pin(overlap.flank.points)


def _lies_along_asked(overlap: Overlap) -> bool:
    for section in overlap.sections:
        if not (section.asked_for_route or section.asked_for_overlap):
            return False
    return _are_asked(overlap.points) and (not overlap.flank or _are_asked(overlap.flank.points))


def _are_asked(needs: Listed[Need]) -> bool:
    for need in needs:
        if need.points.asked != need.position:
            return False
    return True


def _pin(needs: Listed[Need]) -> None:
    for need in needs:
        need.points.may_swing = False


def swing_overlaps() -> None:
    """The route stays wanted, so its signal clears again once the points are over."""
    for route in box.routes:
        if route.held and route.asked_overlap != route.held_overlap:
            route.held_overlap = route.asked_overlap
            route.showing = False
            lock_route(route)
