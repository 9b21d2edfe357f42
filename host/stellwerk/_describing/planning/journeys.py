"""A way through a layout, as a line."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate

import networkx as nx

from stellwerk._common.mistakes import BadInputError, Mistake, shortened, suggestion
from stellwerk._describing.importing.line import LONGEST_M, Interval
from stellwerk._describing.layout.model import Layout, Passage

# A turnout is taken only to save more than this.
_TURNOUT_M = 1000


@dataclass(frozen=True)
class Journey:
    """`points_m` has where each set starts and ends, and `places_m` each signal and piece."""

    intervals: list[Interval]
    points_m: list[tuple[float, float]]
    places_m: dict[str, float]
    notes: list[str]


def journey(layout: Layout, origin: str | None, goal: str | None) -> Journey:
    """What is left open is the furthest end; if both are, it starts at the file's first."""
    ends = [joint for joint, pieces in layout.joints.items() if len(pieces) == 1]
    if not ends and not (origin and goal):
        raise BadInputError(Mistake(str(layout.path), "has no ends", "Give --from and --to."))
    graph: nx.DiGraph[Passage | str] = nx.DiGraph()
    for way in layout.passages():
        graph.add_weighted_edges_from(
            (on.back, way, _cost_m(way)) for on in layout.onward(way.back)
        )
    found = []
    for start in [origin] if origin else ends if goal else ends[:1]:
        firsts = _ways_from(layout, start, "--from")
        graph.add_weighted_edges_from((start, way, _cost_m(way)) for way in firsts)
        paths = nx.single_source_dijkstra_path(graph, start).values()
        cheapest = ([way for way in path if isinstance(way, Passage)] for path in paths if path[1:])
        found += _ending_at(layout, goal, cheapest)
    if not found:
        places = (shortened(name) if name else "an end" for name in (origin, goal))
        cause = "no train can run from " + " to ".join(places)
        raise BadInputError(Mistake(str(layout.path), cause, "Choose others with --from and --to."))
    return _along(layout, max(found, key=lambda ways: sum(way.piece.length_m for way in ways)))


def _cost_m(way: Passage) -> float:
    return way.piece.length_m + _TURNOUT_M * (way.lie == "reverse")


def _ending_at(
    layout: Layout, goal: str | None, paths: Iterable[list[Passage]]
) -> list[list[Passage]]:
    if not goal:
        return [ways for ways in paths if not layout.onward(ways[-1])]
    beyond = _ways_from(layout, goal, "--to")
    lasts = layout.in_rear(layout.signals[goal]) if goal in layout.signals else beyond
    arriving = (ways for ways in paths if ways[-1].back in lasts)
    return sorted(arriving, key=lambda ways: sum(map(_cost_m, ways)))[:1]


def _ways_from(layout: Layout, name: str, option: str) -> list[Passage]:
    if name in layout.signals:
        return list(layout.beyond(layout.signals[name]))
    if name not in layout.joints:
        fix = suggestion(name, [*layout.signals, *layout.joints])
        raise BadInputError(Mistake(option, f"there is no signal or joint {shortened(name)}", fix))
    return [way for piece in layout.joints[name] for way in piece.passages_from(name)]


def _along(layout: Layout, ways: list[Passage]) -> Journey:
    marks_m = list(accumulate((way.piece.length_m for way in ways), initial=0.0))
    if marks_m[-1] > LONGEST_M:
        cause = f"the run is longer than the limit of {LONGEST_M:,} m"
        raise BadInputError(Mistake(str(layout.path), cause, "Shorten it with --from and --to."))
    result = Journey([], [], {}, [])
    for way, start_m, end_m in zip(ways, marks_m, marks_m[1:], strict=False):
        piece = way.piece
        result.intervals.append(
            Interval(
                start_m,
                end_m,
                way.gradient_per_mille,
                piece.radius_m,
                piece.speed_kmh,
                piece.tunnel,
            )
        )
        result.places_m[piece.name] = (start_m + end_m) / 2
        if signal := layout.signal_after(way):
            result.places_m[signal.name] = end_m
        if way.lie:
            result.points_m.append((start_m, end_m))
    return result
