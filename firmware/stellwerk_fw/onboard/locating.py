"""Finds a unit's place: one balise gives the spot, and the next one the direction."""

from stellwerk_fw.line import BOUNDARY, Line
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.position import READ_DELAY_S, Position
from stellwerk_fw.onboard.profile import Profile
from stellwerk_fw.onboard.schima import Stock

_MOST_SEARCHED = 60
_LONGEST_RUN_M = 5000.0


class Locator:
    def __init__(self, stock: Stock, line: Line, profile: Profile) -> None:
        self._stock = stock
        self._line = line
        self._profile = profile
        self.forget()

    def forget(self) -> None:
        self._tag = 0
        self._least_m = self._most_m = 0.0

    def move(self, least_m: float, most_m: float) -> None:
        self._least_m += least_m
        self._most_m += most_m
        if abs(self._most_m) > _LONGEST_RUN_M:
            self.forget()

    def read_balise(self, tag: int, reader_m: float, speed_mps: float) -> "Position | None":
        forward = self._profile.way_with(tag)
        found: list[Path] = []
        if forward and self._tag and self._tag != tag and self._least_m > 0:
            found = self._paths_from_last(forward, tag) + self._paths_from_last(forward + 1, tag)
        self.forget()
        self._tag = tag
        if len(found) != 1:
            return None
        stock, path = self._stock, found[0]
        low_m = reader_m - stock.error_m
        high_m = reader_m + stock.error_m + speed_mps * READ_DELAY_S
        path.reach(high_m)
        if path.ends[-1] < low_m:
            return None  # the head is beyond facing points, on one leg or the other
        return Position(stock, path, low_m, high_m, reader_m)

    def _paths_from_last(self, way: int, tag: int) -> "list[Path]":
        """Each path that ends on this way and fits the run, with this balise at zero."""
        line, slack_m = self._line, 2 * self._stock.error_m + 1.0
        here_m = [metres for metres, mapped in self._profile.balises(way) if mapped == tag].pop()
        found: list[Path] = []
        pending = [([way], -here_m)]
        for _ in range(_MOST_SEARCHED):
            if not pending:
                return found
            ways, start_m = pending.pop()
            for metres, mapped in self._profile.balises(ways[0]):
                run_m = -(start_m + metres)
                fits = self._least_m - slack_m <= run_m <= self._most_m + slack_m
                if mapped == self._tag and run_m > 0 and fits:
                    found.append(self._with_tail(ways, start_m))
            behind = line.next(ways[0] ^ 1)
            if behind > BOUNDARY and -start_m < self._most_m + slack_m:
                for back in (behind, behind + 2) if line.is_facing(behind) else (behind,):
                    pending.append(([back ^ 1] + ways, start_m - line.length_m(back)))
        return []

    def _with_tail(self, ways: "list[int]", start_m: float) -> Path:
        path = Path(self._line, self._profile, ways, start_m)
        path.reach_back(-self._stock.length_m - 2 * self._stock.error_m)
        return path
