"""Properties 1 and 4 for one move: what must be so while its signal shows proceed for it."""

from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._describing.layout.flanks import Flanks
from stellwerk._describing.layout.model import Lie, Passage
from stellwerk._describing.layout.moves import Run, decks_of, needs_of, shunt_signals_in, tied_to
from stellwerk._proving.claims import decks
from stellwerk._proving.step import FRAME, ROADS, Claim, Step
from stellwerk._proving.survey import Surveyed
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag

_Need = tuple[int, Truth, str]


class _Guard(NamedTuple):
    """Nothing can come in along a way, as far as the track has the means to stop it; and where
    that rests on a signal, nothing stands this side of it.
    """

    is_guarded: Truth
    is_spacious: Truth
    is_by_signal: Truth


class AspectClaims:
    """Since the move's points must be detected for it, it is the track that a train would take."""

    def __init__(self, step: Step, number: int, surveyed: Surveyed) -> None:
        self._step, self._number, self._surveyed = step, number, surveyed
        self._move, self._overlaps = surveyed.move, surveyed.overlaps
        self._guarded: dict[tuple[Flanks, Passage], _Guard] = {}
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
        yield 1, -self._has_gone_by_unseen(), "a train has gone by it onto undetected track"
        chosen = step.after.word(self._number, e.Route.held_overlap)
        options = [words.equal(chosen, index + 1) for index in range(len(self._overlaps))]
        yield 1, words.some(options) if move.overlaps else TRUE, "it holds no overlap"
        for is_chosen, overlap, flanks in zip(
            options, self._overlaps, self._surveyed.overlap_flanks, strict=True
        ):
            along = self._along(overlap, e.Section.overlap_locked, ", in its overlap")
            for number, truth, cause in (*along, *self._sides(flanks)):
                yield number, words.implies(is_chosen, truth), cause
        yield from self._sides(self._surveyed.flanks)
        for name, lie in needs_of(step.layout, move).items():
            yield 1, self._rest(name, lie), f"points {name}, which it needs, are not locked {lie}"
            yield 4, self._is_proved(name), f"points {name}, which it needs, are not proved"
        for need in decks_of(step.layout, move.path):
            name, number = need.deck.name, step.numbers.decks[need.deck.name]
            is_locked = step.after.has(number, e.Deck.holder)
            yield (
                1,
                words.both(decks.is_aligned(step, need), is_locked),
                f"{name} is not aligned and locked",
            )
            is_latched = step.after.flag(number, e.Deck.trailed, e.Deck.unproved)
            yield 4, -is_latched, f"{name} is latched or unproved"
        for name, road in step.layout.level_crossings.items():
            if any(way.piece in road.pieces for way in move.path.ways):
                may_pass = step.may_pass_road(name, self._number, is_shunt=move.is_shunt)
                yield ROADS, may_pass, f"level crossing {name} is not closed"
        faced = {way.piece.name for way in move.path.ways if way.lie and way.facing}
        for number, lever in step.layout.frame.items():
            if lever.kind == "locks" and faced.intersection(lever.names):
                is_bolted = words.either(step.is_pulled(step.after, number), step.is_frame_out())
                yield FRAME, is_bolted, f"facing-point lock {number} is not pulled"
        passed = (signal for _, signal in shunt_signals_in(step.layout, move))
        for signal in (move.entry, move.exit_signal, *passed, *self._surveyed.opposing):
            if signal:
                self.signals.add(signal.name)
                yield 1, -step.has_failed(signal.name), f"signal {signal.name} has failed"

    def _has_gone_by_unseen(self) -> Truth:
        step, rear = self._step, self._step.layout.seen_in_rear(self._move.entry)
        if not (rear and self._move.path.sections[0] in step.layout.undetected):
            return FALSE
        was_off = step.before.flag(self._number, e.Route.showing)
        return step.words.every((was_off, step.has_just_cleared(rear), -step.takes(self._number)))

    def _sides(self, flanks: Flanks) -> Iterator[_Need]:
        for _, name, _ in flanks.first_points():
            yield 4, self._is_proved(name), f"points {name} on its flank are trailed or unproved"
        for _, leg in flanks.legs:
            is_guarded, is_spacious = self._guard(flanks, leg, set())[:2]
            where = f"{leg.piece.name} at {leg.end}"
            yield 1, is_guarded, f"nothing keeps a vehicle from running into {where}"
            if self._step.layout.rules.flank_space:
                yield 1, is_spacious, f"a vehicle stands foul of {where}"

    def _along(self, run: Run, lock: Flag, where: str) -> Iterator[_Need]:
        step = self._step
        for name, may_be_occupied in zip(run.sections, self._excuses(run), strict=True):
            is_clear = step.words.either(-step.is_occupied(name), may_be_occupied)
            yield 1, is_clear, f"section {name} is occupied{where}"
            is_locked = step.after.flag(step.numbers.sections[name], lock)
            yield 1, is_locked, f"section {name} is not locked{where}"
            is_promised = step.after.flag(step.numbers.sections[name], e.Section.locked_for_train)
            yield 1, -is_promised, f"section {name} is locked for another train{where}"
        for name, lie in sorted(tied_to(step.layout, run.lies)):
            yield (
                1,
                self._rest(name, lie),
                f"points {name} are not detected {lie} and locked{where}",
            )
            yield 4, self._is_proved(name), f"points {name} are trailed or unproved{where}"

    def _excuses(self, run: Run) -> Iterator[Truth]:
        """A shunt's plain track may be occupied; its points only by the move that is passing."""
        step, layout = self._step, self._step.layout
        rear = layout.seen_in_rear(self._move.entry)
        was_off = step.before.flag(self._number, e.Route.showing)
        is_own = step.words.both(was_off, step.is_occupied(rear) if rear else TRUE)
        for name in run.sections:
            if not self._move.is_shunt:
                yield FALSE
                continue
            yield is_own if name in layout.junction_sections else TRUE
            if name not in layout.undetected:
                is_own = step.words.both(is_own, step.is_occupied(name))

    def _rest(self, name: str, lie: Lie) -> Truth:
        step = self._step
        self.points.add(name)
        is_locked = step.after.holds(step.numbers.points[name])
        return step.words.both(step.lies(name, lie), is_locked)

    def _is_proved(self, name: str) -> Truth:
        return -self._step.after.flag(
            self._step.numbers.points[name], e.Points.trailed, e.Points.unproved
        )

    def _guard(self, flanks: Flanks, way: Passage, behind: set[Passage]) -> _Guard:
        if way in behind:
            return _Guard(TRUE, TRUE, FALSE)
        if (flanks, way) not in self._guarded:
            self._guarded[flanks, way] = self._guard_of(flanks, way, behind | {way})
        return self._guarded[flanks, way]

    def _guard_of(self, flanks: Flanks, way: Passage, behind: set[Passage]) -> _Guard:
        words, is_clear = self._step.words, -self._step.is_occupied(way.piece.section)
        if self._move.is_shunt and way.piece.section in self._move.path.sections:
            is_clear = TRUE  # the move itself may be there
        if signal := flanks.signal_at(way):
            self.signals.add(signal.name)
            return _Guard(self._step.is_at_stop(signal.name), is_clear, TRUE)
        points = flanks.points_at(way)
        leads_away = (
            words.both(self._rest(*points), self._is_proved(points[0])) if points else FALSE
        )
        if points and flanks.can_serve(*points):
            return _Guard(leads_away, TRUE, FALSE)
        further = [self._guard(flanks, on, behind) for on in flanks.beyond(way)]
        by_signal = words.both(-leads_away, words.some(each.is_by_signal for each in further))
        is_spacious = words.every((is_clear, *(each.is_spacious for each in further)))
        is_guarded = words.either(leads_away, words.every(each.is_guarded for each in further))
        return _Guard(is_guarded, words.implies(by_signal, is_spacious), by_signal)
