"""Its addresses, its table in a board file, and JMRI's names for it."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from pydantic import Field

from stellwerk._buses.addresses import Address, Carries, whole_number
from stellwerk._buses.cmri.nodes import NodeKeys
from stellwerk._buses.interface import Bus, JmriThing, Uart
from stellwerk._buses.places import Place, baud_key, place_key
from stellwerk._common.toml import Table

_LAST_NODE = 127


class CmriKeys(Table):
    at: Place | None = place_key('a port like "/dev/ttyUSB0" or "COM3"')
    baud: int = baud_key(9600)
    node: dict[str, Any] = Field(default={}, description='Write: node.1 = { type = "cpnode" }')


class Cmri(Bus):
    """An address is a bit of a node, counted from 1."""

    name, label, title = "cmri", "C/MRI", "The C/MRI bus"
    examples = '"cmri 0 input 5" or "cmri 0 output 12"'
    example_place = usual_place = "/dev/ttyUSB0"
    import_notes = ("Each node is taken for an SMINI, unless you list it here.",)
    kinds: ClassVar[Mapping[str, Carries]] = {"input": "input", "output": "output"}
    steady_kinds = ("output",)
    leaves_points_alone = False
    uart = Uart(
        (1, 8, 9),
        "the driver of a 3.3 V four-wire RS-485 transceiver",
        "its receiver",
        "four-wire RS-485 transceiver, 3.3 V",
    )
    stop_bits = 2
    # Of a serial port that is reached over TCP.
    usual_port = 2560

    @classmethod
    def parse(cls, words: list[str], is_inverted: bool) -> Address:
        if len(words) != 3 or words[1].lower() not in cls.kinds:
            raise ValueError("is not a bit of a node")
        node = whole_number(words[0], 0, _LAST_NODE, "nodes")
        bit = whole_number(words[2], 1, 2048, "bits")
        return cls.address(words[1].lower(), bit, is_inverted, node=node)

    @classmethod
    def from_jmri(cls, thing: JmriThing, in_use: Iterable[type[Bus]]) -> str:
        is_one_bit = thing.setting("numBits") in ("", "1")
        is_steady = thing.setting("controlType") in ("", "0")
        found = re.fullmatch(r"(\d{1,3})[B:](\d{1,4})", thing.suffix) or re.fullmatch(
            r"(\d{0,3}?)(\d{1,3})", thing.suffix
        )
        if not (".cmri." in thing.hardware and is_one_bit and is_steady and found):
            return ""
        kind = {"sensor": "input", "turnout": "output"}.get(thing.kind)
        return f"{int(found[1] or 0)} {kind} {int(found[2])}" if kind else ""

    def read(self, table: object) -> None:
        file = self.file
        keys = file.validate(CmriKeys, (self.name,), table) or CmriKeys(at="-")
        self.at, self.baud = keys.at or "", keys.baud
        self._nodes = dict.fromkeys(sorted(each.node or 0 for each in self.addresses), NodeKeys())
        for name, own in keys.node.items():
            key = (self.name, "node", name)
            node = file.validate(NodeKeys, key, own) or NodeKeys()
            if name not in map(str, range(_LAST_NODE + 1)):
                file.blame(key, "is no node's address", f"Give from 0 to {_LAST_NODE}.")
            elif bool(node.cards) != node.type.endswith("usic"):
                cause = "has no `cards`" if not node.cards else "only a USIC or SUSIC has `cards`"
                file.blame(key, cause, 'Write: { type = "susic", cards = "IOO" }')
            elif int(name) in self._nodes:
                self._nodes[int(name)] = node

    def objection(self, address: Address) -> str:
        bits = 8 * self._nodes[address.node or 0].bytes_of(address.kind)
        return f"is past the {bits} of its node" if int(address.name) > bits else ""

    def bounce_ms(self) -> int:
        """Three rounds. In each, every node has three frames of six bytes, and their bodies."""
        sizes = (18 + n.bytes_of("input") + n.bytes_of("output") for n in self._nodes.values())
        return 3 * (10 + sum(sizes) * 11_000 // self.baud)

    def driver_name(self, address: Address) -> object:
        return [address.node, int(address.name) - 1]

    def complete(self, settings: dict[str, Any]) -> None:
        settings["nodes"] = [
            [address, node.set_up(), node.bytes_of("input"), node.bytes_of("output")]
            for address, node in self._nodes.items()
        ]


BUS = Cmri
