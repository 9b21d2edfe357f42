"""Every move from a signal to the next, found by walking the track. It is for checkers.

It shares only the layout with the code that derives the control table, and checks even that.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import groupby
from typing import NamedTuple

from stellwerk._describing.layout.decks import Deck, Stand
from stellwerk._describing.layout.model import Layout, Lie, Passage, Signal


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
        return {way.piece.name: way.need for way in self.ways if way.need}

    @property
    def turnouts(self) -> int:
        return sum(way.lie == "reverse" for way in self.ways)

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
    is_shunt: bool = False
    name: str = ""


def moves_of(layout: Layout) -> dict[str, Move]:
    """Named as routes are."""
    named, counts = {}, Counter[tuple[str, bool]]()
    for move in sorted(_walk(layout), key=lambda move: move.path.turnouts):
        end = move.exit_signal.name if move.exit_signal else move.path.ways[-1].end
        stem = f"{move.entry.name}-{end}"
        counts[stem, move.is_shunt] += 1
        number = counts[stem, move.is_shunt]
        named[stem + f"/{number}" * (number > 1) + "/s" * move.is_shunt] = move
    kept = sorted(named.keys() - set(layout.rules.no_routes))
    return {name: replace(named[name], name=name) for name in kept}


def needs_of(layout: Layout, move: Move) -> dict[str, Lie]:
    """Those that the user adds, with all that are tied to them."""
    own = layout.own_locking.get(move.name)
    return dict(sorted(tied_to(layout, own.needs))) if own else {}


@lru_cache(maxsize=8)
def _given_up_by_path(layout: Layout) -> dict[tuple[tuple[Passage, ...], bool], frozenset[str]]:
    moves = moves_of(layout).items()
    return {(move.path.ways, move.is_shunt): layout.given_up_by(name) for name, move in moves}


def given_up_on(layout: Layout, path: Iterable[Passage], *, is_shunt: bool) -> frozenset[str]:
    """The flank points that the user leaves free for the move along this path."""
    by_path = _given_up_by_path(layout) if layout.own_locking else {}
    return by_path.get((tuple(path), is_shunt), frozenset())


def tied_to(layout: Layout, lies: dict[str, Lie]) -> set[tuple[str, Lie]]:
    """These, and all that must lie some way because of them. Points may come out both ways."""
    found = set(lies.items())
    while more := {each for need in found for each in _following(layout, *need)} - found:
        found |= more
    return found


def _following(layout: Layout, name: str, lie: Lie) -> Iterator[tuple[str, Lie]]:
    yield from ((mate, lie) for mate in layout.linked[name])
    if lie == "reverse":
        yield from ((other, "normal") for other in layout.three_ways[name])
    if layout.is_kept_normal(name):
        yield name, "normal"


def _is_possible(layout: Layout, lies: dict[str, Lie]) -> bool:
    needs = tied_to(layout, lies)
    return len(dict(needs)) == len(needs)


def shunt_signals_in(layout: Layout, move: Move) -> Iterator[tuple[int, Signal]]:
    """Those that it passes, each with the step of the section beyond it."""
    for step, way in move.path.steps[1:]:
        if signal := layout.signal_before(way):
            yield step, signal


class DeckNeed(NamedTuple):
    """A move passes these `joints` of a deck. At step -1, the deck lies behind its signal."""

    step: int
    deck: Deck
    joints: frozenset[str]

    @property
    def positions(self) -> list[Stand]:
        return [each for each in self.deck.positions if self.joints <= set(each.line)]


def decks_of(layout: Layout, path: Run) -> Iterator[DeckNeed]:
    first = path.ways[0]
    for piece in layout.joints[first.start]:
        if piece.deck and piece is not first.piece:
            yield DeckNeed(-1, piece.deck, frozenset([first.start]))
    for step, way in path.steps:
        if way.piece.deck:
            yield DeckNeed(step, way.piece.deck, frozenset(way.line))


def stand_ins(layout: Layout, move: Move) -> list[str]:
    """For each of its sections, the one that shows a train to be there: itself, if it can."""
    sections = move.path.sections
    seen = [at for at, name in enumerate(sections) if name not in layout.undetected]
    if not seen:
        return sections
    return [sections[next((s for s in seen if s >= at), seen[-1])] for at in range(len(sections))]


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


def unseen_in_approaches(layout: Layout, moves: dict[str, Move]) -> dict[str, list[str]]:
    """For each move, the undetected sections from which its train may be coming."""
    run_over = {way for move in moves.values() if not move.is_shunt for way in move.path.ways}
    run_over.update(_unsignalled_from_boundaries(layout))
    found = {}
    for name, move in moves.items():
        near = [] if move.is_shunt or not layout.undetected else approach_to(layout, move.entry)
        pending, ways = _ways_back(layout, move.entry), set()
        while pending:
            if (way := pending.pop()) not in ways and way.piece.section in near:
                ways.add(way)
                pending += layout.onward(way)
        sections = {way.piece.section for way in ways if way.back in run_over}
        found[name] = sorted(sections.intersection(layout.undetected) - set(move.path.sections))
    return found


def _unsignalled_from_boundaries(layout: Layout) -> set[Passage]:
    ends = {joint for joint, at in layout.joints.items() if len(at) == 1} - set(layout.stops)
    pending = [
        w for w in layout.passages() if w.start in ends and (w.forward or not w.piece.one_way)
    ]
    found = set()
    while pending:
        if (way := pending.pop()) not in found and not layout.signal_before(way):
            found.add(way)
            pending += layout.onward(way)
    return found


def _ways_back(layout: Layout, signal: Signal) -> list[Passage]:
    behind = [piece for piece in layout.joints[signal.joint] if piece.name != signal.into]
    return [way for piece in behind for way in piece.passages if way.start == signal.joint]


def _back_to_distants(layout: Layout, signal: Signal, first: list[Passage]) -> list[Passage]:
    posts = {(s.joint, s.into) for s in layout.signals.values() if signal.name in s.repeats}
    fellows = {n for s in layout.signals.values() if signal.name in s.repeats for n in s.repeats}
    searched = dict.fromkeys(first if posts else ())
    pending = list(searched)
    while pending:
        way = pending.pop()
        met = layout.signal_before(way.back)
        is_passed = not met or not met.ends_main_routes or met.name in fellows - {signal.name}
        further = layout.onward(way) if is_passed else ()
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
    for signal in layout.stop_signals.values():
        for is_shunt in [False] * signal.is_main + [True] * signal.is_shunt:
            yield from _moves_from(layout, signal, is_shunt=is_shunt)


def _moves_from(layout: Layout, signal: Signal, *, is_shunt: bool) -> Iterator[Move]:
    pending: list[tuple[Passage, ...]] = [(way,) for way in reversed(layout.beyond(signal))]
    while pending:
        ways = pending.pop()
        last = ways[-1]
        if last.end in layout.traps or (last.piece.one_way and not (last.forward or is_shunt)):
            continue
        exit_signal, onward = layout.signal_after(last), layout.onward(last)
        is_at_yard = is_shunt and any(way.piece.is_in_hand_yard for way in onward)
        if last.piece.is_in_hand_yard:
            continue
        if onward and not (
            is_at_yard or (exit_signal and (is_shunt or exit_signal.ends_main_routes))
        ):
            pending += [(*ways, way) for way in reversed(onward) if _is_new(way, ways)]
        elif _is_possible(layout, (path := Run(ways)).lies) and not _returns_to_deck(layout, path):
            overlaps = (
                overlaps_beyond(layout, exit_signal, path) if exit_signal and not is_shunt else ()
            )
            yield Move(signal, exit_signal, path, tuple(overlaps), is_shunt)


def _returns_to_deck(layout: Layout, path: Run) -> bool:
    decks = [need.deck for need in decks_of(layout, path)]
    return len(set(decks)) < len(decks)


def _is_new(way: Passage, ways: tuple[Passage, ...]) -> bool:
    if way.piece.kind == "crossing":
        return way not in ways and way.back not in ways
    return all(way.piece is not taken.piece for taken in ways)


def overlaps_beyond(layout: Layout, signal: Signal, path: Run) -> Iterator[Run]:
    pending: list[tuple[Passage, ...]] = [()] if signal.overlap_m else []
    while pending:
        ways = pending.pop()
        ahead = layout.onward(ways[-1]) if ways else layout.beyond(signal)
        if ahead and ahead[0].piece.is_in_hand_yard:
            yield from [Run(ways)] if ways else ()
            continue
        ahead = () if ahead and ahead[0].piece.deck else ahead
        is_long = sum(way.piece.length_m for way in ways) >= signal.overlap_m
        if not ahead or (is_long and ahead[0].piece.section != ways[-1].piece.section):
            yield Run(ways)
            continue
        lies = path.lies | Run(ways).lies
        free = [w for w in ahead if w not in ways and lies.get(w.piece.name, w.need) == w.need]
        free = [way for way in free if _is_possible(layout, lies | Run((way,)).lies)]
        if not free:
            yield Run(ways, ahead[:1])
        pending += [(*ways, way) for way in reversed(free)]
