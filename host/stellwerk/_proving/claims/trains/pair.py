"""Two trains never have one section, except where a shunt is let in on sight.

They are apart before the scan; each runs as it may, and is protected; so they are apart after it.
"""

from collections.abc import Iterator
from functools import cached_property

from stellwerk._proving.claims.sections import start_up_lock_bites
from stellwerk._proving.claims.trains import guarantees
from stellwerk._proving.claims.trains.guarantees import is_in_the_way, last_step
from stellwerk._proving.claims.trains.running import books_by_signal, comes_off
from stellwerk._proving.claims.trains.train import JOURNEY_BITS, Place, Train
from stellwerk._proving.step import TRAINS, Claim, Step
from stellwerk._proving.symbolic.circuit import FALSE, Truth
from stellwerk._proving.walks.journeys import Journey
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


class _Visitor:
    """One train, as one section sees it, whichever of the journeys over that it is on."""

    def __init__(
        self, step: Step, section: str, journeys: dict[int, Journey], train: Train
    ) -> None:
        self._step, self._words, self._section, self.train = step, step.words, section, train
        self.choices = [(step.words.equal(train.journey, n), j) for n, j in journeys.items()]
        self.needed, self.needs = self._needs(train.before), self._needs(train.after)
        is_on_way_in = step.words.some(ours for ours, j in self.choices if not j.move)
        self.comes_in = step.words.both(train.is_new, is_on_way_in)
        self.books = step.words.every((self.needs, train.is_new, -self.comes_in))

    def _needs(self, place: Place) -> Truth:
        is_ahead = self._words.some(
            self._words.both(is_ours, place.needs(journey, last_step(journey, self._section)))
            for is_ours, journey in self.choices
        )
        return self._words.both(place.is_running, is_ahead)

    @cached_property
    def goes_by_sight(self) -> Truth:
        shunts = [(ours, j) for ours, j in self.choices if guarantees.is_on_sight(j, self._section)]
        if shunts:
            names = ", ".join(journey.name for _, journey in shunts)
            reason = f"Only its driver keeps a shunt from what is there: {names}."
            self._step.waivers.add(f"section {self._section}", reason)
        return self._words.some(is_ours for is_ours, _ in shunts)

    @cached_property
    def is_in_the_way(self) -> Truth:
        """Of a second train that would take the same route."""
        words, place = self._words, self.train.after
        moves = (words.both(ours, is_in_the_way(j, place)) for ours, j in self.choices if j.move)
        return words.every((place.is_running, place.has_route, words.some(moves)))

    def runs(self) -> Iterator[Truth]:
        step, words, train = self._step, self._words, self.train
        yield train.keeps_its_order()
        for is_ours, journey in self.choices:
            is_running = words.both(is_ours, train.after.is_running)
            yield words.implies(is_running, guarantees.covered(step, journey, train, self._section))
            if journey.move:
                is_new = words.both(is_ours, train.is_new)
                yield words.implies(is_new, books_by_signal(step, journey, train))

    def stands(self) -> Truth:
        """It is there only if it was, or had booked it; and then it is detected."""
        words, name, train = self._words, self._section, self.train
        may_be_on = words.some((train.before.is_on(name), self.needed, self.comes_in))
        is_seen = words.both(may_be_on, self._step.is_occupied(name))
        return words.implies(train.after.is_on(name), is_seen)


