"""`stellwerk import`."""

from pathlib import Path

from stellwerk._box.tables import pack_tables
from stellwerk._control.derive import read_control_table
from stellwerk._importing.blocks import signals_along, with_block_signals
from stellwerk._importing.documents import Document
from stellwerk._importing.railjson import read_railjson
from stellwerk._importing.recognising import is_railjson, read_line
from stellwerk._layout.schema import MAX_PIECES, MAX_SIGNALS
from stellwerk._mistakes import BadInputError, Mistake, printable
from stellwerk_cli._common.output import counted, print_json, print_table
from stellwerk_cli._plan.calc.inputs import bounded


def import_file(
    source: Path,
    target: Path,
    spacing_m: float,
    choices: tuple[str | None, str | None],
    *,
    force: bool,
    as_json: bool,
) -> None:
    """`choices` are the path's id and the decimal mark."""
    bounded("--spacing", spacing_m, 10, 100_000)
    file, statistics = Document(source), None
    if is_railjson(file):
        draft = read_railjson(file)
    else:
        line = read_line(file, *choices)
        signals = signals_along(line, spacing_m)
        if signals > MAX_SIGNALS:
            cause = f"would get {signals} signals, and the limit is {MAX_SIGNALS}"
            raise file.refusal(cause, "Give a wider --spacing.")
        draft, statistics = with_block_signals(line, spacing_m), line.statistics()
    if len(draft.pieces) > MAX_PIECES:
        cause = f"gives {len(draft.pieces)} pieces, and the limit is {MAX_PIECES}"
        raise file.refusal(cause, "Import a smaller part.")
    if target.exists() and target.samefile(source):
        raise file.refusal("would be overwritten by its own layout", "Name another with -o.")
    _write(target, draft.text(), force=force)
    try:
        layout = pack_tables(read_control_table(target)).control.layout
    except BadInputError as error:
        notice = Mistake(str(target), "was written, but has mistakes", "Put them right there.")
        raise BadInputError(notice, *error.mistakes) from None
    if as_json:
        print_json({"layout": str(target), "notes": draft.notes, "statistics": statistics})
        return
    print(*map(printable, draft.notes), sep="\n")
    if statistics:
        print_table([(what, value) for what, value in statistics.items() if value is not None])
    made = counted(len(layout.sections), "section"), counted(len(layout.signals), "signal")
    print(printable(f"Wrote {target}, with {' and '.join(made)}."))


def _write(path: Path, text: str, *, force: bool) -> None:
    try:
        with path.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        fix = "Name another file, or give --force."
        raise BadInputError(Mistake(str(path), "exists already", fix)) from None
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
        raise BadInputError(Mistake(str(path), cause, "Name another file.")) from None
