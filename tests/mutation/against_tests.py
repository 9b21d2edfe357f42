"""Tries mutants against the tests that could notice them, in forks of one pytest."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pytest
from _pytest.runner import runtestprotocol
from hypothesis import HealthCheck, Phase, settings

import restaging
from forks import Outcome, expect, in_forks
from grounds import digest
from journal import BROKEN, Fate, Journal
from mutants import Mutant
from packings import packs_alike, watch_packing
from probes import Probes
from stellwerk._building.staging.layout_uses import EVERYTHING
from stellwerk._building.staging.rule_book import StagingError
from stellwerk._building.staging.rules import staged_rules
from swapping import install

KILLED, HANGS, NO_BOX, SURVIVES = "killed", "hangs a test", "gives no box", "survives"
# A test may be the first in its fork to stage rules, or to load a module.
_COLD_S = 0.5


@dataclass
class _Test:
    """`noticed` has a bit for each mutant. `run` and `read` are as in `Probes`.

    A test of the rules has what it `packed`, as in `watch_packing`.
    """

    item: pytest.Item
    grounds: str
    seconds: float = 0
    noticed: int = 0
    run: list[int] = field(default_factory=list)
    read: list[int] = field(default_factory=list)
    packed: dict[str, str] = field(default_factory=dict)


class _Failures:
    """Stands in for pytest's report of a failure, which takes longer than most tests."""

    def __init__(self) -> None:
        self.first: BaseException | None = None

    def of(self, item: pytest.Item) -> BaseException | None:
        self.first = None
        runtestprotocol(item, log=False)
        return self.first

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> pytest.TestReport | None:
        if call.when == "collect" or not call.excinfo:
            return None
        if call.excinfo.errisinstance(pytest.skip.Exception):
            return None
        self.first = self.first or call.excinfo.value
        return pytest.TestReport(item.nodeid, item.location, {}, "failed", "", call.when)


