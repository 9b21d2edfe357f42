"""Reads a panel's turntables, with their rays, and its traversers, with their slots."""

import cmath
import math
from collections import Counter
from collections.abc import Container, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from stellwerk._describing.importing.jmri.file import number, value
from stellwerk._describing.importing.jmri.geometry import place_of

# Older files number the kinds of connection, and those of a turntable's rays begin here.
_FIRST_RAY = 50
_IN_LINE_DEGREES = 1
_USUAL_RADIUS_PX = _USUAL_SPACING_PX = 25
_USUAL_WIDTH_PX = 50


class End(NamedTuple):
    """A ray or a slot. It has a `leg` only if track is joined to it."""

    leg: str
    place: complex
    turnout: str = ""
    is_closed: bool = False


def leg_of(connection: str) -> str:
    """The ray or the slot that a segment's `type1` or `type2` names, if it names one."""
    kind, _, index = connection.rpartition("_")
    if kind in ("TURNTABLE_RAY", "TRAVERSER_SLOT"):
        return index
    is_ray = not kind and index.isdecimal() and len(index) < 4 and int(index) >= _FIRST_RAY
    return str(int(index) - _FIRST_RAY) if is_ray else ""


def lines_of(deck: Element, joined: Container[str]) -> list[tuple[End, End]]:
    """The two ends of its track, in each place at which that meets a road."""
    find = _across_turntable if deck.tag == "layoutturntable" else _across_traverser
    lines = list(find(deck, _Ends(deck, joined)))
    return [line for line in lines if line[0].leg or line[1].leg]


class _Ends:
    def __init__(self, deck: Element, joined: Container[str]) -> None:
        self._joined, self._taken = joined, set[str]()
        self._is_worked = value(deck, "turnoutControlled") in ("yes", "true")
        self._uses = Counter(value(each, "turnout") for each in deck)

    def of(self, element: Element, place: complex) -> End:
        """A turnout that serves two would move the deck again when its order is taken back."""
        leg, turnout = value(element, "index"), value(element, "turnout")
        leg = leg if leg in self._joined and leg not in self._taken else ""
        self._taken.add(leg)
        turnout = turnout if self._is_worked and self._uses[turnout] == 1 else ""
        return End(leg, place, turnout, value(element, "turnoutstate") != "thrown")


def _across_turntable(deck: Element, ends: _Ends) -> Iterator[tuple[End, End]]:
    """An angle counts clockwise from the top."""
    middle, radius = place_of(deck) or 0j, 1.25 * (number(deck, "radius") or _USUAL_RADIUS_PX)
    waiting: dict[int, End] = {}
    rays = [(number(ray, "angle") or 0, ray) for ray in deck.findall("raytrack")]
    for at, (angle, ray) in enumerate(rays):
        end = ends.of(ray, middle + cmath.rect(radius, math.radians(angle - 90)))
        opposite = (n for n in waiting if abs((rays[n][0] - angle) % 360 - 180) <= _IN_LINE_DEGREES)
        if (found := next(opposite, None)) is None:
            waiting[at] = end
        else:
            yield waiting.pop(found), end
    yield from ((end, End("", 2 * middle - end.place)) for end in waiting.values())


def _across_traverser(deck: Element, ends: _Ends) -> Iterator[tuple[End, End]]:
    """Its slots come in pairs, one on each side."""
    middle, slots = place_of(deck) or 0j, deck.findall("slot")
    spacing = number(deck, "slotoffset") or _USUAL_SPACING_PX
    across, along = (1j, 1) if value(deck, "orientation") == "1" else (1, 1j)
    reach = across * ((number(deck, "deckwidth") or _USUAL_WIDTH_PX) + spacing) / 2
    for first, second in zip(slots[::2], slots[1::2], strict=False):
        place = middle + along * (number(first, "offset") or 0)
        yield ends.of(first, place - reach), ends.of(second, place + reach)
