"""Finds what keeps other vehicles out of the side of a route."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from stellwerk._describing.control.harm import Harm
from stellwerk._describing.control.model import Flank, lies_of
from stellwerk._describing.control.paths import Budget, Walk
from stellwerk._describing.control.ties import ties_on_path, with_ties
from stellwerk._describing.layout.model import OTHER_LIE, Layout, Lie, Passage


class Care:
    """What one route's searches must leave alone. With no `harm`, they take any points."""

    def __init__(
        self, harm: Harm | None, *, is_shunt: bool, given_up: frozenset[str] = frozenset()
    ) -> None:
        self.has_mattered, self.given_up = False, given_up
        self._harm, self._is_shunt = harm, is_shunt

    def spares(self, needs: Iterable[tuple[str, Lie]]) -> bool:
        harm, is_shunt = self._harm, self._is_shunt
        return self._noted(any(harm and harm.is_done_by(*n, is_shunt=is_shunt) for n in needs))

    def rules_out(self, way: Passage) -> bool:
        return self._noted(bool(self._harm and self._harm.is_barred(way)))

    def _noted(self, matters: bool) -> bool:
        self.has_mattered |= matters
        return matters


def flank_of(
    layout: Layout,
    path: Walk,
    rest: Walk,
    fixed: dict[str, Lie],
    budget: Budget,
    entry: str,
    care: Care,
) -> Flank:
    """Search outwards from each unused leg, again whenever points prove to be needed both ways.

    For an overlap, `rest` is its route. Points that are `fixed` are needed so already.
    """
    passed_through, is_eager = set(care.given_up), True
    while True:
        search = _Search(layout, rest + path, fixed, passed_through, care, is_eager=is_eager)
        # From the far end first: what is found then is held for the last section that needs it.
        for step, leg in reversed(list(_unused_legs(path))):
            search.follow(leg, step)
        budget.spend(entry, len(search.seen) // 4)
        if is_eager and search.both_ways and search.has_met_ties:
            is_eager = False  # which of tied points is passed through depends on the order
            continue
        if not search.both_ways:
            signals, boundaries = sorted(search.signals), sorted(search.boundaries)
            own = {passage.piece.section for passage in rest + path}
            space = sorted(search.space - own) if layout.rules.flank_space else ()
            return Flank(search.points, search.steps, *map(tuple, (signals, boundaries, space)))
        passed_through |= search.both_ways


def with_tied_points(layout: Layout, path: Walk, flank: Flank, fixed: dict[str, Lie]) -> Flank:
    """Points that go with those on the path are held as long as those are."""
    points, steps, own = dict(flank.points), dict(flank.steps), lies_of(path)
    known = with_ties(layout, fixed | points | own) or own
    for step, (_, passages) in enumerate(groupby(path, lambda passage: passage.piece.section)):
        for name, lie in lies_of(tuple(passages)).items():
            for tied, wanted in ties_on_path(layout, name, lie, known).items():
                if tied != name:
                    points[tied], steps[tied] = wanted, max(step, steps.get(tied, 0))
    return replace(flank, points=points, steps=steps)


def _unused_legs(path: Walk) -> Iterator[tuple[int, Passage]]:
    """Each way out of the route's pieces that the route does not take, with its section's step."""
    used = {joint for passage in path for joint in _ends(passage)}
    for step, (_, passages) in enumerate(groupby(path, lambda passage: passage.piece.section)):
        for passage in passages:
            for leg in passage.piece.passages:
                if (leg.piece.name, leg.end) not in used:
                    yield step, leg


def _ends(passage: Passage) -> tuple[tuple[str, str], ...]:
    return (passage.piece.name, passage.start), (passage.piece.name, passage.end)


class _Search:
    def __init__(
        self,
        layout: Layout,
        path: Walk,
        fixed: dict[str, Lie],
        passed_through: set[str],
        care: Care,
        *,
        is_eager: bool,
    ) -> None:
        """If `is_eager` it runs on at once through points that are needed both ways, or a long
        line would be searched afresh for each of its loops.
        """
        self._layout, self._care, self._is_eager = layout, care, is_eager
        self.has_met_ties = False
        self._own_ends = {joint for passage in path for joint in _ends(passage)}
        self._fixed = with_ties(layout, fixed | lies_of(path)) or fixed | lies_of(path)
        self._needed_for: dict[str, str] = {}
        self._passed_through = passed_through
        self.seen: set[Passage] = set()
        self.points: dict[str, Lie] = {}
        self.steps: dict[str, int] = {}
        self.signals: set[str] = set()
        self.boundaries: set[str] = set()
        self.both_ways: set[str] = set()
        self._reached_from: dict[Passage, list[Passage]] = defaultdict(list)
        self._before_signals: list[Passage] = []

    @property
    def space(self) -> set[str]:
        """The sections on the way to its signals."""
        passages = list(self._before_signals)
        for passage in passages:
            passages += [each for each in self._reached_from[passage] if each not in passages]
        return {passage.piece.section for passage in passages}

    def follow(self, leg: Passage, step: int) -> None:
        pending = [leg]
        while pending:
            passage = pending.pop()
            if passage in self.seen:
                continue
            self.seen.add(passage)
            onward = self._layout.onward(passage)
            if signal := self._layout.signal_before(passage.back):
                self.signals.add(signal.name)
                self._before_signals.append(passage)
            elif self._care.rules_out(passage.back):
                continue
            elif not onward:
                self.boundaries |= {passage.end} - self._layout.buffers
            elif _ends(onward[0])[0] not in self._own_ends and not self._leads_away(
                onward[0], step
            ):
                pending += onward
                for further in onward:
                    self._reached_from[further].append(passage)

    def _leads_away(self, passage: Passage, step: int) -> bool:
        name = passage.piece.name
        if passage.lie is None or passage.facing or name in self._passed_through:
            return False
        needs = with_ties(self._layout, {name: OTHER_LIE[passage.lie]})
        if not needs or any(self._fixed.get(each, lie) != lie for each, lie in needs.items()):
            return False
        if name not in self._fixed and self._care.spares(needs.items()):
            return False
        self.has_met_ties |= len(needs) > 1
        for each, lie in needs.items():
            first = self._needed_for.setdefault(each, name)
            if self.points.setdefault(each, lie) != lie:
                self.both_ways |= {name, first}
            self.steps.setdefault(each, step)
        return not (self._is_eager and name in self.both_ways)
