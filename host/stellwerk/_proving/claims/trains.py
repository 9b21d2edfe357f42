"""Property 9: no trains collide or derail. The firmware sees these trains only as track circuits.

A train has *booked* each section that it may yet run into without passing another signal. It books
a whole move when its signal shows proceed while it is in the approach. It gives a section up by
entering it, in running order, at any time. Nothing is said of its tail, so it is of any length.

Trains collide only if one books a section that holds a vehicle or is booked already. They derail
only if points move in a section that is booked or holds a vehicle. Properties 1 to 3 rule all that
out while each booking stays inside a lock. That it does is claimed here, of a train with any move
and any `front`, and so of any number of them: `front` counts the sections that it has entered.

Two guarantees are given up. A shunt may book plain track that holds a vehicle, and must stop short
of that on sight. And on track with no track circuit, a train is safe only while nothing is mistaken
for it.

The box's timers say when a train has had its time to stop. Properties 5 and 6 show them to be true.
"""

from collections.abc import Iterator

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.layout.model import Passage
from stellwerk._describing.layout.moves import Move, stand_ins
from stellwerk._proving.step import (
    HAS_CLEARED,
    HAS_REACHED_END,
    IS_APPROACHED,
    IS_DISTURBED,
    TRAINS,
    Claim,
    State,
    Step,
)
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.symbolic.words import Word
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


class _Train:
    def __init__(self, step: Step, name: str, move: Move, front: Word) -> None:
        self._step, self._name, self._move, self._front = step, name, move, front
        self._sections = move.path.sections
        words = step.words
        self._is_coming = words.equal(front, 0)
        self._is_on_its_way = words.less(front, len(self._sections))
        self._is_head_seen = words.every(
            words.implies(words.equal(front, at + 1), self._is_known_at(at))
            for at in range(len(self._sections))
        )

    def _is_known_at(self, at: int) -> Truth:
        """No track circuit reads clear under a vehicle for as long as `clear_s`."""
        return self._step.is_occupied(self._sections[at])


class SignalledTrain(_Train):
    """One whose route the box knows of."""

    def claims(self, approach: list[str]) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._step.numbers.routes[self._name]
        release_s = step.layout.timing.release_s
        has_waited = step.runs_out(number, e.Route.timer_ms, release_s)
        has_stopped = words.either(has_waited, step.runs_out(number, e.Route.dropped_ms, release_s))
        is_stopped = step.before.flag(number, e.Route.emergency)
        if self._move.is_shunt:
            is_given_up = words.both(
                step.before.flag(number, e.Route.cancelled), -self._is_bound_for_danger()
            )
            is_stopped = words.either(is_stopped, is_given_up)
        is_held_by_hand = words.both(is_stopped, has_waited)
        # A shunt has no approach, so it stops when its signal drops.
        is_in_approach = words.some(map(step.is_occupied, approach))
        if not (self._move.is_shunt or step.layout.seen_in_rear(self._move.entry)):
            is_in_approach = TRUE
        may_run = words.every(
            (
                self._is_on_its_way,
                self._is_head_seen,
                -is_held_by_hand,
                words.implies(self._is_coming, words.both(is_in_approach, -has_stopped)),
            )
        )
        was_safe = words.every(truth for truth, _ in self._protection(step.before))
        books = words.both(step.after.flag(number, e.Route.showing), self._is_coming)
        must_be_safe = words.either(words.both(may_run, was_safe), books)
        for truth, fault in self._protection(step.after):
            yield Claim(TRAINS, words.implies(must_be_safe, truth), fault)
        if roads := list(self._roads(step.after)):
            were_closed = words.every(truth for truth, _ in self._roads(step.before))
            may_reach = words.implies(self._is_coming, self._may_reach_signal(approach))
            is_due = words.either(words.every((may_run, was_safe, were_closed, may_reach)), books)
            yield from (
                Claim(TRAINS, words.implies(is_due, truth), fault) for truth, fault in roads
            )

    def _is_bound_for_danger(self) -> Truth:
        """It is past the signal on detected track, with points, a crossing or a road ahead."""
        layout, words = self._step.layout, self._step.words
        roads = {piece for road in layout.level_crossings.values() for piece in road.pieces}
        ways = self._move.path.steps
        last = max((at for at, w in ways if w.piece.kind != "track" or w.piece in roads), default=0)
        seen = (at for at in range(last) if self._sections[at] not in layout.undetected)
        return words.some(words.equal(self._front, at + 1) for at in seen)

    def _may_reach_signal(self, approach: list[str]) -> Truth:
        """From behind another signal, it must first have booked the section in rear of this one."""
        step, layout = self._step, self._step.layout
        if not (rear := layout.seen_in_rear(self._move.entry)):
            return TRUE
        ways = [way.back for way in layout.in_rear(self._move.entry)]
        for way in ways:
            before = () if layout.signal_before(way) else layout.onward(way.back)
            ways += [each.back for each in before if each.back not in ways]
        near = {way.piece.section for way in ways}.intersection(approach)
        locks = e.Section.route_locked, e.Section.locked_for_train
        is_booked = step.after.flag(step.numbers.sections[rear], *locks)
        return step.words.some((is_booked, *map(step.is_occupied, sorted(near))))

    def _roads(self, state: State) -> Iterator[tuple[Truth, str]]:
        step, words = self._step, self._step.words
        for name, road in step.layout.level_crossings.items():
            is_closed = -state.proceeds(step.numbers.level_crossings[name])
            fault = f"level crossing {name} opens ahead of a train, which may collide"
            for at in (at for at, way in self._move.path.steps if way.piece in road.pieces):
                yield words.implies(words.at_most(self._front, at), is_closed), fault

    def _is_known_at(self, at: int) -> Truth:
        """Or it was seen coming to undetected track, and nothing has shown beyond that."""
        step, number = self._step, self._step.numbers.routes[self._name]
        if self._sections[at] not in step.layout.undetected:
            return super()._is_known_at(at)
        needs = [
            step.before.flag(number, IS_APPROACHED, IS_DISTURBED),
            -step.before.flag(number, HAS_REACHED_END),
            -step.runs_out(number, e.Route.timer_ms, step.layout.timing.release_s),
        ]
        for each in stand_ins(step.layout, self._move)[at:]:
            needs += -step.is_occupied(each), -step.has_just_cleared(each)
        if self._move.is_shunt:
            needs.append(step.before.flag(number, IS_DISTURBED))
        return step.words.every(needs)

    def _protection(self, state: State) -> Iterator[tuple[Truth, str]]:
        words, name, number = self._step.words, self._name, self._step.numbers.routes[self._name]
        passed = state.word(number, e.Route.passed)
        is_expected = words.every(
            (
                words.equal(passed, 0),
                state.flag(number, HAS_CLEARED),
                -state.flag(number, e.Route.approach_freed),
            )
        )
        is_kept = words.chosen(self._is_coming, is_expected, words.less(passed, self._front))
        fault = f"route {name} is freed ahead of a train, which may then collide or derail"
        yield words.both(state.flag(number, e.Route.held), is_kept), fault
        if self._move.is_shunt:
            # Between two scans, it may have entered its first section.
            is_inside = words.less(int(state is self._step.before), self._front)
            yield words.implies(is_inside, state.flag(number, IS_DISTURBED)), fault
            yield state.flag(number, HAS_CLEARED), fault
        for at, way in self._move.path.steps:
            for truth, danger in self._ahead(state, way):
                yield words.implies(words.at_most(self._front, at), truth), danger

    def _ahead(self, state: State, way: Passage) -> Iterator[tuple[Truth, str]]:
        step, words, piece = self._step, self._step.words, way.piece
        if way.need:
            points, position = step.numbers.points[piece.name], POSITIONS[way.need]
            stays = words.equal(state.lever(points), position)
            if step.delays_throws and piece.is_driven:
                stays = words.both(
                    stays, words.equal(state.bits(points, e.Points.driven), position)
                )
            yield (
                stays,
                f"points {piece.name} move ahead of a train on {self._name}, which may derail",
            )


