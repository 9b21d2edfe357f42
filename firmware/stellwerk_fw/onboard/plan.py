"""The ceiling and the braking curves along an authority, as squares of speeds.

Squares change linearly along a cell, both under Schima's formula II and under braking.
"""

from array import array
from builtins import max, min  # noqa: A004, UP029 (a board finds a global much sooner)
from math import sqrt

from stellwerk_fw.onboard.margins import slowest_useful_mps
from stellwerk_fw.onboard.schima import Stock
from stellwerk_fw.onboard.stretches import Stretches

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from stellwerk_fw.onboard.senses import Place

# The plan holds until the position's interval has grown by this much.
_SPARE_WIDTH_M = 60.0
_BEYOND_BOUNDARY_M = 2000.0
_UNLIMITED = 1e9
# One long list would overflow the collector's stack, and double the time that it takes.
_CELLS_ON_A_PAGE = 16

# A cell is one array of floats, since an object would give the collector ten times the work.
_START_M = 0
_END_M = 1
_FIRST = 2
_SLOPE = 3
_LEAVING = 4  # the most at its end from which all that follows can be kept to
_SLOWING_MPS2 = 5
_FALL_MPS2 = 6  # the pull of the steepest fall under the train
_TARGET_M = 7
_TARGET = 8
_OWN_FALL_MPS2 = 9  # and of the cell's own gradient


