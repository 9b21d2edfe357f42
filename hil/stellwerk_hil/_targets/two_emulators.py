"""The two-Pico rig with no hardware. The emulated board gets a fresh service build."""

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
        port = SteppedPort(pair, pair.fixture)
        return WiredBoard(
            cabling, BENCH_KEY, pair, port, lambda: SteppedPort(pair, pair.board), PATIENCE_S
        )

    def wire_up(self, cabling: Cabling) -> Pair:
        if cabling.wiring.board.machine != "RP2040":
            cause = f"cannot be a {cabling.wiring.board.title}"
            raise BadInputError(Mistake("the emulator", cause, 'Use board = "pico".'))
        build, image = service_build(cabling.wiring, BENCH_KEY, inspected=True), emulator_image()
        board = Pico(image, build.files | build.first_files)
        return Pair(board, Pico(image, fixture_build().files), cabling)
