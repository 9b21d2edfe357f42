"""Points, worked as by the Westinghouse electro-pneumatic lever.

Part names are those of Kohlfürst, "Die elektrische Verkettung an den Westinghouseschen Signal-
und Weichenstellhebeln" (1908).
"""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AIR_LOW,
    BOTH,
    NEITHER,
    NORMAL,
    POINTS_BOLTED,
    POINTS_KEPT_FOR_LINE,
    POINTS_LOCKED,
    POINTS_NOT_WORKED,
    POINTS_OCCUPIED,
    POINTS_UNDETECTED,
    REVERSE,
    SECTION_HIDES_TRAIN,
    SECTION_START_LOCKED,
    TRACK_IS_DEAD,
    WORKED_BY_LEVER,
)
from stellwerk_fw.rules.elements import Need, Points, box
from stellwerk_fw.rules.fields import Listed, in_place
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import is_track_dead


def check_points(elapsed_ms: int) -> None:
    for points in box.points:
        points.marked = False
        points.holder = points.overlap_holder = None
        if box.has_lines:
            points.kept_for_lines = 0
        if is_worked(points):
            check_return(points, elapsed_ms)


def is_worked(points: Points) -> bool:
    return not (points.by_hand or points.sprung)


@in_place
def check_return(points: Points, elapsed_ms: int) -> None:
    """The return check: it is given only while the lever and exactly that one contact agree."""
    contacts = points.contacts
    if points.unchecked:
        contacts = NEITHER if _is_early_in_throw(points) else points.lever

    if contacts == BOTH:
        points.failed = True
        points.normal_opened = points.reverse_opened = False
    else:
        if contacts != NORMAL:
            points.normal_opened = True
        if contacts != REVERSE:
            points.reverse_opened = True

    if _awaits_motor(points):
        pass
    elif points.lever and contacts == points.lever and not _may_be_welded(points):
        if points.throwing:
            complete_throw(points)
        points.indicated = True
        points.failed = False
        points.timer_ms = 0
        if contacts == NORMAL:
            points.normal_opened = False
        else:
            points.reverse_opened = False
    elif points.throwing:
        if points.timer_ms >= box.throw_ms:
            points.failed = True
        else:
            points.timer_ms += elapsed_ms
    elif points.lever:
        # Detection lost with the lever at rest: a cut-through, once it outlasts a bounce.
        if points.timer_ms < box.trail_ms:
            points.timer_ms += elapsed_ms
        if points.timer_ms >= box.trail_ms and contacts != BOTH:
            points.trailed = True


def _awaits_motor(points: Points) -> bool:
    return box.delays_throws and points.waiting


def _is_early_in_throw(points: Points) -> bool:
    return points.throwing and points.timer_ms < box.throw_ms


def _may_be_welded(points: Points) -> bool:
    """A contact that was never seen to open cannot end a throw early."""
    return _is_early_in_throw(points) and not (
        points.normal_opened if points.lever == NORMAL else points.reverse_opened
    )


def complete_throw(points: Points) -> None:
    """The lever's last third. Two full throws, there and back, are the proving run."""
    if points.unproved and points.rested == (REVERSE if points.lever == NORMAL else NORMAL):
        if points.half_proved:
            points.unproved = points.half_proved = False
        else:
            points.half_proved = True
    points.throwing = False
    points.rested = points.lever


def may_lie_for(needs: Listed[Need]) -> bool:
    """As far as the box knows where they lie."""
    for need in needs:
        if need.points.lever != NEITHER and need.points.lever != need.position:
            return False
    return True


def refuse_throw(points: Points) -> int:
    """Why the points cannot be thrown now, if they cannot."""
    if not is_worked(points):
        return refuse(POINTS_NOT_WORKED, points, None)
    if points.in_frame and points.lever and not (box.lever_is_asking or box.frame_is_out):
        return refuse(WORKED_BY_LEVER, points, None)
    if box.has_frame and points.bolted:
        return refuse(POINTS_BOLTED, points, None)
    if points.holder:
        return refuse(POINTS_LOCKED, points, points.holder)
    if points.overlap_holder and not points.may_swing:
        return refuse(POINTS_LOCKED, points, points.overlap_holder)
    if box.has_lines and points.kept_for_lines:
        return refuse(POINTS_KEPT_FOR_LINE, points, None)
    # A throw would hide a cut-through that has not yet outlasted the filter.
    if points.lever and not (points.indicated or points.throwing or points.failed):
        return refuse(POINTS_UNDETECTED, points, None)
    return refuse_movement(points)


def refuse_movement(points: Points) -> int:
    if is_track_dead():
        return refuse(TRACK_IS_DEAD, points, None)
    if points.section.occupied:
        return refuse(POINTS_OCCUPIED, points, None)
    if box.has_hidden_trains and points.section.hides_train:
        return refuse(SECTION_HIDES_TRAIN, points.section, None)
    if points.section.locked_for_train:
        return refuse(SECTION_START_LOCKED, points.section, None)
    if box.air_low and not points.electric:
        return refuse(AIR_LOW, points, None)
    # They may all be on one drive.
    for other in points.linked:
        if other.section.occupied:
            return refuse(POINTS_OCCUPIED, other, None)
        if box.has_hidden_trains and other.section.hides_train:
            return refuse(SECTION_HIDES_TRAIN, other.section, None)
        if other.section.locked_for_train:
            return refuse(SECTION_START_LOCKED, other.section, None)
    return ACCEPTED


def throw(points: Points, position: int) -> int:
    """The lever's first two thirds, to the check lock. Failed points are given another try."""
    if points.lever != position:
        reason = refuse_throw(points)
    elif points.failed and is_worked(points):
        reason = refuse_movement(points)  # a lock wants them this way too
    else:
        return ACCEPTED
    if reason == ACCEPTED:
        points.lever = position
        points.indicated = False
        points.throwing = True
        points.timer_ms = 0
        if box.delays_throws:
            points.waiting = True
    return reason


def drive_points() -> None:
    """Work the valves and indicators. The bell rings with a red indicator."""
    for points in box.points:
        points.outputs = 0
        if points.lever != BOTH and is_worked(points) and not _is_motor_stalled(points):
            points.valves = points.driven if box.delays_throws else points.lever
        if points.indicated and not points.trailed:
            if points.lever == NORMAL:
                points.white_plus = points.lever_free = True
            else:
                points.white_minus = points.lever_free = True
        elif (points.lever and not points.sprung) or points.failed or points.trailed:
            points.red = True
            # With no contacts, every throw takes the whole of `throw_s`.
            if not (_moves_quietly(points) and points.throwing and not points.trailed):
                box.bell = True
        if points.at_ground_frame and points.given:
            points.shown_as_given = True
            points.frame_free = not box.in_startup_hold
        points.report = points.reported


def _moves_quietly(points: Points) -> bool:
    return points.unchecked or (points.throws_quietly and not points.failed)


def _is_motor_stalled(points: Points) -> bool:
    return (
        points.electric
        and points.throwing
        and points.failed
        and (points.timer_ms >= box.throw_ms or _awaits_motor(points))
    )
