"""What a tester expects each move to depend on."""

from itertools import product

from stellwerk._describing.layout.flanks import Flanks
from stellwerk._describing.layout.model import Layout, Lie
from stellwerk._describing.layout.moves import (
    Move,
    Run,
    approach_to,
    decks_of,
    moves_of,
    needs_of,
    shunt_signals_in,
    tied_to,
    unseen_in_approaches,
)
from stellwerk._describing.layout.single_lines import SingleLine, single_lines_of, use_of
from stellwerk._simulating.railway.boundaries import entrances


class Surveyed:
    """Where the rules leave a choice of flank protection, nothing is expected."""

    def __init__(
        self, layout: Layout, move: Move, lines: list[SingleLine], unseen: list[str]
    ) -> None:
        flanks, overlap = Flanks(layout, move), move.overlaps[0] if move.overlaps else Run(())
        self.entry, self.exit_signal = move.entry, move.exit_signal
        self.path, self.sections = move.path.ways, move.path.sections
        self.overlap, self.overlap_sections = overlap.ways, overlap.sections
        self.flank_points = {name: lie for _, name, lie in flanks.first_points()}
        # Points that are tied to others may be needed on their account.
        used = {way.piece.name for run in (move.path, *move.overlaps) for way in run.ways}
        self.spared_points = {
            name: lie
            for name, lie in flanks.spared_points()
            if used.isdisjoint(layout.linked[name])
            and name not in needs_of(layout, move)
            and not any(layout.three_ways[each] for each in layout.linked[name])
        }
        self.flank_signals = flanks.first_signals()
        self.flank_space, self.beside = flanks.first_space(), flanks.all_space()
        # The last step that each of those points protects.
        self.flank_steps = {name: step for step, name, _ in sorted(flanks.first_points())}
        needs = needs_of(layout, move)
        self.flank_points |= needs
        self.flank_steps |= dict.fromkeys(needs, len(self.sections) - 1)
        self.name, self._excluded = move.name, layout.excluded_by(move.name)
        self.approach = [] if move.is_shunt else approach_to(layout, move.entry)
        self.is_shunt, self.line = move.is_shunt, use_of(layout, lines, move.path.ways)
        self.detected = [name for name in self.sections if name not in layout.undetected]
        self.rear = layout.seen_in_rear(move.entry)
        self.may_be_approached_unseen = not self.rear or bool(unseen)
        self.awaited = layout.waits_for_train(move.entry, move.path.ways)
        self.passed_signals = [signal.name for _, signal in shunt_signals_in(layout, move)]
        self.roads = [
            name
            for name, road in layout.level_crossings.items()
            if any(way.piece in road.pieces for way in self.path)
        ]
        self.decks = list(decks_of(layout, move.path))
        self._layout = layout

    def lies(self, *, overlap: bool) -> dict[str, Lie]:
        own = Run(self.path + self.overlap if overlap else self.path).lies | self.flank_points
        return own | dict(sorted(tied_to(self._layout, own)))

    def must_exclude(self, other: "Surveyed") -> bool:
        """Whether `other` has to be refused while this move is set."""
        if other.name in self._excluded:
            return True
        one, another = self.line, other.line
        if one and another and one.line is another.line and one.direction != another.direction:
            return True
        for need, rival in product(self.decks, other.decks):
            is_head_on = self.path[0].start == other.path[0].start and need.step != rival.step
            if need.deck is rival.deck and (
                is_head_on or set(need.positions).isdisjoint(rival.positions)
            ):
                return True
        is_onward = any(
            way.piece is other.path[0].piece and way.start == other.path[0].start
            for way in self.overlap
        )
        # An overlap may swing for an onward route.
        ours, theirs = self.lies(overlap=not is_onward), other.lies(overlap=False)
        if any(ours.get(name, lie) != lie for name, lie in theirs.items()):
            return True
        held = self.sections + ([] if is_onward else self.overlap_sections)
        return not set(held).isdisjoint(other.sections)


def survey(layout: Layout) -> dict[str, Surveyed]:
    lines = list(single_lines_of(layout))
    unseen = unseen_in_approaches(layout, moves := moves_of(layout))
    return {name: Surveyed(layout, move, lines, unseen[name]) for name, move in moves.items()}


def first_seen_at_boundaries(layout: Layout) -> set[str]:
    """The sections on which a train that comes in with no signal is first detected."""
    ways = [w for first in entrances(layout).values() for w in first if not layout.signal_before(w)]
    for way in ways:
        if not (way.piece.track_circuit or layout.signal_after(way)):
            ways += [on for on in layout.onward(way) if on not in ways]
    return {way.piece.section for way in ways if way.piece.track_circuit}
