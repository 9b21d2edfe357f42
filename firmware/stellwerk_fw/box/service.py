"""The box in service: its inputs come from its pins, and from nowhere else."""

import machine
from micropython import heap_lock, heap_unlock

from stellwerk_fw.board.ledger import Ledger
from stellwerk_fw.board.loop import Loop
from stellwerk_fw.board.sectors import Sectors, board_flash
from stellwerk_fw.box import latches, tables
from stellwerk_fw.box.flash_store import FlashStore
from stellwerk_fw.box.server import Server
from stellwerk_fw.box.unit import Box
from stellwerk_fw.drivers.mapping import copy
from stellwerk_fw.link.messages import NOT_PROVED
from stellwerk_fw.rules.codes import (
    ALL_STOP,
    BOX,
    CRASHED,
    NO_COMMAND,
    REAL_LEVERS,
    WATCHDOG_RESET,
    WIRING_FAULT,
)
from stellwerk_fw.rules.elements import SignalBox
from stellwerk_fw.rules.scan import scan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stellwerk_fw.board.build import Build
    from stellwerk_fw.drivers.field import Field

# Signals are given this long to fall before an erase stops the processor.
_STOPPED_SCANS = 3
_CHORE_MS = 3


class BoxLoop(Loop):
    def __init__(self, build: "Build", field: "Field", box: Box, store: FlashStore) -> None:
        self._server = Server(box)
        self._server.log = store
        self._server.flags = 0 if build["proved"] else NOT_PROVED
        super().__init__(self._server, box.table[SignalBox.scan_ms.place], _CHORE_MS)
        self._box, self._field, self._store = box, field, store
        self._controls: Any = None
        self._guard: Any = None
        self._radio: Any = None
        self._levers = build.get("levers")
        self._verdict = -1
        self._stopped_scans = 0
        self._has_scanned = False
        if "controls" in build:
            from stellwerk_fw.box.controls import Controls

            self._controls = Controls(field, build["controls"])
        self._shapers = [field.driver(name, "Shaper")(each) for name, each in build["shapers"]]
        if not self._shapers:
            box.outputs = field.source
        if "radio" in build:
            from stellwerk_fw.box.radio_link import RadioLink

            self._radio = RadioLink(box, build["radio"])

    def scan(self, elapsed_ms: int) -> None:
        # With the heap locked, calls keep their frames on the stack, which is much quicker.
        heap_lock()
        try:
            self._scan(elapsed_ms)
        finally:
            heap_unlock()

    def _scan(self, elapsed_ms: int) -> None:
        box, field = self._box, self._field
        field.read(box.inputs)
        if self._levers:
            box.inputs[BOX] |= REAL_LEVERS
        if field.is_faulty:
            box.inputs[BOX] |= WIRING_FAULT | ALL_STOP if field.has_lost_outputs else WIRING_FAULT
        if self._store.is_stuck:
            box.inputs[BOX] |= ALL_STOP
        # The lever frame comes before the host, whose command can wait a scan.
        asker = self._controls
        if not (asker and asker.poll()):
            asker = self._server
        command, element, asker.command = asker.command, asker.element, NO_COMMAND
        if self._guard:
            box.inputs[BOX] |= self._guard.watch(elapsed_ms, command)

        reason = box.decide(elapsed_ms, command, element)
        if self._shapers:
            copy(box.outputs, 0, field.source, 0, len(box.outputs))
            for shaper in self._shapers:
                shaper.shape(field.source, box.report, elapsed_ms)
        field.write()

        box.take_note(elapsed_ms, command, element, reason)
        if command and asker is self._server:
            self._verdict = reason
        self._has_scanned = True

    def do_chore(self) -> bool:
        if self._verdict >= 0:
            self._server.answer(self._verdict)
            self._verdict = -1
            return True
        has_failure = self._box.state[SignalBox.flags.place] & SignalBox.any_signal_failed.mask
        if has_failure and not self._guard:
            from stellwerk_fw.box.output_guard import OutputGuard  # only now, to save its room

            self._guard = OutputGuard(self._box, self._field, self._levers or [0, 0])
        store = self._store
        if store.wants_to_erase and self._has_scanned:
            outputs = self._box.outputs
            shows_proceed = any(outputs[self._box.table[SignalBox.signals.place] :])
            self._stopped_scans = 0 if shows_proceed else self._stopped_scans + 1
            if self._stopped_scans >= _STOPPED_SCANS:
                store.erase()
                self._stopped_scans = 0  # so that scans come between one erase and the next
        self._has_scanned = False
        return store.work() or bool(self._radio and self._radio.work())

    def note_crash(self) -> None:
        self._box.journal.record(CRASHED, BOX)
        while self._store.work():
            pass


def open_box(build: "Build") -> "tuple[Box, FlashStore]":
    table = tables.load_tables(tables.FILE)
    if tables.checksum_of(table) != build["checksum"]:
        raise ValueError("the tables are for another build")
    store = FlashStore(latches.FILE, Ledger(Sectors(board_flash(), "ledger")))
    box = Box(table, store, scan)
    if machine.reset_cause() == machine.WDT_RESET:
        box.journal.record(WATCHDOG_RESET, BOX)
    store.begin(box)
    return box, store


def open_loop(build: "Build", field: "Field") -> BoxLoop:
    return BoxLoop(build, field, *open_box(build))
