"""A run's wires over time."""

import re
from bisect import bisect_right
from typing import TextIO

from vcd import VCDWriter

from stellwerk._building.wiring.wires import Wire, simulated_wires
from stellwerk._simulating.scenario.runner import Result

# Each wire's first state, and then its changes: the time in ms, and whether it is on.
Waves = dict[Wire, list[tuple[int, bool]]]


def waves_of(result: Result) -> Waves:
    wires = simulated_wires(result.scenario.tables, "relays")
    waves: Waves = {wire: [] for wire in wires if wire.kind in ("input", "output")}
    for wire, wave in waves.items():
        for moment in result.trace:
            is_on = (moment.inputs if wire.is_input else moment.outputs)[
                wire.byte
            ] & wire.mask == wire.mask
            if not wave or wave[-1][1] != is_on:
                wave.append((moment.at_ms, is_on))
    return waves


def reactions(waves: Waves, within_ms: int) -> list[tuple[str, str, int]]:
    """For each signal that dropped: the input that last went off, the signal, and the delay."""
    losses = sorted(
        (at_ms, wire.name)
        for wire, wave in waves.items()
        if wire.is_input
        for at_ms, on in wave[1:]
        if not on
    )
    found = []
    for wire, wave in waves.items():
        for at_ms in (at_ms for at_ms, on in wave[1:] if wire.role == "proceed" and not on):
            index = bisect_right(losses, at_ms, key=lambda loss: loss[0]) - 1
            if index >= 0 and at_ms - losses[index][0] <= within_ms:
                found.append((losses[index][1], wire.name, at_ms - losses[index][0]))
    return found


def write_vcd(results: list[Result], file: TextIO) -> None:
    """Each run is a scope of its own, and all start at time 0."""
    with VCDWriter(file, timescale="1 ms", date="") as writer:
        changes = []
        for number, result in enumerate(results, 1):
            scope = f"{number}_{_word(result.scenario.title or result.scenario.path.stem)}"
            for wire, wave in waves_of(result).items():
                variable = writer.register_var(
                    [scope], _word(wire.name), "wire", size=1, init=wave[0][1]
                )
                changes += [(at_ms, variable, int(is_on)) for at_ms, is_on in wave[1:]]
        for at_ms, variable, value in sorted(changes, key=lambda change: change[0]):
            writer.change(variable, at_ms, value)


def _word(name: str) -> str:
    """VCD has no quoting, so anything but plain letters is spelled as its code."""
    return re.sub(r"[^A-Za-z0-9.-]", lambda found: f"_{ord(found[0]):x}_", name)