class Pair:
    """`journeys` are those over the section, by their numbers. A move has that of its route."""

    def __init__(
        self, step: Step, section: str, journeys: dict[int, Journey], trains: tuple[Train, Train]
    ) -> None:
        self._step, self._words, self._section = step, step.words, section
        # Property 2 shows that there is one route which any that locks the section must be.
        self._journeys, self._owner = list(journeys.values()), step.words.free_word(JOURNEY_BITS)
        self._one, self._other = (_Visitor(step, section, journeys, train) for train in trains)
        self._is_seen = section not in step.layout.undetected

    def claims(self) -> Iterator[Claim]:
        """The two are alike, so what holds of one holds of the other, and the other way round."""
        step, words, name, one, other = (
            self._step,
            self._words,
            self._section,
            self._one,
            self._other,
        )
        self._name_own_crossings()
        given = [start_up_lock_bites(step, name), *one.runs()]
        for journey in (journey for journey in self._journeys if journey.move):
            number = step.numbers.routes[journey.name]
            locks = step.after.locks(number, last_step(journey, name))
            given.append(words.implies(locks, words.equal(self._owner, number)))
            given.append(guarantees.let_go(step, journey, name))
        fault = f"two trains may collide on {name}"
        is_known = words.implies(words.every(given), self._is_known(one))
        cases = [is_ours for is_ours, _ in one.choices]  # one at a time is much quicker
        yield from (
            Claim(TRAINS, words.implies(case, is_known), fault)
            for case in (*cases, -words.some(cases))
        )

        given = []
        for first, second in ((one, other), (other, one)):
            given += (self._is_known(first), *self._waits_its_turn(first, second))
            given += [first.stands()] if self._is_seen else []
            given += self._apart(first, second, is_after=False)
        stay_apart = words.every(self._apart(one, other, is_after=True))
        yield Claim(TRAINS, words.implies(words.every(given), stay_apart), fault)
        fault = f"a shunt is let onto {name} against a train that is arriving"
        yield Claim(TRAINS, -words.some(self._meetings()), fault)

    def _is_known(self, visitor: _Visitor) -> Truth:
        """What the box does for it, whatever its journey. This spares the solver every pair."""
        step, words, name, train = self._step, self._words, self._section, visitor.train
        is_owner, is_hidden = (
            words.equal(self._owner, train.journey),
            step.hides_train(step.after, name),
        )
        is_locked = words.either(
            step.after.flag(step.numbers.sections[name], e.Section.locked_for_train),
            step.after.flag(codes.BOX, e.SignalBox.in_startup_hold),
        )
        is_any_let_go = words.some(comes_off(step, j.name) for j in self._journeys if j.move)
        by_route = words.both(is_owner, words.implies(is_any_let_go, visitor.is_in_the_way))
        is_empty = words.both(-step.is_occupied(name), -is_hidden)
        is_free = words.both(-is_locked, words.either(is_empty, visitor.goes_by_sight))
        return words.every(
            (
                words.implies(visitor.needs, words.either(train.is_new, visitor.needed)),
                words.implies(visitor.needs, words.some((by_route, is_locked, is_hidden))),
                words.implies(visitor.books, words.every((by_route, is_any_let_go, is_free))),
            )
        )

    def _apart(self, one: _Visitor, other: _Visitor, *, is_after: bool) -> Iterator[Truth]:
        words, name = self._words, self._section
        needs, other_needs = (each.needs if is_after else each.needed for each in (one, other))
        if not self._is_seen:
            by_sight = words.either(one.goes_by_sight, other.goes_by_sight)
            yield words.implies(words.both(needs, other_needs), by_sight)
            return
        is_on, other_is_on = (
            (each.train.after if is_after else each.train.before).is_on(name)
            for each in (one, other)
        )
        yield -words.both(needs, other_needs)
        yield words.implies(words.both(needs, other_is_on), one.goes_by_sight)
        if one.goes_by_sight == FALSE:
            yield -words.both(is_on, other_is_on)

    def _waits_its_turn(self, one: _Visitor, other: _Visitor) -> Iterator[Truth]:
        """One train takes an aspect. And one comes in at a boundary only onto a clear way."""
        words = self._words
        is_same = words.equal(one.train.journey, other.train.journey)
        yield -words.every((one.books, is_same, other.is_in_the_way))
        is_there = other.train.before.is_on(self._section) if self._is_seen else FALSE
        is_coming = words.either(other.needed, other.comes_in)
        for is_ours, way_in in ((ours, j) for ours, j in one.choices if not j.move):
            is_in_sight = words.some(
                is_theirs
                for is_theirs, journey in other.choices
                if way_in.is_shared or journey.boundary == way_in.boundary
            )
            is_taken = words.either(is_there, words.both(is_in_sight, is_coming))
            yield -words.every((is_ours, one.train.is_new, is_taken))

    def _meetings(self) -> Iterator[Truth]:
        step, words, name = self._step, self._words, self._section
        one, other = self._one.train, self._other.train
        for is_ours, shunt in ((ours, j) for ours, j in self._one.choices if j.is_shunt):
            for is_theirs, journey in self._other.choices:
                if journey.sections[-1] == name and guarantees.meets(shunt, journey):
                    given = (
                        start_up_lock_bites(step, name),
                        guarantees.let_go(step, shunt, name),
                        guarantees.held_back(step, shunt, journey),
                        guarantees.awaited(step, journey, other),
                    )
                    books = is_ours, books_by_signal(step, shunt, one)
                    yield words.every((*given, *books, is_theirs, other.after.is_arriving))

    def _name_own_crossings(self) -> None:
        """A train is compared with another, and never with its own tail."""
        for journey in self._journeys:
            ways = journey.path.ways
            for piece in self._step.layout.sections[self._section]:
                visits = [at for at, way in enumerate(ways) if way.piece is piece]
                if visits[1:]:
                    loop_m = sum(way.piece.length_m for way in ways[visits[0] + 1 : visits[1]])
                    self._step.waivers.add(
                        f"crossing {piece.name}",
                        f"On {journey.name}, a train of {loop_m:g} m or more runs into itself.",
                    )
