"""The map of the track, which the box and the trains both hold.

A line is one way through a piece; points and crossings have two. A way is a line in one direction:
twice its number, plus one if it runs back towards the first end or the toe.
"""

from stellwerk_fw.stored import load_array

FORMAT = 1
FILE = "line.bin"

# Row 0 is the heading, so no way has these numbers.
STOP_BLOCK = 0
BOUNDARY = 1

LINE_WORDS = 8
NEXT_WAY = 0  # two words, one for each direction
END_SIGNAL = 2  # likewise; an address in the box's state
LINE_SECTION = 4
LINE_POINTS = 5  # their address plus the position; a crossing's second line has only the position
LENGTH_MM = 6  # two words

# The heading.
BOX_CHECKSUM = 1  # two words
PROFILE_CHECKSUM = 3  # two words
ANSWER_MS = 5
# Of a unit's map that joins boxes, how many it has; else 0.
BOXES = 6

# A path is sent as its first way, a count, and a bit for each set of facing points.
MOST_FACING = 30


class Line:
    def __init__(self, path: str) -> None:
        self.words = load_array(path, "H", FORMAT)
        self.ways = len(self.words) // LINE_WORDS * 2

    @property
    def checksum(self) -> int:
        return self.words[-2] | self.words[-1] << 16

    def length_m(self, way: int) -> float:
        at = (way >> 1) * LINE_WORDS + LENGTH_MM
        return (self.words[at] | self.words[at + 1] << 16) / 1000

    def next(self, way: int) -> int:
        """At facing points this is the normal way, and the reverse way is two more."""
        return self.words[(way >> 1) * LINE_WORDS + NEXT_WAY + (way & 1)]

    def signal_after(self, way: int) -> int:
        return self.words[(way >> 1) * LINE_WORDS + END_SIGNAL + (way & 1)]

    def section(self, way: int) -> int:
        return self.words[(way >> 1) * LINE_WORDS + LINE_SECTION]

    def points(self, way: int) -> int:
        return self.words[(way >> 1) * LINE_WORDS + LINE_POINTS]

    def is_facing(self, way: int) -> bool:
        return not way & 1 and way > BOUNDARY and self.points(way) > 3

    def is_second(self, way: int) -> bool:
        return self.points(way) & 3 == 2

    def piece(self, way: int) -> int:
        return (way >> 1) - self.is_second(way)

    def plain_next(self, way: int) -> int:
        """The only way on, or 0 if there is none or a choice."""
        following = self.next(way)
        return 0 if following == BOUNDARY or self.is_facing(following) else following

    def unpack(self, way: int, count: int, choices: int) -> "list[int]":
        """Empty if there is no such path."""
        ways: list[int] = []
        while len(ways) < count:
            if not BOUNDARY < way < self.ways:
                return []
            ways.append(way)
            way = self.next(way)
            if self.is_facing(way):
                way += 2 * (choices & 1)
                choices >>= 1
        return ways

    def choices(self, ways: "list[int]") -> int:
        """Negative if the path has too many facing points to send."""
        facing = [way for way in ways[1:] if self.is_facing(way)]
        if len(facing) > MOST_FACING:
            return -1
        return sum([self.is_second(way) << place for place, way in enumerate(facing)])
