"""`stellwerk discover`."""

import json
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from stellwerk._building.board_files.buses import carried_by
from stellwerk._building.board_files.reader import usual_board_file
from stellwerk._building.tables.box import pack_tables
from stellwerk._building.wiring.schema import FORMAT
from stellwerk._building.wiring.wires import simulated_wires
from stellwerk._buses.addresses import Carries
from stellwerk._buses.discovery import Explorer
from stellwerk._buses.interface import Bus
from stellwerk._buses.places import host_and_port, is_serial_port
from stellwerk._buses.registry import BUSES, USUAL_BUS, bus_in
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._describing.control.derive import read_control_table
from stellwerk_cli._common.output import print_json

# Each should make its sensor active, or its turnout thrown.
_ACTIONS = {
    "clear": "Put a vehicle on {}",
    "spot": "Put a vehicle over the sensor at joint {}",
    "treadle": "Put a vehicle on treadle {}",
    "drive": "Move points {} from normal to reverse with a throttle",
}
_WHOLE = {"drive-normal": "drive", "proceed": "aspect", "shunt": "aspect"}


class _Wire(NamedTuple):
    element: str
    role: str
    carries: Carries


def discover_station(
    name: str | None, at: str, baud: int, layout: Path | None, *, once: bool, as_json: bool
) -> None:
    bus = USUAL_BUS if name is None else bus_in(name)
    if not (bus and bus.explorer):
        names = " or ".join(each.name for each in BUSES.values() if each.explorer)
        cause = "this bus cannot be asked what it has" if bus else "there is no such bus"
        raise BadInputError(Mistake("--bus", cause, f"Write {names}."))
    try:
        is_serial_port(at) or host_and_port(at, bus.usual_port)
    except ValueError as error:
        fix = f"Write it like {bus.usual_place}, /dev/ttyACM0 or COM3."
        raise BadInputError(Mistake(printable(at), str(error), fix)) from None
    wires = list(_needed(layout)) if layout else []
    with closing(bus.explorer(at, baud)) as station:
        lines = list(station.changes())
        if as_json:
            print_json(asdict(station.inventory))
            return
        print(station.inventory.station)
        lines.sort(key=lambda line: (line.split()[0], [*map(int, re.findall(r"\d+", line))]))
        print("\n".join(lines or ["It has no sensors and no turnouts."]), flush=True)
        if layout:
            _write_board_file(bus, station, at, usual_board_file(layout, onboard=False), wires)
        elif not once:
            print("Changes follow. Ctrl-C ends it.", flush=True)
            with suppress(KeyboardInterrupt):
                _watch(station)


def _watch(station: Explorer) -> None:
    while True:
        for line in chain(station.news(1.0), station.changes()):
            print(line, flush=True)


def _needed(layout: Path) -> Iterator[_Wire]:
    """The wires that cannot be left out."""
    tables = pack_tables(read_control_table(layout))
    if (path := usual_board_file(layout, onboard=False)).exists():
        raise BadInputError(Mistake(str(path), "is there already", "Move it away first."))
    seen = {("box", "track-power")}
    for wire in simulated_wires(tables, "arm"):
        key = wire.element, _WHOLE.get(wire.role, wire.role)
        if not (wire.is_optional or key in seen or wire.role == "drive-reverse"):
            seen.add(key)
            yield _Wire(*key, carried_by(key[1], is_input=wire.is_input))
    yield from (_Wire(name, "treadle", "input") for name in tables.control.layout.treadles)


def _write_board_file(
    bus: type[Bus], station: Explorer, at: str, path: Path, wires: list[_Wire]
) -> None:
    print("\nFor each wire, do what is asked and press Enter. Or type its number; or - to skip it.")
    lines = [
        f"format = {FORMAT}",
        'board = "computer"',
        "",
        f"[{bus.name}]",
        f"at = {json.dumps(at)}",
    ]
    lines += "", "[pins]"
    addresses: dict[_Wire, str] = {}
    with suppress(EOFError, KeyboardInterrupt):
        for wire in wires:
            addresses[wire] = _ask(bus, station, wire)
    for wire in wires:
        element, role, carries = wire
        name = (
            element
            if re.fullmatch(r"[\w-]+", element, re.ASCII)
            else json.dumps(element, ensure_ascii=False)
        )
        found = addresses.get(wire)
        words = found or f"{bus.kind_for(carries)} ?"
        lines.append(f'{"" if found else "# "}{name}.{role} = "{bus.name} {words}"')
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join([*lines, ""]))
    except OSError as error:
        print("\n".join(map(printable, lines)))
        raise BadInputError(Mistake(str(path), f"cannot be written: {error.strerror}")) from None
    skipped = len(wires) - sum(map(bool, addresses.values()))
    print(printable(f"Wrote {path}." + f" Fill in its {skipped} lines with a ?." * bool(skipped)))


def _ask(bus: type[Bus], station: Explorer, wire: _Wire) -> str:
    """Its address after the bus's name; or nothing."""
    element, role, carries = wire
    kind = bus.kind_for(carries)
    action = _ACTIONS.get(
        role, f"Make {{}}.{role} come on" if carries == "input" else "The address of {}"
    )
    while True:
        list(station.changes())
        before = _states(station, carries, kind)
        typed = input(printable(f"{element}.{role}: {action.format(element)}: ")).strip()
        if typed == "-":
            return ""
        if found := re.fullmatch(r"([a-z]+ )?(\d{1,5}(:\d)?( inverted)?)", typed, re.ASCII):
            own = (found[1] or kind).strip()
            if bus.kinds.get(own) == bus.kinds[kind]:
                return f"{own} {found[2]}"
        list(station.changes())
        after = _states(station, carries, kind)
        changed = [words for words, is_on in after.items() if before.get(words) != is_on]
        if len(changed) == 1 and not typed:
            words = changed[0] + " inverted" * (not after[changed[0]])
            print(f"That is {words}.")
            return words
        print(
            f"{len(changed)} have changed, not one. Try again." if after else "Type a number, or -."
        )


def _states(station: Explorer, carries: Carries, kind: str) -> dict[str, bool]:
    inventory = station.inventory
    if carries == "turnout":
        return {f"{kind} {number}": is_on for number, is_on in inventory.turnouts.items()}
    sensors = inventory.sensors.items() if carries == "input" else ()
    return {key if isinstance(key, str) else f"{kind} {key}": is_on for key, is_on in sensors}
