"""The train's end of the radio: it reports when called, and takes only a fresh answer."""

import struct

from stellwerk_fw.link.radio import (
    ANYONE,
    AT_DANGER,
    AT_TRAIN,
    AT_WALKING_PACE,
    AUTHORITY,
    AUTHORITY_BYTES,
    CALL,
    CALL_HEAD,
    CALL_HEAD_BYTES,
    HAS_LEFT,
    HAS_SIGNAL,
    IS_COMING,
    IS_ON_SIGHT,
    LAMPS,
    LEAVES,
    OVER_SHUNT_ROUTE,
    REPORT,
    REPORT_LAYOUT,
    TAKES_REPEATS,
    WANTS_TO_MOVE,
    RadioEnd,
)
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.position import Position
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.sight import Sight

_FORGOTTEN_AFTER_S = 2.5
# Where many trains take turns, most of `silence_s` goes in waiting for one.
CROWD_PATIENCE_S = 1.0
_CROWD_LASTS_S = 8.0
_FOR_EVER_S = 1000.0
_LONGEST_BODY = 255


class Authority:
    """`end_m` is a place on the path. `age_s` counts from the report that it answers."""

    def __init__(self, stock: Stock, radio: RadioEnd, sight: "Sight | None" = None) -> None:
        self.unsent = b""
        self._stock = stock
        self._radio = radio
        self._uncalled_s = _FOR_EVER_S
        self._crowded_s = 0.0
        self._tries = 0
        self._chance = stock.number
        self._called_with = b""
        self._sight = sight or Sight()
        # From the box's numbers for its ways to those of the unit's map.
        self._way_offset = 0
        self.is_called_on = False
        self.forget(0.0)

    @property
    def is_on_sight(self) -> bool:
        return self._sight.is_on

    def go_on_sight(self) -> None:
        self._sight.is_on = True

    def begin(self, head_m: float) -> None:
        """For a new position or direction, with the head known to have reached this place."""
        self._sight.begin()
        self.forget(head_m)

    def forget(self, head_m: float) -> None:
        self.end_m = head_m
        self.leaves = self.is_for_moving = self.ends_at_danger = False
        self._met_train_in = b""
        self.next_lamps = -1
        self.next_signal = 0
        self.age_s = _FOR_EVER_S
        self._stamp = b""
        self._asked_s = 0.0
        self._asked = (0, 0)
        self._laid = (0, 0, 0)

    def follow(self, position: Position) -> None:
        """After each move."""
        self.end_m -= position.shifted_m
        self._sight.follow(position)

    @property
    def is_fresh(self) -> bool:
        return self.age_s < self._stock.silence_s + (CROWD_PATIENCE_S if self._crowded_s else 0)

    def grow_older(self, seconds: float) -> None:
        self.age_s = min(self.age_s + seconds, _FOR_EVER_S)
        self._asked_s = min(self._asked_s + seconds, _FOR_EVER_S)
        self._uncalled_s = min(self._uncalled_s + seconds, _FOR_EVER_S)
        self._crowded_s = self._crowded_s - seconds if self._crowded_s > seconds else 0.0

    def hear(self, data: bytes, position: "Position | None") -> bool:
        """True if the box has called on this train to report."""
        number, is_called = self._stock.number, False
        for sealed in self._radio.deframer.feed(data):
            if len(sealed) < CALL_HEAD_BYTES or sealed[0] != CALL:
                continue
            _, called, stamp, answered = struct.unpack_from(CALL_HEAD, sealed)
            is_invited = called == ANYONE and self._uncalled_s > _FORGOTTEN_AFTER_S
            at = CALL_HEAD_BYTES if answered == number else self._repeat_in(sealed)
            call = self._radio.unsealed(sealed) if is_invited or at or called == number else b""
            if not call:
                continue
            if len(call) > CALL_HEAD_BYTES + AUTHORITY_BYTES:
                self._crowded_s = _CROWD_LASTS_S
            if at and position and len(call) >= at + AUTHORITY_BYTES:
                self._take(call[at : at + AUTHORITY_BYTES], stamp[:4], position)
            if number in (called, answered):
                self._uncalled_s, self._tries = 0.0, 0
            if called == number or (is_invited and answered != number and self._dares()):
                self._called_with, is_called = stamp, True
        return is_called

    def _repeat_in(self, sealed: bytes) -> int:
        """Where the answer that it still awaits lies in a call, or 0."""
        for at in range(CALL_HEAD_BYTES + AUTHORITY_BYTES + 1, len(sealed), AUTHORITY_BYTES + 1):
            if (
                self._stamp
                and sealed[at - 1] == self._stock.number
                and sealed[at : at + 6] == self._stamp
            ):
                return at
        return 0

    def report(self, position: "Position | None", flags: int, speed_mps: float) -> None:
        body, places = (0, 0, 0), (0.0, 0.0, 0.0, 0.0)
        flags |= TAKES_REPEATS | (IS_ON_SIGHT if self.is_on_sight else 0)
        if position and position.has_left:
            flags |= HAS_LEFT
        elif position:
            path = position.path
            first, head = (
                self._index_at(path, position.tail_m),
                self._index_at(path, position.low_m),
            )
            last = self._index_at(path, position.high_m)
            choices, start_m = path.line.choices(path.ways[first : last + 1]), path.start_of(first)
            # Until the box reads this, the head cannot get further, nor past its authority.
            reach_m = position.high_m - position.surer_m
            # A train that is starting moves a little before its first wheel pulse.
            if speed_mps or flags & WANTS_TO_MOVE:
                reach_m += speed_mps * self._stock.answer_s + self._stock.pulse_m * 2
            own_m = max(position.low_m, min(reach_m, self.end_m))
            if choices >= 0 and last - first < _LONGEST_BODY:
                body = (path.ways[first] - self._way_offset, last - first + 1, choices)
                places = (
                    position.tail_m - start_m,
                    self._clear_of_joints(position, head) - start_m,
                    position.high_m - start_m,
                    own_m - start_m - 0.01,
                )
                self._asked = (path.dropped + head, flags)
        if not flags & WANTS_TO_MOVE:
            self.is_for_moving = False  # the box now gives up what it had reserved
        stamp = self._radio.new_stamp()
        self._stamp, self._asked_s = stamp if body[1] else b"", 0.0
        fields = (REPORT, self._stock.number, self._called_with, stamp, flags) + body + places
        self.unsent = self._radio.frame(struct.pack(REPORT_LAYOUT, *fields))

    def _index_at(self, path: Path, place_m: float) -> int:
        """Of the box's way that is nearest to a place."""
        return path.index_at(place_m)

    def _clear_of_joints(self, position: Position, index: int) -> float:
        """The head's least place, moved so that no rounding at the box puts it on another way."""
        path = position.path
        start_m, end_m = path.start_of(index), path.ends[index]
        clearance_m = min(0.05, (end_m - start_m) / 4)
        return max(start_m + clearance_m, min(position.low_m, end_m - clearance_m))

    def _dares(self) -> bool:
        """Trains that spoke at once must not do so again."""
        self._chance = (self._chance * 75 + 74) % 65537
        if self._tries and (self._chance >> 5) % min(1 + self._tries, 6):
            return False
        self._tries += 1
        return True

    def _take(self, payload: bytes, epoch: bytes, position: Position) -> None:
        stamp, count, choices, short_m, flags = struct.unpack(AUTHORITY, payload)
        path = position.path
        first = self._asked[0] - path.dropped
        if stamp != self._stamp or self._asked_s >= self._stock.silence_s or first < 0:
            self._radio.rejected += 1
            return
        self._stamp = b""
        self.is_called_on, count = count >= AT_WALKING_PACE, count & ~AT_WALKING_PACE
        if (self._asked[0], count, choices) != self._laid:
            line, way = path.line, path.ways[first]
            if self._asked[1] & IS_COMING:  # there may be facing points right at the boundary
                ways = line.unpack(line.next(way ^ 1) ^ 1, count + 1, choices)[1:]
            else:
                ways = line.unpack(way, count, choices)
            if not ways:
                return
            path.lay(first, ways)
            self._laid = (self._asked[0], count, choices)
        end_m = path.ends[first + count - 1] - short_m
        if flags & AT_TRAIN or epoch == self._met_train_in:
            self._met_train_in = epoch if flags & AT_TRAIN else b""
        elif self._met_train_in:
            # A box that has restarted does not know of the train ahead until that reports.
            end_m, flags = min(end_m, self.end_m), flags & ~LEAVES | AT_DANGER
        self.end_m = end_m
        self.ends_at_danger = bool(flags & AT_DANGER)
        self.leaves = bool(flags & LEAVES)
        self.next_lamps = flags & LAMPS if flags & HAS_SIGNAL else -1
        self.next_signal = 0
        # A signal on a boundary is that of the box beyond.
        nearest = max(path.index_at(min(position.high_m, end_m)), first - 1)
        for index in range(nearest, first + count - self.leaves):
            self.next_signal = path.line.signal_after(path.ways[index])
            if self.next_signal:
                self._sight.note_aspect(flags, self.next_signal, path.ends[index], end_m)
                break
        if flags & OVER_SHUNT_ROUTE:
            self._sight.note_shunt_route()
        self.is_for_moving = bool(self._asked[1] & WANTS_TO_MOVE)
        self.age_s = self._asked_s
