"""The mistakes that show only once the routes are known."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from stellwerk._common.mistakes import Mistake, shortened, suggestion
from stellwerk._describing.control.model import Route
from stellwerk._describing.layout.model import BlockLine, Layout, Signal

_MOST_UNKNOWN = 50


def mistakes(layout: Layout, routes: Sequence[Route], all_names: list[str]) -> Iterator[Mistake]:
    """`all_names` takes in the routes that are left out."""
    for name in sorted(set(layout.rules.no_routes).difference(all_names))[:_MOST_UNKNOWN]:
        cause = f"there is no route {shortened(name)}"
        yield layout.mistake(("rules", "no_routes"), cause, suggestion(name, all_names))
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
        for cause, fix in _of_distant(layout, signal, by_entry) if signal.repeats else ():
            yield layout.mistake(("signal", name, "repeats"), cause, fix)
    for name, line in layout.block_lines.items():
        if name in names:
            yield layout.mistake(("block", name), "a route has this name too", "Rename the line.")
        if line.home:
            yield from _of_home(layout, line, layout.signals[line.home], by_entry[line.home])
    for name, yard in layout.yards.items():
        kept = set(yard.sections) - (set(yard.ahead) & layout.junction_sections)
        for route in routes:
            if route.entry != yard.signal and kept.intersection(route.sections):
                cause = f"route {route.name} runs along its track, which others may only cross"
                yield layout.mistake(("yard", name), cause, f"Move or remove signal {route.entry}.")
            if any({yard.retarder, *yard.ahead[:1]} <= set(o.sections) for o in route.overlaps):
                cause = f"the overlap of route {route.name} reaches through its retarder"
                yield layout.mistake(("yard", name), cause, f"Shorten that of signal {route.exit}.")


def _of_home(
    layout: Layout, line: BlockLine, home: Signal, routes: list[Route]
) -> Iterator[Mistake]:
    if not routes:
        cause = f"its home signal {home.name} has no route, so no train could pass it"
        yield layout.mistake(("block", line.name), cause, "Give it track to read into.")
    elif not layout.seen_in_rear(home) and all(route.last_seen < 0 for route in routes):
        cause = f"no detector would see a train pass its home signal {home.name}"
        yield layout.mistake(("block", line.name), cause, "Fit one on either side of that signal.")
    if line.passes_on and len(routes) > 1:
        cause = f"an automatic signal has one route, not {len(routes)}"
        yield layout.mistake(("signal", home.name, "automatic"), cause, "Remove `automatic`.")


def _automatic_mistakes(layout: Layout, name: str, routes: list[Route]) -> Iterator[Mistake]:
    key, fix = ("signal", name, "automatic"), "Remove `automatic`, or move the signal."
    if len(routes) != 1:
        yield layout.mistake(key, f"an automatic signal has one route, not {len(routes)}", fix)
    elif points := routes[0].points | routes[0].overlap.needs | routes[0].flank.points:
        cause = f"an automatic signal cannot depend on points, and this needs {', '.join(points)}"
        yield layout.mistake(key, cause, fix)
    elif decks := routes[0].decks:
        yield layout.mistake(key, f"an automatic signal cannot depend on {', '.join(decks)}", fix)
    elif unseen := [each for each in routes[0].sections if each in layout.undetected]:
        cause = f"it would clear again behind a train on {unseen[0]}, which has no track circuit"
        yield layout.mistake(key, cause, "Remove `automatic`, or fit a detector.")
    elif not layout.seen_in_rear(layout.signals[name]):
        for road in layout.level_crossings.values():
            if not set(road.sections).isdisjoint(routes[0].sections):
                cause = f"no approaching train would be seen, to close level crossing {road.name}"
                yield layout.mistake(key, cause, "Remove `automatic`, or detect the track in rear.")


def _of_distant(
    layout: Layout, distant: Signal, by_entry: dict[str, list[Route]]
) -> Iterator[tuple[str, str]]:
    def exits_of(name: str) -> list[str]:
        return [r.exit_signal for r in by_entry[name] if r.exit_signal and not r.is_shunt]

    ends, listed = layout.ends_ahead(distant), distant.repeats
    if post := layout.junction_post(distant):
        for name in (name for name in listed if name not in exits_of(post.name)):
            fix = f"On the post of {post.name}, list the signals at which its routes end."
            yield f"no main route runs from {post.name} to {name}", fix
        return
    reached = [end.name for end in ends if isinstance(end, Signal) and end.name in listed]
    if len(ends) > 1 or not reached:
        names = (f"signal {e.name}" if isinstance(e, Signal) else f'joint "{e}"' for e in ends)
        cause = f"the track from here leads to {', '.join(sorted(names)) or 'no signal'}"
        yield cause, f"A distant signal needs {listed[0]} as the next main signal on every path."
        return
    for name in reached:
        reached += sorted(set(exits_of(name)).intersection(listed).difference(reached))
    for name in (name for name in listed if name not in reached):
        fix = "List each signal that a train passes on the way there, or leave this one out."
        yield f"no route leads to {name} from the other signals that it repeats", fix
