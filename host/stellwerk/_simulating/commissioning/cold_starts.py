"""Switches on a unit of each of the layout's own classes, which must then find its place."""

import math
from collections.abc import Iterator

from stellwerk._describing.balises.legs import Leg, tags_by_way, telling_legs
from stellwerk._describing.balises.placing import balises_of
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._describing.trains.model import TrainClass, own_of
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.checks import Check, clearing
from stellwerk._simulating.commissioning.survey import survey

_RUN_UP_M = 8.0
# A driver who is lost stops well short of a signal.
_SHORT_OF_STOP_M = 35.0
_SLOWEST_MPS = 0.5
_NAME = "Cold"


def cold_starts(control: ControlTable, classes: dict[str, TrainClass]) -> Iterator[Check]:
    """None for a class that has nowhere to stand before two tags; `check` warns of too few."""
    layout = control.layout
    balises = balises_of(layout) if own_of(classes) else []
    legs, tags = (
        sorted(telling_legs(layout, balises), key=lambda leg: leg.metres),
        tags_by_way(balises),
    )
    moves = survey(layout) if legs else {}
    for name, kind in own_of(classes).items():
        for leg in legs:
            way, last = leg.ways[0], leg.ways[-1]
            head_m = next(at_m for at_m, tag in tags[way] if tag == leg.first) - _RUN_UP_M
            end_m = next(at_m for at_m, tag in tags[last] if tag == leg.second)
            routes = [n for n, move in moves.items() if _leads_over(layout, move.path, leg)]
            is_plain = all(each.piece.kind == "track" for each in leg.ways)
            is_unsignalled = is_plain and not any(map(layout.signal_after, leg.ways[:-1]))
            is_cut_short = last.piece.length_m - end_m < _SHORT_OF_STOP_M and (
                layout.signal_after(last) or last.end in layout.stops
            )
            if head_m <= 0 or is_cut_short or not _has_room(layout, way, kind.length - head_m):
                continue
            if is_unsignalled or routes:
                place = f"{quoted(way.piece.name)} towards {quoted(way.end)}"
                lines = ["frame out"] * bool(layout.frame)
                lines.append(
                    f"train {_NAME} {quoted(name)} on {place} at {way.piece.length_m - head_m:.2f}"
                )
                lines.append(f"restart {_NAME}")
                if not is_unsignalled:
                    lines += clearing(layout, routes[0], moves[routes[0]])
                seconds = math.ceil(30 + (leg.metres + _RUN_UP_M) / _SLOWEST_MPS)
                lines += [
                    f"drive {_NAME} careful",
                    f"expect train {_NAME} located within {seconds}s",
                ]
                yield Check(f"class {name}: finds its place from cold", name, tuple(lines))
                break


def _leads_over(layout: Layout, path: tuple[Passage, ...], leg: Leg) -> bool:
    """The leg starts on the way before the route's signal, and stays on the route."""
    rest = leg.ways[1:]
    return bool(rest and layout.signal_after(leg.ways[0])) and tuple(path[: len(rest)]) == rest


def _has_room(layout: Layout, way: Passage, behind_m: float) -> bool:
    """On plain track, or beyond an open boundary."""
    while way.piece.kind == "track" and behind_m > 0:
        if not (before := layout.onward(way.back)):
            return way.start not in layout.stops
        way = before[0].back
        behind_m -= way.piece.length_m
    return way.piece.kind == "track"
