"""The whole railway. Each box is wired to its part of it by its own terminals."""

from collections.abc import Callable, Iterator

from stellwerk._describing.layout.decks import Stand
from stellwerk._describing.layout.model import Layout, Lie, Passage
from stellwerk._simulating.railway.aspect_monitor import check_aspects
from stellwerk._simulating.railway.block_monitor import check_blocks
from stellwerk._simulating.railway.body import NoRoomError
from stellwerk._simulating.railway.decks import DeckMachine
from stellwerk._simulating.railway.joint_sensors import JointSensors
from stellwerk._simulating.railway.line_monitor import check_lines
from stellwerk._simulating.railway.lineside import FOR_EVER_MS, Barriers, PointMachine, SignalHead
from stellwerk._simulating.railway.lineside_monitors import (
    against_throw,
    check_roads,
)
from stellwerk._simulating.railway.track import Span, Track, ViolationError
from stellwerk._simulating.railway.train_monitors import check_trains
from stellwerk._simulating.railway.trains import Train
from stellwerk._simulating.railway.yard_monitor import check_yards

TICK_MS = 100


class Railway:
    """`changed` is set by anything that a box should react to; sampling clears it."""

    def __init__(self, layout: Layout, tell: Callable[[str], None]) -> None:
        self.layout = layout
        self.track = Track(layout)
        self.trains: dict[str, Train] = {}
        self.track.spans = self._spans
        self.sensors = JointSensors(layout, self.track)
        # Called at each tick, before and after the trains have moved.
        self.around_tick: tuple[Callable[[], None], Callable[[], None]] | None = None
        self.after_tick: list[Callable[[], None]] = []
        self.now_ms = 0
        self.changed = True
        # A fault campaign wants to see the run go on after a violation.
        self.violations: list[ViolationError] | None = None
        self._tell = tell
        self.has_air = True
        self._shunted: set[str] = set()
        self.deaf: set[str] = set()
        self._active: dict[PointMachine | SignalHead | Barriers | DeckMachine, None] = {}
        self.pushed_aside: set[str] = set()
        self._started_ms = -FOR_EVER_MS

    @property
    def is_ticking(self) -> bool:
        """Something must be called at each tick."""
        return bool(self.around_tick or self.after_tick)

    @property
    def quiet_ms(self) -> int:
        """How long the inputs will stay as they are, at least."""
        quiet_ms = min((part.quiet_ms for part in self._active), default=FOR_EVER_MS)
        if self.is_ticking or any(train.is_busy for train in self.trains.values()):
            return min(quiet_ms, TICK_MS - self.now_ms % TICK_MS)
        return quiet_ms

    def judge_aspects(self) -> None:
        try:
            for part in self.track.parts:
                check_aspects(self.track.seen_from(part))
            check_blocks(self.track)
            check_yards(self.track)
        except ViolationError as violation:
            self.object_to(violation)

    def judge_entry(self, train: Train, entered: list[Passage]) -> None:
        check_roads(self.track, train.body.name, entered)
        if any(map(self.layout.signal_before, entered)):
            check_lines(self.track, train.body, (each.body for each in self.trains.values()))

    def take_signallers_word(self) -> None:
        """After a `release`, he may send a train towards any that is there now."""
        self.track.vouched_for.update(self.trains)

    def object_to(self, violation: ViolationError) -> None:
        if self.violations is None:
            raise violation
        self.violations.append(violation)

    def advance(self, ms: int) -> None:
        end_ms = self.now_ms + ms
        while self.now_ms < end_ms:
            step_ms = min(end_ms - self.now_ms, self.quiet_ms)
            self.now_ms += step_ms
            if self._active:
                self._advance_lineside(step_ms)
            if self.now_ms % TICK_MS == 0:
                self._tick()

    def machine(self, name: str) -> PointMachine:
        """The point machine, for working on: the railway will look at it again."""
        self.changed = True
        self._active[self.track.machines[name]] = None
        return self.track.machines[name]

    def head(self, name: str) -> SignalHead:
        self.changed = True
        self._active[self.track.heads[name]] = None
        return self.track.heads[name]

    def barriers(self, name: str) -> Barriers:
        self.changed = True
        self._active[self.track.barriers[name]] = None
        return self.track.barriers[name]

    def deck(self, name: str) -> DeckMachine:
        self.changed = True
        self._active[self.track.decks[name]] = None
        return self.track.decks[name]

    def move_deck(self, name: str, stand: Stand) -> None:
        self.deck(name).send_to(stand)
        try:
            check_trains(self.track, (train.body for train in self.trains.values()))
        except ViolationError as violation:
            self.object_to(violation)

    def part(self, name: str) -> PointMachine | SignalHead | Barriers | DeckMachine:
        """Anything that can be jammed."""
        if name in self.layout.decks:
            return self.deck(name)
        if name in self.layout.level_crossings:
            return self.barriers(name)
        return self.machine(name) if name in self.layout.points else self.head(name)

    def pull_by_hand(self, name: str, lie: Lie) -> None:
        for each in self.layout.linked[name]:
            self.machine(each).pull_by_hand(lie)
        check_trains(self.track, (train.body for train in self.trains.values()))

    def shunt(self, section: str, *, on: bool) -> None:
        (self._shunted.add if on else self._shunted.discard)(section)
        self._find_trains()

    def is_shunted(self, section: str) -> bool:
        return section in self._shunted

    def set_detector(self, section: str, *, works: bool) -> None:
        (self.deaf.discard if works else self.deaf.add)(section)
        self.changed = True

    def set_power(self, *, on: bool) -> None:
        self.track.has_power = on
        self.changed = True

    def set_air(self, *, ok: bool) -> None:
        self.has_air = ok
        self.changed = True

    def set_rail(self, condition: str, *, declared: bool) -> None:
        self.track.rail = condition
        if declared:
            self.track.declared_rail = condition
            self.track.rail_changed_ms = self.now_ms

    def add(self, train: Train, ran_in_m: float = 0) -> None:
        name = train.body.name
        if name in self.trains:
            raise NoRoomError(f"train {name} is on the layout already")
        try:
            check_trains(self.track, [*(other.body for other in self.trains.values()), train.body])
        except ViolationError as error:
            raise NoRoomError(f"there is no room for {name} ({error})") from None
        self.trains[name] = train
        self.sensors.add(train.body, ran_in_m)
        self._find_trains()

    def remove(self, name: str) -> None:
        del self.trains[name]
        self.sensors.remove(name)
        self.track.signalled.discard(name)
        self._find_trains()

    def work_valves(self, name: str, valve: Lie | None) -> None:
        machine = self.machine(name)
        if valve and valve not in (machine.valve, machine.lie):
            for violation in against_throw(self.track, name, valve, self.now_ms - self._started_ms):
                self.object_to(violation)
            self._started_ms = self.now_ms
        machine.valve = valve

    def _advance_lineside(self, ms: int) -> None:
        for part in list(self._active):
            if part.quiet_ms <= ms:
                self.changed = True
            if isinstance(part, DeckMachine):
                self._advance_deck(part, ms)
            else:
                part.advance(ms)
            if part.quiet_ms == FOR_EVER_MS:
                del self._active[part]
        if self.changed:
            check_trains(self.track, (train.body for train in self.trains.values()))

    def _advance_deck(self, machine: DeckMachine, ms: int) -> None:
        """What stands on it goes with it."""
        before, piece = machine.last, self.layout.pieces[machine.deck.name]
        machine.advance(ms)
        for ways in (train.body.ways for train in self.trains.values() if machine.last != before):
            if len(ways) == 1 and ways[0].piece is piece:
                start, end = machine.deck.carried(ways[0].end, before, machine.last)
                ways[0] = next(way for way in piece.passages_from(start) if way.end == end)

    def _tick(self) -> None:
        hooks = self.around_tick
        if hooks:
            hooks[0]()
        self._move_trains()
        if hooks:
            hooks[1]()
        for then in self.after_tick:
            then()

    def _move_trains(self) -> None:
        moved = shifted = False
        for name, train in list(self.trains.items()):
            was_moving = bool(train.speed_mps)
            body, metres = train.body, train.run(TICK_MS / 1000)
            if was_moving != bool(train.speed_mps):
                verb = "stops" if was_moving else "starts"
                self._tell(f"train {name} {verb} on {body.ways[-1].piece.name}")
            ways = len(body.ways)
            if metres:
                self.sensors.move(body, metres)
            entered = body.move(metres) if metres else []
            shifted |= bool(entered) or len(body.ways) != ways
            moved |= bool(metres)
            train.arrive(metres, entered, self.now_ms)
            if entered:
                self.judge_entry(train, entered)
            if body.has_left:
                self._tell(f"train {name} leaves the layout")
                self.remove(name)
        if shifted:
            self._find_trains()
        if moved:
            check_trains(self.track, (train.body for train in self.trains.values()))

    def _spans(self) -> Iterator[Span]:
        return (
            Span(name, *span) for name, train in self.trains.items() for span in train.body.spans()
        )

    def _find_trains(self) -> None:
        ways = [way for train in self.trains.values() for way in train.body.ways]
        self.pushed_aside = {
            way.piece.name for way in ways if (way.piece.drive, way.lie) == ("spring", "reverse")
        }
        occupied = self._shunted | {way.piece.section for way in ways}
        self.track.unseen |= occupied - self.track.occupied
        self.track.occupied = occupied
        self.changed = True
