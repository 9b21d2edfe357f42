"""The wheel sensor and the balise reader of one train. Both are at cab A."""

import math
from functools import reduce
from operator import xor

from stellwerk._describing.layout.model import Passage
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import Track

TICKS = 1 << 30
# The counters start just short of their wrap, so that every run crosses it.
_START_US = TICKS - 20_000_000
_START_COUNT = TICKS - 300


class WheelSensor:
    """`error` is the share by which it counts too much."""

    def __init__(self, pulse_m: float) -> None:
        self.is_dead = False
        self.error = 0.01
        self.now_us = self.edge_us = _START_US
        self.count = _START_COUNT
        self._pulse_m = pulse_m
        self._phase = 0.5

    def turn(self, metres: float, seconds: float) -> None:
        elapsed_us = round(1e6 * seconds)
        self.now_us = (self.now_us + elapsed_us) % TICKS
        turned = metres * (1 + self.error) / self._pulse_m
        edges = math.floor(self._phase + turned)
        self._phase += turned - edges
        if edges and not self.is_dead:
            since = (self._phase if edges > 0 else 1 - self._phase) / abs(turned)
            self.edge_us = (self.now_us - round(since * elapsed_us)) % TICKS
            self.count = (self.count + edges) % TICKS


class BaliseReader:
    """It is a train of no length, which runs along under the real one."""

    def __init__(
        self, body: Body, track: Track, tags: dict[Passage, list[tuple[float, int]]]
    ) -> None:
        self.to_miss = 0
        self.unread: list[int] = []
        self._tags = tags
        self._spot = Body(body.name, track, body.ways[-1], body.to_joint_m, 0.0)

    def move(self, metres: float) -> None:
        spot = self._spot
        if metres < 0:
            spot.change_ends()
        from_m, way = spot.head_m, spot.ways[-1]
        ways = [way, *spot.move(abs(metres))]
        for way in ways:
            to_m = spot.head_m if way is ways[-1] else math.inf
            for at_m, tag in self._tags.get(way, ()):
                if from_m < at_m <= to_m:
                    self._read(tag)
            from_m = -1.0
        if metres < 0:
            spot.change_ends()

    def _read(self, tag: int) -> None:
        if self.to_miss:
            self.to_miss -= 1
        else:
            self.unread.append(tag)


def tag_frame(tag: int) -> bytes:
    """As an RDM6300 sends it."""
    data = tag.to_bytes(5, "big")
    return b"\x02" + (data + bytes([reduce(xor, data)])).hex().upper().encode() + b"\x03"
