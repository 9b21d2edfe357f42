"""What the proof claims where an approach is partly unseen, and of a way into a siding."""

import pytest

from layouts import BRIEF, tables_of
from proving import faults_in, inducted
from sketches import sketch
from stellwerk._describing.control.hazards import hazards_of
from stellwerk._proving.assumptions import contradictions_of

pytestmark = pytest.mark.slow

JUNCTION = "P.normal Main stop1", "P.reverse Branch stop2"
DARK_APPROACH = sketch("west ~Far Near A> P.toe", *JUNCTION, one_way=True) + BRIEF


def with_siding(entry="SW>"):
    runs = f"stop1 W {entry} <HW L0 AE> L1 BE> P.toe", "P.normal <BW L2 HE> <SE E stop2"
    return sketch(*runs, "P.reverse <SD Siding stop3", AE="automatic = true") + BRIEF


@pytest.mark.parametrize(
    ("layout", "module", "old", "new", "fault"),
    [
        (
            DARK_APPROACH,
            "passage",
            "section.occupied or section.undetected",
            "section.occupied",
            "forgets a train that approaches",
        ),
        (with_siding(), "meetings", "route.automatic and section.occupied", "False", "cannot pass"),
    ],
    ids=["approach", "siding"],
)
def test_it_is_proved_with_its_rule_and_not_without(
    tmp_path, seed, layout, module, old, new, fault
):
    tables = tables_of(layout, tmp_path)
    assert faults_in(tables) == ""
    seed(module, old, new)
    assert fault in faults_in(tables)


def test_undetected_track_in_an_approach_is_named(tmp_path):
    [place] = inducted(tables_of(DARK_APPROACH, tmp_path)).waivers
    assert place.startswith("At section Far:")


def test_an_automatic_signal_that_passes_on_a_shunt_is_named(tmp_path):
    tables = tables_of(with_siding("SW>:both"), tmp_path)
    assert [warning.key for warning in hazards_of(tables.control)] == ["signal.AE"]
    assert any(place.startswith("At signal AE:") for place in inducted(tables).waivers)


@pytest.mark.parametrize(
    ("first", "length", "is_told"),
    [("W>", 500, True), ("W>", 600, False), ("W>:shunt", 500, False)],
)
def test_a_signal_too_near_a_boundary_is_told_of_though_another_stands_there(
    tmp_path, first, length, is_told
):
    layout = tables_of(sketch(f"west {first} In A> T stop", lengths={"In": length}), tmp_path)
    told = [each for each in contradictions_of(layout.control.layout) if "enters at west" in each]
    assert bool(told) == is_told
