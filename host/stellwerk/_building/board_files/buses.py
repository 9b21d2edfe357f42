"""Reads the wires of a board file that are on buses."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.boards import Board
from stellwerk._building.wiring.remotes import Remotes
from stellwerk._building.wiring.wires import Wire
from stellwerk._buses.addresses import Address, Carries
from stellwerk._buses.interface import Bus
from stellwerk._buses.registry import BUSES, USUAL_BUS, bus_in, parse_address
from stellwerk._common.mistakes import Mistake, shortened, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk_fw.rules import codes

_Key = tuple[str, str]
_POWER = ("box", "track-power")
_ASPECT_BITS = codes.PROCEED | codes.NEXT_CLEAR | codes.DIVERGING | codes.SHUNT
_EXAMPLE_NUMBERS = {"turnout": 1, "aspect": 101, "input": 7, "output": 5}
_IN_THE_LAYOUT = {
    "clear": "track_circuit",
    "detect-normal": "detection",
    "detect-reverse": "detection",
    "stop-proved": "proving",
}


class RemoteReader:
    """`pins` is what is left of the file's table of that name."""

    def __init__(self, file: TomlFile, top: dict[str, Any]) -> None:
        self._file, self._top = file, top
        self._listed: dict[_Key, Address] = {}
        self._named: set[_Key] = set()
        self.pins = top.get("pins", {})
        if isinstance(self.pins, dict):
            self.pins = {name: self._take(name, roles) for name, roles in self.pins.items()}

    def wires_for(self, tables: BoxTables, wires: list[Wire], board: Board) -> list[Wire]:
        """A `drive` or an `aspect` takes the place of the outputs of its points or signal."""
        numbers, whole = tables.numbering, dict[_Key, Wire]()
        worked: dict[_Key, list[Wire]] = {}
        for wire in (wire for wire in wires if not wire.is_input):
            if wire.role.startswith("drive-") or (wire.kind == "servo" and not wire.mask):
                worked.setdefault((wire.element, "drive"), []).append(wire)
            elif wire.byte >= numbers.first_signal:
                worked.setdefault((wire.element, "aspect"), []).append(wire)
        for (name, role), own in worked.items():
            is_unlisted = self._named.isdisjoint((name, wire.role) for wire in own)
            if (name, role) not in self._named and not (board.is_computer and is_unlisted):
                continue
            whole[name, role] = (
                Wire(name, role, "output", "its aspect", numbers.signals[name], _ASPECT_BITS)
                if role == "aspect"
                else replace(
                    own[0],
                    role=role,
                    kind="output",
                    meaning="on or thrown is reverse",
                    mask=codes.BOTH,
                    value=codes.REVERSE,
                )
            )
        replaced = {wire for key in whole for wire in worked[key]}
        return [wire for wire in wires if wire not in replaced] + list(whole.values())

    def read(self, wires: dict[_Key, Wire], board: Board) -> Remotes:
        file, addresses, buses = self._file, dict[Wire, Address](), dict[str, Bus]()
        owners: dict[Hashable, str] = {}
        for name, kind in BUSES.items():
            own = [address for address in self._listed.values() if address.bus == name]
            bus = buses[name] = kind(file, self._top.get(name, {}), own)
            owners |= bus.own_claims()
            if own and bus.usual_power and _POWER in wires and _POWER not in self._named:
                self._listed.setdefault(_POWER, bus.usual_power)
        for key, address in self._listed.items():
            if key not in wires:
                names = [wire.name for wire in wires.values()]
                file.blame(
                    ("pins", *key), "this unit has no such wire", suggestion(".".join(key), names)
                )
                continue
            bus = buses[address.bus]
            claimed = bus.claim(address)
            if cause := _objection(wires[key], address) or bus.objection(address):
                file.blame(("pins", *key), f"{address} {cause}", f"Write {bus.examples}.")
            elif claimed in owners:
                cause = f"{address} is already used by {owners[claimed]}"
                file.blame(("pins", *key), cause, "Each wire needs an address of its own.")
            owners[claimed], addresses[wires[key]] = wires[key].name, address
        used = [buses[name] for name in sorted({each.bus for each in addresses.values()})]
        for bus in used:
            self._check_place(bus, board)
        for key, wire in wires.items() if board.is_computer else ():
            if not (wire.is_optional or key in self._named or key in self._listed):
                self._miss(wire)
        return Remotes(addresses, used)

    def _take(self, element: str, roles: object) -> object:
        if not isinstance(roles, dict):
            return roles
        left = {}
        for role, text in self._file.keywords(("pins", element), roles).items():
            self._named.add((element, role))
            if not (bus := bus_in(text)):
                left[role] = text
                continue
            try:
                self._listed[element, role] = parse_address(bus, str(text))
            except ValueError as error:
                cause = f"{shortened(text)} {error}"
                self._file.blame(("pins", element, role), cause, f"Write {bus.examples}.")
        return left

    def _check_place(self, bus: Bus, board: Board) -> None:
        if board.is_computer and not bus.at:
            fix = f'Below [{bus.name}], write: at = "{bus.example_place}"'
            self._file.blame((bus.name,), "does not say where it is", fix)
        elif not board.is_computer and bus.name not in board.buses:
            cause = f"cannot be worked from this board, the {board.title}"
            self._file.blame((bus.name,), cause, 'Write board = "computer".')
        elif not board.is_computer and bus.at:
            cause = f"is for a computer: the {board.title} has the bus on its UART"
            self._file.blame((bus.name, "at"), cause, 'Remove it, or write board = "computer".')

    def _miss(self, wire: Wire) -> None:
        carries = carried_by(wire.role, is_input=wire.is_input)
        example = f"{USUAL_BUS.name} {USUAL_BUS.kind_for(carries)} {_EXAMPLE_NUMBERS[carries]}"
        fix = f'Below [pins], write a line like: {wire.name} = "{example}"'
        if key := _IN_THE_LAYOUT.get(wire.role):
            fix += f"; or, in the layout, {key} = false"
        self._file.blame(("pins", wire.element, wire.role), "has no address", fix)


