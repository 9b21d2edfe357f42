"""Puts a layout's control table together."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from stellwerk._control import review
from stellwerk._control.approach import approach_of
from stellwerk._control.conflicts import conflicts_of
from stellwerk._control.flank import flank_of
from stellwerk._control.leads import leads_of
from stellwerk._control.model import ControlTable, Flank, Route, lies_of
from stellwerk._control.opposing import opposing_signals_of
from stellwerk._control.overlaps import OverlapFinder
from stellwerk._control.paths import Budget, Walk, paths_from
from stellwerk._layout.model import Layout, Signal
from stellwerk._layout.reader import read_layout
from stellwerk._mistakes import BadInputError


def read_control_table(path: Path) -> ControlTable:
    return derive(read_layout(path))


def derive(layout: Layout) -> ControlTable:
    budget = Budget(layout)
    by_name: dict[str, list[tuple[Signal, Walk]]] = defaultdict(list)
    endless: dict[str, Walk] = {}
    for signal in layout.main_signals.values():
        for path, ends in paths_from(layout, signal, budget):
            if ends:
                by_name[f"{signal.name}-{_exit_of(layout, path)}"].append((signal, path))
            else:
                endless.setdefault(signal.name, path)

    finder = OverlapFinder(layout, budget)
    routes: list[Route] = []
    for stem, found in by_name.items():
        found.sort(key=lambda pair: sum(passage.lie == "reverse" for passage in pair[1]))
        for number, (signal, path) in enumerate(found, 1):
            name = stem if number == 1 else f"{stem}/{number}"
            routes.append(_route(layout, name, signal, path, finder, budget))
    if mistakes := list(review.mistakes(layout, routes)):
        raise BadInputError(*mistakes)

    rivals = conflicts_of([route for route in routes if layout.signals[route.entry].automatic])
    return ControlTable(
        layout=layout,
        routes={route.name: route for route in routes},
        approaches={name: approach_of(layout, s) for name, s in layout.main_signals.items()},
        opposing_signals=opposing_signals_of(routes),
        leads=leads_of(routes),
        standing=frozenset(name for name, others in rivals.items() if not others),
        warnings=tuple(review.warnings(layout, routes, endless, rivals)),
    )


def _exit_of(layout: Layout, path: Walk) -> str:
    signal = layout.signal_after(path[-1])
    return signal.name if signal else path[-1].end


def _route(
    layout: Layout, name: str, entry: Signal, path: Walk, finder: OverlapFinder, budget: Budget
) -> Route:
    exit_signal = layout.signal_after(path[-1])
    overlaps = finder.beyond(exit_signal, lies_of(path)) if exit_signal else ()
    flank = Flank()
    if layout.rules.flank:
        fixed = overlaps[0].points if overlaps else {}
        flank = flank_of(layout, path, (), fixed, budget, entry.name)
    overlaps = tuple(
        overlap
        for overlap in overlaps
        if all(flank.points.get(points, lie) == lie for points, lie in overlap.points.items())
    )
    if layout.rules.overlap_flanks:
        overlaps = tuple(
            replace(each, flank=flank_of(layout, each.path, path, flank.points, budget, entry.name))
            for each in overlaps
        )
    return Route(
        name=name,
        entry=entry.name,
        exit=_exit_of(layout, path),
        exit_signal=exit_signal.name if exit_signal else None,
        path=path,
        flank=flank,
        overlaps=overlaps,
    )
