"""Finds the sections in rear of a signal from which a driver may have seen it clear."""

import heapq
from collections.abc import Collection, Mapping
from itertools import count

from stellwerk._describing.layout.model import Layout, Passage, Signal


def approach_of(layout: Layout, signal: Signal) -> tuple[str, ...]:
    """As far back as a train needs to stop, and at least to each distant signal."""
    sections = list(in_rear_of(layout, signal, layout.approach_m))
    for distant in (each for each in layout.signals.values() if signal.name in each.repeats):
        sections += (passage.piece.section for passage in _between(layout, distant, signal))
    return tuple(dict.fromkeys(sections))


def _between(layout: Layout, distant: Signal, signal: Signal) -> list[Passage]:
    """Nearest the signal first."""
    passages, last = list(layout.beyond(distant)), []
    for passage in passages:
        ahead = layout.signal_after(passage)
        if ahead is signal:
            last.append(passage)
        elif not (ahead and ahead.ends_main_routes) or ahead.name in distant.repeats:
            passages += [each for each in layout.onward(passage) if each not in passages]
    for passage in last:
        before = (each.back for each in layout.onward(passage.back))
        last += [each for each in before if each in passages and each not in last]
    return last


def in_rear_of(
    layout: Layout, signal: Signal, reach_m: float, *, past_signals: bool = True
) -> tuple[str, ...]:
    """Nearest first, along every track."""
    sections: dict[str, None] = {}
    seen: set[Passage] = set()
    order = count()
    pending = [(0.0, next(order), passage) for passage in layout.in_rear(signal)]
    while pending:
        distance_m, _, passage = heapq.heappop(pending)
        if distance_m >= reach_m or passage in seen:
            continue
        seen.add(passage)
        sections[passage.piece.section] = None
        if layout.signal_before(passage.back) and not past_signals:
            continue
        for further in layout.onward(passage):
            heapq.heappush(pending, (distance_m + passage.piece.length_m, next(order), further))
    return tuple(sections)


def unseen_approaches(
    layout: Layout, approaches: Mapping[str, tuple[str, ...]], used: Collection[Passage]
) -> dict[str, frozenset[str]]:
    """By signal, the undetected sections of its approach on which a train may run towards it."""
    found = {}
    for name, sections in approaches.items():
        ways = list(layout.in_rear(layout.signals[name]))
        for way in ways if layout.undetected.intersection(sections) else ():
            ways += [w for w in layout.onward(way) if w.piece.section in sections and w not in ways]
        run_over = (way.piece.section for way in ways if way.back in used)
        found[name] = frozenset(layout.undetected.intersection(run_over))
    return found
