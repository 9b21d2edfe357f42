"""The track as the box last reported it."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._operating.clients.status import Status
from stellwerk_fw.rules import elements as e

_SHOWS_TRAIN = e.Section.occupied.mask
_OR_ONLY_REMEMBERS = _SHOWS_TRAIN | e.Section.lost.mask


def length_of(ways: Iterable[Passage]) -> float:
    return sum(way.piece.length_m for way in ways)


def section_of(way: Passage) -> str:
    return way.piece.section


def turned(ways: Iterable[Passage]) -> list[Passage]:
    return [way.back for way in ways][::-1]


class Track:
    """`seen` are the sections whose detectors show a vehicle."""

    def __init__(self, layout: Layout, status: Status) -> None:
        self.layout, self.status = layout, status
        report = status.report
        self.seen = {
            name
            for name, number in status.numbering.sections.items()
            if report[number] & _OR_ONLY_REMEMBERS == _SHOWS_TRAIN
        } - layout.undetected

    def is_dark(self, section: str) -> bool:
        return section in self.layout.undetected

    def may_hold_train(self, section: str) -> bool:
        return section in self.seen or section in self.layout.undetected

    def lies_for(self, way: Passage) -> bool:
        if way.piece.deck:
            stand = self.status.deck_stands_at(way.piece.name)
            return bool(stand and stand.line == way.line)
        if way.piece.drive == "spring":
            return not way.facing or way.lie == "normal"
        return not way.lie or self.status.points(way.piece.name) == way.lie

    def lies_against(self, way: Passage) -> bool:
        """Points that are not detected lie neither for it nor against it."""
        if not way.lie or self.lies_for(way):
            return False
        return self.status.points(way.piece.name) in ("normal", "reverse")

    def after(self, way: Passage) -> Iterator[Passage]:
        """As the points lie, for as far as that is known, and never twice over one way."""
        passed = {way}
        while following := next(filter(self.lies_for, self.layout.onward(way)), None):
            if following in passed:
                return
            passed.add(way := following)
            yield way

    def sections_after(self, way: Passage) -> Iterator[list[Passage]]:
        """The first may be the rest of its own section."""
        return (list(ways) for _, ways in groupby(self.after(way), section_of))

    def rest_of_section(self, way: Passage) -> list[Passage]:
        ways = next(self.sections_after(way), [])
        return ways if ways and section_of(ways[0]) == section_of(way) else []

    def section_around(self, way: Passage) -> list[Passage]:
        ahead = self.rest_of_section(way)
        behind = [each for each in turned(self.rest_of_section(way.back)) if each not in ahead]
        return [*behind, way, *ahead]

    def leaves_at(self, way: Passage) -> bool:
        return not self.layout.onward(way) and way.end not in self.layout.stops
