"""Turntables, traversers and sector plates. The deck of each is checked and latched as points are.

Unlike points it may move with an engine on it, but only at the signaller's own command, and only
while no vehicle can be standing across one of its ends.
"""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    ALIGN,
    DECK_FOULED,
    DECK_LOCKED,
    DECK_MOVING,
    DECK_NOT_WORKED,
    DECK_OCCUPIED,
    NOTHING_TO_LIFT,
    POINTS_NOT_TRAILED,
    POINTS_TRAILED,
    POINTS_UNDETECTED,
    POINTS_UNPROVED,
    RESET,
    SECTION_START_LOCKED,
    STARTING_UP,
    TRACK_IS_DEAD,
    WHOLLY_ON,
)
from stellwerk_fw.rules.elements import Deck, DeckUse, Position, Route, Section, box
from stellwerk_fw.rules.fields import Element
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import is_track_dead


def find_decks() -> None:
    """At start-up. Where an unchecked one stands is unknown until it is first moved."""
    for deck in box.decks:
        if not deck.unchecked:
            if _contacts_closed(deck) == 1:
                _follow_deck(deck)
            elif not deck.by_hand:
                deck.failed = deck.unproved = True


def unlock_decks() -> None:
    for deck in box.decks:
        deck.holder = None
        deck.first_end_crossed = deck.second_end_crossed = False


def lock_decks(route: Route) -> None:
    for use in route.decks:
        if use.step >= route.released:
            use.deck.holder = route
            if use.starts_on_it and use.crosses_first_end:
                use.deck.first_end_left = True
            elif use.starts_on_it:
                use.deck.second_end_left = True
            else:
                if use.crosses_first_end:
                    use.deck.first_end_entered = True
                if use.crosses_second_end:
                    use.deck.second_end_entered = True


def check_decks(elapsed_ms: int) -> None:
    """It comes after the routes and the strays have locked their track."""
    for deck in box.decks:
        closed = 1 if deck.unchecked else _contacts_closed(deck)
        if deck.by_hand and not deck.holder:
            # Under a lock its position stays, so that moving it latches.
            if closed == 1:
                _follow_deck(deck)
            deck.timer_ms = 0
            deck.aligned = closed == 1
            deck.failed = closed > 1
        else:
            _check_alignment(deck, closed, elapsed_ms)
        if not deck.by_hand:
            _watch_ends(deck)


def _contacts_closed(deck: Deck) -> int:
    """0, 1, or 2 for more."""
    closed = 0
    for position in deck.positions:
        if position.proves_aligned:
            closed = 2 if closed else 1
    return closed


def _follow_deck(deck: Deck) -> None:
    for position in deck.positions:
        if position.proves_aligned and deck.position is not position:
            if deck.position:
                deck.unproved = False
            deck.position = position


def _check_alignment(deck: Deck, closed: int, elapsed_ms: int) -> None:
    """A contact that was never seen to open may be welded, so it cannot end a move early."""
    is_there = False
    for position in deck.positions:
        if deck.position is position:
            is_there = deck.unchecked or position.proves_aligned
    if not is_there:
        deck.has_opened = True
    if closed > 1:
        deck.failed = True
    is_early = deck.moving and deck.timer_ms < deck.move_ms
    deck.aligned = is_there and closed == 1 and (deck.has_opened or not is_early)
    if deck.aligned:
        if deck.moving and (deck.has_opened or deck.unchecked):
            deck.unproved = False
        deck.moving = deck.failed = False
        deck.timer_ms = 0
    elif deck.unchecked and deck.moving and is_track_dead():
        deck.timer_ms = 0  # its decoder may have no power either
    elif is_early:
        deck.timer_ms += elapsed_ms
    elif deck.moving:
        deck.failed = True
    elif deck.position:
        if deck.timer_ms < box.trail_ms:
            deck.timer_ms += elapsed_ms
        if deck.timer_ms >= box.trail_ms and closed < 2:
            deck.trailed = True


def _watch_ends(deck: Deck) -> None:
    """A vehicle on a road and one on the deck are two, if nothing can have crossed between them."""
    section = deck.section
    is_unrouted = (
        box.in_startup_hold
        or section.locked_for_train
        or (section.just_occupied and not section.route_locked)
    )
    first = second = False
    if section.occupied and not deck.moving:
        may_be_first = is_unrouted or deck.first_end_fouled or deck.first_end_crossed
        may_be_second = is_unrouted or deck.second_end_fouled or deck.second_end_crossed
        for position in deck.positions:
            if deck.position is position or not deck.position:
                if position.first_road and _is_across(position.first_road, may_be_first):
                    first = True
                if position.second_road and _is_across(position.second_road, may_be_second):
                    second = True
    deck.first_end_fouled = first
    deck.second_end_fouled = second


def _is_across(road: Section, may_have_crossed: bool) -> bool:
    """What shows on a road with no route there may have come off the deck."""
    return (may_have_crossed and (road.occupied or road.undetected)) or (
        road.just_occupied and not road.route_locked
    )


