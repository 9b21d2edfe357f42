"""Every move from a signal to the next, found by walking the track. It is for checkers.

It shares only the layout with the code that derives the control table, and checks even that.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from stellwerk._layout.model import Layout, Lie, Passage, Signal


@dataclass(frozen=True, eq=False)
class Run:
    """A length of track. An overlap that comes round a loop also `fouls` points set against it."""

    ways: tuple[Passage, ...]
    fouls: tuple[Passage, ...] = ()

    @cached_property
    def sections(self) -> list[str]:
        return [name for name, _ in groupby(way.piece.section for way in self.ways + self.fouls)]

    @cached_property
    def lies(self) -> dict[str, Lie]:
        return {way.piece.name: way.lie for way in self.ways if way.lie}

    @cached_property
    def steps(self) -> list[tuple[int, Passage]]:
        """Each way, with the place of its section."""
        groups = groupby(self.ways, lambda way: way.piece.section)
        return [(step, way) for step, (_, ways) in enumerate(groups) for way in ways]


@dataclass(frozen=True, eq=False)
class Move:
    """`overlaps` are all the ways that one can lie, with facing points normal in the first."""

    entry: Signal
    exit_signal: Signal | None
    path: Run
    overlaps: tuple[Run, ...]


def moves_of(layout: Layout) -> dict[str, Move]:
    """Named as routes are."""
    named, counts = {}, Counter[str]()
    for move in sorted(_walk(layout), key=lambda m: list(m.path.lies.values()).count("reverse")):
        end = move.exit_signal.name if move.exit_signal else move.path.ways[-1].end
        stem = f"{move.entry.name}-{end}"
        counts[stem] += 1
        named[f"{stem}/{counts[stem]}" if counts[stem] > 1 else stem] = move
    return dict(sorted(named.items()))


def approach_to(layout: Layout, signal: Signal) -> list[str]:
    """The sections that begin within stopping distance in rear, or this side of a distant."""
    first = _ways_back(layout, signal)
    left_m: dict[Passage, float] = {}
    pending = [(way, max(layout.rules.approach, layout.supervision.stopping)) for way in first]
    while pending:
        way, wanted_m = pending.pop()
        if wanted_m > left_m.get(way, 1e-6):
            left_m[way] = wanted_m
            pending += [(on, wanted_m - way.piece.length_m) for on in layout.onward(way)]
    ways = [*left_m, *_back_to_distants(layout, signal, first)]
    return list(dict.fromkeys(way.piece.section for way in ways))


def _ways_back(layout: Layout, signal: Signal) -> list[Passage]:
    behind = [piece for piece in layout.joints[signal.joint] if piece.name != signal.into]
    return [way for piece in behind for way in piece.passages if way.start == signal.joint]


def _back_to_distants(layout: Layout, signal: Signal, first: list[Passage]) -> list[Passage]:
    posts = {(s.joint, s.into) for s in layout.signals.values() if s.repeats == signal.name}
    searched = dict.fromkeys(first if posts else ())
    pending = list(searched)
    while pending:
        way = pending.pop()
        further = () if layout.signal_before(way.back) else layout.onward(way)
        pending += (on for on in further if on not in searched)
        searched |= dict.fromkeys(further)
    found = [way for way in searched if (way.end, way.piece.name) in posts]
    for way in found:
        nearer = (each.back for each in layout.onward(way.back))
        found += [each for each in nearer if each in searched and each not in found]
    return found


def misreadings(layout: Layout) -> Iterator[str]:
    """The control table and its checkers both ask the layout what joins what. This asks afresh."""
    starting: dict[str, list[Passage]] = defaultdict(list)
    for way in layout.passages():
        starting[way.start].append(way)
    posts = {(s.joint, s.into): s for s in layout.signals.values() if not s.repeats}
    for way in layout.passages():
        onward = tuple(on for on in starting[way.end] if on.piece is not way.piece)
        after = posts.get((way.end, onward[0].piece.name)) if onward else None
        told = layout.onward(way), layout.signal_after(way), layout.signal_before(way)
        if told != (onward, after, posts.get((way.start, way.piece.name))):
            yield f"the track is misread at joint {way.end} of {way.piece.name}"
    for name, signal in layout.signals.items():
        beyond = [way for way in starting[signal.joint] if way.piece.name == signal.into]
        told_ways = list(layout.beyond(signal)), list(layout.in_rear(signal))
        if told_ways != (beyond, _ways_back(layout, signal)):
            yield f"the track is misread at signal {name}"


def opposing_entries(moves: Iterable[Move]) -> dict[Move, list[Signal]]:
    """For each move, the signals from which another runs over some of it the other way."""
    entries: dict[tuple[str, str, str], dict[Signal, None]] = defaultdict(dict)
    for move in (moves := list(moves)):
        for way in move.path.ways:
            entries[way.piece.name, way.end, way.start][move.entry] = None
    return {
        move: list({s: 0 for w in move.path.ways for s in entries[w.piece.name, w.start, w.end]})
        for move in moves
    }


def _walk(layout: Layout) -> Iterator[Move]:
    for signal in layout.main_signals.values():
        pending: list[tuple[Passage, ...]] = [(way,) for way in reversed(layout.beyond(signal))]
        while pending:
            ways = pending.pop()
            exit_signal, onward = layout.signal_after(ways[-1]), layout.onward(ways[-1])
            if exit_signal or not onward:
                path = Run(ways)
                overlaps = _overlaps(layout, exit_signal, path) if exit_signal else ()
                yield Move(signal, exit_signal, path, tuple(overlaps))
            else:
                pending += [(*ways, way) for way in reversed(onward) if _is_new(way, ways)]


def _is_new(way: Passage, ways: tuple[Passage, ...]) -> bool:
    if way.piece.kind == "crossing":
        return way not in ways and way.back not in ways
    return all(way.piece is not taken.piece for taken in ways)


def _overlaps(layout: Layout, signal: Signal, path: Run) -> Iterator[Run]:
    pending: list[tuple[Passage, ...]] = [()] if signal.overlap_m else []
    while pending:
        ways = pending.pop()
        ahead = layout.onward(ways[-1]) if ways else layout.beyond(signal)
        is_long = sum(way.piece.length_m for way in ways) >= signal.overlap_m
        if not ahead or (is_long and ahead[0].piece.section != ways[-1].piece.section):
            yield Run(ways)
            continue
        lies = path.lies | Run(ways).lies
        free = [w for w in ahead if w not in ways and lies.get(w.piece.name, w.lie) == w.lie]
        if not free:
            yield Run(ways, ahead[:1])
        pending += [(*ways, way) for way in reversed(free)]
