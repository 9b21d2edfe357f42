"""Orders that wait, are lost or are undone, in each form that a board file can give a wire."""

import re
from collections import Counter

import pytest

from bus_railways import Cmri, DccEx
from bus_rig import BehindBus
from layouts import example, tables_of
from slow_railways import SlowCmri
from stellwerk._buses.z21 import records
from stellwerk._simulating.scenario.script import Script
from z21_railway import Z21

NO_CONTACTS = ("\nP1 = { ", "\nP1 = { detection = false, ")
UNSEEN = ("\nP1 = { ", "\nP1 = { track_circuit = false, ")
POWER = ("[rules]", "[rules]\npower_input = true")
TIMING = "\n[timing]\nrelease_s = 2\noverlap_s = 1\nthrow_s = 1\nsignal_s = 0.4\n"
STATIONS = {"z21": Z21, "dcc-ex": DccEx}
SIGNAL_ORDER = {"z21": b"\x40\x00\x54", "dcc-ex": b"<A "}
COIL_ORDER = {"z21": records.set_turnout(91, records.GREEN, is_on=True), "dcc-ex": b"<a 91 1>"}


@pytest.fixture
def behind(tmp_path):
    rigs = []

    def start(kind, *changes, board=str):
        layout = example("loop", *changes).replace(", into = ", ", proving = false, into = ")
        tables = tables_of(layout + TIMING, tmp_path)
        rigs.append(rig := BehindBus(kind, board).open_rig(tables))
        script, rig.is_judged = Script(rig), False
        return rig, lambda text: [script.do(*each.split()) for each in text.split(";")]

    yield start
    for rig in rigs:
        rig.close()


def lose(rig, pattern):
    """All that the box sends with this in it. With None, nothing more is lost."""
    line = getattr(rig.hardware, "network", None) or rig.hardware.uart
    line.write = lambda data: (pattern and pattern in data) or type(line).write(line, data)


def lie(rig):
    return rig.hardware.shown("drive", rig.hardware.outputs["P1", "drive"][0])


def on_two_accessories(bus, drive=""):
    pair = f'P1.drive-normal = "{bus} accessory 90"\nP1.drive-reverse = "{bus} accessory 91"'
    more = f'[points.P1]\ndrive = "{drive}"\n' * bool(drive)
    return lambda text: re.sub(r'(?m)^"P1".drive = .*', pair, text) + more


def is_on(rig, number):
    heard = rig.hardware.station.heard
    return bool(heard.get(("turnout", number - 1)) or heard.get(("accessory", number)))


@pytest.mark.parametrize("bus", STATIONS)
def test_a_route_stays_locked_until_its_signal_has_had_its_stop_for_signal_s(behind, bus):
    rig, do = behind(STATIONS[bus])
    do("set A-N1; expect signal A proceed within 1s")
    lose(rig, SIGNAL_ORDER[bus])
    do("cancel A-N1; wait 1s; expect signal A proceed; refused lever P1 reverse; refused set F-M1")
    lose(rig, None)
    do("expect signal A stop within 400ms; wait 100ms; refused lever P1 reverse")
    do("wait 400ms; lever P1 reverse")


@pytest.mark.parametrize("bus", STATIONS)
@pytest.mark.parametrize("has_two_wires", [False, True])
def test_an_order_that_has_had_to_wait_moves_no_points_under_a_vehicle(behind, bus, has_two_wires):
    board = on_two_accessories(bus) if has_two_wires else str
    rig, do = behind(STATIONS[bus], NO_CONTACTS, board=board)
    has_moved = (lambda: is_on(rig, 91)) if has_two_wires else (lambda: lie(rig) == 1)
    do("set N1-east; expect signal N1 proceed within 2s")
    lose(rig, SIGNAL_ORDER[bus])
    do("cancel N1-east; lever P1 reverse; occupy P1")
    lose(rig, None)
    assert not rig.run(2000, until=has_moved)
    do("expect points P1 moving; vacate P1")
    assert rig.run(3000, until=has_moved)
    do("expect points P1 moving for 800ms; expect points P1 reverse within 1s")


