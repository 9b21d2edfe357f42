"""Runs one unit's bench build on an emulated Pico. The others run on CPython, to save time."""

from stellwerk._building.flashing.building import bench_files
from stellwerk._building.wiring.boards import BOARDS
from stellwerk._common.link import Link
from stellwerk._simulating.rig.boards import Board
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.target import Target
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

# By then the firmware has stopped treating a byte as Ctrl-C.
_BOOT_MS = 60


class Emulator(Target):
    def __init__(self, unit: str = "box") -> None:
        self.stepping = "coarse"
        self._unit = unit
        self._image = emulator_image()

    def board(self, unit: str, files: dict[str, bytes]) -> Board:
        if unit != self._unit:
            return CPython().board(unit, files)
        return _Board(unit, Pico(self._image, bench_files(BOARDS["pico"], unit, files)))


class _Board(Board):
    def __init__(self, unit: str, pico: Pico) -> None:
        super().__init__(unit, {})
        self._pico = pico

    def power_on(self) -> Link:
        self._pico.run(_BOOT_MS)
        return self._pico.link()

    def power_off(self) -> None:
        self._pico.power_cycle()
