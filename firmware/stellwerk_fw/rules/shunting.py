"""Keeps a shunt from being sent against a train that is still arriving."""

from stellwerk_fw.rules.elements import Signal, box
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.sections import is_rear_occupied


@in_place
def expect_forgotten_train(signal: Signal) -> None:
    """After a power cut, what is found behind it may be arriving, as may a stray that runs in."""
    rear = signal.section_in_rear
    is_coming = rear.awaits_stray and not rear.releasing
    for section in signal.berth:
        is_coming = is_coming or (section.awaits_stray and not section.releasing)
    if is_coming or (box.in_startup_hold and not signal.awaits_arrival):
        signal.awaits_arrival = True
        signal.arrival_ms = 0


def time_arrival(signal: Signal, elapsed_ms: int) -> None:
    """A main route frees its last section under a train that is still running, and not on sight.

    No shunt is sent against that train until it has had the time to stop, or has gone on.
    """
    is_there = is_rear_occupied(signal) or (box.has_hidden_trains and _may_be_in_berth(signal))
    has_gone_on = signal.was_showing and signal.section_beyond.just_occupied
    has_stopped = signal.arrival_ms >= box.overlap_ms + 1000 * signal.creep_s
    if is_there and not (has_gone_on or has_stopped):
        signal.arrival_ms += elapsed_ms
    elif not (is_there and box.in_startup_hold):  # or it would be found again
        signal.awaits_arrival = False
        signal.arrival_ms = 0


def _may_be_in_berth(signal: Signal) -> bool:
    """One that was coming in the last scan may be noted there later in this."""
    is_fresh = signal.arrival_ms == 0 and not box.in_startup_hold
    for section in signal.berth:
        if section.hides_train or is_fresh:
            return True
    return False
