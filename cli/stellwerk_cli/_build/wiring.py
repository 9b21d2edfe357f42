"""`stellwerk wiring`."""

import sys
from collections.abc import Sequence

from stellwerk_cli._common.output import print_csv, print_json
from stellwerk._wiring.model import Wiring
from stellwerk._wiring.sheet import Row, as_page, notes_of, rows_of, title_of
from stellwerk_hil._fixture import cabling


def print_harness(wiring: Wiring, style: str) -> None:
    title = f"{title_of(wiring)}, wired to the fixture"
    print_rows(title, cabling.Row._fields, cabling.Cabling(wiring).rows(), list(cabling.NOTES), style)


def print_sheet(wiring: Wiring, style: str) -> None:
    print_rows(title_of(wiring), Row._fields, rows_of(wiring), list(notes_of(wiring)), style)


def print_rows(
    title: str, keys: Sequence[str], rows: Sequence[Sequence[str]], notes: list[str], style: str
) -> None:
    heads = [key.replace("_", " ") for key in keys]
    if style == "json":
        wires = [dict(zip(keys, row, strict=True)) for row in rows]
        print_json({"title": title, "wires": wires, "notes": notes})
    elif style == "csv":
        print_csv([heads, *rows])
    elif style == "html":
        sys.stdout.buffer.write(as_page(title, heads, rows, notes).encode())
    else:
        widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (heads, *rows)]
        print("\n".join([title, "", *lines, "", *notes]))
