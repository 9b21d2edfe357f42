"""Looks for a scenario that really breaks a claim which could not be proved."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import cast, get_args

from stellwerk._common.link import LinkError
from stellwerk._operating.clients.status import Command, Verb
from stellwerk._operating.commands.words import milliseconds, quoted
from stellwerk._proving.claims.subjects import Key
from stellwerk._proving.step import Claim
from stellwerk._proving.survey import Survey
from stellwerk._proving.witness.scan_judge import ScanJudge
from stellwerk._proving.witness.trials import Trial, trials_around
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.scenario.script import Script

_MOST_TRIALS = 1200
_MOST_SUBJECTS = 4
# Once there is a witness, so many more are looked at for one that `run` fails on.
_MOST_UNSHOWN = 10


@dataclass(frozen=True)
class Witness:
    """`is_shown` if a run of the lines ends in a failure, besides going through the moves."""

    number: int
    cause: str
    lines: tuple[str, ...]
    is_shown: bool


def find_witness(survey: Survey, keys: list[Key], deadline: float) -> Witness | None:
    keys = list(dict.fromkeys(keys))[:_MOST_SUBJECTS]
    search, first = _Search(survey, keys), None
    for witness in islice(search.witnesses(deadline), _MOST_UNSHOWN):
        if witness.is_shown:
            return witness
        first = first or witness
    return first


class _Search:
    def __init__(self, survey: Survey, keys: list[Key]) -> None:
        self._tables, self._judge = survey.tables, ScanJudge(survey, keys)
        self._trials = (
            t for ts in zip(*(trials_around(survey, key) for key in keys), strict=True) for t in ts
        )

    def witnesses(self, deadline: float) -> Iterator[Witness]:
        for trial in islice(self._trials, _MOST_TRIALS):
            if time.monotonic() > deadline:
                return
            self._judge.stepping = "coarse"
            if self._play(trial)[0]:
                trial = self._shortened(trial)
                self._judge.stepping = "every-scan"
                claims, lines = self._play(trial)
                yield from islice(self._told(claims, lines), 1)

    def _shortened(self, trial: Trial) -> Trial:
        trial = trial[: len(self._play(trial)[1])]
        for at in reversed(range(len(trial))):
            if self._play(shorter := trial[:at] + trial[at + 1 :])[0]:
                trial = shorter
        return trial

    def _told(self, claims: list[Claim], lines: list[str]) -> Iterator[Witness]:
        found = []
        for claim in claims:
            whole = (*lines, *(" ".join(map(quoted, words)) for words in claim.shown_by))
            result = run_scenario(scenario_of("", Path(), self._tables, whole), CPython())
            found.append(Witness(claim.number, claim.fault, whole, bool(result.failure)))
        yield from sorted(found, key=lambda witness: not witness.is_shown)

    def _play(self, trial: Trial) -> tuple[list[Claim], list[str]]:
        """It ends with the first scan that breaks a claim."""
        broken = self._judge.broken
        try:
            rig = Rig(self._tables, self._judge)
        except LinkError:  # it never leaves its start-up hold
            return [], []
        with rig:
            script, rig.railway.violations = Script(rig), []
            broken.clear()
            for verb, *rest in trial:
                if verb == "wait":
                    began_ms = rig.now_ms
                    rig.run(milliseconds(rest[0]), until=lambda: bool(broken))
                    script.lines.append(f"wait {rig.now_ms - began_ms}ms")
                elif verb in get_args(Verb):
                    script.ask(Command(cast("Verb", verb), *rest))
                else:
                    script.do(verb, *rest)
                if broken:
                    break
        return list(broken), script.lines
