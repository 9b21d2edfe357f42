"""`stellwerk accept`, and `stellwerk campaign` on the fixture."""

from collections import Counter
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._describing.control.derive import read_control_table
from stellwerk_cli._common.errors import FAILED, LINK_FAILED
from stellwerk_cli._common.output import aligned, print_json
from stellwerk_cli._common.progress import progress_bar
from stellwerk_cli._test.suite import check_writable, write_text
from stellwerk_hil._accepting.acceptance import Acceptance
from stellwerk_hil._accepting.report import WORDS, report_json, report_page, verdict_of
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._fixture.wire_campaign import WireCampaign
from stellwerk_hil._targets.choice import BenchOptions, choose_wired
from stellwerk_hil._targets.wired import Wired


def _open(layout: Path, on: str, fixture: str, board: Path | None) -> tuple[Wired, Cabling]:
    target = choose_wired(on, fixture, BenchOptions(fixture, board))
    tables = pack_tables(read_control_table(layout))
    if not (tables.control.routes or tables.control.layout.points):
        raise BadInputError(Mistake(str(layout), "has no routes or points to test", "Add signals."))
    return target, target.cabling_for(tables)


def accept_board(
    layout: Path, on: str, fixture: str, board: Path | None, report: Path | None, *, as_json: bool
) -> int:
    target, cabling = _open(layout, on, fixture, board)
    where = f"on {on}, with the fixture on {fixture}"
    found = Acceptance(cabling, "only in the emulator" if on.lower() == "emulator" else where)
    report = report or Path(f"{layout.stem}-acceptance-{found.began:%Y%m%d-%H%M%S}.html")
    check_writable(report)
    with closing(target), progress_bar() as progress:
        found.run(target, progress)
    if as_json:
        print_json(report_json(found) | {"report": str(report)})
    else:
        rows = [[WORDS[passed], name, printable(words)] for name, passed, words in found.stages()]
        print(*aligned(rows), printable(verdict_of(found)), sep="\n")
    write_text(report, report_page(found))
    if not as_json:
        print(printable(f"The report is {report}."))
    return LINK_FAILED if found.cut_short else 0 if found.is_accepted else FAILED


def spoil_wires(
    layout: Path, on: str, fixture: str, board: Path | None, *, only_buses: bool, as_json: bool
) -> int:
    target, cabling = _open(layout, on, fixture, board)
    campaign, findings = WireCampaign(cabling, target), []
    if not (trials := campaign.of_buses if only_buses else campaign.trials):
        raise BadInputError(Mistake("--buses", "this box has no chips", "Leave the option out."))
    with closing(target), progress_bar() as progress:
        for done, trial in enumerate(trials):
            progress("Spoiling", done / len(trials))
            findings.append(each := campaign.judge(trial))
            if not as_json:
                due = "" if each.is_sound else f" (FAIL: it should be {each.due or 'safe'})"
                print(
                    printable(f"{each.verdict:<15} {each.fault}: {each.because}{due}"), flush=True
                )
    counts = Counter(finding.verdict for finding in findings)
    if as_json:
        faults = [asdict(each) | {"passed": each.is_sound} for each in findings]
        unchecked = cabling.wiring.tables.control.layout.unchecked
        print_json({"counts": counts, "faults": faults, "unchecked": unchecked})
    else:
        print(", ".join(f"{count} {verdict}" for verdict, count in counts.items()) + ".")
    return 0 if all(finding.is_sound for finding in findings) else FAILED
