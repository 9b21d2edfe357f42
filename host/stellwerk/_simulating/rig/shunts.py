"""What a signaller must see before he says that a shunt is complete."""

from stellwerk._describing.control.model import Route
from stellwerk._simulating.railway.railway import Railway


def has_finished(railway: Railway, route: Route) -> bool:
    """Nothing is on it, but at rest on plain track at its end; nor unseen behind its signal."""
    layout = railway.layout
    behind = {way.piece.section for way in layout.in_rear(layout.signals[route.entry])}
    passed = {*route.sections[:-1], *(behind & layout.undetected)}
    passed |= layout.junction_sections.intersection(route.sections)
    for train in railway.trains.values():
        sections = {way.piece.section for way in train.body.ways}
        if sections & passed or (route.sections[-1] in sections and train.is_busy):
            return False
    return route.is_shunt
