"""A computer's box with a given board file, judged only by what a modelled station is sent."""

from contextlib import contextmanager

from bus_railways import Uart
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._buses.dcc_ex.model import Station
from stellwerk._operating.clients.status import Command
from stellwerk._operating.serving.computer import Computer, Ports
from stellwerk._operating.serving.store import SqliteStore

_SCAN_MS, _STEP_MS = 20, 5
_QUICK = "\n[timing]\nrelease_s = 1\nthrow_s = 2\nsignal_s = 0.2\n"


@contextmanager
def wired(layout, active=()):
    """The station has sensors, outputs and turnouts 1 to 30. The start-up hold is over."""
    layout.write_text(layout.read_text("utf-8") + _QUICK, "utf-8")
    box = WiredBox(layout, active)
    try:
        box.run(1000)
        assert box.computer.runtime.is_running, box.computer.trouble()
        box.run(1000 * box.layout.startup_s + 500)
        yield box
    finally:
        box.close()


class WiredBox:
    def __init__(self, layout, active):
        wiring = wiring_for(layout, None, None, remember=False, takes_buses=True)
        self.layout, self.station = wiring.tables.control.layout, Station()
        for n in range(1, 31):
            self.station.receive(f"<S {n} {100 + n} 1><Z {n} 3 0><T {n} DCC {200 + n}>".encode())
        self.sense(*active)
        self.station.receive(b"<1 MAIN>")
        self.station.take()
        self.station.commands.clear()
        self._line, self._ports = Uart(self.station, 115_200, 1), Ports(bool)
        self._ports.open_stream = lambda _: self._line
        self._store = SqliteStore(layout.with_suffix(".state"), wiring.tables)
        self.computer = Computer(wiring, self._store, self._ports)

    def close(self):
        self._ports.close()
        self._store.close()

    def sense(self, *sensors, is_active=True):
        for sensor in sensors:
            self.station.set_pin(100 + sensor, is_low=is_active)

    def ask(self, *words):
        """Returns the refusal, if there is one."""
        return self.computer.scan(_SCAN_MS, Command(*words))

    def run(self, ms):
        for _ in range(int(ms) // _SCAN_MS):
            self.computer.scan(_SCAN_MS)
            self._talk(_SCAN_MS)

    def end(self):
        self.computer.runtime.end()
        self._talk(500)

    def sent(self, letters):
        """Those orders since it was last asked, each once for as long as it is repeated."""
        orders = [each for each in self.station.commands if each[1] in letters]
        self.station.commands.clear()
        return [each for at, each in enumerate(orders) if each not in orders[max(at - 1, 0) : at]]

    def heard(self, kind, *addresses):
        return [self.station.heard.get((kind, address)) for address in addresses]

    def _talk(self, ms):
        for _ in range(ms // _STEP_MS):
            while self.computer.runtime.do_chore():
                pass
            self._line.pass_time(_STEP_MS)
