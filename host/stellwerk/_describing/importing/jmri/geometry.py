"""Where JMRI draws things, in its pixels. Its y runs downwards."""

import math
from itertools import pairwise
from xml.etree.ElementTree import Element

from stellwerk._describing.importing.jmri.file import number, value

# A place is a complex number, so that it can be added, scaled and turned.
_DEGREES_A_STEP = 15
_BEZIER_STEPS = 8
_MOST_CONTROLS = 10


def place_of(element: Element, suffix: str = "") -> complex | None:
    x, y = number(element, f"x{suffix}"), number(element, f"y{suffix}")
    return None if x is None or y is None else complex(x, y)


def legs_of(element: Element, *, is_turnout: bool) -> dict[str, complex]:
    """Its middle is under "". A leg that is not given mirrors the one across from it."""
    middle = place_of(element, "cen") or 0j
    given = {leg: place_of(element, leg.lower()) for leg in "ABCD"}
    across = (
        {"A": "B", "B": "A", "C": "D", "D": "C"}
        if is_turnout
        else dict(zip("ABCD", "CDAB", strict=True))
    )
    usual = {"A": -20 - 10j, "B": 20 - 10j, "C": 20 + 10j, "D": -20 + 10j}
    legs = {"": middle}
    for leg, place in given.items():
        mirrored = given[across[leg]]
        legs[leg] = (
            place
            if place is not None
            else middle + usual[leg]
            if mirrored is None
            else 2 * middle - mirrored
        )
    return legs


def bends_of(segment: Element, start: complex, end: complex) -> list[complex]:
    """The places between its ends."""
    controls = [place_of(each) for each in segment.findall("controlpoints/controlpoint")]
    if value(segment, "bezier") == "yes" and controls:
        hull = [start, *(each for each in controls[:_MOST_CONTROLS] if each is not None), end]
        return [_bezier(hull, step / _BEZIER_STEPS) for step in range(1, _BEZIER_STEPS)]
    if value(segment, "arc") != "yes" or start == end:
        return []
    if value(segment, "flip") == "yes":
        return _arc(segment, end, start)[::-1]
    return _arc(segment, start, end)


def _arc(segment: Element, start: complex, end: complex) -> list[complex]:
    """Clockwise: part of a circle, or else a quarter of an ellipse."""
    chord = end - start
    if value(segment, "circle") != "yes":
        across, down = complex(chord.real, 0), complex(0, chord.imag)
        first, last = (across, down) if chord.real * chord.imag > 0 else (down, across)
        turns = (math.radians(at) for at in range(_DEGREES_A_STEP, 90, _DEGREES_A_STEP))
        return [start + first * math.sin(turn) + last * (1 - math.cos(turn)) for turn in turns]
    degrees = min(max(abs(number(segment, "angle") or 90), 1), 330)
    middle = start + chord / 2 + 1j * chord / 2 / math.tan(math.radians(degrees / 2))
    steps = math.ceil(degrees / _DEGREES_A_STEP)
    turn = math.radians(degrees / steps)
    return [
        middle + (start - middle) * complex(math.cos(n * turn), math.sin(n * turn))
        for n in range(1, steps)
    ]


def _bezier(hull: list[complex], share: float) -> complex:
    while hull[1:]:
        hull = [a + share * (b - a) for a, b in pairwise(hull)]
    return hull[0]
