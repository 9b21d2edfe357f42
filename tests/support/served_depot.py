"""Simulated locomotives that a model station's rails move, under `serve`'s own desk."""

from pathlib import Path

from bus_rig import BehindBus, BusRig
from stations import Throttle
from stellwerk._operating.serving.names_file import NamesFile
from stellwerk._operating.serving.served_desk import ServedDesk
from stellwerk._simulating.railway.railway import TICK_MS
from stellwerk._simulating.rig.depot import Depot


class DrivenBehindBus(BehindBus):
    def open_rig(self, tables):
        return DrivenRig(tables, self)


class Rails:
    """In place of the simulator's station. The box has no way to these decoders but its bus."""

    def __init__(self, railway, hardware):
        self.decoders, self._carried = {}, {}
        self._railway, self._station, self.throttle = railway, hardware.station, Throttle(hardware)

    def drive_by_other_throttle(self, address, speed):
        self.throttle.drive(address, *speed)

    def carry(self):
        for address, decoder in self.decoders.items():
            step, is_forward = self._station.on_rails(address) or (-1, decoder.is_forward)
            if self._carried.get(decoder) != (step, is_forward):
                self._carried[decoder] = step, is_forward
                after_s = self._railway.now_ms % TICK_MS / 1000
                decoder.receive(step, is_forward=is_forward, after_s=after_s)


class ServedDepot(Depot):
    def __init__(self, rig):
        super().__init__(rig.railway, rig.post, rig.fleet, rig.tell)
        self.station, self.is_open, self._rig = Rails(rig.railway, rig.hardware), True, rig

    @property
    def desk(self):
        return self._rig.served.desk

    def cycle(self):
        """The rig does that after each scan."""


class DrivenRig(BusRig):
    def _assemble(self):
        super()._assemble()
        names = NamesFile(Path(self._folder.name, "box.names"), lambda text: self.tell("box", text))
        is_first = not isinstance(self.depot, ServedDepot)
        roster = {} if is_first else self.served.desk.roster
        self.served = ServedDesk(self.tables, self.computer, roster, names, self.tell)
        if is_first:
            self.depots[self.post] = ServedDepot(self)

    def _scan(self, most):
        """As `serve` does, it makes every scan."""
        self._step(self.layout.timing.scan_ms) if self.served.desk.trains else super()._scan(most)

    def _after_scan(self):
        self.served.cycle(self.railway.now_ms / 1000)
        self.served.look(self.railway.now_ms / 1000)

    def _show(self):
        super()._show()
        self.depot.station.carry()
