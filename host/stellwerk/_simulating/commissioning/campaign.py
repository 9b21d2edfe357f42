"""Spoils the wiring, one fault at a time, and sees what comes of it."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.wires import Wire, simulated_wires
from stellwerk._common.link import Link, LinkError, Port
from stellwerk._describing.layout.sensors import sensors_of
from stellwerk._operating.clients.events import Event
from stellwerk._operating.clients.status import Command
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.checks import Check, checks_for
from stellwerk._simulating.commissioning.counting import RUN
from stellwerk._simulating.railway.joint_sensors import State
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.target import Target
from stellwerk._simulating.scenario.failure import FailureError
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk_fw.rules import codes

Verdict = Literal["right-side", "detected", "not detectable", "stuck"]
_MOST_CHECKS = 8
_LOST_SHUNT_MS = 3000


@dataclass(frozen=True)
class Fault:
    """`cause` is done to the rig before the statement at `step`.

    After one that `is_in_model`, the check's route must still be freed.
    """

    name: str
    checks: tuple[Check, ...]
    cause: Callable[[Rig], None]
    step: int = 0
    is_in_model: bool = False


@dataclass(frozen=True)
class Finding:
    fault: str
    verdict: Verdict
    because: str


@dataclass
class _Outcome:
    alarms: set[str] = field(default_factory=set)
    violations: list[str] = field(default_factory=list)
    bell_was_heard: bool = False
    all_was_accepted: bool = True
    ends_well: bool = True


class Campaign:
    """Each fault is tried with the commissioning tests that concern it."""

    def __init__(self, tables: BoxTables, target: Target) -> None:
        self._tables = tables
        self._target = target
        layout = tables.control.layout
        self.checks = [c for c in checks_for(tables.control) if target.can_play(layout, c.lines)]
        self._sound: dict[Check, _Outcome] = {}
        self.faults = list(self._all_faults())

    def judge(self, fault: Fault) -> Finding:
        alarms, hidden = [], []
        for check in fault.checks:
            if check not in self._sound:
                self._sound[check] = self._run(check, Fault("", (), lambda _: None))
            sound, seen = self._sound[check], self._run(check, fault)
            if fault.is_in_model and sound.ends_well and not (seen.ends_well or seen.alarms):
                return Finding(fault.name, "stuck", f'"{check.lines[-1]}" then fails')
            alarms += sorted(seen.alarms - sound.alarms)
            hidden += seen.violations[:1]
            if seen.all_was_accepted:
                hidden += [
                    f"this goes unreported: {text}" for text in sorted(sound.alarms - seen.alarms)
                ]
                hidden += (
                    ["the bell is never heard"]
                    if sound.bell_was_heard > seen.bell_was_heard
                    else []
                )
        if alarms:
            return Finding(
                fault.name, "detected", alarms[0] + (f"; but {hidden[0]}" if hidden else "")
            )
        if hidden:
            return Finding(fault.name, "not detectable", hidden[0])
        if not fault.checks:
            return Finding(fault.name, "not detectable", "no route depends on it")
        return Finding(fault.name, "right-side", "nothing unsafe was seen")

    def _run(self, check: Check, fault: Fault) -> _Outcome:
        outcome = _Outcome()
        statements = scenario_of("", Path(), self._tables, (*check.lines, "wait 3s")).statements
        with self._target.open_rig(self._tables) as rig:

            def listen(event: Event) -> None:
                outcome.alarms.update([event.text] if event.kind == "alarm" else [])

            rig.listeners.append(listen)
            rig.railway.violations = []
            for step, statement in enumerate(statements):
                if step == fault.step:
                    fault.cause(rig)
                    rig.railway.changed = True
                    rig.react()
                try:
                    statement.step(rig)
                except FailureError as failure:
                    outcome.all_was_accepted &= not failure.seen.startswith("it is refused")
                    outcome.ends_well &= step != len(check.lines) - 1
                outcome.bell_was_heard |= rig.terminals.bell_rings
            rig.finish()
            outcome.violations = list(map(str, rig.railway.violations))
        return outcome

    def about(self, element: str) -> tuple[Check, ...]:
        """A few of each kind."""
        found = [check for check in self.checks if check.element == element]
        kinds = {check.title.partition(": ")[2]: check for check in reversed(found)}
        return tuple(dict.fromkeys([*kinds.values(), *reversed(found)]))[:_MOST_CHECKS]

    def about_the_box(self) -> tuple[Check, ...]:
        return (*self._general(), Check("low air", "box", ("air low",)))

    def _general(self) -> tuple[Check, ...]:
        kinds = {c.title.partition(": ")[2]: c for c in self.checks if not c.element}
        points = next(iter(self._tables.control.layout.points), "")
        return (*kinds.values(), *self.about(points)[:2])

    def _all_faults(self) -> Iterator[Fault]:
        layout, general = self._tables.control.layout, self._general()
        for wire in simulated_wires(self._tables, "arm"):
            checks = self.about_the_box() if wire.byte == codes.BOX else self.about(wire.element)
            if wire.kind in ("input", "output"):
                for state in ("on", "off"):
                    yield Fault(
                        f"{wire.name} stuck {state}", checks, partial(stick, wire, state == "on")
                    )
            if wire.kind == "input":
                yield Fault(f"{wire.name} bounces", checks, partial(_bounce, wire), step=2)
        for name, piece in layout.points.items():
            if piece.detection:
                swap = partial(_swap, self._tables.numbering.points[name])
                yield Fault(f"{name} has its contacts swapped", self.about(name), swap)
        yield from self.faults_of_sensors()
        for name in (name for name in layout.sections if name not in layout.counted):
            leaving = f"vacate {quoted(name)}"
            passages = (c for c in self.checks if c.title.endswith("releases in order"))
            for check in [check for check in passages if leaving in check.lines][:1]:
                step = check.lines.index(leaving)
                yield Fault(
                    f"{name} loses its shunt for 3 s", (check,), partial(_lose_shunt, name), step
                )
        yield from self._faults_of_the_model()
        if layout.rules.air_switch:
            yield Fault("the air is low", general, lambda rig: rig.railway.set_air(ok=False))
        yield Fault("an expander is lost", general, _lose_expander, step=2)
        for check in general:
            for step, line in enumerate(check.lines):
                yield Fault(
                    f'a reset in "{check.title}" before "{line}"', (check,), Rig.power_cycle, step
                )
        yield Fault("the serial line is noisy", general, _add_noise)
        yield Fault("the serial line is unplugged for a while", general, _unplug, step=2)

    def faults_of_sensors(self) -> Iterator[Fault]:
        """Each under a train that runs over it."""
        control = self._tables.control
        runs = {
            control.routes[check.title[len("route ") :].rpartition(": ")[0]].path: check
            for check in self.checks
            if check.title.endswith(RUN)
        }
        for number, site in enumerate(sensors_of(control.layout)):
            over = [c for path, c in runs.items() if any(way.start == site.joint for way in path)]
            if not over:  # at the far end of a route that leaves the layout
                over = [c for path, c in runs.items() if path[-1].end == site.joint]
            states: list[State] = ["dead", "blind"]
            states += ["half-dead", "half-blind"] if site.kind == "axles" else ["square"]
            causes = {f"is {state}": partial(_spoil_sensor, number, state) for state in states}
            if site.kind == "axles":
                causes["misses an axle"] = partial(_miss_axle, number)
            for what, cause in causes.items():
                for check in over[:1]:
                    step = next(at for at, line in enumerate(check.lines) if line[:6] == "drive ")
                    yield Fault(f"{site.title} {what}", (check,), cause, step)
                if not over:
                    yield Fault(f"{site.title} {what}", (), cause)

    def _faults_of_the_model(self) -> Iterator[Fault]:
        """The proof's, each with a train in the first section of a route."""
        for check in (check for check in self.checks if check.title.endswith("releases in order")):
            route = self._tables.control.routes[check.title[len("route ") :].rpartition(": ")[0]]
            step = 1 + check.lines.index(f"occupy {quoted(route.sections[0])}")
            for what, cause in (
                ("blips in running order", partial(_blip, route.sections[1:])),
                ("blips against running order", partial(_blip, route.sections[:0:-1])),
                ("a short loss of shunt", partial(_blink, route.sections[0])),
                ("a cut of track power", _cut_track_power),
            ):
                yield Fault(f"{what} on {route.name}", (check,), cause, step, is_in_model=True)


