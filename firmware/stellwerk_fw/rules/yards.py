"""Schmitz's gravity yard: the retarder, and the crossings ahead of a rolling cut.

A yard's signal is an automatic one whose route is the blocking distance, so only one cut is let
into that. A hold order is the cancelling of that route.
"""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    ADMITTED,
    CUT_MAY_BE_MOVING,
    NO_CUT,
    NO_CUT_CAUGHT,
    SECTION_HELD,
    SECTION_OCCUPIED,
    STARTING_UP,
    TIMING,
    TOO_CLOSE,
    TOO_FAST,
    TOWARDS_DEPARTURE,
    UNTIMED,
)
from stellwerk_fw.rules.elements import Section, Yard, box
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import any_occupied, lock_for_train


def watch_yards(elapsed_ms: int) -> None:
    """A cut locks the crossings ahead of it, even one that ran away without a signal."""
    for yard in box.yards:
        if any_occupied(yard.run_to_crossings):
            lock_for_train(yard.crossings)
        if any_occupied(yard.trap_to_retarder):
            _follow_cut(yard, elapsed_ms)
        else:
            yard.phase = NO_CUT


def _follow_cut(yard: Yard, elapsed_ms: int) -> None:
    """The timer runs while the cut's head is in the trap, and again once it is caught."""
    timer_ms = 0
    is_past_trap = any_occupied(yard.past_trap)
    if yard.admitted:
        _see_through(yard)
    elif yard.caught:
        if is_past_trap:
            timer_ms = yard.timer_ms
            if timer_ms <= box.release_ms:
                timer_ms += elapsed_ms
    elif is_past_trap:
        yard.phase = _verdict(yard)
    elif yard.phase == NO_CUT:
        # A trap that has failed to occupied would make the next cut seem slow.
        yard.phase = TIMING if yard.before_trap.occupied else UNTIMED
    else:
        timer_ms = yard.timer_ms
        if timer_ms < yard.quickest_ms:
            timer_ms += elapsed_ms
    yard.timer_ms = timer_ms


def _see_through(yard: Yard) -> None:
    """The retarder stays open for this cut as long as it can, lest the next one run into it."""
    is_followed = yard.retarder.just_cleared or (yard.tail_in and yard.before_retarder.occupied)
    if is_followed or _vehicle_ahead(yard):
        yard.phase = TOO_CLOSE
    elif yard.retarder.occupied and not yard.before_retarder.occupied:
        yard.tail_in = True


def _verdict(yard: Yard) -> int:
    if _is_any_held_for_another(yard):
        return TOWARDS_DEPARTURE
    if not yard.timing or box.in_startup_hold:
        return UNTIMED
    if yard.timer_ms < yard.quickest_ms:
        return TOO_FAST
    return TOO_CLOSE if any_occupied(yard.past_retarder) else ADMITTED


def _is_held_for_another(yard: Yard, section: Section) -> bool:
    return (
        section.holder is not None and section.holder is not yard.route
    ) or section.overlap_locked


def _is_any_held_for_another(yard: Yard) -> bool:
    for section in yard.past_retarder:
        if _is_held_for_another(yard, section):
            return True
    return False


def _vehicle_ahead(yard: Yard) -> Section | None:
    """What is occupied right up to a cut in the retarder may be that cut itself."""
    is_apart = not yard.retarder.occupied
    for section in yard.past_retarder:
        if not section.occupied:
            is_apart = True
        elif is_apart:
            return section
    return None


def reset_yard(yard: Yard) -> int:
    """Lets a caught cut go, on the signaller's word that its hand brake is manned and sound."""
    if box.in_startup_hold:
        return refuse(STARTING_UP, yard, None)
    if not yard.caught:
        return refuse(NO_CUT_CAUGHT, yard, None)
    if yard.timer_ms <= box.release_ms:
        return refuse(CUT_MAY_BE_MOVING, yard, None)
    for section in yard.past_retarder:
        if _is_held_for_another(yard, section):
            return refuse(SECTION_HELD, section, section.holder)
    occupied = _vehicle_ahead(yard)
    if occupied:
        return refuse(SECTION_OCCUPIED, occupied, None)
    yard.phase = ADMITTED
    return ACCEPTED


def drive_retarders() -> None:
    """With no current a retarder is applied. The bell rings while it holds a cut."""
    for yard in box.yards:
        yard.outputs = 0
        if yard.caught:
            box.bell = True
        elif (
            yard.admitted
            and not (box.in_startup_hold or box.stopping_all)
            and not _is_any_held_for_another(yard)
        ):
            yard.lets_through = True
        yard.report = yard.reported
