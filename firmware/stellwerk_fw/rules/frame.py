"""A lever frame. Each movement becomes an ordinary command, so it can do nothing that they cannot.

A real lever is an input. The box takes its movement as a command that it gives to itself.
"""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    CANCEL,
    LEVER_IS_REAL,
    LEVER_IS_THERE,
    LEVER_NORMAL,
    LEVER_REVERSE,
    LEVER_SETTLING_MS,
    NO_COMMAND,
    REVERSE,
    SET,
)
from stellwerk_fw.rules.elements import Lever, Signal, box
from stellwerk_fw.rules.fields import Element
from stellwerk_fw.rules.frame_locking import is_selected, lock_by_levers, refuse_lever
from stellwerk_fw.rules.refusals import refuse


def work_frame(command: int, target: Element) -> int:
    """If the command is for a lever, `lever_is_asking` is left set."""
    reason = ACCEPTED
    box.lever_command = NO_COMMAND
    for lever in box.levers:
        if lever is target and (command == SET or command == CANCEL):
            box.lever_is_asking = True
            reason = _try_lever(lever, command == SET)
    return reason


def _try_lever(lever: Lever, is_pull: bool) -> int:
    if lever.pulled == is_pull:
        return refuse(LEVER_IS_THERE, lever, None)
    reason = refuse_lever(lever)
    if box.has_real_levers and _has_moved(lever):
        lever.stood_pulled = lever.reads_pulled
        if lever.reads_pulled != is_pull:
            return refuse(LEVER_IS_REAL, lever, None)
    elif box.has_real_levers and reason == ACCEPTED:
        return refuse(LEVER_IS_REAL, lever, None)
    if reason == ACCEPTED:
        _move(lever, is_pull)
    return reason


def _has_moved(lever: Lever) -> bool:
    return lever.reads_pulled != lever.stood_pulled


def _move(lever: Lever, is_pull: bool) -> None:
    lever.pulled = is_pull
    if lever.points:
        box.lever_command = LEVER_REVERSE if is_pull else LEVER_NORMAL
        box.lever_target = lever.points
    if lever.signal:
        lever.at_check_lock = not is_pull
    for way in lever.ways:
        if is_pull and not lever.way and is_selected(way):
            lever.way = way.number
        if lever.way == way.number and (is_pull or way.route.held):
            box.lever_command = SET if is_pull else CANCEL
            box.lever_target = way.route


def watch_frame(elapsed_ms: int) -> None:
    """After all else, so that each lock shows what a movement would now be told."""
    if not box.single_lines:
        box.own_command = NO_COMMAND
    for lever in box.levers:
        _follow_real_lever(lever, elapsed_ms)
        _follow_return(lever)
        lever.misplaced = (
            box.has_real_levers and lever.stood_pulled != lever.pulled and not box.frame_is_out
        )
    box.was_faulty = box.wiring_faulty
    lock_by_levers()
    _drive_locks()


def _follow_return(lever: Lever) -> None:
    """Each lever waits at its check lock for the return indication."""
    if lever.points:
        lever.pulled = lever.points.lever == REVERSE
        lever.at_check_lock = lever.points.throwing
    if lever.crossing:
        lever.at_check_lock = lever.pulled and not lever.crossing.closed
    if (
        lever.signal
        and not lever.pulled
        and _lets_lever_home(lever.signal, lever)
        and not (lever.more_signals and _waits_for_more_signals(lever))
    ):
        lever.at_check_lock = False
        lever.way = 0


def _lets_lever_home(signal: Signal, lever: Lever) -> bool:
    """One that has failed would hold its lever for ever, so the release of its route will do."""
    return not signal.not_at_stop or (signal.failed and not _holds_route(lever))


def _waits_for_more_signals(lever: Lever) -> bool:
    for signal in lever.more_signals:
        if not _lets_lever_home(signal, lever):
            return True
    return False


def _holds_route(lever: Lever) -> bool:
    for way in lever.ways:
        if lever.way == way.number and way.route.held:
            return True
    return False


def _follow_real_lever(lever: Lever, elapsed_ms: int) -> None:
    is_putting_back = lever.signal is not None and lever.pulled and not lever.reads_pulled
    is_unheard = box.in_startup_hold or box.wiring_faulty or box.was_faulty or box.frame_is_out
    if not (box.has_real_levers and _has_moved(lever)):
        lever.timer_ms = 0
    elif is_unheard and not is_putting_back:
        lever.stood_pulled = lever.reads_pulled
        # One that is found over asks for nothing, but a bolt or a closed road stays so.
        if box.in_startup_hold and not (lever.signal or lever.points):
            lever.pulled = lever.reads_pulled
    elif lever.timer_ms < LEVER_SETTLING_MS:
        lever.timer_ms += elapsed_ms
    elif lever.reads_pulled == lever.pulled:
        lever.stood_pulled = lever.reads_pulled
        lever.timer_ms = 0
    else:
        box.own_command = SET if lever.reads_pulled else CANCEL
        box.own_target = lever


def _drive_locks() -> None:
    """Weighing a lever must leave no trace: the last command's refusal is still to be read."""
    obstacle = box.obstacle
    holder = box.obstacle_holder
    for section in box.sections:
        section.asked = False
    for signal in box.signals:
        signal.asked = False
    for points in box.points:
        points.may_swing = False
    box.lever_is_asking = True
    for lever in box.levers:
        lever.outputs = 0
        # One that is misplaced must be free to go back.
        lever.unlocked = refuse_lever(lever) == ACCEPTED or lever.misplaced
        if lever.misplaced:
            box.bell = True
        lever.report = lever.reported
    box.lever_is_asking = False
    box.obstacle = obstacle
    box.obstacle_holder = holder