def carried_by(role: str, *, is_input: bool) -> Carries:
    if role == "drive":
        return "turnout"
    return "aspect" if role == "aspect" else "input" if is_input else "output"


def _objection(wire: Wire, address: Address) -> str:
    if wire.kind not in ("input", "control", "output"):
        return "is on a bus, and this wire needs a pin"
    if wire.is_input and address.carries == "turnout":
        return "only echoes what it was told, so it is no detection: that needs a sensor"
    if wire.is_input != address.is_input:
        return "is an output" if wire.is_input else "is an input"
    if (address.carries == "power") > (wire.name == "box.track-power"):
        return "is only for box.track-power"
    if (wire.role == "aspect") != (address.carries == "aspect"):
        return (
            "has only two states: give the signal's own wires in place of `aspect`"
            if wire.role == "aspect"
            else "takes a whole aspect, so it is only for a signal's `aspect`"
        )
    return "cannot be inverted" if address.is_inverted and address.carries == "aspect" else ""


def remote_warnings(file: TomlFile, remotes: Remotes, tables: BoxTables) -> Iterator[Mistake]:
    layout, buses = tables.control.layout, {bus.name: bus for bus in remotes.buses}
    for bus in remotes.buses:
        detectors = [address for wire, address in remotes.on(bus).items() if wire.role == "clear"]
        yield from bus.warnings(detectors, watches_power=layout.rules.power_input)
    least_ms = 0
    for wire, address in remotes.addresses.items():
        bus = buses[address.bus]
        if wire.role.startswith("detect-"):
            least_ms = max(least_ms, bus.bounce_ms())
        if wire.role == "drive" and not (
            bus.leaves_points_alone or layout.points[wire.element].detection
        ):
            cause = "one bit cannot leave points as they lie, so they go to normal at switch-on"
            fix = "Give `drive-normal` and `drive-reverse` a bit each."
            yield file.mistake(("pins", wire.element, wire.role), cause, fix)
    if layout.timing.trail_ms < least_ms:
        cause = "a bus makes a contact's bounce seem longer, and so perhaps a cut-through"
        fix = f"In the layout's [timing], write: trail_ms = {min(least_ms, 2000)}"
        yield file.mistake(("pins",), cause, fix)
