"""Property 8, for one track of a gravity yard."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from stellwerk._describing.layout.model import Yard
from stellwerk._describing.layout.moves import Move, Run
from stellwerk._proving.step import YARD, Claim, State, Step
from stellwerk._proving.symbolic.circuit import Truth
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


def invariant(step: Step, state: State, number: int) -> Iterator[Truth]:
    """It is in one phase at a time."""
    phases = (
        codes.NO_CUT,
        codes.TIMING,
        codes.ADMITTED,
        codes.ADMITTED | e.Yard.tail_in.mask,
        codes.TOO_FAST,
        codes.TOO_CLOSE,
        codes.TOWARDS_DEPARTURE,
        codes.UNTIMED,
    )
    yield step.words.some(
        step.words.equal(state.word(number, e.Yard.phase), each) for each in phases
    )


class YardClaims:
    def __init__(
        self, step: Step, yard: Yard, moves: dict[str, Move], overlaps: dict[str, list[Run]]
    ) -> None:
        self._step, self._yard, self._moves, self._overlaps = step, yard, moves, overlaps
        self._number = step.numbers.yards[yard.name]
        self._applied = (("expect", "retarder", yard.name, "applied"),)

    def __iter__(self) -> Iterator[Claim]:
        yield from self._signal()
        yield from self._departures()
        yield from self._overruns()
        yield from self._admission()
        yield from self._followers()
        yield from self._timing()

    def _any_occupied(self, sections: Iterable[str]) -> Truth:
        return self._step.words.some(map(self._step.is_occupied, sections))

    def _signal(self) -> Iterator[Claim]:
        step, words, yard = self._step, self._step.words, self._yard
        proceeds = step.after.proceeds(step.numbers.signals[yard.signal])
        shown = (("expect", "signal", yard.signal, "stop"),)
        fault = f"signal {yard.signal} lets a second cut into the blocking distance"
        yield Claim(YARD, -words.both(proceeds, self._any_occupied(yard.sections)), fault, shown)
        for name in (name for name, move in self._moves.items() if move.entry.name == yard.signal):
            route = step.numbers.routes[name]
            was_on_hold = words.both(
                -step.before.flag(route, e.Route.wanted), -step.asks(codes.SET, route)
            )
            is_on_hold = words.either(was_on_hold, step.asks(codes.CANCEL, route))
            stays = words.both(-proceeds, -step.after.flag(route, e.Route.wanted))
            fault = f"signal {yard.signal} may start a cut against a hold order"
            yield Claim(YARD, words.implies(is_on_hold, stays), fault, shown)

    def _departures(self) -> Iterator[Claim]:
        step, words, yard = self._step, self._step.words, self._yard
        is_released = step.after.proceeds(self._number)
        for name, move in self._moves.items():
            route, entry = step.numbers.routes[name], move.entry.name
            for place, section in enumerate(move.path.sections):
                if section not in yard.sections or entry == yard.signal:
                    continue
                is_coming = self._any_occupied(yard.sections[: yard.sections.index(section) + 1])
                fault = f"signal {entry} shows proceed before a cut has cleared {section}"
                shows, shown = (
                    step.after.flag(route, e.Route.showing),
                    (("expect", "signal", entry, "stop"),),
                )
                yield Claim(YARD, -words.both(shows, is_coming), fault, shown)
                fault = f"the retarder of {yard.name} lets a cut run towards route {name}"
                is_set = step.after.locks(route, place)
                yield Claim(YARD, -words.both(is_released, is_set), fault, self._applied)

    def _overruns(self) -> Iterator[Claim]:
        step, words, yard = self._step, self._step.words, self._yard
        for name, overlaps in self._overlaps.items():
            chosen = step.after.word(step.numbers.routes[name], e.Route.held_overlap)
            for choice, overlap in enumerate(overlaps, 1):
                if set(overlap.sections) & set(yard.ahead):
                    is_open = words.both(
                        step.after.proceeds(self._number), words.equal(chosen, choice)
                    )
                    fault = f"the retarder of {yard.name} lets a cut into the overlap of {name}"
                    yield Claim(YARD, -is_open, fault, self._applied)

    def _followers(self) -> Iterator[Claim]:
        """What comes to the retarder after the timed cut's tail has gone in is another cut."""
        step, words, yard, number = self._step, self._step.words, self._yard, self._number
        stays = words.both(
            step.before.flag(number, e.Yard.admitted), step.after.flag(number, e.Yard.admitted)
        )
        stays = words.both(stays, -step.asks(codes.RESET, number))
        was_in, is_in = (state.flag(number, e.Yard.tail_in) for state in (step.before, step.after))
        is_coming = step.is_occupied(yard.near[-2])
        goes_in = words.both(step.is_occupied(yard.retarder), -is_coming)
        is_noted = words.implies(words.either(was_in, goes_in), words.both(is_in, -is_coming))
        fault = f"the retarder of {yard.name} stays open for the cut behind the one that was timed"
        yield Claim(YARD, words.implies(stays, is_noted), fault, self._applied)
        for gap, section in pairwise((yard.retarder, *yard.ahead)):
            is_apart = words.both(-step.is_occupied(gap), step.is_occupied(section))
            fault = f"the retarder of {yard.name} lets a cut run towards a vehicle on {section}"
            yield Claim(
                YARD, -words.both(step.after.proceeds(number), is_apart), fault, self._applied
            )

    def _admission(self) -> Iterator[Claim]:
        step, words, yard, number = self._step, self._step.words, self._yard, self._number
        was, now = (state.flag(number, e.Yard.admitted) for state in (step.before, step.after))
        timer, by_reset = step.before.word(number, e.Yard.timer_ms), step.asks(codes.RESET, number)
        is_slow = words.both(
            step.before.flag(number, e.Yard.timing), words.at_most(yard.quickest_ms, timer)
        )
        has_waited = words.both(
            step.before.flag(number, e.Yard.caught),
            step.runs_out(number, e.Yard.timer_ms, step.layout.timing.release_s),
        )
        begins = words.both(now, -was)
        is_stopping = words.any_of(step.inputs[codes.BOX], codes.ALL_STOP)
        retarder = step.numbers.sections[yard.retarder]
        has_left = words.both(
            step.before.flag(retarder, e.Section.occupied), -step.is_occupied(yard.retarder)
        )
        may_release = words.every(
            (
                now,
                self._any_occupied(yard.near),
                -step.after.flag(codes.BOX, e.SignalBox.in_startup_hold),
            )
        )
        for condition, needed, cause in (
            (step.after.proceeds(number), may_release, "though no cut was passed as safe"),
            (
                begins,
                words.either(is_slow, words.both(by_reset, has_waited)),
                "for a cut that is too fast, or not yet stopped",
            ),
            (
                words.both(begins, -has_waited),
                -self._any_occupied(yard.ahead),
                "for a cut that is too close",
            ),
            (step.after.proceeds(number), -is_stopping, "though all is to stop"),
            (words.both(was, now), -has_left, "for the cut behind the one that was timed"),
        ):
            fault = f"the retarder of {yard.name} is released {cause}"
            yield Claim(YARD, words.implies(condition, needed), fault, self._applied)

    def _timing(self) -> Iterator[Claim]:
        """It counts true time, and only while the head is in the trap."""
        step, words, yard, number = self._step, self._step.words, self._yard, self._number
        in_trap = words.both(step.is_occupied(yard.trap), -self._any_occupied(yard.near[1:]))
        fault = f"the cuts of {yard.name} are timed wrongly"
        yield Claim(YARD, step.keeps_time(number, e.Yard.timer_ms), fault)
        yield Claim(YARD, words.implies(step.after.flag(number, e.Yard.timing), in_trap), fault)
        starts = words.both(
            step.after.flag(number, e.Yard.timing), -step.before.flag(number, e.Yard.timing)
        )
        yield Claim(YARD, words.implies(starts, step.is_occupied(yard.before_trap)), fault)
        for phase in (e.Yard.timing, e.Yard.caught):
            begins = words.both(step.after.flag(number, phase), -step.before.flag(number, phase))
            yield Claim(
                YARD, words.implies(begins, -step.after.has(number, e.Yard.timer_ms)), fault
            )
