"""Two emulated Picos, a board under test and the fixture, wired pin to pin."""

from collections.abc import Callable
from functools import partial
from math import exp
from random import Random

from stellwerk._simulating.rig.real_time import Clock
from stellwerk_fixture import pins
from stellwerk_hil._emulator.i2c_bus import I2cBus
from stellwerk_hil._emulator.pico import Pico
from stellwerk_hil._fixture.cabling import Cabling

_LEVELS = {0: False, 1: True}
_SLICE_MS = 2.0
_UART_BYTE_NS = 100_000
_PIO_STEPS = 8
_RING_OSCILLATOR = 0x40060
_SECOND_PIO = 7
_FIRST_ANALOGUE_PIN = 26
# The harness's 1 kΩ and 10 µF.
_SMOOTHING_MS = 10.0
# Emulation is slow, so time is skipped once both sleep and no wire has changed for this long.
CALM_MS = 90
_AWAKE_MS = 8
_LONGEST_SKIP_MS = 500


class Pair(Clock):
    """`wires` takes each of the fixture's pins to the board's. A test may spoil it."""

    def __init__(self, board: Pico, fixture: Pico, cabling: Cabling) -> None:
        self.board, self.fixture = board, fixture
        self.wires = {s.fixture_pin: s.board_pin for s in cabling.strands.values()}
        self.has_reset_line = True
        self.after_slice: list[Callable[[], None]] = []
        self._cabling = cabling
        self._is_held = False
        self._skips_from_ms = 0.0
        self._uart_free_ns: dict[object, float] = {}
        # The fixture would miss the edges of pulses in the time skipped.
        self._may_skip = not any(w.kind in ("servo", "pwm") for w in cabling.wiring.on("gpio"))
        # The fixture runs on past its slice while it serves the I2C bus.
        self._lag_ms = _SLICE_MS * (2 if cabling.addresses else 1)
        self._pulled_up = {s.board_pin for s in cabling.strands.values() if s.name[:4] == "i2c."}
        # Without random bits, each start of a block link would look like the last.
        bits = Random(0).getrandbits
        board.mcu.peripherals[_RING_OSCILLATOR].read_uint32 = lambda _: bits(1)
        for strand in cabling.strands.values():
            is_beat = strand.name.endswith(".heartbeat") or strand.name.startswith(
                ("chain.", "i2c.")
            )
            pin = strand.fixture_pin
            fixture.mcu.gpio[pin].add_listener(partial(self._from_fixture, pin, is_beat))
            if (pin := strand.board_pin) not in self._pulled_up:
                board.mcu.gpio[pin].add_listener(partial(self._from_board, pin, is_beat))
        fixture.mcu.gpio[pins.RESET].add_listener(self._on_reset_line)
        board.on_reset.append(self._let_go)
        self._join_buses()

    def ms(self) -> float:
        return self.fixture.ms

    def nap(self, most_ms: float) -> None:
        is_asleep = self.fixture.mcu.core.waiting and (self._is_held or self.board.mcu.core.waiting)
        if is_asleep and self._may_skip and self.ms() > self._skips_from_ms and most_ms > _AWAKE_MS:
            for pico in (self.fixture, self.board):
                pico.clock.tick(1e6 * min(most_ms - _AWAKE_MS, _LONGEST_SKIP_MS))
            self.stay_awake(_AWAKE_MS)
        else:
            if (behind_ms := self.board.ms + _SLICE_MS - self.fixture.ms) > 0:
                self.fixture.run(behind_ms)
            if self._is_held:
                self.board.clock.tick(1e6 * _SLICE_MS)
            else:
                self.board.run(_SLICE_MS)
                if not self.board.mcu.core.waiting:
                    self.stay_awake(_AWAKE_MS)
        for action in self.after_slice:
            action()

    def stay_awake(self, ms: float) -> None:
        self._skips_from_ms = max(self._skips_from_ms, self.ms() + ms)

    def _from_fixture(self, pin: int, is_beat: bool, level: int, _: int) -> None:
        """The fixture has its slice first, so the board gets each edge at the right moment."""
        if not is_beat:
            self.stay_awake(CALM_MS)
        if pin in self.wires and not (is_beat and self._is_on_bus(pin)):
            is_pulled_up = self.wires[pin] in self._pulled_up and level not in _LEVELS
            action = partial(_put, self.board, self.wires[pin], 1 if is_pulled_up else level)
            lead_ns = max(self.fixture.clock.nanos - self.board.clock.nanos, 0)
            self.board.clock.create_alarm(action).schedule(lead_ns)

    def _is_on_bus(self, pin: int) -> bool:
        return bool(self.fixture.mcu.gpio[pin].function_select == _SECOND_PIO)

    def _from_board(self, pin: int, is_beat: bool, level: int, _: int) -> None:
        if not is_beat and self._may_skip:
            self.stay_awake(CALM_MS)
        for end in (end for end, board_pin in self.wires.items() if board_pin == pin):
            if end == pins.CHAIN_LOAD and "chain" in self._cabling.wiring.buses:
                _put(self.fixture, end, level)
                self._step_pio()
            else:
                lag_ns = self.board.clock.nanos + 1e6 * self._lag_ms - self.fixture.clock.nanos
                action = partial(_put, self.fixture, end, level)
                self.fixture.clock.create_alarm(action).schedule(max(lag_ns, 0))

    def _on_reset_line(self, level: int, _: int) -> None:
        was_held, self._is_held = self._is_held, self.has_reset_line and level == 0
        if was_held != self._is_held:
            self.board.power_cycle()
            self.stay_awake(CALM_MS)

    def _let_go(self) -> None:
        for end in (end for end, pin in self.wires.items() if pin not in self._pulled_up):
            self.fixture.mcu.gpio[end].release_input()

    def _join_buses(self) -> None:
        """The emulator's SPI and UARTs deal in bytes, so their pins are worked from here."""
        buses, used = self._cabling.wiring.board.buses, self._cabling.wiring.buses
        if "chain" in used:
            spi = self.board.mcu.spi[buses["chain"][0]]
            byte_ns = 8e9 / self._cabling.wiring.keys.chain_hz
            spi.on_transmit = lambda byte: self.board.clock.create_alarm(
                partial(spi.complete_transmit, self._shift(byte))
            ).schedule(byte_ns)
        for bus, (number, _) in self._cabling.uarts.items():
            # A box needs some scans to act on what its neighbour says.
            awake_ms = _AWAKE_MS if bus in ("radio", "rfid") else CALM_MS
            self._join_uart(self.fixture, number, self.board, buses[bus][0], awake_ms)
            if bus != "rfid":
                self._join_uart(self.board, buses[bus][0], self.fixture, number, _AWAKE_MS)
        if self._cabling.addresses:
            self.i2c = I2cBus(self.board, buses["i2c"][0], self.fixture)
            for end, pin in zip((pins.I2C_SDA, pins.I2C_SCL), buses["i2c"][1:], strict=True):
                self.board.mcu.gpio[pin].add_listener(partial(self.i2c.work_by_hand, end))
                _put(self.board, pin, 1)
        if strand := self._cabling.strands.get("cab.regulator"):
            self._smooth(strand.fixture_pin, strand.board_pin - _FIRST_ANALOGUE_PIN)

    def _smooth(self, pin: int, channel: int) -> None:
        share, goal, since_ms = 0.0, 0.0, 0.0

        def charge(level: int | None = None, _: int = 0) -> None:
            nonlocal share, goal, since_ms
            share = goal + (share - goal) * exp((since_ms - self.fixture.ms) / _SMOOTHING_MS)
            goal, since_ms = goal if level is None else float(level == 1), self.fixture.ms
            self.board.mcu.adc.channel_values[channel] = round(4095 * share)

        self.fixture.mcu.gpio[pin].add_listener(charge)
        self.after_slice.append(charge)

    def _join_uart(
        self, sender: Pico, sending: int, receiver: Pico, receiving: int, awake_ms: int
    ) -> None:
        uart = receiver.mcu.uart[receiving]

        def on_byte(byte: int) -> None:
            now_ns = receiver.clock.nanos
            due_ns = max(self._uart_free_ns.get(uart, 0), now_ns) + _UART_BYTE_NS
            self._uart_free_ns[uart] = due_ns
            receiver.clock.create_alarm(partial(uart.feed_byte, byte)).schedule(due_ns - now_ns)
            self.stay_awake((due_ns - now_ns) / 1e6 + awake_ms)

        sender.mcu.uart[sending].on_byte = on_byte

    def _shift(self, byte: int) -> int:
        gpio, received = self.fixture.mcu.gpio, 0
        for bit in reversed(range(8)):
            gpio[pins.CHAIN_DATA_OUT].set_input_value(bool(byte >> bit & 1))
            received = received << 1 | (gpio[pins.CHAIN_DATA_IN].value == 1)
            for level in (True, False):
                gpio[pins.CHAIN_CLOCK].set_input_value(level)
                self._step_pio()
        return received

    def _step_pio(self) -> None:
        """The emulator steps it only along with the processor, which is asleep."""
        pio = self.fixture.mcu.pio[0]
        for _ in range(0 if pio.stopped else _PIO_STEPS):
            pio.advance(1)
        self.fixture.clock.tick(0)


def _put(pico: Pico, pin: int, level: int) -> None:
    if level in _LEVELS:
        pico.mcu.gpio[pin].set_input_value(_LEVELS[level])
    else:
        pico.mcu.gpio[pin].release_input()
