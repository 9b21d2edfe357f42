"""`stellwerk frame`."""

import html
import sys
from pathlib import Path

from stellwerk._common.mistakes import BadInputError, printable
from stellwerk._common.printed_page import page_of, table_of
from stellwerk._describing.control.converse import Converse, converse_of
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.frame import Frame
from stellwerk._describing.control.locking_table import (
    Met,
    Plate,
    Row,
    meetings_in,
    plates_of,
    rows_of,
)
from stellwerk._describing.layout.model import Lie
from stellwerk_cli._common.output import aligned, print_csv, print_json

_HEADS = (
    "lever,plate,kind,colour,route,when,released by,locks normal,locks both ways,holds,"
    "releases,locks conversely,held by"
)
_NOTES = (
    "Released by: these must be over first, and then stay so. A signal can always be put back.",
    "Holds: these need not be over; but if they are, they stay so.",
    "Releases, locks conversely and held by: the same locking, seen from the other lever.",
    "When: the row is for points that lie so. The box also locks for trains and faults.",
)
_STYLE = (
    ".plate{display:inline-block;vertical-align:top;width:28mm;min-height:34mm;margin:1mm;"
    "border:1px solid;border-top:5mm solid;border-radius:3mm;text-align:center;"
    "overflow-wrap:anywhere;break-inside:avoid;outline:1px solid #000}"
    ".plate b{display:block;font-size:24pt}"
)


def print_frame(path: Path, style: str) -> None:
    control = read_control_table(path)
    layout, frame = control.layout, Frame(control.layout, control.routes)
    if not layout.frame:
        fix = 'Add [frame], and below it lines like: 1 = "A". See `stellwerk init --frame`.'
        raise BadInputError(layout.mistake(("frame",), "the layout has no lever frame", fix))
    rows, plates = rows_of(frame), {plate.lever: plate for plate in plates_of(frame)}
    converses = {number: converse_of(number, rows) for number in plates}
    table = [_HEADS.split(",")]
    table += (
        _cells(frame, row, plates[row.lever]) + _converse_cells(converses[row.lever])
        for row in rows
    )
    title = f"{layout.name}: locking table"
    meetings = meetings_in(frame, control)
    notes = (*_NOTES, *map(_of_meeting, meetings))
    if style == "json":
        levers = [
            plate._asdict() | {"rows": [_as_json(row) for row in rows if row.lever == number]}
            for number, plate in plates.items()
        ]
        converse = [{"lever": n} | _converse_as_json(each) for n, each in converses.items()]
        met = [each._asdict() for each in meetings]
        print_json({"name": layout.name, "levers": levers, "converse": converse, "meetings": met})
    elif style == "csv":
        print_csv(table)
    elif style == "html":
        parts = [table_of(table[0], table[1:]), "<h2>Plates</h2>", *map(_as_card, plates.values())]
        sys.stdout.buffer.write(page_of(title, notes, parts, _STYLE).encode())
    else:
        print("\n".join(map(printable, [title, "", *aligned(table), "", *notes])))


def _of_meeting(met: Met) -> str:
    by = f", as by lever {' or '.join(map(str, met.levers))}" if met.levers else ""
    escapes = ", or ".join(" and ".join(routes) for routes in met.escapes)
    return (
        f"Lever {met.lever} (for {met.route}) is also locked while a train is let in as far as "
        f"{met.signal}{by}, since the two could not pass"
    ) + (f"; unless you have set {escapes}." if escapes else ".")


def _cells(frame: Frame, row: Row, plate: Plate) -> list[str]:
    def spoken(lies: dict[str, Lie]) -> str:
        named = (f"{frame.lever_for('points', name) or name} {lie}" for name, lie in lies.items())
        return " and ".join(dict.fromkeys(named))

    normal = (f"{n} (when {spoken(when)})" if when else n for n, when in row.locks_normal)
    lists = row.released_by, normal, row.locks_both_ways, row.holds
    listed = [", ".join(map(str, each)) for each in lists]
    return [
        str(row.lever),
        plate.name,
        plate.kind,
        plate.colour,
        row.route,
        spoken(row.when),
        *listed,
    ]


def _converse_cells(converse: Converse) -> list[str]:
    return [
        ", ".join(f"{n} (for {' or '.join(routes)})" if routes else str(n) for n, routes in others)
        for others in converse
    ]


def _as_json(row: Row) -> dict[str, object]:
    return {
        "route": row.route or None,
        "when": row.when,
        "released_by": row.released_by,
        "locks_normal": [each._asdict() for each in row.locks_normal],
        "locks_both_ways": row.locks_both_ways,
        "holds": row.holds,
    }


def _converse_as_json(converse: Converse) -> dict[str, object]:
    return {key: [each._asdict() for each in others] for key, others in converse._asdict().items()}


def _as_card(plate: Plate) -> str:
    lines = "<br>".join(map(html.escape, filter(None, (plate.name, plate.kind, plate.pulls))))
    paint = "saddlebrown" if plate.colour == "brown" else plate.colour
    return f'<div class="plate" style="border-color:{paint}"><b>{plate.lever}</b>{lines}</div>'
