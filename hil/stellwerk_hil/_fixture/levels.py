"""Turns a unit's input bytes into levels on the harness, and levels back into its outputs."""

from collections.abc import Iterator

from stellwerk._building.wiring.circuit import MCP_ADDRESS, PCA_ADDRESS
from stellwerk._building.wiring.heads import PLAIN
from stellwerk._building.wiring.wires import Wire
from stellwerk._operating.clients.status import Status
from stellwerk_fixture.pins import CHAIN_ENABLE
from stellwerk_fw.rules.codes import BOTH, NORMAL, REVERSE
from stellwerk_hil._fixture.aspects import HeadReader
from stellwerk_hil._fixture.cabling import LEVEL_INPUTS, Cabling
from stellwerk_hil._fixture.client import Sample
from stellwerk_hil._fixture.servo import Servo


class Levels:
    """It starts with every output off. `closed` are the controls and spots that are on.

    A wire that is `stuck` is so between the pin and the railway. A servo's then has no pulses.
    """

    def __init__(self, cabling: Cabling) -> None:
        self._cabling, wiring = cabling, cabling.wiring
        self._places = places = wiring.places
        self.closed = {wire for wire in places if wire.kind == "spot"}
        self.stuck: dict[Wire, bool] = {}
        self.servos = {w: Servo(*wiring.servo_ends(w)) for w in places if w.kind == "servo"}
        self.duty = 0.0
        self._outputs = [wire for wire in places if wire.kind == "output"]
        self._on: set[Wire] = set()
        self._own, self._latched = 1 << CHAIN_ENABLE, bytes(cabling.outputs)
        self._has_own = False
        self._ports: dict[int, tuple[int, ...]] = {}
        self._servo_at = {self._key_of(wire): wire for wire in self.servos}
        heads = {} if wiring.train else wiring.heads
        self._heads = {n: HeadReader(h, wiring) for n, h in heads.items() if h.name not in PLAIN}
        self._of_heads = {w for w in places if w.byte >= wiring.tables.numbering.wired and heads}
        # A solenoid leaves its points where they were last sent.
        self._lies: dict[int, int] = {}
        self._pulsed = {n for n, drive in wiring.drives.items() if drive.drive == "solenoid"}

    def for_inputs(self, inputs: bytes) -> tuple[int, bytes]:
        """The fixture's own pins; and those of each I2C chip, and then of the 74HC165s."""
        addresses = self._cabling.addresses
        own, chips = 0, bytearray(b"\xff" * (2 * len(addresses) + self._cabling.inputs))
        for wire, place in self._places.items():
            if wire.kind not in LEVEL_INPUTS:
                continue
            is_on = wire in self.closed
            if wire.kind == "input" and wire.byte < len(inputs):
                is_on = bool(inputs[wire.byte] & wire.mask)
            is_high = self.stuck.get(wire, is_on) != place.is_on_when_low(wire)
            if place.chip == "gpio":
                own |= is_high << self._cabling.pin_of(wire)
            elif not is_high and place.chip == "mcp":
                at = 2 * addresses.index(MCP_ADDRESS + place.number) + place.pin // 8
                chips[at] &= ~(1 << place.pin % 8)
            elif not is_high:
                chips[2 * len(addresses) + place.number] &= ~(1 << place.pin)
        return own, bytes(chips)

    def take(self, sample: Sample) -> bool:
        """True if that changes what the railway is told."""
        if sample.kind == "duty":
            self.duty = sample.numbers[0] / 1000
            return True
        if sample.kind == "pulse":
            key, width_us = sample.numbers
            wire = self._servo_at.get(key)
            if not wire or wire in self.stuck:
                return False
            servo = self.servos[wire]
            before = servo.end, servo.bound_for
            servo.take(width_us)
            return before != (servo.end, servo.bound_for)
        if sample.kind == "port":
            self._ports[sample.numbers[0]] = sample.numbers[1:]
        else:
            self._own, self._latched, self._has_own = sample.numbers[0], sample.ring, True
        self._on = {wire for wire in self._outputs if self._is_on_at_pin(wire)}
        self._lies |= {w.byte: w.mask for w in self._outputs if self._is_pulse(w) and self.is_on(w)}
        return True

    def is_on(self, wire: Wire) -> bool:
        """As the railway has it. An arm is off only when it is all the way there."""
        if wire in self.servos:
            return self.servos[wire].end == 1
        return self.stuck.get(wire, wire in self._on)

    def over(self, reported: bytes) -> bytearray:
        """The outputs by the pins. Only what has no wire is taken from the board's own word."""
        outputs, plain = bytearray(reported), [w for w in self._outputs if w not in self._of_heads]
        for wire in plain:
            outputs[wire.byte] &= ~wire.mask
        for wire in filter(self.is_on, plain):
            outputs[wire.byte] |= wire.value
        lies = dict(self._lies)
        for wire, servo in self.servos.items():
            if not wire.mask:
                lies[wire.byte] = {None: 0, 0: NORMAL, 1: REVERSE}[servo.bound_for]
        for byte, lie in lies.items():
            outputs[byte] = outputs[byte] & ~BOTH | lie
        return outputs

    def of_box(self, reported: Status) -> bytearray:
        outputs = self.over(reported.outputs)
        for name, head in self._heads.items():
            lit = {w.role for w in self._of_heads if w.element == name and self.is_on(w)}
            outputs[head.number] = head.code_of(lit, reported)
        return outputs

    def disagreements(self, reported: Status) -> Iterator[str]:
        for wire in (wire for wire in self._outputs if not self._is_pulse(wire)):
            if (is_on := wire in self._on) != self._is_due(wire, reported):
                seen, said = ("on", "off") if is_on else ("off", "on")
                yield f"{wire.name} is {seen} at its pin, but the board says that it is {said}"

    def astray(self, reported: Status) -> Iterator[tuple[Servo, str]]:
        """The servos that are not, or not yet, where the board says."""
        for wire, servo in self.servos.items():
            end = (
                {NORMAL: 0, REVERSE: 1}.get(reported.outputs[wire.byte] & BOTH)
                if not wire.mask
                else int(self._is_due(wire, reported))
            )
            if wire not in self.stuck and not servo.obeys(end):
                seen = f"pulses of {servo.width_us} µs" if servo.width_us else "no pulses"
                due = "none" if end is None else f"{servo.ends_us[end]} µs"
                yield servo, f"{wire.name} has {seen}, but by the board's word it should have {due}"

    def _is_due(self, wire: Wire, reported: Status) -> bool:
        if wire in self._of_heads:
            return wire.role in self._heads[wire.element].due(reported)
        if wire.name == "box.choosing":  # which the board does not report
            return wire in self._on
        return reported.outputs[wire.byte] & wire.mask == wire.value

    def _is_on_at_pin(self, wire: Wire) -> bool:
        """One that floats is off, as its resistor makes it."""
        place = self._places[wire]
        if place.chip == "gpio":
            is_driven, levels = self._has_own, self._own >> self._cabling.pin_of(wire)
        elif place.chip == "mcp":
            port, driven = self._ports.get(MCP_ADDRESS + place.number, (0, 0))
            is_driven, levels = bool(driven >> place.pin & 1), port >> place.pin
        else:
            is_driven = not self._own >> CHAIN_ENABLE & 1
            levels = self._latched[-1 - place.number] >> place.pin
        return is_driven and bool(levels & 1) != place.is_on_when_low(wire)

    def _key_of(self, servo: Wire) -> int:
        place = self._places[servo]
        if place.chip == "gpio":
            return self._cabling.pin_of(servo)
        return (PCA_ADDRESS + place.number) << 4 | place.pin

    def _is_pulse(self, wire: Wire) -> bool:
        return wire.element in self._pulsed and wire.role.startswith("drive-")
