"""Carries latches over to a layout that has changed. Where it is in doubt, more elements latch."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from stellwerk._operating.serving.identity import Mark
from stellwerk_fw.box.latches import STORED_TRAILED, STORED_UNPROVED
from stellwerk_fw.box.line_records import UNKNOWN


def carried(latches: dict[int, int], then: list[Mark], now: list[Mark]) -> dict[int, int]:
    """An element with the same joints and wires is the same, whatever it is called.

    The latch of any other goes to all that have its name, its joints or one of its wires.
    Elements that are like none of those before are left out.
    """
    heirs = {_whole(mark) for mark in now}
    known = defaultdict[Hashable, int](int)
    for mark in then:
        for clue in [_whole(mark)] if _whole(mark) in heirs else _clues(mark):
            known[clue] |= latches.get(mark.tag, STORED_UNPROVED * (mark.kind == "points"))
    found: dict[int, int] = {}
    for mark in now:
        for clue in filter(known.__contains__, [_whole(mark), *_clues(mark)]):
            found[mark.tag] = found.get(mark.tag, 0) | known[clue]
    return found


def carried_by_name(latches: dict[int, int], now: list[Mark]) -> dict[int, int]:
    """With only names to go by, trailed points may be any of those that there are now."""
    is_in_doubt = any(latch & STORED_TRAILED for latch in latches.values())
    doubted = (mark.tag for mark in now if mark.kind == "points" and is_in_doubt)
    return latches | {tag: latches.get(tag, 0) | STORED_UNPROVED for tag in doubted}


def lines_of_both(own: dict[int, int], other: dict[int, int], tags: list[int]) -> dict[int, int]:
    """A block line of which two state files say different things is in doubt."""
    found = {}
    for tag in tags:
        ours, theirs = ((each.get(tag, 0), each.get(tag + 1, 0)) for each in (own, other))
        found[tag], found[tag + 1] = theirs if ours in ((0, 0), theirs) else (UNKNOWN, 0)
    return found


def _whole(mark: Mark) -> Hashable:
    return mark.kind, tuple(mark.joints), tuple(mark.wires)


def _clues(mark: Mark) -> Iterator[Hashable]:
    yield mark.tag
    yield mark.kind, tuple(mark.joints)
    yield from ((mark.kind, wire) for wire in mark.wires)