class StrayTrain(_Train):
    """One that was on its way when the box lost power, however long ago and however often."""

    def claims(self) -> Iterator[Claim]:
        step, words = self._step, self._step.words
        was_holding = TRUE if step.is_first else _is_holding(step.before)
        lies, was_locked, is_released = TRUE, TRUE, FALSE
        # From the section of its head on.
        needs = [words.at_most(self._front, at + 1) for at in range(len(self._sections))]
        for at, way in self._move.path.steps:
            if way.need:
                # Property 3 keeps the blades so, and the box knows no better than its contacts.
                known = step.at_strays if way.piece.drive == "hand" else step.middle
                lever = (known or step.after).lever(step.numbers.points[way.piece.name])
                is_right = words.either(
                    words.equal(lever, 0), words.equal(lever, POSITIONS[way.need])
                )
                lies = words.both(lies, words.implies(needs[at], is_right))
        for front, (is_needed, name) in enumerate(zip(needs, self._sections, strict=True), 1):
            was_locked = words.both(
                was_locked, words.implies(is_needed, self._locks(step.before, name))
            )
            # The release of any other vehicle says nothing of this one.
            is_own = words.both(words.equal(self._front, front), step.is_spared(name))
            is_released = words.either(is_released, is_own)
        # One that had yet to pass its signal has done so, or stopped, by the end of the hold.
        runs_on = words.every(
            (
                self._is_on_its_way,
                -self._is_coming,
                self._is_head_seen,
                lies,
                -_is_holding(step.after),
                words.either(was_holding, words.both(was_locked, -is_released)),
            )
        )
        for is_needed, name in zip(needs, self._sections, strict=True):
            is_kept = words.implies(words.both(runs_on, is_needed), self._locks(step.after, name))
            fault = (
                f"after a power cut, {name} is free ahead of a train, which may collide or derail"
            )
            yield Claim(TRAINS, is_kept, fault)

    def _locks(self, state: State, section: str) -> Truth:
        return state.flag(self._step.numbers.sections[section], e.Section.startup_locked)


def _is_holding(state: State) -> Truth:
    return state.flag(codes.BOX, e.SignalBox.in_startup_hold)
