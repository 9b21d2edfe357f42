"""The box's service build on a breadboard, scanned when it is asked to."""

from types import SimpleNamespace
from typing import Any

from stellwerk._building.driver_settings.wires import pack_wiring
from stellwerk._building.staging.rules import staged_rules
from stellwerk._simulating.breadboard.board import Breadboard
from stellwerk._simulating.breadboard.loading import Firmware
from stellwerk._simulating.breadboard.machine import machine_for
from stellwerk_fw.box.unit import Box


class Service:
    def __init__(self, board: Breadboard) -> None:
        tables, (build, wires) = board.wiring.tables, pack_wiring(board.wiring)
        build.pop("radio", None)
        self.firmware = firmware = Firmware(machine_for(board), wires)
        fresh = [0, 0, 0], SimpleNamespace(get=lambda *_: 0), 0, tables.checksum
        store: Any = SimpleNamespace(
            load=lambda: fresh, work=bool, is_stuck=False, wants_to_erase=False
        )
        self.field = firmware.module("drivers.field").Field(build)
        self.box = Box(tables.words, store, staged_rules(tables.uses).scan)
        service = firmware.module("box.service")
        self._loop = service.BoxLoop(build | {"proved": True}, self.field, self.box, store)

    def scan(self, elapsed_ms: int, command: int = 0, element: int = 0) -> None:
        self._loop._server.command, self._loop._server.element = command, element
        self._loop.scan(elapsed_ms)
        self._loop._verdict = -1  # there is no host to answer
        self._loop.do_chore()