class Plan:
    """Its places are the path's when it was begun; `offset_m` turns the path's into them."""

    def __init__(
        self,
        stock: Stock,
        position: "Place",
        end_m: float,
        leaves: bool,
        adhesion: float,
        on_sight: bool = False,
        called_on: bool = False,
    ) -> None:
        path = position.path
        self.offset_m = 0.0
        self.pages: list[list[array[float]]] = []
        self.asked = (path.changes, leaves, adhesion, on_sight, called_on)
        self.asked_end_m = end_m
        self.widest_m = position.high_m - position.low_m + _SPARE_WIDTH_M
        self.end_m = end_m + stock.length_m + _BEYOND_BOUNDARY_M if leaves else end_m
        self.is_barred = False
        self.braked_needed = 0.0
        self._stock = stock
        self._leaves = leaves
        self._from_m = position.tail_m - _SPARE_WIDTH_M / 2
        self._tail_m = position.tail_m
        self._track = Stretches(stock, path, adhesion, on_sight, called_on)
        self._ways = path.ways[: path.index_at(max(end_m, position.low_m)) + 1]
        self._start_m = path.start_m

    def work_out(self) -> "Generator[None, None, None]":
        """Yields often, so that a long profile is spread over several cycles."""
        track, stock = self._track, self._stock
        far_m = self.asked_end_m + stock.stopping_m
        yield from track.read(self._ways, self._start_m, self._tail_m, far_m)
        span_m = stock.length_m + self.widest_m
        shifts_m, indexes = (0.0, -stock.stopping_m, span_m), [1, 1, 1]
        start_m, behind, here = self._from_m, 0, 0
        while start_m < self.end_m and not self.is_barred:
            end_m = self._cut_after(start_m, shifts_m, indexes)
            middle_m = (start_m + end_m) / 2
            behind, here = track.index_at(middle_m - span_m, behind), track.index_at(middle_m, here)
            self._add_cells(start_m, end_m, behind, here)
            start_m = end_m
            yield
        del self._track, self._ways
        yield from self._draw_curves()

    def _cut_after(
        self, place_m: float, shifts_m: "tuple[float, ...]", indexes: "list[int]"
    ) -> float:
        """A cell ends with a stretch, and where a change comes into sight or is left behind."""
        track, cut_m = self._track, self.end_m
        for fixed_m in (self._tail_m, self.end_m - self._stock.stopping_m):
            cut_m = fixed_m if place_m < fixed_m < cut_m else cut_m
        for which, shift_m in enumerate(shifts_m):
            for index in range(indexes[which], len(track.starts)):
                indexes[which], at_m = index, track.starts[index] + shift_m
                if at_m > place_m and (not which or track.changes_braking(index)):
                    cut_m = min(cut_m, at_m)
                    break
        return cut_m

    def _add_cells(self, start_m: float, end_m: float, behind: int, here: int) -> None:
        track, stock = self._track, self._stock
        ahead = track.index_at((start_m + end_m) / 2 + stock.stopping_m, here)
        adhesion = min(track.adhesions[here : ahead + 1])
        own = stock.gradient_speed_squared(track.gradients[here], adhesion)
        first = self._by_gradients_ahead(start_m, here, adhesion)
        last = self._by_gradients_ahead(end_m, here, adhesion)
        limit = track.limits_squared[here]
        if own < limit:
            needed = stock.braked_share_needed(sqrt(limit), track.gradients[here], adhesion)
            self.braked_needed = max(self.braked_needed, needed)
        limit = min(limit, own)

        if not self._leaves and start_m >= self.end_m - stock.stopping_m:
            # The fall beyond the end slows the train, but must not keep it from its signal.
            crawl = stock.creep_mps * stock.creep_mps
            if (first - crawl) * (last - crawl) < 0:
                kink_m = start_m + (end_m - start_m) * (first - crawl) / (first - last)
                self._add(
                    start_m, kink_m, min(max(first, crawl), limit), min(crawl, limit), behind, here
                )
                start_m, first = kink_m, crawl
            first, last = max(first, crawl), max(last, crawl)
        if not self.is_barred:
            self._add(start_m, end_m, min(first, limit), min(last, limit), behind, here)

    def _add(
        self, start_m: float, end_m: float, first: float, last: float, behind: int, here: int
    ) -> None:
        stock, track = self._stock, self._track
        slowing_mps2 = min(
            [
                stock.counted_on_mps2(track.gradients[index], track.adhesions[index])
                for index in range(behind, here + 1)
            ]
        )
        fall_mps2 = max(-stock.slope_gravity * min(track.gradients[behind : here + 1]), 0.0)
        least = slowest_useful_mps(stock, fall_mps2) ** 2
        if end_m > self._tail_m and (slowing_mps2 <= 0 or min(first, last) < least):
            self.is_barred = True
            share = (first - least) / (first - last) if slowing_mps2 > 0 and first > least else 0.0
            self.end_m = end_m = start_m + share * (end_m - start_m)
            last = least
        if end_m > start_m:
            slope = (last - first) / (end_m - start_m)
            own_mps2 = -stock.slope_gravity * track.gradients[here]
            cell = (start_m, end_m, first, slope, last, slowing_mps2, fall_mps2, end_m, last)
            if not self.pages or len(self.pages[-1]) == _CELLS_ON_A_PAGE:
                self.pages.append([])
            self.pages[-1].append(array("f", cell + (own_mps2,)))

    def _by_gradients_ahead(self, place_m: float, index: int, adhesion: float) -> float:
        track, stopping_m = self._track, self._stock.stopping_m
        rise_m = track.height_m(place_m + stopping_m, index) - track.height_m(place_m, index)
        return self._stock.gradient_speed_squared(rise_m / stopping_m, adhesion)

    def _draw_curves(self) -> "Generator[None, None, None]":
        """Backwards from the end, so that of two targets the stricter one wins."""
        is_open = self.pages and self._leaves and not self.is_barred
        entering = self.pages[-1][-1][_LEAVING] if is_open else 0.0
        target = (self.end_m, entering)
        for cell in (cell for page in reversed(self.pages) for cell in reversed(page)):
            if entering < cell[_LEAVING]:
                cell[_LEAVING], (cell[_TARGET_M], cell[_TARGET]) = entering, target
            entering = cell[_LEAVING] + 2 * cell[_SLOWING_MPS2] * (cell[_END_M] - cell[_START_M])
            target = (cell[_TARGET_M], cell[_TARGET])
            if cell[_FIRST] <= entering:
                entering, target = cell[_FIRST], (cell[_START_M], cell[_FIRST])
            yield

    def forget_behind(self, tail_m: float) -> None:
        pages = self.pages
        while pages and pages[0][0][_END_M] < tail_m + self.offset_m - _SPARE_WIDTH_M / 2:
            pages[0].pop(0)
            if not pages[0]:
                pages.pop(0)

    def _cells_to(self, place_m: float) -> "list[array[float]]":
        """At least those that start by there."""
        cells = self.pages[0] if self.pages else []
        for index in range(1, len(self.pages)):
            if cells[-1][_END_M] > place_m:
                break
            cells = cells + self.pages[index]
        return cells

    def lowest(self, from_m: float, to_m: float, with_curves: bool = True) -> float:
        """The lowest square of a speed between two places on the path."""
        from_m += self.offset_m
        to_m += self.offset_m
        if to_m >= self.end_m:
            if with_curves:
                return 0.0
            from_m = min(from_m, self.end_m - 1)
        # This runs four times in a cycle. On a board `min` is slow, and each float read allocates.
        lowest = _UNLIMITED
        for cell in self._cells_to(to_m):
            end_m = cell[_END_M]
            if end_m <= from_m:
                continue
            start_m = cell[_START_M]
            if start_m > to_m:
                break
            here, slope = cell[_FIRST], cell[_SLOPE]
            if slope < 0:
                here += slope * ((to_m if to_m < end_m else end_m) - start_m)
            elif slope and from_m > start_m:
                here += slope * (from_m - start_m)
            if here < lowest:
                lowest = here
            if with_curves and to_m <= end_m:
                lowest = min(lowest, cell[_LEAVING] + 2 * cell[_SLOWING_MPS2] * (end_m - to_m))
        return lowest if 0 < lowest < _UNLIMITED else 0.0

    def steepest_falls_mps2(
        self, from_m: float, near_m: float, far_m: float
    ) -> "tuple[float, float]":
        """Up to a near place, and up to a far one."""
        from_m, near_m, far_m = (
            from_m + self.offset_m,
            near_m + self.offset_m,
            far_m + self.offset_m,
        )
        near_mps2 = far_mps2 = 0.0
        for cell in self._cells_to(far_m):
            start_m, fall_mps2 = cell[_START_M], cell[_FALL_MPS2]
            if start_m > far_m:
                break
            if fall_mps2 > far_mps2 and cell[_END_M] > from_m:
                far_mps2 = fall_mps2
                near_mps2 = fall_mps2 if start_m <= near_m else near_mps2
        return near_mps2, far_mps2

    def falls_throughout(self, from_m: float, to_m: float, least_mps2: float) -> bool:
        from_m, to_m = from_m + self.offset_m, to_m + self.offset_m
        for cell in self._cells_to(to_m):
            is_between = cell[_END_M] > from_m and cell[_START_M] <= to_m
            if is_between and cell[_OWN_FALL_MPS2] < least_mps2:
                return False
        return True

    def outlook(self, place_m: float) -> "tuple[float, float, float]":
        """The deceleration counted on here, the distance to the next target, and its square."""
        place_m += self.offset_m
        cells = self._cells_to(place_m)
        for cell in cells:
            if cell[_END_M] > place_m or cell is cells[-1]:
                return (
                    cell[_SLOWING_MPS2],
                    max(cell[_TARGET_M] - place_m, 0.0),
                    max(cell[_TARGET], 0.0),
                )
        return 0.0, 0.0, 0.0
