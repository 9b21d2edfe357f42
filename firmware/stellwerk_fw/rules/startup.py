"""Start-up: a train may still be running on a route that the box has forgotten.

Any vehicle that is found in the hold may be such a stray. The track is locked ahead of it, along
each route that could have been carrying it. After the hold, those locks only shrink. Each vehicle
has its own, so a section is free only when no vehicle's lock is left on it.
"""

from stellwerk_fw.rules.codes import NEITHER, NORMAL, REVERSE
from stellwerk_fw.rules.elements import box
from stellwerk_fw.rules.points import may_lie_for
from stellwerk_fw.rules.sections import clear_ms_of, is_track_dead


def begin() -> None:
    """The first scan. The state is all zeros, but for the latches that were stored."""
    box.started = box.in_startup_hold = True
    for points in box.points:
        if points.sprung:
            points.lever = NORMAL
            points.trailed = points.unproved = False  # it latches nothing
        elif points.unchecked:
            pass  # where they lie is unknown until they are first thrown
        elif points.contacts == NORMAL or points.contacts == REVERSE:
            points.lever = points.contacts
            points.rested = points.contacts
        elif not points.by_hand:
            points.failed = points.unproved = True
    for points in box.points:
        # One lever cannot lie both ways, and one drive must not move the others unasked.
        for other in points.linked:
            if other.lever != points.lever and not points.by_hand:
                points.lever = NEITHER
        if box.delays_throws:
            points.driven = points.lever
    for route in box.routes:
        if route.standing and route.cancelled:
            route.cancelled = False  # it was given up before the power went, and stays free
        elif route.standing:
            route.held = route.wanted = True
            route.held_overlap = 1 if route.overlaps else 0


def hold_startup(elapsed_ms: int) -> None:
    if box.leads and (box.in_startup_hold or box.any_startup_lock):
        _watch_strays(elapsed_ms)
        _find_reach_of_strays()
        box.any_startup_lock = False
        for section in box.sections:
            section.startup_locked = section.in_reach_of_stray
            if section.startup_locked:
                section.locked_for_train = box.any_startup_lock = True
            elif not box.in_startup_hold:
                section.has_stray = False

    # On dead track no vehicle can be found, so the hold waits.
    if box.in_startup_hold and is_track_dead():
        box.timer_ms = 0
    elif box.in_startup_hold:
        if box.timer_ms >= box.startup_ms:
            box.in_startup_hold = False
        else:
            box.timer_ms += elapsed_ms


def _watch_strays(elapsed_ms: int) -> None:
    """One is taken to have left a section when that has been clear for `release_s`."""
    for section in box.sections:
        if box.has_shunting:
            section.awaits_stray = False
        # A release is for the vehicle that stood there, and not for the next to come.
        if not section.occupied:
            section.is_spared = False
            if not section.seeks_strays:
                section.releasing = False
                section.release_timer_ms = 0
        if section.occupied:
            if box.in_startup_hold or (section.startup_locked and not section.is_spared):
                section.has_stray = True
        elif section.has_stray and not section.just_cleared:
            section.clear_for_ms += elapsed_ms
            if section.clear_for_ms > clear_ms_of(section) + box.release_ms:
                section.has_stray = False


def _find_reach_of_strays() -> None:
    for lead in box.leads:
        behind = lead.behind
        if behind.has_stray or behind.in_reach_of_stray:
            ahead = lead.ahead
            was_locked = behind.startup_locked and ahead.startup_locked
            if (box.in_startup_hold or was_locked) and may_lie_for(lead.points):
                behind.in_reach_of_stray = ahead.in_reach_of_stray = True
                if box.has_shunting:
                    ahead.awaits_stray = True
                if behind.has_stray and behind.just_cleared:
                    ahead.is_spared = False  # it may have closed up to what was released
                # It spreads only as it begins, and frees no lost section unasked.
                if ahead.seeks_strays and not behind.lost and ahead.release_timer_ms <= 1000:
                    behind.releasing = behind.seeks_strays = True
