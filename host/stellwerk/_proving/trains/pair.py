"""Two trains never have one section, except where a shunt is let in on sight.

They are apart before the scan; each runs as it may, and is protected; so they are apart after it.
What is taken as given here is claimed of each journey, by `covered` and `let_go`.
"""

from collections.abc import Iterator

from stellwerk._proving.claims.sections import start_up_lock_bites
from stellwerk._proving.step import LEMMA, TRAINS, Claim, Step
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.symbolic.words import Word
from stellwerk._proving.trains.journeys import Journey, Sight
from stellwerk._proving.trains.protection import is_at_signal
from stellwerk._proving.trains.running import books_by_signal, comes_off
from stellwerk._proving.trains.train import Place, Train
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def covered(step: Step, journey: Journey, train: Train, section: str) -> Truth:
    """While it needs the section, the box knows that some train does."""
    words, after, place = step.words, step.after, train.after
    at = _last_step(journey, section)
    by_locks = words.either(
        after.flag(step.numbers.sections[section], e.Section.startup_locked),
        after.flag(codes.BOX, e.SignalBox.in_startup_hold),
    )
    by_route = FALSE
    if journey.move:
        # Its signal does not come off for a second train, unless this one would be in the way.
        is_alone = words.some(
            (-comes_off(step, journey.name), train.is_new, _is_in_the_way(journey, place))
        )
        by_route = words.both(after.locks(step.numbers.routes[journey.name], at), is_alone)
    is_known = words.either(
        words.chosen(place.has_route, by_route, by_locks), step.hides_train(after, section)
    )
    return words.implies(place.needs(journey, at), is_known)


def awaited(step: Step, journey: Journey, train: Train) -> Truth:
    """While it arrives, a lock is on its last section, or the box is waiting for it to stop."""
    words, after, signal = step.words, step.after, journey.exit_signal
    is_known = words.some(
        (
            after.flag(
                step.numbers.signals[signal.name if signal else ""], e.Signal.awaits_arrival
            ),
            after.flag(step.numbers.sections[journey.sections[-1]], e.Section.startup_locked),
            after.flag(codes.BOX, e.SignalBox.in_startup_hold),
        )
    )
    return words.implies(train.after.is_arriving, is_known)


def let_go(step: Step, journey: Journey, section: str) -> Truth:
    """Its signal comes off only while the box knows of no other train there."""
    words, after, number = step.words, step.after, step.numbers.sections[section]
    is_empty = words.both(-step.is_occupied(section), -step.hides_train(after, section))
    needs = (
        after.locks(step.numbers.routes[journey.name], _last_step(journey, section)),
        -after.flag(number, e.Section.locked_for_train),
        -after.flag(codes.BOX, e.SignalBox.in_startup_hold),
        TRUE if is_on_sight(journey, section) else is_empty,
    )
    return words.implies(comes_off(step, journey.name), words.every(needs))


def held_back(step: Step, shunt: Journey, arriving: Journey) -> Truth:
    signal = arriving.exit_signal
    number = step.numbers.signals[signal.name if signal else ""]
    is_awaited = step.after.flag(number, e.Signal.awaits_arrival)
    return step.words.implies(comes_off(step, shunt.name), -is_awaited)


def is_on_sight(journey: Journey, section: str) -> bool:
    """Here the box leaves it to the driver."""
    return journey.is_shunt and section not in journey.layout.junction_sections


def meets(shunt: Journey, other: Journey) -> bool:
    """It runs against a main train that is arriving at a signal."""
    is_arrival = other.exit_signal and not other.is_shunt
    return bool(shunt.is_shunt and is_arrival and other.path.ways[-1].back in shunt.path.ways)


def _is_in_the_way(journey: Journey, place: Place) -> Truth:
    """It is at the signal; or as far as the box can tell, it is gone, or stock to be shunted to."""
    steps = (
        at
        for at, (name, sight) in enumerate(zip(journey.sections, journey.sights, strict=True))
        if sight is Sight.TIMED
        or is_on_sight(journey, name)
        or (journey.is_shunt and sight is not Sight.SEEN)
    )
    return place.words.some((is_at_signal(journey, place), *map(place.has_head_on, steps)))


def _last_step(journey: Journey, section: str) -> int:
    return len(journey.sections) - 1 - journey.sections[::-1].index(section)


