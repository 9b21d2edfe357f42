"""Everything that is soldered to an emulated Pico, by the names on its wiring sheet."""

from collections.abc import Callable
from functools import partial

from stellwerk._building.wiring.circuit import MCP_ADDRESS, PCA_ADDRESS
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk_hil._emulator.chips import I2cModel, Mcp23017, Pca9685, ShiftRing
from stellwerk_hil._emulator.oled import Oled
from stellwerk_hil._emulator.pico import Pico

_LOW, _HIGH = 0, 1
_I2C_BYTE_NS = 9 * 2500


class Harness:
    """Buses take as long as real ones. An output that floats is off, as its resistor makes it."""

    def __init__(self, pico: Pico, wiring: Wiring) -> None:
        self.pico = pico
        self.wiring = wiring
        self.ring = ShiftRing(len(wiring.chips("out")), len(wiring.chips("in")))
        self.expanders = {number: Mcp23017() for number in wiring.chips("mcp")}
        self.servo_chips = {number: Pca9685() for number in wiring.chips("pca")}
        # Called when outputs may have changed.
        self.on_outputs: Callable[[], None] = lambda: None
        self._wires = {wire.name: wire for wire in wiring.places}
        self._addressed: I2cModel | None = None
        self._is_pointing = False
        if "chain" in wiring.buses:
            self._join_chain()
        if "i2c" in wiring.buses:
            self._join_i2c()
        self.oled = Oled()
        if "display" in wiring.buses:
            self._join_display()
        for wire, place in wiring.places.items():
            if wire.kind == "spot" or wire.role.startswith("wheel-"):
                self.set(wire, on=True)
            elif wire.kind in ("input", "control"):
                self.set(wire, on=False)
            elif place.chip == "gpio" and wire.kind in ("output", "heartbeat"):
                pico.mcu.gpio[place.pin].add_listener(lambda *_: self.on_outputs())
        pico.on_reset.append(self._on_reset)

    def set(self, wire: Wire | str, *, on: bool) -> None:
        wire = self._wires[wire] if isinstance(wire, str) else wire
        place = self.wiring.places[wire]
        level = on != place.is_on_when_low(wire)
        if place.chip == "gpio":
            self.pico.mcu.gpio[place.pin].set_input_value(level)
            return
        pins = self.ring.pins_in if place.chip == "in" else self.expanders[place.number].pins_in
        byte, bit = (place.number, place.pin) if place.chip == "in" else divmod(place.pin, 8)
        pins[byte] = pins[byte] & ~(1 << bit) | level << bit

    def is_on(self, wire: Wire | str) -> bool:
        wire = self._wires[wire] if isinstance(wire, str) else wire
        place = self.wiring.places[wire]
        if place.chip == "gpio":
            level = {_LOW: False, _HIGH: True}.get(self.pico.mcu.gpio[place.pin].value)
        elif place.chip == "out":
            level = self.ring.level(place.number, place.pin)
        else:
            level = self.expanders[place.number].level(place.pin)
        return level is not None and level != place.is_on_when_low(wire)

    def _on_reset(self) -> None:
        self.ring.is_enabled = False
        self.on_outputs()

    def _later(self, nanos: float, action: Callable[[], None]) -> None:
        self.pico.clock.create_alarm(action).schedule(nanos)

    def _join_chain(self) -> None:
        bus, *_, load, latch, enable = self.wiring.board.buses["chain"]
        spi, gpio, ring = self.pico.mcu.spi[bus], self.pico.mcu.gpio, self.ring
        byte_ns = 8e9 / self.wiring.keys.chain_hz
        spi.on_transmit = lambda byte: self._later(
            byte_ns, partial(spi.complete_transmit, ring.shift(byte))
        )

        def on_latch(level: int, _: int) -> None:
            if level == _HIGH:
                ring.latch()
                self.on_outputs()

        def on_enable(level: int, _: int) -> None:
            ring.is_enabled = level == _LOW
            self.on_outputs()

        gpio[load].add_listener(lambda level, _: ring.load() if level == _LOW else None)
        gpio[latch].add_listener(on_latch)
        gpio[enable].add_listener(on_enable)

    def _join_display(self) -> None:
        i2c = self.pico.mcu.i2c[self.wiring.board.buses["display"][0]]

        def on_connect(address: int, _: int) -> None:
            self._later(_I2C_BYTE_NS, partial(i2c.complete_connect, self.oled.start(address)))

        def on_write(byte: int) -> None:
            self.oled.write(byte)
            self._later(_I2C_BYTE_NS, partial(i2c.complete_write, self.oled.is_present))

        i2c.on_connect, i2c.on_write_byte = on_connect, on_write

    def _join_i2c(self) -> None:
        i2c = self.pico.mcu.i2c[0]
        chips: dict[int, I2cModel] = {MCP_ADDRESS + n: chip for n, chip in self.expanders.items()}
        chips |= {PCA_ADDRESS + n: chip for n, chip in self.servo_chips.items()}

        def on_connect(address: int, mode: int) -> None:
            chip = chips.get(address)
            self._addressed, self._is_pointing = (
                chip if chip and chip.is_present else None,
                not mode,
            )
            self._later(_I2C_BYTE_NS, partial(i2c.complete_connect, bool(self._addressed)))

        def on_write(byte: int) -> None:
            if self._addressed and self._is_pointing:
                self._addressed.pointer, self._is_pointing = byte, False
            elif self._addressed:
                self._addressed.write(byte)
                self.on_outputs()
            self._later(_I2C_BYTE_NS, partial(i2c.complete_write, True))

        def on_read(_: bool) -> None:
            byte = self._addressed.read() if self._addressed else 0xFF
            self._later(_I2C_BYTE_NS, partial(i2c.complete_read, byte))

        i2c.on_connect, i2c.on_write_byte, i2c.on_read_byte = on_connect, on_write, on_read
