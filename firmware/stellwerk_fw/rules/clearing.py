"""When a signal may show proceed, and which aspect it then shows.

Every scan starts with all signals at stop, and comes here once the routes have locked their track.
A route runs from its entry signal to its exit signal, or to the end of the track. It is `wanted`
from when it is set until it is cancelled or its train has used it, and `showing` while its signal
shows proceed for it.
"""

from stellwerk_fw.rules.elements import Need, Overlap, Route, Section, Signal, box
from stellwerk_fw.rules.fields import in_place


def clear_signals() -> None:
    for route in box.routes:
        if route.wanted or route.showing:
            _clear_or_drop(route)
    # Only now is it known what each exit signal shows. With that at stop, the aspect is caution.
    for route in box.routes:
        route.report = route.reported
        if route.showing and (route.leaves_layout or (route.exit and route.exit.shows_proceed)):
            route.entry.shows_next_clear = True


@in_place
def _clear_or_drop(route: Route) -> None:
    if route.wanted and _is_safe_to_proceed(route):
        if route.automatic and route.entered:
            route.approached = route.entered = False  # the last train has gone
        route.showing = route.has_cleared = True
        route.entry.shows_proceed = True
        route.entry.shows_diverging = route.diverges
    elif route.showing:
        route.showing = False
        # Once it has dropped, only an automatic signal clears again without being asked.
        if not route.automatic:
            route.wanted = False


def _is_safe_to_proceed(route: Route) -> bool:
    # After start-up, a train may be running on a route that the box has forgotten. And all is
    # stopped when the box cannot trust its outputs, or cannot store a cut-through.
    if box.in_startup_hold or box.stopping_all:
        return False
    # A signal has failed if it was put to stop, and did not prove that in time.
    if route.entry.failed or (route.exit and route.exit.failed):
        return False

    for section in route.sections:
        if _is_in_use(section):
            return False
    for need in route.points:
        if not _lies_as_needed(need):
            return False

    # The flank: what keeps other vehicles out of the route's side.
    for need in route.flank_points:
        if not _lies_as_needed(need):
            return False
    for signal in route.flank_signals:
        if _might_let_a_train_by(signal):
            return False

    # The overlap: track beyond the exit signal, in case the train overruns. Where that has facing
    # points there is a choice of overlaps, and the route must hold one.
    for overlap in route.overlaps:
        if route.held_overlap == overlap.choice:
            return _is_overlap_safe(overlap)
    return not route.overlaps


def _is_overlap_safe(overlap: Overlap) -> bool:
    for section in overlap.sections:
        if _is_in_use(section):
            return False
    for need in overlap.points:
        if not _lies_as_needed(need):
            return False
    return True


def _is_in_use(section: Section) -> bool:
    """It may be locked for a train that has no route, such as one that was found at start-up."""
    return section.occupied or section.locked_for_train


def _lies_as_needed(need: Need) -> bool:
    """Kohlfürst's selector W. Points are indicated while their contacts agree with their lever.

    Once cut through they are trailed until a reset, then unproved until thrown over and back.
    """
    return (
        need.points.lever == need.position
        and need.points.indicated
        and not need.points.trailed
        and not need.points.unproved
    )


def _might_let_a_train_by(signal: Signal) -> bool:
    """It does not prove stop, or a route from it is waiting to clear."""
    return signal.not_at_stop or signal.has_route_wanted
