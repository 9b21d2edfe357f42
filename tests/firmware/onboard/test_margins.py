"""The margins under each limit, on figures that can be worked by hand."""

from types import SimpleNamespace

import pytest

from stellwerk_fw.onboard.margins import creep_limit_mps, driver_s, rolled_mps


@pytest.mark.parametrize(("brake_delay_s", "seconds"), [(0, 0.5), (0.5, 1.375), (3, 4)])
def test_a_driver_is_given_longer_with_a_slow_brake_but_four_seconds_at_most(
    brake_delay_s, seconds
):
    assert driver_s(SimpleNamespace(brake_delay_s=brake_delay_s)) == seconds


@pytest.mark.parametrize(("fall_mps2", "rolling_s"), [(0.1, 0.3 + 0.5), (0.8, 0.3 + 2)])
def test_on_a_fall_a_train_gains_speed_until_its_brake_holds_it_or_is_fully_on(
    fall_mps2, rolling_s
):
    stock = SimpleNamespace(least_brake_mps2=0.4, brake_delay_s=2)
    assert rolled_mps(stock, fall_mps2) == pytest.approx(fall_mps2 * rolling_s)


@pytest.mark.parametrize(
    ("case", "limit_mps"),
    [
        ({}, 4),
        ({"has_tunnels": True}, 3),
        ({"has_tunnels": True, "tunnel_adhesion": 0.25}, 4),
        ({"has_shunting": True}, 2),
        ({"has_shunting": True, "top_mps": 1}, 1),
        ({"steepest": 0.017}, 0),
    ],
)
def test_a_lost_unit_creeps_as_for_the_worst_place_that_it_could_be_in(case, limit_mps):
    usual = {
        "brake_mps2": lambda adhesion: adhesion,
        "creep_mps": 5,
        "gradient_speed_squared": lambda _, adhesion: 100 * adhesion,
        "has_shunting": False,
        "has_tunnels": False,
        "lowest_limit_mps": 9,
        "shunt_mps": 2,
        "slope_gravity": 10,
        "steepest": 0,
        "top_mps": 9,
        "tunnel_adhesion": 0.09,
    }
    assert creep_limit_mps(SimpleNamespace(**usual | case), 0.16) == pytest.approx(limit_mps)
