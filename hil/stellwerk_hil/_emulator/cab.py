"""An onboard unit's service build on an emulated Pico, worked through its pins."""

from functools import partial

from stellwerk._building.flashing.building import service_build
from stellwerk._building.tables.atlas import Atlas
from stellwerk._building.tables.maps import pack_maps
from stellwerk._building.wiring.model import Wiring
from stellwerk._operating.clients.onboard import Display, OnboardClient
from stellwerk._simulating.railway.sensors import tag_frame
from stellwerk_fw.onboard.unit import CYCLE_MS
from stellwerk_fw.onboard.wheel import ticks_between
from stellwerk_hil._emulator.harness import Harness
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

_GRAY_CODE = ((False, False), (True, False), (True, True), (False, True))
_BYTE_NS = 1_042_000


class PinCab(OnboardClient):
    """It stands in for a bench build in the simulator. Only its outputs are seen."""

    def __init__(self, wiring: Wiring, key: bytes, number: int, atlas: Atlas | None = None) -> None:
        build = service_build(wiring, key, atlas=atlas, number=number)
        self.pico = Pico(emulator_image(), build.files)
        self.harness = Harness(self.pico, wiring)
        self._wiring = wiring
        self._count: int | None = None
        self._phase = 0
        self._edge_ns = 0.0
        self._spoken = bytearray()
        self._radio, self._reader = (
            self.pico.mcu.uart[wiring.board.buses[b][0]] for b in ("radio", "rfid")
        )
        self._radio.on_byte = self._spoken.append
        self._turn(0)
        self.pico.run(60)
        super().__init__(self.pico.link(), pack_maps(wiring.tables))

    def cycle(self, sensors: tuple[int, int, int, int, int], heard: bytes) -> tuple[Display, bytes]:
        now_us, count, edge_us, switches, tag = sensors
        pulses = 0 if self._count is None else ticks_between(self._count, count)
        self._count, last_ns = count, 1000 * (1000 * CYCLE_MS - ticks_between(edge_us, now_us))
        first_ns, self._edge_ns = (
            self._edge_ns,
            (last_ns if pulses else self._edge_ns) - 1e6 * CYCLE_MS,
        )
        for pulse in range(1, abs(pulses) + 1):
            self._at(
                max(first_ns + (last_ns - first_ns) * pulse / abs(pulses), 50_000 * pulse),
                partial(self._turn, 1 if pulses > 0 else -1),
            )
        for uart, data in ((self._radio, heard), (self._reader, tag_frame(tag) if tag else b"")):
            for index, byte in enumerate(data[:90]):
                self._at(1 + index * _BYTE_NS / 10, partial(uart.feed_byte, byte))
        for wire in self._wiring.places:
            if wire.kind == "input":
                self.harness.set(wire, on=bool(switches >> 8 * wire.byte & wire.mask))
        self.pico.run(CYCLE_MS)
        spoken = bytes(self._spoken)
        self._spoken.clear()
        return Display(self.outputs(), message=0, doubt_m=0.0), spoken

    def outputs(self) -> int:
        wires = [wire for wire in self._wiring.places if wire.kind == "output" and wire.byte < 2]
        return sum(wire.mask << 8 * wire.byte for wire in wires if self.harness.is_on(wire))

    def _at(self, nanos: float, action: "partial[None]") -> None:
        self.pico.clock.create_alarm(action).schedule(nanos)

    def _turn(self, step: int) -> None:
        self._phase = (self._phase + step) % 4
        for channel, level in zip("ab", _GRAY_CODE[self._phase], strict=True):
            place = self._wiring.places[self._wiring.wire(f"wheel.{channel}")]
            self.pico.mcu.gpio[place.pin].set_input_value(level)
