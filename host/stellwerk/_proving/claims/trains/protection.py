"""What the box holds for one train, wherever it is on its journey. Each scan must keep that so.

It says nothing of safety in itself. `pair.py` shows that it keeps two trains apart.
"""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import decks_of
from stellwerk._proving.claims import decks
from stellwerk._proving.claims.trains import blades
from stellwerk._proving.claims.trains.running import Running
from stellwerk._proving.claims.trains.train import Place, Train
from stellwerk._proving.step import (
    HAS_CLEARED,
    HAS_ENTERED,
    HAS_REACHED_END,
    IS_APPROACHED,
    IS_DISTURBED,
    TRAINS,
    Claim,
    State,
    Step,
)
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.walks.journeys import Journey, Sight
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

# A truth, and what it means if it is false.
_Part = tuple[Truth, str]


class Protection:
    """`is_met` if a shunt may be sent against a train that is arriving at its end."""

    def __init__(
        self, step: Step, journey: Journey, train: Train, running: Running, *, is_met: bool
    ) -> None:
        self._step, self._words, self._journey = step, step.words, journey
        self._train, self._running, self._is_met = train, running, is_met

    def with_route(self, then: list[_Part]) -> Iterator[Claim]:
        """`then` must follow as well."""
        step, train = self._step, self._train
        if not step.is_first:
            had = self._by_route(step.before, train.before)
            has = self._by_route(step.after, train.after)
            yield from self._kept(self._running.with_route(), had, [*has, *then])

    def without_route(self, then: list[_Part]) -> Iterator[Claim]:
        step, train = self._step, self._train
        had = self._by_locks(step.before, train.before)
        if step.prior:
            had = self._stored(step.prior, train.before)
        has = self._by_locks(step.after, train.after)
        yield from self._kept(self._running.without_route(), had, [*has, *then, *self._timing()])

    def _kept(self, runs: Truth, had: Iterator[_Part], has: list[_Part]) -> Iterator[Claim]:
        words = self._words
        was_safe = words.either(self._train.is_new, words.every(truth for truth, _ in had))
        is_due = words.both(runs, was_safe)
        return (Claim(TRAINS, words.implies(is_due, truth), fault) for truth, fault in has)

    def _by_route(self, state: State, place: Place) -> Iterator[_Part]:
        words, journey = self._words, self._journey
        number, is_short = self._step.numbers.routes[journey.name], place.has_head_on(-1)
        passed, is_needed = state.word(number, e.Route.passed), self._needs_route(place)
        is_expected = words.every(
            (
                words.equal(passed, 0),
                state.flag(number, e.Route.showing if journey.is_shunt else HAS_CLEARED),
                -state.flag(number, e.Route.approach_freed),
            )
        )
        is_followed = words.every(
            (
                words.less(passed, place.front),
                state.flag(number, HAS_CLEARED),
                state.flag(number, IS_DISTURBED if journey.is_shunt else IS_APPROACHED),
            )
        )
        is_kept = words.both(
            state.flag(number, e.Route.held), words.chosen(is_short, is_expected, is_followed)
        )
        fault = f"route {journey.name} is freed ahead of a train, which may then collide or derail"
        yield -state.flag(codes.BOX, e.SignalBox.in_startup_hold), fault
        yield words.implies(is_needed, is_kept), fault
        if journey.dark_steps:
            is_unmistaken = words.both(is_needed, -place.is_mistaken)
            yield words.implies(is_unmistaken, self._is_not_ahead(state, place)), fault
        yield from self._on_any_journey(state, place)
        if self._is_met:
            is_awaited, is_fresh = self._arrival(state)
            yield words.implies(place.is_arriving, is_awaited), self._arrival_fault()
            yield words.implies(is_needed, is_fresh), self._arrival_fault()

    def _needs_route(self, place: Place) -> Truth:
        """Until it is in its last section, or has gone wholly into undetected track at its end."""
        words, journey = self._words, self._journey
        if journey.sights[-1] is Sight.SEEN:
            return -place.has_entered(journey.last_seen)
        if journey.sights[-1] is Sight.REMEMBERED:
            return words.either(-place.has_entered(journey.last_seen + 1), place.is_astride)
        return TRUE

    def _is_not_ahead(self, state: State, place: Place) -> Truth:
        """The box does not take it to be further on than it is."""
        words, journey = self._words, self._journey
        number = self._step.numbers.routes[journey.name]
        needs = []
        if journey.dark_steps[0] < journey.last_seen:
            has_reached_end = state.flag(number, HAS_REACHED_END)
            needs.append(words.implies(has_reached_end, place.has_entered(journey.last_seen)))
        passed = state.word(number, e.Route.passed)
        for at in journey.dark_steps:
            is_short = words.less(passed, max(journey.start_of_stretch(at), 1))
            needs.append(words.implies(self._is_going_in(place, at), is_short))
        if journey.dark_steps[0] == 0:
            has_left = -is_at_signal(journey, place)
            notes = (e.Route.left_rear, *[HAS_ENTERED] * (journey.last_seen < 0))
            needs.append(words.implies(state.flag(number, *notes), has_left))
        return words.every(needs)

    def _by_locks(self, state: State, place: Place) -> Iterator[_Part]:
        step, words, journey = self._step, self._words, self._journey
        when = "after a power cut" if journey.move else "once it has come in at a boundary"
        is_holding = state.flag(codes.BOX, e.SignalBox.in_startup_hold)
        yield words.implies(place.has_head_on(-1), is_holding), f"{when}, the hold ends too soon"
        is_on_its_way = words.both(
            place.has_entered(0), -place.has_entered(len(journey.sections) - 1)
        )
        for at, name in enumerate(journey.sections):
            is_needed = words.both(is_on_its_way, -place.has_entered(at + 1))
            is_needed = words.either(is_needed, place.trails_over(journey, at))
            is_locked = state.flag(step.numbers.sections[name], e.Section.startup_locked)
            fault = f"{when}, {name} is free ahead of a train, which may collide or derail"
            yield words.implies(is_needed, is_locked), fault
            if journey.move and journey.sights[at] in (Sight.REMEMBERED, Sight.TIMED):
                is_kept = words.both(place.needs(journey, at), -place.is_mistaken)
                fault = f"{when}, a train may run unseen onto {name}, and be forgotten there"
                yield words.implies(is_kept, step.hides_train(state, name)), fault
        if not journey.move:
            yield from self._of_incomer(state, place)
        yield from self._on_any_journey(state, place)
        if self._is_met:
            yield from self._arriving_as_a_stray(state, place, is_on_its_way)

    def _is_going_in(self, place: Place, at: int) -> Truth:
        return self._words.both(place.has_head_on(at), place.is_astride)

    def _of_incomer(self, state: State, place: Place) -> Iterator[_Part]:
        step, words, journey = self._step, self._words, self._journey
        for at in journey.dark_steps:
            number = step.numbers.sections[journey.seen_before(at) or ""]
            is_followed = state.flag(number, e.Section.has_stray)
            fault = f"a train that has come in is not followed onto {journey.sections[at]}"
            yield words.implies(self._is_going_in(place, at), is_followed), fault

    def _arriving_as_a_stray(
        self, state: State, place: Place, is_on_its_way: Truth
    ) -> Iterator[_Part]:
        words, journey = self._words, self._journey
        last = len(journey.sections) - 1
        number = self._step.numbers.sections[journey.sections[last]]
        is_coming = words.either(
            is_on_its_way,
            self._is_going_in(place, last)
            if not journey.move and last in journey.dark_steps
            else FALSE,
        )
        is_due = state.flag(number, e.Section.awaits_stray)
        yield words.implies(is_coming, is_due), self._arrival_fault()
        is_there = words.every((place.is_arriving, place.has_head_on(last), -is_coming))
        is_still_due = words.both(is_due, state.flag(number, e.Section.startup_locked))
        is_awaited = words.either(self._arrival(state)[0], is_still_due)
        yield words.implies(is_there, is_awaited), self._arrival_fault()

    def _timing(self) -> Iterator[_Part]:
        """A stray's time to arrive counts from when it comes into its last section."""
        if self._is_met and (signal := self._journey.exit_signal):
            step, words, train = self._step, self._words, self._train
            last = len(self._journey.sections) - 1
            was_behind = words.both(train.before.has_entered(0), -train.before.has_entered(last))
            is_due = words.every((train.goes_on, train.after.is_arriving, was_behind))
            counted = step.after.word(step.numbers.signals[signal.name], e.Signal.arrival_ms)
            yield words.implies(is_due, words.at_most(counted, step.elapsed)), self._arrival_fault()

    def _arrival(self, state: State) -> tuple[Truth, Truth]:
        signal = self._journey.exit_signal
        number = self._step.numbers.signals[signal.name if signal else ""]
        return state.flag(number, e.Signal.awaits_arrival), -state.has(number, e.Signal.arrival_ms)

    def _arrival_fault(self) -> str:
        return f"a train that is still running onto {self._journey.sections[-1]} counts as at rest"

    def _on_any_journey(self, state: State, place: Place) -> Iterator[_Part]:
        step, words, journey = self._step, self._words, self._journey
        yield from self._in_the_dark(state, place)
        for at, name, lie in blades.along(step.layout, journey):
            fault = f"points {name} move ahead of a train on {journey.name}, which may derail"
            lies = blades.rest(step, state, name, lie)
            yield words.implies(place.reaches(journey, at), lies), fault
        for need in decks_of(step.layout, journey.path):
            # One whose journey ends on the deck may be carried, once it is wholly on.
            off = min(need.step + 1, len(journey.sections) - 1)
            fault = f"{need.deck.name} moves ahead of a train on {journey.name}, which may derail"
            yield (
                words.implies(-place.has_entered(off), decks.is_still(step, state, need.deck)),
                fault,
            )
        for name, road in step.layout.level_crossings.items():
            is_closed = -state.proceeds(step.numbers.level_crossings[name])
            fault = f"level crossing {name} opens ahead of a train, which may collide"
            for at in (at for at, way in journey.path.steps if way.piece in road.pieces):
                yield words.implies(place.needs(journey, at), is_closed), fault
        yield from self._stored(state, place)

    def _in_the_dark(self, state: State, place: Place) -> Iterator[_Part]:
        step, words, journey = self._step, self._words, self._journey
        for at in journey.dark_steps:
            name, behind = journey.sections[at], journey.seen_before(at)
            fault = f"a train that has gone onto {name} is forgotten, and may collide or derail"
            is_behind_seen = TRUE
            if behind:
                is_behind_seen = state.flag(step.numbers.sections[behind], e.Section.occupied)
            is_hidden = words.every(
                step.hides_train(state, journey.sections[each])
                for each in journey.rest_of_stretch(at)
                if journey.move or each == at
            )
            if journey.sights[at] is not Sight.REMEMBERED:
                is_hidden = TRUE
            is_known = words.chosen(place.is_astride, is_behind_seen, is_hidden)
            is_known = words.both(is_known, -place.is_mistaken)
            yield words.implies(place.has_head_on(at), is_known), fault

    def _stored(self, state: State, place: Place) -> Iterator[_Part]:
        """What a power cut must find in the store."""
        step, words, journey = self._step, self._words, self._journey
        is_near = words.some(
            (-place.has_route, place.has_entered(0), self._running.is_approaching(state))
        )
        is_near = words.both(is_near, words.either(place.has_route, -place.is_mistaken))
        for at in (at for at in journey.dark_steps if journey.sights[at] is not Sight.NONE):
            name = journey.sections[at]
            is_noted = state.flag(step.numbers.sections[name], e.Section.may_come_to_hide)
            fault = f"a power cut would forget a train that may run onto {name}"
            yield words.implies(words.both(is_near, place.needs(journey, at)), is_noted), fault
        if not journey.move and len(journey.sections) > 1:
            last = len(journey.sections) - 1
            is_noted = state.flag(step.numbers.sections[journey.sections[0]], e.Section.has_let_in)
            is_coming = -place.has_entered(last)
            if last in journey.dark_steps:
                is_coming = words.either(is_coming, place.is_astride)
            fault = f"a train that has come in onto {journey.sections[0]} is forgotten on its way"
            yield words.implies(is_coming, is_noted), fault


def is_at_signal(journey: Journey, place: Place) -> Truth:
    """It has yet to pass its signal, or nothing has shown that it has."""
    words, first = place.words, journey.rest_of_stretch(0)
    is_unseen = words.both(-place.has_entered(len(first)), place.is_astride) if first else FALSE
    return words.either(place.has_head_on(-1), is_unseen)
