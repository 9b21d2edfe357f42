"""The short cuts for mutants of the rules lose nothing."""

import ast
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pytest

import restaging
from forks import in_forks
from mutants import Mutant, mutants_of
from probes import Probes
from stellwerk._building.staging import rule_book
from stellwerk._building.staging.layout_uses import EVERYTHING
from stellwerk._building.staging.rules import StagedRules, staged_rules
from stellwerk._building.tables.box import pack_tables
from stellwerk._describing.control.derive import read_control_table
from stellwerk._proving.liveness import _SoundBox, routes_tried
from swapping import install

pytestmark = pytest.mark.long
MUTANTS = [mutant for name in rule_book.MODULES for mutant in mutants_of(f"rules.{name}")]


def test_restaging_gives_the_text_of_staging_the_whole_book() -> None:
    def compare(mutant: Mutant) -> Iterator[bool]:
        install(mutant)
        staged = staged_rules(EVERYTHING)
        yield staged.texts == StagedRules(staged._book, EVERYTHING).texts
        rules = (book.rules[mutant.function] for book in (staged._book, rule_book.shipped()))
        yield len({ast.dump(rule.node) for rule in rules}) == 2

    restaging.sound(EVERYTHING)
    for mutant, outcome in in_forks(((m, partial(compare, m)) for m in MUTANTS[::150]), 1):
        assert outcome.said == [True, True], (mutant.name, outcome.crash)


def test_a_mutant_that_the_probes_pass_over_changes_no_scan() -> None:
    tables = pack_tables(read_control_table(Path(__file__).parent / "layouts/1-junction.toml"))

    def scans() -> list[bytes]:
        seen, scan = [], _SoundBox.scan

        def watched(box: _SoundBox, command: int, element: int) -> None:
            scan(box, command, element)
            seen.append(box.state.tobytes() + box.outputs)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(_SoundBox, "scan", watched)
            list(routes_tried(tables))
        return seen

    def probed() -> Iterator[tuple[list[bytes], set[Mutant]]]:
        probes = Probes(MUTANTS)
        yield scans(), set(probes.noticed())

    def mutated(mutant: Mutant) -> Iterator[list[bytes]]:
        install(mutant)
        yield scans()

    sound, [(_, outcome)] = scans(), in_forks([(0, probed)], 1)
    [(with_probes, noticed)] = outcome.said
    assert with_probes == sound
    assert 100 < len(noticed) < len(MUTANTS) - 100
    others = [mutant for mutant in MUTANTS if mutant not in noticed][::25]
    for mutant, trial in in_forks(((m, partial(mutated, m)) for m in others), 1):
        assert trial.said == [sound], (mutant.name, trial.crash)
