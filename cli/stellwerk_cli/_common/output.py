"""Printing that keeps users' names as text."""

import csv
import io
import json
import sys
from collections.abc import Iterable, Sequence

from stellwerk._describing.control.counting import notes_on
from stellwerk._describing.layout.model import Layout

UNPROVED_NOTE = "This box reports that it is unproved: it was built with --no-prove."


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2))


def print_csv(rows: Iterable[Sequence[object]]) -> None:
    """In UTF-8 whatever the terminal uses, since it is bound for a file."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    sys.stdout.flush()
    sys.stdout.buffer.write(text.getvalue().encode())


def _inert(cell: object) -> object:
    """A spreadsheet would run a cell that starts like a formula."""
    is_formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number} {one if number == 1 else many or one + 's'}"


def unchecked_note(layout: Layout) -> str:
    names = ", ".join(layout.unchecked)
    unchecked = [f"Unchecked, with no detection or proving: {names}"] if names else []
    return "\n".join(unchecked + notes_on(layout))


def print_table(rows: Sequence[Sequence[object]]) -> None:
    cells = [["-" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)))


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
