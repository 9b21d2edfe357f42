"""A train that was seen to enter a section, and was not seen to leave it, is still there."""

from stellwerk_fw.rules.codes import ACCEPTED, NOTHING_TO_LIFT, SECTION_LOST, STOP
from stellwerk_fw.rules.elements import Neighbour, Section, box
from stellwerk_fw.rules.points import may_lie_for
from stellwerk_fw.rules.refusals import refuse


def remember_trains() -> None:
    if box.remembers_trains:
        for section in box.sections:
            if section.just_occupied:
                _note_arrival(section)
            elif section.just_cleared:
                _note_departure(section)
        for section in box.sections:
            if section.just_cleared and _has_vanished(section):
                section.just_cleared = False
                section.occupied = section.lost = True
            elif section.just_cleared:
                forget_train(section)


def _has_vanished(section: Section) -> bool:
    return (
        section.seen_to_enter
        and section.wholly_in
        and not section.ways_out
        and not section.at_boundary
        and not (box.has_shunting and _may_have_joined_stock(section))
    )


def _may_have_joined_stock(section: Section) -> bool:
    """A move on to an occupied section changes nothing there that could be seen."""
    for neighbour in section.neighbours:
        if neighbour.is_shunted_over and _may_be_source(neighbour):
            return True
    return False


def _note_arrival(section: Section) -> None:
    """It came out of a section that was occupied already, or else from nowhere.

    A train that draws up behind another, to the signal between them, is no way out for that one.
    """
    has_likely_source = False
    for neighbour in section.neighbours:
        if _may_be_source(neighbour) and not _is_against_signal(neighbour):
            has_likely_source = True
    for neighbour in section.neighbours:
        source = neighbour.section
        if _may_be_source(neighbour) and not (has_likely_source and _is_against_signal(neighbour)):
            section.seen_to_enter = True
            if source.ways_out < 7:
                source.ways_out += 1


def _may_be_source(neighbour: Neighbour) -> bool:
    return _was_occupied(neighbour.section) and may_lie_for(neighbour.points)


def _was_occupied(section: Section) -> bool:
    return section.just_cleared or (section.occupied and not section.just_occupied)


def _is_against_signal(neighbour: Neighbour) -> bool:
    """A signal reads into it, and none was showing proceed for the way out of it."""
    return neighbour.signal_into is not None and not (
        neighbour.signal_from is not None and neighbour.signal_from.aspect != STOP
    )


def _note_departure(section: Section) -> None:
    """What never left the section that it came from has drawn back into it, or was a flicker."""
    has_stayed = not (section.ways_out or section.at_boundary)
    has_drawn_back = section.seen_to_enter and not section.wholly_in and has_stayed
    for neighbour in section.neighbours:
        other = neighbour.section
        if has_drawn_back and _may_be_source(neighbour):
            if other.ways_out:
                other.ways_out -= 1
        elif other.occupied or other.just_cleared:
            other.wholly_in = True


def forget_train(section: Section) -> None:
    section.seen_to_enter = section.wholly_in = False
    section.ways_out = 0


def lift(section: Section) -> int:
    """The signaller's word that what stands here is about to be lifted off the track."""
    if section.lost:
        return refuse(SECTION_LOST, section, None)
    if not section.occupied:
        return refuse(NOTHING_TO_LIFT, section, None)
    if section.counted:
        section.tells_of_lifting = True
    section.seen_to_enter = False
    return ACCEPTED
