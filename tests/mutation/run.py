"""Tests the tests: each mutant of the safety logic must fail one, or be explained."""

import sys

from against_tests import KILLED, SURVIVES
from report import Report, arguments, chosen, explained
from suite_runs import mutants_in, run_suite
from suites import SUITES, TABLES

LEAST_KILLED = 0.95


def main() -> int:
    given = arguments(__doc__)
    everyone = mutants_in(SUITES)
    mutants = chosen(everyone, given)
    report = Report(explained(), [KILLED], [SURVIVES])
    for suite in SUITES:
        run_suite(suite, mutants, given.journal, given.jobs, report.tell)
    is_explained = report.close(everyone + mutants_in([TABLES]))
    share = sum(fate.kind != SURVIVES for fate in report.fates.values()) / len(mutants)
    print(f"{share:.1%} were caught. A whole run needs {LEAST_KILLED:.0%}.")
    return int(not is_explained or (share < LEAST_KILLED and mutants == everyone))


if __name__ == "__main__":
    sys.exit(main())
