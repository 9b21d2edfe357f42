"""Talks to the fixture. It speaks unasked, so that the host need never poll it."""

import json
from collections import deque
from typing import Any, NamedTuple

from stellwerk._common.link import LinkError, Port
from stellwerk._common.mistakes import printable
from stellwerk._simulating.rig.real_time import Clock, FellBehindError
from stellwerk_fixture.pins import VERSION
from stellwerk_fw.link.frames import FLAG_BYTE

TICKS = 1 << 30
_PATIENCE_MS = 3000
_LONGEST_LINE = 2000
# With no train to hear them, the box's calls pile up.
_MOST_HEARD = 128
# Outputs that one scan writes change a few microseconds apart.
_TOGETHER_MS = 1.0


class Sample(NamedTuple):
    """At a time on the rig's clock: outputs that were seen, or inputs that were put on."""

    at_ms: float
    own: int
    ring: bytes
    is_input: bool


class Pulse(NamedTuple):
    beats: int
    latest_edge_ms: float


class Fixture:
    def __init__(self, port: Port, clock: Clock) -> None:
        self.samples: deque[Sample] = deque()
        self._port, self._clock = port, clock
        self._unread = self._heard = b""
        self._hellos: list[list[str]] = []
        self._zero: tuple[float, int] | None = None
        self._send("")
        self.pulse()

    def set_up(self, plan: dict[str, Any]) -> None:
        self.pulse()
        self.samples.clear()
        self._send("setup " + json.dumps(plan, separators=(",", ":")))
        self.pulse()
        self._heard = b""

    def drive(self, own: int, ring: bytes = b"") -> None:
        self._send(f"drive {own} {ring.hex()}")

    def hold_reset(self, *, held: bool) -> None:
        self._send(f"reset {int(held)}")
        self.pulse()

    def speak(self, data: bytes) -> None:
        self._send(f"radio {data.hex()}")

    def take_heard(self) -> bytes:
        """Whole radio frames only."""
        self.listen()
        flag = bytes([FLAG_BYTE])
        *frames, self._heard = self._heard.split(flag)
        return b"".join(flag + frame + flag for frame in frames if frame)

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
                *lines, rest = (self._unread + self._port.read(waiting)).split(b"\n")
                self._unread = rest[:_LONGEST_LINE]
                for line in lines:
                    self._take(line.decode(errors="replace"))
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
            except (ValueError, IndexError):
                raise LinkError(f"The fixture has failed: {printable(line[:200])}") from None

    def _take_news(self, verb: str, words: list[str]) -> None:
        if verb == "radio":
            self._heard = (self._heard + bytes.fromhex(words[0]))[-_MOST_HEARD:]
        elif verb == "in":
            self.samples.append(Sample(self._ms(int(words[0])), 0, b"", is_input=True))
        elif verb == "out":
            ring = bytes.fromhex("".join(words[2:]))
            sample = Sample(self._ms(int(words[0])), int(words[1]), ring, is_input=False)
            last = self.samples[-1] if self.samples else None
            if last and not last.is_input and sample.at_ms - last.at_ms < _TOGETHER_MS:
                self.samples.pop()
            self.samples.append(sample)
        else:
            raise ValueError(verb)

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
