"""`stellwerk explore`."""

import os
import shutil
import textwrap
from collections import Counter
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._common.mistakes import BadInputError, Mistake, printable
from stellwerk._describing.control.derive import read_control_table
from stellwerk._simulating.exploring.coverage import Coverage
from stellwerk._simulating.exploring.exploration import Effort, Exploration
from stellwerk._simulating.exploring.runs import Wreck
from stellwerk._simulating.exploring.tiny.layout_file import write_tiny_layout
from stellwerk._simulating.exploring.write_up import scenario_text
from stellwerk_cli._common.errors import FAILED
from stellwerk_cli._common.output import counted, print_json
from stellwerk_cli._common.progress import progress_bar


class _Saved(NamedTuple):
    violation: str
    given_up: str
    scenario: str


def explore_layouts(
    path: Path | None, tiny_count: int, seed: int, effort: Effort, folder: Path, *, as_json: bool
) -> int:
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise BadInputError(Mistake(str(folder), "is not a folder to write in", "Change --save."))
    coverage, saved = Coverage(), list[_Saved]()
    with progress_bar() as show:
        for tables, own_seed in _layouts(path, range(seed, seed + tiny_count), seed):
            show(tables.control.layout.name, coverage.layouts / (tiny_count or 1))
            exploration = Exploration(tables, own_seed)
            for wreck in exploration.findings(effort):
                # One example is enough of each thing that is given up.
                if not (wreck.given_up and any(s.given_up == wreck.given_up for s in saved)):
                    scenario = _save(wreck, tables.control.layout.path, folder, is_tiny=not path)
                    saved.append(_Saved(str(wreck.violation), wreck.given_up, str(scenario)))
            coverage.add(exploration)
    if as_json:
        print_json(vars(coverage) | {"wrecks": [each._asdict() for each in saved]})
    else:
        print("\n".join([*_covered(coverage, is_tiny=not path), *_found(coverage, saved)]))
    return FAILED if any(not each.given_up for each in saved) else 0


def _layouts(path: Path | None, seeds: range, seed: int) -> Iterator[tuple[BoxTables, int]]:
    if path:
        yield pack_tables(read_control_table(path)), seed
    with TemporaryDirectory() as folder:
        for each in seeds:
            yield write_tiny_layout(each, Path(folder, f"tiny-{each}.toml")), each


def _save(wreck: Wreck, layout: Path, folder: Path, *, is_tiny: bool) -> Path:
    stem = f"{layout.stem}-{'given-up' if wreck.given_up else 'wreck'}"
    path = next(each for n in count(1) if not (each := folder / f"{stem}-{n}.scn").exists())
    if is_tiny:
        while path.with_suffix(".toml").exists():
            path = path.with_stem(f"{path.stem}-1")
        named = Path(shutil.copy(layout, path.with_suffix(".toml"))).name
    else:
        named = layout.resolve().as_posix()
    path.write_text(scenario_text(wreck, named), encoding="utf-8")
    return path


def _covered(coverage: Coverage, *, is_tiny: bool) -> Iterator[str]:
    depths = [
        counted(depth, "move") + f" on {counted(layouts, 'layout')}" * is_tiny
        for depth, layouts in sorted(coverage.depths.items())
    ]
    yield _wrapped(
        f"Every run was tried up to {', '.join(depths)}: {counted(coverage.states, 'state')}. "
        + f"On {counted(coverage.exhausted, 'layout')}, that is all there are. "
        * bool(coverage.exhausted)
        + f"Then came {counted(coverage.dives, 'longer run')}, and {coverage.recoveries} of "
        "those were checked for a stuck box. The firmware ran on CPython."
    )
    yield _wrapped(f"Steps: {_listed(coverage.tried)}.")
    if is_tiny:
        yield _wrapped(f"Layouts with: {_listed(+coverage.features)}.")
        if lacking := [name for name, layouts in coverage.features.items() if not layouts]:
            yield _wrapped(f"None had: {', '.join(lacking)}.")


def _found(coverage: Coverage, saved: list[_Saved]) -> Iterator[str]:
    if coverage.given_up:
        yield "\nRuns that ended in a wreck which no box could prevent:"
    for each in saved:
        if each.given_up:
            yield f"{coverage.given_up[each.given_up]:7}  {each.given_up}"
            yield f"{'':7}  For one of them: stellwerk run {printable(each.scenario)}"
    yield ""
    for each in (blamed := [each for each in saved if not each.given_up]):
        yield printable(f"FAIL  {each.violation}")
        yield f"      To replay it: stellwerk run {printable(each.scenario)}"
    if blamed:
        yield f"The box is to blame for {counted(coverage.wrecked_runs, 'run')} like those."
    elif not (coverage.tried["enter"] or coverage.tried["put"]):
        yield "Nothing went wrong, but this shows little: no train found room."
    else:
        yield "No wreck is the box's fault, and nothing stuck."


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} {number}" for name, number in counts.most_common())


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  ", break_on_hyphens=False)
