"""How a train may move along a journey in one scan, and what the box's inputs then say.

All that the proof assumes of trains is here. The box's timers say when one has had its time to
stop; properties 5 and 6 show them to be true.
"""

from collections.abc import Iterator

from stellwerk._proving.claims.sightings import dark_berth_of, leaves_approach, runs_out_of_berth
from stellwerk._proving.claims.trains import blades
from stellwerk._proving.claims.trains.darkness import Darkness
from stellwerk._proving.claims.trains.train import Train
from stellwerk._proving.step import State, Step
from stellwerk._proving.survey import Surveyed
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk._proving.walks.journeys import Journey, Sight
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

_CREEP_MPS = 20 / 3.6
_IN_THE_DARK = {
    Sight.REMEMBERED: "It has no track circuit. A train that was seen to go in is remembered, "
    "but only until the track circuits beyond show one coming out, even falsely.",
    Sight.TIMED: "It has no track circuit, and nothing need show a train leaving it. "
    "One is taken to be through or at rest in {:g} s, and is then forgotten.",
    Sight.NONE: "It has no track circuit, so a route may be set onto a vehicle there.",
}
_BEFORE_A_SIGNAL = (
    "It has no track circuit, so flickers at signal {} can pass for a train that is still there."
)
_BEFORE_A_ROAD = "It has no track circuit, so signal {} closes no road for a train that is there."


def comes_off(step: Step, route: str) -> Truth:
    was, now = (
        state.flag(step.numbers.routes[route], e.Route.showing)
        for state in (step.before, step.after)
    )
    return step.words.both(now, -was)


def books_by_signal(step: Step, journey: Journey, train: Train) -> Truth:
    """Each time that a signal comes off, it is for one train, which may be yet to come."""
    place = train.after
    return step.words.every((comes_off(step, journey.name), place.has_head_on(-1), place.has_route))


