"""What is claimed of each turntable, traverser and sector plate.

Property 9 keeps a deck still while a train has yet to reach or to leave it. From when the train is
on the deck, the box's own note of a fouled end is the witness: it must follow from the inputs.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from stellwerk._describing.layout.decks import Deck
from stellwerk._describing.layout.moves import DeckNeed, Move, decks_of
from stellwerk._proving.step import LEMMA, TRAINS, Claim, State, Step
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag

_FOULED = (e.Deck.first_end_fouled, e.Deck.second_end_fouled)


def is_chosen(step: Step, state: State, deck: Deck, position: int) -> Truth:
    chosen = state.word(step.numbers.decks[deck.name], e.Deck.position)
    return step.words.equal(chosen, position * codes.ROW)


def is_still(step: Step, state: State, deck: Deck) -> Truth:
    """No output drives it, and the box awaits the end of no move."""
    driven = map(state.proceeds, step.numbers.positions[deck.name].values())
    return -step.words.some((state.flag(step.numbers.decks[deck.name], e.Deck.moving), *driven))


def is_aligned(step: Step, need: DeckNeed) -> Truth:
    """It is still, and proves that it stands on that line and on no other."""
    words, deck, own = step.words, need.deck, step.numbers.positions[need.deck.name]
    there = words.some(_stands_at(step, deck, own[stand]) for stand in need.positions)
    return words.both(there, is_still(step, step.after, deck))


def _stands_at(step: Step, deck: Deck, position: int) -> Truth:
    """An unchecked one is believed to be where it was sent."""
    words, others = step.words, step.numbers.positions[deck.name].values()
    contacts = (_contact(step, n) if n == position else -_contact(step, n) for n in others)
    is_proved = words.every(contacts) if deck.detection else TRUE
    return words.both(is_chosen(step, step.after, deck, position), is_proved)


def _contact(step: Step, position: int) -> Truth:
    return step.words.any_of(step.inputs[position], codes.ALIGNED)


def starts_to_move(step: Step, deck: Deck) -> Truth:
    words, positions = step.words, step.numbers.positions[deck.name].values()
    return words.some(
        words.both(step.after.proceeds(n), -step.before.proceeds(n)) for n in positions
    )


class DeckClaims:
    def __init__(self, step: Step, name: str, moves: dict[str, Move]) -> None:
        self._step, self._words, self._moves = step, step.words, moves
        self._deck, self._number = step.layout.decks[name], step.numbers.decks[name]
        self._positions = step.numbers.positions[name]
        self._section = step.layout.pieces[name].section
        self._title = f"{self._deck.noun} {name}"
        self._is_found = self._words.some(
            _stands_at(step, self._deck, number) for number in self._positions.values()
        )

    def invariant(self, state: State) -> Iterator[Truth]:
        words, number, deck = self._words, self._number, self._deck
        is_moving = state.flag(number, e.Deck.moving)
        move_ms = round(1000 * deck.move_s)
        is_early = words.less(state.word(number, e.Deck.timer_ms), move_ms)
        chosen = [is_chosen(self._step, state, deck, n) for n in self._positions.values()]
        for position, is_there in zip(self._positions.values(), chosen, strict=True):
            yield words.same(state.proceeds(position), words.every((is_there, is_moving, is_early)))
        yield words.same(words.some(chosen), state.has(number, e.Deck.position))
        yield words.implies(is_moving, FALSE if deck.is_by_hand else words.some(chosen))
        yield words.implies(is_moving, -state.flag(number, e.Deck.aligned, e.Deck.trailed))
        if not deck.detection:
            yield words.implies(is_moving, -state.flag(number, e.Deck.has_opened, e.Deck.failed))

    def __iter__(self) -> Iterator[Claim]:
        if not self._deck.is_by_hand:
            yield from self._starts()
            yield from self._ends_of_moves()
            yield from self._fouling()
        yield from self._latches()
        yield from self._edges()
        is_true = self._words.both(
            self._is_found, is_still(self._step, self._step.after, self._deck)
        )
        yield Claim(LEMMA, self._words.implies(self._is(e.Deck.aligned), is_true), "")

    def _was(self, *flags: Flag) -> Truth:
        return self._step.before.flag(self._number, *flags)

    def _is(self, *flags: Flag) -> Truth:
        return self._step.after.flag(self._number, *flags)

    def _starts(self) -> Iterator[Claim]:
        step, words, after = self._step, self._words, self._step.after
        starts, section = starts_to_move(step, self._deck), step.numbers.sections[self._section]
        is_asked = words.some(
            words.both(step.asks(codes.ALIGN, n), after.proceeds(n))
            for n in self._positions.values()
        )
        for claimed, bar, cause in (
            (
                3,
                words.both(step.is_occupied(self._section), -is_asked),
                "nobody asked it to carry a vehicle",
            ),
            (3, after.flag(section, e.Section.locked_for_train), "it is locked for a train"),
            (3, step.is_dead(), "the track is dead"),
            (4, self._is(e.Deck.trailed), "it is latched"),
            (6, after.flag(codes.BOX, e.SignalBox.in_startup_hold), "the start-up hold is on"),
            (TRAINS, self._is(*_FOULED), "a train may stand across its end, and derail"),
        ):
            yield Claim(
                claimed, -words.both(starts, bar), f"{self._title} starts to move, though {cause}"
            )

    def _ends_of_moves(self) -> Iterator[Claim]:
        """A move ends neither never, nor on the word of a contact that may be welded."""
        step, words, number, timer = self._step, self._words, self._number, e.Deck.timer_ms
        is_late, starts = (
            step.has_run(number, timer, self._deck.move_s),
            starts_to_move(step, self._deck),
        )
        is_open = -words.some(
            words.both(is_chosen(step, step.before, self._deck, n), _contact(step, n))
            for n in self._positions.values()
        )
        has_opened = self._was(e.Deck.has_opened) if self._deck.detection else FALSE
        ends = words.both(self._was(e.Deck.moving), -self._is(e.Deck.moving))
        may_end = words.both(self._is_found, words.either(is_late, has_opened))
        fault = f"{self._title} ends a move too soon, or on a contact that may be welded"
        yield Claim(4, words.implies(ends, may_end), fault)
        is_noted = words.both(self._is(e.Deck.moving), self._is(e.Deck.has_opened))
        is_true = words.both(-starts, words.either(has_opened, is_open))
        yield Claim(4, words.implies(is_noted, is_true), fault)
        is_sent = words.both(self._is(e.Deck.moving), -step.after.has(number, timer))
        is_lost = -step.after.has(number, e.Deck.position)
        is_kept = words.some((step.is_unchanged(number, e.Deck.position), is_sent, is_lost))
        fault = f"{self._title} is taken to be elsewhere, with no move"
        yield Claim(1, TRUE if step.is_first else is_kept, fault)
        yield Claim(4, step.keeps_time(number, timer), f"{self._title} is timed too fast")
        goes_on = words.every((self._was(e.Deck.moving), self._is(e.Deck.moving), -is_sent))
        is_timed = words.chosen(is_late, self._is(e.Deck.failed), step.gains_elapsed(number, timer))
        yield Claim(4, words.implies(goes_on, is_timed), f"a move of {self._title} is not timed")

    def _fouling(self) -> Iterator[Claim]:
        """A train gets across an end only by a route or as a stray. It then shows on both sides."""
        step, words, layout, name = self._step, self._words, self._step.layout, self._deck.name
        is_stray = words.either(
            step.after.flag(codes.BOX, e.SignalBox.in_startup_hold),
            step.after.flag(step.numbers.sections[self._section], e.Section.locked_for_train),
        )
        is_vouched = step.asks(codes.WHOLLY_ON, self._number)
        is_unknown = -step.before.has(self._number, e.Deck.position)
        for stand, position in self._positions.items():
            stands_here = words.either(
                is_chosen(step, step.before, self._deck, position), is_unknown
            )
            stands_here = (
                is_chosen(step, step.after, self._deck, position) if step.is_first else stands_here
            )
            for joint, flag in zip(stand.line, _FOULED, strict=True):
                if not (road := layout.neighbour(layout.pieces[name], joint)):
                    continue
                shows = step.is_occupied(road.section) if road.track_circuit else TRUE
                may_have_crossed = words.some(
                    (self._was(flag), is_stray, *self._routes_over(joint))
                )
                is_across = words.every(
                    (
                        stands_here,
                        -self._was(e.Deck.moving),
                        step.is_occupied(self._section),
                        shows,
                        may_have_crossed,
                        -is_vouched,
                    )
                )
                fault = f"{self._title} forgets a train across {joint}, which may then derail"
                yield Claim(TRAINS, words.implies(is_across, self._is(flag)), fault)

    def _routes_over(self, joint: str) -> Iterator[Truth]:
        step = self._step
        for route, move in self._moves.items():
            number = step.numbers.routes[route]
            for need in decks_of(step.layout, move.path):
                if need.deck is self._deck and any(way.start == joint for way in move.path.ways):
                    locks = (s.locks(number, max(need.step, 0)) for s in (step.before, step.after))
                    yield self._words.every((*locks, -step.takes(number)))

    def _edges(self) -> Iterator[Claim]:
        """No route is set onto the deck where another leads off it, nor the other way round."""
        step, words, numbers = self._step, self._words, self._step.numbers.routes
        onto: dict[str, list[tuple[int, int]]] = defaultdict(list)
        off: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for route, move in self._moves.items():
            for need in (n for n in decks_of(step.layout, move.path) if n.deck is self._deck):
                way = next(way for at, way in move.path.steps if at >= need.step)
                (off if need.step < 0 else onto)[way.start].append(
                    (numbers[route], max(need.step, 0))
                )
        for joint in sorted(onto.keys() & off.keys()):
            for ours, theirs in permutations((onto[joint], off[joint])):
                is_set = words.some(step.takes(number) for number, _ in ours)
                is_met = words.some(step.after.locks(*each) for each in theirs)
                fault = f"two trains are let go towards each other at {joint}, on {self._title}"
                yield Claim(2, TRUE if step.is_first else -words.both(is_set, is_met), fault)

    def _latches(self) -> Iterator[Claim]:
        step, words, number, deck = self._step, self._words, self._number, self._deck
        is_reset = words.both(step.asks(codes.RESET, number), self._is(e.Deck.unproved))
        is_freed = words.both(self._was(e.Deck.trailed), -self._is(e.Deck.trailed))
        fault = f"{self._title} is freed without a reset and a proving move"
        yield Claim(4, words.implies(is_freed, is_reset), fault)
        has_moved = self._was(e.Deck.moving)
        if deck.is_by_hand:
            is_elsewhere = -step.is_unchanged(number, e.Deck.position)
            has_moved = words.both(step.before.has(number, e.Deck.position), is_elsewhere)
        elif deck.detection:
            has_moved = words.both(has_moved, self._was(e.Deck.has_opened))
        is_proved = words.both(self._was(e.Deck.unproved), -self._is(e.Deck.unproved))
        yield Claim(4, words.implies(is_proved, has_moved), fault)
        is_ringing = words.any_of(step.after.outputs[codes.BOX], codes.BELL)
        is_faulty = self._is(e.Deck.trailed, e.Deck.failed)
        yield Claim(4, words.implies(is_faulty, is_ringing), f"{self._title} fails with no alarm")
        if deck.detection:
            yield from self._loss_of_detection()

    def _loss_of_detection(self) -> Iterator[Claim]:
        step, words, number, timer = self._step, self._words, self._number, e.Deck.timer_ms
        is_nowhere = -words.some(_contact(step, n) for n in self._positions.values())
        is_watched = TRUE
        if self._deck.is_by_hand:
            is_watched = words.some(t for j in self._deck.joints for t in self._routes_over(j))
        elif step.is_first:
            fault = f"{self._title} was not detected at start-up, yet counts as proved"
            yield Claim(6, words.implies(is_nowhere, self._is(e.Deck.unproved)), fault)
        is_lost = words.every(
            (
                is_nowhere,
                is_watched,
                step.before.has(number, e.Deck.position),
                -self._was(e.Deck.moving, e.Deck.failed),
                -step.asks(codes.RESET, number),
            )
        )
        is_due = step.runs_out(number, timer, (step.layout.timing.trail_ms - 1) / 1000)
        is_timed = words.both(step.gains_elapsed(number, timer), -self._is(e.Deck.moving))
        is_caught = words.chosen(is_due, self._is(e.Deck.trailed), is_timed)
        fault = f"{self._title} is moved out of line, and does not latch"
        yield Claim(4, words.implies(is_lost, is_caught), fault)