class Trials:
    """`everyone` is probed, though fewer may be tried. `grounds_of` gives those of a test."""

    def __init__(
        self,
        everyone: list[Mutant],
        grounds_of: Callable[[pytest.Item], str],
        folder: Path,
        jobs: int,
    ) -> None:
        self._everyone, self._grounds_of, self._jobs = everyone, grounds_of, jobs
        self._bits = {mutant: 1 << number for number, mutant in enumerate(everyone)}
        self._journal, self._surveys = Journal(folder / "fates"), Journal(folder / "surveys")
        self._failures = _Failures()
        self._tests: dict[str, _Test] = {}
        self._kills: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)

    def run(
        self, files: list[Path], mutants: list[Mutant], tell: Callable[[Mutant, Fate], None]
    ) -> None:
        trials = self

        class Loop:
            def pytest_runtestloop(self, session: pytest.Session) -> bool:
                if not session.testsfailed:
                    trials._survey(session.items)
                    trials._try_all(mutants, tell)
                return True

        # A slow machine must fail no test.
        settings.register_profile(
            "mutants",
            derandomize=True,
            deadline=None,
            database=None,
            phases=[Phase.explicit, Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        options = ["-qqs", "-k", "not micropython", "--hypothesis-profile", "mutants"]
        options += ["--disable-warnings", "-p", "no:cacheprovider"]
        if pytest.main([*options, *map(str, files)], [Loop(), self._failures]):
            raise SystemExit("The tests could not be run.")

    def _survey(self, items: list[pytest.Item]) -> None:
        probed, unknown = digest(self._everyone), defaultdict(list)
        for item in items:
            grounds = digest(item.nodeid, self._grounds_of(item))
            self._tests[item.nodeid] = test = _Test(item, grounds)
            entry = self._surveys.read(item.nodeid)
            if entry.pop("of", None) == [grounds, probed]:
                vars(test).update(entry)
            else:
                unknown[item.path].append(test)
        tasks = ((tests, partial(self._watch, tests, probed)) for tests in unknown.values())
        for tests, outcome in in_forks(tasks, self._jobs):
            if outcome.crash:
                pytest.exit(outcome.crash, 1)
            for test, entry in zip(tests, outcome.said, strict=True):
                vars(test).update(entry)

    def _watch(self, tests: list[_Test], probed: str) -> Iterator[dict[str, Any]]:
        probes, packed = Probes(self._everyone), watch_packing()
        for test in tests:
            probes.clear()
            packed.clear()
            began = time.process_time()
            if error := self._failures.of(test.item):
                raise RuntimeError(f"{test.item.nodeid} fails with no mutant") from error
            entry = {
                "seconds": time.process_time() - began,
                "noticed": sum(map(self._bits.__getitem__, probes.noticed())),
                "run": sorted(probes.run),
                "read": sorted(probes.read),
                "packed": packed if test.item.path.parent.name == "rules" else {},
            }
            self._surveys.write(test.item.nodeid, entry | {"of": [test.grounds, probed]})
            yield entry

    def _try_all(self, mutants: list[Mutant], tell: Callable[[Mutant, Fate], None]) -> None:
        for uses in {uses for test in self._tests.values() for uses in test.run + test.read}:
            assert restaging.sound(uses).scan is not None
        for mutant in self._everyone:
            self._count(mutant, self._journal.fate_of(mutant.name))

        def tasks() -> Iterator[tuple[tuple[Mutant, Fate], Callable[[], Iterator[Fate]]]]:
            for mutant in mutants:
                fate = self._journal.fate_of(mutant.name)
                killer = self._tests.get(fate.by)
                if killer and killer.grounds == fate.grounds:
                    tell(mutant, fate)
                    continue
                able = [test for test in self._tests.values() if self._could_kill(test, mutant)]
                passed = set(fate.passed) & {test.grounds for test in able}
                fate = Fate(SURVIVES, fate.by, passed=sorted(passed))
                if left := [test for test in able if test.grounds not in passed]:
                    left.sort(key=partial(self._cost_of_a_kill, mutant, killer))
                    yield (mutant, fate), partial(self._try, mutant, left)
                else:
                    tell(mutant, fate)

        for (mutant, before), outcome in in_forks(tasks(), self._jobs):
            fate = _fate_after(before, outcome)
            if fate.kind != BROKEN:
                self._journal.record(mutant.name, fate)
                self._count(mutant, fate)
            tell(mutant, fate)

    def _could_kill(self, test: _Test, mutant: Mutant) -> bool:
        return bool(test.noticed & self._bits[mutant] or (mutant.is_rule and test.read))

    def _count(self, mutant: Mutant, fate: Fate) -> None:
        for function in (mutant.function, ""):
            self._kills[mutant.module, function][fate.by] += 1

    def _cost_of_a_kill(self, mutant: Mutant, killer: _Test | None, test: _Test) -> float:
        """A test that has killed nearby is likely to kill again."""
        here, near = (
            self._kills[mutant.module, f][test.item.nodeid] for f in (mutant.function, "")
        )
        return 0 if test is killer else (test.seconds + 0.01) / (1 + 8 * here + 2 * bool(near))

    def _try(self, mutant: Mutant, tests: list[_Test]) -> Iterator[Fate]:
        """Before each test it says what a hang would mean, and after it what came of it."""
        install(mutant)
        if mutant.is_rule:
            # A mutant that no layout can stage is the harness's own mistake.
            staged_rules(EVERYTHING)
        for test in tests:
            fate = Fate(HANGS, test.item.nodeid, test.grounds)
            yield fate
            expect(test.seconds + _COLD_S)
            is_probed = test.noticed & self._bits[mutant]
            if mutant.module.startswith("_") and test.packed and packs_alike(test.packed):
                is_probed = 0
            error = self._failures.of(test.item) if is_probed or _differ(test.read) else None
            if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno):
                raise error
            if error:
                kind = NO_BOX if isinstance(error, StagingError) else KILLED
                yield replace(fate, kind=kind, cause=f"{type(error).__name__}: {error}"[:200])
                return
            yield replace(fate, kind=SURVIVES)


def _differ(uses: list[int]) -> bool:
    try:
        return any(staged_rules(each).texts != restaging.sound(each).texts for each in uses)
    except StagingError:
        return True


def _fate_after(before: Fate, outcome: Outcome[Fate]) -> Fate:
    if outcome.crash:
        return Fate(BROKEN, cause=outcome.crash)
    passed = before.passed + [each.grounds for each in outcome.said if each.kind == SURVIVES]
    last = outcome.said[-1]
    return replace(before if last.kind == SURVIVES else last, passed=passed)
