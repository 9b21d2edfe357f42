"""`stellwerk explore`."""

import pytest

from command_line import LOOP, as_json, stellwerk
from layouts import wreck
from stellwerk._simulating.exploring.exploration import Effort
from stellwerk_cli._test.explore import explore_layouts

pytestmark = pytest.mark.slow


def test_what_is_given_up_is_counted_and_saved_but_is_no_failure(tmp_path):
    (layout := tmp_path / "eight.toml").write_text(wreck("eight"))
    report = as_json("explore", layout, "--steps", 300, cwd=tmp_path)
    [example] = [each for each in report["wrecks"] if "longer than" in each["given_up"]]
    assert report["given_up"][example["given_up"]] > 0 == report["wrecked_runs"]
    played = stellwerk("run", example["scenario"], "--on", "cpython", status=1, cwd=tmp_path)
    assert example["violation"] in played.stdout


def test_a_wreck_on_a_random_layout_fails_and_is_saved_with_that_layout(tmp_path, capsys, seed):
    seed(
        "clearing",
        "if not _lies_as_needed(need):\n            return False\n    for use in route.decks:\n"
        "        if not is_aligned_for",
        "pass\n    for use in route.decks:\n        if not is_aligned_for",
    )
    assert explore_layouts(None, 1, 9, Effort(400), tmp_path, as_json=False) == 1
    assert "FAIL  wrong aspect" in capsys.readouterr().out
    assert "layout tiny-9-wreck-1.toml" in (tmp_path / "tiny-9-wreck-1.scn").read_text()
    assert "[points]" in (tmp_path / "tiny-9-wreck-1.toml").read_text()


@pytest.mark.parametrize("arguments", [(), (LOOP, "--random", 1)])
def test_it_takes_a_layout_or_a_count(arguments):
    assert "either a layout or --random" in stellwerk("explore", *arguments, status=2).stderr
