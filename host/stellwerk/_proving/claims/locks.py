"""Properties 3 and 5 for one move: what its locks hold, and how they may end.

The box's own memory of the train serves as the witness. So each flag and timer that can excuse a
release is claimed in turn to follow from the inputs and commands.
"""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import decks_of, tied_to
from stellwerk._proving.claims import decks, roads
from stellwerk._proving.claims.points import stay
from stellwerk._proving.claims.sightings import Sightings
from stellwerk._proving.step import (
    HAS_ARRIVED,
    HAS_CLEARED,
    HAS_GONE,
    IS_APPROACHED,
    IS_DISTURBED,
    ROADS,
    Claim,
    State,
    Step,
)
from stellwerk._proving.survey import Surveyed
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag

_CREEP_MPS = 20 / 3.6


class LockClaims:
    def __init__(
        self, step: Step, name: str, surveyed: Surveyed, approaches: dict[str, list[str]]
    ) -> None:
        self._step, self._name, self._surveyed = step, name, surveyed
        self._move = move = surveyed.move
        self._overlaps, self._flanks = surveyed.overlaps, surveyed.flanks
        self._exit_approach = approaches[move.exit_signal.name] if move.exit_signal else []
        self._number = number = step.numbers.routes[name]
        self._as_held = (("expect", "route", name, "held"),)
        self._cancelling = (("cancel", name), ("expect", "route", name, "held", "for", "1s"))
        words = step.words
        self._is_timed = step.runs_out(number, e.Route.timer_ms, step.layout.timing.release_s)
        self._seen = seen = Sightings(step, name, surveyed)
        self._occupied, self._passed = seen.occupied, seen.passed

        is_unused = -words.some(
            (self._was(IS_DISTURBED, IS_APPROACHED), seen.is_approached, seen.is_entered)
        )
        is_in_use = words.some(
            words.both(step.before.locks(number, at), on) for at, on in enumerate(seen.holding_up)
        )
        chosen = step.before.word(number, e.Route.held_overlap)
        is_overlap_in_use = words.some(
            words.both(words.equal(chosen, choice), step.is_occupied(section))
            for choice, overlap in enumerate(self._overlaps, 1)
            for section in (seen.watched[-1], *overlap.sections)
        )
        has_waited = words.both(self._is_timed, -is_in_use)
        self._may_end = words.some(
            (
                words.both(
                    self._was(e.Route.cancelled),
                    words.either(is_unused, words.both(has_waited, -is_overlap_in_use)),
                ),
                words.every((self._was(e.Route.went_back), has_waited, -self._occupied[-1])),
                words.both(self._was(e.Route.emergency), self._is_timed),
                words.both(self._was(e.Route.completed), self._is_clear_of_junctions(step.before)),
            )
        )
        # The route is over, and is set afresh in the same scan.
        is_over = words.either(self._may_end, self._passed[-1])
        self._starts_anew = words.both(step.asks(codes.SET, number), is_over)

    def __iter__(self) -> Iterator[Claim]:
        yield from self._holding()
        yield from self._releasing()
        yield from self._remembering()
        yield from self._timing()
        yield from self._completing()
        if self._overlaps:
            yield from self._overlapping()

    def _was(self, *flags: Flag) -> Truth:
        return self._step.before.flag(self._number, *flags)

    def _is(self, *flags: Flag) -> Truth:
        return self._step.after.flag(self._number, *flags)

    def _is_clear_of_junctions(self, state: State) -> Truth:
        """Only a shunt can be completed."""
        step, words = self._step, self._step.words
        fouled = (
            words.both(state.locks(self._number, at), step.is_occupied(name))
            for at, name in enumerate(self._move.path.sections)
            if name in step.layout.junction_sections
        )
        return -words.some(fouled) if self._move.is_shunt else FALSE

    def _completing(self) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._number
        roads = {piece for road in step.layout.level_crossings.values() for piece in road.pieces}
        is_on_road = words.some(
            words.both(step.after.locks(number, at), step.is_occupied(way.piece.section))
            for at, way in self._move.path.steps
            if way.piece in roads
        )
        is_allowed = words.every(
            (
                step.asks(codes.COMPLETE, number),
                self._is_clear_of_junctions(step.after),
                -is_on_road,
                -step.is_dead(),
            )
        )
        is_new = words.both(self._is(e.Route.completed), -self._was(e.Route.completed))
        fault = f"route {self._name} counts as complete unasked, or with a vehicle in danger"
        yield Claim(5, words.implies(is_new, is_allowed), fault, self._as_held)

    def _holding(self) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._number
        on_path = (
            (at, *need)
            for at, way in self._move.path.steps
            if way.need
            for need in sorted(tied_to(step.layout, {way.piece.name: way.need}))
        )
        for at, name, lie in (*on_path, *self._flanks.first_points()):
            is_locked = words.every(
                (step.before.locks(number, at), step.after.locks(number, at), -self._starts_anew)
            )
            piece = step.layout.points[name]
            if piece.drive == "hand" and self._move.is_shunt:
                is_locked = words.both(is_locked, step.is_occupied(piece.section))
            fault = f"points {name} start to move, though route {self._name} locks them"
            shown = (("expect", "blades", name, lie, "for", "1s"),)
            yield Claim(3, words.implies(is_locked, stay(step, name)), fault, shown)
        for need in decks_of(step.layout, self._move.path):
            locks = (state.locks(number, max(need.step, 0)) for state in (step.before, step.after))
            is_moved = words.every(
                (*locks, -self._starts_anew, decks.starts_to_move(step, need.deck))
            )
            yield Claim(
                3, -is_moved, f"{need.deck.name} starts to move, though route {self._name} locks it"
            )
        yield from self._closing_roads()
        yield from roads.calling_on(step, self._name, self._move)
        is_new = words.both(
            step.asks(codes.SET, number),
            words.both(-self._was(e.Route.held), self._is(e.Route.held)),
        )
        is_early = words.both(is_new, step.after.flag(codes.BOX, e.SignalBox.in_startup_hold))
        fault = f"route {self._name} is set in the start-up hold"
        as_free = (("expect", "route", self._name, "free"),)
        yield Claim(6, TRUE if step.is_first else -is_early, fault, as_free)

    def _closing_roads(self) -> Iterator[Claim]:
        """An automatic signal leaves them open while no train is near."""
        step = self._step
        for name, road in (
            step.layout.level_crossings.items() if not self._move.entry.automatic else ()
        ):
            for at in (at for at, way in self._move.path.steps if way.piece in road.pieces):
                opens = step.after.proceeds(step.numbers.level_crossings[name])
                fault = f"level crossing {name} opens while route {self._name} holds it"
                shown = (("expect", "barriers", name, "down", "for", "10s"),)
                yield Claim(
                    ROADS, -step.words.both(step.after.locks(self._number, at), opens), fault, shown
                )

    def _releasing(self) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._number
        # In this order, each claim is a short step from those before it.
        for at, name in reversed(list(enumerate(self._move.path.sections))):
            was, now = step.before.locks(number, at), step.after.locks(number, at)
            shown = (("expect", "section", name, "locked"),)
            counts = words.less(at, step.after.word(number, e.Route.passed))
            fault = f"route {self._name} takes {name} as passed, with no train seen to pass it"
            yield Claim(5, words.implies(counts, self._passed[at]), fault, shown)
            is_allowed = words.some((-was, now, self._passed[at], self._may_end))
            fault = f"route {self._name} frees {name} ahead of its train"
            yield Claim(5, is_allowed, fault, shown)
            bites = words.implies(
                now, step.after.flag(step.numbers.sections[name], e.Section.route_locked)
            )
            yield Claim(5, bites, f"route {self._name} does not lock {name}", shown)
        entry = self._move.entry.name
        ends = words.every(
            (
                step.before.locks(number, 0),
                -step.after.locks(number, 0),
                -self._was(e.Route.emergency),
            )
        )
        was_at_stop = -step.before.proceeds(step.numbers.signals[entry])
        has_fallen = words.both(was_at_stop, step.has_fallen(entry))
        fault = f"route {self._name} is released before signal {entry} proves stop"
        yield Claim(5, words.implies(ends, has_fallen), fault, self._as_held)

    def _remembering(self) -> Iterator[Claim]:
        words, is_held = self._step.words, self._is(e.Route.held)
        # An automatic signal clears again only when all is clear, and then that train has gone.
        clears_again = self._is(e.Route.showing) if self._move.entry.automatic else FALSE
        # A shunt may be set on to stock, which is noted in the next scan.
        was_set = self._was(e.Route.held) if self._move.is_shunt else TRUE
        has_gone = words.both(clears_again, self._was(IS_DISTURBED))
        if self._move.entry.automatic:
            is_deserted = -words.either(self._seen.may_be_approaching, self._seen.is_entered)
            has_gone = words.either(has_gone, is_deserted)
        forgets = words.some((-is_held, self._starts_anew, has_gone))
        for flag, cause, what in (
            (HAS_CLEARED, self._is(e.Route.showing), "that its signal has cleared"),
            (IS_APPROACHED, self._seen.is_approached, "a train that approaches"),
            (
                IS_DISTURBED,
                words.both(self._seen.is_entered, was_set),
                "a train that has entered",
            ),
        ):
            is_known = words.either(cause, self._was(flag))
            remembers = words.implies(is_known, words.either(self._is(flag), forgets))
            yield Claim(5, remembers, f"route {self._name} forgets {what}", self._cancelling)
        yield from self._seen.claims()

    def _timing(self) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._number
        is_cleared = -step.after.has(number, e.Route.timer_ms)
        waiting = (
            (
                "expect",
                "route",
                self._name,
                "held",
                "for",
                f"{step.layout.timing.release_s * 0.9:f}s",
            ),
        )
        fault = f"route {self._name} times its release too fast"
        yield Claim(5, step.keeps_time(number, e.Route.timer_ms), fault, waiting)
        yield Claim(5, step.keeps_time(number, e.Route.dropped_ms), fault, waiting)
        entry = self._move.entry.name
        is_at_stop = words.both(
            -step.before.proceeds(step.numbers.signals[entry]), step.has_fallen(entry)
        )
        grows = words.less(*(s.word(number, e.Route.dropped_ms) for s in (step.before, step.after)))
        fault = (
            f"route {self._name} counts its train as stopping while {entry} may be off, or unseen"
        )
        yield Claim(5, words.implies(grows, words.both(is_at_stop, -step.is_dead())), fault)
        for flag, commands in (
            (e.Route.cancelled, (codes.CANCEL, *[codes.COMPLETE] * self._move.is_shunt)),
            (e.Route.emergency, (codes.RELEASE,)),
        ):
            is_new = words.both(self._is(flag), -self._was(flag))
            is_asked = words.both(
                words.some(step.asks(command, number) for command in commands),
                words.either(is_cleared, self._was(e.Route.emergency)),
            )
            fault = f"route {self._name} starts its release unasked, or with time already counted"
            yield Claim(5, words.implies(is_new, is_asked), fault, waiting)
        # A train that stands in a plain last section has arrived.
        count = self._seen.last_step if self._seen.has_plain_end else len(self._occupied)
        is_in_use = words.some(
            words.both(step.after.locks(number, at), on)
            for at, on in enumerate(self._seen.holding_up[:count])
        )
        is_still = words.some(
            (is_cleared, step.is_unchanged(number, e.Route.timer_ms), self._was(e.Route.emergency))
        )
        afresh_s = step.layout.timing.release_s + 0.5 * step.layout.shortest_clear_s
        afresh = (
            *(("vacate", name) for name in dict.fromkeys(self._seen.watched)),
            ("expect", "route", self._name, "held", "for", f"{afresh_s:f}s"),
        )
        fault = f"route {self._name} only pauses its cancel while it is occupied"
        is_timed = words.every(
            (self._was(e.Route.cancelled), -self._was(e.Route.emergency), is_at_stop)
        )
        yield Claim(5, words.implies(words.both(is_timed, is_in_use), is_cleared), fault, afresh)
        fault = f"route {self._name} counts towards its release while it may be occupied"
        yield Claim(
            5, words.implies(words.either(is_in_use, step.is_dead()), is_still), fault, waiting
        )

    def _overlapping(self) -> Iterator[Claim]:
        step, words, number, path = self._step, self._step.words, self._number, self._move.path
        last_m = sum(way.piece.length_m for at, way in path.steps if at >= self._seen.last_seen)
        wait_ms = int(1000 * (step.layout.timing.overlap_s + last_m / _CREEP_MPS)) - 1
        has_stopped = words.at_most(wait_ms, step.before.word(number, e.Route.overlap_timer_ms))
        chosen = step.before.word(number, e.Route.held_overlap)
        is_behind_train = words.every(
            words.implies(words.equal(chosen, choice), -step.is_occupied(name))
            for choice, overlap in enumerate(self._overlaps, 1)
            for name in overlap.sections[:-1]
        )
        has_gone_on = words.both(
            self._seen.beyond, words.both(self._passed[-1], -self._occupied[-1])
        )
        has_run_through = words.both(
            words.either(self._was(HAS_GONE), has_gone_on), is_behind_train
        )
        is_close = words.some(map(step.is_occupied, self._exit_approach))
        swings = words.every(
            (
                words.equal(step.command, codes.SET),
                step.after.has(number, e.Route.held_overlap),
                -is_close,
                TRUE if self._overlaps[1:] else FALSE,
            )
        )
        may_go = words.some(
            (
                self._may_end,
                words.both(self._was(HAS_ARRIVED), has_stopped),
                has_run_through,
                swings,
            )
        )
        is_kept = words.some(
            (
                -step.before.has(number, e.Route.held_overlap),
                step.is_unchanged(number, e.Route.held_overlap),
                may_go,
            )
        )
        shown = (("expect", "section", self._overlaps[0].sections[0], "locked"),)
        yield Claim(5, is_kept, f"route {self._name} gives up its overlap too soon", shown)
        fault = f"route {self._name} times its overlap too fast"
        is_afresh = words.equal(step.after.word(number, e.Route.overlap_timer_ms), step.elapsed)
        yield Claim(
            5, words.either(is_afresh, step.keeps_time(number, e.Route.overlap_timer_ms)), fault
        )
        for index, overlap in enumerate(self._overlaps, 1):
            was, now = (
                words.equal(s.word(number, e.Route.held_overlap), index)
                for s in (step.before, step.after)
            )
            for name in overlap.sections:
                bites = step.after.flag(step.numbers.sections[name], e.Section.overlap_locked)
                fault = f"route {self._name} does not lock {name}, in its overlap"
                yield Claim(
                    5, words.implies(now, bites), fault, (("expect", "section", name, "locked"),)
                )
            guards = self._surveyed.overlap_flanks[index - 1].first_points()
            for name, lie in (*overlap.lies.items(), *(guard[1:] for guard in guards)):
                is_locked = words.every((was, now, -self._starts_anew))
                fault = f"points {name} start to move in the overlap of route {self._name}"
                blades = (("expect", "blades", name, lie, "for", "1s"),)
                yield Claim(3, words.implies(is_locked, stay(step, name)), fault, blades)
