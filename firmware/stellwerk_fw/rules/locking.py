"""What a held route locks. Locks are never stored: each scan derives them from the routes."""

from stellwerk_fw.rules.codes import AWAITED
from stellwerk_fw.rules.decks import lock_decks
from stellwerk_fw.rules.elements import Route, box
from stellwerk_fw.rules.fields import in_place


@in_place
def lock_route(route: Route) -> None:
    """Points go with their section, and flank points with the section that they protect."""
    for step, section in enumerate(route.sections):
        if step >= route.released:
            section.route_locked = True
            section.holder = route
    for need in route.points:
        if need.points.section.holder is route:
            need.points.holder = route
            need.points.on_path = True
            if need.points.by_hand and not route.shunting:
                need.points.held_for_train = True
    if route.flank:
        for guard in route.flank.points:
            if guard.protects.holder is route:
                guard.points.holder = route
                if guard.points.by_hand and not route.shunting:
                    guard.points.held_for_train = True
    if route.decks:
        lock_decks(route)

    for overlap in route.overlaps:
        if route.held_overlap == overlap.choice:
            for section in overlap.sections:
                section.overlap_locked = True
            for need in overlap.points:
                need.points.overlap_holder = route
                need.points.on_path = True
            if overlap.flank:
                for guard in overlap.flank.points:
                    guard.points.overlap_holder = route

    if (
        box.has_shunting
        and not route.shunting
        and route.exit
        and route.released < route.section_count
    ):
        route.exit.awaits_arrival = True
        route.exit.arrival_ms = 0
    if box.has_meetings and route.exit and _leads_train(route):
        route.exit.is_led_to = True
    for passed in route.passed_signals:
        if passed.signal.section_beyond.holder is route:
            passed.signal.has_route_wanted = True
    if route.wanted:
        route.entry.has_route_wanted = True


def _leads_train(route: Route) -> bool:
    """An automatic signal holds its route whether or not a train is coming."""
    return (
        not route.shunting
        and route.released < route.section_count
        and not (route.automatic and route.train == AWAITED)
    )
