"""The day's running, as distance against time."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from itertools import pairwise

from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.layout.model import Layout, Passage

EVERY_S = 2.0
_MOST_POINTS = 45_000
_MOST_TRAINS = 200
# Roads whose middles are nearer than this share of the whole get one label.
_SAME_PLACE = 0.025
# Seconds, and metres along the line.
Point = tuple[float, float]


class Chainage:
    """Gives each place its distance along the line. Roads side by side share theirs.

    A ring is cut open, so a train that goes round jumps from one end to the other.
    """

    def __init__(self, layout: Layout) -> None:
        self._spans: dict[Passage, tuple[float, float]] = {}
        ways = sorted(layout.passages(), key=lambda way: bool(layout.onward(way.back)))
        for first in ways:
            if first not in self._spans:
                top_m = max((max(span) for span in self._spans.values()), default=0.0)
                self._spread(layout, first, top_m)
        self.length_m = max(max(span) for span in self._spans.values())

    def __contains__(self, way: Passage) -> bool:
        return way in self._spans

    def at(self, way: Passage, along_m: float) -> float:
        start_m, end_m = self._spans[way]
        return start_m + (end_m - start_m) * min(max(along_m / way.piece.length_m, 0), 1)

    def _spread(self, layout: Layout, first: Passage, base_m: float) -> None:
        """As far as it can ahead before it turns back anywhere, so that a ring is cut only once."""
        joints, spans = {first.start: 0.0}, {}
        pending = deque([(first, 1)])
        while pending:
            way, sign = pending.popleft()
            if way in spans:
                continue
            start_m = joints[way.start]
            own_m = start_m + sign * way.piece.length_m
            for on in layout.onward(way):
                # A road that is shorter than the one beside it is drawn as long.
                if on.lie and on.end in joints and not way.lie:
                    own_m = joints[on.end] - sign * on.piece.length_m
            own_m = own_m if sign * (own_m - start_m) > 0 else start_m + sign * way.piece.length_m
            end_m = joints.setdefault(way.end, own_m)
            end_m = end_m if 0 < sign * (end_m - start_m) < 4 * way.piece.length_m else own_m
            spans[way], spans[way.back] = (start_m, end_m), (end_m, start_m)
            pending.extendleft((on, sign) for on in reversed(layout.onward(way)))
            pending.extend((on, -sign) for on in layout.onward(way.back))
            pending.extend((on, sign) for on in way.piece.passages_from(way.start))
            pending.extend((on, -sign) for on in way.piece.passages_from(way.end))
        shift_m = base_m - min(min(span) for span in spans.values())
        self._spans |= {way: (a + shift_m, b + shift_m) for way, (a, b) in spans.items()}


class TrainGraph:
    def __init__(self, control: ControlTable) -> None:
        self.chainage, self._control = Chainage(control.layout), control
        self.now_s = -EVERY_S
        # With None wherever its line is broken.
        self._points: dict[str, deque[Point | None]] = {}
        self._present: set[str] = set()

    def is_due(self, now_s: float) -> bool:
        return now_s >= self.now_s + EVERY_S

    def note(self, now_s: float, heads: Mapping[str, tuple[Passage, float]]) -> None:
        """Each head is on a way, so many metres along it. Those on another box's are left out."""
        heads = {name: head for name, head in heads.items() if head[0] in self.chainage}
        self.now_s, present, self._present = now_s, self._present, set(heads)
        for name, head in heads.items():
            points = self._points.setdefault(name, deque(maxlen=_MOST_POINTS))
            at_m, last = self.chainage.at(*head), points[-1] if points else None
            if last and (
                name not in present or abs(at_m - last[1]) > self._longest_step_m(head[0])
            ):
                points.append(None)
            elif last and len(points) > 1 and points[-2] and points[-2][1] == last[1] == at_m:
                points.pop()
            points.append((now_s, at_m))
        gone = [name for name in self._points if name not in heads]
        for name in gone[: max(len(self._points) - _MOST_TRAINS, 0)]:
            del self._points[name]

    def lines(self, since_s: float = 0) -> dict[str, list[list[Point]]]:
        return {name: _lines(points, since_s) for name, points in self._points.items()}

    def places(self) -> list[tuple[float, str]]:
        """Where trains can call, in order."""
        ends = {r.path[-1] for r in self._control.routes.values() if not r.is_shunt}
        middles = {way.piece.section: self.chainage.at(way, way.piece.length_m / 2) for way in ends}
        near: dict[float, list[str]] = defaultdict(list)
        first_m = -self.chainage.length_m
        for at_m, name in sorted((at_m, name) for name, at_m in middles.items()):
            first_m = first_m if at_m - first_m < _SAME_PLACE * self.chainage.length_m else at_m
            near[first_m].append(name)
        return [(at_m, ", ".join(names)) for at_m, names in near.items()]

    def _longest_step_m(self, way: Passage) -> float:
        return max(self.chainage.length_m / 3, min(way.piece.length_m, self.chainage.length_m / 2))


def _lines(points: Iterable[Point | None], since_s: float) -> list[list[Point]]:
    lines: list[list[Point]] = [[]]
    for point, following in pairwise([*points, None]):
        if not point:
            lines.append([])
        elif (following or point)[0] >= since_s:
            lines[-1].append((max(point[0], since_s), point[1]))
    return [line for line in lines if line]
