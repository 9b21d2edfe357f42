"""Finds the undetected track on which the box must remember a train."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

from stellwerk._describing.control.model import ControlTable, Route, lies_of
from stellwerk._describing.layout.model import Lie


@dataclass(frozen=True)
class DarkStretch:
    """The rule book's `DarkStretch` explains these."""

    sections: tuple[str, ...]
    first_step: int = 0
    last_step: int = 0
    before: str | None = None
    after: str | None = None
    further: str | None = None
    points: dict[str, Lie] = field(default_factory=dict)
    is_dead_end: bool = False
    is_glimpsed: bool = False


class DarkTrack:
    """`stretches` are by route, and `berths` by signal."""

    def __init__(self, control: ControlTable) -> None:
        self._layout = layout = control.layout
        routes = control.routes.values()
        self.stretches = {r.name: found for r in routes if (found := list(self._stretches_of(r)))}
        # A train may leave by any signal that has some of its stretch in rear.
        groups = [s[-1].sections for s in self.stretches.values() if _is_berth(s[-1])]
        for entrance in control.entrances:
            if dark := tuple(name for name in entrance.sections if name in layout.undetected):
                groups.append(dark)
        self.is_remembered = bool(groups or self.stretches)
        self.berths: dict[str, set[str]] = defaultdict(set)
        for name, signal in layout.stop_signals.items():
            for way in layout.in_rear(signal)[:1]:
                for group in (group for group in groups if way.piece.section in group):
                    self.berths[name].update(group)

    def in_rear_of(self, route: Route) -> DarkStretch | None:
        if not (berth := self.berths.get(route.entry, set()) - set(route.sections)):
            return None
        dark = self._layout.undetected
        seen = next((at for at, name in enumerate(route.sections) if name not in dark), None)
        stretch = DarkStretch(tuple(sorted(berth)))
        return stretch if seen is None else self._coming_out(stretch, route, seen)

    def _stretches_of(self, route: Route) -> Iterator[DarkStretch]:
        layout, sections = self._layout, route.sections
        on_roads = {name for road in layout.level_crossings.values() for name in road.sections}
        dangerous = layout.junction_sections | on_roads
        for is_dark, group in groupby(
            range(len(sections)), lambda at: sections[at] in layout.undetected
        ):
            steps = list(group)
            is_dead_end = steps[-1] == len(sections) - 1 and not route.exit_signal
            # Beyond its last points or road, a dead end has nothing to keep locked.
            while is_dead_end and steps and sections[steps[-1]] not in dangerous:
                steps.pop()
            if not (is_dark and steps):
                continue
            first, last = steps[0], steps[-1]
            before = (
                sections[first - 1] if first else layout.seen_in_rear(layout.signals[route.entry])
            )
            stretch = DarkStretch(
                sections[first : last + 1], first, last, before, is_dead_end=is_dead_end
            )
            yield self._coming_out(stretch, route, last + 1) if last < route.last_seen else stretch

    def _coming_out(self, stretch: DarkStretch, route: Route, step: int) -> DarkStretch:
        layout, ways = self._layout, route.steps[step]
        onward = route.steps[step + 1] if route.steps[step + 1 :] else layout.onward(ways[-1])[:1]
        further = onward[0].piece.section if onward else None
        is_glimpsed = further in layout.undetected if further else ways[-1].end not in layout.stops
        return replace(
            stretch,
            after=route.sections[step],
            further=None if is_glimpsed else further,
            points=lies_of(sum(route.steps[stretch.first_step : step + 1], ())),
            is_glimpsed=is_glimpsed,
        )


def _is_berth(stretch: DarkStretch) -> bool:
    return not (stretch.after or stretch.is_dead_end)