@pytest.mark.parametrize("bus", STATIONS)
def test_a_lost_order_for_one_of_two_wires_is_not_repeated_under_a_vehicle(behind, bus):
    rig, do = behind(STATIONS[bus], NO_CONTACTS, board=on_two_accessories(bus))
    lose(rig, COIL_ORDER[bus])
    do("lever P1 reverse; occupy P1")
    lose(rig, None)
    assert not rig.run(2000, until=lambda: is_on(rig, 91))
    do("vacate P1")
    assert rig.run(3000, until=lambda: is_on(rig, 91))


@pytest.mark.parametrize("bus", STATIONS)
def test_an_order_that_waits_is_not_sent_once_the_box_has_ended(behind, bus):
    rig, do = behind(STATIONS[bus])
    do("set N1-east; expect signal N1 proceed within 2s")
    lose(rig, SIGNAL_ORDER[bus])
    do("cancel N1-east; lever P1 reverse")
    lose(rig, None)
    rig.computer.runtime.end()
    (driver,) = rig.computer.runtime.buses
    for _ in range(100):
        while driver.work():
            pass
        rig.hardware.pass_time(10, None)
        driver.grow_older(10)
    assert (lie(rig), driver.unconfirmed, driver.is_behind()) == (0, [], False)


def test_a_lost_order_is_repeated_for_points_with_contacts_and_no_detector(behind):
    rig, do = behind(Z21, UNSEEN)
    lose(rig, b"\x40\x00\x53")
    do("lever P1 reverse")
    lose(rig, None)
    assert rig.run(1000, until=lambda: lie(rig) == 1)


@pytest.mark.parametrize("bus", STATIONS)
def test_a_solenoid_on_two_accessories_gets_its_pulse(behind, bus):
    rig, do = behind(STATIONS[bus], NO_CONTACTS, board=on_two_accessories(bus, "solenoid"))
    seen, pass_time = set(), rig.hardware.pass_time
    rig.hardware.pass_time = lambda *given: (pass_time(*given), seen.add(is_on(rig, 91)))
    do("set A-N2; expect signal A proceed within 2s; expect signal A proceed for 3s")
    assert (seen, is_on(rig, 91)) == ({False, True}, False)


@pytest.mark.parametrize("bus", STATIONS)
def test_no_signal_clears_over_a_solenoid_whose_pulse_was_lost(behind, bus):
    rig, do = behind(STATIONS[bus], NO_CONTACTS, board=on_two_accessories(bus, "solenoid"))
    lose(rig, COIL_ORDER[bus])
    do("set A-N2; expect signal A stop for 6s")
    lose(rig, None)
    do("set A-N2; expect signal A proceed within 2s")


@pytest.mark.parametrize("bus", STATIONS)
def test_nor_over_one_whose_pulse_fell_on_dead_track(behind, bus):
    board = on_two_accessories(bus, "solenoid")
    rig, do = behind(STATIONS[bus], NO_CONTACTS, board=board)
    station = rig.hardware.station
    station.switch_power(is_on=False) if bus == "z21" else station.receive(b"<0>")
    do("wait 3s; set A-N2; wait 3s")
    station.switch_power(is_on=True) if bus == "z21" else station.receive(b"<1>")
    do("expect signal A stop for 3s")


@pytest.mark.parametrize("bus", STATIONS)
def test_a_later_power_cut_leaves_a_solenoids_route_standing(behind, bus):
    board = on_two_accessories(bus, "solenoid")
    _, do = behind(STATIONS[bus], NO_CONTACTS, POWER, board=board)
    do("set A-N2; wait 3s; track-power off; wait 3s; track-power on")
    do("wait 100ms; expect signal A proceed within 3s")


@pytest.mark.parametrize("drive", ["", "solenoid"])
def test_a_signal_drops_when_another_works_one_of_its_points_two_wires(behind, drive):
    rig, do = behind(Z21, NO_CONTACTS, board=on_two_accessories("z21", drive))
    do("set A-N1; expect signal A proceed within 2s")
    rig.hardware.station.receive("a throttle", COIL_ORDER["z21"])
    do("expect signal A stop within 400ms; expect signal A stop for 800ms")
    assert not is_on(rig, 91)


