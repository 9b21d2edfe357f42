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
