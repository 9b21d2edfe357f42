"""`stellwerk check`."""

from dataclasses import asdict
from pathlib import Path

from stellwerk._box.tables import pack_tables
from stellwerk._control.advice import advice_on
from stellwerk._control.derive import read_control_table
from stellwerk._planning.fitness import fitness_warnings
from stellwerk._planning.siting import siting_warnings, time_warnings
from stellwerk._trains.reader import classes_for
from stellwerk_cli._common.output import counted, print_json, unchecked_note


def check_layout(path: Path, *, as_json: bool) -> None:
    control = read_control_table(path)
    tables, layout = pack_tables(control), control.layout
    classes = classes_for(layout)
    found = [*control.warnings, *advice_on(control)]
    found += (*siting_warnings(control, classes), *time_warnings(layout, classes))
    found += fitness_warnings(layout, classes)
    if as_json:
        report = {
            "name": layout.name,
            "sections": len(layout.sections),
            "points": len(layout.points),
            "signals": len(layout.signals),
            "routes": len(control.routes),
            "table_bytes": len(tables.data),
            "checksum": f"{tables.checksum:08x}",
            "unchecked": layout.unchecked,
            "warnings": [asdict(warning) for warning in found],
        }
        print_json(report)
        return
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
