"""Obeys the host's lines, and sends it what the board does. docs/rig.md lists the lines."""

import json
import select
import sys
from time import sleep_ms, ticks_diff, ticks_us

from machine import UART, Pin

from stellwerk_fixture import pins
from stellwerk_fixture.chain import Chain
from stellwerk_fixture.i2c_chips import Chip
from stellwerk_fixture.i2c_target import Target
from stellwerk_fixture.sampler import Sampler
from stellwerk_fixture.servos import Servos
from stellwerk_fixture.traction import Traction
from stellwerk_fixture.wheel import Wheel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LOOK_EVERY_MS = 5
_UART_BYTES = 1024
_TAG_UART = 1


class Fixture:
    def __init__(self) -> None:
        self._used: list[int] = []
        self._parts: list[Any] = []
        self._chain: Chain | None = None
        self._chips: list[Chip] = []
        self._holds_reset = False
        self._set_up({"used": []})
        self._hold_reset(False)

    def obey(self, verb: str, rest: str) -> None:
        words = rest.split()
        if verb == "serial":
            self._uarts[int(words[0])].write(bytes.fromhex(words[1]))
        elif verb == "drive":
            self._drive(int(words[0]), bytes.fromhex("".join(words[1:])))
        elif verb == "roll":
            self._roll([int(word) for word in words])
        elif verb == "wheel" and self._wheel:
            self._wheel.add(int(words[0]), [int(word) for word in words[1:]])
        elif verb == "tag" and self._wheel:
            self._tags.append((int(words[0]), bytes.fromhex(words[1])))
        elif verb == "regulator" and self._traction:
            self._traction.open_to(int(rest))
        elif verb == "hello":
            latest_us = self._wheel.latest_us if self._wheel else 0
            _send(f"hello {pins.VERSION} {ticks_us()} {self._sampler.beats} {latest_us}")
        elif verb == "chip":
            self._chips[int(words[0])].power(words[1] == "1")
        elif verb == "chain" and self._chain:
            self._chain.hold_data(int(rest))
        elif verb == "reset":
            self._hold_reset(rest == "1")
        elif verb == "setup":
            self._set_up(json.loads(rest))
        elif verb:
            raise ValueError(verb)

    def report(self) -> None:
        sampler, chain = self._sampler, self._chain
        if chain:
            chain.end_start_up()
            if chain.has_missed and not self._holds_reset:
                _send(
                    "late the fixture missed a scan of the chain, or the chain has another length"
                )
            chain.has_missed = False
            while chain.applied:
                _send(f"in {chain.applied.pop(0)}")
        while sampler.read != sampler.written:
            _send(sampler.take())
        for part in self._watchers:
            for line in part.news():
                _send(line)
        for number, uart in self._uarts.items():
            if uart.any():
                _send(f"serial {number} {(uart.read(uart.any()) or b'').hex()}")
        if self._tags and ticks_diff(ticks_us(), self._tags[0][0]) >= 0:
            self._uarts[_TAG_UART].write(self._tags.pop(0)[1])

    def _drive(self, levels: int, on_chips: bytes) -> None:
        """Each I2C chip has two bytes, and the rest are the chain's."""
        for number, pin in self._driven:
            pin(levels >> number & 1)
        for at, chip in enumerate(self._chips):
            chip.give(on_chips[2 * at : 2 * at + 2])
        ring = on_chips[2 * len(self._chips) :]
        if self._chain and ring:
            self._chain.wanted = ring
            if self._holds_reset:
                self._chain.await_start_up()
        else:
            _send(f"in {ticks_us()}")

    def _roll(self, edges: "list[int]") -> None:
        """Each is an axle head's number, times four, and its two levels."""
        for edge in edges:
            first, second = self._heads[edge >> 2]
            first(edge & 1)
            second(edge & 2)
            sleep_ms(1)

    def _hold_reset(self, is_held: bool) -> None:
        """The board pulls that line up itself. Its chips lose their supply with it."""
        was_held, self._holds_reset = self._holds_reset, is_held
        if self._chain and was_held:
            self._chain.await_start_up()
        Pin(pins.RESET, Pin.OUT if is_held else Pin.IN, None, value=0)  # type: ignore[arg-type]
        if self._i2c and is_held:
            self._i2c.let_go()
            for chip in self._chips:
                chip.power(True)

    def _set_up(self, plan: "dict[str, Any]") -> None:
        while self._parts:
            self._parts.pop().close()
        for number in self._used:
            Pin(number, Pin.IN, None)  # type: ignore[arg-type]
        self._used, self._chain, self._chips = plan["used"], None, []
        self._tags: list[tuple[int, bytes]] = []
        # First, as the pin of a UART that only sends may have another use.
        self._uarts = {number: _uart(number, baud) for number, baud in plan.get("uarts", ())}
        self._driven = [(number, Pin(number, Pin.OUT, value=0)) for number in plan.get("drive", ())]
        self._heads = {
            number: (Pin(first, Pin.OUT, value=0), Pin(second, Pin.OUT, value=0))
            for number, first, second in plan.get("heads", ())
        }
        self._sampler: Sampler = self._keep(Sampler(plan.get("sample", []), plan.get("heart")))
        if "chain" in plan:
            self._chain = self._keep(Chain(plan["chain"][0], plan["chain"][1], self._sampler))
        self._wheel: Wheel | None = self._keep(Wheel(plan["wheel"])) if "wheel" in plan else None
        self._traction: Traction | None = None
        if "traction" in plan:
            self._traction = self._keep(Traction(*plan["traction"]))
        if "servos" in plan:
            self._keep(Servos(plan["servos"]))
        self._i2c: Target | None = self._keep(Target()) if "i2c" in plan else None
        self._chips = [Chip(address) for address in plan.get("i2c", ())]
        self._watchers = [part for part in self._parts if hasattr(part, "news")] + self._chips
        if self._used:
            self._sampler.note()

    def _keep(self, part: "Any") -> "Any":  # noqa: ANN401
        self._parts.append(part)
        return part


def _uart(number: int, baud: int) -> UART:
    tx, rx = map(Pin, pins.UARTS[number])
    return UART(number, baud, tx=tx, rx=rx, timeout=0, txbuf=_UART_BYTES, rxbuf=_UART_BYTES)


def _send(line: str) -> None:
    sys.stdout.buffer.write((line + "\n").encode())


def main() -> None:
    fixture, readable = Fixture(), select.poll()
    readable.register(sys.stdin.buffer, select.POLLIN)
    while True:
        for _ in readable.ipoll(_LOOK_EVERY_MS):
            try:
                verb, _, rest = sys.stdin.buffer.readline().decode().strip().partition(" ")
                fixture.obey(verb, rest)
            except Exception as error:
                _send("error " + repr(error))
        fixture.report()
