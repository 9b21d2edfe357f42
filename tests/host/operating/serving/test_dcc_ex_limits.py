"""A box behind a Mega that drops what it has no room for, judged by what the decoders hear."""

import random
from contextlib import closing

import pytest

from bus_railways import MegaLine
from layouts import tables_of
from long_line import FIRST_ADDRESS, board_of, layout_of, proceeds, routes_of, station_for
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.sheets.sheet import scripts_of
from stellwerk._buses.dcc_ex import driver
from stellwerk._buses.dcc_ex.model_mega import UsbMega, WifiMega
from stellwerk._operating.clients.status import Command
from stellwerk._operating.serving.computer import Computer, Ports
from stellwerk._operating.serving.store import SqliteStore

on_both = pytest.mark.parametrize("board", [UsbMega, WifiMega])


class Railway:
    def __init__(self, folder, signals, board, script, change):
        (folder / "box.toml").write_text(change(board_of(signals)))
        tables = tables_of(layout_of(signals), folder)
        wiring = read_wiring(tables, folder / "box.toml", remember=False)
        self.signals, self.alarms = signals, []
        self.station = station_for(signals, script(*scripts_of(wiring).values()))
        self.mega = board(self.station)
        self.line, self._store = MegaLine(self.mega), SqliteStore(folder / "box.state", tables)
        ports = Ports(bool)
        ports.open_stream = lambda _: self.line
        self.box = Computer(wiring, self._store, ports)
        self.runtime = self.box.runtime

    def close(self):
        self._store.close()

    def run(self, ms, until=bool, *, scans=True):
        """Whether that came to hold."""
        for _ in range(ms // 20):
            if until():
                return True
            self.box.scan(20) if scans else self.runtime.buses[0].grow_older(20)
            for _ in range(5):
                while self.runtime.do_chore():
                    pass
                self.line.pass_time(4)
            self.alarms += [(n.reason, n.element) for n in self.box.new_notices() if n.is_alarm]
        return bool(until())

    def clear_all(self):
        assert self.run(5000, lambda: self.runtime.is_running), self.box.trouble()
        self.run(200)
        for route in routes_of(self.signals):
            assert not self.box.scan(0, Command("set", route))
        assert self.run(9000, self.is_all_off)
        self.run(300)

    def is_all_off(self):
        return len(proceeds(self.station)) == self.signals

    def is_all_on(self):
        return not proceeds(self.station)


@pytest.fixture
def cleared(tmp_path):
    opened = []

    def start(signals, board=UsbMega, script=lambda _: "", change=str):
        opened.append(Railway(tmp_path, signals, board, script, change))
        opened[-1].clear_all()
        return opened[-1]

    yield start
    for railway in opened:
        railway.close()


@on_both
def test_the_station_has_64_stops_within_a_second_and_drops_no_byte(cleared, board):
    railway = cleared(64, board)
    railway.station.commands.clear()
    railway.runtime.end()
    railway.run(980, scans=False)
    assert not railway.runtime.buses[0].unconfirmed
    assert {f"<A {FIRST_ADDRESS + n} 0>" for n in range(64)} <= set(railway.station.commands)
    # The station repeats each on the rails for 37 ms, before it turns to the next.
    assert railway.run(64 * 37 - 980 + 60, railway.is_all_on, scans=False)
    assert (railway.mega.dropped, railway.alarms) == (0, [])


def with_broadcast(text):
    return text.replace("[pins]", "dcc-ex.broadcast_stop = true\n[pins]")


@on_both
def test_with_a_broadcast_all_64_decoders_have_stop_at_once(cleared, board):
    railway = cleared(64, board, change=with_broadcast)
    railway.runtime.end()
    assert railway.run(200, railway.is_all_on, scans=False)
    railway.run(980, scans=False)
    assert (railway.runtime.buses[0].unconfirmed, railway.mega.dropped) == ([], 0)


def test_no_broadcast_is_sent_while_a_signal_is_to_stay_off(cleared):
    railway = cleared(8, change=with_broadcast)
    for section in range(2, 9):
        railway.station.set_pin(section, is_low=True)
    assert not railway.run(1000, lambda: 1 not in proceeds(railway.station))
    assert proceeds(railway.station) == {1}


@on_both
def test_a_crash_sends_every_stop_and_no_proceed(cleared, board, monkeypatch):
    railway = cleared(32, board)
    monkeypatch.setattr(driver, "sleep", lambda s: railway.line.pass_time(1000 * s))
    railway.runtime.buses[0].send_again(True)
    railway.box.field.make_safe()
    railway.line.pass_time(32 * 37 + 100)
    assert railway.is_all_on()
    assert not railway.run(1000, lambda: proceeds(railway.station), scans=False)
    assert not railway.mega.dropped


@on_both
def test_a_stop_passes_all_that_is_being_sent_again(cleared, board):
    railway = cleared(32, board)
    railway.station.receive(b"<0><1>")
    railway.run(200)
    railway.station.set_pin(32, is_low=True)
    assert railway.run(200, lambda: 32 not in proceeds(railway.station))


@on_both
@pytest.mark.parametrize("seed", range(3))
def test_stops_that_are_lost_are_sent_again_at_once(cleared, board, seed):
    railway, chance = cleared(16, board), random.Random(seed)
    write = railway.line.write
    railway.line.write = lambda data: write(data * (chance.random() > 0.25))
    for section in range(1, 17):
        railway.station.set_pin(section, is_low=True)
    assert railway.run(1900, railway.is_all_on)


def swallowing(railway, order):
    """The batch that has it is lost, and all else gets through."""
    write = railway.line.write
    railway.line.write = lambda data: write(data * (order not in data))
    return lambda: setattr(railway.line, "write", write)


def test_a_stop_that_is_not_confirmed_is_an_alarm_and_then_the_box_stands_still(cleared):
    railway = cleared(4)
    mend = swallowing(railway, b"<A %d 0>" % FIRST_ADDRESS)
    railway.station.set_pin(1, is_low=True)
    assert not railway.run(960, lambda: railway.alarms)
    railway.run(140)
    assert (railway.alarms, railway.runtime.is_running) == ([("stop-unconfirmed", "S1")], True)
    railway.run(1100)
    assert not railway.run(5000, lambda: railway.runtime.is_running)
    mend()
    assert railway.run(2000, lambda: railway.is_all_on() and railway.runtime.is_running)


def test_no_signal_clears_while_a_stop_is_not_confirmed(cleared):
    railway = cleared(4)
    assert not railway.box.scan(0, Command("cancel", "S4-j5"))
    railway.run(500)
    swallowing(railway, b"<A %d 0>" % FIRST_ADDRESS)
    railway.station.set_pin(1, is_low=True)
    railway.run(100)
    assert not railway.box.scan(0, Command("set", "S4-j5"))
    assert not railway.run(3000, lambda: 4 in proceeds(railway.station))


def test_a_late_receipt_confirms_no_later_stop(cleared):
    railway, held = cleared(4), []
    railway.line.spoil = lambda data: held.append(data) or b""
    railway.run(700)
    swallowing(railway, b"<A %d 0>" % FIRST_ADDRESS)
    assert not railway.box.scan(0, Command("cancel", "S1-S2"))
    railway.run(200)
    railway.line.spoil, railway.line.unread = bytes, b"".join(held)
    railway.run(900)
    assert railway.alarms == [("stop-unconfirmed", "S1")]


@on_both
def test_a_station_that_hears_but_is_not_heard_is_still_sent_every_stop(cleared, board):
    railway = cleared(16, board)
    railway.line.spoil = lambda _: b""
    assert railway.run(6000, railway.is_all_on)
    assert not railway.mega.dropped


def test_a_halt_that_is_lost_is_sent_again(cleared):
    railway = cleared(2)
    mend = swallowing(railway, b"<!>")
    railway.runtime.buses[0].halt()
    railway.run(100)
    mend()
    railway.run(1000)
    assert railway.station.halts == 1


@pytest.mark.parametrize("after_ms", range(0, 460, 100))
def test_a_reset_that_says_nothing_and_leaves_the_line_standing_is_noticed(cleared, after_ms):
    railway = cleared(4, WifiMega)
    railway.run(after_ms)
    railway.station.reset(keeps=True)
    railway.station.receive(b"<1>")
    railway.station.take()
    assert railway.run(600, lambda: not railway.runtime.is_running)
    assert railway.run(500, railway.is_all_on)
    railway.clear_all()


def test_a_station_with_no_stash_and_no_exrail_is_worked(tmp_path):
    with closing(Railway(tmp_path, 4, UsbMega, lambda _: "", str)) as railway:
        write = railway.line.write
        railway.line.write = lambda data: write(data.replace(b"<JM", b"<JX"))
        railway.clear_all()
        assert not railway.run(3000, lambda: railway.alarms or not railway.is_all_off())
        assert "has no dead-man" in railway.box.advice()


@on_both
def test_the_dead_man_waits_while_the_box_runs_and_acts_each_time_that_it_hangs(cleared, board):
    railway = cleared(16, board, script=str)
    assert "has the dead-man" in railway.box.advice()
    for halts in (0, 1):
        railway.run(8000)
        assert (railway.is_all_off(), railway.station.halts) == (True, halts)
        railway.line.pass_time(1600)
        assert railway.station.halts == halts
        for _ in range(20):
            railway.line.pass_time(100)
        assert (railway.is_all_on(), railway.station.halts) == (True, halts + 1)
        # Its clock has stood too, as in a computer's sleep.
        assert railway.run(60, lambda: "by its dead-man" in railway.box.trouble())
        railway.run(40)
        railway.clear_all()


def test_the_dead_man_stops_the_trains_of_a_box_that_stands_still(cleared):
    railway = cleared(4, script=str)
    del railway.station.sensors[0]
    railway.run(15_000)
    assert (railway.is_all_on(), railway.station.halts) == (True, 1)


def test_the_dead_man_leaves_a_railway_alone_that_no_box_has_worked(tmp_path):
    with closing(Railway(tmp_path, 4, UsbMega, str, str)) as railway:
        railway.line.pass_time(60_000)
        assert (railway.station.halts, railway.station.heard) == (0, {})


def test_a_dead_man_for_other_signals_is_told_of_and_still_stops_the_trains(cleared, tmp_path):
    with closing(Railway(tmp_path, 3, UsbMega, str, str)) as earlier:
        script = earlier.station.script
    railway = cleared(4, script=lambda _: script)
    assert "for other signals" in railway.box.advice()
    railway.line.pass_time(4000)
    railway.line.pass_time(500)
    assert (proceeds(railway.station), railway.station.halts) == ({4}, 1)


def test_the_dead_man_switches_off_an_inverted_output_by_switching_it_on(tmp_path):
    def with_bell(text):
        return text + 'box.bell = "dcc-ex accessory 9 inverted"\n'

    with closing(Railway(tmp_path, 1, UsbMega, str, with_bell)) as railway:
        assert f'PARSE("<A {FIRST_ADDRESS} 0>") PARSE("<a 9 1>")' in railway.station.script
