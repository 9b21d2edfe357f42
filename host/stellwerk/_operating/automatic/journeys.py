"""Every way by which one train can make its calls. It reverses only where it must."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from stellwerk._describing.control.model import sections_of
from stellwerk._describing.layout.model import Passage
from stellwerk._describing.trains.services import Place, spoken
from stellwerk._operating.automatic.deadlock.courses import Course, Hop
from stellwerk._operating.automatic.moves import Move, Network, Reach, Stand, Ways, under

_DIVERGING_M = 20.0
# What it costs to wait with the tail over points, or to set a route beyond a call.
_UNTIDY_M = 2000.0
# So that a train takes the shortest road that holds it.
_SPARE_SHARE = 0.1
# Routes that are set together spare a train the wait for its overlap.
_TOGETHER_M = 1.0


class UnworkableError(Exception):
    """Says why a train could not make its calls, even with the railway to itself."""

    def __init__(self, cause: str, calls_made: int) -> None:
        super().__init__(cause)
        self.calls_made = calls_made


class Node(NamedTuple):
    """`leg` counts the calls that have been made, since the last lap."""

    stand: Stand
    leg: int


class Halt(NamedTuple):
    """The call with this number is made at the end of `way`."""

    call: int
    way: Passage


@dataclass(frozen=True, eq=False)
class Stage:
    start: Node
    end: Node
    move: Move
    halts: tuple[Halt, ...]
    cost_m: float
    fouls_points: bool


class Journey:
    """`leg` is the first of `places` that is still to be called at. `start` is a node."""

    def __init__(
        self,
        network: Network,
        stand: Stand,
        reach: Reach,
        places: Sequence[Place],
        *,
        repeats: bool,
        leg: int = 0,
        lies: Mapping[str, str] | None = None,
    ) -> None:
        first = Node(stand, leg)
        stages = _Survey(network, reach, places, repeats, lies or {}).stages_from(first)
        reversals = _distances(stages, lambda stage: stage.move.reverses)
        stages = [
            stage
            for stage in stages
            if reversals[stage.start] == stage.move.reverses + _after(stage, reversals)
        ]
        stages = _reached(stages, first)
        to_go_m = _distances(stages, lambda stage: stage.cost_m)
        nodes = dict.fromkeys((first, *(stage.end for stage in stages)))
        self.nodes = sorted(nodes, key=lambda node: (node.leg, -to_go_m.get(node, 0)))
        number = {node: at for at, node in enumerate(self.nodes)}
        self.stages: dict[Hop, Stage] = {}
        for stage in sorted(stages, key=lambda each: each.cost_m + _after(each, to_go_m)):
            ends_lap = repeats and any(halt.call == len(places) - 1 for halt in stage.halts)
            self.stages[Hop(number[stage.start], number[stage.end], stage.move.needs, ends_lap)] = (
                stage
            )
        self.start = number[first]
        # A train that has left by a block line is in nobody's way.
        gone = len(places) if places[-1][0] in network.layout.block_lines else -1
        self.course = Course(
            tuple(0 if node.leg == gone else network.takes(node.stand) for node in self.nodes),
            tuple(self.stages),
            frozenset(at for node, at in number.items() if node.leg == len(places)),
        )
        self.to_go_m = lru_cache(16)(self._to_go_m)

    def onward(self, node: int, barred: int) -> list[Hop]:
        """The hops that bring it nearer to its next call, the best first."""
        to_go_m = self.to_go_m(barred & self.course.all_needs)
        found = [
            (self.stages[hop].cost_m + left_m, hop)
            for hop in self.course.hops_from[node]
            if (left_m := 0 if self.stages[hop].halts else to_go_m[hop.end]) < to_go_m[node]
            and not hop.needs & barred
        ]
        return [hop for _, hop in sorted(found)]

    def _to_go_m(self, barred: int) -> list[float]:
        usable = [stage for hop, stage in self.stages.items() if not hop.needs & barred]
        found = _distances(usable, lambda stage: stage.cost_m)
        return [found.get(node, math.inf) for node in self.nodes]


class _Survey:
    def __init__(
        self,
        network: Network,
        reach: Reach,
        places: Sequence[Place],
        repeats: bool,
        lies: Mapping[str, str],
    ) -> None:
        self._network, self._reach, self._lies = network, reach, lies
        self._places, self._repeats = places, repeats
        self._moves: dict[Stand, list[Move]] = {}
        self._too_short: set[int] = set()
        self._has_no_way_out = False

    def stages_from(self, first: Node) -> list[Stage]:
        """Those after which the journey can still be finished."""
        stages: list[Stage] = []
        nodes, seen = [first], {first}
        for node in nodes:
            for stage in self._stages_at(node, self._lies if node is first else {}):
                stages.append(stage)
                if stage.end not in seen:
                    seen.add(stage.end)
                    nodes.append(stage.end)
        called = {halt.call for stage in stages for halt in stage.halts}
        while True:
            onward = _distances(stages, lambda _: 0)
            kept = [s for s in stages if s.end in onward or s.end.leg == len(self._places)]
            if len(kept) == len(stages):
                break
            stages = kept
        if first not in onward and first.leg < len(self._places):
            raise UnworkableError(self._cause(first, called), len(called))
        return stages

    def _cause(self, first: Node, called: set[int]) -> str:
        places = self._places
        legs = [*range(first.leg, len(places)), *range(first.leg if self._repeats else 0)]
        leg = next((leg for leg in legs if leg not in called), None)
        if leg in self._too_short:
            return f"it would not fit {spoken(places[leg or 0])}"
        if leg == len(places) - 1 and self._has_no_way_out:
            return f"it could not get out of {spoken(places[-1])} again"
        if leg is None:
            return f"no main routes lead on from {spoken(places[-1])} for a second time round"
        start = first.stand.ways[-1].piece.section if leg == first.leg else spoken(places[leg - 1])
        return f"no main routes lead it from {start} to {spoken(places[leg])}"

    def _stages_at(self, node: Node, lies: Mapping[str, str]) -> Iterator[Stage]:
        network, stand = self._network, node.stand
        if node.leg == len(self._places):
            return
        if stand not in self._moves:
            self._moves[stand] = list(network.moves_from(stand, self._reach, lies))
        for move in self._moves[stand]:
            behind = tuple(way.back for way in stand.ways[::-1]) if move.reverses else stand.ways
            halts, leg, end = [], node.leg, move.end
            for count, way in enumerate(move.path, 1):
                ways = behind + move.path[:count]
                if leg < len(self._places) and self._is_at(leg, ways, move.path[count:]):
                    halts.append(Halt(leg, way))
                    leg = (leg + 1) % len(self._places) if self._repeats else leg + 1
            if leg == len(self._places):
                if move.routes and halts[-1].way not in move.routes[-1].path:
                    continue
                if halts[-1].way is not move.path[-1]:
                    ways = behind + move.path[: move.path.index(halts[-1].way) + 1]
                    end = network.halted_in(move, under(ways, self._reach))
                if not network.has_way_out(move.end):
                    self._has_no_way_out = True
                    continue
            fouls = not network.layout.junction_sections.isdisjoint(sections_of(move.end.ways))
            cost_m = self._cost_m(move, halts) + _UNTIDY_M * fouls
            yield Stage(node, Node(end, leg), move, tuple(halts), cost_m, fouls)

    def _is_at(self, leg: int, ways: Ways, ahead: Ways) -> bool:
        """With its head at the end of the place, it would stand wholly in it."""
        place = self._places[leg]
        if line := self._network.layout.block_lines.get(place[0]):
            return ways[-1].end == line.joint
        if ways[-1].piece.section not in place:
            return False
        if ahead and ahead[0].piece.section in place and not self._ends_route(ways[-1]):
            return False
        if set(sections_of(under(ways, self._reach))).issubset(place):
            return True
        self._too_short.add(leg)
        return False

    def _ends_route(self, way: Passage) -> bool:
        signal = self._network.layout.signal_after(way)
        return bool(signal and signal.ends_main_routes)

    def _cost_m(self, move: Move, halts: list[Halt]) -> float:
        cost_m = move.length_m + _DIVERGING_M * sum(route.diverging for route in move.routes)
        if halts and move.routes and halts[0].way not in move.routes[-1].path:
            cost_m += _UNTIDY_M
        if move.routes:
            cost_m += _SPARE_SHARE * sum(route.path[-1].piece.length_m for route in move.routes)
        return max(cost_m - _TOGETHER_M * (len(move.routes) - 1), _TOGETHER_M)


def _after(stage: Stage, distances: Mapping[Node, float]) -> float:
    return 0 if stage.halts else distances[stage.end]


def _distances(stages: Iterable[Stage], cost: Callable[[Stage], float]) -> dict[Node, float]:
    """To the next call, from each node that has a way there."""
    leading_to: dict[Node, list[tuple[int, Stage]]] = defaultdict(list)
    pending = []
    for order, stage in enumerate(stages):
        if stage.halts:
            pending.append((cost(stage), order, stage.start))
        else:
            leading_to[stage.end].append((order, stage))
    heapq.heapify(pending)
    found: dict[Node, float] = {}
    while pending:
        distance, _, node = heapq.heappop(pending)
        if node not in found:
            found[node] = distance
            for order, stage in leading_to[node]:
                heapq.heappush(pending, (distance + cost(stage), order, stage.start))
    return found


def _reached(stages: list[Stage], first: Node) -> list[Stage]:
    leaving = defaultdict(list)
    for stage in stages:
        leaving[stage.start].append(stage)
    found = leaving.pop(first, [])
    for stage in found:
        found += leaving.pop(stage.end, [])
    return found
