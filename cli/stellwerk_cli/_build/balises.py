"""`stellwerk balises`."""

from pathlib import Path

from stellwerk_cli._common.output import print_json, print_table
from stellwerk._describing.layout.reader import read_layout
from stellwerk._describing.balises.placing import balises_of


def print_balises(path: Path, *, as_json: bool) -> None:
    layout = read_layout(path)
    rows = [
        {
            "tag": balise.tag,
            "on": balise.way.piece.name,
            "from": balise.way.start,
            "towards": balise.way.end,
            "at_m": round(balise.at_m, 1),
            "real_m": round(balise.at_m / layout.scale, 3),
        }
        for balise in balises_of(layout)
    ]
    if as_json:
        print_json({"balises": rows})
    else:
        heads = ("tag", "on", "from joint", "towards", "metres", "real metres")
        print_table([heads, *(tuple(row.values()) for row in rows)])
