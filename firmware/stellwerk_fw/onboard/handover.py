"""One authority, joined from those of the box that a train is in and of the next.

Each box answers only for its own track, so the train talks to both while it is near a boundary.
"""

from stellwerk_fw.box.authority import MOST_WAYS
from stellwerk_fw.line import BOUNDARY
from stellwerk_fw.link.frames import Deframer, framed
from stellwerk_fw.link.radio import (
    ANYONE,
    CALL,
    HAS_LEFT,
    IS_COMING,
    IS_MOVING,
    KNOCK,
    LONGEST_SEALED,
    RadioEnd,
)
from stellwerk_fw.onboard.authority import CROWD_PATIENCE_S, Authority
from stellwerk_fw.onboard.boxes import Boxes
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.sight import Sight

# A box that is no longer needed is told so if it calls within this time.
_FAREWELL_S = 5.0
# To be called by the next box and answered, before the driver would be told to slow down.
_ASKING_S = 12.0


class _Talk(Authority):
    """With one box, about the ways of the path from `first` to `last`. With none, it is over."""

    def __init__(self, stock: Stock, radio: RadioEnd, sight: Sight, first_way: int) -> None:
        super().__init__(stock, radio, sight)
        self._way_offset = first_way - 2
        self.first = self.last = -1
        self.is_behind = False
        self.over_s = 0.0
        self._knock = framed(bytes((KNOCK, stock.number)) + radio.name)

    @property
    def is_fresh(self) -> bool:
        return self.age_s < self._stock.silence_s + CROWD_PATIENCE_S

    def knock(self, is_invited: bool) -> bytes:
        """What asks its box to call, if that does not. After an invitation others may ask too."""
        is_forgotten = self.last >= 0 and self._uncalled_s > self._stock.silence_s
        return self._knock if is_forgotten and (not is_invited or self._dares()) else b""

    def hear(self, data: bytes, position: "Position | None") -> bool:
        if self.last < 0:
            self._uncalled_s = 0.0  # so that it takes up no invitation
        return super().hear(data, position)

    def report(self, position: "Position | None", flags: int, speed_mps: float) -> None:
        if self.last < 0:
            position, flags = None, flags & ~IS_MOVING | HAS_LEFT
        elif position and position.path.index_at(position.low_m) < self.first:
            flags |= IS_COMING
        super().report(position, flags, speed_mps)

    def _index_at(self, path: Path, place_m: float) -> int:
        return max(self.first, min(path.index_at(place_m), self.last))