class Running:
    """A way in has nothing `surveyed`."""

    def __init__(
        self,
        step: Step,
        journey: Journey,
        train: Train,
        darkness: Darkness,
        surveyed: Surveyed | None,
    ) -> None:
        self._step, self._words, self._journey = step, step.words, journey
        self._train, self._darkness, self._surveyed = train, darkness, surveyed
        self._approach = surveyed.approach if surveyed else []
        is_partly_unseen = surveyed and surveyed.unseen_approach and not self._waits_for_train()
        self._may_come_unseen = bool(journey.is_shunt or not journey.rear or is_partly_unseen)
        self._before, self._after = train.before, train.after

    def with_route(self) -> Truth:
        words, train, after = self._words, self._train, self._after
        books = words.both(books_by_signal(self._step, self._journey, train), -after.is_mistaken)
        books = books if not self._journey.dark_steps else self._books_in_the_dark()
        goes_on = words.every((*self._on_any_journey(), *self._under_a_route()))
        return words.every(
            (
                train.keeps_its_order(),
                after.is_running,
                after.has_route,
                words.chosen(train.is_new, books, goes_on),
            )
        )

    def without_route(self) -> Truth:
        words, train, after = self._words, self._train, self._after
        goes_on = words.every((*self._on_any_journey(), *self._as_a_stray()))
        comes_in = FALSE if self._journey.move else words.every(self._comes_in())
        return words.every(
            (
                train.keeps_its_order(),
                after.is_running,
                -after.has_route,
                words.chosen(train.is_new, comes_in, goes_on),
            )
        )

    def is_approaching(self, state: State) -> Truth:
        """Or nothing could show whether it is."""
        if self._may_come_unseen:
            return TRUE
        sections = map(self._step.numbers.sections.__getitem__, self._approach)
        return self._words.some(state.flag(each, e.Section.occupied) for each in sections)

    def _books_in_the_dark(self) -> Truth:
        words, step = self._words, self._step
        is_misled = words.same(self._after.is_mistaken, self._is_anything_beyond_the_dark())
        return words.both(books_by_signal(step, self._journey, self._train), is_misled)

    def _on_any_journey(self) -> Iterator[Truth]:
        step, words, journey = self._step, self._words, self._journey
        before, after = self._before, self._after
        yield -after.has_entered(len(journey.sections))
        if not step.is_first:  # each section has its head for at least one scan
            yield words.at_most(after.front, words.add(before.front, 1))
        for at, (name, sight) in enumerate(zip(journey.sections, journey.sights, strict=True)):
            # No track circuit reads clear under a vehicle for as long as `clear_s`.
            is_there = step.is_occupied(name) if sight is Sight.SEEN else self._is_in_the_dark(at)
            yield words.implies(after.has_head_on(at), is_there)
        for at, name, lie in blades.along(step.layout, journey):
            yield words.implies(before.reaches(journey, at), blades.read_true(step, name, lie))
        if journey.exit_signal and not journey.is_shunt:
            may_run_on = words.both(before.is_arriving, -self._has_arrived())
            yield words.implies(after.is_arriving, may_run_on)

    def _is_in_the_dark(self, at: int) -> Truth:
        """Where this is false, the proof lets go of the train."""
        step, words, journey = self._step, self._words, self._journey
        before, after = self._before, self._after
        reason = _IN_THE_DARK[journey.sights[at]].format(step.layout.timing.release_s)
        if not (journey.sights[at] is Sight.NONE and journey.is_under_block(at)):
            step.waivers.add(f"section {journey.sections[at]}", reason)
        if journey.sights[at] is Sight.NONE:
            return FALSE
        if step.is_first:
            return words.both(-after.is_astride, -after.is_mistaken)
        behind = journey.seen_before(at)
        is_behind_taken = step.is_occupied(behind) if behind else TRUE
        is_astride = words.chosen(
            before.has_entered(journey.start_of_stretch(at)),
            words.same(after.is_astride, words.both(before.is_astride, is_behind_taken)),
            words.both(after.is_astride, is_behind_taken),
        )
        return words.both(is_astride, -after.is_mistaken)

    def _under_a_route(self) -> Iterator[Truth]:
        step, words, journey = self._step, self._words, self._journey
        before, after, number = self._before, self._after, step.numbers.routes[journey.name]
        has_waited = step.runs_out(number, e.Route.timer_ms, step.layout.timing.release_s)
        is_in_approach = words.some(map(step.is_occupied, self._approach))
        is_in_approach = TRUE if self._may_come_unseen else is_in_approach
        is_at_signal = step.is_occupied(journey.rear) if journey.rear else TRUE
        passes = words.both(before.has_head_on(-1), after.has_entered(0))
        yield words.implies(passes, words.both(is_at_signal, is_in_approach))

        has_stopped = words.either(
            has_waited, step.runs_out(number, e.Route.dropped_ms, step.layout.timing.release_s)
        )
        # A shunt is slow enough to stop when its signal drops.
        cannot_stop = FALSE if journey.is_shunt else words.both(is_in_approach, -has_stopped)
        may_pass = words.either(
            step.after.flag(number, e.Route.showing),
            words.both(cannot_stop, self._may_reach_signal()),
        )
        yield words.implies(after.has_head_on(-1), words.both(may_pass, -self._seems_to_pass()))
        yield -words.both(has_waited, self._is_at_rest_in_time())
        if journey.is_shunt:
            yield -step.before.flag(number, e.Route.completed)
        if journey.dark_steps:
            signs = before.is_mistaken, self._is_anything_beyond_the_dark(), self._seems_left()
            yield words.same(after.is_mistaken, words.some(signs))

    def _seems_to_pass(self) -> Truth:
        step, move, surveyed = self._step, self._journey.move, self._surveyed
        if move and surveyed and surveyed.unseen_approach and self._journey.rear:
            reason = _BEFORE_A_ROAD if self._waits_for_train() else _BEFORE_A_SIGNAL
            for name in surveyed.unseen_approach:
                step.waivers.add(f"section {name}", reason.format(move.entry.name))
            return leaves_approach(step, surveyed)
        if not (move and (berth := dark_berth_of(step.layout, move))):
            return FALSE
        if self._journey.starts_in_block_section:
            return FALSE
        step.waivers.add(f"section {berth}", _IN_THE_DARK[Sight.REMEMBERED])
        return runs_out_of_berth(step, move)

    def _is_at_rest_in_time(self) -> Truth:
        """Its route may be freed by the timer alone."""
        step, words, journey, after = self._step, self._words, self._journey, self._after
        number = step.numbers.routes[journey.name]
        is_given_up = step.before.flag(number, e.Route.emergency)
        if journey.is_shunt:
            is_past_danger = after.has_entered(journey.last_danger)
            is_cancelled = step.before.flag(number, e.Route.cancelled)
            is_given_up = words.either(is_given_up, words.both(is_cancelled, is_past_danger))
        timed = (at for at, sight in enumerate(journey.sights) if sight is Sight.TIMED)
        is_in_berth = words.both(after.has_entered(journey.last_seen + 1), -after.is_astride)
        is_given_up = words.both(is_given_up, -is_in_berth)
        return words.some((is_given_up, *map(after.has_head_on, timed)))

    def _may_reach_signal(self) -> Truth:
        """From behind another signal, it must first have booked the section in rear of this one."""
        step, layout, journey = self._step, self._step.layout, self._journey
        if not (journey.move and journey.rear and self._waits_for_train()):
            return TRUE
        ways = [way.back for way in layout.in_rear(journey.move.entry)]
        for way in ways:
            before = () if layout.signal_before(way) else layout.onward(way.back)
            ways += [each.back for each in before if each.back not in ways]
        near = {way.piece.section for way in ways} & set(self._approach)
        locks = e.Section.route_locked, e.Section.locked_for_train
        is_booked = step.after.flag(step.numbers.sections[journey.rear], *locks)
        return self._words.some((is_booked, *map(step.is_occupied, sorted(near))))

    def _waits_for_train(self) -> bool:
        move = self._journey.move
        return bool(move and self._step.layout.waits_for_train(move.entry, move.path.ways))

    def _is_anything_beyond_the_dark(self) -> Truth:
        """Ahead of its head. Or the section behind its signal clears before it has gone by."""
        words, journey, after = self._words, self._journey, self._after
        signs = [
            words.both(-after.has_entered(at), self._darkness.shows_anything(name))
            for at, name in enumerate(journey.sections)
            if at > journey.dark_steps[0]
        ]
        if journey.exit_signal and journey.sights[-1] is Sight.TIMED:
            beyond = self._step.layout.pieces[journey.exit_signal.into].section
            signs.append(self._darkness.shows_anything(beyond))
        if journey.rear and journey.dark_steps[0] == 0:
            signs.append(
                words.both(after.has_head_on(-1), self._step.has_just_cleared(journey.rear))
            )
        return words.some(signs)

    def _seems_left(self) -> Truth:
        """Of the undetected track that it is on; after a power cut, of any that is ahead, too."""
        words, journey, after = self._words, self._journey, self._after
        is_forgotten = -after.has_route if journey.move else FALSE
        signs = []
        for at in journey.dark_steps:
            behind = range(journey.start_of_stretch(at), at + 1)
            is_on_it = words.some(map(after.has_head_on, behind))
            is_kept = words.either(is_on_it, words.both(is_forgotten, after.needs(journey, at)))
            signs.append(words.both(is_kept, self._darkness.seems_left(journey, at, self._before)))
        return words.some(signs)

    def _as_a_stray(self) -> Iterator[Truth]:
        step, words, journey = self._step, self._words, self._journey
        before, after = self._before, self._after
        # One that had yet to pass its signal has done so, or stopped, by the end of the hold.
        is_holding = step.after.flag(codes.BOX, e.SignalBox.in_startup_hold)
        yield words.either(after.has_entered(0), is_holding if journey.move else FALSE)
        if step.prior:
            is_near = words.either(before.has_entered(0), self.is_approaching(step.prior))
            yield words.both(step.is_store_true, words.implies(before.has_route, is_near))
        for at, name in enumerate(journey.sections):
            # The release of any other vehicle says nothing of this one.
            is_released = step.is_spared(name)
            if at in journey.dark_steps and not journey.move:
                is_behind = step.is_spared(journey.seen_before(at) or name)
                is_astride = words.either(before.is_astride, after.is_astride)
                is_released = words.either(is_released, words.both(is_astride, is_behind))
            yield -words.both(after.has_head_on(at), is_released)
        if journey.dark_steps:
            was_mistaken = words.both(before.is_mistaken, -before.has_route)
            yield words.same(after.is_mistaken, words.either(was_mistaken, self._seems_left()))

    def _comes_in(self) -> Iterator[Truth]:
        """Onto a way that is clear, free and set for it. With the box off, it may get further."""
        step, words, journey, after = self._step, self._words, self._journey, self._after
        seen = [at for at, sight in enumerate(journey.sights) if sight is Sight.SEEN]
        is_unwatched = step.is_first and not journey.is_shared
        yield words.some(map(after.has_head_on, seen if is_unwatched else seen[:1]))
        yield -after.is_mistaken
        found = step.middle or step.after
        for at, name in enumerate(journey.sections):
            number = step.numbers.sections[name]
            yield words.same(after.has_head_on(at), step.is_occupied(name))
            yield -step.before.flag(number, e.Section.may_hold_train, e.Section.startup_locked)
            yield -step.before.flag(number, e.Section.lost, e.Section.may_come_to_hide)
            yield -found.flag(number, e.Section.route_locked)
        for _, name, lie in blades.along(step.layout, journey):
            yield blades.rest(step, step.before, name, lie)
            yield blades.read_true(step, name, lie)

    def _has_arrived(self) -> Truth:
        """It has had the time to creep to its signal, or seems to have passed that."""
        step, words, journey = self._step, self._words, self._journey
        if not journey.exit_signal:
            return TRUE
        signal = journey.exit_signal
        number, steps = step.numbers.signals[signal.name], journey.path.steps
        first = journey.last_seen if journey.move else len(journey.sections) - 1
        last_m = sum(way.piece.length_m for at, way in steps if at >= first)
        wait_s = step.layout.timing.overlap_s + last_m / _CREEP_MPS - 0.002
        beyond = step.layout.pieces[signal.into].section
        has_gone_on = words.both(step.before.proceeds(number), step.is_just_occupied(beyond))
        last = step.numbers.sections[journey.sections[-1]]
        is_released = step.before.flag(last, e.Section.releasing)
        has_stopped = step.has_run(number, e.Signal.arrival_ms, wait_s)
        return words.some((has_stopped, has_gone_on, is_released))
