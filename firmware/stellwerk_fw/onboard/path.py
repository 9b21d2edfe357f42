"""The track under and ahead of the train, as one straight line of metres."""

from stellwerk_fw.line import Line
from stellwerk_fw.onboard.profile import Profile


class Path:
    """`ends` and `balises` are places on it. `dropped` counts the ways left behind."""

    def __init__(self, line: Line, profile: Profile, ways: "list[int]", start_m: float) -> None:
        self.line = line
        self.profile = profile
        self.ways: list[int] = []
        self.ends: list[float] = []
        self.balises: list[tuple[float, int]] = []
        self.start_m = start_m
        self.dropped = 0
        self.changes = 0
        for way in ways:
            self.append(way)

    def append(self, way: int) -> None:
        start_m = self.start_of(len(self.ways))
        self.ways.append(way)
        self.ends.append(start_m + self.line.length_m(way))
        for metres, tag in self.profile.balises(way):
            self.balises.append((start_m + metres, tag))

    def start_of(self, index: int) -> float:
        return self.ends[index - 1] if index else self.start_m

    def index_at(self, place_m: float) -> int:
        """A joint belongs to the way before it, and what lies off either end to that end's way."""
        index = 0
        while index < len(self.ends) - 1 and self.ends[index] < place_m:
            index += 1
        return index

    def lay(self, index: int, ways: "list[int]") -> None:
        """Make these the ways from `index` on. Any beyond them that still follow are kept."""
        for way in ways:
            if index < len(self.ways) and self.ways[index] != way:
                start_m = self.start_of(index)
                self.balises = [balise for balise in self.balises if balise[0] < start_m]
                del self.ways[index:]
                del self.ends[index:]
                self.changes += 1
            if index == len(self.ways):
                self.append(way)
            index += 1

    def reach(self, place_m: float) -> None:
        """Extend the path as far as the map leaves no choice."""
        while self.ends[-1] < place_m:
            way = self.line.plain_next(self.ways[-1])
            if not way:
                return
            self.append(way)

    def reach_back(self, place_m: float) -> None:
        """Likewise behind. Places stay as they are."""
        ways, start_m = list(self.ways), self.start_m
        while start_m > place_m and self.line.plain_next(ways[0] ^ 1):
            ways.insert(0, self.line.plain_next(ways[0] ^ 1) ^ 1)
            start_m -= self.line.length_m(ways[0])
        self.ways, self.ends, self.balises, self.start_m = [], [], [], start_m
        for way in ways:
            self.append(way)

    def drop_behind(self, place_m: float) -> None:
        while len(self.ways) > 1 and self.ends[0] < place_m:
            self.ways.pop(0)
            self.start_m = self.ends.pop(0)
            self.dropped += 1
        while self.balises and self.balises[0][0] < self.start_m:
            self.balises.pop(0)

    def shift(self, metres: float) -> None:
        self.start_m -= metres
        self.ends = [end_m - metres for end_m in self.ends]
        self.balises = [(place_m - metres, tag) for place_m, tag in self.balises]

    def mirrored(self, head_m: float) -> "Path":
        """From there back to the start, with every place negated."""
        last = self.index_at(head_m)
        ways = [way ^ 1 for way in reversed(self.ways[: last + 1])]
        return Path(self.line, self.profile, ways, -self.ends[last])
