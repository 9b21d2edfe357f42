"""Reads the wires of a board file that are on buses."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

from stellwerk._building.board_files.addresses import addresses_in, is_on_a_bus
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.boards import Board
from stellwerk._building.wiring.remotes import Remotes
from stellwerk._building.wiring.wires import Wire
from stellwerk._buses.addresses import ASPECT_NUMBERS, Address, Carries
from stellwerk._buses.interface import Bus
from stellwerk._buses.registry import BUSES, USUAL_BUS
from stellwerk._common.mistakes import Mistake, suggestion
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
        self._listed: dict[_Key, list[Address]] = {}
        self._named: set[_Key] = set()
        self.pins = top.get("pins", {})
        if isinstance(self.pins, dict):
            self.pins = {name: self._take(name, roles) for name, roles in self.pins.items()}

    def decoders(self) -> dict[str, set[str]]:
        """The signals with an `aspect`, each with the aspects for which it is not sent stop."""
        return {
            name: ASPECT_NUMBERS.keys()
            - {"stop"}
            - _shown_as_stop(self._listed.get((name, role), []))
            for name, role in self._named
            if role == "aspect"
        }

    def has_named(self, element: str, role: str) -> bool:
        return (element, role) in self._named

    def relays(self) -> set[str]:
        return {name for name in self.decoders() if (name, "proceed") in self._named}

    def wires_for(self, tables: BoxTables, wires: list[Wire], board: Board) -> list[Wire]:
        """A `drive` or an `aspect` takes the place of the outputs of its points or signal.

        Only a `proceed` that is asked for stays beside an `aspect`.
        """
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
        kept = {(name, "proceed") for name in self.relays()}
        replaced = {w for key in whole for w in worked[key] if (w.element, w.role) not in kept}
        return [wire for wire in wires if wire not in replaced] + list(whole.values())

    def read(self, wires: dict[_Key, Wire], board: Board) -> Remotes:
        file, addresses, buses = self._file, dict[Wire, Address](), dict[str, Bus]()
        owners: dict[Hashable, str] = {}
        for name, kind in BUSES.items():
            own = [each for listed in self._listed.values() for each in listed if each.bus == name]
            bus = buses[name] = kind(file, self._top.get(name, {}), own)
            owners |= bus.own_claims()
            if own and bus.usual_power and _POWER in wires and _POWER not in self._named:
                self._listed.setdefault(_POWER, [bus.usual_power])
        for key, listed in self._listed.items():
            if key not in wires:
                names = [wire.name for wire in wires.values()]
                file.blame(
                    ("pins", *key), "this unit has no such wire", suggestion(".".join(key), names)
                )
                continue
            if listed[1:] and wires[key].is_input and key[1] != "clear":
                cause = "only an output, or a section's `clear`, can have several addresses"
                file.blame(("pins", *key), cause, "Give one.")
            for count, address in enumerate(listed):
                wire, bus = _twin_of(wires[key], count), buses[address.bus]
                claimed = bus.claim(address)
                if cause := _objection(wire, address) or bus.objection(address):
                    file.blame(("pins", *key), f"{address} {cause}", f"Write {bus.examples}.")
                elif claimed in owners:
                    cause = f"{address} is already used by {owners[claimed]}"
                    file.blame(("pins", *key), cause, "Each wire needs an address of its own.")
                owners[claimed], addresses[wire] = wire.name, address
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
            if is_on_a_bus(role, text):
                self._listed[element, role] = addresses_in(
                    self._file, ("pins", element, role), text
                )
            else:
                left[role] = text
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


def _shown_as_stop(addresses: list[Address]) -> set[str]:
    return {
        aspect
        for each in addresses
        for table in (each.orders or each.aspects,)
        for aspect, sent in table.items()
        if sent == table.get("stop")
    }


def _twin_of(wire: Wire, count: int) -> Wire:
    """Each detector of a section has a bit of its own."""
    return replace(wire, twin=count, mask=wire.mask << count if wire.is_input else wire.mask)


def carried_by(role: str, *, is_input: bool) -> Carries:
    if role == "drive":
        return "turnout"
    return "aspect" if role == "aspect" else "input" if is_input else "output"


def _objection(wire: Wire, address: Address) -> str:
    if wire.role.startswith("wheel-"):
        return "is on a bus, which is too slow to count axles"
    if wire.kind not in ("input", "control", "spot", "treadle", "output"):
        return "is on a bus, and this wire needs a pin"
    if wire.is_input and address.carries == "turnout":
        return "only echoes what it was told, so it is no detection: that needs a sensor"
    if wire.is_input != address.is_input:
        return "is an output" if wire.is_input else "is an input"
    if (address.carries == "power") > (wire.name == "box.track-power"):
        return "is only for box.track-power"
    if address.orders:
        return ""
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
        if wire.role.startswith(("detect-", "at-")):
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
