"""The box in service on a board: its inputs come from its pins, and from nowhere else."""

import machine
import micropython

from stellwerk_fw.board import hardware
from stellwerk_fw.board.ledger import Ledger
from stellwerk_fw.board.loop import Loop
from stellwerk_fw.board.sectors import Sectors, board_flash
from stellwerk_fw.box import latches, tables
from stellwerk_fw.box.assembly import fit_out
from stellwerk_fw.box.flash_store import FlashStore
from stellwerk_fw.box.runtime import NOT_YET, BoxRuntime
from stellwerk_fw.box.server import Server
from stellwerk_fw.box.unit import Box
from stellwerk_fw.link.messages import NOT_PROVED
from stellwerk_fw.rules.codes import BOX, NO_COMMAND, WATCHDOG_RESET
from stellwerk_fw.rules.elements import SignalBox
from stellwerk_fw.rules.scan import scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from stellwerk_fw.board.build import Build
    from stellwerk_fw.drivers.field import Field

# Signals are given this long to fall before an erase stops the processor.
_STOPPED_SCANS = 3
_CHORE_MS = 3
# To check a block line's seal takes longer.
_SEALED_CHORE_MS = 5


class BoxLoop(Loop):
    def __init__(self, build: "Build", runtime: BoxRuntime, store: FlashStore) -> None:
        self._server = Server(runtime.box)
        self._server.log = store
        self._server.flags = 0 if build["proved"] else NOT_PROVED
        chore_ms = _SEALED_CHORE_MS if "line_uarts" in build else _CHORE_MS
        super().__init__(self._server, runtime.box.table[SignalBox.scan_ms.place], chore_ms)
        self._runtime, self._store = runtime, store
        self._answer = NOT_YET
        self._stopped_scans = 0
        self._has_scanned = False
        self._radio = None
        if "radio" in build:
            from stellwerk_fw.box.radio_link import RadioLink

            self._radio = RadioLink(runtime, build["radio"])

    def scan(self, elapsed_ms: int) -> None:
        server = self._server
        answer = self._runtime.scan(elapsed_ms, server.command, server.element)
        if server.command and answer != NOT_YET:
            server.command, self._answer = NO_COMMAND, answer
        self._has_scanned = True

    def do_chore(self) -> bool:
        if self._answer != NOT_YET:
            self._server.answer(self._answer)
            self._answer = NOT_YET
            return True
        if self._store.wants_to_erase and self._has_scanned:
            box = self._runtime.box
            shows_proceed = any(box.outputs[box.table[SignalBox.signals.place] :])
            self._stopped_scans = 0 if shows_proceed else self._stopped_scans + 1
            if self._stopped_scans >= _STOPPED_SCANS:
                self._store.erase()
                self._stopped_scans = 0  # so that scans come between one erase and the next
        self._has_scanned = False
        return self._runtime.do_chore() or bool(self._radio and self._radio.work())

    def note_crash(self) -> None:
        self._runtime.note_crash()


def open_loop(build: "Build", field: "Field") -> BoxLoop:
    table = tables.load_tables(tables.FILE)
    if tables.checksum_of(table) != build["checksum"]:
        raise ValueError("the tables are for another build")
    store = FlashStore(latches.FILE, Ledger(Sectors(board_flash(), "ledger")))
    box = Box(table, store, scan)
    if machine.reset_cause() == machine.WDT_RESET:
        box.journal.record(WATCHDOG_RESET, BOX)
    if "buses" in build:
        from stellwerk_fw.box.bus_runtime import BusRuntime

        runtime: BoxRuntime = BusRuntime(box, field, store, build, micropython)
    else:
        runtime = BoxRuntime(box, field, store, micropython)
    fit_out(runtime, field, build, hardware)
    if runtime.neighbours and "line_uarts" in build:
        from stellwerk_fw.box.line_uarts import link_uarts

        link_uarts(runtime.neighbours, build["line_uarts"])
    return BoxLoop(build, runtime, store)
