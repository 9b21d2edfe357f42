"""`stellwerk log`."""

import sys
from pathlib import Path

from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._building.board_files.reader import usual_board_file
from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._building.tables.maps import pack_maps
from stellwerk._common.link import Link, LinkError
from stellwerk._common.mistakes import BadInputError
from stellwerk._common.ports import find_port, open_port
from stellwerk._describing.control.derive import read_control_table
from stellwerk._operating.clients.box import BoxClient, LogEntry
from stellwerk._operating.clients.onboard import OnboardClient
from stellwerk._operating.clients.status import Notice
from stellwerk._operating.serving.state_file import read_log, store_beside
from stellwerk_cli._common.output import UNPROVED_NOTE, print_csv, print_json

_Entry = dict[str, object]


def print_log(layout: Path, port: str | None, board: Path | None, style: str) -> None:
    tables = pack_tables(read_control_table(layout))
    store = store_beside(board or usual_board_file(layout, onboard=False))
    if port or not (board or _is_served(layout, tables)):
        entries, is_unproved = _download(tables, port)
    else:
        log = [
            LogEntry(serial, seconds, Notice.decode(tables.numbering, *what))
            for serial, seconds, *what in read_log(store)
        ]
        entries, is_unproved = _box_log(log), False
    _print(entries, is_unproved, style)


def _is_served(layout: Path, tables: BoxTables) -> bool:
    """A board's log can be read, whatever is wrong with its board file."""
    try:
        wiring = wiring_for(layout, None, None, tables=tables, remember=False, takes_buses=True)
    except BadInputError:
        return store_beside(usual_board_file(layout, onboard=False)).exists()
    return wiring.board.is_computer


def _download(tables: BoxTables, port: str | None) -> tuple[list[_Entry], bool]:
    with open_port(port or find_port()) as serial:
        link = Link(serial, patience_s=3)
        try:
            greeting = link.greet()
        except LinkError as error:
            raise LinkError(
                f"{error}. If it has stopped itself, unplug it and plug it in."
            ) from None
        if greeting.is_onboard:
            entries = _recorder(OnboardClient(link, pack_maps(tables)))
        else:
            entries = _box_log(BoxClient(link, tables).log())
    return entries, greeting.is_unproved


def _print(entries: list[_Entry], is_unproved: bool, style: str) -> None:
    if is_unproved:
        print(UNPROVED_NOTE, file=sys.stderr)
    if style == "json":
        print_json({"entries": entries, "unproved": is_unproved})
    elif style == "csv":
        print_csv([list(entries[0]) if entries else [], *(list(e.values()) for e in entries)])
    else:
        for entry in entries:
            speed = f"{entry['speed_kmh']:6} km/h" if "speed_kmh" in entry else ""
            print(f"{entry['seconds']:9} s{speed}  {entry['text']}")


def _box_log(log: list[LogEntry]) -> list[_Entry]:
    """Elements are stored as numbers, which meant other things under an earlier layout."""
    changed = max((e.serial for e in log if e.notice.reason == "new-layout"), default=0)
    entries: list[_Entry] = []
    for entry in log:
        notice, is_old = entry.notice, entry.serial < changed
        entries.append(
            {
                "serial": entry.serial,
                "seconds": entry.seconds,
                "reason": notice.reason,
                "element": "" if is_old else notice.element,
                "text": f"{notice.reason}, under an earlier layout" if is_old else notice.text,
            }
        )
    return entries


def _recorder(unit: OnboardClient) -> list[_Entry]:
    return [
        {"serial": r.serial, "seconds": r.seconds, "speed_kmh": r.speed_kmh, "text": r.words}
        for r in unit.records()
    ]
