"""Track with no detector remembers the train that went in, until that is seen to come out."""

from stellwerk_fw.rules.codes import APPROACHED, AT_END, AWAITED, CLEARED, ENTERED, UNCLEARED
from stellwerk_fw.rules.elements import DarkStretch, Route, Section, Signal, box
from stellwerk_fw.rules.fields import Listed
from stellwerk_fw.rules.points import may_lie_for
from stellwerk_fw.rules.sections import is_rear_occupied, may_be_approached


def watch_dark_stretches(route: Route) -> None:
    """For a held route, once its train has been followed."""
    if route.dark_rear and route.released == 0:
        _note_running_on(route.dark_rear)
        if _has_run_out(route.dark_rear) or _is_glimpsed(route.dark_rear):
            _empty(route.dark_rear.sections)
    for stretch in route.dark_stretches:
        if stretch.last_step >= route.released:
            _note_running_on(stretch)
            if stretch.after:
                _note_showing(route, stretch.after)
            if _goes_in(route, stretch):
                hide_train(stretch.sections)
            elif _has_run_out(stretch) or _is_glimpsed(stretch):
                _empty(stretch.sections)


def _goes_in(route: Route, stretch: DarkStretch) -> bool:
    """Not so if the signal is off with no train near, or if it has stood at stop before one."""
    if stretch.is_dead_end or not (stretch.before and stretch.before.just_cleared):
        return False
    if stretch.first_step == 0:
        return route.driver != UNCLEARED
    return route.shunting or route.driver != CLEARED


def _note_showing(route: Route, after: Section) -> None:
    after.has_shown_train = route.train >= ENTERED and (after.occupied or after.has_shown_train)


def skips_way_out(route: Route, tail: int) -> bool:
    """What shows further on is not a train that has yet to show where it must come out."""
    for stretch in route.dark_stretches:
        is_skipped = route.passed < stretch.first_step and stretch.last_step < tail
        if is_skipped and stretch.after and not stretch.after.has_shown_train:
            return True
    return False


def _note_running_on(stretch: DarkStretch) -> None:
    after = stretch.after
    if (
        after
        and stretch.further
        and stretch.further.just_occupied
        and after.occupied
        and not after.just_occupied
    ):
        after.has_run_on = True


def _has_run_out(stretch: DarkStretch) -> bool:
    """Its train was seen on the next section, then on the one after, and has now left the first."""
    return (
        stretch.after is not None
        and stretch.further is not None
        and stretch.after.just_cleared
        and stretch.after.has_run_on
        and stretch.further.occupied
    )


def leaves_berth(berth: DarkStretch) -> bool:
    """The one train that it was known to hold has come out."""
    for section in berth.sections:
        if section.may_hide_more:
            return False
    return _has_run_out(berth) and any_hides_train(berth.sections)


def _is_glimpsed(stretch: DarkStretch) -> bool:
    return stretch.is_glimpsed and stretch.after is not None and stretch.after.just_cleared


def pass_dark_stretches(route: Route) -> None:
    """As sections are freed behind a train that is in sight, and may never run further on."""
    if route.dark_rear and route.released == 0:
        _empty(route.dark_rear.sections)
    for stretch in route.dark_stretches:
        if (
            stretch.after
            and route.released <= stretch.last_step
            and stretch.last_step < route.passed
        ):
            _empty(stretch.sections)


def may_be_in_the_dark(route: Route) -> bool:
    """No time frees a route whose train may be out of sight with more of the route ahead."""
    for stretch in route.dark_stretches:
        if stretch.last_step >= route.released:
            is_next_clear = stretch.after is not None and not stretch.after.occupied
            if is_next_clear and any_hides_train(stretch.sections):
                return True
            if stretch.first_step == 0 and _may_be_past_signal(route, stretch):
                return True
    return False


def _may_be_past_signal(route: Route, stretch: DarkStretch) -> bool:
    if route.driver == UNCLEARED or route.left_rear:
        return False
    if stretch.before:
        return is_rear_occupied(route.entry)
    # Nothing shows whether a train has come. But some routes have no detector to end the doubt.
    if route.dark_rear:
        for section in route.dark_rear.sections:
            if section.may_come_to_hide:
                return True
    return stretch.after is not None and route.train < AT_END


def is_berth_taken(signal: Signal) -> bool:
    for section in signal.berth:
        if section.hides_train:
            return True
    return False


def any_hides_train(sections: Listed[Section]) -> bool:
    for section in sections:
        if section.hides_train:
            return True
    return False


def hide_train(sections: Listed[Section]) -> None:
    for section in sections:
        section.hides_train = True


def _empty(sections: Listed[Section]) -> None:
    for section in sections:
        if not section.may_hide_more:
            section.hides_train = False


def see_strays_out() -> None:
    """One that has no route may be heading either way, so a glimpse of it is not enough."""
    for route in box.dark_routes:
        for stretch in route.dark_stretches:
            if stretch.after and stretch.after.startup_locked and may_lie_for(stretch.points):
                _note_running_on(stretch)
                if _has_run_out(stretch):
                    _empty(stretch.sections)


def note_dark_track() -> None:
    """For the store. While the power is off, a train that is coming may run out of sight."""
    for section in box.sections:
        section.may_come_to_hide = section.hides_train
        if box.has_shunting and not section.hides_train:
            section.hides_shunt = False
        if not section.occupied:
            section.has_run_on = False
    for route in box.dark_routes:
        if route.driver != UNCLEARED and _may_have_train(route):
            for stretch in route.dark_stretches:
                if stretch.last_step >= route.released:
                    for section in stretch.sections:
                        section.may_come_to_hide = True
    for entrance in box.entrances:
        for section in entrance.sections:
            if entrance.section.has_let_in and section.undetected and section.startup_locked:
                section.may_come_to_hide = True


def _may_have_train(route: Route) -> bool:
    return (
        route.driver == APPROACHED
        or route.train != AWAITED
        or route.shunting
        or may_be_approached(route)
    )
