"""Tests the tests: each mutant of the safety logic must fail one, or be explained."""

import sys
from functools import cache

import pytest

from against_tests import KILLED, SURVIVES, Trials
from grounds import digest, files_like, project, tools
from mutants import imported, mutants_of
from report import Report, arguments, chosen, explained_in
from suites import SUITES

LEAST_KILLED = 0.95
# What a test may depend on, though no import statement of its own leads there.
_BEHIND_EVERY_TEST = (
    "firmware/**/*.py",
    "host/stellwerk/_buses/**/*.py",
    "host/stellwerk/examples/**/*.toml",
    "host/stellwerk/examples/**/*.scn",
    "pyproject.toml",
    "tests/conftest.py",
    "tests/firmware/**/conftest.py",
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


def main() -> int:
    given = arguments(__doc__)
    everyone = [m for suite in SUITES for module in suite.modules for m in mutants_of(module)]
    mutants = chosen(everyone, given)
    report = Report(explained_in("survivors.toml"), KILLED, [SURVIVES])
    # Or each fork would load them again.
    for unit in ("box", "onboard"):
        imported(f"{unit}.bench")
    for suite in SUITES:
        if tried := [mutant for mutant in mutants if mutant.module in suite.modules]:
            probed = [mutant for mutant in everyone if mutant.module in suite.modules]
            trials = Trials(probed, _grounds_of, given.journal / suite.name, given.jobs)
            trials.run(suite.files, tried, report.tell)
    is_explained = report.close(everyone)
    share = sum(fate.kind != SURVIVES for fate in report.fates.values()) / len(mutants)
    print(f"{share:.1%} were caught. A whole run needs {LEAST_KILLED:.0%}.")
    return int(not is_explained or (share < LEAST_KILLED and mutants == everyone))


if __name__ == "__main__":
    sys.exit(main())
