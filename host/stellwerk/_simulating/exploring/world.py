"""One box and its railway, in step scan for scan as on the rig, but with no serial line between."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

from stellwerk._building.tables.box import BoxTables
from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.model import TrainClass
from stellwerk._describing.trains.stock import KMH
from stellwerk._operating.clients.status import Command, Status
from stellwerk._simulating.exploring.pure_box import BoxState, PureBox
from stellwerk._simulating.exploring.quick_railway import QuickRailway, Snapshot
from stellwerk._simulating.exploring.steps import SHORT_M, SPEED_KMH, Step
from stellwerk._simulating.exploring.witness import Witness, next_signal
from stellwerk._simulating.railway.body import Body, NoRoomError
from stellwerk._simulating.railway.boundaries import bring_in
from stellwerk._simulating.railway.terminals import Terminals
from stellwerk._simulating.railway.trains import Train
from stellwerk_fw.rules.codes import NO_COMMAND, PROCEED

# No timer of the box runs for longer.
_LONGEST_WAIT_MS = 3 * 3600 * 1000
# So many scans after a change, the box may still be tidying its own notes.
_TIDYING_SCANS = 2
_CREEP_MPS = 5.0
_SPARE_S = 60


class ImpossibleError(Exception):
    """The box refuses this step, or there is no room for it, or nothing is left to wait for."""


class TrainLikeness(NamedTuple):
    head: Passage
    doing: Hashable
    signals_taken: tuple[bool, ...]


class Likeness(NamedTuple):
    """The same for states that differ only in how far timers have run and trains have got."""

    trains: frozenset[TrainLikeness]
    memory: bytes
    inputs: bytes
    rest: Hashable


class Moment(NamedTuple):
    railway: Snapshot
    box: BoxState
    is_off: bool
    blind_until_ms: int
    just_dropped: frozenset[str]


class World:
    """It starts as a scenario does. `just_dropped` are the main signals that the last step dropped
    in front of whoever was coming.
    """

    def __init__(self, tables: BoxTables, classes: dict[str, TrainClass]) -> None:
        self.tables, self.layout, self.classes = tables, tables.control.layout, classes
        self.railway = QuickRailway(self.layout)
        self.witness = Witness(self.railway)
        self.is_off = False
        self.blind_until_ms = 0
        self.just_dropped = frozenset[str]()
        self._box = PureBox(tables)
        self._state, self.period_ms = self._box.new, self._box.period_ms
        self._terminals = Terminals(self.railway, self.layout, tables.numbering)
        self._inputs = b""
        # The one at which it still is, if any.
        self._moment: Moment | None = None
        self._sit_out_hold()
        self.start = self.moment()

    @property
    def status(self) -> Status:
        return Status(self.tables.numbering, self._state.outputs, self._state.report)

    @cached_property
    def long_wait(self) -> Step:
        """In which all the box's timers can run out, one after another."""
        layout, timing = self.layout, self.layout.timing
        seconds = layout.startup_s + 2 * timing.release_s + timing.overlap_s + _SPARE_S
        seconds += sum(piece.length_m for piece in layout.pieces.values()) / _CREEP_MPS
        return Step("wait", ms=1000 * round(seconds))

    @property
    def memory(self) -> bytes:
        """The box's state, without its timers."""
        return b"" if self.is_off else self._box.untimed_bytes(self._state)

    def moment(self) -> Moment:
        snapshot = self.railway.snapshot((self._terminals, self.witness))
        own = self._state, self.is_off, self.blind_until_ms, self.just_dropped
        self._moment = Moment(snapshot, *own)
        return self._moment

    def go_back_to(self, moment: Moment) -> None:
        if moment is self._moment:
            return
        self._moment = moment
        snapshot, self._state, self.is_off, self.blind_until_ms, self.just_dropped = moment
        self.railway.restore(snapshot)
        self._inputs = b""

    def likeness(self) -> Likeness:
        railway, heads = self.railway, self.railway.track.heads
        trains = frozenset(
            TrainLikeness(
                train.body.ways[-1],
                (
                    railway.place_of(train),
                    train.body.length_m,
                    train.body.is_on_sight,
                    bool(train.set_speed_mps),
                    train.overruns,
                    name in railway.track.signalled,
                    name in railway.track.vouched_for,
                    self.witness.notes[name],
                ),
                tuple(head.taken_by == name for head in heads.values()),
            )
            for name, train in railway.trains.items()
        )
        memory = inputs = b""
        if not self.is_off:
            # One scan on, what the box notes only for a moment has gone.
            inputs = self._sampled()
            memory = self._box.untimed_bytes(self._box.scan(self._state, inputs)[0])
        stored, outputs = self._state.flash, self._state.outputs
        rest = stored, outputs, railway.lineside(), self.just_dropped, *railway.track.bound_apart
        return Likeness(trains, memory, inputs, rest)

    def heeds(self, command: Command) -> bool:
        """Whether the box would accept it now, and be any different for it."""
        box, inputs = self._box, self._sampled()
        state, is_accepted = box.scan(self._state, inputs, *command.encoded(self.tables.numbering))
        return is_accepted and state != box.scan(self._state, inputs)[0]

    def may_overrun(self, train: Train) -> bool:
        """Its signal has just dropped, and it could not stop there; but could in the time that
        the layout allows.
        """
        ahead = train.speed_mps and not train.overruns and next_signal(self.railway.track, train)
        if not (ahead and ahead[0].name in self.just_dropped):
            return False
        timing = self.layout.timing
        seconds = min(timing.release_s, timing.hold_s) / 2
        return ahead[1] <= min(self.layout.approach_m, train.speed_mps * seconds)

    def do(self, step: Step) -> None:
        """Raises ViolationError at a wreck."""
        railway, names, self._moment = self.railway, step.names, None
        # No time passes in these, so a signal that has just dropped still has.
        if step.verb not in ("overrun", "stop", "go"):
            self.just_dropped = frozenset()
        match step.verb:
            case "wait":
                self._wait(step.ms)
            case "command" if step.command:
                self._command(step.command, names)
            case "stop" | "go" | "turn" | "overrun":
                self._drive(step.verb, railway.trains[names[0]])
            case "enter" | "put":
                self._add_train(*names)
                self._scan()
                self._drive("go", railway.trains[names[0]])
            case "remove":
                self._lift_off(names[0])
            case "box-off":
                self.is_off = True
                self._show(bytes(len(self._state.outputs)))
            case _:
                self._disturb(step)
                self._scan()

    def _disturb(self, step: Step) -> None:
        railway, names = self.railway, step.names
        match step.verb:
            case "hand":
                railway.pull_by_hand(names[0], "normal" if names[1] == "normal" else "reverse")
            case "occupy" | "vacate":
                railway.shunt(names[0], on=step.verb == "occupy")
            case "blind":
                railway.set_detector(names[0], works=False)
                clear_ms = round(1000 * self.layout.clear_s(names[0]))
                self.blind_until_ms = railway.now_ms + clear_ms - 2 * self.period_ms
            case "see":
                railway.set_detector(names[0], works=True)
                self.blind_until_ms = 0
            case "track-off" | "track-on":
                railway.set_power(on=step.verb == "track-on")
            case "frame-out":
                self._terminals.switch_frame(is_out=True)
            case "box-on":
                self.is_off, self._state = False, self._box.started(self._state.flash)

    def _add_train(self, name: str, class_name: str, *place: str) -> None:
        railway, track, kind = self.railway, self.railway.track, self.classes[class_name]
        try:
            if len(place) == 1:
                train = bring_in(railway, name, kind, place[0])
            else:
                way = self.layout.pieces[place[0]].passages_from(place[1])[0].back
                railway.add(train := Train(Body(name, track, way, SHORT_M, kind.length), track))
        except NoRoomError:
            raise ImpossibleError from None
        self.witness.meet(train, is_coming_in=len(place) == 1 and name not in track.signalled)
        self.witness.note(name, has_halted=len(place) > 1)

    def _lift_off(self, name: str) -> None:
        ways = self.railway.trains[name].body.ways if self.layout.rules.remember_trains else ()
        self.railway.remove(name)
        for section in dict.fromkeys(way.piece.section for way in ways):
            self._scan(*Command("lift", section).encoded(self.tables.numbering))
        self._scan()

    def _drive(self, verb: str, train: Train) -> None:
        name = train.body.name
        if verb == "overrun":
            train.overruns = True
            return
        train.set_speed_mps = 0.0 if verb == "stop" else SPEED_KMH * KMH
        if verb == "turn":
            train.change_ends()
            self.witness.meet(train, is_coming_in=False)
        if verb != "go":
            self.witness.note(name, has_halted=True)

    def _command(self, command: Command, released: tuple[str, ...]) -> None:
        for name in released:
            self._drive("stop", self.railway.trains[name])
            self.witness.note(name, is_released=True)
        if not self._scan(*command.encoded(self.tables.numbering)):
            raise ImpossibleError
        if command.verb == "release":
            self.railway.take_signallers_word()
            self.just_dropped = frozenset()  # the signaller's word is that nothing is coming

    def _wait(self, ms: int) -> None:
        railway, period_ms = self.railway, self.period_ms
        start_ms = railway.now_ms
        end_ms = start_ms + (ms or _LONGEST_WAIT_MS)
        if self.blind_until_ms:
            end_ms = min(end_ms, self.blind_until_ms)
        before, untimed = self._outlook(), self._box.untimed(self._state)
        while railway.now_ms < end_ms:
            inputs = self._sampled()
            scans = min(railway.dull_ms, end_ms - railway.now_ms) // period_ms
            if scans and not self.is_off:
                scans, self._state = self._box.coast(self._state, inputs, scans)
            if scans:
                railway.leap(scans * period_ms)
                if railway.now_ms >= end_ms:
                    break
            self._scan()
            if railway.now_ms <= start_ms + _TIDYING_SCANS * period_ms:
                untimed = self._box.untimed(self._state)
            # The box is let see a change first.
            if ms or (railway.changed and not self.is_off and self._sampled() != inputs):
                continue
            if self._outlook() != before or self._box.untimed(self._state) != untimed:
                return
        if not (ms or self.blind_until_ms):
            raise ImpossibleError

    def _outlook(self) -> Hashable:
        railway = self.railway
        return (
            self._state.outputs,
            railway.lineside(),
            *map(railway.place_of, railway.trains.values()),
        )

    def _sampled(self) -> bytes:
        if self.railway.changed or not self._inputs:
            self._inputs = self._terminals.sample()
        return self._inputs

    def _scan(self, command: int = NO_COMMAND, element: int = 0) -> bool:
        is_accepted, before = True, self._state
        self._look()
        if not self.is_off:
            self._state, is_accepted = self._box.scan(before, self._sampled(), command, element)
            if self._state.outputs != before.outputs:
                self._show(self._state.outputs)
        self.railway.advance(self.period_ms)
        if self.railway.changed:
            self._look()
        return is_accepted

    def _look(self) -> None:
        if self.witness.notes:
            status = self.status
            sees = self.railway.track.has_power and not (self.is_off or status.track_is_dead)
            self.witness.look(status, box_sees=sees)

    def _show(self, outputs: bytes) -> None:
        heads = self.railway.track.heads
        offered = [n for n, head in heads.items() if head.lamps & PROCEED and not head.taken_by]
        self._terminals.obey(outputs)
        self.just_dropped |= {name for name in offered if not heads[name].lamps}

    def _sit_out_hold(self) -> None:
        self._settle()
        for name, piece in self.layout.points.items():
            if piece.is_driven and not piece.detection:
                self._scan(*Command("lever", name, "normal").encoded(self.tables.numbering))
        self._settle()
        # On the rig, a scenario begins one scan after a whole second.
        self.railway.now_ms += 1000 - self.railway.now_ms % 1000 + self.period_ms
        self.just_dropped = frozenset()

    def _settle(self) -> None:
        self._wait(_LONGEST_WAIT_MS // self.period_ms * self.period_ms)
