"""Grants authorities, and locks the track for them. Others carry them to the trains."""

from stellwerk_fw.box.authority import Walk, reserve
from stellwerk_fw.box.tables import checksum_of
from stellwerk_fw.box.train_reports import Train
from stellwerk_fw.box.unit import Box
from stellwerk_fw.line import BOUNDARY, BOX_CHECKSUM, Line
from stellwerk_fw.link.radio import (
    AT_WALKING_PACE,
    HAS_LEFT,
    IS_COMING,
    IS_MOVING,
    IS_ON_SIGHT,
    UNSURE,
    WANTS_TO_MOVE,
)
from stellwerk_fw.rules.elements import Section, SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

# By then a silent train has long been braked to a stand.
RESERVE_FOR_MS = 300_000


class Authorities:
    """`has_relocked` is set when a lock changes between two scans."""

    def __init__(self, box: Box, line: Line) -> None:
        if line.words[BOX_CHECKSUM] | line.words[BOX_CHECKSUM + 1] << 16 != checksum_of(box.table):
            raise ValueError("the map is for another layout")
        self.trains: dict[int, Train] = {}
        self.has_relocked = False
        self.line = line
        self._box = box

    def hear_from(self, number: int, flags: int) -> Train:
        train = self.trains.get(number) or Train(number)
        self.trains[number] = train
        train.flags, train.silent_ms = flags, 0
        if flags & HAS_LEFT:
            train.claims = {}
        if not flags & WANTS_TO_MOVE or flags & HAS_LEFT:
            self._keep_reserved(train, [])
        return train

    def grant(
        self, train: Train, ways: "list[int]", place: "tuple[float, ...]"
    ) -> "Generator[bool, None, Walk | None]":
        """In short steps. There is none while the box stands still.

        `place` counts from the start of the first of the train's ways: its tail, the least and
        the most that its head can be at, and as far as it can have come.
        """
        box, line, (tail_m, low_m, high_m, own_m) = self._box, self.line, place
        # A train that no track circuit sees is not where it says it is.
        is_coming = train.flags & IS_COMING and ways and line.next(ways[0] ^ 1) == BOUNDARY
        is_seen = is_coming or any([self._may_hold_train(line.section(way)) for way in ways])
        if box.is_standing_still or not (is_seen or self._may_be_over_boundary(ways, high_m)):
            return None
        if not (train.flags & UNSURE and train.claims):
            train.stand(line, ways, tail_m, high_m)
        if train.flags & UNSURE:
            return None
        is_on_open_road = self._is_on_open_road(train, ways)
        start_m = 0.0
        while len(ways) > 1 and start_m + line.length_m(ways[0]) < low_m:
            start_m += line.length_m(ways.pop(0))
        head = (low_m - start_m, high_m - start_m, own_m - start_m)
        walk = Walk(box, line, train, ways[0], head)
        yield True
        is_open = not is_coming or walk.come_in(*self._way_in_at(line.section(ways[0])))
        while is_open and not box.is_standing_still and walk.step(self.trains):
            yield True
        if is_on_open_road:
            walk.pace = AT_WALKING_PACE
        train.pace = walk.pace

        # A moving train may overrun a shortened authority, so it keeps what it has not reached.
        unreached = [s for s in train.reserved if not self._is_occupied(s)]
        kept = [s for s in unreached if s not in walk.reserved] if train.flags & IS_MOVING else []
        self._keep_reserved(train, walk.reserved + kept)
        return None if box.is_standing_still else walk

    def mind_silent(self, train: Train) -> None:
        """It is forgotten when track circuits show it gone; where there are none, in time."""
        sections = [self.line.section(claim[0]) for claim in train.claims.values()]
        may_hold = self._may_hold_train if train.silent_ms < RESERVE_FOR_MS else self._is_occupied
        if not any([may_hold(section) for section in sections]):
            train.claims = {}
        is_seen = train.claims or any([self._is_occupied(s) for s in train.reserved])
        if not is_seen or train.silent_ms == RESERVE_FOR_MS:
            self._keep_reserved(train, [])
        if not (train.claims or train.reserved):
            del self.trains[train.number]

    def _way_in_at(self, section: int) -> "tuple[bool, int]":
        if not self._box.lines:
            return False, 0
        from stellwerk_fw.box.ways_in import way_in_at

        return way_in_at(self._box, self._box.lines.numbers, section)

    def _may_be_over_boundary(self, ways: "list[int]", high_m: float) -> bool:
        """A short train may be wholly in the next box before its unit is sure of that."""
        line = self.line
        if not (self._box.lines and ways and line.next(ways[-1]) == BOUNDARY):
            return False
        return high_m > sum([line.length_m(way) for way in ways])

    def _is_on_open_road(self, train: Train, ways: "list[int]") -> bool:
        """A train that was called on keeps its pace until its tail is off the crossing."""
        box = self._box
        if box.table[SignalBox.kind.place] & SignalBox.has_call_on.mask and (
            train.pace or train.flags & IS_ON_SIGHT
        ):
            for way in ways:
                flags = box.state[self.line.section(way) + Section.flags.place]
                is_in_use = flags & (Section.may_hold_train.mask | Section.route_locked.mask)
                if is_in_use and flags & Section.has_open_road.mask:
                    return True
        return False

    def _may_hold_train(self, section: int) -> int:
        is_unseen = self._box.table[section + Section.kind.place] & Section.undetected.mask
        return is_unseen or self._is_occupied(section)

    def _is_occupied(self, section: int) -> int:
        return self._box.state[section + Section.flags.place] & Section.occupied.mask

    def _keep_reserved(self, train: Train, sections: "list[int]") -> None:
        self.has_relocked = self.has_relocked or sections != train.reserved
        for section in train.reserved:
            flags = self._box.state[section + Section.flags.place]
            # After its bus was lost the box starts afresh, and may have given it to another.
            holder = (flags & Section.reserved.mask) >> Section.reserved_for.shift
            if section not in sections and holder == train.number:
                reserve(self._box.state, section, 0)
        train.reserved = sections
