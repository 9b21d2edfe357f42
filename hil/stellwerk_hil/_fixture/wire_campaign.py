"""Spoils each wire of a board on the fixture, and compares what comes of it with the simulator."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

from stellwerk._building.wiring.circuit import PCA_ADDRESS
from stellwerk._building.wiring.wires import Wire
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.commissioning.campaign import (
    Campaign,
    Fault,
    Finding,
    Verdict,
    stick,
)
from stellwerk._simulating.commissioning.checks import Check
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.rules.codes import BOX, PROCEED, SHUNT
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._fixture.pin_rig import PinRig
from stellwerk_hil._fixture.retrying import in_time

# A fault is detected if any test detects it. So of several, the last in this order is run.
_TELLING: tuple[Verdict, ...] = ("right-side", "not detectable", "detected", "stuck")
_NO_WORSE: dict[Verdict, tuple[Verdict, ...]] = {
    "detected": ("detected",),
    "right-side": ("right-side", "detected"),
}
_NOTICING_MS = 300
_MOST_TRIED = 8


@dataclass(frozen=True)
class Trial:
    """The simulator's `like` picks one of the fault's tests. It also says what is `due`, if it
    `is_same`.
    """

    fault: Fault
    like: Callable[[Rig], None] | None = None
    is_same: bool = False
    due: Verdict | None = None


@dataclass(frozen=True)
class WireFinding(Finding):
    """`due` is what the board was held to, if anything."""

    due: Verdict | None

    @property
    def is_sound(self) -> bool:
        allowed = _NO_WORSE.get(self.due or "stuck", _TELLING[:-1])
        return self.verdict in allowed


class WireCampaign:
    """Each test starts with a reset and the start-up hold, so a fault gets only one."""

    def __init__(self, cabling: Cabling, target: Target) -> None:
        self._cabling, self._wiring, tables = cabling, cabling.wiring, cabling.wiring.tables
        self._board, self._simulator = Campaign(tables, target), Campaign(tables, CPython())
        self._drops = [c for c in self._board.checks if is_drop(c.title)]
        self.of_buses = list(self._of_buses())
        self.trials = [*self._of_wires(), *self._of_sensors(), *self.of_buses]

    def judge(self, trial: Trial) -> WireFinding:
        fault, due = trial.fault, trial.due
        checks = fault.checks[:1]
        if trial.like and checks:
            rehearsed = {
                check: self._simulator.judge(replace(fault, checks=(check,), cause=trial.like))
                for check in fault.checks
            }
            best = max(rehearsed, key=lambda check: _TELLING.index(rehearsed[check].verdict))
            checks, due = (best,), rehearsed[best].verdict if trial.is_same else due
        if not checks:
            return WireFinding(
                fault.name, "not detectable", "no test that can be run uses it", None
            )
        found = in_time(partial(self._board.judge, replace(fault, checks=checks)))
        return WireFinding(found.fault, found.verdict, found.because, due)

    def _of_wires(self) -> Iterator[Trial]:
        numbers = self._wiring.tables.numbering
        for wire in self._wiring.places:
            checks = self._checks_of(wire)
            if wire.kind == "servo":
                yield self._of_servo(wire, checks)
            for state in ("on", "off") if wire.kind in ("input", "output", "control") else ():
                is_on = state == "on"
                fault = Fault(f"{wire.name} stuck {state}", checks, partial(_stick, wire, is_on))
                if wire.kind == "control" or wire.element.removeprefix("lever") in numbers.levers:
                    yield Trial(fault, due=None if is_on else "right-side")
                elif wire.byte < numbers.wired and (wire.is_input or wire.mask == wire.value):
                    is_same = wire.is_input or not self._is_pulsed(wire)
                    yield Trial(
                        fault, partial(stick, wire, is_on), is_same and wire.name != "box.frame-out"
                    )
                else:
                    aspect = (
                        SHUNT
                        if self._wiring.heads[wire.element].signal.kind == "shunt"
                        else PROCEED
                    )
                    like = replace(
                        wire, role="proceed", byte=numbers.signals[wire.element], mask=aspect
                    )
                    yield Trial(fault, partial(stick, like, is_on))

    def _of_servo(self, wire: Wire, checks: tuple[Check, ...]) -> Trial:
        """An arm loses them while it is off, and points before they are thrown."""
        name, cause = f"{wire.name} has no pulses", partial(_stick, wire, False)
        routes = self._wiring.tables.control.routes.values()
        own = tuple(f"route {route.name}:" for route in routes if route.entry == wire.element)
        for check in (each for each in self._drops if wire.mask and each.title.startswith(own)):
            return Trial(Fault(name, (check,), cause, len(check.lines) - 2))
        to_reverse = sorted(checks, key=lambda check: "reverse" not in check.title)
        return Trial(Fault(name, tuple(to_reverse), cause))

    def _of_sensors(self) -> Iterator[Trial]:
        return (Trial(fault, fault.cause, True) for fault in self._board.faults_of_sensors())

    def _of_buses(self) -> Iterator[Trial]:
        """Each comes while a signal is off, and just before it should drop."""
        causes: dict[str, Callable[[Rig], None]] = {}
        for number, address in enumerate(self._cabling.addresses):
            chip = f"{'pca' if address >= PCA_ADDRESS else 'mcp'}{address & 7}"
            causes[f"{chip} loses its supply"] = partial(_power_chip, number, False)
            causes[f"{chip} is reset"] = partial(_power_chip, number, True)
        for level, word in enumerate(("low", "high")) if "chain" in self._wiring.buses else ():
            causes[f"chain.data-in is stuck {word}"] = partial(_hold_chain, level)
        checks = tuple(self._drops[:1] or self._board.checks[:1])
        step = max(len(checks[0].lines) - 2, 0) if checks else 0
        for name, cause in causes.items():
            yield Trial(Fault(name, checks, cause, step), due="detected")
        for line in self._wiring.lines:
            cut = partial(_cut_link, line)
            yield Trial(
                Fault(f"the link of {line} is cut", self._board.about(line), cut), cut, True
            )

    def _checks_of(self, wire: Wire) -> tuple[Check, ...]:
        numbers, checks = self._wiring.tables.numbering, self._board.checks
        if (lever := wire.element.removeprefix("lever")) in numbers.levers:
            return self._board.about(f"lever {lever}")
        if wire.element in numbers.routes:
            return tuple(c for c in checks if c.title.startswith(f"route {wire.element}:"))
        if wire.element == "box" or (wire.byte == BOX and wire.kind in ("input", "output")):
            return self._board.about_the_box()
        uses = (c for c in checks if f"occupy {quoted(wire.element)}" in c.lines)
        return self._board.about(wire.element) or tuple(uses)[:_MOST_TRIED]

    def _is_pulsed(self, wire: Wire) -> bool:
        drive = self._wiring.drives.get(wire.element)
        return bool(drive and drive.drive == "solenoid")


def is_drop(title: str) -> bool:
    """A test that ends with a signal dropped at once, by a vehicle or by points."""
    return bool(re.search(r": (section|a vehicle foul on|points) .* drops? it$", title))


def _stick(wire: Wire, is_on: bool, rig: Rig) -> None:
    cast(PinRig, rig).stick(wire, on=is_on)


def _power_chip(number: int, is_on: bool, rig: Rig) -> None:
    cast(PinRig, rig).wired.fixture.power_chip(number, on=is_on)
    rig.run(_NOTICING_MS)


def _hold_chain(level: int, rig: Rig) -> None:
    cast(PinRig, rig).wired.fixture.hold_chain(level)
    rig.run(_NOTICING_MS)


def _cut_link(line: str, rig: Rig) -> None:
    rig.links.faults[line].is_on = False
