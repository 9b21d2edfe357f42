"""When a signal may show proceed, and which aspect it then shows.

Every scan starts with all signals at stop, and comes here once the routes have locked their track.
A route runs from its entry signal to its exit signal, a buffer stop or a boundary. It is `wanted`
from when it is set until it is cancelled or its train has used it. Only a route that has been
granted is wanted, so all its track and points are locked, and no conflicting route is. It is
`showing` while its signal shows proceed for it.

Proceed alone is caution. It becomes clear when the exit signal is off too, or at a boundary.
A shunt route has an aspect of its own, which lets a move go on sight as far as the track is clear.
"""

from stellwerk_fw.rules.block_sending import may_depart
from stellwerk_fw.rules.codes import ENTERED, UNCLEARED
from stellwerk_fw.rules.decks import is_aligned_for
from stellwerk_fw.rules.elements import (
    Flank,
    Need,
    Overlap,
    PassedSignal,
    Route,
    Signal,
    box,
)
from stellwerk_fw.rules.fields import in_place
from stellwerk_fw.rules.level_crossings import close_roads, is_train_coming, may_be_passed
from stellwerk_fw.rules.passage import note_clearing
from stellwerk_fw.rules.sections import is_rear_occupied, is_track_dead
from stellwerk_fw.rules.single_lines import is_against_line


def clear_signals() -> None:
    for route in box.routes:
        if route.wanted or route.showing:
            _clear_or_drop(route)
    # Only now is it known what each exit signal shows. The host is told of each route in passing.
    for route in box.routes:
        route.report = route.reported
        if route.showing and not route.shunting and _is_next_off(route):
            route.entry.shows_next_clear = True
        if route.held:
            close_roads(route)
            for passed in route.passed_signals:
                if route.showing or _is_train_coming_to(passed, route):
                    passed.signal.shows_shunt = True


def _is_next_off(route: Route) -> bool:
    """What the next box's home signal shows is not known."""
    return (route.leaves_layout and not route.block_line) or (
        route.exit is not None and route.exit.shows_proceed
    )


@in_place  # for speed alone
def _clear_or_drop(route: Route) -> None:
    if route.wanted and _is_safe_to_proceed(route):
        route.showing = True
        note_clearing(route)
        if route.shunting:
            route.entry.shows_shunt = True
        else:
            route.entry.shows_proceed = True
            route.entry.shows_diverging = route.diverges
    elif route.showing:
        route.showing = False
        # Once it has dropped, it must be asked for again; unless it is automatic, or dropped
        # only because the track lost its power.
        if not route.automatic and not is_track_dead():
            route.wanted = False


def _is_all_stopped() -> bool:
    """With no power on the track, no train can be detected. After start-up, one may be running on
    a route that the box has forgotten. And all is stopped when the box cannot trust its outputs,
    or cannot record that points are damaged.
    """
    return box.in_startup_hold or box.stopping_all or is_track_dead()


def _is_safe_to_proceed(route: Route) -> bool:
    if _is_all_stopped():
        return False
    # A signal has failed if it was put to stop, and did not prove that in time.
    if route.entry.failed or (route.exit and route.exit.failed):
        return False
    # Nor may one have failed that could send a train against this one.
    if box.any_signal_failed:
        for signal in route.opposing_signals:
            if signal.failed:
                return False
    for passed in route.passed_signals:
        if passed.signal.failed:
            return False
    if route.own_lever and not (route.own_lever.pulled or box.frame_is_out):
        return False
    for lever in route.released_by:
        if not (lever.pulled or box.frame_is_out):
            return False
    # A single line must be worked this way.
    if is_against_line(route):
        return False
    if route.block_line and not may_depart(route, route.block_line):
        return False

    # A train that has no route, such as one that was found at start-up, may have it locked.
    for section in route.sections:
        if (section.may_hold_train or section.locked_for_train) and not route.shunting:
            return False
    if route.shunting and not _is_free_to_shunt(route):
        return False
    for need in route.points:
        if not _lies_as_needed(need):
            return False
    for use in route.decks:
        if not is_aligned_for(use):
            return False
    # An automatic signal closes a road only for a train that approaches.
    for road in route.roads:
        if not may_be_passed(route, road.crossing) or (
            route.automatic and not is_train_coming(route, road)
        ):
            return False

    if route.flank and not _is_protected(route.flank):
        return False

    # The overlap: track beyond the exit signal, in case the train overruns. Where that has facing
    # points there is a choice of overlaps, and the route must hold one.
    for overlap in route.overlaps:
        if route.held_overlap == overlap.choice:
            return is_overlap_safe(overlap)
    return not route.overlaps


def _is_free_to_shunt(route: Route) -> bool:
    """Plain track may be occupied. Points and crossings may be only by the move that is passing."""
    is_own_move = route.showing and (route.entry.rear_is_unseen or is_rear_occupied(route.entry))
    for section in route.sections:
        if not (section.occupied or section.undetected):
            is_own_move = False
        if section.locked_for_train or (
            section.may_hold_train and section.has_junction and not is_own_move
        ):
            return False
    # A train may have come in at a boundary since the route was set.
    for signal in route.met_signals:
        if signal.awaits_arrival:
            return False
    return True


def _is_train_coming_to(passed: PassedSignal, route: Route) -> bool:
    """A shunt signal clears with a main route that passes it, and stays off for that train."""
    if _is_all_stopped() or passed.signal.failed or route.emergency:
        return False
    for section in passed.ahead:
        if section.occupied or section.locked_for_train or section.holder is not route:
            return False
    for need in passed.points_ahead:
        if not _lies_as_needed(need):
            return False
    if route.flank:
        for guard in route.flank.points:
            if guard.protects.holder is route and not _lies_as_needed(guard):
                return False
    for use in route.decks:
        if use.step >= route.released and not is_aligned_for(use):
            return False
    for road in route.roads:
        if road.step >= route.released and not road.crossing.closed:
            return False
    is_on_its_way = route.train == ENTERED and not (route.cancelled or route.went_back)
    for section in passed.behind:
        if section.holder is route and (section.occupied or (section.undetected and is_on_its_way)):
            return route.driver != UNCLEARED
    return False


def is_overlap_safe(overlap: Overlap) -> bool:
    for section in overlap.sections:
        if section.may_hold_train or section.locked_for_train:
            return False
    for need in overlap.points:
        if not _lies_as_needed(need):
            return False
    return not overlap.flank or _is_protected(overlap.flank)


def _is_protected(flank: Flank) -> bool:
    """A flank keeps vehicles out of the side: points lead them away, or signals stop them."""
    for need in flank.points:
        if not _lies_as_needed(need):
            return False
    for signal in flank.signals:
        if _might_let_a_train_by(signal):
            return False
    # A vehicle on this side of those signals may stand foul.
    for section in flank.space:
        if section.may_hold_train:
            return False
    return True


def _lies_as_needed(need: Need) -> bool:
    """A need is points and a position. They are indicated while contacts and lever agree.

    Once cut through they are trailed until a reset, then unproved until thrown over and back.
    """
    return (
        need.points.lever == need.position
        and need.points.indicated
        and not need.points.trailed
        and not need.points.unproved
        and not (need.points.at_ground_frame and need.points.given)
    )


def _might_let_a_train_by(signal: Signal) -> bool:
    """It does not prove stop, or a route from it is waiting to clear."""
    return signal.not_at_stop or signal.has_route_wanted
