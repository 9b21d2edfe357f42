"""A spreadsheet of position, gradient, radius and speed, however it was saved."""

import csv
import io
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from stellwerk._common.mistakes import BadInputError, shortened
from stellwerk._describing.importing.columns import (
    UNITS,
    Column,
    column_of,
    unit_in,
    unit_named,
    why_not_dropped,
)
from stellwerk._describing.importing.documents import Document
from stellwerk._describing.importing.line import MOST_INTERVALS, Line, line_of, out_of_range
from stellwerk._describing.importing.numerals import (
    MARKS,
    is_ambiguous,
    number,
    only_mark,
    tidy_number,
)

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 50
_MOST_COLUMNS = 200
_LONGEST_CELL = 60
# A line that is shorter than this in metres was more likely meant in kilometres.
_SHORTEST_UNNAMED = 200
_NOTHING = {
    "gradient": {"level", "flat"},
    "radius": {"", "-", "inf", "infinity", "∞", "straight", "gerade"},
    "speed": {"none"},
}
_Row = tuple[int, list[str]]


class _Cell(NamedTuple):
    line: int
    what: str
    text: str
    unit: str


def read_spreadsheet(file: Document, decimal: str | None) -> Line:
    return _Sheet(file, decimal).line()


def _rows(file: Document, delimiter: str) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(file.text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise file.refusal(f"not valid CSV ({error})", line=reader.line_num) from None


def _find_headings(file: Document) -> tuple[str, _Row]:
    """The row, and the delimiter, with which the most kinds of column are recognised."""
    found = []
    for delimiter in _DELIMITERS:
        for row in islice(_rows(file, delimiter), _MOST_TITLE_ROWS):
            kinds = {c.what for cell in row[1][:_MOST_COLUMNS] if (c := column_of(cell))}
            if "position" in kinds and kinds - {"position", "end"}:
                found.append((len(kinds), row[0], delimiter, row))
    if not found:
        cause = "has no row of headings with a position and a gradient, radius or speed"
        raise file.refusal(cause, "Add one like: position (m), gradient (‰), radius, speed (km/h)")
    return max(found)[2:]


class _Sheet:
    def __init__(self, file: Document, decimal: str | None) -> None:
        self._file = file
        self._notes: dict[str, None] = {}
        self._dropped: list[int] = []
        delimiter, (self._top, self._headings) = _find_headings(file)
        self._columns = self._read_headings()
        below = (row for row in _rows(file, delimiter) if row[0] > self._top)
        rows = list(islice(below, MOST_INTERVALS + 1))
        if len(rows) > MOST_INTERVALS:
            raise file.refusal(f"has more than the limit of {MOST_INTERVALS:,} rows", "Split it.")
        rows = rows[1:] if rows and self._take_units(rows[0][1]) else rows
        self._drop_columns(rows)
        self._table = [self._cells(row) for row in rows if self._is_data(row)]
        self._mark = MARKS[decimal] if decimal else self._decimal_mark(delimiter)

    def line(self) -> Line:
        file, table = self._file, self._table
        if len(table) < 2 - ("end" in self._columns):
            cause = "has too few rows below its headings"
            raise file.refusal(cause, "The last row gives the end of the line.", self._top)
        places = [self._number(row["position"]) for row in table]
        for row, before_m, at_m in zip(table[1:], places, places[1:], strict=False):
            if at_m <= before_m:
                fix = "Positions must rise from row to row."
                raise self._refusal(row["position"], "does not lie beyond the row before", fix)
        end_m = self._end_m(places)
        unit, heading = (
            self._unit(table[-1]["position"]),
            self._headings[self._columns["position"][0]],
        )
        may_be_miles = unit == "m" and "mile" in heading.lower()
        if end_m - places[0] < _SHORTEST_UNNAMED and (may_be_miles or not unit):
            cause = "the positions could be metres or kilometres, or miles"
            fix = "Head them position (m), position (km) or position (mi)."
            raise file.refusal(cause, fix, self._top)
        used = [(at_m, row) for at_m, row in zip(places, table, strict=True) if at_m < end_m]
        changes = {
            what: [(at_m, self._value(row[what])) for at_m, row in used if self._is_new(row, what)]
            for what in _NOTHING
        }
        line = line_of(file, "", (places[0], end_m), {**changes})
        line.notes += self._notes
        return line

    def _read_headings(self) -> dict[str, tuple[int, Column]]:
        columns: dict[str, tuple[int, Column]] = {}
        for index, heading in enumerate(self._headings[:_MOST_COLUMNS]):
            if not (column := column_of(heading)):
                self._dropped.append(index)
            elif column.what in columns:
                first = shortened(self._headings[columns[column.what][0]])
                cause = f"both {first} and {shortened(heading)} could be the {column.what}"
                raise self._file.refusal(cause, "Rename or remove one.", self._top)
            else:
                columns[column.what] = index, column
        return columns

    def _drop_columns(self, rows: list[_Row]) -> None:
        for index in self._dropped:
            heading = self._headings[index]
            texts = {cells[index] for _, cells in rows if cells[index : index + 1]}
            fixes = [why_not_dropped(heading, has_gradient="gradient" in self._columns)]
            fixes += (why_not_dropped(text, has_gradient=True) for text in texts if text.isalpha())
            if fix := max(fixes):
                cause = f"the column {shortened(heading)} is not understood, but seems to matter"
                raise self._file.refusal(cause, f"{fix} Then remove it.", self._top)
            if heading or any(texts):
                self._notes[f"Dropped: the column {shortened(heading)}."] = None

    def _take_units(self, cells: list[str]) -> bool:
        """True if this row below the headings holds their units."""
        given = {what: cells[at] for what, (at, _) in self._columns.items() if cells[at : at + 1]}
        units = {what: unit_named(cell) for what, cell in given.items() if cell}
        if "position" not in units or any(unit not in UNITS[what] for what, unit in units.items()):
            return False
        for what, unit in units.items():
            self._columns[what] = self._columns[what][0], Column(what, unit)
        return True

    def _is_data(self, row: _Row) -> bool:
        # An error such as #REF! is no comment.
        if row[1][0].partition(" ")[0] == "#" or row[1] == self._headings:
            self._notes["Dropped: comments, and rows that repeat the headings."] = None
            return False
        return True

    def _cells(self, row: _Row) -> dict[str, _Cell]:
        line, cells = row
        if any(cells[len(self._headings) :]):
            fix = "If numbers have decimal commas, save the file with semicolons."
            raise self._file.refusal("this row has more cells than there are headings", fix, line)
        found = {}
        for what, (index, _) in self._columns.items():
            text = cells[index] if index < len(cells) else ""
            if len(text) > _LONGEST_CELL:
                raise self._refusal(_Cell(line, what, text, ""), "is not a number", "")
            found[what] = _Cell(line, what, *unit_in(tidy_number(text)))
        return found

    def _decimal_mark(self, delimiter: str) -> str:
        cells = [cell for row in self._table for cell in row.values()]
        shown = {mark: cell for cell in reversed(cells) if (mark := only_mark(cell.text))}
        if len(shown) > 1:
            first, second = sorted(shown.values())
            cause = f"has another decimal mark than {shortened(first.text)} in line {first.line}"
            raise self._refusal(second, cause, "Use one mark throughout.")
        for cell in cells if not shown else ():
            # Where commas part the cells, a point is a decimal point.
            if is_ambiguous(cell.text) and (delimiter != "," or "," in cell.text):
                fix = "Say which mark is the decimal one: --decimal point or --decimal comma."
                raise self._refusal(cell, "could have decimals or thousands", fix)
        return next(iter(shown), ".")

    def _end_m(self, places: list[float]) -> float:
        if "end" not in self._columns:
            self._notes["The last row gives only the end of the line."] = None
            return places[-1]
        ends = [self._number(row["end"]) for row in self._table]
        for row, end_m, next_m in zip(self._table, ends, places[1:], strict=False):
            if abs(end_m - next_m) > 0.001:
                raise self._refusal(
                    row["end"], "is not where the next row starts", "Close the gap."
                )
        if ends[-1] <= places[-1]:
            raise self._refusal(self._table[-1]["end"], "does not lie beyond its start", "")
        return ends[-1]

    def _is_new(self, row: dict[str, _Cell], what: str) -> bool:
        if what in row and not row[what].text:
            kept = "is straight track" if what == "radius" else "keeps the one above"
            self._notes[f"An empty {what} {kept}."] = None
            return what == "radius"
        return what in row

    def _value(self, cell: _Cell) -> float | None:
        if cell.text.lower() in _NOTHING[cell.what]:
            return None
        value = self._number(cell)
        if wanted := out_of_range(cell.what, value):
            raise self._refusal(cell, "is out of range", wanted)
        return value

    def _unit(self, cell: _Cell) -> str:
        is_end = cell.what == "end" and not self._columns["end"][1].unit
        return cell.unit or self._columns["position" if is_end else cell.what][1].unit

    def _number(self, cell: _Cell) -> float:
        units, value = UNITS[cell.what], number(cell.text, self._mark)
        if value is None:
            raise self._refusal(cell, "is not a number", "Correct it, or remove the row.")
        if not (unit := self._unit(cell)):
            unit = next(iter(units))
            self._notes[f"A {cell.what} with no unit is in {unit}."] = None
        if unit not in units:
            raise self._refusal(cell, f"is in {shortened(unit)}", f"Use {', '.join(units)}.")
        return round(value * units[unit] if units[unit] or not value else 1000 / value, 6)

    def _refusal(self, cell: _Cell, cause: str, fix: str) -> BadInputError:
        return self._file.refusal(f"the {cell.what} {shortened(cell.text)} {cause}", fix, cell.line)
