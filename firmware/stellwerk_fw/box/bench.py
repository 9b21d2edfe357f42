"""The bench build: the host supplies the inputs and the time, and the box runs in lockstep."""

import gc
import os
import struct
from binascii import crc32

from stellwerk_fw import line
from stellwerk_fw.box import latches, tables
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.box.server import Server
from stellwerk_fw.box.unit import Box
from stellwerk_fw.link.messages import (
    BENCH,
    BLOCK,
    BLOCK_REQUEST,
    FIELD,
    FIELD_REPLY,
    FIELD_REQUEST,
    GRANT,
    GRANT_REQUEST,
    MALFORMED,
    NOTE,
    RADIO,
    RESTART,
)
from stellwerk_fw.rules.codes import NO_COMMAND
from stellwerk_fw.rules.elements import SignalBox

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from stellwerk_fw.box.bench_lines import BenchLines
    from stellwerk_fw.box.counting.counters import Counters
    from stellwerk_fw.box.dispatcher import Dispatcher
    from stellwerk_fw.box.latches import Stored
    from stellwerk_fw.rules.fields import Scan

_FIELD_BYTES = 8
_LONGEST_HEARD = 600
# Of axle counters and spot sensors, in one request.
MOST_EDGES = 200


class _File(latches.Store):
    """It keeps no log."""

    is_stuck = False

    def begin(self, box: Box) -> None:
        self._box = box

    def work(self) -> bool:
        if not self._box.unsaved:
            return False
        self.save(self._box.stored())
        self._box.unsaved = False
        return True


class Memory(_File):
    """Spares the flash of a board that is restarted thousands of times."""

    def __init__(self, stored: "Stored | None") -> None:
        self._stored = stored

    def load(self) -> "Stored | None":
        return self._stored

    def save(self, stored: "Stored") -> None:
        self._stored = stored


class _HostWires:
    """The host has put the inputs in their place, and reads the outputs from theirs."""

    is_faulty = has_lost_outputs = is_cut = False
    source = bytearray()

    def read(self, inputs: bytearray) -> None:
        pass

    def write(self) -> None:
        pass


def _open_runtime(table: "array[int]", store: _File, scan: "Scan") -> BoxRuntime:
    return BoxRuntime(Box(table, store, scan), _HostWires(), store)