def is_aligned_for(use: DeckUse) -> bool:
    deck = use.deck
    return deck.aligned and not (deck.trailed or deck.unproved) and _is_chosen_for(use)


def _is_chosen_for(use: DeckUse) -> bool:
    for position in use.positions:
        if use.deck.position is position:
            return True
    return False


def refuse_decks(route: Route) -> int:
    """A route moves only a deck that is empty."""
    for use in route.decks:
        deck = use.deck
        if deck.trailed:
            return refuse(POINTS_TRAILED, deck, None)
        if deck.unproved:
            return refuse(POINTS_UNPROVED, deck, None)
        if _is_met_at_edge(use):
            return refuse(DECK_LOCKED, deck, deck.holder)
        if deck.by_hand and not is_aligned_for(use):
            return refuse(DECK_NOT_WORKED, deck, None)
        if not _is_chosen_for(use):
            reason = _refuse_deck_move(deck, False)
            if reason != ACCEPTED:
                return reason
    return ACCEPTED


def _is_met_at_edge(use: DeckUse) -> bool:
    """The two signals there stand back to back, and their routes share no section."""
    deck = use.deck
    if use.starts_on_it:
        return deck.first_end_entered if use.crosses_first_end else deck.second_end_entered
    return (use.crosses_first_end and deck.first_end_left) or (
        use.crosses_second_end and deck.second_end_left
    )


def align_decks(route: Route) -> None:
    """One that has failed is given another try."""
    for use in route.decks:
        if not _is_chosen_for(use) or (
            use.deck.failed and _refuse_deck_move(use.deck, False) == ACCEPTED
        ):
            _send_deck(use.deck, use.first_choice)


def _refuse_deck_move(deck: Deck, may_carry: bool) -> int:
    if deck.by_hand:
        return refuse(DECK_NOT_WORKED, deck, None)
    if box.in_startup_hold:
        return refuse(STARTING_UP, deck, None)
    if is_track_dead():
        return refuse(TRACK_IS_DEAD, deck, None)
    if deck.trailed:
        return refuse(POINTS_TRAILED, deck, None)
    if deck.holder:
        return refuse(DECK_LOCKED, deck, deck.holder)
    if deck.section.locked_for_train:
        return refuse(SECTION_START_LOCKED, deck.section, None)
    # Some controllers ignore an order that comes during a move.
    if deck.moving and not deck.failed:
        return refuse(DECK_MOVING, deck, None)
    if deck.position and not (deck.aligned or deck.failed):
        return refuse(POINTS_UNDETECTED, deck, None)
    if deck.section.occupied and not may_carry:
        return refuse(DECK_OCCUPIED, deck, None)
    if deck.fouled:
        return refuse(DECK_FOULED, deck, None)
    return ACCEPTED


def _send_deck(deck: Deck, position: Position) -> None:
    deck.position = position
    deck.moving = True
    deck.aligned = deck.failed = deck.has_opened = False
    deck.timer_ms = 0


def work_decks(command: int, target: Element, reason: int) -> int:
    """`reason` stands if the command is for no deck."""
    answer = reason
    for deck in box.decks:
        if deck is target and command == RESET:
            answer = _reset_deck(deck)
        elif deck is target and command == WHOLLY_ON:
            answer = _take_as_wholly_on(deck)
        for position in deck.positions:
            if position is target and command == ALIGN:
                answer = _align_deck(deck, position)
    return answer


def _align_deck(deck: Deck, position: Position) -> int:
    if deck.position is position and not (deck.failed or deck.trailed or deck.by_hand):
        return ACCEPTED
    reason = _refuse_deck_move(deck, True)
    if reason == ACCEPTED:
        _send_deck(deck, position)
    return reason


def _reset_deck(deck: Deck) -> int:
    """Nothing springs a deck back, so one that is still out of line is as if found so."""
    if not deck.trailed:
        return refuse(POINTS_NOT_TRAILED, deck, None)
    deck.trailed = False
    deck.unproved = True
    if not (deck.aligned or deck.by_hand):
        deck.position = None
        deck.failed = True
    return ACCEPTED


def _take_as_wholly_on(deck: Deck) -> int:
    """The signaller's word that nothing stands across either end."""
    if box.in_startup_hold:
        return refuse(STARTING_UP, deck, None)
    if deck.holder:
        return refuse(DECK_LOCKED, deck, deck.holder)
    if not deck.section.occupied:
        return refuse(NOTHING_TO_LIFT, deck.section, None)
    deck.fouled = False
    return ACCEPTED


def drive_decks() -> None:
    """An output is on only during its move, and the bell rings only for a fault."""
    for deck in box.decks:
        for position in deck.positions:
            position.outputs = position.report = 0
            if deck.position is position:
                position.is_chosen = True
                position.is_driven_to = deck.moving and deck.timer_ms < deck.move_ms
        if deck.failed or deck.trailed:
            box.bell = True
        deck.report = deck.reported
