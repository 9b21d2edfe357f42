"""Property 9: no trains collide or derail. The firmware sees these trains only as track circuits.

A train has *booked* each section that it may yet run into without passing another signal. It books
a whole move when its signal shows proceed while it is in the approach. It gives a section up by
entering it, in running order, at any time. Nothing is said of its tail, so it is of any length.

Trains collide only if one books a section that holds a vehicle or is booked already. They derail
only if points move in a section that is booked or holds a vehicle. Properties 1 to 3 rule all that
out while each booking stays inside a lock. That it does is claimed here, of a train with any move
and any `front`, and so of any number of them: `front` counts the sections that it has entered.

The box's timers say when a train has had its time to stop. Properties 5 and 6 show them to be true.
"""

from collections.abc import Iterator

from stellwerk._box.numbering import POSITIONS
from stellwerk._layout.moves import Move
from stellwerk._proof.step import TRAINS, Claim, State, Step
from stellwerk._proof.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proof.symbolic.words import Word
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


class _Train:
    def __init__(self, step: Step, name: str, move: Move, front: Word) -> None:
        self._step, self._name, self._move, self._front = step, name, move, front
        self._sections = move.path.sections
        words = step.words
        self._is_coming = words.equal(front, 0)
        self._is_on_its_way = words.less(front, len(self._sections))
        # No section reads clear under a vehicle for as long as `clear_s`.
        self._is_head_seen = words.every(
            words.implies(words.equal(front, entered), step.is_occupied(section))
            for entered, section in enumerate(self._sections, 1)
        )


class SignalledTrain(_Train):
    """One whose route the box knows of."""

    def claims(self, approach: list[str]) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._step.numbers.routes[self._name]
        release_s = step.layout.timing.release_s
        has_waited = step.runs_out(number, e.Route.timer_ms, release_s)
        has_stopped = words.either(has_waited, step.runs_out(number, e.Route.dropped_ms, release_s))
        is_held_by_hand = words.both(step.before.flag(number, e.Route.emergency), has_waited)
        is_in_approach = words.some(map(step.is_occupied, approach))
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

    def _protection(self, state: State) -> Iterator[tuple[Truth, str]]:
        words, name, number = self._step.words, self._name, self._step.numbers.routes[self._name]
        passed = state.word(number, e.Route.passed)
        is_expected = words.every(
            (
                words.equal(passed, 0),
                state.flag(number, e.Route.has_cleared),
                -state.flag(number, e.Route.approach_freed),
            )
        )
        is_kept = words.chosen(self._is_coming, is_expected, words.less(passed, self._front))
        fault = f"route {name} is freed ahead of a train, which may then collide or derail"
        yield words.both(state.flag(number, e.Route.held), is_kept), fault
        for at, way in self._move.path.steps:
            if way.lie:
                lever = state.lever(self._step.numbers.points[way.piece.name])
                stays = words.implies(
                    words.at_most(self._front, at), words.equal(lever, POSITIONS[way.lie])
                )
                yield (
                    stays,
                    f"points {way.piece.name} move ahead of a train on {name}, which may derail",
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
            if way.lie:
                # Property 3 keeps the blades so, and the box knows no better than its contacts.
                lever = (step.middle or step.after).lever(step.numbers.points[way.piece.name])
                is_right = words.either(
                    words.equal(lever, 0), words.equal(lever, POSITIONS[way.lie])
                )
                lies = words.both(lies, words.implies(needs[at], is_right))
        for is_needed, name in zip(needs, self._sections, strict=True):
            was_locked = words.both(
                was_locked, words.implies(is_needed, self._locks(step.before, name))
            )
            is_released = words.either(
                is_released, words.both(is_needed, step.is_release_due(name))
            )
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
