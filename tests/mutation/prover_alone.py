"""Tests the prover on mutants of the rules and their tables.

The proof is about safety, so it accepts a box that refuses more or frees less. Each mutant that it
accepts must fail a test, or be explained.
"""

import sys
from collections import Counter
from pathlib import Path

from against_prover import NO_BOX, REFUSED, Proofs
from against_tests import KILLED, SURVIVES
from grounds import digest, files_like, project, tools
from journal import BROKEN, Fate
from mutants import Mutant
from report import Report, arguments, chosen, explained
from stellwerk._common.examples import EXAMPLES
from suite_runs import mutants_in, run_suite
from suites import RULES, SUITES, TABLES

LAYOUTS = sorted(Path(__file__).with_name("layouts").glob("*.toml"))
_FOR_TABLES_ONLY = [
    *sorted(Path(__file__).with_name("layouts").glob("tables/*.toml")),
    EXAMPLES / "layouts/scissors.toml",
]
# The share in docs/figures.md, rounded down. The rest are held by the tests.
LEAST_REFUSED = 0.49


def _before_the_prover(mutants: list[Mutant], journal: Path, jobs: int) -> dict[Mutant, Fate]:
    sources, fates = project(), {}
    prover = digest(tools(), sources.of(files_like("tests/mutation/against_prover.py")))
    rules = sources.of(files_like("firmware/stellwerk_fw/rules/*.py"))

    def tell(mutant: Mutant, fate: Fate) -> None:
        fates[mutant] = fate
        if len(fates) % 100 == 0:
            print(f"The prover has had {len(fates)} mutants.", flush=True)

    for is_rule, layouts in ((False, LAYOUTS + _FOR_TABLES_ONLY), (True, LAYOUTS)):
        if tried := [mutant for mutant in mutants if mutant.is_rule == is_rule]:
            Proofs(prover, rules, journal / "prover", jobs).run(layouts, tried, tell)
    return fates


def main() -> int:
    given = arguments(__doc__)
    everyone = mutants_in([TABLES, RULES])
    mutants = chosen(everyone, given)
    fates = _before_the_prover(mutants, given.journal, given.jobs)
    accepted = [mutant for mutant in mutants if fates[mutant].kind not in (REFUSED, NO_BOX, BROKEN)]
    # A mutant of the rules needs its reason for the tests, whatever the prover says.
    needless = {mutant.name for mutant in mutants if mutant.is_rule and mutant not in accepted}
    report = Report(explained() - needless, [REFUSED, KILLED], [SURVIVES])
    for mutant in mutants:
        if mutant not in accepted:
            report.tell(mutant, fates[mutant])
    for suite in (TABLES, RULES):
        run_suite(suite, accepted, given.journal, given.jobs, report.tell)
    is_explained = report.close(mutants_in([TABLES, *SUITES]))
    for part, is_rule in (("rules", True), ("tables", False)):
        kinds = Counter(fate.kind for mutant, fate in fates.items() if mutant.is_rule == is_rule)
        print(f"The prover alone, on the {part}:", dict(kinds.most_common()))
    share = sum(fate.kind == REFUSED for fate in fates.values()) / len(mutants)
    print(f"It refused {share:.1%}. A whole run needs {LEAST_REFUSED:.0%}.")
    return int(not is_explained or (share < LEAST_REFUSED and mutants == everyone))


if __name__ == "__main__":
    sys.exit(main())
