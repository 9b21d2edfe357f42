"""The wires that are on buses."""

from dataclasses import dataclass

from stellwerk._building.wiring.wires import Wire
from stellwerk._buses.addresses import Address
from stellwerk._buses.interface import Bus


@dataclass(frozen=True)
class Remotes:
    """`buses` are those that have a wire."""

    addresses: dict[Wire, Address]
    buses: list[Bus]

    def on(self, bus: Bus) -> dict[Wire, Address]:
        return {wire: each for wire, each in self.addresses.items() if each.bus == bus.name}