class Handover:
    """It stands in for an `Authority`, and has the same fields."""

    def __init__(self, stock: Stock, boxes: Boxes) -> None:
        self.unsent = b""
        self._stock, self._boxes = stock, boxes
        self._sight = Sight()
        self._talks: dict[int, _Talk] = {}
        self._callers: list[_Talk] = []
        self._deframer = Deframer(LONGEST_SEALED)
        self._is_moving = False
        self.is_called_on = False
        self.begin(0.0)

    @property
    def is_on_sight(self) -> bool:
        return self._sight.is_on

    @property
    def is_fresh(self) -> bool:
        return bool(self._joined) and all([talk.is_fresh for talk in self._joined])

    def go_on_sight(self) -> None:
        self._sight.is_on = True

    def begin(self, head_m: float) -> None:
        self.end_m = self._begun_m = head_m
        self.leaves = self.is_for_moving = self.ends_at_danger = False
        self.next_lamps, self.next_signal = -1, 0
        self._joined: list[_Talk] = []
        self._sight.begin()
        for talk in self._talks.values():
            talk.forget(head_m)

    def follow(self, position: Position) -> None:
        self._sight.follow(position)
        self.end_m -= position.shifted_m
        self._begun_m -= position.shifted_m
        for talk in self._talks.values():
            talk.end_m -= position.shifted_m

    def grow_older(self, seconds: float) -> None:
        for box, talk in list(self._talks.items()):
            talk.grow_older(seconds)
            talk.over_s = talk.over_s + seconds if talk.last < 0 else 0.0
            if talk.over_s > _FAREWELL_S:
                del self._talks[box]

    def hear(self, data: bytes, position: "Position | None") -> bool:
        """True if a box has called on this train to report."""
        if position:
            self._hear_at(data, position)
        else:
            self._callers = [talk for talk in self._talks.values() if talk.hear(data, None)]
        calls = [frame[1:2] for frame in self._deframer.feed(data) if frame[0] == CALL]
        if calls[-1:] == [bytes((ANYONE,))] and not self._callers:
            self.unsent = self._knock(True)
        return bool(self._callers)

    def report(self, position: "Position | None", flags: int, speed_mps: float) -> None:
        self._is_moving = bool(flags & IS_MOVING)
        for talk in self._callers:
            talk.report(position, flags, speed_mps)
            self.is_for_moving = self.is_for_moving and (
                talk.is_for_moving or talk not in self._joined
            )
        self.unsent = b"".join([talk.unsent for talk in self._callers]) + self._knock(False)

    def _hear_at(self, data: bytes, position: Position) -> None:
        here, _ = self._sort_out(position)
        changes = position.path.changes
        self._callers = [here] if here.hear(data, position) else []
        here, ahead = self._sort_out(position)
        if ahead and position.path.changes != changes:
            ahead.forget(position.low_m)  # it may now come by another line
        for talk in self._talks.values():
            if talk is not here and talk.hear(data, position):
                self._callers.append(talk)
        self._join(position, here, self._sort_out(position)[1])

    def _knock(self, is_invited: bool) -> bytes:
        for talk in self._talks.values():
            knock = b"" if talk in self._callers else talk.knock(is_invited)
            if knock:
                return knock
        return b""

    def _sort_out(self, position: Position) -> "tuple[_Talk, _Talk | None]":
        """Gives each talk its ways. Returns that of the head's box, and of the box to come."""
        path, low_m = position.path, position.low_m
        head = path.index_at(low_m)
        here = self._talk_with(path.ways[head], self._begun_m)
        if here.leaves:
            path.reach(here.end_m + 0.01)
        parts = self._parts_of(path)
        at = len([part for part in parts if part[2] < head])
        is_asking = here.leaves and at + 1 < len(parts) and self._is_near(position, here)
        # Of a box that it passes twice, the part ahead counts.
        wanted = {
            part[0]: part
            for part in parts[: at + 1 + is_asking]
            if path.ends[part[2]] >= position.tail_m or part[1] <= head <= part[2]
        }
        for part in wanted.values():
            self._talk_with(path.ways[part[1]], low_m)
        for box, talk in self._talks.items():
            _, talk.first, talk.last = wanted.get(box, (box, -1, -1))
            if talk.last < 0 or (talk.is_behind and talk.first > head):
                talk.forget(low_m)
            talk.is_behind = talk.last < head
        return here, self._talks[parts[at + 1][0]] if is_asking else None

    def _is_near(self, position: Position, here: _Talk) -> bool:
        """To the boundary. Asking sooner would only crowd the channel."""
        stock = self._stock
        return here.end_m - position.high_m < 2 * stock.stopping_m + _ASKING_S * stock.top_mps

    def _talk_with(self, way: int, head_m: float) -> _Talk:
        boxes = self._boxes
        box = boxes.owner_of(way)
        if box not in self._talks:
            talk = _Talk(self._stock, boxes.radios[box], self._sight, boxes.first_ways[box])
            talk.forget(head_m)
            self._talks[box] = talk
        return self._talks[box]

    def _parts_of(self, path: Path) -> "list[list[int]]":
        """For each stretch within one box: that box, and its first and last index."""
        parts: list[list[int]] = []
        for index, way in enumerate(path.ways):
            box = self._boxes.owner_of(way)
            if parts and parts[-1][0] == box:
                parts[-1][2] = index
            else:
                parts.append([box, index, index])
        return parts

    def _join(self, position: Position, here: _Talk, ahead: "_Talk | None") -> None:
        """If the next box falls silent the train is braked, and may then go up to the boundary."""
        is_relied_on = ahead in self._joined and self._is_moving
        is_joined = ahead and ahead.is_for_moving and (ahead.is_fresh or is_relied_on)
        last = ahead if ahead and is_joined else here
        self._joined = [here] if last is here else [here, last]
        path = position.path
        self.end_m, self.ends_at_danger = last.end_m, last.ends_at_danger
        self.leaves = last.leaves and path.line.next(path.ways[last.last]) == BOUNDARY
        farthest = path.index_at(position.low_m) + MOST_WAYS - 1
        if farthest < last.last and self.end_m > path.ends[farthest]:
            self.end_m, self.ends_at_danger, self.leaves = path.ends[farthest], False, False
        shown = here if here.next_lamps >= 0 else last
        self.next_lamps, self.next_signal = shown.next_lamps, shown.next_signal
        self.is_for_moving = here.is_for_moving
        self.is_called_on = any([t.is_called_on for t in self._talks.values() if t.last >= 0])
