"""What axle counters and spot sensors cannot do for a layout."""

import math
from collections.abc import Iterator

from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.layout.model import Layout, Piece
from stellwerk._describing.layout.sensors import Sensor, sections_of, sensors_of
from stellwerk._describing.trains.model import CLASSES, own_of
from stellwerk._describing.trains.reader import classes_for
from stellwerk._describing.trains.stock import KMH

# Each edge must be served before its head gives the next. The Pico's interrupts are off for up to
# 3 ms while it programs a page of its flash, and the other heads' edges may then be served first.
SHORTEST_PHASE_MS = 5
MOST_EDGES_PER_S = 1000 // SHORTEST_PHASE_MS
# A train that runs away must still be counted.
_OVERSPEED = 1.25
# Between the bogies of a long coach.
_LONGEST_SPAN_M = 18.0


def mistakes(layout: Layout) -> Iterator[Mistake]:
    sensors = sensors_of(layout)
    served = {name for sensor in sensors for name in sections_of(layout, sensor)}
    for name in layout.counted.keys() - served:
        cause = f"section {name} has no joint at which a train could be counted in"
        yield _at(layout, name, cause, "Divide it into two sections.")
    heads = [sensor for sensor in sensors if sensor.kind == "axles"]
    top_kmh, pitch_m = _top_kmh(layout) if heads else 0, layout.detection.pitch
    head = max(heads, key=lambda each: _kmh_at(each, top_kmh), default=None)
    edges_per_s = _OVERSPEED * _kmh_at(head, top_kmh) * KMH / pitch_m if head else 0
    if head and edges_per_s > MOST_EDGES_PER_S:
        cause = (
            f"a train that runs a quarter over {_kmh_at(head, top_kmh):g} km/h would give "
            f"{math.ceil(edges_per_s)} edges a second at {head.title}, and the box can count "
            f"{MOST_EDGES_PER_S}"
        )
        least_mm = math.ceil(1000 * pitch_m * edges_per_s / MOST_EDGES_PER_S / layout.scale)
        most_kmh = math.floor(MOST_EDGES_PER_S * pitch_m / KMH / _OVERSPEED)
        fix = (
            f"Set each head's sensors {least_mm} mm apart, and give that as `pitch`; "
            f"or give the track a `speed` of {most_kmh} or less."
        )
        yield layout.mistake(("detection", "pitch"), cause, fix)


def warnings(layout: Layout) -> Iterator[Mistake]:
    for name, kind in layout.counted.items():
        length_m = sum(piece.length_m for piece in layout.sections[name])
        if kind == "axles" and length_m < _LONGEST_SPAN_M:
            cause = f"section {name} is so short that a coach could span it with no axle inside"
            yield _at(layout, name, cause, "Give it the `section` of the piece next to it.")


def notes_on(layout: Layout) -> list[str]:
    """For each report."""
    names = ", ".join(name for name, kind in layout.counted.items() if kind == "spots")
    return [f"Spot sensors only, so a divided train goes unseen: {names}"] if names else []


def _at(layout: Layout, section: str, cause: str, fix: str) -> Mistake:
    piece: Piece = next(each for each in layout.sections[section] if each.detector)
    return layout.mistake((piece.kind, piece.name, "detector"), cause, fix)


def _top_kmh(layout: Layout) -> float:
    try:
        classes = own_of(classes_for(layout)) or CLASSES
    except BadInputError:  # a box has never needed its trains' file; `check` reports on that
        classes = CLASSES
    return max(kind.top_speed for kind in classes.values())


def _kmh_at(head: Sensor, top_kmh: float) -> float:
    """A piece's limit counts even if it is higher than any class that is described can run."""
    return max(piece.speed_kmh or top_kmh for piece in (head.first, head.second) if piece)
