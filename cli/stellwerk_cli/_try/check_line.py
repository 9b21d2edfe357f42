"""`stellwerk check`, of several boxes' layouts."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from stellwerk._building.board_files.neighbours import broker_warnings, carrier_mistakes
from stellwerk._building.board_files.reader import read_wiring, usual_board_file
from stellwerk._building.flashing.line_keys import line_key_beside, read_line_key
from stellwerk._building.tables.atlas import setting_clashes, shared_entrances, tag_clashes
from stellwerk._building.wiring.model import Wiring
from stellwerk._common.mistakes import BadInputError, Mistake
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.model import ControlTable
from stellwerk._describing.control.neighbours import line_warnings
from stellwerk._describing.layout.neighbours import disagreements, ends_of
from stellwerk_cli._common.output import counted, print_json
from stellwerk_cli._try.check import Report, print_report, report_on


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
    mistakes, doubts = _of_links(reports)
    if mistakes:
        raise BadInputError(*mistakes)
    warnings += doubts
    lines = {name: [str(each.path) for each in ends] for name, ends in ends_of(layouts).items()}
    if as_json:
        boxes = [report.as_json() for report in reports]
        print_json({"boxes": boxes, "lines": lines, "warnings": list(map(asdict, warnings))})
        return
    for report in reports:
        print_report(report)
    for warning in warnings:
        print(f"warning: {warning}")
    if clashes := [*setting_clashes(layouts), *tag_clashes(layouts), *shared_entrances(layouts)]:
        print(f"Before you flash an onboard unit for them all: {clashes[0]}")
    joined = counted(sum(len(ends) == 2 for ends in lines.values()), "line")
    print(f"Between them: {joined}. No mistakes, {counted(len(warnings), 'warning')}.")


def _of_links(reports: list[Report]) -> tuple[list[Mistake], list[Mistake]]:
    """Mistakes and warnings. A board file that is yet to be written may put its line right."""
    mistakes, warnings = list[Mistake](), list[Mistake]()
    layouts, wirings = [each.tables.control.layout for each in reports], dict[Path, Wiring]()
    for report, layout in zip(reports, layouts, strict=True):
        with suppress(BadInputError):  # its own report tells of that
            path = usual_board_file(layout.path, onboard=False)
            wirings[layout.path] = read_wiring(report.tables, path, remember=False)
    for name, ends in ends_of(layouts).items():
        if len(wired := [wirings[end.path] for end in ends if end.path in wirings]) == 2:
            is_written = all(wiring.board_file.exists() for wiring in wired)
            (mistakes if is_written else warnings).extend(carrier_mistakes(name, wired))
            warnings += broker_warnings(name, wired)
        keys = {path: read_line_key(path) for path in (line_key_beside(e.path, name) for e in ends)}
        if len(set(keys.values())) > 1:
            first, second = sorted(keys, key=lambda path: not keys[path])
            cause = f"is not the key that the other end of line {name} has"
            cause = cause if keys[second] else f"is missing, and the other end of {name} has a key"
            found = Mistake(str(second), cause, f"Copy {first} to it.")
            (mistakes if keys[second] else warnings).append(found)
    return mistakes, warnings
