"""What is claimed of each section: its occupancy, its lost train and its start-up lock."""

from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._building.tables.numbering import POSITIONS
from stellwerk._describing.layout.model import Passage
from stellwerk._proving.claims.counts import of_counted_section
from stellwerk._proving.step import TRAINS, Claim, Step
from stellwerk._proving.symbolic.circuit import TRUE, Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.fields import Flag


class Summary(NamedTuple):
    """What others need to know of some truths, which spares them the timers behind those."""

    truths: list[Truth]
    lemmas: list[Truth]


def releases_are_asked_for(step: Step) -> Iterator[Claim]:
    """Only one that was asked for empty track may spread, and not to a lost section."""
    words, sections = step.words, step.numbers.sections
    was_any = words.some(
        step.before.flag(each, e.Section.seeks_strays) for each in sections.values()
    )
    for name, number in sections.items():
        was, now = (state.flag(number, e.Section.releasing) for state in (step.before, step.after))
        is_lost = words.both(step.after.flag(number, e.Section.lost), -was)
        begins = words.both(now, -was)
        is_asked = step.asks(codes.RELEASE, number)
        may_begin = words.either(is_asked, words.both(was_any, -is_lost))
        fault = f"the emergency release of {name} begins unasked"
        yield Claim(5, words.implies(begins, may_begin), fault)
        seeks = words.both(step.after.flag(number, e.Section.seeks_strays), -was_any)
        fault = f"releasing the vehicle on {name} frees the track ahead of another"
        yield Claim(
            TRAINS, words.implies(seeks, words.both(is_asked, -step.is_occupied(name))), fault
        )


def start_up_lock_bites(step: Step, name: str) -> Truth:
    flags = e.Section.startup_locked, e.Section.locked_for_train
    return step.words.implies(*(step.after.flag(step.numbers.sections[name], f) for f in flags))


