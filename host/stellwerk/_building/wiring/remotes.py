"""Reads the wires of a board file that are on buses."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.addresses import (
    EXAMPLES,
    LAST_NODE,
    Address,
    Bus,
    bus_in,
    objection,
    parse_address,
)
from stellwerk._building.wiring.boards import Board
from stellwerk._building.wiring.bus_schema import (
    CmriKeys,
    DccExKeys,
    MqttKeys,
    NodeKeys,
    is_serial_port,
)
from stellwerk._building.wiring.wires import Wire
from stellwerk._common.mistakes import Mistake, shortened, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk_fw.rules import codes

_Key = tuple[str, str]
_POWER = ("box", "track-power")
_ASPECT_BITS = codes.PROCEED | codes.NEXT_CLEAR | codes.DIVERGING | codes.SHUNT
_IN_THE_LAYOUT = {
    "clear": "track_circuit",
    "detect-normal": "detection",
    "detect-reverse": "detection",
    "stop-proved": "proving",
}


@dataclass(frozen=True)
class Remotes:
    addresses: dict[Wire, Address] = field(default_factory=dict)
    dcc_ex: DccExKeys = field(default_factory=DccExKeys)
    cmri: CmriKeys = field(default_factory=CmriKeys)
    nodes: dict[int, NodeKeys] = field(default_factory=dict)
    mqtt: MqttKeys = field(default_factory=MqttKeys)

    @property
    def buses(self) -> list[Bus]:
        return sorted({address.bus for address in self.addresses.values()})

    def on(self, bus: Bus) -> dict[Wire, Address]:
        return {wire: each for wire, each in self.addresses.items() if each.bus == bus}

    def at(self, bus: Bus) -> str:
        return (self.dcc_ex.at if bus == "dcc-ex" else getattr(self, bus).at) or ""

    def topic(self, address: Address) -> str:
        return self.mqtt.topic(address.kind, str(address.name))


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
        file, top = self._file, self._top
        cmri = file.validate(CmriKeys, ("cmri",), top.get("cmri", {})) or CmriKeys(at="-")
        remotes = Remotes(
            {},
            file.validate(DccExKeys, ("dcc-ex",), top.get("dcc-ex", {})) or DccExKeys(at="-"),
            cmri,
            self._nodes(cmri),
            file.validate(MqttKeys, ("mqtt",), top.get("mqtt", {})) or MqttKeys(at="-"),
        )
        has_station = any(each.bus == "dcc-ex" for each in self._listed.values())
        if has_station and _POWER in wires and _POWER not in self._named:
            self._listed[_POWER] = Address("dcc-ex", "power", "A")
        owners: dict[object, str] = {
            Address("dcc-ex", "sensor", number): "`canaries`" for number in remotes.dcc_ex.canaries
        }
        for key, address in self._listed.items():
            if key not in wires:
                names = [wire.name for wire in wires.values()]
                file.blame(
                    ("pins", *key), "this unit has no such wire", suggestion(".".join(key), names)
                )
                continue
            claimed = remotes.topic(address) if address.bus == "mqtt" else address
            cause = objection(wires[key], address) or _beyond_node(address, remotes)
            if cause:
                file.blame(("pins", *key), f"{address} {cause}", f"Write {EXAMPLES[address.bus]}.")
            elif claimed in owners:
                cause = f"{address} is already used by {owners[claimed]}"
                file.blame(("pins", *key), cause, "Each wire needs an address of its own.")
            owners[claimed], remotes.addresses[wires[key]] = wires[key].name, address
        for bus in remotes.buses:
            self._check_place(bus, remotes.at(bus), board)
        if remotes.dcc_ex.halt and not has_station:
            file.blame(("dcc-ex", "halt"), "no wire is on the station", "Put one there.")
        for key, wire in wires.items() if board.is_computer else ():
            if not (wire.is_optional or key in self._named or key in self._listed):
                self._miss(wire)
        return remotes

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
                self._file.blame(("pins", element, role), cause, f"Write {EXAMPLES[bus]}.")
        return left

    def _nodes(self, keys: CmriKeys) -> dict[int, NodeKeys]:
        nodes = {each.node: NodeKeys() for each in self._listed.values() if each.bus == "cmri"}
        for name, table in keys.node.items():
            key = ("cmri", "node", name)
            node = self._file.validate(NodeKeys, key, table) or NodeKeys()
            if name not in map(str, range(LAST_NODE + 1)):
                self._file.blame(key, "is no node's address", f"Give from 0 to {LAST_NODE}.")
            elif bool(node.cards) != node.type.endswith("usic"):
                cause = "has no `cards`" if not node.cards else "only a USIC or SUSIC has `cards`"
                self._file.blame(key, cause, 'Write: { type = "susic", cards = "IOO" }')
            elif int(name) in nodes:
                nodes[int(name)] = node
        return dict(sorted(nodes.items()))

    def _check_place(self, bus: Bus, at: str, board: Board) -> None:
        if board.is_computer and not at:
            example = "/dev/ttyUSB0" if bus == "cmri" else "192.168.1.20"
            self._file.blame(
                (bus,), "does not say where it is", f'Below [{bus}], write: at = "{example}"'
            )
        elif board.is_computer and bus == "mqtt" and is_serial_port(at):
            self._file.blame((bus, "at"), "is a serial port", "Name the broker's host.")
        elif not board.is_computer and bus not in board.buses:
            cause = f"cannot be worked from this board, the {board.title}"
            self._file.blame((bus,), cause, 'Write board = "computer".')
        elif not board.is_computer and at:
            cause = f"is for a computer: the {board.title} has the bus on its UART"
            self._file.blame((bus, "at"), cause, 'Remove it, or write board = "computer".')

    def _miss(self, wire: Wire) -> None:
        kind = {"drive": "turnout 1", "aspect": "signal 101"}.get(wire.role)
        kind = kind or ("sensor 7" if wire.is_input else "accessory 5")
        fix = f'Below [pins], write a line like: {wire.name} = "dcc-ex {kind}"'
        if key := _IN_THE_LAYOUT.get(wire.role):
            fix += f"; or, in the layout, {key} = false"
        self._file.blame(("pins", wire.element, wire.role), "has no address", fix)


def _beyond_node(address: Address, remotes: Remotes) -> str:
    bits = 8 * remotes.nodes[address.node].bytes_of(address.kind) if address.bus == "cmri" else None
    return (
        f"is past the {bits} of its node" if bits is not None and int(address.name) > bits else ""
    )


def remote_warnings(file: TomlFile, remotes: Remotes, tables: BoxTables) -> Iterator[Mistake]:
    layout, station = tables.control.layout, remotes.on("dcc-ex")
    detectors = [address for wire, address in station.items() if wire.role == "clear"]
    if detectors and not layout.rules.power_input:
        cause = "with the track's power off, detectors read free and decoders hear nothing"
        yield file.mistake(("dcc-ex",), cause, "In the layout's [rules], write: power_input = true")
    if not (remotes.dcc_ex.canaries or all(each.is_inverted for each in detectors)):
        cause = "the sensors of a dead expander read inactive, which here is free track"
        yield file.mistake(
            ("dcc-ex",), cause, "Tie one pin of each low, and list those in `canaries`."
        )
    if remotes.on("mqtt") and not (remotes.mqtt.wills or remotes.mqtt.heartbeats):
        cause = "a node that dies leaves its sensors as they last were"
        yield file.mistake(("mqtt",), cause, "List its topic in `heartbeats` or `wills`.")
    least_ms = 0
    for wire, address in remotes.addresses.items():
        if wire.role.startswith("detect-"):
            least_ms = max(least_ms, 3 * _round_ms(remotes) if address.bus == "cmri" else 200)
        if (
            wire.role == "drive"
            and address.bus == "cmri"
            and not layout.points[wire.element].detection
        ):
            cause = "one bit cannot leave points as they lie, so they go to normal at switch-on"
            fix = "Give `drive-normal` and `drive-reverse` a bit each."
            yield file.mistake(("pins", wire.element, wire.role), cause, fix)
    if layout.timing.trail_ms < least_ms:
        cause = "a bus makes a contact's bounce seem longer, and so perhaps a cut-through"
        fix = f"In the layout's [timing], write: trail_ms = {min(least_ms, 2000)}"
        yield file.mistake(("pins",), cause, fix)


def _round_ms(remotes: Remotes) -> int:
    """To send to every node and poll it: three frames of six bytes and their bodies."""
    sizes = (
        18 + each.bytes_of("input") + each.bytes_of("output") for each in remotes.nodes.values()
    )
    return 10 + sum(sizes) * 11_000 // remotes.cmri.baud
