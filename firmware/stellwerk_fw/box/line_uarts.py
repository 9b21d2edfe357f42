"""Joins a board's block lines to its UARTs."""

import os

from stellwerk_fw.board import hardware
from stellwerk_fw.box.served_lines import KEYS_FILE
from stellwerk_fw.link.block import EPOCH_BYTES
from stellwerk_fw.link.seal import KEY_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build
    from stellwerk_fw.box.neighbours import Neighbours

# Fewer than the shortest frame has, so that no step has two seals to check.
_BYTES_AT_ONCE = 54
_BUFFER_BYTES = 1024


class _Uart:
    def __init__(self, settings: "Build") -> None:
        self._uart = hardware.uart(
            settings["pins"], settings["baud"], txbuf=_BUFFER_BYTES, rxbuf=_BUFFER_BYTES
        )

    def hear(self) -> bytes:
        waiting = self._uart.any()
        return (self._uart.read(min(waiting, _BYTES_AT_ONCE)) or b"") if waiting else b""

    def send(self, frame: bytes) -> None:
        self._uart.write(frame)


def link_uarts(neighbours: "Neighbours", uarts: "list[Build]") -> None:
    with open(KEYS_FILE, "rb") as file:
        for settings in uarts:
            keys = {number: bytes(file.read(KEY_BYTES)) for number in settings["lines"]}
            uart = _Uart(settings)
            neighbours.link(keys, os.urandom(EPOCH_BYTES), uart.hear, uart.send)
