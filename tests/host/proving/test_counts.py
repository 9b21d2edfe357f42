"""The proof of layouts that have axle counters or spot sensors."""

import pytest

from command_line import stellwerk
from counted_lines import line
from layouts import example, tables_of
from places import ROOT
from proving import faults_in, inducted

COUNTED = (ROOT / "tests/host/simulating/scenario/counted/layouts/counted.toml").read_text()
pytestmark = pytest.mark.slow


@pytest.mark.parametrize("text", [COUNTED, example("counted")], ids=["line", "garden"])
def test_a_layout_on_axle_counters_is_proved(tmp_path, text):
    run = inducted(tables_of(text, tmp_path))
    assert (run.gaps, list(run.waivers)) == ([], [])


def test_reports_say_that_a_divided_train_goes_unseen(tmp_path):
    (tmp_path / "spots.toml").write_text(line("spots"))
    for command in ("check", "prove"):
        assert "a divided train goes unseen" in stellwerk(command, tmp_path / "spots.toml").stdout


FAULTS = [
    ("section_release", "section.counted and section.zeroing:", "section.counted:", "is zeroed"),
    ("counted_sections", "section.release_timer_ms = 0", "pass", "by a time that had begun"),
    ("counted_sections", "section.sensor_is_in_use or ", "", "its sensors tell of a train"),
    ("counted_sections", "elif not section.zeroing:", "if not section.zeroing:", "tell of a train"),
    ("counted_sections", "section.tells_of_placing = True", "pass", "placed on S is ignored"),
    ("counted_sections", "section.outputs = 0", "pass", "nobody has said so"),
]


@pytest.mark.parametrize(("module", "old", "new", "fault"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, module, old, new, fault):
    tables = tables_of(line("axles"), tmp_path)
    seed(module, old, new)
    assert fault in faults_in(tables)
