"""`stellwerk accept`, and the campaign on the fixture."""

import json

import pytest

from command_line import as_json, stellwerk
from pair_rig import JUNCTION, KeptPair
from stellwerk._building.tables.box import pack_tables
from stellwerk._describing.control.derive import read_control_table
from stellwerk_hil._accepting.acceptance import Acceptance
from stellwerk_hil._accepting.report import report_json, report_page
from stellwerk_hil._fixture.wire_campaign import WireCampaign

EMULATED = ("--on", "emulator", "--fixture", "emulator")


@pytest.fixture
def layout(tmp_path):
    (path := tmp_path / "<i>.toml").write_text(JUNCTION)
    return path


def accept(layout, target, progress=lambda *_: None):
    found = Acceptance(target.cabling_for(pack_tables(read_control_table(layout))), "here")
    found.run(target, progress)
    return found


def test_a_report_that_cannot_be_written_is_refused_first(layout, tmp_path):
    run = stellwerk("accept", layout, *EMULATED, "--report", tmp_path / "no/page.html", status=2)
    assert "cannot be written" in run.stderr


def test_a_missing_port_still_leaves_a_report(layout, tmp_path):
    ports = ("--on", tmp_path / "board", "--fixture", tmp_path / "fixture")
    found = as_json("accept", layout, *ports, status=3, cwd=tmp_path)
    assert not found["accepted"]
    assert "the run is incomplete" in (tmp_path / found["report"]).read_text()


@pytest.mark.emulator
def test_a_faulty_harness_ends_it(layout):
    def cut(pair, cabling):
        del pair.wires[cabling.strands["N.clear"].fixture_pin]

    found = accept(layout, KeptPair(spoil=cut))
    assert [stage.has_passed for stage in found.stages()] == [False, None, None, None, None]
    page = report_page(found)
    assert "N.clear is open" in page
    assert "The board is not accepted." in page
    assert "<i>" not in page


@pytest.mark.emulator
def test_a_run_that_is_stopped_keeps_what_it_found_and_accepts_nothing(layout):
    def stop(stage, _):
        if "test 4 " in stage:
            raise KeyboardInterrupt

    found = accept(layout, KeptPair(), stop)
    assert [stage.has_passed for stage in found.stages()] == [True, None, None, True, True]
    assert not found.is_accepted
    assert all(0 < each["ms"] <= 24 for each in report_json(found)["reactions"])
    found.allowed_ms = 1
    found.figures[0] = found.figures[0]._replace(worst_us=20_001)
    assert [stage.has_passed for stage in found.stages()[3:]] == [False, False]


@pytest.mark.emulator
def test_a_board_that_does_worse_than_the_simulator_fails_the_campaign(layout):
    target, tables = KeptPair(), pack_tables(read_control_table(layout))
    campaign = WireCampaign(target.cabling_for(tables), target)
    trial = next(each for each in campaign.trials if each.fault.name == "A.stop-proved stuck off")
    found = campaign.judge(trial)
    assert (found.verdict, found.due, found.is_sound) == ("detected", "detected", True)

    # The board's input is now shorted to ground, behind the fixture's back.
    strand = campaign._cabling.strands["A.stop-proved"]
    del target.pair.wires[strand.fixture_pin]
    target.pair.board.mcu.gpio[strand.board_pin].set_input_value(False)
    assert not campaign.judge(trial).is_sound


@pytest.mark.emulator
@pytest.mark.parametrize(
    ("places", "faults"),
    [
        (("mcp0.A0", "mcp0.B0"), ["mcp0 loses its supply", "mcp0 is reset"]),
        pytest.param(
            ("in0.0", "out0.0"),
            ["chain.data-in is stuck low", "chain.data-in is stuck high"],
            marks=pytest.mark.longest,
        ),
    ],
)
def test_the_campaign_spoils_the_chips(layout, places, faults):
    text = "pins.N.clear = '{}'\npins.A.proceed = '{}'".format(*places)
    layout.with_suffix(".box.toml").write_text(
        "expand = 'mcp23017'\n" * ("mcp" in places[0]) + text
    )
    found = as_json("campaign", layout, *EMULATED, "--buses")["faults"]
    assert [(each["fault"], each["verdict"]) for each in found] == [(f, "detected") for f in faults]


@pytest.mark.emulator
@pytest.mark.longest
def test_a_sound_board_is_accepted(layout, tmp_path):
    run = stellwerk("accept", layout, *EMULATED, "--report", tmp_path / "page.html", "--json")
    found = json.loads(run.stdout)
    assert [stage["passed"] for stage in found["stages"]] == [True] * 5
    assert len(found["faults"]) == 2 * 11
    assert "only in the emulator" in (tmp_path / "page.html").read_text()
