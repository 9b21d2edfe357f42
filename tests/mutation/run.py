"""Tests the tests: each mutant of the safety logic must fail one, or be explained."""

import sys
from functools import cache

import pytest

from against_tests import BROKEN, KILLED, SURVIVES, Trials
from grounds import ROOT, digest, files_like, project, tools
from mutants import imported, mutants_of
from report import Report, arguments, chosen, explained_in
from stellwerk._building.staging import rule_book

LEAST_KILLED = 0.95
_ONBOARD = "authority brakes cab handles helps idling locating margins path plan planner position"
_ONBOARD += " runaway schima standstill starting steps stretches supervisor unit wheel"
_ONBOARD += " wheel_and_tags"
_RULES = [f"rules.{name}" for name in rule_book.MODULES]
_OTHERS = ["box.authority", "box.authorities", "box.train_reports", "box.dispatcher", "link.radio"]
_OTHERS += [f"onboard.{name}" for name in _ONBOARD.split()]
# Only quick tests. None compares the firmware with an unchanged copy, which would kill anything.
_ONBOARD_TESTS = (
    "authority brakes locating plan position schima starting stock supervisor unit wheel"
)
_OTHER_TESTS = [f"box/test_{name}.py" for name in ("authority", "calling", "dispatcher")]
_OTHER_TESTS += ["link/test_radio.py", *(f"onboard/test_{n}.py" for n in _ONBOARD_TESTS.split())]
_SUITES = {"others": (_OTHERS, _OTHER_TESTS), "rules": (_RULES, ["rules"])}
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
    suites = {
        name: [mutant for module in modules for mutant in mutants_of(module)]
        for name, (modules, _) in _SUITES.items()
    }
    everyone = [mutant for suite in suites.values() for mutant in suite]
    mutants = chosen(everyone, given)
    report = Report(explained_in("survivors.toml"), KILLED, [SURVIVES])
    # Or each fork would load them again.
    for unit in ("box", "onboard"):
        imported(f"{unit}.bench")
    for name, suite in suites.items():
        if tried := [mutant for mutant in mutants if mutant.module in _SUITES[name][0]]:
            files = [ROOT / "tests/firmware" / each for each in _SUITES[name][1]]
            trials = Trials(suite, _grounds_of, given.journal / name, given.jobs)
            trials.run(files, tried, report.tell)
    is_explained = report.close(everyone, "Others")
    kinds = [fate.kind for fate in report.fates.values()]
    caught = sum(kind not in (SURVIVES, BROKEN) for kind in kinds)
    print(f"{caught} of {len(mutants)} mutants were caught ({caught / len(mutants):.1%}).")
    is_enough = caught / len(mutants) >= LEAST_KILLED or mutants != everyone
    return int(not (is_explained and is_enough) or BROKEN in kinds)


if __name__ == "__main__":
    sys.exit(main())
