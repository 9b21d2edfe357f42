"""A train that has a name, and the track that the name is on."""

from dataclasses import dataclass
from enum import Enum

from stellwerk._describing.layout.model import Passage
from stellwerk._operating.driving.track import length_of, section_of, turned


class Doubt(Enum):
    """Why the name may not be where the train is."""

    UNSEEN = "no detector shows it"
    WRONG_WAY = "it runs the other way from what was said"
    ELSEWHERE = "it has run on sooner than its table of speeds allows"
    TAIL_STAYS = "the section behind it is occupied, by its tail or by something else"
    OVERRUN = "it may have run past the end of its authority"
    CONFUSED = "it or another train has moved, and the track does not tell which"
    READ_ELSEWHERE = "its locomotive's address has been read on another section"
    TURNED = "its deck has been moved, and the box cannot tell which way it now faces"
    DISAGREES = "the track is not as it was when it was last seen"


@dataclass
class Reach:
    """What a train's speeds and its authority say of its head, as places along its ways."""

    least_m: float
    most_m: float
    granted_m: float
    is_rolling: bool = False


class Named:
    """`ways` run from the tail to the head, through each section that the train may be in.

    Places count along them, and stay as they are when ways are added or dropped. `left` are the
    last that were dropped. `entered` are the joints that the head has just been seen to pass, each
    with its section. Only a train that is driven from here has a `reach`.
    """

    def __init__(self, name: str, length_m: float, ways: list[Passage]) -> None:
        self.name, self.length_m = name, length_m
        self.doubt: Doubt | None = None
        self.doubted_s = 0.0
        self.reach: Reach | None = None
        # It has been seen to run the way that it was said to face.
        self.is_proved = False
        # The signals that have been off since its head was last seen to move on.
        self.let_past: set[str] = set()
        # The sections that may be occupied by other vehicles, whether it is in them or not.
        self.shared: set[str] = set()
        self.entered: list[tuple[float, str]] = []
        self.left: list[Passage] = []
        self.changes = 0
        self.ways, self.start_m, self.end_m = ways, 0.0, length_of(ways)

    @property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(map(section_of, self.ways)))

    @property
    def section(self) -> str:
        """The foremost that it is known, or expected, to have reached."""
        start_m = self.end_m
        for way in reversed(self.ways):
            start_m -= way.piece.length_m
            if not self.reach or start_m <= self.reach.least_m + 0.01:
                return section_of(way)
        return section_of(self.ways[0])

    @property
    def head(self) -> Passage:
        return self.ways[-1]

    @property
    def head_ways(self) -> list[Passage]:
        """Those in its foremost section."""
        count = 1
        while count < len(self.ways) and section_of(self.ways[-count - 1]) == section_of(self.head):
            count += 1
        return self.ways[-count:]

    @property
    def tail_ways(self) -> list[Passage]:
        count = 1
        while count < len(self.ways) and section_of(self.ways[count]) == section_of(self.ways[0]):
            count += 1
        return self.ways[:count]

    def extend(self, ways: list[Passage]) -> None:
        self.ways = self.ways + ways
        self.end_m += length_of(ways)
        self.changes += 1

    def drop_head(self, count: int) -> None:
        self.end_m -= length_of(self.ways[-count:])
        self.ways = self.ways[:-count]
        self.changes += 1

    def drop_tail(self, count: int) -> None:
        self.left += self.ways[:count]
        self.start_m += length_of(self.ways[:count])
        self.ways = self.ways[count:]
        self.shared &= set(map(section_of, self.ways))
        while length_of(self.left[1:]) > self.length_m:
            self.left.pop(0)
        self.changes += 1

    def change_ends(self) -> None:
        """Every place is negated."""
        self.ways, self.start_m, self.end_m = turned(self.ways), -self.end_m, -self.start_m
        self.left, self.entered = [], []
        self.changes += 1
