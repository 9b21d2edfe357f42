"""Track circuits."""

from stellwerk_fw.rules.elements import Route, Section, Signal, box
from stellwerk_fw.rules.fields import Listed


def watch_track_power(elapsed_ms: int) -> None:
    """With no power, current detectors all read clear. They get `clear_s` to settle again."""
    if box.has_power_input:
        if not box.reads_track_power:
            box.track_is_dead = True
            box.powered_ms = 0
        elif box.track_is_dead:
            box.powered_ms += elapsed_ms if box.powered_ms else 1
            if box.powered_ms > box.clear_ms:
                box.track_is_dead = False


def is_track_dead() -> bool:
    return box.has_power_input and box.track_is_dead


def read_track_circuits(elapsed_ms: int) -> None:
    """Occupied counts at once; clear only after `clear_s` without a break."""
    for section in box.sections:
        section.marked = False
        section.holder = None
        if section.undetected:
            pass
        elif is_track_dead():
            section.clear_for_ms = 0
        elif not section.reads_clear:
            if (
                box.stores_sections
                or box.has_meetings
                or box.has_shunting
                or box.has_lines
                or box.has_decks
            ):
                section.just_occupied = not section.occupied
                section.lost = False
            section.occupied = True
            section.clear_for_ms = 0
        elif section.occupied and not section.lost:
            # The timer starts at the first clear reading, for the time before it is unknown.
            section.clear_for_ms += elapsed_ms if section.clear_for_ms else 1
            if section.clear_for_ms > clear_ms_of(section):
                section.occupied = False
                section.just_cleared = True
        if section.reserved:
            section.locked_for_train = True


def clear_ms_of(section: Section) -> int:
    return section.own_clear_ms if section.has_own_clear_ms else box.clear_ms


def is_rear_occupied(signal: Signal) -> bool:
    return not signal.rear_is_unseen and signal.section_in_rear.occupied


def has_rear_cleared(signal: Signal) -> bool:
    return not signal.rear_is_unseen and signal.section_in_rear.just_cleared


def any_occupied(sections: Listed[Section]) -> bool:
    for section in sections:
        if section.occupied:
            return True
    return False


def may_be_approached(route: Route) -> bool:
    for section in route.approach:
        if section.occupied or section.undetected:
            return True
    return route.entry.rear_is_unseen


def lock_for_train(sections: Listed[Section]) -> None:
    for section in sections:
        section.locked_for_train = True


def report_sections() -> None:
    for section in box.sections:
        section.report = section.reported
        if box.has_hidden_trains and section.hides_train and not section.route_locked:
            section.reported_as_locked = True
        if section.counted and section.count_is_unknown:
            section.reported_as_unknown = True
