"""Which mutants are tried, and what makes a run fail."""

from argparse import Namespace

import pytest

from journal import BROKEN, Fate
from mutants import Mutant
from report import Report, chosen

FIRST = Mutant("box.unit", "start", 1, 1, 1, "never", "box.unit.start: never: stored")
SECOND = Mutant("rules.scan", "scan", 1, 1, 1, "never", "rules.scan.scan: never: box.started")


@pytest.mark.parametrize(
    ("kind", "explained", "passes", "row"),
    [
        ("killed", set(), True, "1 1 0 0"),
        ("survives", {FIRST.name}, True, "1 0 1 0"),
        ("survives", set(), False, "1 0 0 1"),
        (BROKEN, set(), False, "1 0 0 1"),
        ("killed", {FIRST.name}, False, "1 1 0 0"),
        ("killed", {"box.unit.start: never: gone"}, False, "1 1 0 0"),
        ("killed", {SECOND.name}, True, "1 1 0 0"),
    ],
    ids=["killed", "excused", "left", "broken", "excused but killed", "gone", "not tried"],
)
def test_a_run_passes_if_just_the_survivors_have_reasons(
    capsys: pytest.CaptureFixture[str], kind: str, explained: set[str], passes: bool, row: str
) -> None:
    report = Report(explained, ["killed"], ["survives"])
    report.tell(FIRST, Fate(kind))
    assert report.close([FIRST, SECOND]) == passes
    assert f"box.unit {row} all {row}" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("names", "every", "tried"),
    [([], 1, [FIRST, SECOND]), (["box."], 1, [FIRST]), (["rules"], 1, [SECOND]), ([], 2, [FIRST])],
)
def test_mutants_are_chosen_by_how_their_names_start(
    names: list[str], every: int, tried: list[Mutant]
) -> None:
    assert chosen([FIRST, SECOND], Namespace(names=names, every=every)) == tried


def test_a_name_that_fits_no_mutant_is_refused_even_beside_one_that_does() -> None:
    with pytest.raises(SystemExit, match="'rulez'"):
        chosen([FIRST, SECOND], Namespace(names=["box", "rulez"], every=1))
