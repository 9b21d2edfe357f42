"""Properties 3 and 5 for one move: what its locks hold, and how they may end.

The box's own memory of the train serves as the witness. So each flag and timer that can excuse a
release is claimed in turn to follow from the inputs and commands.
"""

from collections.abc import Iterator

from stellwerk._layout.flanks import Flanks
from stellwerk._layout.moves import Move, Run, approach_to
from stellwerk._proof.claims.lineside import stay
from stellwerk._proof.step import Claim, Step
from stellwerk._proof.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag

_CREEP_MPS = 20 / 3.6


class LockClaims:
    def __init__(
        self, step: Step, name: str, move: Move, overlaps: list[Run], flanks: Flanks
    ) -> None:
        self._step, self._name, self._move = step, name, move
        self._overlaps, self._flanks = overlaps, flanks
        self._number = number = step.numbers.routes[name]
        self._as_held = (("expect", "route", name, "held"),)
        self._cancelling = (("cancel", name), ("expect", "route", name, "held", "for", "1s"))
        words, sections = step.words, move.path.sections
        self._is_timed = step.runs_out(number, e.Route.timer_ms, step.layout.timing.release_s)
        self._occupied = [step.is_occupied(section) for section in sections]
        in_rear = words.some(map(step.is_occupied, approach_to(step.layout, move.entry)))
        self._is_approached = words.both(self._was(e.Route.has_cleared), in_rear)
        self._passed = list(self._passings())

        is_unused = -words.some(
            (self._was(e.Route.entered, e.Route.approached), self._is_approached, *self._occupied)
        )
        is_in_use = words.some(
            words.both(step.before.locks(number, at), on) for at, on in enumerate(self._occupied)
        )
        has_waited = words.both(self._is_timed, -is_in_use)
        self._may_end = words.either(
            words.both(self._was(e.Route.cancelled), words.either(is_unused, has_waited)),
            words.both(self._was(e.Route.emergency), self._is_timed),
        )
        # The route is over, and is set afresh in the same scan.
        is_over = words.either(self._may_end, self._passed[-1])
        self._starts_anew = words.both(step.asks(codes.SET, number), is_over)

    def __iter__(self) -> Iterator[Claim]:
        yield from self._holding()
        yield from self._releasing()
        yield from self._remembering()
        yield from self._timing()
        if self._overlaps:
            yield from self._overlapping()

    def _was(self, *flags: Flag) -> Truth:
        return self._step.before.flag(self._number, *flags)

    def _is(self, *flags: Flag) -> Truth:
        return self._step.after.flag(self._number, *flags)

    def _passings(self) -> Iterator[Truth]:
        """For each section, that the train has passed it: earlier, or in this scan."""
        step, words, move = self._step, self._step.words, self._move
        passed, last = step.before.word(self._number, e.Route.passed), len(self._occupied) - 1
        has_reached = TRUE
        for at, name in enumerate(move.path.sections):
            was_occupied = step.before.flag(step.numbers.sections[name], e.Section.occupied)
            clears = words.both(was_occupied, -self._occupied[at])
            if at < last:
                now = words.every((words.equal(passed, at), clears, self._occupied[at + 1]))
            else:
                now = words.both(has_reached, self._passes_last(name, clears))
                self._arrives = words.both(has_reached, self._occupied[at])
            has_reached = words.either(words.less(at, passed), now)
            yield has_reached

    def _passes_last(self, name: str, clears: Truth) -> Truth:
        step, words, exit_signal = self._step, self._step.words, self._move.exit_signal
        beyond = step.layout.pieces[exit_signal.into].section if exit_signal else None
        is_seen_beyond = words.both(clears, step.is_occupied(beyond)) if beyond else FALSE
        has_left_unseen = words.every(
            (self._was(e.Route.arrived), self._is_timed, -self._occupied[-1])
        )
        is_berthed = FALSE if name in step.layout.junction_sections else self._occupied[-1]
        return words.some((is_seen_beyond, has_left_unseen, is_berthed))

    def _holding(self) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._number
        on_path = ((at, way.piece.name, way.lie) for at, way in self._move.path.steps if way.lie)
        for at, name, lie in (*on_path, *self._flanks.first_points()):
            is_locked = words.every(
                (step.before.locks(number, at), step.after.locks(number, at), -self._starts_anew)
            )
            fault = f"points {name} start to move, though route {self._name} locks them"
            shown = (("expect", "blades", name, lie, "for", "1s"),)
            yield Claim(3, words.implies(is_locked, stay(step, name)), fault, shown)
        is_new = words.both(
            step.asks(codes.SET, number),
            words.both(-self._was(e.Route.held), self._is(e.Route.held)),
        )
        is_early = words.both(is_new, step.after.flag(codes.BOX, e.SignalBox.in_startup_hold))
        fault = f"route {self._name} is set in the start-up hold"
        as_free = (("expect", "route", self._name, "free"),)
        yield Claim(6, TRUE if step.is_first else -is_early, fault, as_free)

    def _releasing(self) -> Iterator[Claim]:
        step, words, number = self._step, self._step.words, self._number
        for at, name in enumerate(self._move.path.sections):
            was, now = step.before.locks(number, at), step.after.locks(number, at)
            shown = (("expect", "section", name, "locked"),)
            is_allowed = words.some((-was, now, self._passed[at], self._may_end))
            fault = f"route {self._name} frees {name} ahead of its train"
            yield Claim(5, is_allowed, fault, shown)
            bites = words.implies(
                now, step.after.flag(step.numbers.sections[name], e.Section.route_locked)
            )
            yield Claim(5, bites, f"route {self._name} does not lock {name}", shown)
            counts = words.less(at, step.after.word(number, e.Route.passed))
            fault = f"route {self._name} takes {name} as passed, with no train seen to pass it"
            yield Claim(5, words.implies(counts, self._passed[at]), fault, shown)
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
        forgets = words.some(
            (-is_held, self._starts_anew, words.both(clears_again, self._was(e.Route.entered)))
        )
        for flag, cause, what in (
            (e.Route.has_cleared, self._is(e.Route.showing), "that its signal has cleared"),
            (e.Route.approached, self._is_approached, "a train that approaches"),
            (e.Route.entered, words.some(self._occupied), "a train that has entered"),
        ):
            is_known = words.either(cause, self._was(flag))
            remembers = words.implies(is_known, words.either(self._is(flag), forgets))
            yield Claim(5, remembers, f"route {self._name} forgets {what}", self._cancelling)
        arrives = words.both(self._is(e.Route.arrived), -self._was(e.Route.arrived))
        fault = f"route {self._name} takes its train to have arrived"
        yield Claim(5, words.implies(arrives, self._arrives), fault)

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
        for flag, command in (
            (e.Route.cancelled, codes.CANCEL),
            (e.Route.emergency, codes.RELEASE),
        ):
            is_new = words.both(self._is(flag), -self._was(flag))
            is_asked = words.both(
                step.asks(command, number), words.either(is_cleared, self._was(e.Route.emergency))
            )
            fault = f"route {self._name} starts its release unasked, or with time already counted"
            yield Claim(5, words.implies(is_new, is_asked), fault, waiting)
        is_in_use = words.some(
            words.both(step.after.locks(number, at), on) for at, on in enumerate(self._occupied)
        )
        is_still = words.some(
            (is_cleared, step.is_unchanged(number, e.Route.timer_ms), self._was(e.Route.emergency))
        )
        fault = f"route {self._name} counts towards its release while it is occupied"
        yield Claim(5, words.implies(is_in_use, is_still), fault, waiting)

    def _overlapping(self) -> Iterator[Claim]:
        step, words, number, path = self._step, self._step.words, self._number, self._move.path
        last_m = sum(way.piece.length_m for at, way in path.steps if at == path.steps[-1][0])
        wait_ms = int(1000 * (step.layout.timing.overlap_s + last_m / _CREEP_MPS)) - 1
        has_stopped = words.at_most(wait_ms, step.before.word(number, e.Route.overlap_timer_ms))
        may_go = words.either(self._may_end, words.both(self._was(e.Route.arrived), has_stopped))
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
        yield Claim(5, step.keeps_time(number, e.Route.overlap_timer_ms), fault)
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
            for name, lie in overlap.lies.items():
                is_locked = words.every((was, now, -self._starts_anew))
                fault = f"points {name} start to move in the overlap of route {self._name}"
                blades = (("expect", "blades", name, lie, "for", "1s"),)
                yield Claim(3, words.implies(is_locked, stay(step, name)), fault, blades)
