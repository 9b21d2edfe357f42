"""Tests the prover: each mutant of the rules or their tables must be refused, or be explained.

Give parts of mutants' names to try only those.
"""

import math
import signal
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from forks import forked
from mutants import Mutant, explained_in, install, mutants_of
from stellwerk._building.staging import rule_book
from stellwerk._building.staging.modules import staged_module
from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._common.examples import EXAMPLES
from stellwerk._describing.control.derive import read_control_table
from stellwerk._proving import induction
from stellwerk._proving.liveness import routes_tried
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.source import SubsetError, staged_for

_DERIVATION = "approach flank leads opposing overlaps paths"
_MODULES = [f"rules.{name}" for name in rule_book.MODULES]
_MODULES += [
    *(f"_describing.control.{name}" for name in _DERIVATION.split()),
    "_building.tables.box",
]
_LAYOUTS = sorted(Path(__file__).with_name("layouts").glob("*.toml"))
_FOR_TABLES_ONLY = [
    *sorted(Path(__file__).with_name("layouts").glob("tables/*")),
    EXAMPLES / "layouts/scissors.toml",
]
_ABOUT_YARDS = (
    "rules.yards",
    "rules.scan",
    "rules.sections",
    "rules.section_release",
    "_building.tables.box",
)
_HANGS_AFTER_S = 20
_REFUSED, _CRASHES, _SAME, _PROVED = "refused", "crashes", "changes no box", "proved"


def _box_of(layout: Path) -> tuple[BoxTables, object]:
    """Its tables, and all that would be flashed."""
    tables = pack_tables(read_control_table(layout))
    modules = (f"stellwerk_fw.rules.{name}" for name in rule_book.MODULES)
    return tables, (tables.data, [staged_module(name, tables.uses) for name in modules])


def _is_proved(tables: BoxTables) -> bool:
    """As `prove`, but it stops at the first gap, and looks for no scenario."""
    survey = Survey(tables)
    run = induction.Induction(staged_for(tables.uses), survey, math.inf, lambda *_: None)
    try:
        if survey.doubts or not all(clears for _, clears in routes_tried(tables)):
            return False
        run.run()
    except SubsetError:
        return False
    return not run.gaps


def _fate(mutant: Mutant) -> str:
    def trial() -> str:
        signal.alarm(_HANGS_AFTER_S)
        install(mutant)
        fate = _SAME
        for layout, sound in _sound.items():
            if fate == _PROVED and "yard" in layout.name and mutant.module not in _ABOUT_YARDS:
                continue
            if mutant.is_rule and layout in _FOR_TABLES_ONLY:
                break
            tables, box = _box_of(layout)
            if box != sound:
                if not _is_proved(tables):
                    return _REFUSED
                fate = _PROVED
        return fate

    return forked(trial) or _CRASHES


_sound: dict[Path, object] = {}


def main(parts: list[str]) -> int:
    vars(induction)["_MOST_GAPS"] = 1
    for layout in _LAYOUTS + _FOR_TABLES_ONLY:
        tables, _sound[layout] = _box_of(layout)
        if not _is_proved(tables):
            sys.exit(f"{layout} is not proved with no mutant")
    everyone = (mutant for module in _MODULES for mutant in mutants_of(module))
    mutants = [m for m in everyone if not parts or any(part in m.name for part in parts)]
    explained, unexplained = explained_in("proved_mutants.toml"), 0
    fates = {True: Counter[str](), False: Counter[str]()}
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        for mutant, fate in zip(mutants, pool.map(_fate, mutants), strict=True):
            fates[mutant.is_rule][fate] += 1
            if fate in (_PROVED, _SAME) and mutant.name not in explained:
                unexplained += 1
                print(f"{fate}, and needs a claim or a reason: {mutant.name}", flush=True)
    for is_rule, counts in fates.items():
        print(f"{'Rules' if is_rule else 'Tables'}, of {counts.total()}: {dict(counts)}")
    return int(bool(unexplained))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
