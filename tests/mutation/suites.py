"""Which modules are changed, and which tests are tried on them.

Only quick tests. None compares the firmware with an unchanged copy, which would kill anything.
"""

from pathlib import Path
from typing import NamedTuple

from grounds import ROOT, files_like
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


def _stems(pattern: str) -> list[str]:
    return sorted(path.stem for path in files_like(f"host/stellwerk/{pattern}.py"))


RULES = Suite("rules", _modules(rules=" ".join(rule_book.MODULES)), [_TESTS / "rules"])
# These only tell of a control table. A new module of the derivation is mutated unless it is here.
_NOT_DERIVING = ("__init__", "advice", "hazards", "locking_table", "objections", "review")
TABLES = Suite(
    "tables",
    [
        *(
            f"_describing.control.{name}"
            for name in _stems("_describing/control/*")
            if name not in _NOT_DERIVING
        ),
        "_describing.layout.single_lines",
        *(f"_building.tables.{name}" for name in ("box", *_stems("_building/tables/*_rows"))),
    ],
    [
        ROOT / "tests/host/describing/control",
        ROOT / "tests/host/describing/layout/test_limits.py",
        _TESTS / "rules",
    ],
)
SUITES = [
    Suite(
        "trains",
        _modules(
            box="authority authorities train_reports dispatcher ways_in",
            link="radio",
            onboard="""authority brakes cab handles handover helps idling locating margins path plan
            planner position runaway schima sight standstill starting steps stretches supervisor
            unit wheel wheel_and_tags""",
        ),
        _tests(
            box="authority calling dispatcher",
            link="radio",
            onboard="""authority brakes handover locating margins path plan position schima
            starting stock stretches supervisor unit wheel""",
        ),
    ),
    Suite(
        "store",
        _modules(board="ledger sectors", box="alarms flash_store journal latches unit"),
        _tests(board="ledger", box="flash_store latches log stored_lines stored_sections"),
    ),
    RULES,
]
