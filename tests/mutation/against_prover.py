"""Tries mutants against the prover alone, on each layout whose box they change."""

import gc
import math
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

from forks import Outcome, expect, in_forks
from grounds import digest
from journal import BROKEN, Fate, Journal
from mutants import Mutant
from stellwerk._building.staging.rules import staged_rules
from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._describing.control.derive import read_control_table
from stellwerk._proving import induction
from stellwerk._proving.liveness import routes_tried
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.source import SubsetError, staged_for
from swapping import install

REFUSED, NO_BOX, STOPS_PROVER = "refused", "gives no box", "stops the prover"
UNDECIDED, PROVED, SAME = "takes the prover too long", "proved", "changes no box"
# Of the fates on several layouts, the first of these stands.
_RANKS = [REFUSED, UNDECIDED, NO_BOX, STOPS_PROVER, PROVED, SAME]
_HANGS = "it hangs"


@dataclass
class _Layout:
    """`box` and `seconds` are those with no mutant."""

    path: Path
    tables: BoxTables
    box: str
    grounds: str
    seconds: float = 0


class _GapError(Exception):
    pass


def _box_of(tables: BoxTables) -> str:
    """All that would be flashed."""
    return digest(tables.data, staged_rules(tables.uses).texts)


def _refusal(tables: BoxTables) -> str:
    """As `prove`, but it stops at the first gap, and looks for no scenario."""
    survey = Survey(tables)
    if survey.doubts:
        return survey.doubts[0]

    def stop_at_a_gap(*_: object) -> None:
        if run.gaps:
            raise _GapError

    run = induction.Induction(staged_for(tables.uses), survey, math.inf, stop_at_a_gap)
    try:
        # This is the cheaper half.
        if dark := next((name for name, clears in routes_tried(tables) if not clears), None):
            return f"route {dark} never clears"
        with patch.object(induction, "_MOST_GAPS", 1):
            run.run()
    except SubsetError as error:
        return str(error)
    except _GapError:
        pass
    return next((f"{' '.join(gap.key)}: {gap.claim.fault}" for gap in run.gaps), "")


class Proofs:
    """`prover` has the grounds of all but the rules and the layouts, and `rules` of the rules.

    A proof rests on the staged text, so it outlives an edit to a rule that its box leaves out.
    """

    def __init__(self, prover: str, rules: str, folder: Path, jobs: int) -> None:
        self._prover, self._rules, self._jobs = prover, rules, jobs
        self._journal, self._sound = Journal(folder / "fates"), Journal(folder / "layouts")
        self._refusals: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)

    def run(
        self, paths: list[Path], mutants: list[Mutant], tell: Callable[[Mutant, Fate], None]
    ) -> None:
        layouts = self._proved_with_no_mutant(paths)
        everything = digest(self._rules, [layout.grounds for layout in layouts])

        def grounds_of(fate: Fate) -> str:
            own = [each.grounds for each in layouts if each.path.name == fate.by]
            return digest(self._rules, own) if fate.kind == REFUSED else everything

        def tasks() -> Iterator[tuple[tuple[Mutant, Fate], Callable[[], Iterator[Fate]]]]:
            for mutant in mutants:
                fate = self._journal.fate_of(mutant.name)
                if fate.grounds == grounds_of(fate):
                    self._count(mutant, fate)
                    tell(mutant, fate)
                else:
                    ordered = sorted(layouts, key=partial(self._cost_of_a_refusal, mutant, fate))
                    yield (mutant, fate), partial(self._try, mutant, ordered, fate)

        for (mutant, before), outcome in in_forks(tasks(), self._jobs):
            fate = _fate_after(outcome)
            if fate.kind != BROKEN:
                fate = replace(fate, by=fate.by or before.by, grounds=grounds_of(fate))
                self._journal.record(mutant.name, fate)
                self._count(mutant, fate)
            tell(mutant, fate)

    def _proved_with_no_mutant(self, paths: list[Path]) -> list[_Layout]:
        layouts = []
        for path in paths:
            tables = pack_tables(read_control_table(path))
            assert staged_rules(tables.uses).scan is not None
            # Or each fork would parse what its mutant leaves alone.
            for module in staged_rules(tables.uses).texts:
                staged_for(tables.uses).functions(module)
            box = _box_of(tables)
            layout = _Layout(path, tables, box, digest(self._prover, path.read_bytes(), box))
            if (entry := self._sound.read(path.name)).get("grounds") != layout.grounds:
                began = time.process_time()
                if refusal := _refusal(tables):
                    raise SystemExit(f"{path} is not proved with no mutant: {refusal}")
                entry = {"grounds": layout.grounds, "seconds": time.process_time() - began}
                self._sound.write(path.name, entry)
            layouts.append(replace(layout, seconds=entry["seconds"]))
        return layouts

    def _count(self, mutant: Mutant, fate: Fate) -> None:
        for function in (mutant.function, "") if fate.kind == REFUSED else ():
            self._refusals[mutant.module, function][fate.by] += 1

    def _cost_of_a_refusal(self, mutant: Mutant, before: Fate, layout: _Layout) -> float:
        name = layout.path.name
        here, near = (self._refusals[mutant.module, f][name] for f in (mutant.function, ""))
        return 0 if name == before.by else layout.seconds / (1 + 4 * here + math.sqrt(near))

    def _try(self, mutant: Mutant, layouts: list[_Layout], before: Fate) -> Iterator[Fate]:
        """Before each step it says what a hang would mean, and after it what came of it."""
        install(mutant)
        gc.disable()  # its fork will soon end
        for layout in layouts:
            name = layout.path.name
            yield Fate(NO_BOX, name, cause=_HANGS)
            expect(layout.seconds)
            try:
                tables = layout.tables
                if not mutant.is_rule:
                    tables = pack_tables(read_control_table(layout.path))
                box = _box_of(tables)
            except (MemoryError, OSError):
                raise
            except Exception as error:
                yield Fate(NO_BOX, name, cause=_words_of(error))
                continue
            # The prover itself runs some of the derivation, so the box does not say all.
            proof = digest(self._prover, layout.path.read_bytes(), box, mutant.name)
            if box == layout.box:
                yield Fate(SAME)
            elif proof in before.passed:
                yield Fate(PROVED, passed=[proof])
            else:
                yield Fate(UNDECIDED, name, cause=_HANGS)
                expect(layout.seconds)
                yield (fate := _verdict(tables, name, proof))
                if fate.kind == REFUSED:
                    return


def _verdict(tables: BoxTables, name: str, proof: str) -> Fate:
    try:
        refusal = _refusal(tables)
    except (MemoryError, OSError):
        raise
    except Exception as error:
        return Fate(STOPS_PROVER, name, cause=_words_of(error))
    return Fate(REFUSED, name, cause=refusal) if refusal else Fate(PROVED, passed=[proof])


def _words_of(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:200]


def _fate_after(outcome: Outcome[Fate]) -> Fate:
    if outcome.crash:
        return Fate(BROKEN, cause=outcome.crash)
    fates = [each for each in outcome.said if each.cause != _HANGS]
    fates += outcome.said[-1:] if outcome.hangs else []
    passed = [proof for each in fates for proof in each.passed]
    return replace(min(fates, key=lambda each: _RANKS.index(each.kind)), passed=passed)
