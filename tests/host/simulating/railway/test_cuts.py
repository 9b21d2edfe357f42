"""Cuts that really roll down the example yard."""

import pytest

from command_line import as_json, stellwerk
from layouts import example, tables_of
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.script import Script
from stellwerk_fw.rules import codes

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("wagons", [5, 17, 25])
def test_the_cuts_an_hour_are_those_of_schmitzs_equations_6_and_7(tmp_path, wagons):
    starts_ms = []
    with Rig(tables_of(example("yard"), tmp_path), CPython()) as rig:
        for number in range(7):
            Script(rig).do("cut", f"K{number}", "of", str(wagons), "at", "Y1")
            cut = rig.railway.trains[f"K{number}"]
            assert rig.run(600_000, until=lambda cut=cut: cut.speed_mps > 0)
            starts_ms.append(rig.now_ms)
            assert rig.run(600_000, until=lambda: rig.status.occupancy("SIDING1") == "clear")
        assert not any(event.kind == "alarm" for event in rig.events)
    simulated = 3_600_000 * 5 / (starts_ms[-1] - starts_ms[1])
    worked_out = as_json("calc", "blocking", "--wagons", wagons, "--cuts", 1)["cuts_per_hour"]
    print(f"{simulated:.2f} cuts an hour, against {worked_out}")
    assert simulated == pytest.approx(worked_out, rel=0.01)


@pytest.mark.parametrize("wagons", [1, 8, 17])
def test_the_retarder_stops_a_runaway_short_of_the_crossing(play, wagons):
    events = play(
        "yard",
        f"cut K of {wagons} at Y1; hand-brake K failed; expect caught Y1 too-fast within 2min;"
        "expect train K stopped within 30s; expect train K stopped for 10s",
    )
    assert "section X1 is occupied" not in events


@pytest.mark.long
@pytest.mark.parametrize("after_s", [110, 125, 140])
def test_a_runaway_behind_a_good_cut_is_caught(play, after_s):
    play(
        "yard",
        f"cut K of 17 at Y1; wait {after_s}s; cut L of 17 at Y1; hand-brake L failed;"
        "expect bell on within 90s; expect train L stopped within 30s;"
        "expect train K gone within 3min",
    )


def test_a_brakesman_stops_for_the_next_signal(play):
    play(
        "yard",
        "occupy DOWN1; cut K of 17 at Y1; expect train K near G1 10 within 4min;"
        "expect train K stopped within 30s; expect train K on END1; vacate DOWN1;"
        "expect train K gone within 4min",
    )


def test_the_monitor_sees_a_retarder_that_is_open_towards_a_departure(tmp_path):
    tables = tables_of(example("yard"), tmp_path)
    with Rig(tables, CPython()) as rig:
        for statement in ("hold Y1", "hold Y2", "wait 1s", "set D-line", "wait 1s"):
            Script(rig).do(*statement.split())
        outputs = bytearray(rig.status.outputs)
        outputs[tables.numbering.yards["Y2"]] = codes.LET_THROUGH
        with pytest.raises(ViolationError, match="D leads over X2, ahead of a cut in Y2"):
            rig.terminals.obey(bytes(outputs))


@pytest.mark.parametrize(
    ("script", "seen"),
    [
        ("cut K of 5 at Y1; drive K careful", "it is a cut of wagons"),
        ("train Z goods on READY towards x at 9; hand-brake Z failed", "it is a train"),
        ("hold Y1; cut K of 5 at Y1; cut L of 5 at Y1", "no room"),
    ],
)
def test_what_cannot_be_done_with_a_cut(failure_of, script, seen):
    assert seen in failure_of("yard", script).seen


@pytest.mark.long
def test_a_yard_is_written_commissioned_and_wired(tmp_path):
    stellwerk("init", "--yard", tmp_path)
    stellwerk("run", tmp_path / "first.scn")
    report = as_json("commission", tmp_path / "layout.toml")
    assert report["failed"] == 0
    assert "yard Y2: a runaway drops D-line" in str(report["tests"])
    assert "Y1.release" in str(as_json("wiring", tmp_path / "layout.toml")["wires"])
