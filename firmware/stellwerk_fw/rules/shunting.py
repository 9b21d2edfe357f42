"""Shunt moves are slow and on sight, so no approach holds their routes."""

from stellwerk_fw.rules.elements import Route, Signal, box
from stellwerk_fw.rules.sections import has_rear_cleared


def note_shunt(route: Route) -> None:
    """The signal stays off until the whole move is past it, since its engine may be pushing."""
    first = route.first_watched
    # Stock further on, on plain track, is no sign of the move.
    if first.occupied or (route.starts_unseen and route.has_cleared):
        route.entered = True
    for section in route.sections:
        if section.occupied and section.has_junction:
            route.entered = True
    is_past = first.just_cleared or (first.occupied and has_rear_cleared(route.entry))
    if route.wanted and route.has_cleared and is_past:
        route.wanted = False
        route.entered = route.started = route.in_sight = True
        # If that section is the last as well, the move has been to the end.
        if first.just_cleared and route.unseen_at_end == route.section_count - 1:
            route.end_seen = route.beyond_was_clear = True


def time_arrival(signal: Signal, elapsed_ms: int) -> None:
    """A main route frees its last section under a train that is still running, and not on sight.

    No shunt is sent against that train until it has had the time to stop, or has gone on.
    """
    is_there = signal.section_in_rear.occupied and not signal.rear_is_unseen
    has_gone_on = signal.was_showing and signal.section_beyond.occupied
    has_stopped = signal.arrival_ms >= box.overlap_ms + 1000 * signal.creep_s
    if is_there and not (has_gone_on or has_stopped):
        signal.arrival_ms += elapsed_ms
    else:
        signal.awaits_arrival = False
        signal.arrival_ms = 0
