"""The proof and commissioning of crossings that are unchecked, or allow a call-on."""

from pathlib import Path

import pytest

from command_line import as_json
from layouts import tables_of
from proving import faults_in

ROADS = Path(__file__).parents[1] / "simulating/scenario/roads/layouts/roads.toml"

pytestmark = pytest.mark.slow


def test_the_proof_says_what_still_holds():
    report = as_json("prove", ROADS)
    assert (report["proved"], report["unchecked"]) == (True, ["Lights"])
    assert "a shunt that the signaller calls on passes one that has failed" in str(
        report["properties"]
    )
    assert "Level crossing Lights is unchecked" in str(report["assumptions"])


def test_it_is_commissioned():
    report = as_json("commission", ROADS)
    assert report["failed"] == 0
    assert "is called on over LC" in str(report["tests"])
    assert "waits for the warning of Lights" in str(report["tests"])


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "old", "new", "fault"),
    [
        (
            "level_crossings",
            "closed = crossing.has_warned",
            "closed = crossing.told_to_close",
            "Lights is not closed",
        ),
        ("level_crossings", "crossing.warning_ms = 0", "pass", "is cut short"),
        ("level_crossings", "and route.called_on and", "and", "LC is not closed"),
        ("level_crossings", "failed and crossing.has_warned", "failed", "LC is not closed"),
        ("level_crossings", "if not route.shunting:", "if False:", "nobody asked"),
        ("level_crossings", "route.may_pass_roads = False", "pass", "too soon"),
        ("setting", "route.called_on = False", "pass", "nobody asked"),
    ],
)
def test_a_fault_leaves_a_claim_unproved(tmp_path, seed, module, old, new, fault):
    tables = tables_of(ROADS.read_text(), tmp_path)
    seed(module, old, new)
    assert fault in faults_in(tables)
