"""Finds the signals and routes that lead onto each route's track from the other way."""

from collections import defaultdict
from collections.abc import Sequence

from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import Passage


def opposers_of(routes: Sequence[Route]) -> dict[str, list[str]]:
    """For each route, those that need its single line the other way."""
    on_lines = {route.name: route.line for route in routes if route.line}
    return {route.name: [] for route in routes} | {
        name: [
            other
            for other, theirs in on_lines.items()
            if theirs.line is ours.line and theirs.direction != ours.direction
        ]
        for name, ours in on_lines.items()
    }


def opposing_signals_of(routes: Sequence[Route]) -> dict[str, tuple[str, ...]]:
    """In the order in which a train meets their routes."""
    reading_over: dict[Passage, set[str]] = defaultdict(set)
    for route in routes:
        for passage in route.path:
            reading_over[passage].add(route.entry)
    return {
        route.name: tuple(
            dict.fromkeys(name for way in route.path for name in sorted(reading_over[way.back]))
        )
        for route in routes
    }
