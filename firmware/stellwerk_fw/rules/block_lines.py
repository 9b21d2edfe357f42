"""Block working with the next box, which lets no train leave until the one before has arrived.

That is Schima's rule (§23). Each end keeps saying how it stands, and steps on only when it has
heard the other's last step. So a message may be lost or repeated, and either end may lose power.
"""

from stellwerk_fw.rules.block_arrivals import give_train_out
from stellwerk_fw.rules.block_locks import lock_way_in, time_waiting
from stellwerk_fw.rules.block_receiving import accept_train, follow_reception
from stellwerk_fw.rules.block_recovery import has_none_left, note_sightings
from stellwerk_fw.rules.block_repair import follow_repair, is_asked_to_release, release_block
from stellwerk_fw.rules.block_sending import (
    follow_departure,
    must_give_way,
    note_signalling,
    offer_train,
    withdraw_train,
)
from stellwerk_fw.rules.block_state import (
    is_offered_train,
    is_passing_on,
    is_receiving,
    is_sending,
    is_sound,
    is_turned_down,
)
from stellwerk_fw.rules.block_tokens import follow_token
from stellwerk_fw.rules.codes import (
    ACCEPT,
    ACCEPTED,
    CANCEL,
    CLOSED,
    ENTERED,
    GIVEN_CLEAR,
    HAS_CLEAR,
    IDLE,
    LINE_IN_USE,
    NO_COMMAND,
    NO_SUCH_COMMAND,
    NOTHING_TO_WITHDRAW,
    OFFER,
    OFFERING,
    ON_ITS_WAY,
    OUT_OF_SIGHT,
    RELEASE,
    RETRY_MS,
    SENT,
    SET,
    SOUND,
    TRAIN_OUT,
    WITHDRAW,
)
from stellwerk_fw.rules.elements import BlockLine, Route, box
from stellwerk_fw.rules.fields import Element
from stellwerk_fw.rules.refusals import refuse


def watch_lines(elapsed_ms: int) -> None:
    for line in box.lines:
        follow_token(line)
        note_sightings(line)
        follow_departure(line)
        follow_reception(line)
        follow_repair(line)
        time_waiting(line, elapsed_ms)
        lock_way_in(line)


def obey_line(line: BlockLine, command: int) -> int:
    if command == OFFER:
        return offer_train(line)
    if command == ACCEPT:
        return accept_train(line)
    if command == WITHDRAW:
        return withdraw_train(line) if is_sending(line) else _decline(line)
    if command == TRAIN_OUT:
        return give_train_out(line)
    if command == RELEASE:
        return release_block(line)
    return refuse(NO_SUCH_COMMAND, line, None)


def _decline(line: BlockLine) -> int:
    """Only the other end knows whether it has used its line clear, so it is asked to give it up."""
    if line.coming == ON_ITS_WAY:
        return refuse(LINE_IN_USE, line, None)
    if not (is_receiving(line) or is_offered_train(line)):
        return refuse(NOTHING_TO_WITHDRAW, line, None)
    line.is_accepting = False
    line.declines = True
    return ACCEPTED


def drive_lines(elapsed_ms: int) -> None:
    if not (box.single_lines or box.has_frame):
        box.own_command = NO_COMMAND
    for line in box.lines:
        note_signalling(line)
        _give_up_departures(line)
        _give_up_passing_on(line)
        _work_by_itself(line, elapsed_ms)
        _show(line)


def _ask_of_itself(command: int, target: Element) -> None:
    box.own_command = command
    box.own_target = target


def _give_up_departures(line: BlockLine) -> None:
    """When the answer is no, or the line is being released."""
    is_refused = is_sound(line) and line.going == OFFERING and is_turned_down(line)
    is_crossed = is_sound(line) and must_give_way(line)
    for route in line.departures:
        if not route.held or route.cancelled or route.emergency:
            pass
        elif line.releasing or ((is_crossed or is_refused) and not _is_patient(line, route)):
            _ask_of_itself(CANCEL, route)
        elif is_crossed:
            line.declines = True  # its train is on the way, so the other must wait


def _give_up_passing_on(line: BlockLine) -> None:
    """Its train will not come, and nobody is at a post to cancel the route."""
    if line.passed_on_by and is_passing_on(line) and (line.releasing or line.coming == CLOSED):
        _ask_of_itself(CANCEL, line.passed_on_by)


def _is_patient(line: BlockLine, asked: Route) -> bool:
    for route in line.patient_routes:
        if route is asked:
            return True
    return False


def _work_by_itself(line: BlockLine, elapsed_ms: int) -> None:
    """What is refused is tried again only now and then, so that it holds up no other request."""
    is_offered = line.automatic and is_offered_train(line) and not line.is_accepting
    is_offered = is_offered and not is_sending(line)
    route = line.passed_on_by
    is_to_pass_on = route is not None and _awaits_setting(line, route)
    if not (is_offered or is_to_pass_on):
        line.retry_ms = 0
    elif line.retry_ms and line.retry_ms < RETRY_MS:
        line.retry_ms += elapsed_ms
    else:
        line.retry_ms = 0 if is_offered and not line.declines else 1
        if route and not is_offered:
            _ask_of_itself(SET, route)
        else:
            _ask_of_itself(ACCEPT, line)


def _awaits_setting(line: BlockLine, route: Route) -> bool:
    is_coming = line.coming == ON_ITS_WAY and line.arrival == IDLE and line.repair == SOUND
    is_coming = is_coming and not line.releasing
    is_put_back = route.cancelled or route.emergency
    if route.wanted or not is_coming:
        line.holds_back = False
    elif is_put_back and line.was_passing_on:
        line.holds_back = True
    # Neither an earlier train's cancel nor the box's own, for a release ahead, holds this train.
    is_releasing = route.block_line is not None and route.block_line.releasing
    line.was_passing_on = route.held and not (is_put_back or is_releasing)
    return is_coming and not (line.holds_back or route.wanted or route.train >= ENTERED)


def _show(line: BlockLine) -> None:
    line.was_linked = line.is_linked
    line.other_end_doubts = is_asked_to_release(line)
    line.outputs = 0
    line.shows_going_clear = line.going == HAS_CLEAR
    line.shows_going_train = line.going == SENT or line.going == OUT_OF_SIGHT
    line.shows_coming_clear = line.coming == GIVEN_CLEAR
    line.shows_coming_train = line.coming == ON_ITS_WAY
    line.shows_offer = is_offered_train(line) and not line.is_accepting
    line.frees_token = (
        line.has_token and line.going == HAS_CLEAR and is_sound(line) and not line.token_is_out
    )
    line.said = line.told
    line.says_no = has_none_left(line) if line.going == OUT_OF_SIGHT else line.declines
    line.report = line.told
    line.reported_notes = line.notes
    line.reported_flags = line.flags