def _spoil_sensor(number: int, state: State, rig: Rig) -> None:
    rig.terminals.sensors[number].set_state(state)


def _miss_axle(number: int, rig: Rig) -> None:
    rig.terminals.sensors[number].to_miss = 1


def _briefly_ms(rig: Rig) -> int:
    return round(1000 * rig.layout.shortest_clear_s) - 4 * rig.layout.timing.scan_ms


def _blip(sections: tuple[str, ...], rig: Rig) -> None:
    for is_on in (True, False):
        for name in sections:
            rig.railway.shunt(name, on=is_on)
            rig.run(100)
    rig.run(_briefly_ms(rig) + 500)


def _blink(section: str, rig: Rig) -> None:
    rig.railway.set_detector(section, works=False)
    rig.run(_briefly_ms(rig))
    rig.railway.set_detector(section, works=True)


def _cut_track_power(rig: Rig) -> None:
    rig.railway.set_power(on=False)
    rig.run(_LOST_SHUNT_MS if rig.layout.rules.power_input else _briefly_ms(rig))
    rig.railway.set_power(on=True)
    rig.run(_briefly_ms(rig) + 500)


def stick(wire: Wire, is_on: bool, rig: Rig) -> None:
    def spoil(wires: bytearray) -> None:
        wires[wire.byte] = wires[wire.byte] & ~wire.mask | wire.mask * is_on
        if wire.role == "proceed" and not is_on:  # the arm has no other way to show an aspect
            wires[wire.byte] &= codes.SHUNT

    if wire.is_input:
        rig.terminals.spoil_inputs = spoil
    else:
        rig.terminals.spoil_outputs = spoil


