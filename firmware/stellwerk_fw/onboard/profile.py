"""What only the trains need of the map: gradients, curves, limits, tunnels and balises."""

from stellwerk_fw.line import PROFILE_CHECKSUM, Line
from stellwerk_fw.stored import load_array

FORMAT = 1
FILE = "profile.bin"

# A row for each line of the map. Gradients are in millionths, and 0 means no radius or speed.
PROFILE_WORDS = 8
GRADIENT = 0
RADIUS_MM = 1
SPEED_MM_S = 2
IN_TUNNEL = 3  # in its lowest bit; the rest is the mm/s for a train that is called on over a road
STEEPEST_BEYOND = 4  # two words, one for each direction; at a boundary, the mm/s beyond it
FIRST_BALISE = 6
BALISES = 7
# After the rows, each balise is its millimetres along its line and then its tag.


class Profile:
    def __init__(self, path: str, line: Line) -> None:
        self._words = load_array(path, "i", FORMAT)
        self._line = line
        self.has_tunnels = any([self.in_tunnel(way) for way in range(2, line.ways, 2)])
        expected = line.words[PROFILE_CHECKSUM] | line.words[PROFILE_CHECKSUM + 1] << 16
        if self._words[-1] & 0x3FFFFFFF != expected:
            raise ValueError("the profile is for another layout")

    def gradient(self, way: int) -> float:
        return self._word(way, GRADIENT) / (-1e6 if way & 1 else 1e6)

    def steepest_beyond(self, way: int) -> float:
        """The worst fall within the stopping distance past this way, whichever way points lie."""
        return self._word(way, STEEPEST_BEYOND + (way & 1)) / 1e6

    def leaving_mps(self, way: int) -> float:
        """For a way that ends at a boundary. It is 0 unless that is a block line's."""
        return self._word(way, STEEPEST_BEYOND + (way & 1)) / 1000

    def radius_m(self, way: int) -> float:
        return self._word(way, RADIUS_MM) / 1000

    def speed_mps(self, way: int) -> float:
        return self._word(way, SPEED_MM_S) / 1000

    def in_tunnel(self, way: int) -> bool:
        return bool(self._word(way, IN_TUNNEL) & 1)

    def walking_mps(self, way: int) -> float:
        return (self._word(way, IN_TUNNEL) >> 1) / 1000

    def balises(self, way: int) -> "list[tuple[float, int]]":
        """Metres from the start of the way, and the tag; in running order."""
        first, words = self._word(way, FIRST_BALISE), self._words
        places = range(first, first + 2 * self._word(way, BALISES), 2)
        found = [(words[at] / 1000, words[at + 1]) for at in places]
        if way & 1 and found:
            length_m = self._line.length_m(way)
            found = [(length_m - metres, tag) for metres, tag in reversed(found)]
        return found

    def way_with(self, tag: int) -> int:
        """The forward way on which a tag lies, or 0."""
        words = self._words
        for at in range(self._word(2, FIRST_BALISE), len(words) - 1, 2):
            if words[at + 1] == tag:
                low, high = 1, self._line.ways >> 1
                while high - low > 1:
                    middle = (low + high) >> 1
                    is_before = self._word(2 * middle, FIRST_BALISE) <= at
                    low, high = (middle, high) if is_before else (low, middle)
                return 2 * low
        return 0

    def _word(self, way: int, field: int) -> int:
        return self._words[(way >> 1) * PROFILE_WORDS + field]
