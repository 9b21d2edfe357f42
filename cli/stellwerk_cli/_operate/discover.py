"""`stellwerk discover`."""

import json
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path

from stellwerk._building.board_files.reader import usual_board_file
from stellwerk._building.tables.box import pack_tables
from stellwerk._building.wiring.bus_schema import DCC_EX_PORT, host_and_port, is_serial_port
from stellwerk._building.wiring.schema import FORMAT
from stellwerk._building.wiring.wires import simulated_wires
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._describing.control.derive import read_control_table
from stellwerk._operating.serving.discovery import Station
from stellwerk_cli._common.output import print_json

# Each should make its sensor active, or its turnout thrown.
_ACTIONS = {
    "clear": "Put a vehicle on {}",
    "drive": "Move points {} from normal to reverse with a throttle",
}
_WHOLE = {"drive-normal": "drive", "proceed": "aspect", "shunt": "aspect"}
_KINDS = {"drive": "turnout", "aspect": "signal"}


def discover_station(at: str, baud: int, layout: Path | None, *, once: bool, as_json: bool) -> None:
    try:
        is_serial_port(at) or host_and_port(at, DCC_EX_PORT)
    except ValueError as error:
        fix = "Write it like 192.168.4.1:2560, /dev/ttyACM0 or COM3."
        raise BadInputError(Mistake(printable(at), str(error), fix)) from None
    wires = list(_needed(layout)) if layout else []
    with closing(Station(at, baud)) as station:
        lines = list(station.changes())
        if as_json:
            print_json(asdict(station.inventory))
            return
        print(station.inventory.station)
        lines.sort(key=lambda line: (line.split()[0], int(line.split()[1])))
        print("\n".join(lines or ["It has no sensors and no turnouts."]), flush=True)
        if layout:
            _write_board_file(station, at, usual_board_file(layout, onboard=False), wires)
        elif not once:
            print("Changes follow. Ctrl-C ends it.", flush=True)
            with suppress(KeyboardInterrupt):
                _watch(station)


def _watch(station: Station) -> None:
    while True:
        for message in station.messages(1.0):
            for line in station.note(message):
                print(line, flush=True)
        for line in station.changes():
            print(line, flush=True)


def _needed(layout: Path) -> Iterator[tuple[str, str, str]]:
    """The element, role and kind of address of each wire that cannot be left out."""
    tables = pack_tables(read_control_table(layout))
    if (path := usual_board_file(layout, onboard=False)).exists():
        raise BadInputError(Mistake(str(path), "is there already", "Move it away first."))
    seen = {("box", "track-power")}
    for wire in simulated_wires(tables, "arm"):
        key = wire.element, _WHOLE.get(wire.role, wire.role)
        if not (wire.is_optional or key in seen or wire.role == "drive-reverse"):
            seen.add(key)
            yield *key, _KINDS.get(key[1], "sensor" if wire.is_input else "accessory")


def _write_board_file(
    station: Station, at: str, path: Path, wires: list[tuple[str, str, str]]
) -> None:
    print("\nFor each wire, do what is asked and press Enter. Or type its number; or - to skip it.")
    lines = [f"format = {FORMAT}", 'board = "computer"', "", "[dcc-ex]", f"at = {json.dumps(at)}"]
    lines += "", "[pins]"
    addresses: dict[tuple[str, str], str] = {}
    with suppress(EOFError, KeyboardInterrupt):
        for element, role, kind in wires:
            addresses[element, role] = _ask(station, element, role, kind)
    for element, role, kind in wires:
        name = (
            element
            if re.fullmatch(r"[\w-]+", element, re.ASCII)
            else json.dumps(element, ensure_ascii=False)
        )
        number = addresses.get((element, role))
        lines.append(f'{"" if number else "# "}{name}.{role} = "dcc-ex {kind} {number or "?"}"')
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write("\n".join([*lines, ""]))
    except OSError as error:
        print("\n".join(map(printable, lines)))
        raise BadInputError(Mistake(str(path), f"cannot be written: {error.strerror}")) from None
    skipped = len(wires) - sum(map(bool, addresses.values()))
    print(printable(f"Wrote {path}." + f" Fill in its {skipped} lines with a ?." * bool(skipped)))


def _ask(station: Station, element: str, role: str, kind: str) -> str:
    """Its number, and perhaps ` inverted`; or nothing."""
    action = _ACTIONS.get(
        role, f"Make {{}}.{role} come on" if kind == "sensor" else "The address of {}"
    )
    while True:
        list(station.changes())
        before = station.inventory.copy()
        typed = input(printable(f"{element}.{role}: {action.format(element)}: ")).strip()
        if typed == "-" or re.fullmatch(r"\d{1,5}( inverted)?", typed, re.ASCII):
            return typed.strip("-")
        list(station.changes())
        old, new = (getattr(each, f"{kind}s", {}) for each in (before, station.inventory))
        changed = [number for number, is_on in new.items() if old.get(number) != is_on]
        if len(changed) == 1 and not typed:
            found = f"{changed[0]}" + " inverted" * (not new[changed[0]])
            print(f"That is {kind} {found}.")
            return found
        print(
            f"{len(changed)} have changed, not one. Try again." if new else "Type a number, or -."
        )
