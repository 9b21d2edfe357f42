"""Gives every joint and turnout its place on the sheet."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import accumulate, combinations, pairwise, permutations
from math import ceil

from networkx.utils import UnionFind

from stellwerk._describing.diagram.spacing import Gap, spaced
from stellwerk._describing.diagram.stacking import Stack
from stellwerk._describing.diagram.unrolling import Run, Spot, Unrolled, drawn_joints
from stellwerk._describing.layout.model import Piece

Place = tuple[float, float]

ROW = 64
SIGNAL_LENGTH = 30
_ACROSS_A_ROW = 52
_LEG = 24
_SPOKE = 60
_SHORTEST = 14
_NAMED_FROM_M = 50
_CLEARANCE = 24
_BESIDE_A_TURNOUT = 20
_LINED_UP_WITHIN = 450
_MOST_WIDENINGS = 400


def text_width(text: str) -> int:
    """In a monospaced face of 12 px. Eastern letters take two cells."""
    return round(7.3 * sum(2 if ord(letter) >= 0x2E80 else 1 for letter in text))


class Placed:
    """A line is what lies on one row. A link goes straight from one turnout to another."""

    def __init__(self, track: Unrolled) -> None:
        self._track, self._layout = track, track.layout
        self._room = self._room_for_signals()
        self._turning = self._turning_legs()
        self._links = {run for run in track.runs if self._may_be_link(run)}
        self._stack = Stack(track, spaced(self._along(defaultdict(int))), self._links)
        self._links = {run for run in self._links if self._falls(run, 0) != self._falls(run, 1)}
        self._lines = self._join_lines()
        levels = spaced(self._between_lines())
        rows = {spot: levels.get(self._lines[spot], 0) for run in track.runs for spot in run.spots}
        in_order = (Gap(*pair, 0) for pair in pairwise(self._stack.rank))
        first = spaced([*self._along(defaultdict(int)), *in_order])
        self._apart = list(self._keep_apart(rows, first))
        xs = spaced([*self._along(rows), *self._apart])
        self.places: dict[Spot, Place] = {
            spot: (xs.get(spot, 0), ROW * rows[spot]) for spot in rows
        }
        self._keep_off_turnouts()
        self._draw_links()
        self._reach_margins()
        self._line_up_buffers()
        self._add_lone_runs()

    def _room_for_signals(self) -> dict[tuple[Piece, str], int]:
        """A signal and its name stand beside the piece in rear of it."""
        room: dict[tuple[Piece, str], int] = defaultdict(int)
        for signal in self._layout.signals.values():
            into = self._layout.pieces[signal.into]
            rear = self._layout.neighbour(into, signal.joint) or into
            rear = into if rear.deck else rear
            room[rear, signal.joint] += SIGNAL_LENGTH + text_width(signal.name) + 12
        return room

    def _turning_legs(self) -> set[tuple[Piece, str]]:
        """Reverse legs, and those lines of a crossing that do not go on straight at either end."""
        legs = {(piece, piece.joints[2]) for piece in self._layout.points.values()}
        far_ends: dict[tuple[Piece, str], tuple[Piece, str]] = {}
        for run in self._track.runs:
            ends = _leg(run, 0), _leg(run, 1)
            far_ends |= {ends[0]: ends[1], ends[1]: ends[0]}
        for piece in (piece for piece in self._layout.pieces.values() if piece.kind == "crossing"):
            lines = [[(piece, joint) for joint in piece.joints[at : at + 2]] for at in (0, 2)]
            turns = [sum(far_ends[leg] in legs for leg in line) for line in lines]
            straight = turns.index(min(turns)) if min(turns) < 2 else None
            legs.update(leg for at, line in enumerate(lines) if at != straight for leg in line)
        for piece in (piece for piece in self._layout.pieces.values() if piece.deck):
            for is_left in (True, False):
                side = [j for j in drawn_joints(piece) if self._track.is_left(piece, j) == is_left]
                level = (len(side) - 1) // 2
                legs.update((piece, joint) for at, joint in enumerate(side) if at != level)
        return legs

    def _turns(self, run: Run, side: int) -> bool:
        return not run.spots[-side].joint and _leg(run, side) in self._turning

    def _may_be_link(self, run: Run) -> bool:
        posts = {signal.joint for signal in self._layout.signals.values()}
        is_bare = not any(spot.joint in posts for spot in run.spots)
        is_pinned = any(
            p.kind == "track" and p.name in self._layout.diagram.rows for p in run.pieces
        )
        return is_bare and not is_pinned and self._turns(run, 0) and self._turns(run, 1)

    def _falls(self, run: Run, side: int) -> bool:
        """Whether it is the lower of the two that meet at this end of it."""
        pair = self._stack.sides[run.spots[-side]][1 - side]
        if _leg(run, side)[0].deck:
            level = next(each for each in pair if not self._turns(each, side))
            return self._stack.is_above(level, run)
        return self._stack.is_above(pair[pair[0] is run], run)

    def _join_lines(self) -> "UnionFind[Spot]":
        lines: UnionFind[Spot] = UnionFind()
        for run in (run for run in self._track.runs if run not in self._links):
            lines.union(*run.spots[self._turns(run, 0) : len(run.spots) - self._turns(run, 1)])
        return lines

    def _between_lines(self) -> Iterator[Gap]:
        lines = self._lines

        def ends(run: Run) -> tuple[Hashable, Hashable]:
            """The lines of its top and its bottom."""
            if run not in self._links:
                return (lines[run.spots[self._turns(run, 0)]],) * 2
            first, last = lines[run.spots[0]], lines[run.spots[-1]]
            return (first, last) if self._falls(run, 0) else (last, first)

        for run in self._track.runs:
            if run in self._links:
                yield Gap(*ends(run), 1, 3)
            for side in (s for s in (0, 1) if run not in self._links and self._turns(run, s)):
                pair = lines[run.spots[-side]], ends(run)[0]
                upper_line, lower_line = pair if self._falls(run, side) else pair[::-1]
                yield Gap(upper_line, lower_line, 1, 1)
        for upper, lower in self._stack.side_by_side():
            yield Gap(ends(upper)[0], ends(lower)[1], 1)

    def _along(self, rows: dict[Spot, int], runs: list[Run] | None = None) -> Iterator[Gap]:
        for run in runs or self._track.runs:
            if run in self._links:
                rise = max(abs(rows[run.spots[0]] - rows[run.spots[-1]]), 1)
                yield Gap(run.spots[0], run.spots[-1], rise * _ACROSS_A_ROW, 30)
                continue
            is_short = len(self._layout.pieces) < 60
            for at, (before, after) in enumerate(pairwise(run.spots)):
                piece, rise = run.pieces[at], abs(rows[before] - rows[after])
                room = max(self._room[piece, spot.joint] for spot in (before, after))
                if piece.kind == "track":
                    is_named = is_short or piece.length_m >= _NAMED_FROM_M
                    least = max(text_width(piece.section) + 40, 70) if is_named else _SHORTEST
                    room = sum(self._room[piece, spot.joint] for spot in (before, after))
                    yield Gap(before, after, least + room if is_named else max(least, room), 1)
                elif piece.deck:
                    yield Gap(before, after, _SPOKE + 4 * len(piece.joints), 30)
                elif (piece, before.joint or after.joint) in self._turning:
                    yield Gap(before, after, max(rise, 1) * _ACROSS_A_ROW, 30)
                else:
                    least = max(_LEG, text_width(piece.name) // 2 + 6, room)
                    yield Gap(before, after, least, 2)

    def _keep_apart(self, rows: dict[Spot, int], first: dict[Hashable, int]) -> Iterator[Gap]:
        """What shares a row keeps its order, and a diagonal keeps clear of the rows it passes."""
        lines: dict[Hashable, list[Spot]] = defaultdict(list)
        on_row: dict[int, list[tuple[Spot, Spot, bool]]] = defaultdict(list)
        for run in self._track.runs:
            spots = run.spots[:: len(run.spots) - 1] if run in self._links else run.spots
            for spot in spots:
                lines[self._lines[spot]].append(spot)
            for before, after in pairwise(spots):
                for row in range(
                    min(rows[before], rows[after]) + 1, max(rows[before], rows[after])
                ):
                    on_row[row].append((before, after, False))
        for spots in lines.values():
            spots.sort(key=first.__getitem__)
            on_row[rows[spots[0]]].append((spots[0], spots[-1], True))
        for things in on_row.values():
            for (_, end, is_line), (start, _, is_other_line) in permutations(things, 2):
                if (is_line or is_other_line) and first[end] < first[start]:
                    names = sum(
                        text_width(spot.joint) + 16
                        for spot in (end, start)
                        if spot in self._stack.sides and spot.joint
                    )
                    yield Gap(
                        end, start, names + _CLEARANCE if is_line and is_other_line else names
                    )

    def _slopes(self) -> list[tuple[Spot, Spot]]:
        runs = self._track.runs
        ends = (
            run.spots[:: len(run.spots) - 1] if run in self._links else run.spots for run in runs
        )
        pairs = (pair for spots in ends for pair in pairwise(spots))
        return [pair for pair in pairs if self.places[pair[0]][1] != self.places[pair[1]][1]]

    def _crossing(self, slope: tuple[Spot, Spot], y: float) -> tuple[float, float] | None:
        """Where it passes through a row, and how far along it that is."""
        (x, start_y), (end_x, end_y) = (self.places[spot] for spot in slope)
        share = (y - start_y) / (end_y - start_y)
        return (x + share * (end_x - x), share) if 0 < share < 1 else None

    def _keep_off_turnouts(self) -> None:
        """A diagonal through points would seem to join them, so the sheet is widened there."""
        on_row = defaultdict(list)
        for spot in self._stack.sides:
            on_row[self.places[spot][1]].append(spot)
        slopes = self._slopes()
        passed = [
            (s, spot) for s in slopes for y in on_row if self._crossing(s, y) for spot in on_row[y]
        ]
        for _ in range(_MOST_WIDENINGS):
            for slope, spot in passed:
                x, y = self.places[spot]
                at, share = self._crossing(slope, y) or (x, 1)
                if abs(at - x) < _BESIDE_A_TURNOUT:
                    break
            else:
                return
            # The diagonal's far end moves, and the turnout with it if that is on its right.
            is_right = at >= x
            more = ceil((_BESIDE_A_TURNOUT - abs(at - x)) / (share if is_right else 1 - share))
            for each, (own_x, own_y) in self.places.items():
                if own_x > x or (own_x == x and not is_right):
                    self.places[each] = own_x + more, own_y

    def _line_up_buffers(self) -> None:
        """Dead-end roads that lie side by side end together, as a terminus's platforms do."""
        slopes = self._slopes()
        for side, outermost in enumerate((min, max)):
            ends = [(run.spots[-side], run.spots[1 - 3 * side]) for run in self._track.runs]
            buffers = [
                end
                for end, inner in ends
                if end.joint in self._layout.buffers
                and self.places[end][1] == self.places[inner][1]
            ]
            groups: UnionFind[Spot] = UnionFind(buffers)
            for first, second in combinations(buffers, 2):
                (x, y), (other_x, other_y) = self.places[first], self.places[second]
                if abs(y - other_y) == ROW and abs(x - other_x) < _LINED_UP_WITHIN:
                    groups.union(first, second)
            for group in groups.to_sets():
                wanted = outermost(self.places[spot][0] for spot in group)
                for spot in group:
                    x, y = self.places[spot]
                    taken = [at for at, row in self.places.values() if row == y and at != x]
                    taken += (found[0] for each in slopes if (found := self._crossing(each, y)))
                    room = text_width(spot.joint) + 2 * _CLEARANCE
                    low, high = (x, wanted + room) if side else (wanted - room, x)
                    if not any(low < at < high for at in taken):
                        self.places[spot] = wanted, y

    def _draw_links(self) -> None:
        for run in self._links:
            (x, y), (end_x, end_y) = self.places[run.spots[0]], self.places[run.spots[-1]]
            # The legs get enough of it to show how the points lie.
            leg = 0.5 if len(run.pieces) == 2 else 0.36
            for at, spot in enumerate(run.spots[1:-1]):
                share = leg + (1 - 2 * leg) * at / max(len(run.pieces) - 2, 1)
                self.places[spot] = x + share * (end_x - x), y + share * (end_y - y)

    def _reach_margins(self) -> None:
        xs = [x for x, _ in self.places.values()]
        hemmed = {spot for gap in self._apart for spot in gap[:2]}
        for run, side in self._stack.runs_on:
            spot = run.spots[-side]
            is_level = self.places[spot][1] == self.places[run.spots[1 - 3 * side]][1]
            if is_level and spot not in hemmed and spot.joint not in self._layout.buffers:
                self.places[spot] = max(xs) if side else min(xs), self.places[spot][1]

    def _add_lone_runs(self) -> None:
        """Like words on a page, under the rest."""
        xs, ys = zip(*self.places.values(), strict=True) if self.places else ((0,), (-2 * ROW,))
        x, y = min(xs), max(ys) + 1.5 * ROW
        for run in self._track.lone_runs:
            steps = [gap.least for gap in self._along(defaultdict(int), [run])]
            if x > min(xs) and x + sum(steps) > max(xs):
                x, y = min(xs), y + ROW
            x += text_width(run.spots[0].joint) if x > min(xs) else 0
            for spot, along in zip(run.spots, accumulate(steps, initial=x), strict=True):
                self.places[spot] = along, y
            x += sum(steps) + text_width(run.spots[-1].joint) + 3 * _CLEARANCE


def _leg(run: Run, side: int) -> tuple[Piece, str]:
    """The piece at one end of a run, and its joint with the rest."""
    return run.pieces[-side], run.spots[1 - 3 * side].joint
