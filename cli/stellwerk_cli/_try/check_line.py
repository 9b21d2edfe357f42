"""`stellwerk check`, of several boxes' layouts."""

from dataclasses import asdict
from pathlib import Path

from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.control.neighbours import line_warnings
from stellwerk._describing.layout.neighbours import disagreements, ends_of
from stellwerk_cli._common.output import counted, print_json
from stellwerk_cli._try.check import print_report, report_on


def check_line(paths: list[Path], *, as_json: bool) -> None:
    controls, mistakes = list[ControlTable](), list[Mistake]()
    for path in paths:
        try:
            controls.append(read_control_table(path))
        except BadInputError as error:
            mistakes += error.mistakes
    layouts = [control.layout for control in controls]
    if mistakes := mistakes or list(disagreements(layouts)):
        raise BadInputError(*mistakes)
    reports, warnings = list(map(report_on, controls)), list(line_warnings(controls))
    lines = {name: [str(each.path) for each in ends] for name, ends in ends_of(layouts).items()}
    if as_json:
        boxes = [report.as_json() for report in reports]
        print_json({"boxes": boxes, "lines": lines, "warnings": list(map(asdict, warnings))})
        return
    for report in reports:
        print_report(report)
    for warning in warnings:
        print(f"warning: {warning}")
    joined = counted(sum(len(ends) == 2 for ends in lines.values()), "line")
    print(f"Between them: {joined}. No mistakes, {counted(len(warnings), 'warning')}.")
