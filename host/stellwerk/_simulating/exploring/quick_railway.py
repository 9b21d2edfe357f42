"""The simulated railway, able to go back to an earlier moment and to leap over dull ones."""

from collections import deque
from collections.abc import Hashable, Iterable
from typing import Any

from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._simulating.railway.lineside import FOR_EVER_MS
from stellwerk._simulating.railway.railway import TICK_MS, Railway
from stellwerk._simulating.railway.trains import STAND_OFF_M, Train

# Less than a train runs while points are open, so that a throw from here on would catch it.
CLOSE_M = 10.0
_SPARE_M = 0.01
_CONTAINERS = (set, dict, deque)

Snapshot = list[tuple[object, dict[str, Any], list[str]]]


class QuickRailway(Railway):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout, lambda _: None)
        track = self.track
        self._parts = [*track.machines.values(), *track.heads.values(), *track.barriers.values()]
        self._decks = list(track.decks.values())
        roads = {piece for road in layout.level_crossings.values() for piece in road.pieces}
        # At the end of these it matters whether a train is close.
        self._before_danger = frozenset(
            way
            for way in layout.passages()
            if layout.signal_after(way)
            or any(on.piece.kind != "track" or on.piece in roads for on in layout.onward(way))
        )

    def snapshot(self, others: Iterable[object]) -> Snapshot:
        """Of every attribute, so that one which is added later is not forgotten."""
        trains = [each for train in self.trains.values() for each in (train, train.body)]
        taken = []
        for thing in (self, self.track, *trains, *others):
            values = vars(thing).copy()
            names = [name for name, value in values.items() if type(value) in _CONTAINERS]
            for name in names:
                values[name] = values[name].copy()
            taken.append((thing, values, names))
        return taken + [(part, vars(part).copy(), []) for part in (*self._parts, *self._decks)]

    def restore(self, snapshot: Snapshot) -> None:
        for thing, values, names in snapshot:
            own = vars(thing)
            own.update(values)
            for name in names:
                own[name] = values[name].copy()

    def lineside(self) -> Hashable:
        """How all but the trains stands, apart from how far anything has moved."""
        track = self.track
        return (
            *((each.valve, each.lie) for each in track.machines.values()),
            *(each.at_stop for each in track.heads.values()),
            *(each.state for each in track.barriers.values()),
            *((each.target, each.stand) for each in self._decks),
            *sorted(self._shunted),
            frozenset(self.deaf),
            track.has_power,
        )

    def place_of(self, train: Train) -> Hashable:
        """Likewise for a train."""
        body = train.body
        is_close = body.to_joint_m <= CLOSE_M and body.ways[-1] in self._before_danger
        return tuple(body.ways), is_close, bool(train.speed_mps), body.tail_m < 0

    def under_or_close(self, train: Train) -> list[Passage]:
        body = train.body
        is_close = train.speed_mps and body.to_joint_m <= CLOSE_M
        return [*body.ways, *(self.layout.onward(body.ways[-1]) if is_close else ())]

    @property
    def false_occupations(self) -> list[str]:
        return sorted(self._shunted)

    @property
    def dull_ms(self) -> int:
        """For so long, neither `lineside` nor any `place_of` will change."""
        dull_ms = min([part.quiet_ms for part in self._active], default=FOR_EVER_MS) - 1
        if busy := [train for train in self.trains.values() if train.is_busy]:
            ticks = min(map(self._dull_ticks, busy))
            dull_ms = min(dull_ms, (ticks + 1) * TICK_MS - self.now_ms % TICK_MS - 1)
        return dull_ms

    def leap(self, ms: int) -> None:
        """As `advance`, for no more than `dull_ms`."""
        ticks = (self.now_ms + ms) // TICK_MS - self.now_ms // TICK_MS
        self.now_ms += ms
        if self._active:
            self._advance_lineside(ms)
        for train in self.trains.values() if ticks else ():
            if train.speed_mps:
                train.body.move(ticks * train.speed_mps * TICK_MS / 1000)

    def _dull_ticks(self, train: Train) -> int:
        body, step_m = train.body, train.set_speed_mps * TICK_MS / 1000
        if not step_m or abs(train.speed_mps - train.set_speed_mps) > 1e-9:
            return 0
        room_m = -body.tail_m if body.tail_m < 0 else body.ways[0].piece.length_m - body.tail_m
        way, ahead_m = body.ways[-1], body.to_joint_m
        if ahead_m > CLOSE_M and way in self._before_danger:
            room_m = min(room_m, ahead_m - CLOSE_M)
        elif ahead_m >= 0 or self.layout.onward(way):
            room_m = min(room_m, ahead_m - STAND_OFF_M)
        pieces = {way.piece for way in body.ways}
        for other in self.trains.values():
            if other is train or pieces.isdisjoint(way.piece for way in other.body.ways):
                continue
            # Either may come towards the other, or be waiting for it to draw away.
            for one in (body, other.body):
                if found := one.vehicle_ahead(2 * room_m + 3 * STAND_OFF_M):
                    room_m = min(room_m, found[0] / 2 - STAND_OFF_M)
        return max(int((room_m - _SPARE_M) / step_m), 0)
