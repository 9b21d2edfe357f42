"""Watches for a box that sticks. It judges by where the trains truly are and have been."""

from collections.abc import Collection, Iterator

from stellwerk._describing.layout.model import Passage
from stellwerk._describing.layout.moves import Move, moves_of, stand_ins
from stellwerk._operating.clients.events import Event
from stellwerk._simulating.rig.rig import Rig

_CREEP_MPS = 20 / 3.6
_SPARE_S = 5
# The radio keeps the track ahead of a silent train for so long.
_RESERVED_S = 300


class Sticking:
    """`ending` has each route that was cancelled or used, and since when nothing has held it up."""

    def __init__(self, rig: Rig) -> None:
        self.ending: dict[str, int] = {}
        self._rig, self._layout = rig, rig.layout
        self._moves = {n: m for n, m in moves_of(rig.layout).items() if not m.entry.automatic}
        self._users: dict[str, set[str]] = {}
        self._held_up: dict[str, bool] = {}
        self._needed_ms: dict[str, int] = {}
        rig.listeners.append(self._hear)

    def lift_off(self, train: str) -> None:
        """A route rightly waits for a train that has vanished."""
        for name in [name for name, users in self._users.items() if train in users]:
            del self._users[name]
            self.ending.pop(name, None)

    def overdue(self) -> Iterator[tuple[str, str]]:
        """The kind and name of what should be free by now."""
        self._look()
        self._look_at_locks()
        rig, timing = self._rig, self._layout.timing
        for name, since_ms in self.ending.items():
            if rig.now_ms - since_ms > 1000 * self._longest_s(self._moves[name]):
                yield "route", name
        longest_s = _RESERVED_S + timing.hold_s + timing.release_s + _SPARE_S
        for name, since_ms in self._needed_ms.items():
            if rig.now_ms - since_ms > 1000 * longest_s:
                yield "section", name

    def _longest_s(self, move: Move) -> float:
        timing = self._layout.timing
        last = {move.path.sections[-1], stand_ins(self._layout, move)[-1], *self._layout.undetected}
        seconds = timing.release_s + self._layout.longest_clear_s + timing.signal_s + _SPARE_S
        last_m = sum(way.piece.length_m for way in move.path.ways if way.piece.section in last)
        return seconds + (timing.overlap_s + last_m / _CREEP_MPS if move.overlaps else 0)

    def _hear(self, event: Event) -> None:
        verb, _, name = event.text.partition(" ")
        if event.kind == "command" and name in self._moves:
            self._users.pop(name, None)
            self.ending.pop(name, None)
            if verb == "cancel":
                self.ending[name] = event.at_ms
        elif event.kind in ("section", "route", "fault"):
            self._look()

    def _look(self) -> None:
        rig = self._rig
        for name, move in self._moves.items():
            if rig.status.route(name) == "free":
                self._users.pop(name, None)
                self.ending.pop(name, None)
                continue
            for train in rig.railway.trains.values():
                if self._is_used_by(move, train.body.ways):
                    self._users.setdefault(name, set()).add(train.body.name)
            is_ending = name in self.ending or name in self._users
            # What held it up at the last look may have done so until now.
            was_held_up = self._held_up.get(name, False)
            self._held_up[name] = is_ending and self._is_held_up(name, move)
            if is_ending and (name not in self.ending or was_held_up or self._held_up[name]):
                self.ending[name] = rig.now_ms

    def _is_used_by(self, move: Move, ways: Collection[Passage]) -> bool:
        """One that turns back on undetected track, or in a shunt, needs a cancel."""
        if not (move.is_shunt or self._layout.undetected.intersection(move.path.sections)):
            return move.path.ways[0] in ways
        rear = self._layout.seen_in_rear(move.entry)
        is_seen = rear or not self._layout.undetected.issuperset(move.path.sections)
        is_moving_in = move.path.ways[-1] in ways and all(
            way in ways for way in move.path.ways[-2:]
        )
        return bool(is_seen) and is_moving_in

    def _look_at_locks(self) -> None:
        rig, near = self._rig, self._near_vehicles()
        self._needed_ms = {
            name: rig.now_ms if name in near else self._needed_ms.get(name, rig.now_ms)
            for name in self._layout.sections
            if rig.status.is_locked_for_train(name)
        }

    def _is_held_up(self, name: str, move: Move) -> bool:
        """By a vehicle, a fault that looks like one, or a signal that cannot prove stop."""
        rig, sections = self._rig, move.path.sections
        # Its own train may stand at the end. A cancelled route waits for that too.
        if rig.status.is_cancelled(name):
            sections = sections + [each for run in move.overlaps for each in run.sections]
        elif sections[-1] not in self._layout.junction_sections:
            sections = sections[:-1]
        rear = self._layout.seen_in_rear(move.entry)
        if rear and (move.is_shunt or move.path.sections[0] in self._layout.undetected):
            sections = [*sections, rear]
        if move.is_shunt and not rear:  # its signal stays off until the first section clears
            sections = [*sections, stand_ins(self._layout, move)[0]]
        head, track = rig.railway.track.heads[move.entry.name], rig.railway.track
        return (
            not (track.has_power and (head.at_stop or head.lamps))
            or not track.occupied.isdisjoint(sections)
            or any(map(self._is_remembered, sections))
        )

    def _is_remembered(self, section: str) -> bool:
        """The box holds it for a train that may be gone, until it is released."""
        state = self._rig.status.section(section)
        return state == "lost" or (state == "occupied" and section in self._layout.counted)

    def _near_vehicles(self) -> set[str]:
        rig = self._rig
        lost = filter(self._is_remembered, (*self._needed_ms, *self._layout.counted))
        return sections_near(rig, [*rig.railway.track.occupied, *lost])


def sections_near(rig: Rig, names: Collection[str]) -> set[str]:
    """These, and where a vehicle could run to from them without passing a signal with a post."""
    layout, track = rig.layout, rig.railway.track
    ways = [way for name in names for piece in layout.sections[name] for way in piece.passages]
    seen = set(ways)
    for way in ways:
        signal = layout.signal_after(way)
        if not signal or signal.is_by_hand or track.heads[signal.name].lamps:
            ways += (fresh := [on for on in layout.onward(way) if on not in seen])
            seen.update(fresh)
    return {way.piece.section for way in ways}
