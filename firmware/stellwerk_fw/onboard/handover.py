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
        # As `last`, but counting the ways that the path has dropped.
        self.last_of_all = -1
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
        """In running order, since each answer decides which box comes next."""
        self._callers = []
        heard: list[_Talk] = []
        chain = self._sort_out(position)
        while len(heard) < len(chain):
            talk, changes = chain[len(heard)], position.path.changes
            heard.append(talk)
            if talk.hear(data, position):
                self._callers.append(talk)
            if position.path.changes != changes:
                for beyond in chain[len(heard) :]:
                    beyond.forget(position.low_m)  # it may now come by another line
            chain = self._sort_out(position)
        for talk in self._talks.values():
            if talk not in heard and talk.hear(data, position):
                self._callers.append(talk)
        self._join(position, chain)

    def _knock(self, is_invited: bool) -> bytes:
        for talk in self._talks.values():
            knock = b"" if talk in self._callers else talk.knock(is_invited)
            if knock:
                return knock
        return b""

    def _sort_out(self, position: Position) -> "list[_Talk]":
        """Gives each talk its ways. Returns that of the head's box, and of the boxes to come."""
        path = position.path
        head, reached_m = path.index_at(position.low_m), max(position.low_m, self._begun_m)
        chain = [self._talk_with(path.ways[head], reached_m)]
        parts = self._parts_of(path)
        at = len([part for part in parts if part[2] < head])
        while self._leads_on(position, chain, parts[at][2]):
            parts = self._parts_of(path)
            talk = self._talk_with(path.ways[parts[at + 1][1]], reached_m)
            if talk in chain:
                break
            if talk.last_of_all < path.dropped + parts[at + 1][1]:
                talk.forget(reached_m)  # what it has was for an earlier passage
            chain.append(talk)
            at += 1
        # Of a box that it passes twice, the part ahead counts.
        wanted = {
            part[0]: part
            for part in parts[: at + 1]
            if path.ends[part[2]] >= position.tail_m or part[2] >= head
        }
        for part in wanted.values():
            self._talk_with(path.ways[part[1]], reached_m)
        for box, talk in self._talks.items():
            _, talk.first, talk.last = wanted.get(box, (box, -1, -1))
            if talk.last < 0:
                talk.forget(reached_m)
            talk.last_of_all = path.dropped + talk.last
        return chain

    def _leads_on(self, position: Position, chain: "list[_Talk]", last: int) -> bool:
        """The last authority reaches another box, which is near. If so, the path reaches it too."""
        stock, path, talk = self._stock, position.path, chain[-1]
        # Asking sooner would only crowd the channel.
        near_m = stock.stopping_m
        if len(chain) == 1:
            near_m += stock.stopping_m + _ASKING_S * stock.top_mps
        following, owner_of = path.line.next(path.ways[last]), self._boxes.owner_of
        is_border = following > BOUNDARY and owner_of(following) != owner_of(path.ways[last])
        if not (talk.leaves and is_border and talk.end_m - position.high_m < near_m):
            return False
        if last + 1 == len(path.ways):
            # Of facing points this is a guess until that box answers, so no train may run onto it.
            if self._is_moving and position.high_m > talk.end_m and path.line.is_facing(following):
                return False
            path.append(following)
        return True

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

    def _join(self, position: Position, chain: "list[_Talk]") -> None:
        """If the next box falls silent the train is braked, and may then go up to the boundary."""
        relied_on = self._joined if self._is_moving else []
        here = last = chain[0]
        self._joined = [here]
        for talk in chain[1:]:
            if not (talk.is_for_moving and (talk.is_fresh or talk in relied_on)):
                break
            self._joined.append(talk)
            last = talk
        path = position.path
        self.end_m, self.ends_at_danger = last.end_m, last.ends_at_danger
        self.leaves = last.leaves and path.line.next(path.ways[last.last]) == BOUNDARY
        farthest = path.index_at(position.low_m) + MOST_WAYS - 1
        if farthest < last.last and self.end_m > path.ends[farthest]:
            self.end_m, self.ends_at_danger, self.leaves = path.ends[farthest], False, False
        shown = ([talk for talk in self._joined if talk.next_lamps >= 0] or [last])[0]
        self.next_lamps, self.next_signal = shown.next_lamps, shown.next_signal
        self.is_for_moving = here.is_for_moving
        self.is_called_on = any([t.is_called_on for t in self._talks.values() if t.last >= 0])
