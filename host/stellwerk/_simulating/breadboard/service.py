"""Puts a box together on a breadboard. It has the real drivers, and no flash, console or radio."""

from typing import Any

from stellwerk._building.driver_settings.wires import pack_wiring, wires_in
from stellwerk._operating.serving.hosted import HostedBox, box_for
from stellwerk._simulating.breadboard.board import Breadboard
from stellwerk._simulating.breadboard.hardware import Hardware
from stellwerk_fw.box.assembly import fit_out
from stellwerk_fw.box.bench import Memory
from stellwerk_fw.box.latches import unpack_latches
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.drivers.assembly import open_chips
from stellwerk_fw.drivers.field import Field


def open_field(board: Breadboard) -> tuple[Field, dict[str, Any]]:
    """Also gives the build's entries."""
    build, wires = pack_wiring(board.wiring)
    field = Field(build, wires_in(wires))
    open_chips(field, build, Hardware(board))
    return field, build


class Service(HostedBox):
    def __init__(self, board: Breadboard) -> None:
        tables = board.wiring.tables
        self.field, build = open_field(board)
        store = Memory(unpack_latches(tables.fresh_latches))
        self.box = box_for(tables, store)
        self.runtime = BoxRuntime(self.box, self.field, store)
        fit_out(self.runtime, self.field, build, Hardware(board))
        super().__init__(tables, self.runtime)
