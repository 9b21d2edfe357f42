"""Finds two trains that signals have let in towards each other, where they cannot pass.

It goes by the track alone, and has no notion of where a single line begins or ends.
"""

from collections.abc import Iterable

from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import Track, ViolationError


def check_lines(track: Track, let_in: Body, bodies: Iterable[Body]) -> None:
    """For a train that has just passed a signal."""
    track.vouched_for.discard(let_in.name)
    for other in bodies:
        names = other.name, let_in.name
        if other is let_in or frozenset(names) in track.bound_apart:
            continue
        if not (paths := _single_line_between(track, other, let_in)):
            continue
        # The points under a head have already chosen its way.
        is_turning_off = any(_leads_off(track, w) for p in paths for w in p[1:-1] if w.facing)
        if not (is_turning_off or other.name in track.vouched_for):
            text = f"{' and '.join(names)} are let in towards each other, and cannot pass"
            raise ViolationError("stand-off", text, names)
        # If the signaller then changes his mind, it is too late for any box.
        track.bound_apart.add(frozenset(names))


def _single_line_between(track: Track, first: Body, second: Body) -> list[list[Passage]]:
    """As each of them would run along it."""
    if any(body.name not in track.signalled or body.is_on_sight for body in (first, second)):
        return []
    layout = track.layout
    path = _between(layout, first, second)
    paths = [path, [way.back for way in reversed(path)]]
    is_single = path and all(_is_open(layout, p) and not _has_loop(layout, p) for p in paths)
    return paths if is_single else []


def _is_open(layout: Layout, path: list[Passage]) -> bool:
    """Whether main signals could take a train all along it."""
    signals = filter(None, map(layout.signal_before, path[1:]))
    return all(way.forward or not way.piece.one_way for way in path) and all(
        signal.is_main or not signal.ends_main_routes for signal in signals
    )


def _leads_off(track: Track, way: Passage) -> bool:
    machine = track.machines[way.piece.name]
    return (machine.valve or machine.lie) != way.lie


def _between(layout: Layout, first: Body, second: Body) -> list[Passage]:
    """The ways from one head to the other, if they face each other."""
    start, goal = first.ways[-1], second.ways[-1].back
    if start is goal:
        return [start] if first.head_m <= second.to_joint_m else []
    paths, ways = {start: [start]}, [start]
    for way in ways:
        for onward in layout.onward(way):
            if onward not in paths:
                paths[onward] = [*paths[way], onward]
                ways.append(onward)
    return paths.get(goal, [])


def _has_loop(layout: Layout, path: list[Passage]) -> bool:
    """Whether some track leaves the path, and joins it again or makes it a double line."""
    behind = _reach(layout, path[-1:])
    for at, way in enumerate(path[1:], 1):
        if way.facing:
            others = [leg for leg in way.piece.passages_from(way.start) if leg is not way]
            further = {(each.piece, each.end) for each in (*path[at:], *behind)}
            aside = _reach(layout, others)
            if any((w.piece, w.end) in further for w in aside) or _only_leaves(layout, aside):
                return True
    return False


def _only_leaves(layout: Layout, ways: set[Passage]) -> bool:
    """As the outward road of a double line does: no signal there faces a train that comes in."""
    is_open = any(not layout.onward(way) and way.end not in layout.stops for way in ways)
    return is_open and not any(layout.signal_before(way.back) for way in ways)


def _reach(layout: Layout, start: Iterable[Passage]) -> set[Passage]:
    ways = list(start)
    seen = set(ways)
    for way in ways:
        ways += (fresh := [onward for onward in layout.onward(way) if onward not in seen])
        seen.update(fresh)
    return seen
