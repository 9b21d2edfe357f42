"""One scan of the box: a pure step from state, inputs and one command to state and outputs."""

from stellwerk_fw.box.aspects import clear_signals
from stellwerk_fw.box.points import check_points, drive_points, pull_lever, reset_points
from stellwerk_fw.box.refusals import refuse
from stellwerk_fw.box.release import give_up_route, hold_routes
from stellwerk_fw.box.routes import request_route
from stellwerk_fw.box.sections import read_track_circuits
from stellwerk_fw.box.signals import check_signals, drive_signals
from stellwerk_fw.box.startup import begin, hold_stretches, release_stretches
from stellwerk_fw.box.yards import drive_retarders, reset_yard, watch_yards
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    AIR_OK,
    ALL_STOP,
    BELL,
    CANCEL,
    LEVER_NORMAL,
    LEVER_REVERSE,
    NO_COMMAND,
    NO_SUCH_COMMAND,
    NORMAL,
    RELEASE,
    RESET,
    REVERSE,
    SET,
    WIRING_FAULT,
)
from stellwerk_fw.rules.fields import (
    AIR_SWITCH,
    ASKED_FOR_RELEASE,
    BAD_WIRING,
    BOX,
    BOX_KIND,
    BOX_ROW,
    CANCELLED,
    ELEMENTS,
    EMERGENCY,
    FIRST_POINTS,
    FIRST_ROUTE,
    FIRST_SECTION,
    FIRST_SIGNAL,
    FLAGS,
    HOLDING,
    LOW_AIR,
    ROUTE_ROW,
    ROW,
    SECTION_REPORT,
    STARTED,
    STOPPING_ALL,
    YARD_ROW,
)
from stellwerk_fw.subset import ptr8, ptr16, ptr32, viper


@viper
def scan(
    table: ptr16,
    state: ptr32,
    inputs: ptr8,
    outputs: ptr8,
    report: ptr8,
    elapsed_ms: int,
    command: int,
    element: int,
) -> int:
    """Returns ACCEPTED, or the reason why the command was refused."""
    if not state[BOX + FLAGS] & STARTED:
        begin(table, state, inputs)
    state[BOX + FLAGS] &= ~(LOW_AIR | BAD_WIRING | STOPPING_ALL)
    if inputs[BOX] & WIRING_FAULT:
        state[BOX + FLAGS] |= BAD_WIRING
    if inputs[BOX] & ALL_STOP:
        state[BOX + FLAGS] |= STOPPING_ALL
    if table[BOX_KIND] & AIR_SWITCH and not inputs[BOX] & AIR_OK:
        state[BOX + FLAGS] |= LOW_AIR
    read_track_circuits(table, state, inputs, elapsed_ms)
    check_points(table, state, inputs, elapsed_ms)
    check_signals(table, state, inputs, elapsed_ms)

    hold_stretches(table, state, report, elapsed_ms)
    hold_routes(table, state, elapsed_ms)
    watch_yards(table, state, elapsed_ms)
    reason = ACCEPTED
    if command != NO_COMMAND:
        reason = int(_obey(table, state, command, element << 2))
    clear_signals(table, state, report)

    bell = BELL if state[BOX + FLAGS] & (LOW_AIR | BAD_WIRING | STOPPING_ALL) else 0
    bell |= int(drive_points(table, state, outputs, report))
    bell |= int(drive_signals(table, state, outputs, report))
    bell |= int(drive_retarders(table, state, outputs, report))
    outputs[BOX] = bell
    report[BOX] = state[BOX + FLAGS] & (HOLDING | LOW_AIR | BAD_WIRING | STOPPING_ALL)
    for section in range(table[FIRST_SECTION], table[FIRST_POINTS]):
        report[section] = state[(section << 2) + FLAGS] & SECTION_REPORT
    return reason


@viper
def _obey(table: ptr16, state: ptr32, command: int, target: int) -> int:
    """The target is found by comparing, not by indexing, so no command can reach out of bounds."""
    if command == SET:
        return int(request_route(table, state, target))
    reason = int(refuse(state, NO_SUCH_COMMAND, target, 0))
    if command == CANCEL or command == RELEASE:
        for route in range(table[FIRST_ROUTE] << 2, table[ELEMENTS] << 2, ROUTE_ROW):
            if route == target:
                reason = int(
                    give_up_route(state, route, CANCELLED if command == CANCEL else EMERGENCY)
                )
    if command == RELEASE and target < table[FIRST_POINTS] << 2:
        for section in range(table[FIRST_SECTION] << 2, table[FIRST_POINTS] << 2, ROW):
            if section == target:
                state[section + FLAGS] |= ASKED_FOR_RELEASE
        reason = int(release_stretches(table, state, target))
    for yard in range(BOX_ROW, table[FIRST_SECTION] << 2, YARD_ROW):
        if yard == target and command == RESET:
            reason = int(reset_yard(table, state, yard))
    for points in range(table[FIRST_POINTS] << 2, table[FIRST_SIGNAL] << 2, ROW):
        if points == target and command == RESET:
            reason = int(reset_points(state, points))
        elif points == target and (command == LEVER_NORMAL or command == LEVER_REVERSE):
            position = NORMAL if command == LEVER_NORMAL else REVERSE
            reason = int(pull_lever(table, state, points, position))
    return reason
