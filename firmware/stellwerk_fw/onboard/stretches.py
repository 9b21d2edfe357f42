"""Reads a path into stretches within which nothing changes."""

from array import array

from stellwerk_fw.line import BOUNDARY
from stellwerk_fw.onboard.path import Path
from stellwerk_fw.onboard.schima import Stock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_MOST_WAYS_BEYOND = 24


class Stretches:
    """Parallel arrays, by each stretch's start. The first and the last go on without end."""

    def __init__(
        self, stock: Stock, path: Path, adhesion: float, on_sight: bool, called_on: bool = False
    ) -> None:
        # In a list, each float would be an object of its own, and scatter the heap.
        self.starts = array("f")
        self.gradients = array("f")
        self.adhesions = array("f")
        self.limits_squared = array("f")
        self._heights = array("f")
        self._last = (0.0, 0.0, 0.0)
        self._stock = stock
        self._line, self._profile = path.line, path.profile
        self._adhesion = adhesion
        self._is_called_on = called_on
        self._top_mps = min(stock.top_mps, stock.shunt_mps) if on_sight else stock.top_mps

    def read(
        self, ways: "list[int]", start_m: float, tail_m: float, far_m: float
    ) -> "Generator[None, None, None]":
        """The given ways, and then whatever the map says of the track up to `far_m`."""
        line, profile, way = self._line, self._profile, ways[0]
        if start_m > tail_m and line.next(way ^ 1) > BOUNDARY:
            # The tail is on track that the unit did not see it come over.
            self._add(tail_m, -profile.steepest_beyond(way ^ 1), way, self._stock.creep_mps**2)
        for index in range(len(ways) + _MOST_WAYS_BEYOND):
            following = ways[index] if index < len(ways) else line.plain_next(way)
            if not following or (index >= len(ways) and start_m >= far_m):
                break
            way = following
            self._add(start_m, profile.gradient(way), way, self._limit_squared(way))
            start_m += line.length_m(way)
            yield
        if start_m < far_m and line.next(way) > BOUNDARY:
            self._add(start_m, profile.steepest_beyond(way), way, self.limits_squared[-1])
        elif line.next(way) == BOUNDARY and not self._stock.is_handed_on:
            # It has no map of the next box, where it must stop short of the home signal.
            limit_squared = min(profile.leaving_mps(way) ** 2, self.limits_squared[-1])
            if limit_squared:
                self._add(start_m, profile.gradient(way), way, limit_squared)

    def index_at(self, place_m: float, index: int) -> int:
        """Searches on from an index at or before it."""
        while index + 1 < len(self.starts) and self.starts[index + 1] <= place_m:
            index += 1
        return index

    def changes_braking(self, index: int) -> bool:
        """Its gradient or its adhesion differs from that of the one before."""
        gradients, adhesions = self.gradients, self.adhesions
        return gradients[index] != gradients[index - 1] or adhesions[index] != adhesions[index - 1]

    def height_m(self, place_m: float, index: int) -> float:
        index = self.index_at(place_m, index)
        return self._heights[index] + (place_m - self.starts[index]) * self.gradients[index]

    def _limit_squared(self, way: int) -> float:
        stock, profile = self._stock, self._profile
        limit_mps = min(self._top_mps, profile.speed_mps(way) or self._top_mps)
        if self._is_called_on:
            limit_mps = min(limit_mps, profile.walking_mps(way) or limit_mps)
        if self._line.points(way) > 3 and self._line.is_second(way):
            limit_mps = min(limit_mps, stock.turnout_mps)
        radius_m, squared = profile.radius_m(way), limit_mps * limit_mps
        return min(squared, stock.curve_speed_squared(radius_m)) if radius_m else squared

    def _add(self, start_m: float, gradient: float, way: int, limit_squared: float) -> None:
        adhesion = self._adhesion
        if self._profile.in_tunnel(way):
            adhesion = min(adhesion, self._stock.tunnel_adhesion)
        if (gradient, adhesion, limit_squared) == self._last:
            return
        self._last = (gradient, adhesion, limit_squared)
        self._heights.append(self.height_m(start_m, len(self.starts) - 1) if self.starts else 0.0)
        self.starts.append(start_m)
        self.gradients.append(gradient)
        self.adhesions.append(adhesion)
        self.limits_squared.append(limit_squared)
