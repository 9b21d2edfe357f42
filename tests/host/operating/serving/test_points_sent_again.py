"""Points with no contacts may move when an order is repeated, so a proceed waits for them."""

import pytest

from bus_railways import HARDWARE, DccEx
from bus_rig import BehindBus
from layouts import example, tables_of
from stellwerk._simulating.scenario.script import Script

TIMING = "\n[timing]\nrelease_s = 4\noverlap_s = 1\nthrow_s = 3\n"
POWER = ("[rules]", "[rules]\npower_input = true")
NO_CONTACTS = ("\nP1 = { ", "\nP1 = { detection = false, ")
UNSEEN = ("\nP1 = { ", "\nP1 = { detection = false, track_circuit = false, ")


@pytest.fixture
def behind(tmp_path):
    rigs = []

    def start(kind, *changes, board=str):
        tables = tables_of(example("loop", *changes) + TIMING, tmp_path)
        rigs.append(rig := BehindBus(kind, board).open_rig(tables))
        script = Script(rig)
        return rig, lambda text: [script.do(*each.split()) for each in text.split(";")]

    yield start
    for rig in rigs:
        rig.close()


def blink(rig, do):
    """The decoders forget what they had heard."""
    rig.is_judged = False
    if rig.layout.rules.power_input:
        do("track-power off; wait 1s")
        rig.hardware.station.heard.clear()
        do("track-power on")
    else:
        rig.hardware.station.receive(b"<0>")
        do("wait 1s")
        rig.hardware.station.heard.clear()
        rig.hardware.station.receive(b"<1>")


@pytest.mark.parametrize("bus", ["dcc-ex", "dcc-ex-wifi"])
@pytest.mark.parametrize("points", [NO_CONTACTS, UNSEEN], ids=["detector", "none"])
def test_after_the_power_returns_a_proceed_waits_for_them(behind, bus, points):
    rig, do = behind(HARDWARE[bus], POWER, points)
    do("set A-N2; expect signal A proceed within 4s")
    blink(rig, do)
    number = rig.hardware.outputs["P1", "drive"][0]
    assert rig.run(
        3000, until=lambda: rig.hardware.shown("drive", number) or rig.status.aspect("A") != "stop"
    )
    do("expect signal A stop for 2900ms; expect signal A proceed within 1s")


def test_it_waits_for_no_points_that_have_contacts(behind):
    rig, do = behind(DccEx, POWER)
    do("set A-N2; expect signal A proceed within 4s")
    blink(rig, do)
    do("wait 100ms; expect signal A proceed within 2s")


def test_a_box_that_does_not_watch_the_power_repeats_no_proceed_over_them(behind):
    rig, do = behind(DccEx, NO_CONTACTS)
    do("set A-N2; expect signal A proceed within 4s")
    blink(rig, do)
    do("wait 20ms; expect signal A stop for 3s")


def test_their_time_counts_from_when_a_lost_order_has_arrived(behind):
    rig, do = behind(DccEx, NO_CONTACTS)
    line, write = rig.hardware.uart, rig.hardware.uart.write
    line.write = lambda data: write(data * (b"<T " not in data))
    do("set A-N2; expect signal A stop for 10s")
    line.write = write
    do("expect signal A stop for 3s; expect signal A proceed within 1s; expect blades P1 reverse")


@pytest.mark.slow
@pytest.mark.parametrize("bus", HARDWARE)
def test_on_any_bus_no_proceed_stands_over_points_that_are_sent_again(behind, bus):
    rig, do = behind(HARDWARE[bus], NO_CONTACTS)
    do("set A-N2; expect signal A proceed within 4s")
    rig.computer.runtime.buses[0].send_again(True)
    do("expect signal A stop within 400ms; expect points P1 moving for 2500ms")
    do("expect points P1 reverse within 2s")


def test_routine_repeats_hold_up_no_signal(behind):
    def on_two_outputs(text):
        line = next(line for line in text.splitlines() if line.startswith('"P1".drive'))
        pair = 'P1.drive-normal = "dcc-ex output 90"\nP1.drive-reverse = "dcc-ex output 91"'
        return text.replace(line, pair)

    class WithOutputs(DccEx):
        def define(self):
            self.station.receive(b"<Z 90 3 0><Z 91 4 0>")
            super().define()

    rig, do = behind(WithOutputs, NO_CONTACTS, board=on_two_outputs)
    rig.is_judged = False
    do("set A-N2; expect signal A proceed within 4s; expect signal A proceed for 15s")
    assert rig.hardware.station.commands.count("<Z 91 1>") > 1
