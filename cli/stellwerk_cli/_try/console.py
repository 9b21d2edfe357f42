"""`stellwerk console`: scenario statements, typed one at a time."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import Mistake, printable
from stellwerk._common.text import tidy
from stellwerk._describing.control.derive import read_control_table
from stellwerk._operating.commands.reader import names_of
from stellwerk._operating.commands.words import Names, SlipError, split
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.reader import Statement
from stellwerk._simulating.scenario.runner import perform
from stellwerk._simulating.scenario.statements import read_statement, summary
from stellwerk_cli._common.errors import BAD_INPUT, FAILED
from stellwerk_cli._common.output import unchecked_note
from stellwerk_cli._common.target import open_target


def run_console(path: Path, on: str) -> int:
    """Fed from a file or a pipe, it ends with the status that `run` would give."""
    tables = pack_tables(read_control_table(path))
    names, worst = names_of(tables), 0
    with Rig(tables, open_target(on)) as rig:
        rig.listeners.append(print)
        print(f"{rig.layout.name}. The firmware runs on {rig.box.interpreter}.")
        if note := unchecked_note(rig.layout):
            print(note)
        print("Time passes only when you `wait`. Try `help`, `routes`, `status` or `quit`.")
        for number, line in enumerate(_typed_lines(), 1):
            if line.strip().lower() in ("quit", "exit"):
                break
            worst = max(worst, _obey(rig, names, number, line))
            if rig.violation:
                return FAILED
    return 0 if sys.stdin.isatty() else worst


def _typed_lines() -> Iterator[str]:
    at_terminal = sys.stdin.isatty()
    if at_terminal:
        with suppress(ImportError):
            import readline  # noqa: F401 - importing it gives input() history and editing
    elif reconfigure := getattr(sys.stdin, "reconfigure", None):
        reconfigure(errors="replace")
    with suppress(EOFError):
        while True:
            yield tidy(input("> " if at_terminal else ""))


def _obey(rig: Rig, names: Names, number: int, line: str) -> int:
    try:
        words = split(line)
        if not words:
            return 0
        if len(words) == 1 and words[0].lower() in _ENQUIRIES:
            print("\n".join(_ENQUIRIES[words[0].lower()](rig)))
            return 0
        step = read_statement(words, names)
    except SlipError as slip:
        print(Mistake("console", slip.cause, slip.fix, number), file=sys.stderr)
        return BAD_INPUT
    failure = perform(rig, Statement(number, line, step))
    if failure and not failure.seen.startswith("it is refused"):  # an event has said so
        print(printable(f"Failed. Expected {failure.expected}; seen: {failure.seen}"))
    return FAILED if failure else 0


def _help(_: Rig) -> Iterator[str]:
    yield from (f"{pattern:<44}  # {meaning}" for pattern, meaning in summary())
    yield "status, routes, log, help, quit"


def _status(rig: Rig) -> Iterator[str]:
    status, layout = rig.status, rig.layout
    groups = {
        "signals": [f"{name} {status.aspect(name)}" for name in layout.signals],
        "points": [f"{p} {status.points(p)} ({status.indicator(p)})" for p in layout.points],
        "occupied": [name for name in layout.sections if status.occupancy(name) != "clear"],
        "locked": [name for name in layout.sections if status.section(name) == "locked"],
        "held": [name for name in rig.tables.control.routes if status.route(name) == "held"],
        "trains": [f"{n} on {t.body.ways[-1].piece.name}" for n, t in rig.railway.trains.items()],
        "counted": [
            f"resets {status.resets}",
            f"emergency releases {status.emergency_releases}",
            f"timed cancels {status.timed_cancels}",
        ],
    }
    yield f"{'time':<9} {rig.now_ms / 1000:.2f} s, bell {'on' if status.bell else 'off'}"
    if status.starting_up:
        yield f"{'':<9} in the start-up hold, which lasts {layout.timing.hold_s:g} s"
    yield from (f"{label:<9} {', '.join(items) or 'none'}" for label, items in groups.items())


def _routes(rig: Rig) -> Iterator[str]:
    yield ", ".join(rig.tables.control.routes) or "none"


def _log(rig: Rig) -> Iterator[str]:
    yield from (f"{entry.seconds:6} s after start-up  {entry.notice}" for entry in rig.box.log())


_ENQUIRIES = {"help": _help, "?": _help, "status": _status, "routes": _routes, "log": _log}
