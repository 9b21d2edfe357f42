"""The wheel sensor's speed and distance are bounds on the truth."""

from types import SimpleNamespace

import pytest

from stellwerk._simulating.railway.sensors import WheelSensor
from stellwerk_fw.onboard.wheel import Wheel, ticks_between

PULSE_M = 0.05
# The train can gain 0.66 m/s² and lose 1.485, and roll back at 0.12 m/s in a spell of doubt.
STOCK = SimpleNamespace(
    adhesions=[1, 0.5],
    brake_mps2=lambda adhesion: adhesion,
    counter_mps2=lambda _: 0,
    counter_pressure=False,
    cut_s=0.25,
    error_share=0.02,
    pull_mps2=0.5,
    pulse_m=PULSE_M,
    resistance_mps2=0,
    slope_gravity=10,
    steepest=0.01,
    top_mps=20,
)


class Axle:
    def __init__(self, speed_mps=0):
        self.sensor, self.wheel = WheelSensor(PULSE_M), Wheel(STOCK)
        self.sensor.error = 0
        self.turn(0)
        for step in range(round(25 * abs(speed_mps))):
            self.turn(step / 25 * (1 if speed_mps > 0 else -1))
        self.turn(speed_mps, 20)

    def turn(self, speed_mps, cycles=1):
        for _ in range(cycles):
            self.sensor.turn(speed_mps / 10, 0.1)
            self.wheel.read(self.sensor.count, self.sensor.edge_us, self.sensor.now_us, 0.1)
        return self.wheel


def test_counters_wrap_both_ways():
    assert [ticks_between(2**30 - 1, 2), ticks_between(2, 2**30 - 1)] == [3, -3]


def test_it_starts_at_rest_whatever_the_count():
    wheel = Axle().wheel
    assert (wheel.at_rest, wheel.counted_m, wheel.fastest_mps, wheel.most_m) == (True, 0, 0, 0)


@pytest.mark.parametrize("speed_mps", [0.2, 1.23, 10, -10])
def test_a_steady_speed_is_measured_closely_and_bounded(speed_mps):
    axle = Axle(speed_mps)
    least_m = most_m = 0
    for _ in range(100):
        wheel = axle.turn(speed_mps)
        least_m, most_m = least_m + wheel.least_m, most_m + wheel.most_m
        assert wheel.speed_mps == pytest.approx(abs(speed_mps), rel=1e-3)
        assert 0.03 <= wheel.fastest_mps - wheel.speed_mps / 0.98 <= 0.26
        assert not any((wheel.in_doubt, wheel.at_rest, wheel.is_silent))
    ends = sorted((10 * speed_mps / 1.02, 10 * speed_mps / 0.98))
    assert [least_m, most_m] == pytest.approx(ends, abs=PULSE_M)


def test_the_first_pulse_after_a_long_stand_is_taken_as_slow():
    axle = Axle(0.2)
    axle.turn(0, 100)
    assert axle.turn(0.5).speed_mps == pytest.approx(PULSE_M / 2.1)
    assert axle.wheel.fastest_mps == pytest.approx(0.024 + 0.257, abs=0.002)


def test_without_pulses_the_speed_sinks_and_the_train_is_at_rest_after_a_second():
    axle = Axle(0.2)
    while not axle.turn(0.2).counted_m:
        pass
    speeds = [axle.turn(0).speed_mps for _ in range(8)]
    assert (speeds[0], axle.wheel.at_rest) == (pytest.approx(0.2), False)
    assert speeds[-1] == pytest.approx(PULSE_M / axle.wheel.still_s)
    wheel = axle.turn(0, 2)
    assert (wheel.at_rest, wheel.speed_mps, wheel.fastest_mps, wheel.is_silent) == (
        True,
        0,
        0,
        False,
    )


@pytest.mark.parametrize(
    ("jump_mps", "doubts"), [(0.35, False), (0.5, True), (-0.45, False), (-0.7, True)]
)
def test_a_change_that_no_train_could_make_is_doubted(jump_mps, doubts):
    assert Axle(10).turn(10 + jump_mps).in_doubt == doubts


