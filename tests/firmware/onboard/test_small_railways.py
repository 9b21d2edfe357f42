"""The unit on railways where trains are short and lively, judged by what the trains really do."""

import json

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from command_line import as_json, stellwerk
from small_railways import LAYOUTS, copy_of, worked
from stellwerk._common.examples import EXAMPLES
from stellwerk_fw.link import cab_codes
from stellwerk_fw.onboard.position import Position

LONG_SIDING = """
format = 2
scale = 8
trains = "club-trains.toml"
buffers = ["j0", "j1"]
track.T = {{ ends = ["j0", "j1"], length = 6000, gradient = {gradient} }}
"""
handles = st.tuples(
    st.sampled_from([0, 30, 60, 100, 100]), st.sampled_from([0, 0, 0, 40, 100]), st.integers(1, 60)
)


@pytest.mark.long
@given(
    moves=st.lists(handles, min_size=1, max_size=8),
    kind=st.sampled_from(["battery", "unfitted", "light"]),
    rail=st.sampled_from(["dry", "wet", "greasy"]),
    gradient=st.sampled_from([0, 0, -15, 15]),
    wheel_error=st.sampled_from([-0.045, 0, 0.045]),
)
@example(
    moves=[(100, 0, 45), (0, 40, 60)], kind="battery", rail="greasy", gradient=0, wheel_error=0
)
@settings(max_examples=settings().max_examples // 2)
def test_the_true_place_lies_in_the_interval_under_any_spin_or_slide(
    tmp_path, moves, kind, rail, gradient, wheel_error
):
    path = copy_of("club", tmp_path)
    path.write_text(LONG_SIDING.format(gradient=gradient))
    told, move = [], Position.move
    with worked(path) as (rig, do), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Position, "move", lambda self, *m: told.append(self) or move(self, *m))
        do(f"rail {rail}; train T {kind} on T towards j1 at 5000; drive T power 0 brake 100")
        do("wait 3s")
        train = rig.fleet.supervised["T"]
        train.wheel.error = wheel_error
        for power, brake, cycles in [*moves, (0, 100, 100)]:
            train.handles = (power / 100, brake / 100)
            for _ in range(cycles):
                rig.run(100)
                assert train.display.message < cab_codes.WHEEL_SILENT
                if told:
                    place = told[-1]
                    true_m = place.path.ends[-1] - train.body.to_joint_m
                    assert place.low_m <= true_m <= place.high_m


LAWNS = """
format = 2
scale = 22.5
trains = "g-scale-trains.toml"
supervision = { creep_speed = 15 }
track.Top = { ends = ["a", "b"], length = 150 }
track.Fall = { ends = ["b", "c"], length = 500, gradient = "-1:50" }
track.Level = { ends = ["c", "d"], length = 90 }
track.Gentle = { ends = ["d", "e"], length = 400, gradient = "-1:80", speed = 40 }
track.Last = { ends = ["e", "f"], length = 200, gradient = "-1:50" }
signal.S = { at = "e", into = "Last" }
"""


@pytest.mark.long
@pytest.mark.parametrize("kmh", [35, 50])
def test_a_careful_driver_is_not_braked_where_a_fall_begins_or_ends(tmp_path, kmh):
    path = copy_of("g-scale", tmp_path)
    path.write_text(LAWNS.replace("length = 150", f"length = 150, speed = {kmh}"))
    with worked(path) as (_, do):
        do("rail wet; train T spur-geared on Top towards b at 100; drive T careful")
        do("expect train T near S 30 within 4min; wait 5s; expect interventions T 0")


