"""Where the head is: an interval that grows with the run, and that each balise narrows."""

from stellwerk_fw.line import BOUNDARY
from stellwerk_fw.link.cab_codes import ALL_WELL, BALISES_MISSED, OFF_THE_MAP, WRONG_BALISE
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.schima import Stock

# Places stay near zero, where single-precision floats are fine. A power of two subtracts exactly.
_SHIFT_M = 512.0
# The train may roll back this far, so the path is kept for it.
KEPT_BEHIND_M = 30.0
# A tag is reported up to this long after it was passed.
READ_DELAY_S = 0.2


class Position:
    """`reader_m` is how far the balise reader is behind the head."""

    def __init__(
        self, stock: Stock, path: Path, low_m: float, high_m: float, reader_m: float
    ) -> None:
        self.path = path
        self.low_m = low_m
        self.high_m = high_m
        self.reader_m = reader_m
        self.shifted_m = 0.0
        # A train that was placed by measure is this much surer of its place, until a balise.
        self.surer_m = 0.0
        self._stock = stock
        self._missed = 0
        # A balise that may be behind the reader already is not waited for.
        self._expected_from_m = high_m - reader_m + stock.error_m

    @property
    def tail_m(self) -> float:
        return self.low_m - self._stock.length_m

    @property
    def has_left(self) -> bool:
        path = self.path
        return self.tail_m > path.ends[-1] and path.line.next(path.ways[-1]) == BOUNDARY

    def move(self, least_m: float, most_m: float) -> int:
        """Returns a fault, or ALL_WELL. `shifted_m` says how far all places have been moved."""
        path = self.path
        self.low_m += least_m
        self.high_m += most_m
        self.shifted_m = _SHIFT_M if self.low_m > _SHIFT_M else 0.0
        if self.shifted_m:
            path.shift(_SHIFT_M)
            self.low_m -= _SHIFT_M
            self.high_m -= _SHIFT_M
            self._expected_from_m -= _SHIFT_M
        path.drop_behind(self.tail_m - KEPT_BEHIND_M)
        path.reach(self.high_m)
        if self.low_m > path.ends[-1] and path.line.next(path.ways[-1]) != BOUNDARY:
            return OFF_THE_MAP
        return ALL_WELL

    def widen(self, metres: float) -> None:
        """The head may be so much further on. Unlike a move, this shifts no place."""
        self.high_m += metres
        self.path.reach(self.high_m)

    def read_balise(self, tag: int, speed_mps: float) -> int:
        slack_m, late_m = self._stock.error_m, speed_mps * READ_DELAY_S
        for place_m, mapped in self.path.balises:
            if mapped == tag:
                low_m = max(self.low_m, place_m + self.reader_m - slack_m - min(late_m, 1.0))
                high_m = min(self.high_m, place_m + self.reader_m + slack_m + late_m)
                if low_m <= high_m:
                    self.low_m, self.high_m = low_m, high_m
                    self._expected_from_m = max(self._expected_from_m, place_m + 0.01)
                    self._missed = 0
                    self.surer_m = 0.0
                    return ALL_WELL
        return ALL_WELL if self.low_m - self.reader_m > self.path.ends[-1] else WRONG_BALISE

    def count_missed(self, speed_mps: float) -> int:
        """One balise may be missed, but not two running."""
        passed_m = self.low_m - self.reader_m - self._stock.error_m - speed_mps * READ_DELAY_S
        for place_m, _ in self.path.balises:
            if place_m >= passed_m:
                break
            if place_m >= self._expected_from_m:
                self._expected_from_m = place_m + 0.01
                self._missed += 1
        return BALISES_MISSED if self._missed > 1 else ALL_WELL

    def with_reader_at(self, reader_m: float, slack_m: float) -> "Position | None":
        """The train is made up anew, around the engine. None if the way is unknown."""
        path, moved_m = self.path, reader_m - self.reader_m
        low_m, high_m = self.low_m + moved_m - slack_m, self.high_m + moved_m + slack_m
        path.reach(high_m)
        path.reach_back(low_m - self._stock.length_m)
        if low_m > path.ends[-1] and path.line.next(path.ways[-1]) != BOUNDARY:
            return None
        return Position(self._stock, path, low_m, high_m, reader_m)

    def from_other_end(self) -> "Position | None":
        """None if the way to the other end is not known."""
        stock, path = self._stock, self.path.mirrored(self.high_m)
        low_m, high_m = stock.length_m - self.high_m, stock.length_m - self.low_m
        path.reach(high_m)
        if low_m > path.ends[-1] and path.line.next(path.ways[-1]) != BOUNDARY:
            return None
        turned = Position(stock, path, low_m, high_m, stock.length_m - self.reader_m)
        turned.surer_m = self.surer_m
        return turned
