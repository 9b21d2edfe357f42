"""`complete`: the signaller's word that a shunt has finished, which frees its route at once."""

from stellwerk_fw.rules.codes import (
    ACCEPTED,
    MAIN_ROUTE,
    NOT_LOCKED,
    SECTION_OCCUPIED,
    TRACK_IS_DEAD,
    UNCLEARED,
)
from stellwerk_fw.rules.elements import Route, Section
from stellwerk_fw.rules.refusals import refuse
from stellwerk_fw.rules.sections import is_track_dead


def refuse_completing(route: Route) -> int:
    if not route.shunting:
        return refuse(MAIN_ROUTE, route, None)
    if not route.held:
        return refuse(NOT_LOCKED, route, None)
    if is_track_dead():
        return refuse(TRACK_IS_DEAD, route, None)
    section = occupied_junction(route)
    if section:
        return refuse(SECTION_OCCUPIED, section, None)
    for road in route.roads:
        for crossed in road.crossing.sections:
            if crossed.occupied and _still_locks(route, crossed):
                return refuse(SECTION_OCCUPIED, crossed, None)
    return ACCEPTED


def _still_locks(route: Route, asked: Section) -> bool:
    """A road may cross other lines too."""
    for step, section in enumerate(route.sections):
        if section is asked and step >= route.released:
            return True
    return False


def occupied_junction(route: Route) -> Section | None:
    for step, section in enumerate(route.sections):
        if section.has_junction and section.occupied and step >= route.released:
            return section
    return None


def move_hidden_shunt(route: Route) -> None:
    """It now stands at the end of its route. A main train may have left coaches where it began."""
    if route.driver == UNCLEARED:
        return
    if route.dark_rear and route.released == 0:
        for section in route.dark_rear.sections:
            if section.hides_shunt and not section.may_hide_more:
                section.hides_train = False
    for step, section in enumerate(route.sections):
        if section.undetected and step >= route.released:
            if route.exit and step == route.section_count - 1:
                section.hides_train = section.hides_shunt = True
            elif not section.may_hide_more:
                section.hides_train = False
