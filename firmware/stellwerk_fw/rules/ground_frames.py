"""Ground frames: hand points that are locked normal, until the box gives them to a shunter."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    NORMAL,
    POINTS_BOLTED,
    POINTS_GIVEN,
    POINTS_KEPT_FOR_LINE,
    POINTS_LOCKED,
    POINTS_NOT_GIVEN,
    POINTS_NOT_NORMAL,
    SECTION_START_LOCKED,
    STARTING_UP,
)
from stellwerk_fw.rules.elements import Points, box
from stellwerk_fw.rules.refusals import refuse


def recall_ground_frame(points: Points) -> None:
    """At start-up. The power may have gone with only some of its points stored as given."""
    points.lever = NORMAL
    if points.contacts == NORMAL:
        points.rested = NORMAL
    for other in points.given_with:
        if other.given:
            points.given = True


def give_ground_frame(asked: Points) -> int:
    if asked.given:
        return refuse(POINTS_GIVEN, asked, None)
    if box.in_startup_hold:
        return refuse(STARTING_UP, asked, None)
    for points in asked.given_with:
        reason = _refuse_giving(points)
        if reason != ACCEPTED:
            return reason
    for points in asked.given_with:
        points.given = True
    return ACCEPTED


def _refuse_giving(points: Points) -> int:
    if points.holder:
        return refuse(POINTS_LOCKED, points, points.holder)
    if points.overlap_holder:
        return refuse(POINTS_LOCKED, points, points.overlap_holder)
    if box.has_lines and points.kept_for_lines:
        return refuse(POINTS_KEPT_FOR_LINE, points, None)
    if box.has_frame and points.bolted:
        return refuse(POINTS_BOLTED, points, None)
    if points.section.locked_for_train:
        return refuse(SECTION_START_LOCKED, points.section, None)
    return ACCEPTED


def take_ground_frame(asked: Points) -> int:
    if not asked.given:
        return refuse(POINTS_NOT_GIVEN, asked, None)
    for points in asked.given_with:
        if points.lever != NORMAL or not points.indicated:
            return refuse(POINTS_NOT_NORMAL, points, None)
    for points in asked.given_with:
        points.given = False
    return ACCEPTED
