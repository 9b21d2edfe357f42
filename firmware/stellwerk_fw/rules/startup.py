"""Start-up: a train may still be running on a route that the box has forgotten.

Any vehicle that is found in the hold may be such a stray. The track is locked ahead of it, along
each route that could have been carrying it. After the hold, those locks only shrink. Each vehicle
has its own, so a section is free only when no vehicle's lock is left on it.
"""

from stellwerk_fw.rules.block_recovery import recall_passing
from stellwerk_fw.rules.block_sending import recall_departure
from stellwerk_fw.rules.codes import LONGEST_SCAN_MS, NEITHER, NORMAL, REVERSE
from stellwerk_fw.rules.dark_track import see_strays_out
from stellwerk_fw.rules.decks import find_decks
from stellwerk_fw.rules.elements import Lead, Section, box
from stellwerk_fw.rules.entrances import admit_trains, follow_trains_in, forget_trains_in
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.ground_frames import recall_ground_frame
from stellwerk_fw.rules.points import may_lie_for
from stellwerk_fw.rules.sections import clear_ms_of, is_track_dead


def begin() -> None:
    """The first scan. The state is all zeros, but for the latches that were stored."""
    box.started = box.in_startup_hold = True
    for points in box.points:
        if points.sprung:
            points.lever = NORMAL
            points.trailed = points.unproved = False  # it latches nothing
        elif points.by_hand and points.unchecked:
            points.trailed = points.unproved = False  # nothing could ever prove them
        elif points.at_ground_frame:
            recall_ground_frame(points)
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
    if box.has_decks:
        find_decks()
    if box.stores_sections:
        for section in box.sections:
            _recall_train(section)
    for line in box.lines:
        recall_departure(line)
        recall_passing(line)
    for route in box.routes:
        if route.standing and route.cancelled:
            route.cancelled = False  # it was given up before the power went, and stays free
        elif route.standing:
            route.held = route.wanted = True
            route.held_overlap = 1 if route.overlaps else 0


@in_place
def _recall_train(section: Section) -> None:
    """The store may be that of another layout."""
    if box.has_hidden_trains and section.undetected and section.may_come_to_hide:
        section.hides_train = True
    else:
        section.may_come_to_hide = section.may_hide_more = False
    section.lost = section.lost and box.remembers_trains and not section.undetected
    section.occupied = section.lost


def hold_startup(elapsed_ms: int) -> None:
    admit_trains()
    if (box.leads or box.entrances) and (box.in_startup_hold or box.any_startup_lock):
        see_strays_out()
        _watch_strays(elapsed_ms)
        follow_trains_in()
        _find_reach_of_strays()
        box.any_startup_lock = False
        for section in box.sections:
            section.startup_locked = section.in_reach_of_stray
            if section.startup_locked:
                section.locked_for_train = box.any_startup_lock = True
            elif not box.in_startup_hold:
                section.has_stray = False
    else:
        forget_trains_in()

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
        if box.has_shunting or box.has_meetings:
            section.awaits_stray = False
        # A release is for the vehicle that stood there, and not for the next to come.
        if not section.may_hold_train:
            section.is_spared = False
            if not section.seeks_strays:
                section.releasing = False
                section.release_timer_ms = 0
        if section.may_hold_train:
            if box.in_startup_hold or (section.startup_locked and not section.is_spared):
                section.has_stray = True
            if section.undetected:
                section.clear_for_ms = 0
        elif section.has_stray and not section.just_cleared:
            section.clear_for_ms += elapsed_ms
            if section.clear_for_ms > clear_ms_of(section) + box.release_ms:
                section.has_stray = False
                section.clear_for_ms = 0


def _find_reach_of_strays() -> None:
    for lead in box.leads:
        if lead.behind.has_stray or lead.behind.in_reach_of_stray:
            _follow_lead(lead)
    for entrance in box.entrances:
        if entrance.section.has_let_in:
            for lead in entrance.leads:
                if lead.behind.has_stray or lead.behind.in_reach_of_stray:
                    _follow_lead(lead)


def _follow_lead(lead: Lead) -> None:
    behind = lead.behind
    ahead = lead.ahead
    was_locked = behind.startup_locked and ahead.startup_locked
    if (box.in_startup_hold or was_locked) and may_lie_for(lead.points):
        behind.in_reach_of_stray = ahead.in_reach_of_stray = True
        if box.has_shunting or box.has_meetings:
            ahead.awaits_stray = True
        if behind.has_stray and behind.just_cleared:
            ahead.is_spared = False  # it may have closed up to what was released
        # It spreads only as it begins, and forgets no lost or hidden train unasked.
        is_new = ahead.seeks_strays and ahead.release_timer_ms <= LONGEST_SCAN_MS
        if is_new and not (behind.lost or behind.hides_train):
            behind.releasing = behind.seeks_strays = True
