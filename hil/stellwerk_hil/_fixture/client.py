"""Talks to the fixture. It speaks unasked, so that the host need never poll it."""

import json
from collections import defaultdict, deque
from typing import Any, NamedTuple

from stellwerk._common.link import LinkError, Port
from stellwerk._common.mistakes import printable
from stellwerk._simulating.rig.real_time import Clock, FellBehindError
from stellwerk_fixture.pins import VERSION
from stellwerk_fw.link.frames import FLAG_BYTE

TICKS = 1 << 30
_PATIENCE_MS = 3000
_LAST_WORDS_MS = 20
_LONGEST_LINE = 2000
_MOST_HEARD = 4096
_RADIO, _MOST_ON_AIR = 0, 128
_NUMBERS_IN = {"in": 0, "out": 1, "port": 3, "pulse": 2, "duty": 1}
# Outputs that one scan writes change a few microseconds apart.
_TOGETHER_MS = 1.0


class Sample(NamedTuple):
    """One of the fixture's lines, at a time on the rig's clock."""

    at_ms: float
    kind: str
    numbers: tuple[int, ...]
    ring: bytes = b""


class Pulse(NamedTuple):
    beats: int
    latest_edge_ms: float


class Fixture:
    def __init__(self, port: Port, clock: Clock) -> None:
        self.samples: deque[Sample] = deque()
        self._port, self._clock = port, clock
        self._unread = b""
        self._heard: dict[int, bytes] = defaultdict(bytes)
        self._hellos: list[list[str]] = []
        self._zero: tuple[float, int] | None = None
        self._send("")
        self.pulse()

    def start_afresh(self) -> None:
        """Drops what an earlier test left unread. The two clocks drift, so they are set again."""
        self._zero = None
        self.pulse()

    def set_up(self, plan: dict[str, Any]) -> None:
        self.pulse()
        self.samples.clear()
        self._send("setup " + json.dumps(plan, separators=(",", ":")))
        self.pulse()
        self._heard.clear()

    def drive(self, own: int, on_chips: bytes = b"") -> None:
        self._send(f"drive {own} {on_chips.hex()}")

    def roll(self, edges: list[tuple[int, int]]) -> None:
        """Each is an axle head's number, and its levels."""
        self._send("roll " + " ".join(str(head << 2 | levels) for head, levels in edges))

    def open_regulator(self, share: float) -> None:
        self._send(f"regulator {round(1000 * share)}")

    def power_chip(self, number: int, *, on: bool) -> None:
        self._send(f"chip {number} {int(on)}")

    def hold_chain(self, level: int) -> None:
        self._send(f"chain {level}")

    def hold_reset(self, *, held: bool) -> None:
        self._send(f"reset {int(held)}")
        self.pulse()

    def speak(self, uart: int, data: bytes) -> None:
        self._send(f"serial {uart} {data.hex()}")

    def has_frame(self, uart: int) -> bool:
        return FLAG_BYTE in self._heard[uart].lstrip(bytes([FLAG_BYTE]))

    def take_heard(self, uart: int, most: int = _MOST_HEARD) -> bytes:
        """Whole frames only, from the last bytes that came."""
        self.listen()
        flag = bytes([FLAG_BYTE])
        *frames, self._heard[uart] = self._heard[uart][-most:].split(flag)
        return b"".join(flag + frame + flag for frame in frames if frame)

    def take_radio(self) -> bytes:
        """With no train to hear them, the box's calls pile up, and the old ones are dropped."""
        return self.take_heard(_RADIO, _MOST_ON_AIR)

    def say_on_radio(self, data: bytes) -> None:
        self.speak(_RADIO, data)

    def turn_wheel(self, step: int, edges_ms: list[float]) -> None:
        self._send(f"wheel {step} " + " ".join(str(self._stamp(ms)) for ms in edges_ms))

    def show_tag(self, at_ms: float, frame: bytes) -> None:
        self._send(f"tag {self._stamp(at_ms)} {frame.hex()}")

    def pulse(self) -> Pulse:
        """Waits for an answer, so all that was sent before has been done."""
        self._send("hello")
        end_ms = self._clock.ms() + _PATIENCE_MS
        while not self._hellos:
            if self._clock.ms() > end_ms:
                raise LinkError("The fixture does not answer. Install it with: stellwerk fixture")
            self._clock.nap(1)
            self.listen()
        version, stamp, beats, latest_us = map(int, self._hellos.pop())
        if version != VERSION:
            raise LinkError("The fixture is of another version. Run: stellwerk fixture")
        self._zero = self._zero or (self._clock.ms(), stamp)
        return Pulse(beats, latest_us / 1000)

    def listen(self) -> bool:
        """Reads what has come. True if any sample waits."""
        try:
            if waiting := self._port.in_waiting:
                self._unread += self._port.read(waiting)
                while b"\n" in self._unread:
                    line, _, self._unread = self._unread.partition(b"\n")
                    self._take(line.decode(errors="replace"))
                self._unread = self._unread[:_LONGEST_LINE]
        except OSError as error:
            raise LinkError(f"the link to the fixture is lost: {error}") from None
        return bool(self.samples)

    def _take(self, line: str) -> None:
        verb, _, rest = line.strip().partition(" ")
        words = rest.split()
        if verb == "hello" and len(words) == len(Pulse._fields) + 2 and rest[0].isdecimal():
            self._hellos.append(words)
        elif not self._zero:
            return  # left over from an earlier run
        elif verb == "late":
            raise FellBehindError(printable(rest))
        else:
            try:
                self._take_news(verb, words)
            except (ValueError, LookupError):
                said = f"{line} {self._last_words()}".strip()
                raise LinkError(f"The fixture has failed: {printable(said[:400])}") from None

    def _last_words(self) -> str:
        """The rest of a traceback."""
        for _ in range(_LAST_WORDS_MS):
            self._clock.nap(1)
        said = self._unread + self._port.read(self._port.in_waiting)
        return " ".join(said.decode(errors="replace").split())

    def _take_news(self, verb: str, words: list[str]) -> None:
        if verb == "serial":
            uart = int(words[0])
            self._heard[uart] = (self._heard[uart] + bytes.fromhex(words[1]))[-_MOST_HEARD:]
            return
        end = 1 + _NUMBERS_IN[verb]
        stamp, *numbers = (int(words[at]) for at in range(end))
        sample = Sample(self._ms(stamp), verb, tuple(numbers), bytes.fromhex("".join(words[end:])))
        last = self.samples[-1] if self.samples else None
        if last and last.kind == verb == "out" and sample.at_ms - last.at_ms < _TOGETHER_MS:
            self.samples.pop()
        self.samples.append(sample)

    def _stamp(self, ms: float) -> int:
        zero_ms, zero_stamp = self._zero or (0, 0)
        return round(zero_stamp + 1000 * (ms - zero_ms)) % TICKS

    def _ms(self, stamp: int) -> float:
        """Its microseconds wrap, so the nearest such moment to now is meant."""
        now_ms = self._clock.ms()
        return now_ms + ((stamp - self._stamp(now_ms) + TICKS // 2) % TICKS - TICKS // 2) / 1000

    def _send(self, line: str) -> None:
        try:
            self._port.write(line.encode() + b"\n")
        except OSError as error:
            raise LinkError(f"the link to the fixture is lost: {error}") from None