def with_orders(bus):
    given = f'{{ stop = "{bus} turnout 90", proceed = "{bus} turnout 91" }}'
    return lambda text: re.sub(r'(?m)^("A".aspect = ).*', rf"\1{given}", text)


def last_orders(rig):
    """The turnouts whose coils a Z21 switches on from now on."""
    station, numbers = rig.hardware.station, []
    put = station._put_on_rails

    def note(kind, address, value, is_on):
        numbers.extend([address + 1] * (kind == "turnout" and is_on))
        put(kind, address, value, is_on)

    station._put_on_rails = note
    return numbers


def test_a_late_proceed_at_another_address_is_undone_though_the_news_of_it_is_lost(behind):
    rig, do = behind(Z21, board=with_orders("z21"))
    numbers, station = last_orders(rig), rig.hardware.station
    do("set A-N1; wait 300ms; cancel A-N1; wait 500ms")
    station.receive("the network", records.set_turnout(91, records.RED, is_on=True))
    station.take()
    do("wait 3s")
    assert numbers == [91, 90, 91, 90]
    do("wait 5s")
    assert len(numbers) == 4


def test_a_signal_on_a_stations_turnouts_is_put_back_when_a_throttle_clears_it(behind):
    class WithTurnouts(DccEx):
        def define(self):
            self.station.receive(b"<T 90 DCC 90><T 91 DCC 91><T 91 0>")
            super().define()

    rig, do = behind(WithTurnouts, board=with_orders("dcc-ex"))
    station = rig.hardware.station
    for order in (b"<T 91 1>", b"<T 90 0>"):
        station.receive(order)
        station.commands.clear()
        do("wait 2s")
        assert station.commands.count("<T 90 1>") == 1


def test_a_stop_that_puts_a_signal_back_is_an_alarm_if_it_does_not_get_through(behind):
    rig, do = behind(Z21)
    lose(rig, SIGNAL_ORDER["z21"])
    number = rig.hardware.outputs["A", "aspect"][0]
    rig.hardware.station.receive("a throttle", records.set_signal(number, 2))
    do("wait 1300ms")
    assert any(e.kind == "alarm" and "signal A" in e.text for e in rig.events)


def deafen(rig):
    rig.hardware.network.spoil = lambda _, is_from_box: [0] * is_from_box


def test_repeats_that_get_no_answer_hold_up_no_stop(behind):
    def with_more_motors(text):
        more = ", ".join(f'"z21 turnout {number}"' for number in range(90, 96))
        return re.sub(r'(?m)^("P2".drive = )(.*)', rf"\1[\2, {more}]", text)

    rig, do = behind(Z21, board=with_more_motors)
    do("set M1-west; expect signal M1 proceed within 1s")
    deafen(rig)
    do("lever P2 reverse; expect signal M1 stop within 2800ms; wait 20s")
    assert len(rig.hardware.station._rails) < 20


def test_a_signals_coil_is_not_kept_on_by_a_stop_that_gets_no_answer(behind):
    rig, do = behind(Z21, board=with_orders("z21"))
    do("set A-N1; wait 3s")
    deafen(rig)
    do("wait 5s")
    times_on = 0
    for _ in range(50):
        do("wait 60ms")
        times_on += bool(rig.hardware.station.coils)
    assert times_on < 15


def test_points_that_a_locked_station_ignored_stop_the_box_only_while_it_is_locked(behind):
    rig, do = behind(Z21, NO_CONTACTS)
    rig.hardware.station.is_locked = True
    do("lever P1 reverse")
    assert rig.run(4000, until=rig.computer.trouble)
    rig.hardware.station.is_locked = False
    assert rig.run(8000, until=lambda: not rig.computer.trouble())
    assert not rig.run(8000, until=rig.computer.trouble)


def test_points_that_are_trailed_in_the_last_scan_stay_so(behind):
    rig, do = behind(DccEx, NO_CONTACTS)
    do("set A-N1; expect signal A proceed within 2s")
    runtime = rig.computer.runtime
    rig.hardware.station.receive(b"<T %d 1>" % rig.hardware.outputs["P1", "drive"][0])
    while not runtime.buses[0].strays:
        rig.hardware.pass_time(4, None)
        runtime.do_chore()
    runtime.scan(20, 0, 0)
    runtime.end()
    rig.power_cycle()
    do("expect points P1 trailed")


