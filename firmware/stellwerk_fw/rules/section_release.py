"""The emergency release of a section that is lost, hides a train, or is locked for a stray."""

from stellwerk_fw.rules.codes import ACCEPTED, NOT_LOCKED
from stellwerk_fw.rules.counted_sections import release_count
from stellwerk_fw.rules.elements import Section, box
from stellwerk_fw.rules.lost_trains import forget_train
from stellwerk_fw.rules.refusals import refuse


def release_section(section: Section) -> int:
    if section.counted and not section.reads_clear:
        return release_count(section)
    if not _can_be_released(section):
        return refuse(NOT_LOCKED, section, None)
    section.releasing = box.any_section_releasing = True
    if not (section.may_hold_train or section.has_stray):
        section.seeks_strays = True
    return ACCEPTED


def _can_be_released(section: Section) -> bool:
    return (
        section.lost
        or section.startup_locked
        or section.hides_train
        or (section.counted and section.zeroing)
    )


def time_section_releases(elapsed_ms: int) -> None:
    if not box.any_section_releasing:
        return
    box.any_section_releasing = False
    for section in box.sections:
        if section.releasing and _can_be_released(section):
            box.any_section_releasing = True
            if section.release_timer_ms <= box.release_ms:
                section.release_timer_ms += elapsed_ms
            if section.release_timer_ms > box.release_ms and not box.in_startup_hold:
                _release_now(section)
        else:
            section.releasing = section.seeks_strays = False
            section.release_timer_ms = 0


def _release_now(section: Section) -> None:
    """Only its own vehicle is released. The locks then follow from those that are left."""
    section.has_stray = section.releasing = section.seeks_strays = False
    section.is_spared = True
    section.release_timer_ms = 0
    if section.counted and section.zeroing:
        section.zeroing = False
        section.zeroes_count = True
    if box.has_hidden_trains:
        section.hides_train = section.may_hide_more = False
    if box.remembers_trains and section.lost:
        section.occupied = section.lost = False
        section.just_cleared = True
        forget_train(section)
