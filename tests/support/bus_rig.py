"""The simulated railway behind a bus, worked by a computer's box in simulated time.

As on the fixture, the monitors judge once the box has had `REACTION_MS` to react.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from stellwerk._building.board_files.reader import read_wiring
from stellwerk._operating.clients.events import changes
from stellwerk._operating.serving.computer import Computer, Ports
from stellwerk._operating.serving.store import SqliteStore
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk_fw.rules.codes import PROCEED, SHUNT

REACTION_MS = 100
_BUS_STEP_MS = 4
_CALM_SCAN_MS = 100


class BehindBus(CPython):
    """`change` may alter the board file."""

    def __init__(self, kind, change=str):
        self.kind, self.change = kind, change

    def open_rig(self, tables):
        return BusRig(tables, self)


class BusRig(Rig):
    radio_key = b""

    def command(self, command):
        if self.railway.changed:
            self.react()
        refusal = self._step(self._period_ms, command)
        self._tell_of(command, refusal)
        self.react()
        return refusal

    def power_cycle(self, off_ms=0):
        assert not off_ms, "this rig restarts at once"
        self.tell("box", "the computer is killed")
        self._end()
        self.railway.track.remembered.clear()
        self._boot()

    def react(self):
        self._step(self._period_ms)
        for _ in range(self._reaction_ms // self._period_ms):
            if self.railway.now_ms <= self._calm_ms:
                self._step(self._period_ms)

    def cut(self, *, is_cut):
        """Meanwhile the signals stay as they were, which no monitor would allow."""
        self.hardware.cut(is_cut=is_cut)
        self.is_judged = self.is_judged and not is_cut
        self.railway.changed = True

    def _start(self, source):
        self._folder = tempfile.TemporaryDirectory()
        self.hardware, self.is_judged = source.kind(self.tables), True
        self._reaction_ms = getattr(self.hardware, "reaction_ms", REACTION_MS)
        self.post.client = SimpleNamespace(interpreter="cpython")
        path = Path(self._folder.name, "box.toml")
        path.write_text(source.change(self.hardware.board_file()))
        self.wiring = read_wiring(self.tables, path, remember=False)
        self._calm_ms, self.post.inputs = 0, b""
        self._boot()
        period_ms = self._period_ms
        self._sit_out_hold()
        self._period_ms = period_ms
        self.react()
        self._begin()

    def _sit_out_hold(self):
        self.run(1000 * round(self.layout.startup_s + 9), until=lambda: not self.status.starting_up)
        super()._sit_out_hold()

    def _work_radio(self, *_):
        return b""

    def _stop(self):
        self._end()
        self.hardware.close()
        self._folder.cleanup()

    def _end(self):
        self._ports.close()
        self._store.close()

    def _assemble(self):
        self._store = SqliteStore(Path(self._folder.name, "box.state"), self.tables)
        self._ports = Ports(bool)
        self._ports.open_stream = self.hardware.open_stream
        self.computer = Computer(self.wiring, self._store, self._ports, None, self.radio_key)

    def _after_scan(self):
        pass

    def _boot(self):
        self._assemble()
        self.post.status = getattr(self.post, "status", None) or self.computer.status()
        self.railway.changed, is_judged, self.is_judged = True, self.is_judged, False
        for _ in range(500):
            if not self.computer.runtime.is_running:
                self._step(self._period_ms)
        self.react()
        self.is_judged = is_judged

    def _scan(self, most):
        period_ms = self.layout.timing.scan_ms
        is_calm = not self.railway.changed and self.railway.now_ms > self._calm_ms
        self._step(min(most * self._period_ms, _CALM_SCAN_MS) if is_calm else period_ms)

    def _step(self, ms, command=None):
        railway, computer = self.railway, self.computer
        ms = min(ms, _CALM_SCAN_MS)
        if railway.changed:
            before, self.post.inputs = self.post.inputs, self.terminals.sample()
            self.hardware.give(self.post.inputs, self.terminals.sensors)
            if self.terminals.take_edges() or before != self.post.inputs:
                self._calm_ms = railway.now_ms + self._reaction_ms
        refusal = computer.scan(ms, command)
        self._after_scan()
        is_calm = ms > self.layout.timing.scan_ms
        for _ in range(2 if is_calm else ms // _BUS_STEP_MS):
            self._do_chores()
            self.hardware.pass_time(ms / 2 if is_calm else _BUS_STEP_MS, computer)
        self._do_chores()
        self._show()
        railway.advance(ms)
        return refusal

    def _do_chores(self):
        for _ in range(5000):
            if not self.computer.runtime.do_chore():
                return

    def _show(self):
        own = self.computer.status()
        outputs = bytearray(self.hardware.over(own.outputs))
        for number in self.tables.numbering.signals.values():
            outputs[number] *= bool(outputs[number] & (PROCEED | SHUNT))
        before, self.post.status = self.status, replace(own, outputs=bytes(outputs))
        if own.outputs != getattr(self, "_own_outputs", None):
            self._own_outputs, self._calm_ms = own.outputs, self.railway.now_ms + self._reaction_ms
        for kind, text in changes(before, self.status):
            self.tell(kind, text)
        for notice in self.computer.new_notices():
            self.tell("alarm" if notice.is_alarm else "log", str(notice))
        self.terminals.drive(self.status.outputs)
        if self.is_judged and self.railway.now_ms >= self._calm_ms:
            self.railway.judge_aspects()
