"""For `stellwerk wiring --test`, which sends this to a board whose interlocking is stopped."""

from time import sleep_ms

from stellwerk_fw.board.build import load_build
from stellwerk_fw.drivers.field import Field
from stellwerk_fw.rules.codes import REVERSE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from stellwerk_fw.board.build import Build

_SCAN_MS = 20


def _open_field(build: "Build") -> Field:
    if hasattr(Field, "driver"):  # a released firmware, whose field opens its own chips
        return Field(build)  # type: ignore[call-arg]
    if not hasattr(Field, "add"):
        raise ValueError("a firmware that cannot work single wires")
    from stellwerk_fw.board.assembly import open_field

    return open_field(build)


class WireTest:
    """At most one output is on. The heartbeat goes only for as long as a call lasts."""

    def __init__(self, wires_checksum: int) -> None:
        build = load_build()
        if build.get("wires_checksum") != wires_checksum:
            raise ValueError("another wiring")
        self._field, self._inputs = _open_field(build), bytearray(build["sources"])
        self._servos: list[Any] = []
        for chip in self._field.chips:
            for each in getattr(chip, "chips", [chip]):
                self._servos += getattr(each, "servos", [])
        self._field.make_safe()
        self._safe = bytes(self._field.raw_out)

    def hold(self, bit: int, ms: int, *, stays_on: bool) -> "tuple[bool, bytes, bytes]":
        """`bit` is the output's place, or -1. Gives whether a chip is lost, and the inputs."""
        field = self._field
        for scan in range(max(ms // _SCAN_MS, 1) + 1):
            field.read(self._inputs)
            field.raw_out[:] = self._safe
            if bit >= 0 and (stays_on or scan < ms // _SCAN_MS):
                field.raw_out[bit >> 3] ^= 1 << (bit & 7)
            field.send()
            sleep_ms(_SCAN_MS)
        return field.is_faulty, bytes(field.raw_in), bytes(field.valid)

    def aim(self, index: int, pulse_us: int) -> None:
        """With no pulse, an arm goes back to stop, and points are let go."""
        servo = self._servos[index]
        servo.reverse_us = pulse_us or servo.reverse_us
        self._field.source[servo.byte] = (servo.arm or REVERSE) if pulse_us else 0

    def end(self) -> None:
        self._field.make_safe()
