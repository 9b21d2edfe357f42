"""Proves each claim of the first scan, and of any scan from a state that keeps the invariants."""

import gc
import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count, islice
from typing import NamedTuple

from stellwerk._proving.claims.subjects import Key, Subjects
from stellwerk._proving.forked import Forked, can_fork
from stellwerk._proving.free_scan import any_state, free_scan
from stellwerk._proving.prover import Prover
from stellwerk._proving.restart import lost_on_the_way, restart
from stellwerk._proving.step import BLOCK, LEMMA, Claim, Step
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.circuit import TRUE
from stellwerk._proving.symbolic.source import Source
from stellwerk._proving.symbolic.words import Words
from stellwerk._proving.waivers import Waivers

Progress = Callable[[str, float], None]
# A word that every route may write is a chain of choices as long as the routes are many.
_DEEPEST = 1_000_000
_MOST_GAPS = 6
_ROUTES_WORTH_SHARING = 100
# Each process comes to hold most of the circuit, which may take more than a gigabyte.
_MOST_SHARES = 3
# About so many turns of a loop are run for each row of the routes.
_TURNS_PER_ROW = 3.5


class Gap(NamedTuple):
    """A claim that some state breaks, whether or not the box can reach that state."""

    key: Key
    claim: Claim
    is_first: bool


class Share(NamedTuple):
    """Of the subjects, for one process."""

    number: int
    of: int


ALL = Share(0, 1)


class _Outcome(NamedTuple):
    gaps: list[Gap]
    counts: Counter[int]
    lacks_lemma: bool
    waivers: Waivers


class Induction:
    """It stops after a few gaps, and raises TimeoutError at the deadline."""

    def __init__(self, source: Source, survey: Survey, deadline: float, progress: Progress) -> None:
        self.gaps: list[Gap] = []
        self.counts = dict.fromkeys(range(BLOCK + 1), 0)
        self.waivers = Waivers()
        self.waivers.take_in(survey.waivers)
        self._source, self._survey = source, survey
        self._deadline, self._progress = deadline, progress

    def run(self) -> None:
        is_large = len(self._survey.moves) >= _ROUTES_WORTH_SHARING and can_fork()
        shares = min(os.cpu_count() or 1, _MOST_SHARES) if is_large else 1
        lost = islice(lost_on_the_way(self._survey.tables), _MOST_GAPS)
        self.gaps += (Gap(("store", name), claim, is_first=True) for name, claim in lost)
        with room_to_work():
            if shares > 1:
                with Forked(partial(self._quietly_prove, None, ALL)) as first:
                    later = self._prove_in_shares(self._scan(is_first=False), shares)
                    self._note(first.result())
            else:
                self._note(self._prove(self._scan(is_first=True)))
                later = [self._prove(self._scan(is_first=False))]
            for outcome in later:
                self._note(outcome)

    def _prove_in_shares(self, step: Step, shares: int) -> list[_Outcome]:
        with ExitStack() as helpers:
            others = [
                helpers.enter_context(Forked(partial(self._quietly_prove, step, Share(n, shares))))
                for n in range(1, shares)
            ]
            outcomes = [self._prove(step, Share(0, shares)), *(each.result() for each in others)]
        # Each share has taken the others' lemmas on trust.
        is_in_doubt = others and any(each.lacks_lemma for each in outcomes)
        if is_in_doubt and not any(each.gaps for each in outcomes):
            return [self._prove(step)]
        return outcomes

    def _note(self, outcome: _Outcome) -> None:
        self.gaps += outcome.gaps
        self.waivers.take_in(outcome.waivers)
        for number, count_of_claims in outcome.counts.items():
            self.counts[number] += count_of_claims

    def _quietly_prove(self, step: Step | None, share: Share) -> _Outcome:
        """With no step, it reads the first scan."""
        self._progress = lambda *_: None
        return self._prove(step or self._scan(is_first=True), share)

    def _tell(self, stage: str, done: float) -> None:
        if time.monotonic() > self._deadline:
            raise TimeoutError
        self._progress(stage, min(done, 1))

    def _scan(self, *, is_first: bool) -> Step:
        words, tables, turns = Words(), self._survey.tables, count()
        prior, is_store_true, before = None, TRUE, any_state(words, self._survey.widths)
        if is_first:
            prior, is_store_true, before = restart(self._source, tables, words, self._survey.widths)
        stage = "Reading the first scan" if is_first else "Reading any later scan"
        turns_in_all = _TURNS_PER_ROW * (tables.numbering.elements - tables.numbering.first_route)

        def on_route() -> None:
            self._tell(stage, next(turns) / max(turns_in_all, 1))

        step, _, _ = free_scan(
            self._source, tables, words, before, is_first=is_first, on_route=on_route
        )
        step.prior, step.is_store_true = prior, is_store_true
        return step

    def _prove(self, step: Step, share: Share = ALL) -> _Outcome:
        makers = Subjects(self._survey, step).makers
        stage = "Proving the first scan" if step.is_first else "Proving any later scan"
        gaps: list[Gap] = []
        counts: Counter[int] = Counter()
        with ExitStack() as stack:
            prover = Prover(step, self._deadline, stack)
            for done, (key, make) in enumerate(makers.items()):
                self._tell(stage, done / len(makers))
                if done % share.of != share.number:
                    prover.trust(key, make())
                    continue
                subject = make()
                claims = subject.all_claims()
                counts.update(6 if step.is_first else c.number for c in claims if c.number != LEMMA)
                gaps += (Gap(key, c, step.is_first) for c in prover.gaps(key, subject, claims))
                if len(gaps) >= _MOST_GAPS:
                    break
            return _Outcome(gaps, counts, prover.lacks_lemma, step.waivers)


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
