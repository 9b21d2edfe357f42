"""What a signal engineer would object to, once the routes are known."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from stellwerk._control.model import Route
from stellwerk._control.paths import Walk
from stellwerk._layout.model import Layout, Passage, Signal
from stellwerk._mistakes import Mistake


def mistakes(layout: Layout, routes: Sequence[Route]) -> Iterator[Mistake]:
    by_entry = defaultdict(list)
    names = Counter(route.name for route in routes)
    for route in routes:
        by_entry[route.entry].append(route)
        if names[route.name] > 1 or route.name in layout.sections:
            cause = f'its route "{route.name}" has the same name as a section or another route'
            yield layout.mistake(("signal", route.entry), cause, "Rename one of them.")
    for name, signal in layout.signals.items():
        if signal.automatic:
            yield from _automatic_mistakes(layout, name, by_entry[name])
        if signal.repeats and (ends := _ends_ahead(layout, signal)) != {f"signal {signal.repeats}"}:
            cause = f"the track from here leads to {', '.join(sorted(ends)) or 'no signal'}"
            fix = f"A distant signal needs {signal.repeats} as the next main signal on every path."
            yield layout.mistake(("signal", name, "repeats"), cause, fix)
    for name, yard in layout.yards.items():
        kept = set(yard.sections) - (set(yard.ahead) & layout.junction_sections)
        for route in routes:
            if route.entry != yard.signal and kept.intersection(route.sections):
                cause = f"route {route.name} runs along its track, which others may only cross"
                yield layout.mistake(("yard", name), cause, f"Move or remove signal {route.entry}.")
            if any({yard.retarder, *yard.ahead[:1]} <= set(o.sections) for o in route.overlaps):
                cause = f"the overlap of route {route.name} reaches through its retarder"
                yield layout.mistake(("yard", name), cause, f"Shorten that of signal {route.exit}.")


def _automatic_mistakes(layout: Layout, name: str, routes: list[Route]) -> Iterator[Mistake]:
    key, fix = ("signal", name, "automatic"), "Remove `automatic`, or move the signal."
    if len(routes) != 1:
        yield layout.mistake(key, f"an automatic signal has one route, not {len(routes)}", fix)
    elif points := routes[0].points | routes[0].overlap.needs | routes[0].flank.points:
        cause = f"an automatic signal cannot depend on points, and this needs {', '.join(points)}"
        yield layout.mistake(key, cause, fix)


def _ends_ahead(layout: Layout, distant: Signal) -> set[str]:
    ends = set()
    seen: set[Passage] = set()
    pending = list(layout.beyond(distant))
    while pending:
        passage = pending.pop()
        if passage in seen:
            continue
        seen.add(passage)
        if signal := layout.signal_after(passage):
            ends.add(f"signal {signal.name}")
        elif not layout.onward(passage):
            ends.add(f'joint "{passage.end}"')
        else:
            pending += layout.onward(passage)
    return ends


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
    yield from _weak_rules(layout)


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
    if route.exit_signal:
        wanted_m, found_m = layout.signals[route.exit_signal].overlap_m, route.overlap.length_m
        if found_m < wanted_m:
            fix = f"Move {route.exit} back, or give it a shorter `overlap`."
            yield f"has room for only {found_m:g} m of its {wanted_m:g} m overlap", fix
    waiting = layout.in_rear(layout.signals[route.entry])[0].piece.section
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
