"""Signals that face each other with no place between at which two trains could pass.

It asks only the track, so that property 11 is claimed even of a line that the box does not know.
Any points beyond which trains might pass, even on the next box's track, count as a passing place.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from stellwerk._describing.layout.model import Layout, Passage, Piece, Signal
from stellwerk._describing.layout.moves import Move

# For each signal, those that face it, with the track from it up to where their trains wait.
Facing = dict[Signal, dict[Signal, tuple[Passage, ...]]]


def facing_signals(layout: Layout, moves: dict[str, Move]) -> Facing:
    onward: dict[Signal, list[Move]] = defaultdict(list)
    for move in (move for move in moves.values() if not move.is_shunt):
        onward[move.entry].append(move)
    lets_pass = cache(lambda points: _may_let_pass(layout, points))

    def met_from(signal: Signal) -> Iterator[tuple[Signal, tuple[Passage, ...]]]:
        pending: list[tuple[Signal, tuple[Passage, ...]]] = [(signal, ())]
        for entry, behind in pending:
            for move in onward[entry]:
                ways = behind
                for way in move.path.ways:
                    if way.facing and lets_pass(way.piece):
                        break
                    ways += (way,)
                    if other := layout.signal_after(way.back):
                        yield other, ways
                else:
                    if move.exit_signal and all(move.exit_signal is not s for s, _ in pending):
                        pending.append((move.exit_signal, ways))

    exits = (move.exit_signal for each in list(onward.values()) for move in each)
    met = {signal: dict(met_from(signal)) for signal in exits if signal}
    return {
        signal: mutual
        for signal, others in met.items()
        if (mutual := {s: ways for s, ways in others.items() if signal in met.get(s, ())})
    }


def _may_let_pass(layout: Layout, points: Piece) -> bool:
    """Its legs join again; or by one of them, trains leave the layout and none is signalled in."""
    legs = [way for way in points.passages if way.facing]
    first, second = (_joined_to(layout, leg) for leg in legs)
    return not first.isdisjoint(second) or any(_only_leads_out(layout, leg) for leg in legs)


def _joined_to(layout: Layout, leg: Passage) -> set[Piece]:
    found, joints = set(), [leg.end]
    for joint in joints:
        for piece in layout.joints[joint]:
            if piece is not leg.piece and piece not in found:
                found.add(piece)
                joints += piece.joints
    return found


def _only_leads_out(layout: Layout, leg: Passage) -> bool:
    ways = list(layout.onward(leg))
    for way in ways:
        ways += [on for on in layout.onward(way) if on not in ways and on.piece is not leg.piece]
    is_open = any(not layout.onward(way) and way.end not in layout.stops for way in ways)
    return is_open and not any(layout.signal_after(way.back) for way in ways)
