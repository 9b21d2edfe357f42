"""A computer's radio to onboard units: a modem on a serial port."""

import secrets
import struct

from stellwerk._building.tables.maps import pack_maps
from stellwerk._building.wiring.model import Wiring
from stellwerk._buses.interface import Connections
from stellwerk._operating.driving.chart import Chart
from stellwerk._operating.serving.serial_port import SerialPort
from stellwerk_fw.box.radio_assembly import dispatcher_for
from stellwerk_fw.box.runtime import BoxRuntime
from stellwerk_fw.link.radio import RadioEnd


class ServedRadio:
    def __init__(self, wiring: Wiring, key: bytes, runtime: BoxRuntime, lent: Connections) -> None:
        maps = pack_maps(wiring.tables)
        end = RadioEnd(key, struct.pack("<I", maps.checksum), secrets.token_bytes)
        self._dispatcher = dispatcher_for(runtime, Chart(maps).line, end)
        self._at = wiring.keys.radio_at
        self._port = SerialPort(self._at, wiring.keys.baud, lent)

    def work(self, elapsed_ms: int) -> None:
        dispatcher = self._dispatcher
        dispatcher.hear(self._port.hear(), elapsed_ms)
        while dispatcher.work():
            pass
        if dispatcher.unsent:
            self._port.send(dispatcher.unsent)
            dispatcher.unsent = b""

    def troubles(self) -> list[str]:
        trouble = self._port.trouble
        return [f"The radio at {self._at} {trouble}, so its trains stop."] if trouble else []
