"""Slips in a first layout. Each gives a sound box, but not the one that was meant."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from stellwerk._common.mistakes import Mistake
from stellwerk._describing.control.model import ControlTable, Route
from stellwerk._describing.layout.model import Layout, Passage, Piece

# At full size: the least in which a train is taken to stop, and a stub that holds no vehicle.
_PLATFORM_M = 50
_STUB_M = 15
# No railway has points so short, or so long; nor has a model one piece of such a length.
_TINY_M = 5
_HUGE_M = 400


def advice_on(control: ControlTable) -> Iterator[Mistake]:
    yield from _model_metres(control.layout)
    yield from _held_by_standing_trains(control)
    yield from _likely_traps(control)
    yield from _wrong_way_laps(control)
    yield from _roads_that_never_open(control)


def _model_metres(layout: Layout) -> Iterator[Mistake]:
    longest = max(layout.pieces.values(), key=lambda piece: piece.length_m)
    points_m = max((piece.length_m for piece in layout.points.values()), default=_TINY_M)
    is_model, key = layout.scale > 1, (longest.kind, longest.name, "length")
    units = 'Plain numbers are at full size. Give each its unit: length = "{:g}m"'
    if longest.length_m < 2 * _TINY_M or points_m < (_TINY_M if is_model else 1):
        cause = f"{longest.length_m:g} m is the longest piece: these look like metres of the model"
        ending = "." if is_model else ', and add a line such as: scale = "1:87"'
        yield layout.mistake(key, cause, units.format(longest.length_m) + ending)
    elif is_model and max(longest.length_m / layout.scale, points_m) > _HUGE_M:
        written_m = f"{longest.length_m / layout.scale:g}"
        cause = f"{written_m} m of model is the longest piece: these look like full-size lengths"
        fix = f"A unit means as measured on the model. For full size, write: length = {written_m}"
        yield layout.mistake(key, cause, fix)
    elif is_model:
        for first, *others in layout.sections.values():
            if first.length_m < _TINY_M and first.track_circuit and not others:
                cause = f"{first.length_m:g} m holds no vehicle: it looks like metres of the model"
                key = (first.kind, first.name, "length")
                yield layout.mistake(key, cause, units.format(first.length_m) + ".")


def _held_by_standing_trains(control: ControlTable) -> Iterator[Mistake]:
    layout, told = control.layout, set()
    for route in control.routes.values():
        if not route.is_shunt and (found := _platform_in(layout, route)) and found[0] not in told:
            piece, fix = found
            told.add(piece)
            cause = f"a train that stops on {piece.name} would hold route {route.name} for ever"
            yield layout.mistake((piece.kind, piece.name), cause, fix)


def _platform_in(layout: Layout, route: Route) -> tuple[Piece, str] | None:
    """Where its train would stop without freeing it, and the fix."""
    if not (route.exit_signal or route.exit in layout.buffers):
        return None
    last = route.path[-1].piece
    if last.kind == "track" and last.length_m >= _PLATFORM_M and last.track_circuit:
        points = [each for each in layout.sections[last.section] if each.kind != "track"]
        if points:
            return last, f"Give it a `section` of its own, apart from {points[0].name}."
    if route.exit_signal:
        return None
    if len(route.steps) > 1 and all(
        way.piece.kind == "track" for step in route.steps[-2:] for way in step
    ):
        before_m, last_m = (sum(way.piece.length_m for way in step) for step in route.steps[-2:])
        platform = route.steps[-2][-1].piece
        if last_m < _PLATFORM_M <= before_m and last.track_circuit and platform.track_circuit:
            return (
                platform,
                f'Make them one track circuit: give {last.name} section = "{platform.section}"',
            )
    # What lies past the last points may be only a headshunt, for the engine.
    beyond_m, is_past_points = 0.0, False
    for way in reversed(route.path):
        if way.lie:
            is_past_points = True
        elif not is_past_points:
            beyond_m += way.piece.length_m
        elif way.piece.length_m >= max(_PLATFORM_M, 2 * beyond_m) and _rejoins(layout, way):
            keys = f'at = "{way.end}", into = "{layout.onward(way)[0].piece.name}"'
            return (
                way.piece,
                f'End the route there: add a signal with {keys}, kind = "shunt", final = true',
            )
        else:
            break
    return None


def _rejoins(layout: Layout, way: Passage) -> bool:
    return not layout.onward(way)[0].facing


def _likely_traps(control: ControlTable) -> Iterator[Mistake]:
    layout, told = control.layout, set()
    for route in control.routes.values():
        if route.exit_signal or route.exit not in layout.buffers or route.exit in told:
            continue
        stub_m = 0.0
        for way in reversed(route.path):
            if way.lie and way.facing and stub_m < _STUB_M <= _longest_m(layout):
                told.add(route.exit)
                cause = (
                    f'"{route.exit}" looks like a trap, and route {route.name} would clear into it'
                )
                yield layout.mistake(("buffers",), cause, f'Move it to: traps = ["{route.exit}"]')
            if way.lie:
                break
            stub_m += way.piece.length_m


def _longest_m(layout: Layout) -> float:
    return max(piece.length_m for piece in layout.pieces.values())


def _wrong_way_laps(control: ControlTable) -> Iterator[Mistake]:
    """A route passes the back of one signal on a line that is signalled both ways; not of two."""
    layout = control.layout
    laps: dict[Passage, list[str]] = defaultdict(list)
    rounds_m: dict[Passage, float] = {}
    for route in (route for route in control.routes.values() if not route.is_shunt):
        against = [
            way for way in route.path[:-1] if (s := layout.signal_before(way.back)) and s.is_main
        ]
        plain = [way for way in route.path if way.piece.kind == "track"]
        if len(against) > 1 and plain:
            longest = max(plain, key=lambda way: way.piece.length_m)
            if longest not in rounds_m:
                rounds_m[longest] = _shortest_round_m(layout, longest)
            if 2 * sum(way.piece.length_m for way in route.path) > rounds_m[longest]:
                laps[longest].append(route.name)
    for way, names in laps.items():
        listed = ", ".join(names[:6]) + (", ..." if names[6:] else "")
        cause = f"routes run the wrong way along it, round most of an oval: {listed}"
        ends = f', with ends = ["{way.end}", "{way.start}"]' if way.forward else ""
        fix = f"Give it one_way = true{ends}; or list them in `no_routes` of [rules]."
        yield layout.mistake(("track", way.piece.name), cause, fix)


def _roads_that_never_open(control: ControlTable) -> Iterator[Mistake]:
    layout = control.layout
    for route in control.routes.values():
        entry = layout.signals[route.entry]
        is_round = not set(control.approaches[entry.name]).isdisjoint(route.sections)
        if is_round and layout.waits_for_train(entry, route.path):
            cause = "its approach reaches right round, so a running train never lets the road open"
            fix = "Lower `stopping` in [supervision] and `approach` in [rules], or work it by hand."
            yield layout.mistake(("signal", entry.name), cause, fix)


def _shortest_round_m(layout: Layout, first: Passage) -> float:
    order, reached = count(), set()
    pending = [(first.piece.length_m, next(order), way) for way in layout.onward(first)]
    while pending:
        metres, _, way = heapq.heappop(pending)
        if way is first:
            return metres
        if way not in reached:
            reached.add(way)
            for on in layout.onward(way):
                heapq.heappush(pending, (metres + way.piece.length_m, next(order), on))
    return float("inf")
