"""One scan of the box: a pure step from state, inputs and one command to state and outputs."""

from stellwerk_fw.rules.block_arrivals import note_arrivals
from stellwerk_fw.rules.block_lines import drive_lines, obey_line, watch_lines
from stellwerk_fw.rules.block_sending import note_departures
from stellwerk_fw.rules.clearing import clear_signals
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    CALL_ON,
    CANCEL,
    COMPLETE,
    GIVE,
    LEVER_NORMAL,
    LEVER_REVERSE,
    LIFT,
    NO_COMMAND,
    NO_SUCH_COMMAND,
    NORMAL,
    NOT_LOCKED,
    PLACE,
    RELEASE,
    RESET,
    REVERSE,
    SET,
    TAKE,
)
from stellwerk_fw.rules.counted_sections import place_stock, watch_counts
from stellwerk_fw.rules.dark_track import note_dark_track
from stellwerk_fw.rules.decks import check_decks, drive_decks, unlock_decks, work_decks
from stellwerk_fw.rules.elements import box
from stellwerk_fw.rules.fields import Element, entry_point
from stellwerk_fw.rules.frame import watch_frame, work_frame
from stellwerk_fw.rules.ground_frames import give_ground_frame, take_ground_frame
from stellwerk_fw.rules.level_crossings import call_on, check_level_crossings, drive_level_crossings
from stellwerk_fw.rules.levers import pull_lever, reset_points
from stellwerk_fw.rules.lost_trains import lift, remember_trains
from stellwerk_fw.rules.meetings import expect_trains
from stellwerk_fw.rules.motors import start_motors
from stellwerk_fw.rules.points import check_points, drive_points
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.release import cancel_route, complete_route, hold_routes, release_route
from stellwerk_fw.rules.section_release import release_section, time_section_releases
from stellwerk_fw.rules.sections import read_track_circuits, report_sections, watch_track_power
from stellwerk_fw.rules.setting import request_route
from stellwerk_fw.rules.signals import check_signals, drive_signals
from stellwerk_fw.rules.single_lines import follow_single_lines, free_single_lines
from stellwerk_fw.rules.startup import begin, hold_startup
from stellwerk_fw.rules.unworked_points import watch_unworked_points
from stellwerk_fw.rules.yards import drive_retarders, reset_yard, watch_yards


@entry_point
def scan(elapsed_ms: int, command: int, target: Element) -> int:
    """Returns ACCEPTED, or the reason why the command was refused."""
    if not box.started:
        begin()
    box.wiring_faulty = box.reads_wiring_fault
    box.stopping_all = box.reads_all_stop
    box.air_low = box.has_air_switch and not box.reads_air_ok
    if box.has_frame:
        box.frame_is_out = box.reads_frame_out
    watch_track_power(elapsed_ms)
    read_track_circuits(elapsed_ms)
    remember_trains()
    if box.has_counters:
        watch_counts()
    time_section_releases(elapsed_ms)
    check_points(elapsed_ms)
    check_signals(elapsed_ms)
    check_level_crossings(elapsed_ms)
    if box.has_decks:
        unlock_decks()

    note_departures()
    note_arrivals(elapsed_ms)
    hold_routes(elapsed_ms)
    hold_startup(elapsed_ms)
    watch_unworked_points(elapsed_ms)  # line clear needs these detected too
    watch_lines(elapsed_ms)
    if box.has_meetings:
        expect_trains()
    if box.has_decks:
        check_decks(elapsed_ms)
    watch_yards(elapsed_ms)
    start_motors(elapsed_ms)
    reason = ACCEPTED
    order = command
    subject = target
    if box.has_frame:
        box.lever_is_asking = False
        reason = work_frame(command, target)
        if box.lever_is_asking:
            order = box.lever_command
            subject = box.lever_target
    if order != NO_COMMAND:
        reason = _obey(order, subject)
    free_single_lines()
    clear_signals()

    box.bell = box.air_low or box.wiring_faulty or box.stopping_all
    drive_points()
    if box.has_decks:
        drive_decks()
    drive_signals()
    drive_retarders()
    drive_level_crossings()
    if box.single_lines:
        follow_single_lines()
    if box.has_frame:
        watch_frame(elapsed_ms)
    if box.has_lines:
        drive_lines(elapsed_ms)
    if box.has_hidden_trains:
        note_dark_track()
    box.report = box.reported
    report_sections()
    return reason


def _obey(command: int, target: Element) -> int:
    """The target is searched for, not looked up, so no command can reach out of bounds."""
    if command == SET:
        return request_route(target)
    reason = refuse(NO_SUCH_COMMAND, target, None)
    if command == CANCEL or command == RELEASE:
        for route in box.routes:
            if route is target:
                reason = cancel_route(route) if command == CANCEL else release_route(route)
    if box.has_call_on and command == CALL_ON:
        for route in box.routes:
            if route is target:
                reason = call_on(route)
    if box.has_shunting and command == COMPLETE:
        for route in box.routes:
            if route is target:
                reason = complete_route(route)
    if command == RELEASE and target is box:
        reason = refuse(NOT_LOCKED, box, None)
    if command == RELEASE or command == LIFT:
        for section in box.sections:
            if section is target:
                reason = release_section(section) if command == RELEASE else lift(section)
    for line in box.lines:
        if line is target:
            reason = obey_line(line, command)
    if box.has_counters and command == PLACE:
        for section in box.sections:
            if section is target and section.counted:
                reason = place_stock(section)
    if box.has_decks:
        reason = work_decks(command, target, reason)
    for yard in box.yards:
        if yard is target and command == RESET:
            reason = reset_yard(yard)
        elif yard is target and command == RELEASE:
            reason = refuse(NOT_LOCKED, yard, None)
    for points in box.points:
        if points is target and command == RESET:
            reason = reset_points(points)
        elif points is target and (command == LEVER_NORMAL or command == LEVER_REVERSE):
            reason = pull_lever(points, NORMAL if command == LEVER_NORMAL else REVERSE)
        elif points.at_ground_frame and points is target and (command == GIVE or command == TAKE):
            reason = give_ground_frame(points) if command == GIVE else take_ground_frame(points)
    return reason
