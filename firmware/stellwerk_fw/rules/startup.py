"""Start-up: a train may still be running on a route that the box has forgotten."""

from stellwerk_fw.rules.codes import ACCEPTED, NORMAL, NOT_LOCKED, REVERSE
from stellwerk_fw.rules.elements import Section, box
from stellwerk_fw.rules.fields import Element, Listed
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import any_occupied, lock_for_train


def begin() -> None:
    """The first scan. The state is all zeros, but for the latches that were stored."""
    box.started = box.in_startup_hold = True
    for points in box.points:
        if points.unchecked:
            pass  # where they lie is unknown until they are first thrown
        elif points.contacts == NORMAL or points.contacts == REVERSE:
            points.lever = points.contacts
            points.rested = points.contacts
        else:
            points.failed = points.unproved = True
    for route in box.routes:
        if route.standing and route.cancelled:
            route.cancelled = False  # it was given up before the power went, and stays free
        elif route.standing:
            route.held = route.wanted = True
            route.held_overlap = 1 if route.overlaps else 0


def hold_stretches(elapsed_ms: int) -> None:
    """Lock the track around each train seen in the hold, until it has been clear long enough."""
    for stretch in box.stretches:
        if box.in_startup_hold and any_occupied(stretch.triggers):
            stretch.held = True
        if stretch.held:
            stretch.timer_ms += elapsed_ms
            if any_occupied(stretch.watched):
                stretch.timer_ms = 0
            if stretch.emergency:
                stretch.emergency_timer_ms += elapsed_ms
            if not box.in_startup_hold and (
                stretch.timer_ms > box.release_ms or stretch.emergency_timer_ms > box.release_ms
            ):
                stretch.held = stretch.emergency = False
            else:
                lock_for_train(stretch.watched)
                lock_for_train(stretch.berths)
        stretch.report = stretch.reported

    if box.in_startup_hold:
        if box.timer_ms >= box.startup_ms:
            box.in_startup_hold = False
        else:
            box.timer_ms += elapsed_ms


def release_section(asked: Element) -> int:
    """The emergency release of every start-up lock on a section, which is marked already."""
    reason = refuse(NOT_LOCKED, asked, None)
    for stretch in box.stretches:
        if stretch.held and (_any_asked(stretch.watched) or _any_asked(stretch.berths)):
            stretch.emergency = True
            reason = ACCEPTED
    return reason


def _any_asked(sections: Listed[Section]) -> bool:
    for section in sections:
        if section.asked_for_release:
            return True
    return False
