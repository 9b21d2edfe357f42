"""Properties 1 and 4 for one move: what must be so while its signal shows proceed for it."""

from collections.abc import Iterator

from stellwerk._layout.flanks import Flanks
from stellwerk._layout.model import Lie, Passage
from stellwerk._layout.moves import Move, Run
from stellwerk._proof.step import Claim, Step
from stellwerk._proof.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag

_Need = tuple[int, Truth, str]


class AspectClaims:
    """`overlaps` are the move's, in the order in which the box numbers them.

    Since the move's points must be detected for it, it is the track that a train would take.
    """

    def __init__(
        self, step: Step, number: int, move: Move, overlaps: list[Run], flanks: Flanks
    ) -> None:
        self._step, self._number, self._move = step, number, move
        self._overlaps, self._flanks = overlaps, flanks
        self._guarded: dict[Passage, Truth] = {}
        self.points: set[str] = set()
        self.signals: set[str] = set()

    def __iter__(self) -> Iterator[Claim]:
        words, after, entry = self._step.words, self._step.after, self._move.entry.name
        shows = after.flag(self._number, e.Route.showing)
        for number, truth, cause in self._needs():
            fault = f"signal {entry} shows proceed, but {cause}"
            shown = (("expect", "signal", entry, "stop"),)
            yield Claim(number, words.implies(shows, truth), fault, shown)

    def _needs(self) -> Iterator[_Need]:
        step, words, move = self._step, self._step.words, self._move
        yield 1, step.after.locks(self._number, 0), "its route is not locked"
        yield from self._along(move.path, e.Section.route_locked, "")
        chosen = step.after.word(self._number, e.Route.held_overlap)
        options = [words.equal(chosen, index + 1) for index in range(len(self._overlaps))]
        yield 1, words.some(options) if move.overlaps else TRUE, "it holds no overlap"
        for is_chosen, overlap in zip(options, self._overlaps, strict=True):
            for number, truth, cause in self._along(
                overlap, e.Section.overlap_locked, ", in its overlap"
            ):
                yield number, words.implies(is_chosen, truth), cause
        for _, name, _ in self._flanks.first_points():
            yield 4, self._is_proved(name), f"points {name} on its flank are trailed or unproved"
        for _, leg in self._flanks.legs:
            cause = f"nothing keeps a vehicle from running into {leg.piece.name} at {leg.end}"
            yield 1, self._is_guarded(leg, set()), cause

    def _along(self, run: Run, lock: Flag, where: str) -> Iterator[_Need]:
        step = self._step
        for name in run.sections:
            yield 1, -step.is_occupied(name), f"section {name} is occupied{where}"
            is_locked = step.after.flag(step.numbers.sections[name], lock)
            yield 1, is_locked, f"section {name} is not locked{where}"
        for name, lie in run.lies.items():
            yield (
                1,
                self._rest(name, lie),
                f"points {name} are not detected {lie} and locked{where}",
            )
            yield 4, self._is_proved(name), f"points {name} are trailed or unproved{where}"

    def _rest(self, name: str, lie: Lie) -> Truth:
        step = self._step
        self.points.add(name)
        is_locked = step.after.has(step.numbers.points[name], e.Points.holder)
        return step.words.both(step.lies(name, lie), is_locked)

    def _is_proved(self, name: str) -> Truth:
        return -self._step.after.flag(
            self._step.numbers.points[name], e.Points.trailed, e.Points.unproved
        )

    def _is_guarded(self, way: Passage, behind: set[Passage]) -> Truth:
        """Nothing can come in along this way, as far as the track has the means to stop it."""
        if way in behind:
            return TRUE
        if way not in self._guarded:
            self._guarded[way] = self._guard_of(way, behind | {way})
        return self._guarded[way]

    def _guard_of(self, way: Passage, behind: set[Passage]) -> Truth:
        words, flanks = self._step.words, self._flanks
        if signal := flanks.signal_at(way):
            self.signals.add(signal.name)
            return self._step.is_at_stop(signal.name)
        points = flanks.points_at(way)
        leads_away = (
            words.both(self._rest(*points), self._is_proved(points[0])) if points else -TRUE
        )
        if points and flanks.can_serve(points[0]):
            return leads_away
        further = words.every(self._is_guarded(on, behind) for on in flanks.beyond(way))
        return words.either(leads_away, further)
