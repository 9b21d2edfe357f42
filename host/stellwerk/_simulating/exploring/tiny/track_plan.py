"""A line with a few formations along it: its pieces and joints, and nothing else."""

from dataclasses import dataclass, field
from random import Random

from stellwerk._describing.layout.model import Kind

Keys = dict[str, object]

# Shorter than any train, between the two, and longer than both.
_TRACK_M = (50, 150, 300, 400)
_JUNCTION_M = 30


@dataclass
class Part:
    name: str
    kind: Kind
    joints: list[str]
    section: str
    keys: Keys = field(default_factory=dict)


class TrackPlan:
    def __init__(self, chance: Random) -> None:
        self.parts: list[Part] = []
        self.traps: list[str] = []
        self._chance, self._joints = chance, 0
        self.is_single_line = chance.random() < 0.25
        if self.is_single_line:
            self._lay_single_line()
        else:
            self._lay_formations()

    def _lay_single_line(self) -> None:
        """Each end is one road or two, and it may have a siding half way."""
        chance = self._chance
        middle = self._joint()
        for at in (middle, self._siding(middle) if chance.random() < 0.5 else middle):
            end = self._track(at)
            for road in self._points(toe=end).joints[1:] if chance.random() < 0.5 else [end]:
                self._track(road)

    def _lay_formations(self) -> None:
        chance = self._chance
        formations = [self._siding] * 6 + [self._loop] * 2
        formations += self._diamond, self._eight, self._three_way, self._crossover, self._slip
        first = self._joint()
        at = self._plain(first, chance.choice((1, 1, 2, 3)))
        for _ in range(chance.choice((0, 1, 1, 1, 1, 2, 2, 2))):
            at = self._plain(chance.choice(formations)(at), chance.choice((0, 1, 1, 2, 2)))
        ending = chance.random()
        if ending < 0.1:
            self._track(at, first)
        elif ending < 0.17:
            self._track(*self._points(at).joints[1:])
        elif self.parts[-1].kind != "track" or len(self.parts) < 3:
            self._plain(at, 1)

    @property
    def joints(self) -> dict[str, list[Part]]:
        found: dict[str, list[Part]] = {}
        for part in self.parts:
            for joint in part.joints:
                found.setdefault(joint, []).append(part)
        return found

    def _joint(self) -> str:
        self._joints += 1
        return f"j{self._joints}"

    def _add(self, kind: Kind, joints: list[str], length_m: int) -> Part:
        letter = {"track": "L", "points": "P", "crossing": "X"}[kind]
        name = f"{letter}{sum(part.kind == kind for part in self.parts) + 1}"
        self.parts.append(Part(name, kind, joints, name, {"length": length_m}))
        return self.parts[-1]

    def _track(self, start: str, end: str = "") -> str:
        joints = [start, end or self._joint()]
        far_end = joints[1]
        self._chance.shuffle(joints)
        self._add("track", joints, self._chance.choice(_TRACK_M))
        return far_end

    def _plain(self, at: str, pieces: int) -> str:
        for _ in range(pieces):
            at = self._track(at)
        return at

    def _points(self, toe: str = "", normal: str = "", reverse: str = "") -> Part:
        joints = [joint or self._joint() for joint in (toe, normal, reverse)]
        return self._add("points", joints, _JUNCTION_M)

    def _turnout(self, at: str) -> tuple[Part, str, str]:
        """Facing or trailing. With the joints that lead on and aside."""
        if self._chance.random() < 0.5:
            points = self._points(toe=at)
            on, aside = self._chance.sample(points.joints[1:], 2)
            return points, on, aside
        points = self._points(normal=at)
        return points, points.joints[0], points.joints[2]

    def _siding(self, at: str) -> str:
        _, on, aside = self._turnout(at)
        self._plain(aside, self._chance.choice((1, 1, 1, 2)))
        return on

    def _loop(self, at: str) -> str:
        _, normal, reverse = self._points(toe=at).joints
        return self._points("", self._track(normal), self._track(reverse)).joints[0]

    def _diamond(self, at: str) -> str:
        _, on, *across = self._crossing(at)
        for joint in across:
            self._track(joint)
        return on

    def _eight(self, at: str) -> str:
        _, round_from, round_to, on = self._crossing(at)
        self._track(round_from, round_to)
        return on

    def _crossing(self, at: str) -> list[str]:
        return self._add("crossing", [at, *(self._joint() for _ in range(3))], _JUNCTION_M).joints

    def _three_way(self, at: str) -> str:
        first = self._points(toe=at)
        second = self._points(toe=first.joints[1])
        second.section, second.keys["three_way"] = first.section, first.name
        for half in (first, second):
            self._track(half.joints[2])
        return second.joints[1]

    def _crossover(self, at: str) -> str:
        """To a siding, whose other end is a spur or a trap."""
        first = self._points(toe=at)
        second = self._points(reverse=first.joints[2])
        if self._chance.random() < 0.7:
            second.keys["with"] = first.name
        self._track(second.joints[0])
        if self._chance.random() < 0.5:
            self.traps.append(second.joints[1])
        else:
            self._track(second.joints[1])
        return first.joints[1]

    def _slip(self, at: str) -> str:
        first = self._points(normal=at)
        second = self._points(toe=first.joints[0])
        second.section = first.section
        for half in (first, second):
            self._track(half.joints[2])
        return second.joints[1]
