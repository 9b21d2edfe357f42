"""Where the balises lie: where the layout says, or else where they are needed."""

import math
from collections import defaultdict

from stellwerk._describing.layout.model import Balise, Layout, Passage

# The nearer one lets a train stop close to the signal; the other serves if that is missed.
_BEFORE_STOP_M = (40.0, 140.0)
_CLOSEST_M = 20.0
_MOST_APPROACHES = 16


def balises_of(layout: Layout) -> list[Balise]:
    if layout.balises:
        return list(layout.balises)
    places: dict[Passage, list[float]] = defaultdict(list)

    def add(way: Passage, metres: float) -> None:
        line, at_m = (way, metres) if way.forward else (way.back, way.piece.length_m - metres)
        if all(abs(at_m - other_m) >= _CLOSEST_M for other_m in places[line]):
            places[line].append(round(at_m, 3))

    stops = [
        way for way in layout.passages() if layout.signal_after(way) or way.end in layout.stops
    ]
    for before_m in _BEFORE_STOP_M:
        for stop in stops:
            for way, metres in _places_before(layout, stop, before_m):
                add(way, metres)
    _fill_gaps(layout, places)
    lines = [way for way in layout.passages() if way.forward]
    spots = [(line, at_m) for line in lines for at_m in sorted(places[line])]
    return [Balise(str(tag), line, at_m, tag) for tag, (line, at_m) in enumerate(spots, 1)]


def _places_before(layout: Layout, stop: Passage, before_m: float) -> list[tuple[Passage, float]]:
    found: list[tuple[Passage, float]] = []
    pending = [(stop, before_m)]
    for _ in range(20 * _MOST_APPROACHES):
        if not pending or len(found) == _MOST_APPROACHES:
            break
        way, left_m = pending.pop(0)
        if left_m < way.piece.length_m:
            found.append((way, way.piece.length_m - left_m))
        else:
            pending += [(on.back, left_m - way.piece.length_m) for on in layout.onward(way.back)]
    return found


def _fill_gaps(layout: Layout, places: dict[Passage, list[float]]) -> None:
    """Walk on from everywhere, and lay one wherever the run since the last grows too long."""
    spacing_m = layout.supervision.balise_spacing
    longest_run_m: dict[Passage, float] = {}
    for start in layout.passages():
        # A train from outside has had none for a long time.
        pending = [(start, 0.0 if layout.onward(start.back) else spacing_m - _CLOSEST_M)]
        while pending:
            way, run_m = pending.pop()
            # Rounded, so that a tiny loop is not walked round thousands of times.
            if run_m < longest_run_m.get(way, -math.inf) + spacing_m / 50:
                continue
            longest_run_m[way] = run_m
            run_m = _lay_along(way, run_m, spacing_m, places)
            pending += [(following, run_m) for following in layout.onward(way)]


def _lay_along(
    way: Passage, run_m: float, spacing_m: float, places: dict[Passage, list[float]]
) -> float:
    """Returns the run since the last balise at the end of the way."""
    length_m, laid = way.piece.length_m, places[way if way.forward else way.back]
    last_m = -run_m
    for mark_m in (*sorted(at_m if way.forward else length_m - at_m for at_m in laid), math.inf):
        while min(mark_m, length_m) - last_m > spacing_m + _CLOSEST_M:
            last_m = max(last_m + spacing_m, min(1.0, length_m / 2))
            laid.append(round(last_m if way.forward else length_m - last_m, 3))
        last_m = last_m if mark_m == math.inf else mark_m
    return length_m - last_m
