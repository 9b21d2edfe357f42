"""The plugin that requires every branch of the rules."""

import os
import subprocess
import sys

import pytest

from places import ROOT
from stellwerk._building.staging.rule_book import read_rules

ONE_CANCEL = """
from hand_scanned import Frame
from layouts import example, tables_of

def test_cancel(tmp_path):
    assert Frame(tables_of(example("loop"), tmp_path), {}).ask("cancel A-N1")
"""


@pytest.mark.slow
def test_a_run_that_passes_fails_for_just_the_branches_that_it_missed(tmp_path):
    (tmp_path / "test_one.py").write_text(ONE_CANCEL)
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "rule_coverage"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(ROOT / "tests/support")},
        capture_output=True,
        text=True,
    )
    assert (run.returncode, "1 passed" in run.stdout) == (pytest.ExitCode.TESTS_FAILED, True)

    def missed(module, text):
        line = read_rules(module).partition(text)[0].count("\n") + 1
        place = f"rules/{module}.py:{line}: "
        assert text in read_rules(module)
        return [each.removeprefix(place) for each in run.stdout.splitlines() if place in each]

    assert missed("release", "if not route.held:") == ["never false"]
    assert missed("scan", "if command == CANCEL else") == ["never false"]
    assert missed("scan", "if command == SET:") == ["never true"]
    assert missed("scan", "for route in box.routes:") == []
    assert missed("scan", "for yard in box.yards:") == ["the loop never runs"]