def _bounce(wire: Wire, rig: Rig) -> None:
    stick(wire, False, rig)
    rig.railway.changed = True
    rig.react()
    rig.terminals.spoil_inputs = None


def _lose_shunt(section: str, rig: Rig) -> None:
    """Under the train's tail; and the signaller then tries the points there."""
    number = rig.tables.numbering.sections[section]
    stick(Wire("", "", "input", "", number, codes.TRACK_CLEAR), True, rig)
    rig.railway.changed = True
    rig.run(_LOST_SHUNT_MS)
    for piece in rig.layout.sections[section]:
        for lie in ("normal", "reverse") if piece.kind == "points" else ():
            rig.command(Command("lever", piece.name, lie))
    rig.terminals.spoil_inputs = None


def _swap(points: int, rig: Rig) -> None:
    def spoil(inputs: bytearray) -> None:
        inputs[points] = (inputs[points] & codes.NORMAL) << 1 | inputs[points] >> 1

    rig.terminals.spoil_inputs = spoil


def _lose_expander(rig: Rig) -> None:
    """As the drivers pass it on."""

    def spoil(inputs: bytearray) -> None:
        inputs[:] = bytes([codes.WIRING_FAULT]).ljust(len(inputs), b"\0")

    rig.terminals.spoil_inputs = spoil


class _BadLine:
    def __init__(self, port: Port, garble: Callable[[bytes], bytes]) -> None:
        self._port, self._garble, self.read = port, garble, port.read

    @property
    def in_waiting(self) -> int:
        return self._port.in_waiting

    def write(self, data: bytes, /) -> int | None:
        return self._port.write(self._garble(data))


def _add_noise(rig: Rig) -> None:
    """Random bytes, and a damaged copy, come before each request."""
    chance, link = random.Random(0), rig.box.link
    link.port = _BadLine(link.port, lambda data: chance.randbytes(20) + data[:4] + data[5:] + data)


def _unplug(rig: Rig) -> None:
    """A request is cut off half way, and the host then has to start a new session."""
    link = rig.box.link
    with suppress(LinkError):
        Link(_BadLine(link.port, lambda data: data[: len(data) // 2]), 0.01, tries=1).greet()
    link.greet()
