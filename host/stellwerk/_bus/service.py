"""Starts the box's service build on CPython: its scan and its drivers, with no flash or console."""

import builtins
from array import array
from functools import cache
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from stellwerk._bus.breadboard import Breadboard
from stellwerk._bus.machine import machine_for
from stellwerk._staging.modules import file_of
from stellwerk._staging.rule_book import FIRMWARE
from stellwerk._staging.rules import staged_rules
from stellwerk._wiring.packing import pack_wiring
from stellwerk_fw.box.unit import Box

# These touch `machine`, themselves or through another, so each board has its own copies.
_ON_THE_BOARD = tuple(
    f"stellwerk_fw.{name}"
    for name in ("drivers.", "box.service", "box.controls", "box.output_guard")
)


class _Unused:
    def __init__(self, *_: object) -> None:
        pass


@cache
def _code_of(module: str) -> CodeType:
    path = FIRMWARE.parent / file_of(module)
    return compile(path.read_bytes(), path, "exec")


class Service:
    def __init__(self, board: Breadboard) -> None:
        tables, (build, wires) = board.wiring.tables, pack_wiring(board.wiring)
        build.pop("radio", None)
        self._modules: dict[str, Any] = {
            "machine": machine_for(board),
            "micropython": SimpleNamespace(heap_lock=int, heap_unlock=int),
            "stellwerk_fw.stored": SimpleNamespace(load_array=lambda *_: array("H", wires)),
            "stellwerk_fw.board.loop": SimpleNamespace(Loop=_Unused),
            "stellwerk_fw.board.ledger": SimpleNamespace(Ledger=None),
            "stellwerk_fw.board.sectors": SimpleNamespace(Sectors=None, board_flash=None),
            "stellwerk_fw.box.flash_store": SimpleNamespace(FlashStore=None),
        }
        fresh = [0, 0, 0], SimpleNamespace(get=lambda *_: 0), 0, tables.checksum
        store: Any = SimpleNamespace(
            load=lambda: fresh, work=bool, is_stuck=False, wants_to_erase=False
        )
        self.field = self._import("stellwerk_fw.drivers.field").Field(build)
        self.box = Box(tables.words, store, staged_rules(tables.uses).scan)
        service = self._import("stellwerk_fw.box.service")
        self._loop = service.BoxLoop(build | {"proved": True}, self.field, self.box, store)

    def scan(self, elapsed_ms: int, command: int = 0, element: int = 0) -> None:
        self._loop._server.command, self._loop._server.element = command, element
        self._loop.scan(elapsed_ms)
        self._loop._verdict = -1  # there is no host to answer
        self._loop.do_chore()

    def _import(self, name: str, *rest: Any) -> Any:  # noqa: ANN401
        if not (name in self._modules or name.startswith(_ON_THE_BOARD)):
            return builtins.__import__(name, *rest)
        if name not in self._modules:
            module = self._modules[name] = ModuleType(name)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(_code_of(name), vars(module))
        return self._modules[name]
