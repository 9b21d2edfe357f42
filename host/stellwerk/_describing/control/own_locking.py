"""Adds the user's own locking to a route, and finds where it cannot hold."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from stellwerk._common.mistakes import Mistake, shortened, suggestion
from stellwerk._describing.control.model import Flank, Route
from stellwerk._describing.control.ties import with_ties
from stellwerk._describing.layout.model import Layout, OwnLocking

_MOST_MISTAKES = 50
# A key, the cause and a fix.
_Objection = tuple[str, str, str]


def with_needs(layout: Layout, route: Route, flank: Flank) -> Flank:
    """They are held as flank points are, until the route's last section is freed."""
    own = layout.own_locking.get(route.name, OwnLocking())
    taken = route.overlap.points | route.points | flank.points
    needs = {
        name: lie
        for name, lie in (with_ties(layout, own.needs) or {}).items()
        if taken.get(name, lie) == lie
    }
    steps = dict.fromkeys(needs, len(route.sections) - 1)
    return replace(flank, points=flank.points | needs, steps=flank.steps | steps)


def mistakes(layout: Layout, routes: Sequence[Route], usual: dict[str, Route]) -> list[Mistake]:
    """`usual` has each route that has a `no_flank`, as it would be without."""
    return list(islice(_mistakes(layout, {r.name: r for r in routes}, usual), _MOST_MISTAKES))


def _mistakes(
    layout: Layout, routes: dict[str, Route], usual: dict[str, Route]
) -> Iterator[Mistake]:
    for name, own in layout.own_locking.items():
        if name not in routes:
            cause = f"there is no route {shortened(name)}"
            yield layout.mistake(("route", name), cause, suggestion(name, routes))
            continue
        for key, cause, fix in chain(
            _of_needs(layout, routes[name], own),
            _of_flanks(routes[name], usual.get(name, routes[name]), own),
            _of_exclusions(name, own, routes),
        ):
            yield layout.mistake(("route", name, key), cause, fix)


def _of_needs(layout: Layout, route: Route, own: OwnLocking) -> Iterator[_Objection]:
    if (needs := with_ties(layout, own.needs)) is None:
        cause = "a spring, a ground frame, `with` or `three_way` keeps these points from lying so"
        yield "needs", cause, "Leave some out."
    for name, lie in (needs or {}).items():
        piece = layout.points[name]
        if piece.drive == "hand" and not piece.detection:
            yield "needs", f"the box cannot know how points {name} lie", "Fit contacts to them."
        elif (route.overlap.points | route.points).get(name, lie) != lie:
            cause = f"the route or its overlap runs over points {name} the other way"
            yield "needs", cause, "Leave them out, or name the other route."
        elif route.flank.points.get(name, lie) != lie:
            cause = f"points {name} must lie the other way to protect the route"
            yield "needs", cause, f'If you mean it, add no_flank = ["{name}"].'


def _of_flanks(route: Route, usual: Route, own: OwnLocking) -> Iterator[_Objection]:
    for name in own.no_flank:
        if name not in _guards(usual):
            fix = f"Its flank points are: {', '.join(sorted(_guards(usual))) or 'none'}."
            yield "no_flank", f"points {name} do not protect this route", fix
        elif name in _guards(route) and name not in own.needs:
            cause = f"points {name} are tied to points that the route needs, so they stay locked"
            yield "no_flank", cause, "Leave them out."


def _guards(route: Route) -> set[str]:
    flanks = (route.flank, *(overlap.flank for overlap in route.overlaps))
    return {name for flank in flanks for name in flank.points} - route.points.keys()


def _of_exclusions(name: str, own: OwnLocking, routes: dict[str, Route]) -> Iterator[_Objection]:
    for other in own.excludes:
        if other == name:
            yield "excludes", "names this route itself", "Leave it out."
        elif other not in routes:
            yield "excludes", f"there is no route {shortened(other)}", suggestion(other, routes)
