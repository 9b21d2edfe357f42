"""The onboard unit in service: its inputs come from its pins, and from nowhere else."""

import gc
from time import ticks_us

from stellwerk_fw.board import hardware
from stellwerk_fw.board.ledger import Ledger
from stellwerk_fw.board.loop import Loop
from stellwerk_fw.board.radio import open_modem
from stellwerk_fw.board.sectors import Sectors, board_flash
from stellwerk_fw.drivers.encoder import Encoder
from stellwerk_fw.drivers.rfid import BAUD, TagReader
from stellwerk_fw.link.cab_codes import (
    BACKWARD,
    FORWARD,
    NOTED_START,
    SERVICE_RELEASED,
)
from stellwerk_fw.onboard.assembly import open_unit
from stellwerk_fw.onboard.flash_recorder import FlashRecorder
from stellwerk_fw.onboard.server import Server
from stellwerk_fw.onboard.unit import CYCLE_MS, Unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build
    from stellwerk_fw.drivers.field import Field


_CHORE_MS = 25
_STEPS_PER_COLLECTION = 8


class OnboardLoop(Loop):
    def __init__(self, build: "Build", field: "Field", unit: Unit) -> None:
        server = Server(unit)
        super().__init__(server, CYCLE_MS, _CHORE_MS)
        self._unit, self._field = unit, field
        self._encoder = Encoder([hardware.sensor(pin, "up") for pin in build["encoder"]], hardware)
        for pin in build["encoder"]:
            hardware.on_edges(pin, self._encoder.on_edge)
        self._tags = TagReader(hardware.uart(build["rfid"], BAUD))
        self._modem = open_modem(build["radio"])
        self._switches = bytearray(2)
        self._stored = server.log = FlashRecorder(
            unit.recorder, Ledger(Sectors(board_flash(), "ledger"))
        )
        self._has_cycled = False
        self._planned = 0
        self._screen = None
        if "display" in build:
            from stellwerk_fw.drivers.ssd1306 import TIMEOUT_US, Display
            from stellwerk_fw.onboard.screen import Screen

            self._screen = Screen(unit, Display(hardware.display_bus(build["display"], TIMEOUT_US)))
        unit.recorder.note(NOTED_START, 0)
        while self._stored.work(True):
            pass

    def scan(self, elapsed_ms: int) -> None:
        unit, field, encoder, source = self._unit, self._field, self._encoder, self._field.source
        field.read(self._switches)
        # With a chip lost, the reverser reads as neutral, which holds the brake.
        switches = self._switches[0] & ~(FORWARD | BACKWARD if field.is_faulty else 0)
        if not field.is_faulty:
            unit.marshal(self._switches[1])
        encoder.read()
        unit.cycle(ticks_us(), encoder.count, encoder.edge_us, switches, self._tags.read())  # type: ignore[arg-type]
        source[0], source[1], source[2] = unit.outputs & 0xFF, unit.outputs >> 8, unit.leading
        field.write()
        gc.collect()
        self._has_cycled = True

    def do_chore(self) -> bool:
        unit = self._unit
        if not self._has_cycled:
            return (
                self._plan()
                or self._stored.work(False)
                or bool(self._screen and self._screen.work())
            )
        self._has_cycled = False
        if self._screen:
            self._screen.tick()
        unit.talk(self._modem.hear())
        if unit.authority.unsent:
            self._modem.send(unit.authority.unsent)
            unit.authority.unsent = b""
        if unit.wheel.at_rest and not unit.outputs & SERVICE_RELEASED:
            self._stored.work(True)
        return True

    def _plan(self) -> bool:
        """Planning clears up after itself, so that the next cycle need not."""
        if self._planned < _STEPS_PER_COLLECTION and self._unit.plan():
            self._planned += 1
            return True
        has_garbage, self._planned = self._planned > 0, 0
        if has_garbage:
            gc.collect()
        return has_garbage


def open_loop(build: "Build", field: "Field") -> OnboardLoop:
    unit = open_unit("")
    if unit.checksum != build["checksum"]:
        raise ValueError("the map is for another build")
    return OnboardLoop(build, field, unit)
