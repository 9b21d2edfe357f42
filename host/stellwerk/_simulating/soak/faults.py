"""Breaks things at random, and puts them right as a signaller and a fitter would."""

import random
from collections.abc import Callable, Iterator

from stellwerk._describing.layout.model import Piece
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.railway.supervised import SupervisedTrain
from stellwerk._simulating.rig.lookout import Lookout
from stellwerk._simulating.scenario.script import Script
from stellwerk._simulating.soak.crews import Crews

_CHANCE_PER_STEP = 0.04
# To bring them in, reset them, and throw them over and back; and one to spare.
_STEPS_TO_RESTORE = 5
_STEPS_OF_CALLING_ON = 30
# No box can save a train whose points are forced open right in front of it.
_TOO_LATE_M = 1200.0

# It yields to let one step of the soak pass.
_Fault = Iterator[None]


class Faults:
    def __init__(self, script: Script, chance: random.Random, crews: Crews, rail: str) -> None:
        """With a `rail`, there is no weather."""
        self.count = 0
        self._crews, self._rail = crews, rail
        self._script, self._rig = script, script.rig
        self._chance, self._lookout = chance, Lookout(script.rig)
        self._under_way: list[_Fault] = []
        self._kinds: list[Callable[[], _Fault]] = [
            self._trail,
            self._jam,
            self._track_circuit,
            self._cancel,
            self._lever,
            self._power_cut,
            self._weather,
            self._radio,
            self._odometer,
            self._missed_balise,
        ]
        self._kinds += [self._deck] * any(
            each.detection for each in script.rig.layout.decks.values()
        )

    def work(self) -> None:
        if self._chance.random() < _CHANCE_PER_STEP:
            self._under_way.append(self._chance.choice(self._kinds)())
        self._under_way = [fault for fault in self._under_way if next(fault, False) is None]
        self._restore_points()

    def end_all(self) -> None:
        for fault in self._under_way:
            for _ in fault:
                pass
        self._under_way = []

    def restore_all_points(self) -> None:
        has_three_way = any(self._rig.layout.three_ways.values())
        takes_longer = has_three_way or bool(self._rig.layout.ground_frames)
        for _ in range(_STEPS_TO_RESTORE * (1 + 2 * takes_longer)):
            self._restore_points()
            self._script.do("wait", f"{self._lookout.clearing_ms + 3000}ms")

    def _cause(self, *words: str) -> None:
        self.count += 1
        self._script.do(*words)

    def _for_a_while(self) -> _Fault:
        for _ in range(self._chance.randint(1, 9)):
            yield

    def _pick(self, names: list[str]) -> list[str]:
        return self._chance.sample(names, min(1, len(names)))

    def _checked(self, names: list[str]) -> list[str]:
        layout = self._rig.layout
        blind = {name for name, piece in layout.points.items() if not piece.detection}
        blind |= {name for name, signal in layout.signals.items() if not signal.proving}
        blind |= {name for name, road in layout.level_crossings.items() if not road.proving}
        return [name for name in names if name not in blind]

    def _trail(self) -> _Fault:
        busy: set[Piece] = set()
        for train in self._rig.railway.trains.values():
            busy.update(way.piece for way in train.body.ways)
            for way, distance_m in train.body.ahead():
                busy.add(way.piece)
                if distance_m > _TOO_LATE_M:
                    break
        names = [name for name, piece in self._rig.layout.points.items() if piece not in busy]
        for name in self._pick(self._checked(names)):
            self._cause("trail", name, "for", self._chance.choice(["20ms", "100ms", "2s"]))
        yield

    def _restore_points(self) -> None:
        """A step towards reset and the proving run, wherever the box allows one."""
        rig, ask = self._rig, self._script.ask
        for name, piece in rig.layout.points.items():
            state, lie = rig.status.points(name), rig.railway.track.machines[name].lie
            frame = rig.layout.ground_frame_of.get(name)
            if state == "trailed":
                ask(Command("reset", name))
            elif frame and state in ("normal", "reverse"):
                self._hand_back(frame, name)
            elif frame and state == "unproved" and rig.status.ground_frame(frame) == "locked":
                ask(Command("give", frame))
            elif piece.drive == "spring" or piece.is_in_hand_yard:
                continue
            elif state in ("unproved", "failed", "undetected"):
                for half in rig.layout.three_ways[name] if lie == "normal" else ():
                    self._move(half, "normal")
                self._move(name, "reverse" if lie == "normal" else "normal")

    def _hand_back(self, frame: str, name: str) -> None:
        status = self._rig.status
        states = set(map(status.points, self._rig.layout.ground_frames[frame]))
        if status.points(name) == "reverse":
            self._move(name, "normal")
        elif states == {"normal"} and status.ground_frame(frame) == "given":
            self._script.ask(Command("take", frame))

    def _move(self, name: str, lie: str) -> None:
        if self._rig.layout.points[name].drive == "hand":
            if self._lookout.may_pull(name):
                self._script.do("hand", name, lie)
        elif self._lookout.may_throw(name):
            self._script.ask(Command("lever", name, lie))

    def _jam(self) -> _Fault:
        layout = self._rig.layout
        for name in self._pick(
            self._checked([*layout.points, *layout.signals, *layout.level_crossings])
        ):
            self._cause("jam", name)
            if name in layout.level_crossings and layout.level_crossings[name].call_on:
                yield from self._call_on_over(name)
            yield from self._for_a_while()
            self._script.do("mend", name)

    def _call_on_over(self, crossing: str) -> _Fault:
        """It stays jammed for long enough that some shunt is likely to need it."""
        rig = self._rig
        for _ in range(_STEPS_OF_CALLING_ON):
            for route, roads in rig.tables.control.calling_on.items():
                is_waiting = rig.status.route(route) == "held" and not rig.status.is_showing(route)
                if is_waiting and crossing in roads:
                    self._script.ask(Command("call-on", route))
            yield

    def _deck(self) -> _Fault:
        rig = self._rig
        for name in self._pick([name for name, deck in rig.layout.decks.items() if deck.detection]):
            if self._chance.random() < 0.5 and self._lookout.may_push(name):
                self._cause("knock", name, "for", self._chance.choice(["20ms", "100ms", "2s"]))
            elif not rig.layout.decks[name].is_by_hand:
                self._cause("jam", name)
                yield from self._for_a_while()
                self._script.do("mend", name)

    def _track_circuit(self) -> _Fault:
        for name in self._pick(list(self._rig.layout.sections)):
            self._cause("occupy", name)
            yield from self._for_a_while()
            self._script.do("vacate", name)

    def _cancel(self) -> _Fault:
        rig = self._rig
        for name in self._pick(
            [n for n in rig.tables.control.routes if rig.status.route(n) == "held"]
        ):
            if self._lookout.may_cancel(rig.tables.control.routes[name]):
                self.count += self._script.ask(Command("cancel", name))
        yield

    def _lever(self) -> _Fault:
        for name in self._pick(list(self._rig.layout.points)):
            self._move(name, self._chance.choice(["normal", "reverse"]))
        yield

    def _power_cut(self) -> _Fault:
        self._cause("power-cycle")
        yield

    def _weather(self) -> _Fault:
        """Rail that worsens under a moving train would be nobody's fault."""
        if self._rail:
            return
        if any(train.speed_mps for train in self._rig.railway.trains.values()):
            self._cause("rail", "dry")
        else:
            self._cause("rail", self._chance.choice(["wet", "wet", "greasy"]))
        yield

    def _supervised(self) -> list[str]:
        trains = self._rig.railway.trains
        return [name for name, train in trains.items() if isinstance(train, SupervisedTrain)]

    def _of_a_train(self, verb: str, broken: str, mended: str) -> _Fault:
        for name in self._pick(self._supervised()):
            self._cause(verb, name, broken)
            self._note_spoilt(name, verb)
            for _ in self._for_a_while():
                yield
                self._note_spoilt(name, verb)
            if name in self._supervised():
                self._script.do(verb, name, mended)

    def _note_spoilt(self, name: str, verb: str) -> None:
        self._crews.spoilt[name, verb] = self._rig.fleet.supervised[name].run_m

    def _radio(self) -> _Fault:
        return self._of_a_train("radio", "off", "on")

    def _odometer(self) -> _Fault:
        return self._of_a_train("odometer", "dead", "ok")

    def _missed_balise(self) -> _Fault:
        for name in self._pick(self._supervised()):
            self._cause("miss", name, "1")
            self._note_spoilt(name, "miss")
        yield