@pytest.mark.parametrize("sign", [1, -1])
def test_in_doubt_the_bounds_spread_as_fast_as_the_train_could_change(sign):
    axle = Axle(sign * 10)
    fastest_mps, wheel = axle.wheel.fastest_mps, axle.turn(sign * -15, 10)
    assert wheel.fastest_mps == pytest.approx(fastest_mps + 0.11 + 0.55 * 0.3)  # traction is cut
    near_m, far_m = (wheel.least_m, wheel.most_m)[::sign]
    assert sign * far_m == pytest.approx(wheel.fastest_mps / 10)
    # The slip may have begun a cycle before it was seen. A speed is the mean over a cycle, up
    # to the last edge, which is half a pulse ago.
    slowing_s = 1 + 0.1 + 0.1 / 2 + PULSE_M / 2 / 10
    assert sign * near_m == pytest.approx((10 / 1.02 - 1.485 * slowing_s) / 10)
    assert axle.turn(sign * -15, 5).in_doubt
    assert not axle.turn(sign * 10, 15).in_doubt
    assert Axle(sign * 10).turn(sign * -10).in_doubt


def test_a_spinning_wheel_may_hide_a_slow_roll_back_and_is_not_at_rest():
    axle = Axle(0.2)
    assert axle.turn(5, 8).least_m == pytest.approx(-0.012)
    wheel = axle.turn(0, 11)
    assert (wheel.still_s > 1, wheel.at_rest, wheel.is_silent) == (True, False, False)


def test_a_sensor_that_falls_silent_at_speed_stays_faulty_until_it_is_reset():
    axle = Axle(10)
    assert axle.turn(0).is_silent
    assert axle.turn(0.2, 200).is_silent
    axle.turn(0, 30).reset()
    assert not axle.turn(0).is_silent

    axle = Axle(10)
    axle.turn(0, 30).reset()
    assert not axle.turn(0).is_silent


@pytest.mark.parametrize(("speed_mps", "is_silent"), [(0.7, False), (1.0, True)])
def test_silence_is_a_fault_only_if_no_brake_could_have_stopped_the_train(speed_mps, is_silent):
    assert Axle(speed_mps).turn(0, 30).is_silent == is_silent


def test_between_slow_pulses_the_train_may_be_gaining_speed():
    axle = Axle(0.1)
    while not axle.turn(0.1).counted_m:
        pass
    assert axle.wheel.fastest_mps < axle.turn(0.1).fastest_mps <= 0.1 / 0.98 + 0.26


def test_an_edge_without_a_new_time_divides_nothing_by_zero():
    axle = Axle(1)
    axle.wheel.read(axle.sensor.count + 2, axle.sensor.edge_us, axle.sensor.now_us + 100_000, 0.1)
    assert 0.5 < axle.wheel.speed_mps <= 1


def slip(axle, step_mps):
    """The least run in each cycle, as the wheel gains on its 10 m/s until it is doubted."""
    runs_m = []
    while len(runs_m) < 50 and not axle.wheel.in_doubt:
        runs_m.append(axle.turn(10 + step_mps * (1 + len(runs_m))).least_m)
    return runs_m


# A reading is good to 0.3 m/s either way, and the train gains at most 0.066 m/s in a cycle.
@pytest.mark.parametrize(("step_mps", "cycles"), [(0.06, 50), (0.15, 8), (0.2, 5)])
def test_a_slip_that_builds_up_slowly_is_doubted_once_no_train_could_have_gained_so_much(
    step_mps, cycles
):
    assert len(slip(Axle(10), step_mps)) == cycles


def test_what_was_counted_while_a_slip_built_up_is_taken_back():
    runs_m = slip(Axle(10), 0.15)
    seconds = len(runs_m) / 10
    braked_m = 10 * seconds - 1.485 * seconds**2 / 2
    assert 0.93 * braked_m < sum(runs_m) <= braked_m


def test_the_doubt_ends_soon_after_the_last_change_that_no_train_could_make():
    axle = Axle(10)
    assert [axle.turn(15, cycles).in_doubt for cycles in (11, 4)] == [True, False]


def test_after_a_long_doubt_the_train_may_have_stopped_so_silence_is_no_fault():
    axle = Axle(10)
    for speed_mps in (5, 1) * 40:
        axle.turn(speed_mps)
    assert not axle.turn(0, 30).is_silent


@pytest.mark.parametrize(
    ("top_mps", "fall_mps2", "unpowered_s", "gain_mps2"),
    [(20, 0, 9, 0.66), (2, 0.1, 0, 0.66), (2, 0, 0.3, 0.55), (2, 0.1, 0.4, 0.11)],
)
def test_only_a_lively_train_is_credited_with_the_level_and_with_its_traction_being_cut(
    monkeypatch, top_mps, fall_mps2, unpowered_s, gain_mps2
):
    monkeypatch.setattr(STOCK, "top_mps", top_mps)
    axle = Axle(2)
    axle.wheel.far_fall_mps2, axle.wheel.unpowered_s = fall_mps2, unpowered_s
    wheel = axle.turn(2)
    assert wheel.fastest_mps - wheel.speed_mps / 0.98 == pytest.approx(gain_mps2 * wheel._lag_s)
