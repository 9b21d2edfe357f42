"""A power cut counts a train as sent if its signal was off. Detectors may then show where it is.

If it has not left, no box has seen it, and each finds its half of the line empty. If it has passed
a block post, it is seen beyond. A train that has merely vanished is neither, and needs a release.
"""

from stellwerk_fw.rules.codes import CLOSED, GIVEN_CLEAR, IDLE, ON_ITS_WAY, OUT_OF_SIGHT, SENT
from stellwerk_fw.rules.elements import Arrival, BlockLine, box
from stellwerk_fw.rules.sections import any_occupied


def recall_passing(line: BlockLine) -> None:
    """A block post's signal was off when the power went, with its train on the way in."""
    route = line.passed_on_by
    if route and route.block_line and route.block_line.is_signalled:
        line.may_have_passed = line.has_shown_train and line.coming == ON_ITS_WAY


def note_sightings(line: BlockLine) -> None:
    if line.coming == GIVEN_CLEAR or line.coming == ON_ITS_WAY:
        if not line.has_shown_train and any_occupied(line.way_in):
            line.has_shown_train = True
    elif line.going != SENT and line.going != OUT_OF_SIGHT:
        line.has_shown_train = False
    elif not line.has_shown_train:
        for route in line.departures:
            for section in route.sections:
                if route.held or section.occupied:
                    line.has_shown_train = True
    if line.may_have_passed and _is_found(line):
        line.may_have_passed = False


def _is_found(line: BlockLine) -> bool:
    """It has passed the post's signal, or is still before it with nothing beyond."""
    route = line.passed_on_by
    is_before = (
        route is not None
        and route.block_line is not None
        and route.block_line.going != SENT
        and any_occupied(line.way_in)
    )
    return is_before or line.coming != ON_ITS_WAY or line.arrival != IDLE


def has_passed_in_power_cut(line: BlockLine, arrival: Arrival) -> bool:
    """It is no longer before the signal. It shows beyond, or the next box has given it out."""
    onward = arrival.route.block_line
    if onward is None or not line.may_have_passed or _may_hide_train(line):
        return False
    is_beyond = arrival.first is not None and arrival.first.occupied
    is_given_out = onward.is_linked and onward.heard_coming == CLOSED
    return (is_beyond or is_given_out) and not any_occupied(line.way_in)


def has_none_left(line: BlockLine) -> bool:
    """The sender's word, which it says as a "no" once its own half of the line is empty."""
    if line.has_shown_train or not line.automatic:
        return False
    for route in line.departures:
        if route.partly_unseen:
            return False
    for behind in box.lines:
        passing = behind.passed_on_by
        if passing and passing.block_line is line and behind.may_have_passed:
            return False
    return True


def has_none_come(line: BlockLine) -> bool:
    """For when the sender has its train out of sight."""
    return (
        line.automatic and line.is_declined and not (line.has_shown_train or _may_hide_train(line))
    )


def _may_hide_train(line: BlockLine) -> bool:
    for section in line.way_in:
        if section.undetected:
            return True
    return False
