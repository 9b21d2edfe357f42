"""Turns a unit's input bytes into levels on the harness, and levels back into its outputs."""

from collections.abc import Iterator

from stellwerk._building.wiring.wires import Wire
from stellwerk_fixture.pins import CHAIN_ENABLE
from stellwerk_fw.rules.codes import NORMAL, REVERSE
from stellwerk_hil._fixture.cabling import Cabling


class Levels:
    """It starts with every output off."""

    def __init__(self, cabling: Cabling) -> None:
        self._cabling = cabling
        self._places = cabling.wiring.places
        self._outputs = [wire for wire in self._places if wire.kind == "output"]
        self._on: set[Wire] = set()
        # A solenoid or a servo leaves its points where they were last sent.
        self._lies: dict[int, int] = {}
        self._pulsed = {
            n for n, drive in cabling.wiring.drives.items() if drive.drive == "solenoid"
        }

    def for_inputs(self, inputs: bytes) -> tuple[int, bytes]:
        """The fixture's own pins, and the 74HC165s'. No lever or button is touched."""
        own, ring = 0, bytearray(b"\xff" * self._cabling.inputs)
        for wire, place in self._places.items():
            if wire.kind in ("input", "control"):
                is_on = wire.kind == "input" and bool(inputs[wire.byte] & wire.mask)
                is_high = is_on != place.is_on_when_low(wire)
                if place.chip == "gpio":
                    own |= is_high << self._cabling.pin_of(wire)
                elif not is_high:
                    ring[place.number] &= ~(1 << place.pin)
        return own, bytes(ring)

    def take(self, own: int, latched: bytes) -> None:
        is_enabled = not own >> CHAIN_ENABLE & 1
        self._on.clear()
        for wire in self._outputs:
            place = self._places[wire]
            if place.chip == "gpio":
                is_high = own >> self._cabling.pin_of(wire) & 1
            else:
                is_high = latched[-1 - place.number] >> place.pin & 1
            if (place.chip == "gpio" or is_enabled) and is_high != place.is_on_when_low(wire):
                self._on.add(wire)
                if self._is_pulse(wire):
                    self._lies[wire.byte] = wire.mask
        for wire in (wire for wire in self._places if wire.kind == "servo"):
            drive = self._cabling.wiring.drives[wire.element]
            is_long = bool(own >> self._cabling.pin_of(wire) & 1)
            is_normal = is_long == (drive.normal_us > drive.reverse_us)
            self._lies[wire.byte] = NORMAL if is_normal else REVERSE

    def over(self, reported: bytes) -> bytes:
        """The outputs by the pins. Only what has no wire is taken from the board's own word."""
        outputs = bytearray(reported)
        for wire in self._outputs:
            outputs[wire.byte] &= ~wire.mask
        for wire in self._on:
            outputs[wire.byte] |= wire.value
        for byte, lie in self._lies.items():
            outputs[byte] = outputs[byte] & ~(NORMAL | REVERSE) | lie
        return bytes(outputs)

    def disagreements(self, reported: bytes) -> Iterator[str]:
        for wire in self._outputs:
            is_on = wire in self._on
            if is_on != (reported[wire.byte] & wire.mask == wire.value) and not self._is_pulse(
                wire
            ):
                seen, said = ("on", "off") if is_on else ("off", "on")
                yield f"{wire.name} is {seen} at its pin, but the board says that it is {said}"

    def _is_pulse(self, wire: Wire) -> bool:
        return wire.element in self._pulsed and wire.role.startswith("drive-")
