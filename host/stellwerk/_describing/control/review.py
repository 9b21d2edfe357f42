"""What a signal engineer would warn of, once the routes are known."""

from collections.abc import Iterator, Sequence

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.control import counting
from stellwerk._describing.control.model import Route
from stellwerk._describing.control.paths import Walk
from stellwerk._describing.layout.model import Layout


def warnings(
    layout: Layout, routes: Sequence[Route], endless: dict[str, Walk], rivals: dict[str, list[str]]
) -> Iterator[Mistake]:
    for name, path in endless.items():
        cause = f"a path from here runs back into {path[-1].piece.name}, so it gives no route"
        yield layout.mistake(("signal", name), cause, "Put a signal in the loop.")
    for route in routes:
        for cause, fix in _route_warnings(layout, route, rivals.get(route.name, [])):
            yield layout.mistake(("signal", route.entry), f"route {route.name} {cause}", fix)
    yield from _loose_parts(layout)
    yield from _sections_called_none(layout)
    yield from _weak_rules(layout)
    yield from counting.warnings(layout)


def _sections_called_none(layout: Layout) -> Iterator[Mistake]:
    """Such a layout has always opened, so this is no mistake."""
    for name, pieces in layout.sections.items():
        named = [piece for piece in pieces if piece.name != name]
        if named and name.lower() in ("none", "no", "false", "-"):
            names = ", ".join(piece.name for piece in pieces[:8])
            cause = f'"{name}" is taken as the name of one section, which joins {names}'
            fix = "Leave it out. For track that has no detector, write track_circuit = false."
            yield layout.mistake((named[0].kind, named[0].name, "section"), cause, fix)


def _weak_rules(layout: Layout) -> Iterator[Mistake]:
    rules, stopping_m = layout.rules, layout.supervision.stopping
    missing = {
        "remember_trains": "forgets a train whose track circuit drops out",
        "flank_space": "overlooks a vehicle that stands foul, beyond a flank signal",
    }
    for rule, cause in missing.items():
        if not getattr(rules, rule) and rule not in rules.model_fields_set:
            fix = f"Write format = 2, or say what you want: [rules] {rule} = false"
            yield layout.mistake(("format",), f"with format 1, the box {cause}", fix)
    if "approach" in rules.model_fields_set and rules.approach < stopping_m:
        cause = f"is too short to stop in, so the stopping distance of {stopping_m:g} m is used"
        fix = "Leave it out, or lower `stopping` in [supervision]."
        yield layout.mistake(("rules", "approach"), cause, fix)


def _route_warnings(layout: Layout, route: Route, rivals: list[str]) -> Iterator[tuple[str, str]]:
    if boundaries := ", ".join(route.flank.open_boundaries):
        fix = "Add a signal or trap points there, or list the joint in `buffers`."
        yield f"has no flank protection from the boundary {boundaries}", fix
    if rivals:
        fix = "Neither is set at start-up; the signaller sets one."
        yield f"is automatic and conflicts with the automatic {', '.join(rivals)}", fix
    if route.exit_signal and not route.is_shunt:
        wanted_m, found_m = layout.signals[route.exit_signal].overlap_m, route.overlap.length_m
        if found_m < wanted_m:
            fix = f"Move {route.exit} back, or give it a shorter `overlap`."
            yield f"has room for only {found_m:g} m of its {wanted_m:g} m overlap", fix
    waiting = layout.seen_in_rear(layout.signals[route.entry])
    if not waiting and route.last_seen < 0:
        fix = "Fit a detector, or cancel it after each train."
        yield "has no track circuit on it or in rear, so no train puts its signal back", fix
    flanks = route.flank, route.overlap.flank
    if waiting in (*route.sections, *route.overlap.sections, *(s for f in flanks for s in f.space)):
        fix = "Add a signal or split that section."
        yield f"needs {waiting} clear, where a train waits for it", fix


def _loose_parts(layout: Layout) -> Iterator[Mistake]:
    """A misspelt joint makes two boundaries, and often cuts the track in two."""
    unvisited = dict(layout.pieces)
    first = next(iter(unvisited))
    while unvisited:
        start = unvisited.pop(next(iter(unvisited)))
        pending = [start]
        while pending:
            joined = [piece for joint in pending.pop().joints for piece in layout.joints[joint]]
            pending += [unvisited.pop(p.name) for p in dict.fromkeys(joined) if p.name in unvisited]
        if start.name != first:
            fix = "If they should meet, check the spelling of their joints."
            yield layout.mistake((start.kind, start.name), f"is not joined to {first}", fix)
