"""`stellwerk commission` and `stellwerk campaign`."""

import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from itertools import chain
from pathlib import Path

from rich.console import Console
from rich.progress import track

from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.trains.reader import classes_for
from stellwerk._simulating.commissioning.bus_campaign import LASTING, BusCampaign
from stellwerk._simulating.commissioning.campaign import Campaign
from stellwerk._simulating.commissioning.checks import Check, checks_for
from stellwerk._simulating.commissioning.cold_starts import cold_starts
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.micropython import MicroPython
from stellwerk._simulating.rig.target import Target
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_cli._common.errors import FAILED
from stellwerk_cli._common.output import print_json, unchecked_note
from stellwerk_cli._common.target import open_target
from stellwerk_cli._test.suite import Reports, run_suite


def commission(path: Path, target: Target, reports: Reports) -> int:
    tables = pack_tables(read_control_table(path))
    if not (tables.control.routes or tables.control.layout.points):
        raise BadInputError(Mistake(str(path), "has no routes or points to test", "Add signals."))
    layout, every = tables.control.layout, list(checks_for(tables.control))
    checks: Iterable[Check] = [check for check in every if target.can_play(layout, check.lines)]
    if left_out := len(every) - len(list(checks)):
        print(f"Left out, as they cannot be run on pins: {left_out} tests.", file=sys.stderr)
    if isinstance(target, CPython | MicroPython):
        checks = chain(checks, cold_starts(tables.control, classes_for(tables.control.layout)))
    scenarios = (scenario_of(check.title, path, tables, check.lines) for check in checks)
    status, _ = run_suite(scenarios, lambda each: run_scenario(each, target), reports, "tests")
    return status


def run_campaign(
    path: Path, on: str, board: Path | None, *, only_buses: bool, as_json: bool
) -> int:
    tables = pack_tables(read_control_table(path))
    campaign, screen = Campaign(tables, open_target(on)), Console(stderr=True)
    buses = BusCampaign(wiring_for(path, board, None, tables=tables, remember=False))
    trials = [partial(campaign.judge, fault) for fault in campaign.faults if not only_buses]
    trials += (partial(buses.judge, trial) for trial in buses.trials)
    if not trials:
        raise BadInputError(Mistake("--buses", "this box has no chips", "Leave the option out."))
    shown = track(
        trials, "Spoiling", console=screen, transient=True, disable=not screen.is_terminal
    )
    findings = [trial() for trial in shown]
    counts = Counter(finding.verdict for finding in findings)
    status = FAILED if counts["stuck"] else 0
    lasting = sum(finding.because.endswith(LASTING) for finding in findings)
    if as_json:
        unchecked = tables.control.layout.unchecked
        print_json(
            {
                "counts": counts,
                "faults": list(map(asdict, findings)),
                "unchecked": unchecked,
                "lasting": lasting,
            }
        )
        return status
    for finding in sorted(findings, key=lambda finding: finding.verdict == "not detectable"):
        print(f"{finding.verdict:<15} {finding.fault}: {finding.because}")
    print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()) + ".")
    if lasting:
        print(f"{lasting} of those detected leave something unsafe, which the box cannot end.")
    if note := unchecked_note(tables.control.layout):
        print(note)
    return status
