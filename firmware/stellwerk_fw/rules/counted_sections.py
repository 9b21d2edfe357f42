"""Sections with axle counters or spot sensors. Only the signaller's word puts a count right."""

from stellwerk_fw.rules.codes import ACCEPTED, SENSOR_IS_COVERED, TRAIN_COUNTED_IN
from stellwerk_fw.rules.elements import Section, box
from stellwerk_fw.rules.refusals import refuse


def watch_counts() -> None:
    """A wheel that comes while a release is timed shows that the signaller was wrong."""
    for section in box.sections:
        if section.counted:
            section.outputs = 0
            if section.sensor_is_in_use or section.last_count_was_inward or not section.releasing:
                section.zeroing = False


def release_count(section: Section) -> int:
    """What was last counted in cannot have left. Only its start-up lock can be released."""
    if section.sensor_is_in_use:
        return refuse(SENSOR_IS_COVERED, section, None)
    if section.last_count_was_inward:
        if not section.startup_locked:
            return refuse(TRAIN_COUNTED_IN, section, None)
    elif not section.zeroing:
        section.zeroing = True
        section.release_timer_ms = 0
    section.releasing = box.any_section_releasing = True
    return ACCEPTED


def place_stock(section: Section) -> int:
    """The signaller's word that something has been put on the track, past no sensor."""
    section.tells_of_placing = True
    section.zeroing = False
    return ACCEPTED
