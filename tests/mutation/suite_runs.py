"""Tries mutants against the tests of their suites, and says what each verdict rests on."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import pytest

from against_tests import Trials
from grounds import digest, files_like, project, tools
from journal import Fate
from mutants import Mutant, imported, mutants_of
from suites import Suite

# What a test may depend on, though no import statement of its own leads there.
_BEHIND_EVERY_TEST = (
    "firmware/**/*.py",
    "host/stellwerk/_buses/**/*.py",
    "host/stellwerk/examples/**/*.toml",
    "host/stellwerk/examples/**/*.scn",
    "pyproject.toml",
    "tests/**/conftest.py",
    "tests/host/simulating/scenario/**/*.toml",
    "tests/host/simulating/scenario/**/*.scn",
    "tests/mutation/against_tests.py",
)
_sources = project()


@cache
def _shared_grounds() -> str:
    return digest(tools(), _sources.of(files_like(*_BEHIND_EVERY_TEST)))


def _grounds_of(item: pytest.Item) -> str:
    return digest(_shared_grounds(), _sources.of_test(item.path, item.name.partition("[")[0]))


def mutants_in(suites: list[Suite]) -> list[Mutant]:
    return [mutant for suite in suites for module in suite.modules for mutant in mutants_of(module)]


def run_suite(
    suite: Suite,
    mutants: list[Mutant],
    journal: Path,
    jobs: int,
    tell: Callable[[Mutant, Fate], None],
) -> None:
    # Or each fork would load them again.
    for unit in ("box", "onboard"):
        imported(f"{unit}.bench")
    if tried := [mutant for mutant in mutants if mutant.module in suite.modules]:
        trials = Trials(mutants_in([suite]), _grounds_of, journal / suite.name, jobs)
        trials.run(suite.files, tried, tell)
