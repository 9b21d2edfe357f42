"""Proves each claim of the first scan, and of any scan from a state that keeps the invariants."""

import gc
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import NamedTuple

from stellwerk._proof.claims.subjects import Key, Subject, Subjects, Survey, Use
from stellwerk._proof.free_scan import any_state, free_scan, stored_state
from stellwerk._proof.step import INVARIANT, LEMMA, YARD, Claim, Step
from stellwerk._proof.symbolic.circuit import FALSE, TRUE, Origin, Truth
from stellwerk._proof.symbolic.slices import Slice, Stages
from stellwerk._proof.symbolic.source import Source
from stellwerk._proof.symbolic.words import Words

Progress = Callable[[str, float], None]
# A word that every route may write is a chain of choices as long as the routes are many.
_DEEPEST = 1_000_000
_MOST_GAPS = 6
# About so many turns of a loop are run for each row of the routes and stretches.
_TURNS_PER_ROW = 3.5


class Gap(NamedTuple):
    """A claim that some state breaks, whether or not the box can reach that state."""

    key: Key
    claim: Claim
    is_first: bool


class Induction:
    """It stops after a few gaps, and raises TimeoutError at the deadline."""

    def __init__(self, source: Source, survey: Survey, deadline: float, progress: Progress) -> None:
        self.gaps: list[Gap] = []
        self.counts = dict.fromkeys(range(YARD + 1), 0)
        self._source, self._survey = source, survey
        self._deadline, self._progress = deadline, progress

    def run(self) -> None:
        with room_to_work():
            for is_first in (True, False):
                self._prove(self._scan(is_first=is_first))

    def _tell(self, stage: str, done: float) -> None:
        if time.monotonic() > self._deadline:
            raise TimeoutError
        self._progress(stage, min(done, 1))

    def _scan(self, *, is_first: bool) -> Step:
        words, tables, turns = Words(), self._survey.tables, count()
        before = stored_state(words, tables) if is_first else any_state(words, self._survey.widths)
        stage = "Reading the first scan" if is_first else "Reading any later scan"

        def on_route() -> None:
            self._tell(
                stage,
                next(turns)
                / _TURNS_PER_ROW
                / (tables.numbering.elements - tables.numbering.first_stretch),
            )

        return free_scan(self._source, tables, words, before, is_first=is_first, on_route=on_route)[
            0
        ]

    def _prove(self, step: Step) -> None:
        makers = Subjects(self._survey, step).makers
        stage = "Proving the first scan" if step.is_first else "Proving any later scan"
        most_gaps = len(self.gaps) + _MOST_GAPS
        with ExitStack() as stack:
            prover = _Prover(step, self._deadline, stack)
            for done, (key, make) in enumerate(makers.items()):
                self._tell(stage, done / len(makers))
                subject = make()
                for claim in subject.claims:
                    if claim.number != LEMMA:
                        self.counts[6 if step.is_first else claim.number] += 1
                self.gaps += (Gap(key, claim, step.is_first) for claim in prover.gaps(key, subject))
                if len(self.gaps) >= most_gaps:
                    return


class _Prover:
    """It tries a subject's own slice first, and the whole scan only where that is not enough."""

    def __init__(self, step: Step, deadline: float, stack: ExitStack) -> None:
        self._step, self._deadline, self._stack = step, deadline, stack
        self._stages = Stages(step.words)
        self._facts: dict[Use, list[Truth]] = defaultdict(list)
        self._untold: list[Truth] = []
        self._takings: Slice | None = None
        self._whole: Slice | None = None

    def gaps(self, key: Key, subject: Subject) -> Iterator[Claim]:
        self._facts[*key, ""] += subject.assumed
        self._untold += subject.assumed + subject.privately
        claims = [claim for claim in subject.claims if claim.truth != TRUE]
        if not claims:
            return
        with ExitStack() as stack:
            part = self._slice_for(key, subject, stack)
            if subject.assumed and not part.can_be(TRUE):
                yield Claim(INVARIANT, FALSE, "the invariants contradict each other")
            all_hold = self._step.words.every(claim.truth for claim in claims)
            any_can_fail = any(
                part.can_be(case, -all_hold) for case in (subject.case, -subject.case)
            )
            for claim in claims:
                can_fail = any_can_fail and part.can_be(-claim.truth)
                if can_fail and not (claim.number == LEMMA and self._step.is_first):
                    can_fail = self._whole_scan().can_be(-claim.truth)
                if claim.number == LEMMA and not can_fail:
                    self._facts[*key, claim.fault].append(claim.truth)
                    self._untold.append(claim.truth)
                elif can_fail and claim.number != LEMMA:
                    yield claim

    def _slice_for(self, key: Key, subject: Subject, stack: ExitStack) -> Slice:
        if key[0] == "taking":  # these all need the same large slice
            self._takings = self._takings or self._open(subject.keeps, self._stack)
            return self._takings
        part = self._open(subject.keeps, stack)
        part.assume(subject.assumed + subject.privately)
        for use in subject.uses:
            part.assume(self._facts[use])
        for lock in subject.locks:
            for stage in self._stages.of(lock, subject.route):
                part.link(stage, lock)
        return part

    def _whole_scan(self) -> Slice:
        self._whole = self._whole or self._open(lambda _: True, self._stack)
        self._whole.assume(self._untold)
        self._untold.clear()
        return self._whole

    def _open(self, keeps: Callable[[Origin], bool], stack: ExitStack) -> Slice:
        return stack.enter_context(Slice(self._step.words, keeps, self._deadline))


@contextmanager
def room_to_work() -> Iterator[None]:
    """The circuit has millions of objects and no cycles, so collecting would only cost time."""
    depth, collects = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(_DEEPEST)
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(depth)
        if collects:
            gc.enable()
