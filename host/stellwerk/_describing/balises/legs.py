"""The runs from one tag to the next, which a unit can measure with its wheel."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from stellwerk._describing.layout.model import Balise, Layout, Passage

_MOST_WAYS = 200


@dataclass(frozen=True)
class Leg:
    """`ways` runs from the first tag's to the second's, and goes on for `beyond_m`."""

    first: int
    second: int
    metres: float
    ways: tuple[Passage, ...]
    beyond_m: float


def tags_by_way(balises: Iterable[Balise]) -> dict[Passage, list[tuple[float, int]]]:
    found = defaultdict(list)
    for balise in balises:
        found[balise.way].append((balise.at_m, balise.tag))
        found[balise.way.back].append((balise.way.piece.length_m - balise.at_m, balise.tag))
    return {way: sorted(tags) for way, tags in found.items()}


def legs_between(layout: Layout, balises: Iterable[Balise]) -> Iterator[Leg]:
    tags = tags_by_way(balises)
    for way, on_it in tags.items():
        for at, (from_m, tag) in enumerate(on_it):
            if on_it[at + 1 :]:
                to_m, second = on_it[at + 1]
                yield Leg(tag, second, to_m - from_m, (way,), way.piece.length_m - to_m)
                continue
            pending: list[tuple[tuple[Passage, ...], float]]
            pending = [((way, on), way.piece.length_m - from_m) for on in layout.onward(way)]
            for _ in range(_MOST_WAYS):
                if not pending:
                    break
                ways, run_m = pending.pop(0)
                if ways[-1] in tags:
                    to_m, second = tags[ways[-1]][0]
                    yield Leg(tag, second, run_m + to_m, ways, ways[-1].piece.length_m - to_m)
                else:
                    run_m += ways[-1].piece.length_m
                    pending += [((*ways, on), run_m) for on in layout.onward(ways[-1])]


def telling_legs(layout: Layout, balises: Iterable[Balise]) -> Iterator[Leg]:
    """Those after which a lost unit knows its place: no other between the same tags is as long."""
    rules, alike = layout.supervision, defaultdict(list)
    for leg in legs_between(layout, balises):
        alike[leg.first, leg.second].append(leg)
    for (first, second), legs in alike.items():
        for leg in legs if first != second else ():
            slack_m = 2 * rules.position_error + 1 + 2 * rules.odometer_error * leg.metres
            if all(each is leg or abs(each.metres - leg.metres) > slack_m for each in legs):
                yield leg
