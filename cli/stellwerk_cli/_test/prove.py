"""`stellwerk prove`, and the proof that comes before a build."""

import os
import sys
from contextlib import redirect_stdout, suppress
from itertools import count
from pathlib import Path

from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._describing.control.derive import read_control_table
from stellwerk._operating.commands.words import quoted
from stellwerk._proving import cache
from stellwerk._proving.assumptions import assumptions_of, contradictions_of
from stellwerk._proving.verdict import Verdict, properties_of, prove
from stellwerk._proving.witness.search import Witness
from stellwerk_cli._common.errors import FAILED
from stellwerk_cli._common.output import print_json, unchecked_note
from stellwerk_cli._common.progress import progress_bar
from stellwerk_cli._test.wreck_search import explore_for_wreck

_NOT_BUILT = "Nothing was built. See `stellwerk prove`; --no-prove builds it all the same."
_BEFORE_A_BUILD_S = 3600


def prove_layout(path: Path, limit_s: float, folder: Path, *, as_json: bool) -> int:
    tables = pack_tables(read_control_table(path))
    if not folder.is_dir():
        raise BadInputError(Mistake(str(folder), "is not a folder", "Name one that exists."))
    verdict = _prove(tables, limit_s)
    saved = _save(verdict.witness, path, folder) if verdict.witness else None
    if as_json:
        print_json(_as_json(verdict, tables, saved))
    else:
        _print(verdict, tables, saved)
    return 0 if verdict.is_proved else FAILED


def insist_on_proof(tables: BoxTables, *, as_json: bool, advice: str = _NOT_BUILT) -> None:
    if cache.is_proved(tables):
        return
    verdict = _prove(tables, _BEFORE_A_BUILD_S)
    if not verdict.is_proved:
        with redirect_stdout(sys.stderr):
            _print(verdict, tables, None)
            print(advice)
        if as_json:
            print_json({"error": "the layout is not proved", **_as_json(verdict, tables, None)})
        sys.exit(FAILED)


def _prove(tables: BoxTables, limit_s: float) -> Verdict:
    with progress_bar() as progress:
        verdict = prove(tables, limit_s, progress, explore=explore_for_wreck)
    if verdict.is_proved:
        cache.remember(tables)
    return verdict


def _save(witness: Witness, layout: Path, folder: Path) -> Path:
    """It overwrites nothing."""
    way = layout.resolve()
    with suppress(ValueError):  # on another drive
        way = Path(os.path.relpath(way, folder.resolve()))
    lines = (f"# {printable(witness.cause)}", f"layout {quoted(way.as_posix())}", *witness.lines)
    names = (folder / f"{layout.stem}-unsafe-{number}.scn" for number in count(1))
    path = next(name for name in names if not name.exists())
    try:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    except OSError as error:
        cause = f"cannot be written ({error.strerror}), but the proof failed: {witness.cause}"
        raise BadInputError(Mistake(str(path), cause, "Name another folder with --save.")) from None
    return path


def _print(verdict: Verdict, tables: BoxTables, saved: Path | None) -> None:
    for number, words in properties_of(tables).items():
        print(f"{verdict.result(number):<8} {number}. {words}")
    print()
    if verdict.witness:
        print(printable(f"This can happen: {verdict.witness.cause}."))
        if saved:
            print(printable(f"To replay it, give {saved} to `stellwerk run`."))
        print()
    elif verdict.doubts:
        print("No scenario was found that fails, but these could not be ruled out:")
        print(*(f"  {printable(doubt)}\n" for doubt in verdict.doubts), sep="")
    layout = tables.control.layout
    print("This assumes:", *(f"  {each}" for each in assumptions_of(layout)), sep="\n")
    if note := unchecked_note(layout):
        print(f"  {printable(note)}. Points and signals are taken to have obeyed.")
    if verdict.exceptions:
        print("\nAt these places, it is not proved that no trains collide or derail:")
        print(*(f"  {printable(each)}" for each in verdict.exceptions), sep="\n")
    if contradictions := contradictions_of(layout):
        print(
            "\nThis layout contradicts an assumption, so trains are not proved safe in these cases:"
        )
        print(*(f"  {printable(each)}" for each in contradictions), sep="\n")
    outcome = _outcome(verdict, len(contradictions))
    print(f"\n{outcome}, for checksum {tables.checksum:08x}, in {verdict.seconds:.1f} s.")


def _outcome(verdict: Verdict, contradictions: int) -> str:
    if not verdict.is_proved:
        return "Not proved"
    counts = ("at", len(verdict.exceptions), "place"), ("in", contradictions, "case")
    limits = [f"{where} {n} {what}{'s' * (n > 1)}" for where, n, what in counts if n]
    return f"Proved, except {' and '.join(limits)}" if limits else "Proved"


def _as_json(verdict: Verdict, tables: BoxTables, saved: Path | None) -> dict[str, object]:
    properties = [
        {"number": n, "statement": words, "result": verdict.result(n), "claims": verdict.claims[n]}
        for n, words in properties_of(tables).items()
    ]
    return {
        "proved": verdict.is_proved,
        "properties": properties,
        "seconds": round(verdict.seconds, 2),
        "checksum": f"{tables.checksum:08x}",
        "cause": verdict.witness.cause if verdict.witness else None,
        "scenario": str(saved) if saved else None,
        "doubts": verdict.doubts,
        "assumptions": assumptions_of(tables.control.layout),
        "not_proved": verdict.exceptions,
        "contradictions": contradictions_of(tables.control.layout),
        "unchecked": tables.control.layout.unchecked,
    }