class Pair:
    """`journeys` are those over the section, by their numbers. A move has that of its route."""

    def __init__(
        self, step: Step, section: str, journeys: dict[int, Journey], trains: tuple[Train, Train]
    ) -> None:
        self._step, self._words, self._section = step, step.words, section
        self._journeys, self._trains = journeys, trains
        self._is_seen = section not in step.layout.undetected

    def claims(self, owner: Word) -> Iterator[Claim]:
        """`owner` is the only route that locks the section."""
        words, name, (one, other) = self._words, self._section, self._trains
        for train in self._trains:  # this spares the solver every pair of routes
            holds = words.some(
                words.both(is_ours, self._step.after.locks(number, _last_step(journey, name)))
                for number, (is_ours, journey) in zip(
                    self._journeys, self._choices(train), strict=True
                )
                if journey.move
            )
            yield Claim(LEMMA, words.implies(holds, words.equal(owner, train.journey)), "")
        self._name_own_crossings()
        given = [start_up_lock_bites(self._step, name)]
        given += (let_go(self._step, j, name) for j in self._journeys.values() if j.move)
        for first, second in ((one, other), (other, one)):
            given += (*self._runs(first), *self._waits_its_turn(first, second))
            given += self._apart(first, second, first.before, second.before)
        is_due = words.every(given)
        # The two are alike, so what holds of one against the other holds the other way round.
        is_apart = words.every(self._apart(one, other, one.after, other.after))
        yield Claim(TRAINS, words.implies(is_due, is_apart), f"two trains may collide on {name}")
        is_met = words.some(self._meetings(one, other))
        fault = f"a shunt is let onto {name} against a train that is arriving"
        yield Claim(TRAINS, -words.both(is_due, is_met), fault)

    def _apart(self, one: Train, other: Train, ours: Place, theirs: Place) -> Iterator[Truth]:
        words, name = self._words, self._section
        by_sight, their_sight = self._goes_by_sight(one), self._goes_by_sight(other)
        both_need = words.both(self._needs(one, ours), self._needs(other, theirs))
        if not self._is_seen:
            yield words.implies(both_need, words.either(by_sight, their_sight))
            return
        yield -both_need
        yield words.implies(words.both(self._needs(one, ours), theirs.is_on(name)), by_sight)
        if not any(is_on_sight(journey, name) for journey in self._journeys.values()):
            yield -words.both(ours.is_on(name), theirs.is_on(name))

    def _meetings(self, one: Train, other: Train) -> Iterator[Truth]:
        step, words = self._step, self._words
        ending = {n: j for n, j in self._journeys.items() if j.sections[-1] == self._section}
        for is_ours, shunt in self._choices(one):
            for number, journey in ending.items():
                if meets(shunt, journey):
                    yield words.every(
                        (
                            *(is_ours, one.is_new, held_back(step, shunt, journey)),
                            *(words.equal(other.journey, number), other.after.is_running),
                            *(other.after.is_arriving, awaited(step, journey, other)),
                        )
                    )

    def _runs(self, train: Train) -> Iterator[Truth]:
        step, words, name = self._step, self._words, self._section
        yield train.keeps_its_order()
        for is_ours, journey in self._choices(train):
            is_running = words.both(is_ours, train.after.is_running)
            yield words.implies(is_running, covered(step, journey, train, name))
            if journey.move:
                is_new = words.both(is_ours, train.is_new)
                yield words.implies(is_new, books_by_signal(step, journey, train))
        if self._is_seen:
            has_come = self._needs(train, train.before), self._comes_in(train)
            may_be_on = words.some((train.before.is_on(name), *has_come))
            is_on = train.after.is_on(name)
            yield words.implies(is_on, words.both(may_be_on, step.is_occupied(name)))

    def _waits_its_turn(self, one: Train, other: Train) -> Iterator[Truth]:
        """One train takes an aspect. And one comes in at a boundary only onto a clear way."""
        words = self._words
        is_there = other.before.is_on(self._section) if self._is_seen else FALSE
        is_coming = words.either(self._needs(other, other.before), self._comes_in(other))
        ours, theirs = self._choices(one), self._choices(other)
        for (is_ours, journey), (is_theirs, _) in zip(ours, theirs, strict=True):
            if journey.move:
                place = other.after
                is_ahead = (is_theirs, place.is_running, _is_in_the_way(journey, place))
                is_taken = words.every((place.has_route, *is_ahead))
            else:
                is_known = words.some(
                    truth
                    for truth, j in theirs
                    if journey.is_shared or j.boundary == journey.boundary
                )
                is_taken = words.either(is_there, words.both(is_known, is_coming))
            yield -words.every((is_ours, one.is_new, is_taken))

    def _choices(self, train: Train) -> list[tuple[Truth, Journey]]:
        return [(self._words.equal(train.journey, n), j) for n, j in self._journeys.items()]

    def _needs(self, train: Train, place: Place) -> Truth:
        words = self._words
        is_ahead = words.some(
            words.both(is_ours, place.needs(journey, _last_step(journey, self._section)))
            for is_ours, journey in self._choices(train)
        )
        return words.both(place.is_running, is_ahead)

    def _comes_in(self, train: Train) -> Truth:
        ways_in = (is_ours for is_ours, journey in self._choices(train) if not journey.move)
        return self._words.both(train.is_new, self._words.some(ways_in))

    def _goes_by_sight(self, train: Train) -> Truth:
        shunts = [(ours, j) for ours, j in self._choices(train) if is_on_sight(j, self._section)]
        if shunts:
            names = ", ".join(journey.name for _, journey in shunts)
            reason = f"Only its driver keeps a shunt from what stands there: {names}."
            self._step.waivers.add(f"section {self._section}", reason)
        return self._words.some(is_ours for is_ours, _ in shunts)

    def _name_own_crossings(self) -> None:
        """A train is compared with another, and never with its own tail."""
        for journey in self._journeys.values():
            ways = journey.path.ways
            for piece in self._step.layout.sections[self._section]:
                visits = [at for at, way in enumerate(ways) if way.piece is piece]
                if visits[1:]:
                    loop_m = sum(way.piece.length_m for way in ways[visits[0] + 1 : visits[1]])
                    self._step.waivers.add(
                        f"crossing {piece.name}",
                        f"On {journey.name}, a train of {loop_m:g} m or more runs into itself.",
                    )
