"""Property 11, for one single line."""

from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move
from stellwerk._describing.layout.single_lines import SingleLine, use_of
from stellwerk._proving.step import LINES, Claim, State, Step
from stellwerk._proving.symbolic.circuit import Truth
from stellwerk._proving.symbolic.words import Word
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


class LineClaims:
    def __init__(self, step: Step, line: SingleLine, moves: dict[str, Move]) -> None:
        self._step, self._line, self._moves = step, line, moves
        uses = {name: use_of(step.layout, [line], move.path.ways) for name, move in moves.items()}
        self._uses = {name: use for name, use in uses.items() if use}

    def invariant(self, state: State) -> Iterator[Truth]:
        words = self._step.words
        for name, use in self._uses.items():
            if not self._moves[name].entry.automatic:
                number = self._step.numbers.routes[name]
                is_its_way = words.equal(self._direction(state), use.direction)
                is_kept = words.both(is_its_way, state.flag(number, e.Route.holds_line))
                yield words.implies(state.flag(number, e.Route.held), is_kept)

    def __iter__(self) -> Iterator[Claim]:
        step, words = self._step, self._step.words
        was, now = self._direction(step.before), self._direction(step.after)
        is_occupied = words.some(map(step.is_occupied, self._line.sections))
        is_released = words.some(
            step.asks(codes.RELEASE, step.numbers.routes[n]) for n in self._uses
        )
        had_one, has_one = self._is_known(step.before), self._is_known(step.after)
        is_told = words.some(
            step.asks(codes.SET, step.numbers.routes[n])
            for n, use in self._uses.items()
            if use.starts_on_it
        )
        fault = f"the single line at {self._line.signal} guesses which way an unknown train runs"
        yield Claim(LINES, -words.every((is_occupied, has_one, -had_one, -is_told)), fault)
        is_kept = words.both(has_one, words.equal(was, now))
        fault = f"the single line at {self._line.signal} loses its direction under a train"
        yield Claim(
            LINES,
            words.implies(words.every((had_one, is_occupied, -is_released)), is_kept),
            fault,
        )
        for name, use in self._uses.items():
            number, shown = step.numbers.routes[name], (("expect", "route", name, "free"),)
            is_new = words.both(
                step.after.flag(number, e.Route.held), -step.before.flag(number, e.Route.held)
            )
            is_live = step.after.flag(number, e.Route.showing)
            if not self._moves[name].entry.automatic:
                is_live = words.either(is_live, step.after.flag(number, e.Route.held))
            fault = f"route {name} is set against the direction of its single line"
            yield Claim(
                LINES, words.implies(is_live, words.equal(now, use.direction)), fault, shown
            )
            if not (use.starts_on_it or self._moves[name].is_shunt):
                fault = f"route {name} is let onto a single line that holds an unknown train"
                yield Claim(LINES, -words.every((is_new, is_occupied, -had_one)), fault, shown)

    def _is_known(self, state: State) -> Truth:
        """The direction is that of all that is on it."""
        words, keeper = self._step.words, self._step.numbers.signals[self._line.signal]
        has_stray = state.flag(keeper, e.Signal.line_has_stray)
        return words.both(-words.equal(self._direction(state), 0), -has_stray)

    def _direction(self, state: State) -> Word:
        return state.bits(self._step.numbers.signals[self._line.signal], e.Signal.line_direction)
