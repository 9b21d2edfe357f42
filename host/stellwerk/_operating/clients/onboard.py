"""Talks to an onboard unit over a serial port."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stellwerk._building.tables.maps import Maps
from stellwerk._common.link import Link, LinkError
from stellwerk_fw.link import cab_codes, messages
from stellwerk_fw.onboard import recorder

MESSAGES = {
    cab_codes.ALL_WELL: ("all-well", "all is well"),
    cab_codes.IN_NEUTRAL: ("in-neutral", "the reverser is not set"),
    cab_codes.NO_AUTHORITY: ("no-authority", "it has no authority yet"),
    cab_codes.AT_END_OF_AUTHORITY: ("end-of-authority", "it is at the end of its authority"),
    cab_codes.NO_SAFE_SPEED: ("no-safe-speed", "its brakes allow no safe speed on the line ahead"),
    cab_codes.OVERSPEED: ("overspeed", "it is too fast"),
    cab_codes.EMERGENCY_OVERSPEED: ("emergency", "it is too fast for the service brake"),
    cab_codes.RADIO_SILENT: ("radio-silent", "the box has not been heard"),
    cab_codes.UNACKNOWLEDGED: ("unacknowledged", "the caution was not acknowledged"),
    cab_codes.ROLLED_AWAY: ("rolled-away", "it has rolled away"),
    cab_codes.RUNAWAY: ("runaway", "it slows less than it should"),
    cab_codes.POSITION_UNKNOWN: ("position-unknown", "its position is unknown"),
    cab_codes.STANDING: ("standing", "it stands without power"),
    cab_codes.TOO_FEW_BRAKES: ("too-few-brakes", "it has too few brakes for full speed ahead"),
    cab_codes.NOT_STARTED: ("not-started", "its wheel has not turned yet, so it must try again"),
    cab_codes.ON_SIGHT: ("on-sight", "it runs on sight"),
    cab_codes.WHEEL_SILENT: ("wheel-silent", "its wheel sensor fell silent"),
    cab_codes.WHEEL_NEVER_TURNED: (
        "wheel-never-turned",
        "its wheel sensor gives no pulse under power",
    ),
    cab_codes.WRONG_BALISE: (
        "wrong-balise",
        "it read a balise that should not be there (a wrong wheel size? see `stellwerk calibrate`)",
    ),
    cab_codes.BALISES_MISSED: ("balises-missed", "it missed two balises running"),
    cab_codes.OFF_THE_MAP: ("off-the-map", "it ran past the track that it knows"),
    cab_codes.PASSED_AUTHORITY: ("passed-authority", "it has overrun the end of its authority"),
}
# The names of the bits, from the lowest.
_BITS = {
    cab_codes.NOTED_SWITCHES: ("switches", "forward backward power acknowledge reset dry wet"),
    cab_codes.NOTED_OUTPUTS: (
        "outputs",
        "traction service-released emergency-released sand counter-pressure jet horn warning slip "
        "cab-proceed cab-clear cab-stop ask",
    ),
}
_BRAKES_OFF = cab_codes.SERVICE_RELEASED | cab_codes.EMERGENCY_RELEASED
_DISPLAY_BYTES = struct.calcsize(messages.DISPLAY_REPLY)


class Display(NamedTuple):
    """A unit's outputs, and what it shows the driver. `doubt_m` is negative if it is lost."""

    outputs: int = 0
    message: int = cab_codes.POSITION_UNKNOWN
    speed_mps: float = 0.0
    permitted_mps: float = 0.0
    ceiling_mps: float = 0.0
    curve_mps: float = 0.0
    target_mps: float = 0.0
    target_m: float = 0.0
    to_go_m: float = 0.0
    doubt_m: float = -1.0
    braked_needed: float = 0.0
    slowing_mps2: float = 0.0

    @property
    def is_braking(self) -> bool:
        return self.outputs & _BRAKES_OFF != _BRAKES_OFF

    @property
    def reason(self) -> str:
        return MESSAGES[self.message][0]

    @property
    def words(self) -> str:
        return MESSAGES[self.message][1]


@dataclass(frozen=True)
class Record:
    serial: int
    seconds: float
    kind: int
    speed_kmh: float
    value: int

    @property
    def words(self) -> str:
        if self.kind in _BITS:
            label, names = _BITS[self.kind]
            on = [name for bit, name in enumerate(names.split()) if self.value >> bit & 1]
            return f"{label}: {', '.join(on) or 'none'}"
        if self.kind == cab_codes.NOTED_MESSAGE:
            return MESSAGES.get(self.value, ("", f"message {self.value}"))[1]
        others = {
            cab_codes.NOTED_BALISE: f"balise {self.value}",
            cab_codes.NOTED_COUNT: f"wheel count {self.value}",
            cab_codes.NOTED_START: "the unit starts",
        }
        return others.get(self.kind, "running" if self.speed_kmh else "at rest")


class OnboardClient:
    def __init__(self, link: Link, maps: Maps) -> None:
        self.link = link
        checksum, self.is_bench, is_onboard, self.interpreter, _ = link.greet()
        if not is_onboard:
            raise LinkError("this board is a box, not an onboard unit")
        if checksum != maps.checksum:
            raise LinkError(
                f"the unit holds another layout ({checksum:08x}, not {maps.checksum:08x})"
            )

    def display(self) -> Display:
        return _display(self.link.request(messages.STATUS))

    def records(self, since: int = 0) -> Iterator[Record]:
        while reply := self.link.request(messages.LOG, struct.pack(messages.LOG_REQUEST, since)):
            for serial, tenths, kind, speed, value in struct.iter_unpack(recorder.ENTRY, reply):
                yield Record(serial, tenths / 10, kind, speed / 10, value)
                since = serial + 1

    def place(self, ways: Sequence[int], short_m: float) -> None:
        """On a bench build: the ways from tail to head, and the head's metres to the last's end."""
        request = struct.pack(f"{messages.PLACE_REQUEST}{len(ways)}H", short_m, *ways)
        self.link.request(messages.PLACE, request)

    def marshal(self, consist: int, *, is_on_sight: bool) -> None:
        """On a bench build: the consist switch."""
        self.link.request(messages.MARSHAL, bytes((consist, is_on_sight)))

    def cycle(self, sensors: tuple[int, int, int, int, int], heard: bytes) -> tuple[Display, bytes]:
        """On a bench build: one cycle, and the radio's work. Also returns what it sends."""
        request = struct.pack(messages.CYCLE_REQUEST, *sensors) + heard
        reply = self.link.request(messages.CYCLE, request)
        return _display(reply), reply[_DISPLAY_BYTES:]


def _display(reply: bytes) -> Display:
    if len(reply) < _DISPLAY_BYTES:
        raise LinkError("the unit's reply is too short")
    return Display._make(struct.unpack_from(messages.DISPLAY_REPLY, reply))
