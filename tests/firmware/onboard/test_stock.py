"""A train's file, and the formulas on figures that can be worked by hand."""

import json

import pytest

from stellwerk._describing.layout.supervision import Supervision
from stellwerk._describing.trains.model import CLASSES
from stellwerk._describing.trains.stock import stock_of
from stellwerk_fw.checksum import sealed
from stellwerk_fw.onboard.schima import FORMAT, load_stock


@pytest.fixture
def goods():
    return stock_of(CLASSES["goods"], Supervision())


def file_of(stock, **changes):
    return sealed(json.dumps(vars(stock) | changes).encode())


def test_a_damaged_file_or_one_of_another_format_is_refused(goods, tmp_path):
    path = tmp_path / "train.bin"
    path.write_bytes(file_of(goods))
    assert vars(load_stock(str(path))) == vars(goods)
    path.write_bytes(file_of(goods).replace(b'"braked": 0.25', b'"braked": 0.75'))
    with pytest.raises(ValueError, match="damaged"):
        load_stock(str(path))
    path.write_bytes(file_of(goods, format=FORMAT + 1))
    with pytest.raises(ValueError, match="another version"):
        load_stock(str(path))


def test_in_a_curve_the_cant_balances_the_speed(goods):
    goods.gravity, goods.cant_ratio = 10, 0.08
    assert goods.curve_speed_squared(125) == pytest.approx(10**2)


def test_a_train_at_rest_needs_no_room_and_one_that_cannot_slow_never_stops(goods):
    level_mps2 = goods.brake_mps2(0.1) + goods.resistance_mps2
    balanced = -level_mps2 / goods.gravity

    def stops_in_m(speed_mps, gradient):
        return goods.stopping_distance_m(speed_mps, gradient, 0.1, sand=False, counter=False)

    assert stops_in_m(10, 0) == pytest.approx(50 / level_mps2)
    assert stops_in_m(10, balanced / 2) == pytest.approx(100 / level_mps2)
    assert (stops_in_m(10, 1.01 * balanced), stops_in_m(0, 1.01 * balanced)) == (None, 0)


def test_a_self_locking_drive_neither_rolls_down_a_fall_nor_is_slowed_by_resistance(goods):
    goods.take({"self_locking": True})
    expected_m = pytest.approx(50 / goods.brake_mps2(0.1))
    assert goods.stopping_distance_m(10, -0.03, 0.1, sand=False, counter=False) == expected_m


def test_the_least_that_the_brakes_are_counted_on_for_is_on_the_worst_rail(goods):
    goods.take({"adhesions": [0.2, 0.05, 0.1]})
    assert goods.least_brake_mps2 == pytest.approx(0.85 * goods.brake_mps2(0.05))


def test_the_brakes_that_a_light_engine_needs_are_a_share_of_its_own_weight(goods):
    goods.take({"hauled_t": 0, "engine_braked": 0.5})
    speed_mps = goods.gradient_speed_squared(0, 0.1) ** 0.5
    goods.take({"engine_braked": 0.2})
    assert goods.braked_share_needed(speed_mps, 0, 0.1) == pytest.approx(0.3)
