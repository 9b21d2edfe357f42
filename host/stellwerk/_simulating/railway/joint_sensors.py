"""Axle counters' heads and spot sensors. They see wheels and bodies go by, and count nothing."""

from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import Literal, NamedTuple

from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.sensors import Sensor
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import Track
from stellwerk._simulating.railway.wheels import axles_of, vehicles_of

# A dead channel has no current, so it reads as covered. A square beam sees between the vehicles.
State = Literal["ok", "dead", "blind", "half-dead", "half-blind", "square"]
_A, _B = 1, 2
# Each of a head's sensors sees a wheel from so many pitches before the joint, to so many after.
_FIELDS = {_A: (-1.5, 0.5), _B: (-0.5, 1.5)}
_REACH = 1.5


class _Crossing(NamedTuple):
    """A joint, how far behind a train's head it is, and the piece before it."""

    joint: str
    behind_head_m: float
    piece_before: str | None


class JointSensor:
    """`levels` has a bit for each channel that says that it is covered."""

    def __init__(self, site: Sensor, pitch_m: float) -> None:
        self.site, self.levels = site, 0
        self.state: State = "ok"
        self.to_miss = 0
        # It has missed a wheel, and has seen none since.
        self.has_missed = False
        self.listeners: list[Callable[[int], None]] = []
        self._pitch_m = pitch_m
        self._covered: dict[str, int] = {}
        self._is_missing = False

    def set_state(self, state: State) -> None:
        self.state = state
        self._give()

    def cover(self, by: str, channels: int) -> None:
        was_free = not any(self._covered.values())
        self._covered[by] = channels
        if not channels:
            del self._covered[by]
        elif was_free:
            self.has_missed = self._is_missing = self.to_miss > 0
            self.to_miss -= self._is_missing
        self._give()

    def roll_wheel(self, *, from_first: bool) -> None:
        phases = (_A, _A | _B, _B) if self.site.kind == "axles" else (_A,)
        for channels in (*(phases if from_first else phases[::-1]), 0):
            self.cover("", channels)

    def pass_by(self, body: Body, at: _Crossing, start_m: float, end_m: float) -> None:
        """The train goes from the one to the other, counted from where it is now."""
        sign = 1 if at.piece_before == self.site.first.name else -1
        low_m, high_m = sorted((start_m, end_m))
        # For each channel, the stretches of that run over which it is covered.
        near = [
            (channel, first_m, last_m)
            for channel, first_m, last_m in self._coverings(body, at.behind_head_m, sign)
            if first_m <= high_m and last_m >= low_m
        ]
        edges = {each for _, *ends in near for each in ends if low_m < each < high_m}
        marks = sorted({start_m, *edges, end_m}, reverse=end_m < start_m)
        for run_m in (*((one + other) / 2 for one, other in pairwise(marks)), end_m):
            seen = {channel for channel, first_m, last_m in near if first_m < run_m < last_m}
            self.cover(body.name, sum(seen))

    def _coverings(
        self, body: Body, behind_head_m: float, sign: int
    ) -> Iterator[tuple[int, float, float]]:
        if self.site.kind == "spots":
            parts = vehicles_of(body.length_m) if self.state == "square" else [(0, body.length_m)]
            yield from ((_A, front - behind_head_m, back - behind_head_m) for front, back in parts)
            return
        for channel, field in _FIELDS.items():
            first_m, last_m = sorted(sign * self._pitch_m * each - behind_head_m for each in field)
            yield from ((channel, axle + first_m, axle + last_m) for axle in body.axles)

    def _give(self) -> None:
        levels = 0
        for channels in () if self._is_missing else self._covered.values():
            levels |= channels
        whole = _A | _B if self.site.kind == "axles" else _A
        spoilt = {"dead": whole, "blind": 0, "half-dead": levels | _A, "half-blind": levels & ~_A}
        levels = spoilt.get(self.state, levels)
        if levels != self.levels:
            self.levels = levels
            for listener in self.listeners:
                listener(levels)


class JointSensors:
    """Only those that a box is wired to are there. `placed` are the counted sections on which a
    train has been put down, and of which the box has yet to be told.
    """

    def __init__(self, layout: Layout, track: Track) -> None:
        self.at: dict[str, list[JointSensor]] = {}
        self.placed: list[str] = []
        self._layout, self._track = layout, track
        self._reach_m = _REACH * layout.detection.pitch

    def __iter__(self) -> Iterator[JointSensor]:
        return (sensor for sensors in self.at.values() for sensor in sensors)

    def fit(self, site: Sensor) -> JointSensor:
        sensor = JointSensor(site, self._layout.detection.pitch)
        self.at.setdefault(site.joint, []).append(sensor)
        return sensor

    def hidden(self) -> set[str]:
        """Sections in which a vehicle may have come that no box can know of yet."""
        sites = (sensor.site for sensor in self if sensor.has_missed)
        beside = {piece.section for each in sites for piece in (each.first, each.second) if piece}
        return (beside & self._layout.counted.keys()) | set(self.placed)

    def add(self, body: Body, ran_in_m: float) -> None:
        """A body ends where a head first sees its outer wheels, as it does for a track circuit."""
        if not self.at:
            return
        if not body.axles:
            body.axles = axles_of(body.length_m, self._reach_m)
            sections = dict.fromkeys(way.piece.section for way in body.ways if not ran_in_m)
            self.placed += (name for name in sections if name in self._layout.counted)
        self._run(body, -ran_in_m, 0)

    def move(self, body: Body, metres: float) -> None:
        """Before the body itself is moved."""
        self._run(body, 0, metres)

    def follow_division(self, front: Body) -> None:
        """What is under the part that was left behind is no longer under this."""
        under = {crossing.joint for crossing in self._crossings(front, 0)}
        for sensor in self:
            if sensor.site.joint not in under:
                sensor.cover(front.name, 0)

    def remove(self, name: str) -> None:
        for sensor in self:
            sensor.cover(name, 0)

    def _run(self, body: Body, start_m: float, end_m: float) -> None:
        for crossing in self._crossings(body, abs(end_m - start_m)) if self.at else ():
            for sensor in self.at.get(crossing.joint, ()):
                sensor.pass_by(body, crossing, start_m, end_m)

    def _crossings(self, body: Body, within_m: float) -> Iterator[_Crossing]:
        """Those under the train, and so near to either end."""
        for way, ahead_m in body.ahead():
            if ahead_m > within_m:
                break
            yield _Crossing(way.end, -ahead_m, way.piece.name)
        behind_m = -body.to_joint_m
        rear = self._track.follow(self._layout.onward(body.ways[0].back))
        for way in chain(reversed(body.ways), (way.back for way in rear)):
            behind_m += way.piece.length_m
            if behind_m > body.length_m + within_m:
                return
            before = self._layout.neighbour(way.piece, way.start)
            yield _Crossing(way.start, behind_m, before.name if before else None)