class SectionClaims:
    def __init__(self, step: Step, name: str) -> None:
        self._step, self._name, self._number = step, name, step.numbers.sections[name]
        self._as_occupied = (("expect", "section", name, "occupied"),)

    def __iter__(self) -> Iterator[Claim]:
        if self._name not in self._step.layout.undetected:
            yield from self._occupancy()
        yield from self._locking()
        if self._name in self._step.layout.counted:
            yield from of_counted_section(self._step, self._name)
        if self._step.layout.undetected:
            yield from self._running_on()
        if (
            self._step.layout.rules.remember_trains
            and self._name not in self._step.layout.undetected
        ):
            yield from self._remembering()

    def on_occupancy(self) -> Summary:
        step, words = self._step, self._step.words
        is_occupied = self._is(e.Section.occupied)
        has_cleared = (step.middle or step.after).flag(self._number, e.Section.just_cleared)
        lemmas = [
            words.implies(step.reads_occupied(self._name), is_occupied),
            words.implies(has_cleared, step.has_just_cleared(self._name)),
        ]
        return Summary([is_occupied, has_cleared], lemmas)

    def on_strays(self) -> Summary:
        step, words, found = self._step, self._step.words, self._step.at_strays
        if not found:
            return Summary([], [])
        has_stray, is_locked = (
            found.flag(self._number, flag)
            for flag in (e.Section.has_stray, e.Section.startup_locked)
        )
        is_occupied, is_spared = step.is_occupied(self._name), step.is_spared(self._name)
        was_locked = self._was(e.Section.startup_locked)
        is_watched = words.either(
            words.both(was_locked, -is_spared), found.flag(codes.BOX, e.SignalBox.in_startup_hold)
        )
        lemmas = [
            words.implies(was_locked, is_locked),
            words.implies(words.both(is_occupied, is_watched), has_stray),
        ]
        return Summary([has_stray, is_locked, is_occupied, is_spared], lemmas)

    def _was(self, flag: Flag) -> Truth:
        return self._step.before.flag(self._number, flag)

    def _is(self, flag: Flag) -> Truth:
        return self._step.after.flag(self._number, flag)

    def _occupancy(self) -> Iterator[Claim]:
        step, words, name, number = self._step, self._step.words, self._name, self._number
        was, now, timer = (
            self._was(e.Section.occupied),
            self._is(e.Section.occupied),
            e.Section.clear_for_ms,
        )
        is_seen, is_restarted = step.reads_occupied(name), -step.after.has(number, timer)
        is_noted = words.both(now, is_restarted)
        fault = f"a train on {name} goes unnoticed"
        yield Claim(5, words.implies(is_seen, is_noted), fault, self._as_occupied)
        fault = f"section {name} counts as occupied, though nothing was there"
        yield Claim(5, -words.every((now, -was, -is_seen, -self._was(e.Section.lost))), fault)

        timed = words.choice(step.before.has(number, timer), step.total(number, timer), 1)
        is_due = words.less(round(1000 * step.layout.clear_s(name)), timed)
        is_right = words.both(
            words.equal(step.after.word(number, timer), timed), words.either(now, is_due)
        )
        is_timing = words.every((was, -is_seen, -self._was(e.Section.lost)))
        is_right = words.chosen(step.is_dead(), is_noted, is_right)
        fault = f"section {name} counts as clear before it has read so for clear_s"
        yield Claim(5, words.implies(is_timing, is_right), fault, self._as_occupied)

    def _locking(self) -> Iterator[Claim]:
        step, words, name, number = self._step, self._step.words, self._name, self._number
        is_locked, bites = self._is(e.Section.startup_locked), self._is(e.Section.locked_for_train)
        fault = f"the start-up lock on {name} keeps nothing off it"
        yield Claim(TRAINS, start_up_lock_bites(step, name), fault)
        fault = f"section {name} is not locked for the train that has authority over it"
        yield Claim(5, words.implies(self._was(e.Section.reserved), bites), fault)

        is_spared = words.both(self._is(e.Section.is_spared), is_locked)
        # What stands on a way in as that is locked is not the train that has come in.
        was_there = words.either(step.is_spared(name), -self._was(e.Section.startup_locked))
        is_there = TRUE if name in step.layout.undetected else step.is_occupied(name)
        may_be = words.both(was_there, is_there)
        fault = f"a train on {name} is taken for one that was released"
        yield Claim(TRAINS, words.implies(is_spared, may_be), fault)

        timer = e.Section.release_timer_ms
        yield Claim(5, step.keeps_time(number, timer), f"the release of {name} is timed too fast")

    def _running_on(self) -> Iterator[Claim]:
        step, words, layout = self._step, self._step.words, self._step.layout
        ways = (way for piece in layout.sections[self._name] for way in piece.passages)
        beyond = {on.piece.section for way in ways for on in layout.onward(way)} - {self._name}
        is_entered = words.some(map(step.is_just_occupied, sorted(beyond)))
        was_here = words.either(self._was(e.Section.occupied), self._was(e.Section.lost))
        may_have = words.either(self._was(e.Section.has_run_on), words.both(was_here, is_entered))
        is_true = words.both(may_have, step.is_occupied(self._name))
        fault = f"a train counts without cause as having run on from {self._name}"
        yield Claim(5, words.implies(self._is(e.Section.has_run_on), is_true), fault)

    def _was_any_coming(self, ways_out: list[Passage]) -> Truth:
        """A section next door was occupied, and any points at the joint lay for it."""
        step, words, coming = self._step, self._step.words, []

        def lay_for(way: Passage) -> Truth:
            if not way.need:
                return TRUE
            lever = step.before.lever(step.numbers.points[way.piece.name])
            return words.equal(lever, POSITIONS[way.need])

        for way in ways_out:
            for on in (on for on in step.layout.onward(way) if on.piece.section != self._name):
                was = step.before.flag(step.numbers.sections[on.piece.section], e.Section.occupied)
                coming.append(words.every((was, lay_for(way), lay_for(on))))
        return words.some(coming)

    def _remembering(self) -> Iterator[Claim]:
        """What is beyond the fault model: a train that stops drawing current for long."""
        step, words, name, number = self._step, self._step.words, self._name, self._number
        layout, is_due = step.layout, step.is_release_due(name)
        stays = words.some((self._is(e.Section.lost), step.reads_occupied(name), is_due))
        shown = (("expect", "section", name, "lost"),)
        fault = f"section {name} forgets the train that it has lost"
        yield Claim(5, words.implies(self._was(e.Section.lost), stays), fault, shown)

        ways = [way for piece in layout.sections[name] for way in piece.passages]
        if any(not layout.onward(way) and way.end not in layout.stops for way in ways):
            return
        beyond = {on.piece.section for way in ways for on in layout.onward(way)} - {name}
        if name in layout.counted or not layout.undetected.isdisjoint(beyond):
            return
        neighbours = [step.numbers.sections[each] for each in sorted(beyond)]
        was_any, is_any = (
            words.some(state.flag(each, e.Section.occupied) for each in neighbours)
            for state in (step.before, step.after)
        )
        is_any_seen = words.some(step.reads_occupied(each) for each in sorted(beyond))
        was, now = self._was(e.Section.occupied), self._is(e.Section.occupied)
        ways_out = [state.bits(number, e.Section.ways_out) for state in (step.before, step.after)]
        is_lifted = step.asks(codes.LIFT, number)
        has_entered = words.chosen(
            was, self._was(e.Section.seen_to_enter), self._was_any_coming(ways)
        )
        is_known = words.some((self._is(e.Section.seen_to_enter), is_lifted, -now))
        fault = f"section {name} forgets that a train was seen to enter it"
        yield Claim(5, words.implies(has_entered, is_known), fault, shown)
        fault = f"a train counts as having left {name}, though none was seen next door"
        yield Claim(5, words.implies(words.less(*ways_out), is_any_seen), fault, shown)
        was_any_lost = words.some(step.before.flag(each, e.Section.lost) for each in neighbours)
        # What had only nosed into a neighbour says nothing of its other end.
        was_any_entering = words.some(
            words.both(
                step.before.flag(n, e.Section.seen_to_enter),
                -step.before.flag(n, e.Section.wholly_in),
            )
            for n in neighbours
        )
        has_come_in = words.every((was_any, -is_any, -was_any_lost, -was_any_entering))
        is_alone = words.every(
            (was, now, words.either(has_come_in, self._was(e.Section.wholly_in)))
        )
        fault = f"section {name} forgets that its train is wholly in it"
        yield Claim(5, words.implies(is_alone, self._is(e.Section.wholly_in)), fault, shown)
        has_no_way_out = words.every(
            (
                was,
                self._was(e.Section.seen_to_enter),
                self._was(e.Section.wholly_in),
                words.equal(ways_out[0], 0),
                -is_any_seen,
                # A shunt may have gone on to stock next door.
                -was_any if any(each.is_shunt for each in layout.signals.values()) else TRUE,
            )
        )
        fault = f"section {name} counts as clear, though its train was not seen to leave"
        yield Claim(5, words.implies(has_no_way_out, words.either(now, is_due)), fault, shown)
