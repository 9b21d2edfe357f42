"""Each run goes on from where it was stopped, and an edit costs only what it bears on."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import pytest

import against_prover
from against_prover import NO_BOX, PROVED, REFUSED, SAME, Proofs
from journal import BROKEN
from mutants import Mutant, mutants_of
from stellwerk._building.tables.box import BoxTables

pytestmark = pytest.mark.long

# Of two mutants of `Train.stand`, these kill one. A run with no mutant has probes.
TESTS = """
import builtins, os, types
from stellwerk_fw.box.train_reports import Train

def claims(name):
    if not hasattr(builtins, "_mutation_probe"):
        print("ran", name)
    train, line = Train(1), types.SimpleNamespace(length_m=lambda _: 10, piece=int)
    train.stand(line, [1, 2], 5, 15)
    return train.claims

def test_none():
    assert claims("none") is not None

def test_head():
    assert claims("head")[2][2] == 5
"""
RUN = """
import os, pathlib, signal, sys
from against_tests import Trials
from grounds import Sources
from mutants import mutants_of

folder, sources, told = pathlib.Path(), Sources([]), []

def tell(mutant, fate):
    print("told", fate.kind)
    told.append(mutant)
    if len(told) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)

def grounds_of(item):
    return sys.argv[1] + sources.of_test(item.path, item.name)

mutants = [m for m in mutants_of("box.train_reports") if "_m -= length_m" in m.name][::-1]
Trials(mutants, grounds_of, folder, 1).run([folder / "test_it.py"], mutants, tell)
"""


def run_tests(folder: Path, tests: str, source: str = "", stop_after: int = 0) -> list[str]:
    (folder / "test_it.py").write_text(tests)
    done = subprocess.run(
        [sys.executable, "-uc", RUN, source, str(stop_after)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parent)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == (-signal.SIGKILL if stop_after else 0), done.stdout + done.stderr
    return [line for line in done.stdout.splitlines() if line.startswith(("ran", "told"))]


def test_a_killed_run_goes_on_and_each_edit_brings_only_its_own_work(tmp_path: Path) -> None:
    assert run_tests(tmp_path, TESTS, stop_after=1)[-2:] == ["ran head", "told killed"]
    first, *ran, last = run_tests(tmp_path, TESTS)
    assert (first, sorted(ran), last) == ("told killed", ["ran head", "ran none"], "told survives")

    more = TESTS + "def test_tail():\n    assert claims('tail')[2][1] == 0"
    assert run_tests(tmp_path, more) == ["told killed", "ran tail", "told killed"]
    killers_first = ["ran head", "told killed", "ran tail", "told killed"]
    assert run_tests(tmp_path, more, source="edited") == killers_first
    weaker = more.replace("[2][1] == 0", "")
    assert run_tests(tmp_path, weaker, source="edited")[-1] == "told survives"


def test_a_hang_is_named_and_a_crash_is_neither_a_kill_nor_kept(tmp_path: Path) -> None:
    tests = TESTS.partition("def test_none")[0] + (
        "def test_it():\n    _, tail, head, _ = claims('it')[2]\n"
        "    if tail: os._exit(3)\n    while head != 5: pass"
    )
    fates = ["ran it", "told hangs a test", "ran it", "told breaks the harness"]
    assert run_tests(tmp_path, tests) == fates
    assert run_tests(tmp_path, tests) == fates[1:]


LINE = """
format = 2
timing = { release_s = 2 }
track.W = { ends = ["w", "a"], length = 600 }
track.E = { ends = ["a", "e"], length = 600 }
signal.A = { at = "a", into = "E" }
"""
Prove = Callable[..., tuple[str, list[str]]]


def named(module: str, words: str) -> Mutant:
    return next(mutant for mutant in mutants_of(module) if mutant.name.endswith(words))


@pytest.fixture
def prove(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Prove:
    """Gives a mutant's fate, and the layouts on which the prover was asked about it."""
    log, refusal, parent = tmp_path / "log", against_prover._refusal, os.getpid()

    def logged(tables: BoxTables) -> str:
        if os.getpid() != parent:
            log.write_text(f"{log.read_text()} {tables.control.layout.path.stem}")
        return refusal(tables)

    def prove(
        mutant: Mutant, prover: str = "", rules: str = "", **layouts: str
    ) -> tuple[str, list[str]]:
        log.write_text("")
        for name, text in layouts.items():
            (tmp_path / name).write_text(text)
        kinds, paths = [], [tmp_path / name for name in layouts]
        Proofs(prover, rules, tmp_path, 1).run(paths, [mutant], lambda _, f: kinds.append(f.kind))
        return kinds[0], sorted(log.read_text().split())

    monkeypatch.setattr(against_prover, "_refusal", logged)
    return prove


def test_a_proof_is_kept_until_its_box_or_the_prover_changes(prove: Prove) -> None:
    mutant = named("rules.scan", "dropped: report_sections()")
    assert prove(mutant, a=LINE) == (PROVED, ["a"])
    assert prove(mutant, a=LINE, rules="edited elsewhere") == (PROVED, [])
    assert prove(mutant, a=LINE, b=LINE.replace("600", "700")) == (PROVED, ["b"])
    assert prove(mutant, a=LINE, prover="edited") == (PROVED, ["a"])


def test_the_layout_that_refused_a_mutant_is_asked_first(prove: Prove) -> None:
    mutant = named("rules.scan", "dropped: drive_signals()")
    slow = LINE + 'signal.B = { at = "a", into = "W" }'
    assert prove(mutant, slow=slow) == (REFUSED, ["slow"])
    assert prove(mutant, quick=LINE, slow=slow) == (REFUSED, [])
    assert prove(mutant, quick=LINE, slow=slow, rules="edited") == (REFUSED, ["slow"])


def test_a_mutant_that_changes_or_gives_no_box_is_not_called_refused(prove: Prove) -> None:
    assert prove(named("rules.scan", "dropped: drive_retarders()"), a=LINE) == (SAME, [])
    mutant = named("_building.tables.box", "always: tags[tag_of(name)] > 1")
    fork = LINE + "points.P = { toe = 'e', normal = 'n', reverse = 'r', length = 30 }"
    assert prove(mutant, b=fork) == (NO_BOX, [])


def test_a_crash_of_the_harness_is_no_refusal_and_is_not_kept(
    prove: Prove, monkeypatch: pytest.MonkeyPatch
) -> None:
    mutant = named("rules.scan", "dropped: report_sections()")
    with monkeypatch.context() as broken:
        broken.setattr(against_prover, "install", lambda _: os._exit(3))
        assert prove(mutant, a=LINE) == (BROKEN, [])
    assert prove(mutant, a=LINE) == (PROVED, ["a"])
