"""A box in service with block lines, worked and watched by the names of its wires."""

from layouts import box_of, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.driver_settings.wires import WirePacker, wires_in
from stellwerk._operating.clients.bell_codes import bell_codes_in
from stellwerk._operating.clients.status import Command
from stellwerk._operating.serving.hosted import HostedBox
from stellwerk_fw.box.assembly import fit_out
from stellwerk_fw.box.latches import unpack_latches
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.drivers.field import Field

SCAN_MS = 20


class _Store:
    is_stuck = is_behind = False

    def __init__(self, stored):
        self.stored = stored

    def load(self):
        return self.stored

    def begin(self, box):
        self._box = box

    def work(self):
        if self._box.unsaved and not self.is_behind:
            self.stored, self._box.unsaved = self._box.stored(), False
        return False


class LinedBox:
    """Its points and signals answer at once. `on` are its other inputs that are on."""

    def __init__(self, folder, layout, board, on=(), store=None):
        folder.mkdir(exist_ok=True)
        (folder / "box.toml").write_text(board)
        self.tables = tables_of(layout.replace("startup_s = 8", "startup_s = 0.1"), folder)
        self.wiring = read_wiring(self.tables, folder / "box.toml", remember=False)
        self.on = {wire.name for wire in self.wiring.wires if wire.role == "clear"} | set(on)
        self.store = store or _Store(unpack_latches(self.tables.fresh_latches))
        self._wires = {wire.name: wire for wire in self.wiring.places}
        self.peer, self.now_ms, self.strokes_ms, self._lie = None, 0, {}, "normal"
        self.start()

    def start(self):
        self._packer = WirePacker(self.wiring)
        build, wires = self._packer.pack()
        self._field = Field(build, wires_in(wires))
        self._field.valid[:] = b"\x01" * len(self._field.valid)
        self.runtime = BoxRuntime(box_of(self.tables, self.store), self._field, self.store)
        fit_out(self.runtime, self._field, build)
        self.box = HostedBox(self.tables, self.runtime)

    def join(self, other):
        """From now on, time passes for both."""
        self.peer, other.peer, self.sent, other.sent = other, self, [], []
        for end, epoch in ((self, b"12345678"), (other, b"87654321")):
            keys = dict.fromkeys(end.tables.numbering.lines.values(), bytes(32))
            heard = end.peer.sent
            end.runtime.neighbours.link(
                keys, epoch, lambda heard=heard: heard.pop(0) if heard else b"", end.sent.append
            )

    @property
    def line(self):
        return self.box.status().block("Valley")

    @property
    def bell_codes(self):
        entries = b"".join(self.runtime.neighbours.bells._entries)
        return [
            (each.code, each.is_heard) for each in bell_codes_in(entries, self.tables.numbering)
        ]

    def is_on(self, name):
        wire = self._wires[name]
        byte, bit = divmod(self._packer.bits[wire], 8)
        return self._field.raw_out[byte] >> bit & 1 != self.wiring.places[wire].is_on_when_low(wire)

    def ask(self, *words):
        """Returns the reason of a refusal."""
        refusal = self._scan(Command(*words))
        self.run(200)
        return refusal and refusal.reason

    def run(self, ms):
        for _ in range(ms // SCAN_MS):
            for end in filter(None, (self, self.peer)):
                end._scan()

    def switch(self, name, *, on, ms=700):
        (self.on.add if on else self.on.discard)(name)
        self.run(ms)

    def press(self, name, ms=100):
        self.switch(name, on=True, ms=ms)
        self.switch(name, on=False, ms=2 * ms)

    def tap(self, name, code):
        for group in code.split("-"):
            for _ in range(int(group)):
                self.press(name)
            self.run(600)
        self.run(1200)

    def pass_over(self, *sections):
        """Each is occupied before the last is clear."""
        for before, section in zip(("", *sections), (*sections, ""), strict=True):
            self.switch(f"{section}.clear", on=False, ms=300)
            self.switch(f"{before}.clear", on=True, ms=1300)

    def _scan(self, command=None):
        self._answer_outputs()
        for wire in (wire for wire in self._wires.values() if wire.is_input):
            byte, bit = divmod(self._packer.bits[wire], 8)
            level = (wire.name in self.on) != self.wiring.places[wire].is_on_when_low(wire)
            self._field.raw_in[byte] = self._field.raw_in[byte] & ~(1 << bit) | level << bit
        bells = {name: self.is_on(name) for name in self._wires if name.endswith("-bell")}
        refusal = self.box.scan(SCAN_MS, command)
        self.now_ms += SCAN_MS
        for name in (name for name, was_on in bells.items() if self.is_on(name) > was_on):
            self.strokes_ms.setdefault(name, []).append(self.now_ms)
        while self.runtime.do_chore():
            pass
        return refusal

    def _answer_outputs(self):
        lies = ("normal", "reverse")
        self._lie = next((lie for lie in lies if self.is_on(f"P.drive-{lie}")), self._lie)
        self.on -= {f"P.detect-{lie}" for lie in lies}
        self.on.add(f"P.detect-{self._lie}")
        for name in self.tables.numbering.signals:
            is_off = self.is_on(f"{name}.proceed")
            (self.on.discard if is_off else self.on.add)(f"{name}.stop-proved")
