"""What a tester expects each move to depend on."""

from stellwerk._layout.flanks import Flanks
from stellwerk._layout.model import Layout, Lie
from stellwerk._layout.moves import Move, Run, approach_to, moves_of


class Surveyed:
    """Where the rules leave a choice of flank protection, nothing is expected."""

    def __init__(self, layout: Layout, move: Move) -> None:
        flanks, overlap = Flanks(layout, move), move.overlaps[0] if move.overlaps else Run(())
        self.entry, self.exit_signal = move.entry, move.exit_signal
        self.path, self.sections = move.path.ways, move.path.sections
        self.overlap, self.overlap_sections = overlap.ways, overlap.sections
        self.flank_points = {name: lie for _, name, lie in flanks.first_points()}
        self.flank_signals = flanks.first_signals()
        self.flank_space = flanks.first_space()
        # The last step that each of those points protects.
        self.flank_steps = {name: step for step, name, _ in sorted(flanks.first_points())}
        self.approach = approach_to(layout, move.entry)

    def lies(self, *, overlap: bool) -> dict[str, Lie]:
        return Run(self.path + self.overlap if overlap else self.path).lies | self.flank_points

    def must_exclude(self, other: "Surveyed") -> bool:
        """Whether `other` has to be refused while this move is set."""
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
    return {name: Surveyed(layout, move) for name, move in moves_of(layout).items()}
