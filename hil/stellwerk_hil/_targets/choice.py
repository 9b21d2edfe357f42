"""Turns `--on` and the options that go with it into a target."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from stellwerk._common.mistakes import BadInputError, Mistake, shortened, suggestion
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.micropython import MicroPython, find_micropython
from stellwerk._simulating.rig.target import Target

if TYPE_CHECKING:
    from stellwerk_hil._targets.wired import Wired

_NAMES = ("cpython", "micropython", "emulator")


@dataclass(frozen=True)
class BenchOptions:
    fixture: str | None = None
    board: Path | None = None
    train: str | None = None
    lockstep: bool = False


def choose_target(name: str, options: BenchOptions | None = None) -> Target:
    options = options or BenchOptions()
    if options.fixture:
        return choose_wired(name, options.fixture, options)
    if options.board or options.train:
        fix = "Name the fixture's port with --fixture."
        raise BadInputError(Mistake("--board and --train", "are for a board on the fixture", fix))
    if is_port(name):
        from stellwerk_hil._targets.port import SerialPort

        return SerialPort(name, lockstep=options.lockstep)
    if name.lower() not in _NAMES:
        cause = f"{shortened(name)} is not something that can run the firmware"
        raise BadInputError(Mistake("--on", cause, suggestion(name, (*_NAMES, "a port"))))
    if name.lower() == "cpython":
        return CPython()
    if name.lower() == "emulator":
        from stellwerk_hil._targets.emulator import Emulator

        return Emulator()
    if command := find_micropython():
        return MicroPython(command)
    target = CPython()
    target.notice = "No MicroPython can be started on this machine, so CPython runs the firmware."
    return target


def is_port(name: str) -> bool:
    return bool(re.fullmatch(r"(?i)/.+|(\\\\\.\\)?com\d+", name))


def choose_wired(name: str, fixture: str, options: BenchOptions) -> "Wired":
    if options.lockstep:
        cause = "is not possible on the fixture, where the board keeps its own time"
        raise BadInputError(Mistake("--lockstep", cause, "Leave it out."))
    if name.lower() == fixture.lower() == "emulator":
        from stellwerk_hil._targets.two_emulators import TwoEmulators

        return TwoEmulators(options.board, options.train)
    if name == fixture or not (is_port(name) and is_port(fixture)):
        fix = "Name two serial ports, or write emulator for both."
        raise BadInputError(Mistake("--on and --fixture", "do not go together", fix))
    from stellwerk_hil._targets.wired import TwoPorts

    return TwoPorts(name, fixture, options.board, options.train)
