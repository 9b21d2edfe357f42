"""What is kept for a train that has been accepted: the way in, and its home signal's overlap.

The locks follow from the line's stored state and how the points lie, so they outlast a power cut.
"""

from stellwerk_fw.rules.block_state import is_receiving
from stellwerk_fw.rules.codes import ACCEPTED, IDLE, ON_ITS_WAY, SECTION_KEPT_FOR_LINE
from stellwerk_fw.rules.elements import BlockLine, Overlap, Points, Route, box
from stellwerk_fw.rules.points import may_lie_for
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import is_rear_occupied, is_track_dead, lock_for_train


def time_waiting(line: BlockLine, elapsed_ms: int) -> None:
    is_there = line.home is not None and is_rear_occupied(line.home) and not is_track_dead()
    if not (is_there and line.coming == ON_ITS_WAY):
        line.waited_ms = 0
    elif line.waited_ms < line.stop_ms:
        line.waited_ms += elapsed_ms


def lock_way_in(line: BlockLine) -> None:
    is_coming = is_receiving(line) and line.arrival == IDLE
    line.keeps_overlap = is_coming and line.waited_ms < line.stop_ms
    if is_receiving(line):
        lock_for_train(line.way_in)
    if is_coming and line.home:
        line.home.is_led_to = True
    for overlap in line.overlaps:
        if line.keeps_overlap and may_lie_for(overlap.points):
            for section in overlap.sections:
                section.overlap_locked = True
            _count_keepers(overlap, 1)


def _count_keepers(overlap: Overlap, more: int) -> None:
    for need in overlap.points:
        _count_keeper(need.points, more)
    if overlap.flank:
        for guard in overlap.flank.points:
            _count_keeper(guard.points, more)


def _count_keeper(points: Points, more: int) -> None:
    """Points that must be thrown before any route can use them would shut the train out."""
    if points.lever and not points.unproved:
        if more and points.kept_for_lines < 3:
            points.kept_for_lines += 1
        elif not more and points.kept_for_lines == 1:
            points.kept_for_lines = 0


def refuse_way_in(route: Route) -> int:
    """For a route whose sections are marked as asked for."""
    for line in box.lines:
        for section in line.way_in:
            if section.asked and is_receiving(line):
                return refuse(SECTION_KEPT_FOR_LINE, section, line)
        for overlap in line.overlaps:
            if line.keeps_overlap and may_lie_for(overlap.points):
                if _may_swing(line, route):
                    _count_keepers(overlap, 0)
                for section in overlap.sections:
                    if section.asked and not _is_onward(overlap):
                        return refuse(SECTION_KEPT_FOR_LINE, section, line)
    return ACCEPTED


def _is_onward(overlap: Overlap) -> bool:
    for signal in overlap.onward_signals:
        if signal.asked_as_entry:
            return True
    return False


def _may_swing(line: BlockLine, asked: Route) -> bool:
    """Not once the train is seen near its home signal."""
    for route in line.swinging_routes:
        if route is asked:
            for section in route.approach:
                if section.occupied:
                    return False
            return True
    return False