@pytest.mark.long
@given(
    moves=st.lists(handles, min_size=1, max_size=8), wheel_error=st.sampled_from([-0.05, 0, 0.05])
)
@example(moves=[(0, 0, 10), (100, 0, 3)], wheel_error=-0.05)
@settings(max_examples=settings().max_examples // 4)
def test_a_driver_who_opens_up_while_coasting_down_a_fall_breaks_no_limit(
    tmp_path, moves, wheel_error
):
    path = copy_of("g-scale", tmp_path)
    path.write_text(LAWNS)
    with worked(path) as (rig, do):
        do("rail dry; train T spur-geared on Top towards b at 50; drive T careful")
        do("expect train T on Fall within 30s; wait 18s")
        train = rig.fleet.supervised["T"]
        assert train.speed_mps > 8.5, "it is not above what is permitted under power"
        train.manner, train.wheel.error = "by hand", wheel_error
        while rig.now_ms < 130_000:
            for power, brake, cycles in moves:
                train.handles = (power / 100, brake / 100)
                rig.run(100 * cycles)
        assert train.body.ways[-1].piece.name != "Last"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind", "routes"),
    [("club", "battery", ["M-B", "H-A"]), ("g-scale", "mallet", ["M-B"])],
)
def test_a_careful_run_takes_at_most_a_fifth_longer_than_the_calculated_one(name, kind, routes):
    path = LAYOUTS / f"{name}.toml"
    run = stellwerk("calc", "run", path, "--class", kind, "--from", "M", "--to", "A", "--json")
    with worked(path) as (rig, do):
        do(f"rail wet; train T {kind} on Main towards c at 15")
        do(";".join([*(f"set {route}" for route in routes), "wait 8s", "drive T careful"]))
        train, start_ms = rig.fleet.supervised["T"], rig.now_ms
        rig.run(600_000, until=lambda: train.run_m > 50 and not train.speed_mps)
        do("expect train T near A 25; expect interventions T 0; expect train T stopped for 15s")
        seconds = (rig.now_ms - start_ms) / 1000 - 15
    assert 1 < seconds / json.loads(run.stdout)["running_seconds"] <= 1.2


@pytest.mark.slow
def test_eight_trains_whose_cycles_are_out_of_step_share_a_modem_unbraked():
    with worked(LAYOUTS / "ring.toml") as (rig, do):
        for n in range(8):
            do(f"train Z{n} battery on T{2 * n} towards j{2 * n + 1} at 100; drive Z{n} careful")
            do("wait 60ms")
        do("wait 3min")
        trains = rig.fleet.supervised.values()
        assert [(train.interventions, train.run_m > 1000) for train in trains] == [(0, True)] * 8


@pytest.mark.parametrize("gap_ms", [1000, 2000])
@pytest.mark.parametrize("after_ms", [0, 100, 200])
def test_a_short_radio_gap_does_not_brake_a_lone_train(gap_ms, after_ms):
    with worked(LAYOUTS / "club.toml") as (rig, do):
        do("channel loss 0; train T battery on Top towards h at 500; drive T careful; wait 5s")
        do(f"wait {100 + after_ms}ms; radio T off; wait {gap_ms}ms; radio T on; wait 4s")
        assert rig.fleet.supervised["T"].interventions == 0


def test_a_dead_sensor_is_caught_before_a_reckless_driver_reaches_his_signal():
    with worked(LAYOUTS / "club.toml") as (rig, do):
        do("train T battery on In towards a at 120; odometer T dead; drive T reckless; wait 2min")
        train = rig.fleet.supervised["T"]
        assert (train.run_m > 5, train.speed_mps, train.display.is_braking) == (True, 0, True)
        do("expect train T on In")


@pytest.mark.parametrize(("unattended", "gets_round"), [("true", True), ("false", False)])
def test_an_unattended_train_needs_nobody_to_acknowledge(tmp_path, unattended, gets_round):
    path = copy_of("g-scale", tmp_path, ("unattended = true", f"unattended = {unattended}"))
    with worked(path) as (rig, do):
        do("train T mallet on Main towards c at 60; restart T; set M-B")
        do("drive T power 60 brake 0; wait 6min")
        train = rig.fleet.supervised["T"]
        assert (train.body.ways[-1].piece.name == "Lawn") == gets_round


SHUNT = "train E local on Line towards a at 40; set A-N1/s; wait 5s; drive E reckless"


def test_on_a_shunt_route_a_reckless_driver_is_held_to_the_ceiling_and_stopped_at_its_end():
    with worked(EXAMPLES / "layouts/terminus.toml") as (rig, do):
        do(f"{SHUNT}; expect train E on Plat within 1min; expect train E below 20 for 1min")
        do("expect train E told end-of-authority; expect train E near N1 25")
        assert rig.fleet.supervised["E"].interventions > 0


@pytest.mark.long
def test_commissioning_and_soaks_start_trains_cold(tmp_path):
    path = LAYOUTS / "g-scale.toml"
    tests = as_json("commission", path, "--on", "cpython", status=1)["tests"]
    # `check` warns that the second class is too lively to creep on this layout.
    assert [test["passed"] for test in tests if "from cold" in test["name"]] == [True, False]
    garden = EXAMPLES / "layouts/garden.toml"
    soak = as_json("soak", garden, "--hours", 0.3, "--rail", "greasy", "--save", tmp_path)
    assert (soak["violations"], soak["cold_starts"] >= soak["places_found"] > 0) == (0, True)
