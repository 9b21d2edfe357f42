"""Track circuits."""

from stellwerk_fw.rules.elements import Section, box
from stellwerk_fw.rules.fields import Listed


def read_track_circuits(elapsed_ms: int) -> None:
    """Occupied counts at once; clear only after `clear_s` without a break."""
    for section in box.sections:
        section.marked = False
        section.holder = None
        if not section.reads_clear:
            section.occupied = True
            section.clear_for_ms = 0
        elif section.occupied:
            # The timer starts at the first clear reading, for the time before it is unknown.
            section.clear_for_ms += elapsed_ms if section.clear_for_ms else 1
            if section.clear_for_ms > box.clear_ms:
                section.occupied = False
                section.just_cleared = True
        if section.reserved_for:
            section.locked_for_train = True


def any_occupied(sections: Listed[Section]) -> bool:
    for section in sections:
        if section.occupied:
            return True
    return False


def lock_for_train(sections: Listed[Section]) -> None:
    for section in sections:
        section.locked_for_train = True


def report_sections() -> None:
    for section in box.sections:
        section.report = section.reported
