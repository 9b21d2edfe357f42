"""`stellwerk wiring`."""

import html
import sys
from collections.abc import Sequence

from stellwerk._common.printed_page import page_of, table_of
from stellwerk._building.sheets.drawing import drawing_of
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.sheets.parts import parts_list
from stellwerk._building.sheets.sheet import Row, notes_of, rows_of, scripts_of, title_of
from stellwerk_cli._build.circuits import circuits_as_html, circuits_as_text
from stellwerk_cli._common.output import aligned, print_csv, print_json
from stellwerk_hil._fixture import cabling

_Rows = Sequence[Sequence[str]]


def print_harness(wiring: Wiring, style: str) -> None:
    title, harness = f"{title_of(wiring)}, wired to the fixture", cabling.Cabling(wiring)
    _print_rows(title, cabling.Row._fields, harness.rows(), harness.notes(), style)


def print_sheet(wiring: Wiring, style: str) -> None:
    _print_rows(title_of(wiring), Row._fields, rows_of(wiring), list(notes_of(wiring)), style, wiring)


def _print_rows(
    title: str, keys: Sequence[str], rows: _Rows, notes: list[str], style: str, wiring: Wiring | None = None
) -> None:
    built = wiring if wiring and not wiring.board.is_computer else None
    scripts = scripts_of(wiring).items() if wiring else ()
    heads, parts = [key.replace("_", " ") for key in keys], parts_list(built) if built else []
    if style == "json":
        wires = [dict(zip(keys, row, strict=True)) for row in rows]
        listed = {"parts": [item._asdict() for item in parts]} if built else {}
        print_json({"title": title, "wires": wires, "notes": notes} | listed)
    elif style == "csv":
        print_csv([heads, *rows])
    elif style == "html":
        pieces = [table_of(["done", *heads], (["☐", *row] for row in rows))]
        if built:
            bought = table_of(["number", "part"], ([str(count), part] for count, part in parts))
            pieces = ["<h2>Parts</h2>", bought, "<h2>Drawing</h2>", drawing_of(built), "<h2>Wires</h2>", *pieces]
        pieces += circuits_as_html(wiring) if wiring else ()
        pieces += (f"<p>{html.escape(use)}</p><pre>{html.escape(text)}</pre>" for use, text in scripts)
        sys.stdout.buffer.write(page_of(title, notes, pieces).encode())
    else:
        lines = ["", "Parts:", *(f"{count:>4}  {part}" for count, part in parts)] if parts else []
        lines += circuits_as_text(wiring) if wiring else ()
        lines += (f"\n{use}\n\n{text}" for use, text in scripts)
        print("\n".join([title, "", *aligned([heads, *rows]), "", *notes, *lines]))
