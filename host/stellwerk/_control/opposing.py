"""Finds the signals that read onto each route's track from the other way."""

from collections import defaultdict
from collections.abc import Sequence

from stellwerk._control.model import Route
from stellwerk._layout.model import Passage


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
