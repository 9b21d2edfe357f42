"""Property 2, by way of something stronger: no section is ever locked by two routes.

That is so if each section has an owner, which any route that locks it must be. The owner is no part
of the firmware: any will do before the scan, and the proof names one after it.
"""

from collections import defaultdict
from collections.abc import Iterator

from stellwerk._describing.layout.moves import Move
from stellwerk._proving.step import LEMMA, Claim, State, Step
from stellwerk._proving.symbolic.circuit import Truth
from stellwerk._proving.symbolic.words import Word
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


class Exclusion:
    def __init__(self, step: Step, moves: dict[str, Move]) -> None:
        self._step, self._moves = step, moves
        # Each route through a section, and its last step there.
        self.users: dict[str, dict[str, int]] = defaultdict(dict)
        for route, move in moves.items():
            for at, section in enumerate(move.path.sections):
                self.users[section][route] = at
        self._owners: dict[str, Word] = {}
        self._named: dict[str, Word] = {}

    def assumed(self, section: str) -> Iterator[Truth]:
        words = self._step.words
        owner = self._owners.setdefault(section, words.free_word(16))
        for _, number, locks in self._lockers(self._step.before, section):
            yield words.implies(locks, words.equal(owner, number))

    def owner_of(self, section: str) -> Word:
        """After the scan."""
        step, words = self._step, self._step.words
        if section in self._named:
            return self._named[section]
        lockers = list(self._lockers(step.after, section))
        owner: Word = 0
        if section in self._owners:
            is_taken = words.some(step.takes(number) for _, number, _ in lockers)
            owner = words.choice(is_taken, step.element, self._owners[section])
        else:
            for state in (step.after, step.before):  # so that the older lock is the owner
                for route, number, locks in lockers:
                    was_held = state.locks(number, self.users[section][route])
                    owner = words.choice(words.both(locks, was_held), number, owner)
        return self._named.setdefault(section, owner)

    def claims(self, section: str) -> Iterator[Claim]:
        words, owner = self._step.words, self.owner_of(section)
        lockers = self._lockers(self._step.after, section)
        for route, number, locks in lockers:
            fault = f"route {route} is set over {section}, which another route holds"
            shown = (("expect", "route", route, "free"),)
            yield Claim(2, words.implies(locks, words.equal(owner, number)), fault, shown)

    def on_taking(self, route: str, choices: int) -> Iterator[Claim]:
        """What the command has made sure of, if it takes the route."""
        step, words, middle = self._step, self._step.words, self._step.middle
        number, sections = step.numbers.routes[route], self._moves[route].path.sections
        if not middle:
            return
        released, takes = middle.word(number, e.Route.released), step.takes(number)
        is_whole = words.either(words.equal(released, 0), words.at_most(len(sections), released))
        may_repeat = (
            words.both(is_whole, middle.has(number, e.Route.held_overlap)) if choices else is_whole
        )
        yield Claim(LEMMA, words.implies(takes, step.asks(codes.SET, number)), "asked")
        yield Claim(
            LEMMA, words.implies(takes, -middle.flag(codes.BOX, e.SignalBox.in_startup_hold)), ""
        )
        is_early = words.both(takes, step.after.flag(codes.BOX, e.SignalBox.in_startup_hold))
        yield Claim(6, -is_early, f"route {route} is set in the start-up hold")
        yield Claim(LEMMA, -is_early, "hold")
        yield Claim(3, -words.both(takes, step.is_dead()), f"route {route} is set on dead track")
        is_held = words.both(takes, middle.flag(number, e.Route.held))
        yield Claim(LEMMA, words.implies(is_held, may_repeat), "")
        for section in sections:
            yield Claim(LEMMA, words.implies(takes, self._is_granted(section)), f"of {section}")

    def on_keeping(self, route: str) -> Iterator[Claim]:
        """Locks come only from taking, and stand in the way of any other route."""
        step, words, number = self._step, self._step.words, self._step.numbers.routes[route]
        if not step.middle:
            return
        for section in dict.fromkeys(self._moves[route].path.sections):
            at = self.users[section][route]
            was, then, now = (s.locks(number, at) for s in (step.before, step.middle, step.after))
            is_kept = words.implies(now, words.either(then, step.takes(number)))
            yield Claim(LEMMA, words.both(is_kept, words.implies(then, was)), f"of {section}")
            is_passed = words.both(then, self._is_granted(section))
            yield Claim(
                LEMMA, words.implies(is_passed, step.asks(codes.SET, number)), f"of {section}"
            )

    def _is_granted(self, section: str) -> Truth:
        step, words = self._step, self._step.words
        state = step.obeyed or step.after
        is_asked = state.flag(step.numbers.sections[section], e.Section.asked_for_route)
        return words.every((words.equal(step.command, codes.SET), step.is_unopposed, is_asked))

    def _lockers(self, state: State, section: str) -> Iterator[tuple[str, int, Truth]]:
        for route, at in self.users[section].items():
            number = self._step.numbers.routes[route]
            yield route, number, state.locks(number, at)