class Bench(Server):
    flags = BENCH

    def __init__(self, runtime: BoxRuntime, folder: str = "") -> None:
        self.runtime, box = runtime, runtime.box
        self._counters: Counters | None = None
        self._fit_counters()
        edge_bytes = 2 * MOST_EDGES if self._counters else 0
        super().__init__(box, max(_FIELD_BYTES + len(box.inputs) + edge_bytes, _LONGEST_HEARD))
        self._folder = folder
        self._dispatcher: Dispatcher | None = None
        self._lines: BenchLines | None = None

    @property
    def dispatcher(self) -> "Dispatcher | None":
        """It is loaded for the first train, so a large station has room to run without.

        A box that has no map serves no trains.
        """
        if not self._dispatcher and line.FILE in os.listdir(self._folder or "."):
            gc.collect()
            from stellwerk_fw.box.radio_assembly import open_dispatcher

            self._dispatcher = open_dispatcher(self.runtime, self._folder)
        return self._dispatcher

    def handle(self, kind: int, payload: bytes) -> None:
        if kind == RADIO and self.dispatcher and len(payload) >= 2:
            self.reply(_work_radio(self.dispatcher, payload))
        elif kind == GRANT and self.dispatcher and len(payload) == struct.calcsize(GRANT_REQUEST):
            from stellwerk_fw.box.hosted_trains import answer

            self.reply(answer(self.dispatcher.authorities, payload))
        elif kind == BLOCK and self.box.lines and len(payload) >= struct.calcsize(BLOCK_REQUEST):
            from stellwerk_fw.box.bench_lines import BenchLines

            self._lines = self._lines or BenchLines(self.runtime, payload)
            self.reply(self._lines.answer(payload))
        elif kind == NOTE and self._lines and len(payload) != 1:
            self.reply(self._lines.pass_note(payload))
        elif kind == RESTART:
            self._restart(as_new=any(payload))
            self.reply()
        elif kind != FIELD:
            super().handle(kind, payload)
            if self.command:
                self.answer(
                    self.step(self.box.table[SignalBox.scan_ms.place], self.command, self.element)
                )
        elif len(payload) == _FIELD_BYTES + len(self.box.inputs) or (
            self._counters and len(payload) > _FIELD_BYTES + len(self.box.inputs)
        ):
            idle_ms, period_ms, most = struct.unpack_from(FIELD_REQUEST, payload)
            done, settled = self.run(payload[_FIELD_BYTES:], idle_ms, period_ms, most)
            self.reply_with_status(struct.pack(FIELD_REPLY, done, settled))
        else:
            self.reject(MALFORMED)

    def run(self, inputs: bytes, idle_ms: int, period_ms: int, most: int) -> "tuple[int, bool]":
        """Scan until something shows. Returns the scans run, and whether the box has settled.

        A scan is pure, so once one leaves the state as it was, all further ones would too.
        """
        box, counters = self.box, self._counters
        if counters:
            counters.take_bench_inputs(inputs, len(box.inputs))
        box.inputs[:] = inputs[: len(box.inputs)]
        box.journal.tick(idle_ms)
        shown = crc32(box.report, crc32(box.outputs))
        state = crc32(box.state)
        for done in range(1, most + 1):
            self.step(period_ms, NO_COMMAND, 0)
            if crc32(box.report, crc32(box.outputs)) != shown:
                return done, False
            before, state = state, crc32(box.state)
            if state == before and not (counters and counters.is_busy):
                box.journal.tick((most - done) * period_ms)
                return most, True
        return most, False

    def _fit_counters(self) -> None:
        runtime = self.runtime
        if runtime.box.table[SignalBox.kind.place] & SignalBox.has_counters.mask:
            from stellwerk_fw.box.counting.counters import Counters

            runtime.inferences = self._counters = Counters(runtime.box)

    def _restart(self, as_new: bool) -> None:
        """For a board whose power the host cannot cut. As new, nothing is latched or counted."""
        table, scan, stored = self.box.table, self.box.scan, self.box.stored()
        if as_new:
            stored = ([0, 0, 0], {tag: 0 for tag in stored[1]}, 0, stored[3])  # noqa: C420
        self._lines = None
        del self.box, self.log, self.runtime  # a large station's state does not fit twice
        self.runtime = _open_runtime(table, Memory(stored), scan)
        self.box, self.log = self.runtime.box, self.runtime.box.journal
        self._fit_counters()
        if self._dispatcher:
            track = self._dispatcher.authorities.line
            self._dispatcher = self._dispatcher.restarted(self.runtime.authorities(track))

    def step(self, elapsed_ms: int, command: int, element: int) -> int:
        reason = self.scan(elapsed_ms, command, element)
        self.runtime.store.work()
        return reason

    def scan(self, elapsed_ms: int, command: int, element: int) -> int:
        return self.runtime.scan(elapsed_ms, command, element)


def _work_radio(dispatcher: "Dispatcher", request: bytes) -> bytes:
    dispatcher.hear(request[2:], request[0] | request[1] << 8)
    while dispatcher.work():
        pass
    reply = bytes((dispatcher.authorities.has_relocked,)) + dispatcher.unsent
    dispatcher.unsent, dispatcher.authorities.has_relocked = b"", False
    return reply


def open_bench(folder: str, scan: "Scan", build: "type[Bench]" = Bench) -> Bench:
    """`folder` is empty, or ends in a slash."""
    table = tables.load_tables(folder + tables.FILE)
    return build(_open_runtime(table, _File(folder + latches.FILE), scan), folder)