@pytest.mark.parametrize("bus", STATIONS)
def test_a_stop_that_fell_on_dead_track_is_an_alarm_if_its_repeat_is_lost(behind, bus):
    rig, do = behind(STATIONS[bus], POWER)
    do("set A-N1; expect signal A proceed within 1s; track-power off; cancel A-N1; wait 3s")
    lose(rig, SIGNAL_ORDER[bus])
    do("track-power on; wait 1700ms; expect signal A proceed")
    alarms = [e.text for e in rig.events if e.kind == "alarm" and "signal " in e.text]
    assert ["signal A" in each for each in alarms] == [True]


@pytest.mark.parametrize(("bus", "delay_ms"), [("dcc-ex", 0), ("z21", 0), ("z21", 120)])
def test_routes_are_set_over_several_solenoids_at_once(behind, bus, delay_ms):
    def on_accessories(text):
        for at, name in enumerate(["P1", "P2", "P3"]):
            pair = f'{name}.drive-normal = "{bus} accessory {90 + 2 * at}"\n'
            pair += f'{name}.drive-reverse = "{bus} accessory {91 + 2 * at}"'
            text = re.sub(rf'(?m)^"{name}".drive = .*', pair, text)
            text += f'[points.{name}]\ndrive = "solenoid"\n'
        return text

    blind = [(f"\n{name} = {{ ", f"\n{name} = {{ detection = false, ") for name in ("P2", "P3")]
    rig, do = behind(STATIONS[bus], NO_CONTACTS, *blind, board=on_accessories)
    if delay_ms:
        rig.hardware.network.spoil = lambda *_: [delay_ms]
    on_ms, pass_time = Counter(), rig.hardware.pass_time

    def count(ms, computer):
        pass_time(ms, computer)
        on_ms.update({number: ms * is_on(rig, number) for number in range(90, 96)})

    rig.hardware.pass_time = count
    for route in ["F-M2", "F-M1"] * 2:
        on_ms.clear()
        do(f"set {route}; expect signal F proceed within 3s; cancel {route}")
        do(f"expect route {route} free within 3s")
        assert len(pulses := +on_ms) == 3
        # Of two calm scans, half of one may pass before it is sent, and 40 ms before it is heard.
        assert all(100 <= ms <= 500 for ms in pulses.values()), pulses
    assert "stands still" not in " ".join(event.text for event in rig.events)


def pulses_on_nodes(behind, kind):
    """`pulsed` has the wires of P1's solenoid that have been on."""
    rig, do = behind(kind, NO_CONTACTS, board=lambda text: text + '[points.P1]\ndrive = "solenoid"')
    hardware, pulsed, pass_time = rig.hardware, set(), rig.hardware.pass_time

    def watch(ms, computer):
        pass_time(ms, computer)
        for role in ("drive-normal", "drive-reverse"):
            pulsed.update([role] * hardware.shown(role, hardware.outputs["P1", role][0]))

    hardware.pass_time = watch
    return rig, do, pulsed


def test_a_slow_node_gets_every_pulse(behind):
    rig, do, pulsed = pulses_on_nodes(behind, SlowCmri)
    for count, side in enumerate(["reverse", "normal"] * 5):
        pulsed.clear()
        do(f"wait {60 * count + 20}ms; lever P1 {side}; expect points P1 {side} within 4s")
        assert pulsed == {f"drive-{side}"}
    assert "stands still" not in " ".join(event.text for event in rig.events)


@pytest.mark.parametrize("gap_ms", [200, 500, 1200])
def test_no_signal_clears_over_a_solenoid_whose_pulse_fell_into_a_gap_on_the_line(behind, gap_ms):
    rig, do, pulsed = pulses_on_nodes(behind, Cmri)
    do("lever P1 normal; wait 2s")
    rig.cut(is_cut=True)
    do(f"set A-N2; wait {gap_ms}ms")
    rig.cut(is_cut=False)
    do("wait 3s")
    assert "drive-reverse" in pulsed or rig.status.aspect("A") == "stop"
    do("wait 6s")
    assert not rig.computer.trouble()
