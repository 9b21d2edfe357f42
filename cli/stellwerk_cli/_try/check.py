"""`stellwerk check`."""

from dataclasses import asdict, dataclass
from pathlib import Path

from stellwerk._building.board_files.reader import read_wiring, usual_board_file
from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.control.advice import advice_on
from stellwerk._describing.control.counting import notes_on
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.hazards import hazards_of
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.planning.fitness import fitness_warnings
from stellwerk._describing.planning.siting import siting_warnings, time_warnings
from stellwerk._describing.trains.reader import classes_for
from stellwerk._describing.trains.roster import locos_for
from stellwerk._operating.automatic.timetable import timetable_for
from stellwerk._operating.driving.warnings import stopping_warnings
from stellwerk_cli._common.output import counted, print_json, unchecked_note


@dataclass(frozen=True)
class Report:
    tables: BoxTables
    warnings: list[Mistake]

    def as_json(self) -> dict[str, object]:
        tables, control, found = self.tables, self.tables.control, self.warnings
        layout = control.layout
        return {
            "name": layout.name,
            "sections": len(layout.sections),
            "points": len(layout.points),
            "signals": len(layout.signals),
            "routes": len(control.routes),
            "table_bytes": len(tables.data),
            "checksum": f"{tables.checksum:08x}",
            "unchecked": layout.unchecked,
            "notes": notes_on(layout),
            "warnings": [asdict(warning) for warning in found],
        }


def check_layout(path: Path, *, as_json: bool) -> None:
    report = report_on(read_control_table(path))
    if as_json:
        print_json(report.as_json())
    else:
        print_report(report)


def report_on(control: ControlTable) -> Report:
    tables, layout = pack_tables(control), control.layout
    classes = classes_for(layout)
    found = [*control.warnings, *hazards_of(control), *advice_on(control)]
    found += (*siting_warnings(control, classes), *time_warnings(layout, classes))
    found += fitness_warnings(layout, classes)
    found += stopping_warnings(control, locos_for(layout).values())
    timetable_for(control)  # for its mistakes
    found += _of_board_file(layout.path, tables)
    return Report(tables, found)


def print_report(report: Report) -> None:
    control, found = report.tables.control, report.warnings
    layout = control.layout
    for warning in found:
        print(f"warning: {warning}")
    if note := unchecked_note(layout):
        print(note)
    counts = (
        counted(len(layout.sections), "section"),
        counted(len(layout.points), "set of points", "sets of points"),
        counted(len(layout.signals), "signal"),
        counted(len(control.routes), "route"),
    )
    warnings = counted(len(found), "warning")
    print(f"{layout.name}: {', '.join(counts)}. No mistakes, {warnings}.")


def _of_board_file(layout: Path, tables: BoxTables) -> list[Mistake]:
    """Its mistakes are only warnings here, since the layout can be simulated without it."""
    path = usual_board_file(layout, onboard=False)
    if not (path.exists() or tables.numbering.lines):
        return []
    try:
        found = list(read_wiring(tables, path, remember=False).warnings)
    except BadInputError as error:
        found = error.mistakes
    return [each for each in found if path.exists() or each.key.startswith("block.")]
