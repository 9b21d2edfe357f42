"""What the track circuits show of one move's train, and that the box notes no more than that."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.moves import Move, stand_ins
from stellwerk._proving.step import (
    HAS_ARRIVED,
    HAS_CLEARED,
    HAS_ENTERED,
    HAS_GONE,
    HAS_REACHED_END,
    IS_APPROACHED,
    WAS_VACANT_BEYOND,
    Claim,
    Step,
)
from stellwerk._proving.survey import Surveyed
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Truth
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag


def dark_berth_of(layout: Layout, move: Move) -> str | None:
    """The section in which its train waits, if that has no track circuit."""
    behind = [way.piece.section for way in layout.in_rear(move.entry)]
    return behind[0] if behind and behind[0] in layout.undetected else None


def runs_out_of_berth(step: Step, move: Move) -> Truth:
    """Something has crossed its first track circuit, and gone on into the next."""
    first = stand_ins(step.layout, move)[0]
    if not dark_berth_of(step.layout, move):
        return FALSE
    has_run_on = step.before.flag(step.numbers.sections[first], e.Section.has_run_on)
    return step.words.both(has_run_on, step.has_just_cleared(first))


def leaves_approach(step: Step, surveyed: Surveyed) -> Truth:
    """The last track circuit in its approach has cleared, and one on its route is occupied."""
    words, move = step.words, surveyed.move
    if not step.layout.seen_in_rear(move.entry):
        return FALSE
    has_cleared = words.some(map(step.has_just_cleared, surveyed.approach))
    is_empty = -words.some(map(step.is_occupied, surveyed.approach))
    is_in_route = words.some(map(step.is_occupied, stand_ins(step.layout, move)))
    return words.every((has_cleared, is_empty, is_in_route))


class Sightings:
    """`occupied`, `holding_up` and `passed` have a truth for each section of the move. From
    `last_step` on, they are all shown by the track circuit at `last_seen`.
    """

    def __init__(self, step: Step, name: str, surveyed: Surveyed) -> None:
        self._step, self._name, self._surveyed = step, name, surveyed
        self._number, self._move = step.numbers.routes[name], surveyed.move
        words, layout, move = step.words, step.layout, self._move
        sections = move.path.sections
        self._is_unseen = [each in layout.undetected for each in sections]
        seen = [at for at, is_unseen in enumerate(self._is_unseen) if not is_unseen]
        self.last_seen, self.last_step = max(seen, default=0), max(seen[:-1], default=-1) + 1
        self.has_plain_end = not (self._is_unseen[-1] or sections[-1] in layout.junction_sections)
        self.watched = stand_ins(layout, move)
        self.occupied = list(map(step.is_occupied, self.watched))
        self.holding_up = [
            words.both(on, -self._was(e.Route.cancelled)) if self._may_have_stock(each) else on
            for each, on in zip(self.watched, self.occupied, strict=True)
        ]
        further = zip(self.watched[1:], self.occupied[1:], strict=True)
        self.is_entered = words.some(
            (self.occupied[0], *(on for each, on in further if not self._may_have_stock(each)))
        )
        beyond = layout.pieces[move.exit_signal.into].section if move.exit_signal else None
        self.beyond = step.is_occupied(beyond) if beyond else FALSE

        self._rear = rear = layout.seen_in_rear(move.entry)
        self._in_rear = step.is_occupied(rear) if rear else FALSE
        self._has_left_rear = step.has_just_cleared(rear) if rear else FALSE
        self.may_be_approaching = words.some(map(step.is_occupied, surveyed.approach))
        if surveyed.unseen_approach or not (rear or move.is_shunt):
            self.may_be_approaching = TRUE
        self.is_approached = words.both(self._was(HAS_CLEARED), self.may_be_approaching)
        self._is_timed = step.runs_out(self._number, e.Route.timer_ms, layout.timing.release_s)
        self._is_approach_free = self._approach_is_free()
        self.passed = list(self._passings())

    def _was(self, *flags: Flag) -> Truth:
        return self._step.before.flag(self._number, *flags)

    def _is(self, *flags: Flag) -> Truth:
        return self._step.after.flag(self._number, *flags)

    def _may_have_stock(self, section: str) -> bool:
        return self._move.is_shunt and section not in self._step.layout.junction_sections

    def _approach_is_free(self) -> Truth:
        """Nothing was in it, or it has cleared into the route, or a train has had its time."""
        step, words, number = self._step, self._step.words, self._number
        return words.some(
            (
                self._was(e.Route.approach_freed),
                -words.either(self._was(IS_APPROACHED), self.is_approached),
                leaves_approach(step, self._surveyed),
                words.both(runs_out_of_berth(step, self._move), words.some(self.occupied)),
                step.runs_out(number, e.Route.dropped_ms, step.layout.timing.release_s),
                self._is_timed,
            )
        )

    def _goes_out_of_sight(self) -> Truth:
        """From behind its signal, into a first section that has no track circuit."""
        has_left = self._step.words.both(self._was(HAS_CLEARED), self._has_left_rear)
        return has_left if self._is_unseen[0] else FALSE

    def _shunts_past(self) -> Truth:
        if not self._move.is_shunt:
            return FALSE
        words = self._step.words
        is_in = words.both(self.occupied[0], self._has_left_rear)
        is_past = words.either(is_in, self._step.has_just_cleared(self.watched[0]))
        return words.both(self._was(HAS_CLEARED), is_past)

    def _shunts_through(self) -> Truth:
        """Its only track circuit has cleared again."""
        has_cleared = self._step.has_just_cleared(self.watched[0])
        return FALSE if self.last_step else self._step.words.both(self._shunts_past(), has_cleared)

    def _may_be_hidden(self) -> Truth:
        """Undetected track lies at its tail, or just ahead of that."""
        words, passed = self._step.words, self._step.before.word(self._number, e.Route.passed)
        return words.some(
            words.equal(passed, at)
            for at in range(len(self.occupied))
            if any(self._is_unseen[at : at + 2])
        )

    def _comes_into_sight(self) -> Truth:
        """Otherwise than by being seen where its tail was last."""
        words = self._step.words
        has_started = words.either(self._was(HAS_ENTERED), self._goes_out_of_sight())
        return words.either(self._shunts_past(), words.both(has_started, self._may_be_hidden()))

    def _passings(self) -> Iterator[Truth]:
        """For each section, that the train has passed it: earlier, or in this scan."""
        step, words, path = self._step, self._step.words, self._move.path
        passed, last = step.before.word(self._number, e.Route.passed), len(self.occupied) - 1
        was_at_end = words.either(self._was(HAS_REACHED_END), self._shunts_through())
        leaves = not self._move.exit_signal and path.ways[-1].end not in step.layout.stops
        if self._is_unseen[-1]:
            unseen_end = path.sections[self.last_seen + 1 :]
            leaves = not all(self._is_unseen) and step.layout.junction_sections.isdisjoint(
                unseen_end
            )
        has_left = words.both(was_at_end, words.equal(passed, self.last_step)) if leaves else FALSE
        is_at_end = words.either(was_at_end, self.occupied[last])
        if all(self._is_unseen):
            is_at_end = words.some((was_at_end, self._was(HAS_ENTERED), self._goes_out_of_sight()))
        was_clear_beyond = words.either(self._was(WAS_VACANT_BEYOND), self._shunts_through())
        is_seen_beyond = words.every((self.beyond, is_at_end, was_clear_beyond))
        if not all(self._is_unseen):
            is_seen_beyond = words.both(is_seen_beyond, was_at_end)
        is_further = [*accumulate(self.occupied[:0:-1], words.either, initial=is_seen_beyond)][::-1]
        is_in_sight = words.either(self._was(e.Route.in_sight), self._comes_into_sight())
        has_gone_unseen = words.either(words.both(is_at_end, self._is_timed), has_left)
        has_reached = self._is_approach_free
        for at in range(last + 1):
            moves_on = words.either(words.both(is_in_sight, is_further[at]), has_gone_unseen)
            now = words.both(-self.occupied[at], moves_on)
            if at >= self.last_step and self.has_plain_end:
                now = words.either(now, words.both(self.occupied[at], self._is_wholly_in()))
            has_reached = words.either(words.less(at, passed), words.both(has_reached, now))
            yield has_reached

    def _is_wholly_in(self) -> Truth:
        """Its tail cannot be seen to leave undetected track before the last section."""
        words = self._step.words
        if self.last_step == len(self.occupied) - 1:
            return TRUE
        has_left = words.some((self._was(e.Route.left_rear), -self._in_rear))
        return words.both(self._is_timed, TRUE if self.last_step else has_left)

    def claims(self) -> Iterator[Claim]:
        """Each thing that the box notes of its train has its cause on the track."""
        step, words, occupied = self._step, self._step.words, self.occupied
        passed = step.before.word(self._number, e.Route.passed)
        is_at_tail = words.some(
            words.both(words.equal(passed, at), on) for at, on in enumerate(occupied)
        )
        is_any = words.some(occupied)
        # Every section from its tail to its head.
        is_unbroken = words.every(
            words.implies(words.both(words.at_most(passed, at), on), ahead)
            for at, (on, ahead) in enumerate(pairwise(occupied))
        )
        is_arriving = words.either(
            words.both(is_unbroken, self._is(HAS_REACHED_END)), self._is_timed
        )
        has_come_in = words.both(is_any, self._has_left_rear)
        has_started = (is_at_tail, has_come_in, self._goes_out_of_sight(), self._shunts_past())
        is_behind = words.some((self._in_rear, *occupied)) if self._rear else TRUE
        is_back = words.every((is_behind, self._is(HAS_ENTERED), -self._may_be_hidden()))
        is_at_end = self._is(HAS_ENTERED) if all(self._is_unseen) else occupied[-1]
        is_through = self._shunts_through()
        for flag, cause, what in (
            (e.Route.approach_freed, self._is_approach_free, "can no longer be approaching"),
            (HAS_ENTERED, words.some(has_started), "has entered"),
            (e.Route.left_rear, self._goes_out_of_sight(), "is past its signal"),
            (e.Route.in_sight, words.either(is_at_tail, self._comes_into_sight()), "is in sight"),
            (e.Route.went_back, is_back, "has gone back"),
            (HAS_REACHED_END, words.either(is_at_end, is_through), "has reached the last section"),
            (HAS_ARRIVED, is_arriving, "has arrived"),
            (
                WAS_VACANT_BEYOND,
                words.either(-self.beyond, is_through),
                "has nothing beyond it",
            ),
            (HAS_GONE, words.both(self.beyond, -occupied[-1]), "has run on"),
        ):
            rises = words.both(self._is(flag), -self._was(flag))
            fault = f"route {self._name} takes it without cause that its train {what}"
            yield Claim(5, words.implies(rises, cause), fault)
        fault = f"route {self._name} goes on following a train that has vanished"
        is_seen = words.either(is_any, self.beyond)
        yield Claim(5, words.implies(self._is(e.Route.in_sight), is_seen), fault)
