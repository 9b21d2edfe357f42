"""Which modules `make mutants` changes, and which tests it tries on them.

Only quick tests. None compares the firmware with an unchanged copy, which would kill anything.
"""

from pathlib import Path
from typing import NamedTuple

from grounds import ROOT
from stellwerk._building.staging import rule_book

_TESTS = ROOT / "tests/firmware"


class Suite(NamedTuple):
    name: str
    modules: list[str]
    files: list[Path]


def _modules(**packages: str) -> list[str]:
    return [f"{package}.{name}" for package, names in packages.items() for name in names.split()]


def _tests(**folders: str) -> list[Path]:
    return [_TESTS / f"{name.replace('.', '/test_')}.py" for name in _modules(**folders)]


SUITES = [
    Suite(
        "trains",
        _modules(
            box="authority authorities train_reports dispatcher",
            link="radio",
            onboard="""authority brakes cab handles helps idling locating margins path plan planner
            position runaway schima standstill starting steps stretches supervisor unit wheel
            wheel_and_tags""",
        ),
        _tests(
            box="authority calling dispatcher",
            link="radio",
            onboard="""authority brakes locating margins path plan position schima starting stock
            stretches supervisor unit wheel""",
        ),
    ),
    Suite(
        "store",
        _modules(board="ledger sectors", box="flash_store journal latches unit"),
        _tests(board="ledger", box="flash_store latches log stored_sections"),
    ),
    Suite("rules", _modules(rules=" ".join(rule_book.MODULES)), [_TESTS / "rules"]),
]
