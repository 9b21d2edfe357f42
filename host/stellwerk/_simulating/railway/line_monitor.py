"""Finds two trains that signals have let in towards each other, where they cannot pass.

It goes by the track alone, and has no notion of where a single line begins or ends.
"""

from collections.abc import Iterable
from typing import Literal

from stellwerk._describing.layout.model import Layout, Passage
from stellwerk._simulating.railway.body import Body
from stellwerk._simulating.railway.track import Track

Meeting = Literal["none", "turning off", "head-on"]


def meeting_of(track: Track, first: Body, second: Body) -> Meeting:
    """One is `turning off` if points between them are set to take it into a siding or branch."""
    if any(body.name not in track.signalled or body.is_on_sight for body in (first, second)):
        return "none"
    path = _between(track.layout, first, second)
    paths = path, [way.back for way in reversed(path)]
    if not path or any(_has_loop(track.layout, each) for each in paths):
        return "none"
    # The points under a head have already chosen its way.
    facing = (way for each in paths for way in each[1:-1] if way.facing)
    return "turning off" if any(_leads_off(track, way) for way in facing) else "head-on"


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
    """Whether some track leaves the path, and joins it again further on or behind the other."""
    behind = _reach(layout, path[-1:])
    for at, way in enumerate(path[1:], 1):
        if way.facing:
            others = [leg for leg in way.piece.passages_from(way.start) if leg is not way]
            further = {(each.piece, each.end) for each in (*path[at:], *behind)}
            if any((each.piece, each.end) in further for each in _reach(layout, others)):
                return True
    return False


def _reach(layout: Layout, start: Iterable[Passage]) -> set[Passage]:
    ways = list(start)
    seen = set(ways)
    for way in ways:
        ways += (fresh := [onward for onward in layout.onward(way) if onward not in seen])
        seen.update(fresh)
    return seen
