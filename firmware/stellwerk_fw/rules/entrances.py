"""A train that comes in at a boundary has no route, so it is locked in as a stray is."""

from stellwerk_fw.rules.elements import Entrance, Lead, Section, box
from stellwerk_fw.rules.points import may_lie_for


def admit_trains() -> None:
    """Its lock is laid once, in the scan in which it is first seen."""
    for entrance in box.entrances:
        first = entrance.section
        if first.just_occupied and not _is_sent_out(entrance):
            if box.has_shunting:
                _expect_at_signals(entrance)
            if entrance.leads:
                first.has_let_in = first.has_stray = box.any_startup_lock = True
                first.is_spared = False
                _lock_way_in(entrance)
        elif box.in_startup_hold and entrance.leads and not entrance.is_shared:
            first.has_let_in = True  # it may have come while the power was off


def _is_sent_out(entrance: Entrance) -> bool:
    """A stray that seems to be going out says nothing, as it may never have been there."""
    if entrance.section.route_locked:
        for section in entrance.next_sections:
            if section.occupied or section.undetected:
                return True
    return False


def _expect_at_signals(entrance: Entrance) -> None:
    for signal in entrance.signals:
        if signal.section_in_rear is entrance.section:
            signal.awaits_arrival = True
            signal.arrival_ms = 0


def _lock_way_in(entrance: Entrance) -> None:
    """What stands on the way already is not that train, and has no lock of its own."""
    entrance.section.startup_locked = True
    for lead in entrance.leads:
        ahead = lead.ahead
        if lead.behind.startup_locked and may_lie_for(lead.points) and not ahead.startup_locked:
            ahead.startup_locked = True
            ahead.is_spared = ahead.may_hold_train and not box.in_startup_hold


def follow_trains_in() -> None:
    """The way is free as soon as it is clear, so a flicker at the boundary holds up nothing."""
    for entrance in box.entrances:
        if entrance.section.has_let_in:
            if box.has_hidden_trains:
                for lead in entrance.leads:
                    _follow_in_the_dark(entrance, lead)
            is_in_use = box.in_startup_hold
            for section in entrance.sections:
                if section.may_hold_train:
                    is_in_use = is_in_use or section.has_stray
                elif not box.in_startup_hold:
                    section.has_stray = False
            entrance.section.has_let_in = is_in_use


def forget_trains_in() -> None:
    """With no lock left, none is followed. Or a stray of a later power cut would pass for one."""
    for entrance in box.entrances:
        entrance.section.has_let_in = False


def _follow_in_the_dark(entrance: Entrance, lead: Lead) -> None:
    behind = lead.behind
    ahead = lead.ahead
    if behind.has_stray and ahead.startup_locked and may_lie_for(lead.points):
        if ahead.undetected and (behind.just_cleared or behind.hides_train):
            ahead.hides_train = ahead.has_stray = True
        elif behind.hides_train and ahead.just_cleared:
            for section in entrance.sections:
                _leave_dark_section(section)


def _leave_dark_section(section: Section) -> None:
    if section.has_stray and not section.may_hide_more:
        section.hides_train = False
