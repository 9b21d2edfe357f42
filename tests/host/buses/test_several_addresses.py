"""Wires with several addresses or none, a signal's orders, and the relay beside its aspect."""

import pytest

from layouts import example, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.driver_settings.wires import pack_wiring
from stellwerk._building.flashing.building import service_build
from stellwerk._building.sheets.sheet import rows_of
from stellwerk._common.mistakes import BadInputError
from wired_station import wired

HALT = """
format = 2
buffers = ["start", "end"]
[track]
Line = { ends = ["start", "d"], length = 600 }
Near = { ends = ["d", "a"], length = 600 }
Platform = { ends = ["a", "end"], length = 200 }
[signal]
A = { at = "a", into = "Platform", proving = false, kind = "both" }
"""
BOARD = """
board = "computer"
dcc-ex.at = "127.0.0.1"
pins.Line.clear = "dcc-ex sensor 1"
pins.Near.clear = "dcc-ex sensor 2"
pins.Platform.clear = ["dcc-ex sensor 3", "dcc-ex sensor 4", "dcc-ex sensor 5 inverted"]
"""
RELAY = 'pins.A.proceed = "dcc-ex output 9"\n'
DECODER = 'pins.A.aspect = "dcc-ex signal 7"\n'
ORDERS = 'pins.A.aspect = { stop = "dcc-ex accessory 7", proceed = "dcc-ex accessory 8" }\n'


def halt(folder, more):
    (folder / "l.toml").write_text(HALT)
    (folder / "l.box.toml").write_text(BOARD + more)
    return wired(folder / "l.toml", active=[5])


@pytest.fixture
def read(tmp_path):
    def of(text, layout=None):
        (tmp_path / "box.toml").write_text(text.replace(";", "\n"), encoding="utf-8")
        tables = tables_of(layout or example("loop"), tmp_path)
        return read_wiring(tables, tmp_path / "box.toml", remember=False)

    return of


@pytest.mark.parametrize(("sensor", "is_active"), [(3, True), (4, True), (5, False)])
def test_any_one_detector_occupies_its_section(tmp_path, sensor, is_active):
    with halt(tmp_path, 'pins.A.aspect = ["dcc-ex signal 7", "dcc-ex signal 8 caution=9"]') as box:
        assert not box.ask("set", "A-end")
        box.run(200)
        assert box.heard("signal", 7, 8) == [1, 9]
        box.sense(sensor, is_active=is_active)
        box.run(100)
        assert box.heard("signal", 7, 8) == [0, 0]


@pytest.mark.parametrize(
    ("keys", "route", "aspect", "is_fed"),
    [
        (DECODER, "A-end", 1, 1),
        (DECODER, "A-end/s", 5, 1),
        (DECODER + 'signal.A.never = ["shunt"]', "A-end/s", 0, 0),
        (DECODER + 'signal.A.never = ["caution"]', "A-end", 0, 0),
        (ORDERS, "A-end", None, 1),
        (ORDERS, "A-end/s", None, 0),
    ],
)
def test_the_relay_feeds_the_track_just_while_the_signal_lets_a_train_by(
    tmp_path, keys, route, aspect, is_fed
):
    with halt(tmp_path, RELAY + keys) as box:
        assert box.heard("output", 9) == [0]
        box.sense(2)
        box.run(100)
        assert not box.ask("set", route)
        box.run(300)
        assert box.heard("signal", 7) + box.heard("output", 9) == [aspect, is_fed]
        box.end()
        assert box.heard("output", 9) == [0]


def test_the_relay_drops_when_the_box_stands_still(tmp_path):
    with halt(tmp_path, RELAY + DECODER) as box:
        assert not box.ask("set", "A-end")
        box.run(300)
        assert box.heard("output", 9) == [1]
        del box.station.sensors[1]
        box.run(3000)
        assert (box.computer.runtime.is_running, box.heard("output", 9)) == (False, [0])


