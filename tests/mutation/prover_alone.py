"""Tests the prover: each mutant of the rules or their tables must be refused, or be explained."""

import sys
from pathlib import Path

from against_prover import PROVED, REFUSED, SAME, STOPS_PROVER, UNDECIDED, Proofs
from grounds import digest, files_like, project, tools
from mutants import mutants_of
from report import Report, arguments, chosen, explained_in
from stellwerk._building.staging import rule_book
from stellwerk._common.examples import EXAMPLES

# These only tell of a control table. A new module of the derivation is mutated unless it is here.
_NOT_DERIVING = ("__init__", "advice", "locking_table", "objections", "review")
_DERIVATION = sorted(path.stem for path in files_like("host/stellwerk/_describing/control/*.py"))
_ROWS = sorted(path.stem for path in files_like("host/stellwerk/_building/tables/*_rows.py"))
_MODULES = [
    *(f"rules.{name}" for name in rule_book.MODULES),
    *(f"_describing.control.{name}" for name in _DERIVATION if name not in _NOT_DERIVING),
    "_describing.layout.single_lines",
    *(f"_building.tables.{name}" for name in ("box", *_ROWS)),
]
LAYOUTS = sorted(Path(__file__).with_name("layouts").glob("*.toml"))
_FOR_TABLES_ONLY = [
    *sorted(Path(__file__).with_name("layouts").glob("tables/*.toml")),
    EXAMPLES / "layouts/scissors.toml",
]


def main() -> int:
    given = arguments(__doc__)
    everyone = [mutant for module in _MODULES for mutant in mutants_of(module)]
    mutants, sources = chosen(everyone, given), project()
    alive = [PROVED, SAME, UNDECIDED, STOPS_PROVER]
    report = Report(explained_in("proved_mutants.toml"), REFUSED, alive)
    prover = digest(tools(), sources.of(files_like("tests/mutation/against_prover.py")))
    rules = sources.of(files_like("firmware/stellwerk_fw/rules/*.py"))
    for is_rule, layouts in ((True, LAYOUTS), (False, LAYOUTS + _FOR_TABLES_ONLY)):
        if tried := [mutant for mutant in mutants if mutant.is_rule == is_rule]:
            proofs = Proofs(prover, rules, given.journal / "prover", given.jobs)
            proofs.run(layouts, tried, report.tell)
    return int(not report.close(everyone))


if __name__ == "__main__":
    sys.exit(main())
