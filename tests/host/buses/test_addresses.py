"""Wires on buses, in a board file."""

from types import SimpleNamespace

import pytest

from layouts import example, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._building.driver_settings.wires import pack_wiring, wires_in
from stellwerk._building.flashing.building import service_build
from stellwerk._building.sheets.sheet import rows_of
from stellwerk._buses.cmri.nodes import NodeKeys
from stellwerk._buses.mqtt.topics import MqttKeys
from stellwerk._common.mistakes import BadInputError
from stellwerk_fw.drivers.field import Field


@pytest.fixture
def read(tmp_path):
    tables = tables_of(example("loop"), tmp_path)

    def of(text):
        (tmp_path / "box.toml").write_text(text.replace(";", "\n"), encoding="utf-8")
        return read_wiring(tables, tmp_path / "box.toml", remember=False)

    return of


COMPUTER = 'board = "computer"; dcc-ex.at = "h"; mqtt.at = "h";'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('pins.P1.detect-normal = "dcc-ex turnout 1"', "no detection"),
        ('pins.T1.clear = "dcc-ex sensor 40000"', "from 0 to 32767"),
        ('pins.T1.clear = "dcc-ex sensor ٣"', "from 0 to 32767"),
        ('pins.T1.clear = "dcc-ex sensor"', "not an address"),
        ('pins.T1.clear = "dcc-ex power"', "only for box.track-power"),
        ('pins.T1.clear = "dcc-ex output 1"', "is an output"),
        (
            'pins.T1.clear = "dcc-ex sensor 1"; pins.T2.clear = "DCC-EX Sensor 1 inverted"',
            "used by T1.clear",
        ),
        ('dcc-ex.canaries = [1]; pins.T1.clear = "dcc-ex sensor 1"', "used by `canaries`"),
        ('pins.A.aspect = "dcc-ex signal 2045"', "from -3 to 2044"),
        ('pins.A.aspect = "dcc-ex signal 1 clear=32"', "from 0 to 31"),
        ('pins.A.aspect = "dcc-ex signal 1 stop=3"', "3 both for stop and for caution-div"),
        ('pins.A.aspect = "dcc-ex signal 1 clear=0"', "0 both for stop and for clear"),
        ('dcc-ex.broadcast_stop = true; pins.A.aspect = "dcc-ex signal 1 stop=9"', "0 for stop"),
        ('pins.A.aspect = "dcc-ex signal 1 inverted"', "cannot be inverted"),
        ('pins.A.aspect = "cmri 0 output 1"', "only two states"),
        ('pins.A.aspect = "GP2"', "only for a bus"),
        ('pins.A.proceed = "dcc-ex signal 1"', "whole aspect"),
        ('pins.box.heartbeat = "cmri 0 output 1"', "needs a pin"),
        ('pins.T1.clear = "cmri 0 input 25"', "past the 24 of its node"),
        ('pins.T1.clear = "cmri 128 input 1"', "from 0 to 127"),
        ('cmri.node.0 = { type = "susic" }', "has no `cards`"),
        ('dccex.at = "h"', "Write .dcc-ex."),
        ('pins.T9.clear = "cmri 0 input 1"', "no such wire"),
        ('pins.T1.clear = "mqtt sensor 1"', "cannot be worked from this board"),
        ('board = "esp32"; pins.T1.clear = "cmri 0 input 1"', "cannot be worked from this board"),
        ('dcc-ex.at = "h"; pins.T1.clear = "dcc-ex sensor 1"', "is for a computer"),
        ('radio = "uart"; pins.T1.clear = "dcc-ex sensor 1"', "UART 0.*\n.*radio_uart = 1"),
        ('radio = "uart"; radio_uart = 1; pins.T1.clear = "cmri 0 input 1"', "radio_uart = 0"),
        (
            'radio = "uart"; pins.T1.clear = "cmri 0 input 1"; pins.T2.clear = "dcc-ex sensor 1"',
            "Use a computer",
        ),
        ("radio_uart = 1", "only for a box on a Pico with a radio"),
        ('radio_at = "/dev/ttyUSB1"', "only for a computer with a radio"),
        ('radio = "uart"; ' + COMPUTER, "no port for the modem"),
        ('pins.T1.clear = "cmri 0 input 1"; pins.T2.clear = "GP8"', "cmri bus"),
        (COMPUTER + 'pins.T1.clear = "mqtt sensor a/#"', "no \\+ or #"),
        (COMPUTER + 'pins.T1.clear = "GP2"', "a computer has no pins"),
        (COMPUTER + 'pins.T1.clear = "cmri 0 input 1"', "does not say where it is"),
        (COMPUTER, "A.stop-proved: has no address\n.*proving = false"),
        ('board = "computer"; dcc-ex.at = "h:99999"', "dcc-ex.at"),
    ],
)
def test_a_mistake_is_told(read, text, cause):
    with pytest.raises(BadInputError, match=cause):
        read(text)


