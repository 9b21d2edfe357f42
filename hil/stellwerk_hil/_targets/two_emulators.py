"""The two-Pico rig with no hardware. The emulated board gets a fresh service build."""

from functools import partial
from hashlib import sha256

from stellwerk._building.flashing.building import BENCH_KEY, service_build
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pair import Pair
from stellwerk_hil._emulator.pico import PATIENCE_S, Pico
from stellwerk_hil._emulator.stepped_port import SteppedPort
from stellwerk_hil._fixture.building import fixture_build
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._fixture.wired_board import WiredBoard
from stellwerk_hil._targets.wired import Wired


class TwoEmulators(Wired):
    def open_wired(self, cabling: Cabling) -> WiredBoard:
        pair = self.wire_up(cabling)
        port, open_board = SteppedPort(pair, pair.fixture), partial(SteppedPort, pair, pair.board)
        keys = _line_keys(cabling)
        return WiredBoard(cabling, BENCH_KEY, keys, pair, port, open_board, PATIENCE_S)

    def wire_up(self, cabling: Cabling) -> Pair:
        if cabling.wiring.board.machine != "RP2040":
            cause = f"cannot be a {cabling.wiring.board.title}"
            raise BadInputError(Mistake("the emulator", cause, 'Use board = "pico".'))
        keys, image = _line_keys(cabling), emulator_image()
        build = service_build(cabling.wiring, BENCH_KEY, line_keys=keys, inspected=True)
        board = Pico(image, build.files | build.first_files)
        return Pair(board, Pico(image, fixture_build().files), cabling)


def _line_keys(cabling: Cabling) -> dict[str, bytes]:
    return {name: sha256(name.encode()).digest() for name in cabling.wiring.lines}
