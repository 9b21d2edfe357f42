"""A single line is worked one way at a time, or two trains could meet at a block signal.

The first route onto it takes its direction. Its automatic signals follow: the box asks for their
routes, and gives them up, by ordinary commands to itself.
"""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AWAITED,
    CANCEL,
    LINE_HAS_STRAY,
    LINE_OPPOSED,
    NO_COMMAND,
    ROUTE_IN_USE,
    SET,
)
from stellwerk_fw.rules.elements import LineUse, Route, SingleLine, box
from stellwerk_fw.rules.passage import forget_last_train
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import may_be_approached


def refuse_line(route: Route, use: LineUse) -> int:
    """What is on a line that has no direction, as after a power cut, may be running either way.

    A block signal may tell it which, and a shunt may go to fetch it.
    """
    keeper = use.line.keeper
    if keeper.line_direction and keeper.line_direction != use.direction:
        return refuse(LINE_OPPOSED, route, None)
    if (keeper.line_has_stray or not keeper.line_direction) and not (
        use.starts_on_it or route.shunting
    ):
        for section in use.line.sections:
            if section.may_hold_train or section.locked_for_train:
                return refuse(LINE_HAS_STRAY, section, None)
    return ACCEPTED


def take_line(route: Route, use: LineUse) -> None:
    keeper = use.line.keeper
    if keeper.line_has_stray or not (route.automatic and keeper.line_direction):
        route.holds_line = True
    if use.starts_on_it or not route.shunting:
        keeper.line_has_stray = False
    elif not keeper.line_direction:
        keeper.line_has_stray = _has_vehicle(use.line)
    keeper.line_direction = use.direction
    route.entry.kept_at_stop = False


def release_line(use: LineUse) -> int:
    """For a train that must turn back. It frees no track, so it needs no time."""
    for route in use.line.routes:
        if route.holds_line:
            return refuse(ROUTE_IN_USE, route, None)
    use.line.keeper.line_direction = 0
    use.line.keeper.line_has_stray = False
    return ACCEPTED


def keep_at_stop(route: Route) -> None:
    """The box gives up only what runs against the line. Any other cancel is the signaller's."""
    if route.single_line and not is_against_line(route):
        route.entry.kept_at_stop = True


def is_against_line(route: Route) -> bool:
    return route.single_line is not None and (
        route.single_line.line.keeper.line_direction != route.single_line.direction
        or (route.automatic and route.single_line.line.keeper.line_has_stray)
    )


def is_opposed(route: Route) -> bool:
    return (
        route.single_line is not None
        and is_against_line(route)
        and route.single_line.line.keeper.line_direction != 0
    )


def free_single_lines() -> None:
    for line in box.single_lines:
        if not _is_led_onto(line) and (line.keeper.line_has_stray or not _has_vehicle(line)):
            line.keeper.line_direction = 0
            line.keeper.line_has_stray = False


def _is_led_onto(line: SingleLine) -> bool:
    is_in_use = False
    for route in line.routes:
        # One that was set by hand has served its train.
        if route.automatic and route.wanted and route.train != AWAITED:
            route.holds_line = False
        is_in_use = is_in_use or route.holds_line
    return is_in_use


def _has_vehicle(line: SingleLine) -> bool:
    for section in line.sections:
        if section.may_hold_train or section.locked_for_train:
            return True
    return False


def follow_single_lines() -> None:
    """The routes take turns, so that one which is refused holds up no other."""
    last = box.own_target
    is_next = False
    box.own_command = NO_COMMAND
    for route in box.followers:
        command = _command_for(route)
        if command != NO_COMMAND and (is_next or box.own_command == NO_COMMAND):
            box.own_command = command
            box.own_target = route
            is_next = False
        is_next = is_next or route is last
    for line in box.single_lines:
        line.keeper.reported_direction = line.keeper.line_direction


def _command_for(route: Route) -> int:
    if not is_against_line(route):
        return NO_COMMAND if route.wanted or route.entry.kept_at_stop else SET
    if not route.wanted:
        return NO_COMMAND
    # Its last train has gone, so the route need not wait for it.
    is_clear = not may_be_approached(route)
    for section in route.sections:
        is_clear = is_clear and not section.occupied
    if is_clear:
        forget_last_train(route)
    return CANCEL
