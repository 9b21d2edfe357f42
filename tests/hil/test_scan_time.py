"""What `stellwerk bench` measures on the emulated Pico stays within the README's promise."""

import pytest

from command_line import LOOP, as_json
from shared_data import shared_path

pytestmark = pytest.mark.emulator
pytest.importorskip("llvmlite")


def bench(layout):
    figures = as_json("bench", layout, "--on", "emulator", patient=True)
    assert figures["startup_locked_sections"] > 0
    assert figures["allocated_per_scan_bytes"] == 0
    return figures


def test_the_loop_is_scanned_within_a_millisecond():
    figures = bench(LOOP)
    assert figures["routes_held"] == 4
    assert figures["scan_worst_ms"] <= 1


def test_liverpool_street_is_scanned_within_seven_and_leaves_room(tmp_path):
    text = shared_path("layouts/liverpool-street.toml").read_text("utf-8")
    (tmp_path / "station.toml").write_text(text.replace("format = 1", "format = 2", 1), "utf-8")
    figures = bench(tmp_path / "station.toml")
    assert figures["routes_held"] == 58
    assert figures["scan_worst_ms"] <= 7
    assert figures["heap_free_bytes"] >= 40_000
