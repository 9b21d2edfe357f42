"""Puts each subject's claims to the solver, and keeps the lemmas for those that follow."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from contextlib import ExitStack

from stellwerk._proving.claims.cuts import Use
from stellwerk._proving.claims.subjects import Key, Subject
from stellwerk._proving.step import INVARIANT, LEMMA, Claim, Step
from stellwerk._proving.symbolic.circuit import FALSE, TRUE, Origin, Truth
from stellwerk._proving.symbolic.slices import Slice, Stages

# Subjects of these kinds all need the same large slice.
_ABOUT_COMMANDS = ("taking", "overlap", "meeting")


class Prover:
    """It tries a subject's own slice first, and the whole scan only where that is not enough."""

    def __init__(self, step: Step, deadline: float, stack: ExitStack) -> None:
        self.lacks_lemma = False
        self._step, self._deadline, self._stack = step, deadline, stack
        self._stages = Stages(step.words)
        self._facts: dict[Use, list[Truth]] = defaultdict(list)
        self._untold: list[Truth] = []
        self._commands: Slice | None = None
        self._whole: Slice | None = None

    def trust(self, key: Key, subject: Subject) -> None:
        """For a subject that another process proves."""
        self._assume(key, subject)
        for claim in subject.claims:
            if claim.number == LEMMA:
                self._learn(key, claim)

    def gaps(self, key: Key, subject: Subject, claims: list[Claim]) -> Iterator[Claim]:
        self._assume(key, subject)
        claims = [claim for claim in claims if claim.truth != TRUE]
        if not claims:
            return
        with ExitStack() as stack:
            part = self._slice_for(key, subject, stack)
            if subject.assumed and not part.can_be(TRUE):
                yield Claim(INVARIANT, FALSE, "the invariants contradict each other")
            part.load(claim.truth for claim in claims)
            for use in self._lemmas_for_cuts(part, subject):
                part.assume(self._facts[use])
            # Each question to the large slice is slow. Other claims are quicker one by one.
            all_hold = key[0] in _ABOUT_COMMANDS and not part.can_be(
                -self._step.words.every(claim.truth for claim in claims)
            )
            yield from (claim for claim in claims if self._is_gap(key, part, claim, all_hold))

    def _is_gap(self, key: Key, part: Slice, claim: Claim, is_proved: bool) -> bool:
        is_lemma = claim.number == LEMMA
        can_fail = not is_proved and part.can_be(-claim.truth)
        if can_fail and not (is_lemma and self._step.is_first):
            can_fail = self._whole_scan().can_be(-claim.truth)
        if not can_fail:
            part.assume([claim.truth])
        if not can_fail and is_lemma:
            self._learn(key, claim)
        elif is_lemma:
            self.lacks_lemma = True
        return can_fail and not is_lemma

    def _assume(self, key: Key, subject: Subject) -> None:
        self._facts[*key, ""] += subject.assumed
        self._untold += subject.assumed + subject.privately

    def _learn(self, key: Key, lemma: Claim) -> None:
        self._facts[*key, lemma.fault].append(lemma.truth)
        self._untold.append(lemma.truth)

    @staticmethod
    def _lemmas_for_cuts(part: Slice, subject: Subject) -> Iterator[Use]:
        while part.met:
            yield subject.cuts[part.met.pop()]

    def _slice_for(self, key: Key, subject: Subject, stack: ExitStack) -> Slice:
        if key[0] in _ABOUT_COMMANDS:
            part = self._commands = self._commands or self._open(subject.keeps, (), self._stack)
        else:
            part = self._open(subject.is_kept, subject.cuts, stack)
        part.assume(subject.assumed + subject.privately)
        for use in subject.uses:
            part.assume(self._facts[use])
        for lock in subject.locks:
            for stage in self._stages.of(lock, subject.route):
                part.link(stage, lock)
        return part

    def _whole_scan(self) -> Slice:
        self._whole = self._whole or self._open(lambda _: True, (), self._stack)
        self._whole.assume(self._untold)
        self._untold.clear()
        return self._whole

    def _open(
        self, keeps: Callable[[Origin], bool], cuts: Container[int], stack: ExitStack
    ) -> Slice:
        return stack.enter_context(Slice(self._step.words, keeps, cuts, self._deadline))
