"""Tests the tests: each mutant of the safety logic must fail one, or be explained.

Give parts of mutants' names to try only those. The tests run on CPython, in forks of one pytest.
"""

import signal
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pytest
from _pytest.runner import runtestprotocol
from hypothesis import Phase, settings

from forks import forked
from mutants import Mutant, could_notice, explained_in, install, mutants_of, watch
from stellwerk._building.staging import rule_book
from stellwerk._building.staging.layout_uses import EVERYTHING
from stellwerk._building.staging.rules import staged_rules

LEAST_KILLED = 0.95
_ROOT = Path(__file__).parents[2]
_ONBOARD = "authority brakes cab handles helps idling locating margins path plan planner position"
_ONBOARD += " runaway schima standstill starting steps stretches supervisor unit wheel"
_ONBOARD += " wheel_and_tags"
_MODULES = [f"rules.{name}" for name in rule_book.MODULES]
_MODULES += [
    "box.authority",
    "box.authorities",
    "box.train_reports",
    "box.dispatcher",
    "link.radio",
]
_MODULES += [f"onboard.{name}" for name in _ONBOARD.split()]
# Only quick tests. None compares the firmware with an unchanged copy, which would kill anything.
_TESTS = [
    "rules",
    "box/test_authority.py",
    "box/test_calling.py",
    "box/test_dispatcher.py",
    "link/test_radio.py",
]
_ONBOARD_TESTS = (
    "authority brakes locating plan position schima starting stock supervisor unit wheel"
)
_TESTS += [f"onboard/test_{name}.py" for name in _ONBOARD_TESTS.split()]
_SLOWER_AT_MOST = 10


class _Test(NamedTuple):
    item: pytest.Item
    seconds: float
    reached: set[tuple[str, int, bool]]


_tests: list[_Test] = []


def _passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False))


def _survey(items: list[pytest.Item], mutants: list[Mutant]) -> Iterator[_Test]:
    def run_all() -> list[tuple[bool, float, set[tuple[str, int, bool]]]]:
        reached: set[tuple[str, int, bool]] = set()
        watch(mutants, reached)
        found = []
        for item in items:
            reached.clear()
            began = time.monotonic()
            found.append((_passes(item), time.monotonic() - began, set(reached)))
        return found

    for item, (passed, seconds, reached) in zip(items, forked(run_all) or [], strict=True):
        if not passed:
            pytest.exit(f"{item.nodeid} fails with no mutant", 1)
        yield _Test(item, seconds, reached)


def _could_kill(test: _Test, mutant: Mutant) -> bool:
    if mutant.is_rule:
        return test.item.path.parent.name == "rules"
    return could_notice(mutant, test.reached)


def _can_install(mutant: Mutant) -> bool:
    """Or its crash would count as a kill."""
    install(mutant)
    staged_rules(EVERYTHING)
    return True


def _survivors(mutants: list[Mutant]) -> list[Mutant]:
    """Of one function. A test that has killed here is tried first."""
    kills, alive = Counter[str](), []
    for mutant in mutants:
        tests = [test for test in _tests if _could_kill(test, mutant)]
        tests.sort(key=lambda test: (test.seconds + 0.02) / (1 + 5 * kills[test.item.nodeid]))

        def first_failure(mutant: Mutant = mutant, tests: list[_Test] = tests) -> str:
            install(mutant)
            for test in tests:
                signal.alarm(round(_SLOWER_AT_MOST * (test.seconds + 1)))
                if not _passes(test.item):
                    return test.item.nodeid
            return ""

        if not forked(partial(_can_install, mutant)):
            raise RuntimeError(f"this cannot be installed: {mutant.name}")
        if killer := forked(first_failure):
            kills[killer] += 1
        elif killer == "":
            alive.append(mutant)
    return alive


class _Plugin:
    def __init__(self, mutants: list[Mutant]) -> None:
        self._mutants = mutants
        self.alive: list[Mutant] | None = None

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        _tests.extend(_survey(session.items, self._mutants))
        groups = defaultdict(list)
        for mutant in self._mutants:
            groups[mutant.module, mutant.function].append(mutant)
        alive = []
        with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
            for group, found in zip(groups, pool.map(_survivors, groups.values()), strict=True):
                print(f"{'.'.join(group)}: {len(found)} of {len(groups[group])} survive")
                print(*(f"  {m.line}: {m.name}\n" for m in found), sep="", end="", flush=True)
                alive += found
        self.alive = alive
        return True


def main(parts: list[str]) -> int:
    everyone = (mutant for module in _MODULES for mutant in mutants_of(module))
    mutants = [m for m in everyone if not parts or any(part in m.name for part in parts)]
    files = [str(_ROOT / "tests/firmware" / name) for name in _TESTS]
    settings.register_profile("mutants", derandomize=True, deadline=None, phases=[Phase.generate])
    options = [
        "-qs",
        "-k",
        "not micropython",
        "--hypothesis-profile",
        "mutants",
        "--disable-warnings",
    ]
    pytest.main([*options, "-p", "no:cacheprovider", *files], [plugin := _Plugin(mutants)])
    if plugin.alive is None or not mutants:
        return 1
    explained = explained_in("survivors.toml")
    alive = {mutant.name for mutant in plugin.alive}
    for name in sorted(alive - explained):
        print(f"needs a test or a reason: {name}")
    for name in sorted(explained - alive) if not parts else ():
        print(f"no longer survives: {name}")
    share = 1 - len(alive) / len(mutants)
    print(f"{len(mutants) - len(alive)} of {len(mutants)} mutants were killed ({share:.1%}).")
    return int(bool(alive - explained) or (share < LEAST_KILLED and not parts))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
