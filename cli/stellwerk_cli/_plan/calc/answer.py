"""What a calculation gives: a value for programs, and words, tables or a picture for people."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._simulating.reports.plots import Sheet, check_picture_path, plot_sheets
from stellwerk_cli._common.output import print_json, print_table


@dataclass(frozen=True)
class Answer:
    """`sheets` are shown for --table, and drawn for --plot unless there are `curves` for that."""

    values: dict[str, object]
    words: str = ""
    sheets: Sequence[Sheet] = ()
    curves: Sequence[Sheet] = ()

    def show(self, *, table: bool, plot: Path | None, as_json: bool) -> None:
        if plot:
            check_picture_path(plot)
            if not (self.curves or self.sheets):
                raise BadInputError(Mistake("--plot", f"has nothing to draw. {self.words}"))
            plot_sheets(self.curves or self.sheets, plot)
        sheets = self.sheets if table or not self.words else ()
        if as_json:
            tables = [{"title": s.title, "columns": s.columns, "rows": s.rows} for s in sheets]
            print_json(self.values | ({"tables": tables} if tables else {}))
            return
        if self.words:
            print(*map(printable, self.words.split("\n")), sep="\n")
        for index, sheet in enumerate(sheets):
            print(("\n" if index or self.words else "") + sheet.title)
            print_table([sheet.columns, *sheet.rows])


def rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits or None)


def one_in(ratio: float) -> str:
    return f"{'-' if ratio < 0 else ''}1:{round(1 / abs(ratio), 1):g}" if ratio else "level"
