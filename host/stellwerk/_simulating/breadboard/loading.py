"""Loads a box's service build on CPython: its scan and its drivers, with no flash or console."""

import builtins
from array import array
from functools import cache
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from stellwerk._building.staging.modules import file_of
from stellwerk._building.staging.rule_book import FIRMWARE

# These touch `machine`, themselves or through another, so each board has its own copies.
_ON_THE_BOARD = tuple(
    f"{FIRMWARE.name}.{name}"
    for name in (
        "drivers.",
        "box.service",
        "box.remote_service",
        "box.controls",
        "box.output_guard",
    )
)
_SHARED = (f"{FIRMWARE.name}.drivers.remote", f"{FIRMWARE.name}.drivers.mapping")


class _Unused:
    def __init__(self, *_: object) -> None:
        pass


@cache
def _code_of(module: str) -> CodeType:
    path = FIRMWARE.parent / file_of(module)
    return compile(path.read_bytes(), path, "exec")


class Firmware:
    """`drivers` are the classes of chips that only a computer has."""

    def __init__(self, machine: object, wires: bytes, **drivers: object) -> None:
        own = {
            "stored": SimpleNamespace(load_array=lambda *_: array("H", wires)),
            "board.loop": SimpleNamespace(Loop=_Unused),
            "board.ledger": SimpleNamespace(Ledger=None),
            "board.sectors": SimpleNamespace(Sectors=None, board_flash=None),
            "box.flash_store": SimpleNamespace(FlashStore=None),
        } | {f"drivers.{name}": SimpleNamespace(Chip=chip) for name, chip in drivers.items()}
        self._modules: dict[str, Any] = {
            "machine": machine,
            "micropython": SimpleNamespace(heap_lock=int, heap_unlock=int),
        } | {f"{FIRMWARE.name}.{name}": module for name, module in own.items()}

    def module(self, name: str) -> Any:  # noqa: ANN401
        return self._import(f"{FIRMWARE.name}.{name}")

    def _import(self, name: str, *rest: Any) -> Any:  # noqa: ANN401
        if name not in self._modules:
            if name in _SHARED or not name.startswith(_ON_THE_BOARD):
                return builtins.__import__(name, *rest)
            module = self._modules[name] = ModuleType(name)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(_code_of(name), vars(module))
        return self._modules[name]
