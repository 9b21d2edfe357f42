"""The model of a Mega drops what the real one drops."""

import pytest

from long_line import FIRST_ADDRESS, proceeds, station_for
from stellwerk._buses.dcc_ex.model_mega import UsbMega, WifiMega

CLEARS = [b"<A %d 2>" % (FIRST_ADDRESS + n) for n in range(16)]


@pytest.mark.parametrize("board", [UsbMega, WifiMega])
@pytest.mark.parametrize(("gap_ms", "drops"), [(0, True), (10, False)])
def test_a_burst_is_dropped_in_part(board, gap_ms, drops):
    mega = board(station_for(16))
    for order in CLEARS:
        mega.receive(order)
        mega.pass_time(gap_ms)
    mega.pass_time(1000)
    assert (bool(mega.dropped), 0 < len(proceeds(mega.station)) < 16) == (drops, drops)


@pytest.mark.parametrize(("orders", "heard"), [(10, 10), (11, 0)])
def test_wifi_takes_no_packet_of_over_100_bytes(orders, heard):
    mega = WifiMega(station_for(16))
    mega.receive(b"".join(CLEARS[:orders]))
    mega.pass_time(1000)
    assert len(proceeds(mega.station)) == heard


@pytest.mark.parametrize(("sensors", "fits"), [(200, True), (300, False)])
def test_wifi_drops_a_reply_that_overflows_its_ring(sensors, fits):
    mega = WifiMega(station_for(sensors))
    mega.receive(b"<Q>")
    mega.pass_time(1000)
    assert mega.take().count(b"<q") == fits * (sensors + 1)


def test_the_rails_take_orders_in_turn():
    mega = WifiMega(station_for(16))
    mega.receive(b"".join(CLEARS[:10]))
    mega.pass_time(100)
    assert proceeds(mega.station) == {1, 2, 3}
