"""Sending a train to the next box: it is offered, has line clear once, and is then on the line."""

from stellwerk_fw.rules.block_state import (
    is_any_departure_held,
    is_offered_train,
    is_receiving,
    is_sending,
    is_sound,
    is_turned_down,
    refuse_unsound,
)
from stellwerk_fw.rules.codes import (
    ACCEPTED,
    APPROACHED,
    AWAITED,
    CLOSED,
    ENTERED,
    GIVEN_CLEAR,
    HAS_CLEAR,
    IDLE,
    LINE_BLOCKED_BACK,
    LINE_HAS_ROUTE,
    LINE_IN_USE,
    LINE_IS_ONE_WAY,
    NO_LINE_CLEAR,
    OFFERING,
    OUT_OF_SIGHT,
    SENT,
    SOUND,
    STARTING_UP,
    TOKEN_IS_OUT,
    UNCLEARED,
    WITHDRAWN,
)
from stellwerk_fw.rules.elements import BlockLine, Route, box
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import has_rear_cleared, is_track_dead


def offer_train(line: BlockLine) -> int:
    reason = _refuse_offer(line)
    if reason == ACCEPTED and (is_sending(line) or is_offered_train(line)):
        return refuse(LINE_IN_USE, line, None)
    for route in line.departures:
        if reason == ACCEPTED and route.held and route.shunting:
            return refuse(LINE_HAS_ROUTE, line, route)
    if reason == ACCEPTED:
        line.has_offered = True
    return reason


def _refuse_offer(line: BlockLine) -> int:
    if not line.sends:
        return refuse(LINE_IS_ONE_WAY, line, None)
    if box.in_startup_hold:
        return refuse(STARTING_UP, line, None)
    if is_receiving(line) or _has_sent(line):
        return refuse(LINE_IN_USE, line, None)
    if line.is_blocked_back:
        return refuse(LINE_BLOCKED_BACK, line, None)
    return refuse_unsound(line)


def _has_sent(line: BlockLine) -> bool:
    return line.going == SENT or line.going == OUT_OF_SIGHT


def refuse_departure(route: Route, line: BlockLine) -> int:
    """On an automatic line, the route is the offer."""
    if route.shunting and _is_free_for_shunt(line):
        return ACCEPTED
    if route.shunting:
        return refuse(LINE_IN_USE, line, None)
    reason = _refuse_offer(line)
    if reason == ACCEPTED and not (line.automatic or line.going == HAS_CLEAR):
        return refuse(NO_LINE_CLEAR, line, None)
    return reason


def _is_free_for_shunt(line: BlockLine) -> bool:
    """It needs no link, as the other end can send nothing that this one has not accepted."""
    return line.repair == SOUND and not (is_sending(line) or is_receiving(line))


def may_depart(route: Route, line: BlockLine) -> bool:
    if route.shunting:
        return _is_free_for_shunt(line)
    return (
        line.going == HAS_CLEAR
        and is_sound(line)
        and line.heard_coming == GIVEN_CLEAR
        and not line.is_blocked_back
        and (line.token_is_out or not line.has_token)
    )


def withdraw_train(line: BlockLine) -> int:
    """A token that is back in this end's instrument shows that its train has come back too."""
    for route in line.departures:
        if route.held:
            return refuse(LINE_HAS_ROUTE, line, route)
    if _has_real_token(line) and line.token_is_out:
        return refuse(TOKEN_IS_OUT, line, None)
    if _has_sent(line) and not (_has_real_token(line) and _is_out_of_sight(line)):
        return refuse(LINE_IN_USE, line, None)
    _withdraw(line)
    return ACCEPTED


def _has_real_token(line: BlockLine) -> bool:
    return line.has_token and line.has_real_tokens


def _withdraw(line: BlockLine) -> None:
    line.has_offered = False
    if line.going != IDLE:
        line.going = WITHDRAWN


def recall_departure(line: BlockLine) -> None:
    """A signal was off when the power went, and its train may have gone since."""
    if line.is_signalled:
        _use_line(line, line.going != HAS_CLEAR)


def _use_line(line: BlockLine, is_shunt: bool) -> None:
    if is_shunt:
        line.is_blocked_back = line.is_blocked_back or not _has_sent(line)
    elif line.going == HAS_CLEAR:
        line.going = SENT
        line.has_offered = False


def note_departures() -> None:
    """Before the routes are freed behind it."""
    for line in box.lines:
        for route in line.departures:
            if route.held and _may_have_left(route):
                _use_line(line, route.shunting)
            # The signaller's word that the line is empty was given before this.
            if line.releasing and route.held and _is_seen_to_move(route):
                line.releasing = False


def _is_seen_to_move(route: Route) -> bool:
    for section in route.sections:
        if section.just_occupied:
            return True
    return route.starts_unseen and has_rear_cleared(route.entry)


def _may_have_left(route: Route) -> bool:
    if route.shunting:
        return route.driver != UNCLEARED and (route.train != AWAITED or route.starts_unseen)
    for step, section in enumerate(route.watched):
        if step == 0 and section.occupied:
            return True
    # With no detector beyond its signal, a train that was near may be past it unseen.
    is_unsure = route.starts_unseen and route.driver == APPROACHED and not route.showing
    return route.train >= ENTERED or is_unsure


def follow_departure(line: BlockLine) -> None:
    if line.going == SENT:
        if _is_out_of_sight(line):
            line.going = OUT_OF_SIGHT
    elif is_sound(line):
        _answer_other_end(line)


def _is_out_of_sight(line: BlockLine) -> bool:
    return not (
        box.in_startup_hold
        or is_track_dead()
        or is_any_departure_held(line)
        or line.last.occupied
        or line.last.startup_locked
    )


def _answer_other_end(line: BlockLine) -> None:
    if line.going == IDLE:
        if _has_train_waiting(line) and line.heard_coming == IDLE and not is_receiving(line):
            line.going = OFFERING
    elif line.going == OUT_OF_SIGHT or line.going == WITHDRAWN:
        if line.heard_coming == CLOSED:
            line.going = IDLE
            line.token_is_out = False
    elif _is_given_up(line):
        _withdraw(line)
    elif line.going == OFFERING and line.heard_coming == GIVEN_CLEAR:
        line.going = HAS_CLEAR
        # A flicker in a route that was waiting must not use it up.
        for route in line.departures:
            if route.held and _may_have_left(route):
                line.going = OFFERING


def _has_train_waiting(line: BlockLine) -> bool:
    for route in line.departures:
        if line.automatic and route.wanted and not route.shunting:
            return True
    return line.has_offered


def _is_given_up(line: BlockLine) -> bool:
    if is_any_departure_held(line) or (_has_real_token(line) and line.token_is_out):
        return False
    return is_turned_down(line) or must_give_way(line) or (line.automatic and not line.has_offered)


def must_give_way(line: BlockLine) -> bool:
    """Offers have crossed."""
    return line.going == OFFERING and line.heard_going == OFFERING and not line.is_senior


def note_signalling(line: BlockLine) -> None:
    """For the store, once the signals have been worked."""
    line.is_signalled = False
    for route in line.departures:
        if route.held and route.driver != UNCLEARED:
            line.is_signalled = True