def test_a_pico_mixes_pins_and_both_serial_buses(read):
    wiring = read(
        'pins.T1.clear = "cmri 3 input 24"; pins.P1.drive = "dcc-ex accessory 5 inverted";'
        'pins.A.aspect = "dcc-ex signal 101 clear = 16"'
    )
    pins = {row.wire: row.pin for row in rows_of(wiring)}
    assert (pins["cmri.tx"], pins["dcc-ex.rx"], pins["T1.clear"]) == (
        "GP8",
        "GP13",
        "cmri 3 input 24",
    )
    assert ("T2.clear" in pins, "P1.drive-normal" in pins, "A.proceed" in pins) == (
        True,
        False,
        False,
    )
    drive, aspect = pack_wiring(wiring)[0]["buses"][1]["outputs"]
    assert (drive[4], dict(aspect[4])[3], aspect[5]) == ([(1, 1), (2, 0)], 16, 0)
    needed = "buses/cmri/driver", "buses/dcc_ex/driver", "buses/dcc_ex/brackets", "drivers/remote"
    files = service_build(wiring, b"").files
    assert {f"stellwerk_fw/{name}.mpy" for name in needed} < set(files)


def test_what_a_bus_cannot_give_is_warned_of(read):
    wiring = read('pins.T1.clear = "dcc-ex sensor 1"; pins.P1.detect-normal = "cmri 0 input 1"')
    fixes = " ".join(warning.fix for warning in wiring.warnings)
    assert all(word in fixes for word in ("power_input = true", "canaries", "trail_ms = 120"))


def test_nodes_are_set_up_as_the_standard_has_it():
    assert bytes(NodeKeys().set_up()) == b"M\0\0\0"
    assert NodeKeys(type="susic", cards="IOO-I").set_up() == [ord("X"), 0, 0, 2, 0b00101001, 1]
    assert NodeKeys(type="usic", cards="IOO").bytes_of("output") == 6
    assert bytes(NodeKeys(type="cpnode", output_bytes=3).set_up()) == b"C\0\0\0\0\2\3" + b"\xff" * 6


def test_topics_are_joined_as_jmri_joins_them():
    keys = MqttKeys(prefix="/trains/", turnout="track/turnout/{0}/set")
    assert keys.topic("turnout", "1") == "/trains/track/turnout/1/set"
    assert keys.topic("sensor", "a/b") == "/trains/track/sensor/a/b"


@pytest.mark.parametrize("points", ["", 'pins.P1.drive = "cmri 0 output 1";'])
def test_outputs_are_made_safe_before_there_is_a_box(read, points):
    """As at a safe stop. A node's bits go together, so none goes while points' lie is unknown."""
    wiring = read(f'{points} pins.A.proceed = "cmri 0 output 2"; pins.F.aspect = "dcc-ex signal 7"')
    build, wires = pack_wiring(wiring)
    field, sent = Field(build, wires_in(wires)), []
    line = SimpleNamespace(write=sent.append, txdone=lambda: 1, any=lambda: 0)
    lent = SimpleNamespace(open_stream=lambda _: line)
    for bus, settings in zip(wiring.remotes.buses, build["buses"], strict=True):
        field.add(bus.open_driver(field, settings, lent))
    field.make_safe()
    to_node = b"" if points else b"\xff\xff\x02AT" + bytes(6) + b"\x03"
    assert b"".join(sent).startswith(to_node + b"<A 7 0><JT ")