def test_lamps_on_the_stations_own_pins_need_no_definition(tmp_path):
    lamps = (
        'signal.A.aspects = { stop = ["red"], proceed = ["green"], shunt = ["red", "green"] }\n'
        'signal.A.lamps = ["amber"]\npins.A.amber = "dcc-ex pin 31 inverted"\n'
        'pins.A.red = "dcc-ex pin 30 inverted"\npins.A.green = "dcc-ex pin 32 inverted"'
    )
    with halt(tmp_path, lamps) as box:
        assert box.heard("pin", 30, 31, 32) == [0, 1, 1]
        assert not box.ask("set", "A-end")
        box.run(300)
        assert box.heard("pin", 30, 31, 32) == [1, 1, 0]


def test_a_pico_can_have_the_relay_on_a_pin_and_loads_inferences_only_if_it_needs_them(read):
    plain = read('pins.A.aspect = "dcc-ex signal 7"; pins.A.proceed = "GP2"')
    assert {row.wire: row.pin for row in rows_of(plain)}["A.proceed"] == "GP2"
    lone = read('points.P1.contact = "normal"')
    wires = [wire.name for wire in lone.wires]
    assert ("P1.detect-normal" in wires, "P1.detect-reverse" in wires) == (True, False)
    module = "stellwerk_fw/box/inferences.mpy"
    assert [module in service_build(each, b"").files for each in (plain, lone)] == [False, True]
    assert "inferences" not in pack_wiring(plain)[0]


def orders(**aspects):
    pairs = ", ".join(f'{aspect} = "{address}"' for aspect, address in aspects.items())
    return f"pins.A.aspect = {{ {pairs} }}"


ONE, TWO = "dcc-ex accessory 1", "dcc-ex accessory 2"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pins.T1.clear = []", "lists 0 addresses"),
        (f"pins.T1.clear = {[f'dcc-ex sensor {n}' for n in range(9)]}", "from 1 to 8"),
        ('pins.T1.clear = ["dcc-ex sensor 1", "GP2"]', "not an address on a bus"),
        ('pins.T1.clear = ["dcc-ex sensor 1", ["dcc-ex sensor 2"]]', "not an address on a bus"),
        ('pins.T1.clear = ["dcc-ex sensor 1", "dcc-ex sensor 1"]', "already used by T1.clear"),
        ('pins.P1.detect-normal = ["dcc-ex sensor 1", "dcc-ex sensor 2"]', "can have several"),
        ('pins.P1.drive = ["dcc-ex turnout 1", "dcc-ex sensor 2"]', "is an input"),
        (orders(clear=ONE, caution=TWO), "needs an order for stop"),
        (orders(stop=ONE), "one for another aspect"),
        (orders(stop=ONE, clear=ONE), "the same order as stop"),
        (orders(stop=ONE, green=TWO), "is no aspect"),
        (orders(stop=ONE, clear="dcc-ex output 2"), "cannot be one order among several"),
        (orders(stop="cmri 0 output 1", clear="cmri 0 output 2"), "cannot be one order"),
        (orders(stop=ONE, clear=TWO) + f'; pins.P1.drive = "{TWO}"', "already used by A.aspect"),
        ('signal.A.never = ["clear"]', "only for a signal that has an `aspect`"),
        ('signal.A.never = ["stop"]; pins.A.aspect = "dcc-ex signal 1"', "signal.A.never"),
        ('signal.A.lamps = ["red"]', "goes only with `aspects`"),
        ('points.P1.contact = "both"', "points.P1.contact"),
        ('points.P1.contact = "normal"; pins.P1.detect-reverse = "GP2"', "no such wire"),
    ],
)
def test_a_mistake_is_told(read, text, cause):
    with pytest.raises(BadInputError, match=cause):
        read(text)


def test_a_distant_has_no_relay_and_points_with_no_contacts_have_not_one(read):
    distant = HALT + 'D = { at = "d", into = "Near", repeats = "A" }'
    with pytest.raises(BadInputError, match="no train stops at a distant"):
        read('pins.D.aspect = "dcc-ex signal 1"; pins.D.proceed = "GP2"', distant)
    blind = example("loop", ("\nP1 = { ", "\nP1 = { detection = false, "))
    with pytest.raises(BadInputError, match="gives these points no contacts"):
        read('points.P1.contact = "normal"', blind)
