"""A box behind a Z21, on a network that loses, repeats and delays. The hardware is judged."""

import random
import re
from contextlib import contextmanager

import pytest

from bus_rig import BehindBus
from layouts import example, tables_of
from stellwerk._buses.z21 import records
from stellwerk._simulating.scenario.script import Script
from z21_railway import Z21, Z21WithCan, Z21WithLocoNet

QUICK = "\n[timing]\nrelease_s = 4\noverlap_s = 1\n"
LOOP = example("loop") + QUICK
UNFILTERED = LOOP + "clear_s = 0\n"
NO_CONTACTS = example("loop", ("\nP1 = { ", "\nP1 = { detection = false, ")) + QUICK
POWERED = NO_CONTACTS.replace("[rules]", "[rules]\npower_input = true")
DETECTORS = [Z21, Z21WithCan, Z21WithLocoNet]
SET_TURNOUT, SET_SIGNAL = b"\x40\x00\x53", b"\x40\x00\x54"


@pytest.fixture
def behind(tmp_path):
    @contextmanager
    def start(kind=Z21, layout=LOOP, keys=""):
        def change(text):
            return text.replace("\n[pins]", f"\n{keys}\n[pins]")

        with BehindBus(kind, change).open_rig(tables_of(layout, tmp_path)) as rig:
            script = Script(rig)
            yield rig, lambda statements: [script.do(*s.split()) for s in statements.split(";")]

    return start


def number_of(rig, name):
    element, role = name.split(".")
    inputs = {wire.name: number for wire, number in rig.hardware.inputs.items()}
    return inputs.get(name) or rig.hardware.outputs[element, role][0]


def sound(*_):
    return [0]


def poor(seed, lost=0.15, latest_ms=400):
    chance = random.Random(seed)

    def spoil(*_):
        copies = (chance.random() > lost) + (chance.random() < 0.15)
        return [chance.uniform(0, latest_ms) * (chance.random() < 0.2) for _ in range(copies)]

    return spoil


def losing(pattern, times=1_000_000):
    left = iter(range(times))
    return lambda datagram, _: [0] * (pattern not in datagram or next(left, None) is None)


def recorded(rig, is_from_box):
    kept = []

    def keep(datagram, own):
        kept.extend([datagram] * (own == is_from_box))
        return [0]

    rig.hardware.network.spoil = keep
    return kept


@pytest.mark.parametrize("kind", DETECTORS)
def test_a_train_runs_through_on_each_kind_of_detector(behind, kind):
    with behind(kind) as (_, do):
        do("set A-N2; expect signal A proceed within 5s; occupy WL; occupy WA")
        do("expect signal A stop; vacate WL; wait 3s; occupy P1; vacate WA; wait 3s; occupy T2")
        do("vacate P1; expect section P1 free within 4s; expect section T2 occupied")


@pytest.mark.parametrize(
    ("kind", "within"), [(Z21, "400ms"), (Z21WithCan, "700ms"), (Z21WithLocoNet, "2300ms")]
)
def test_a_train_whose_news_is_lost_is_found_by_the_next_poll(behind, kind, within):
    with behind(kind) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.is_judged, rig.hardware.station.clients["the box"].flags = False, 0
        wire = next(wire for wire in rig.hardware.inputs if wire.name == "T1.clear")
        rig.hardware.detect(wire, number_of(rig, "T1.clear"), True)
        rig.hardware.station._answers.clear()
        rig.hardware.station.clients["the box"].flags = 0xFFFF_FFFF
        rig.hardware.give = len
        do(f"expect signal A stop within {within}; expect section T1 occupied within 100ms")
        assert rig.computer.trouble() == ""


@pytest.mark.parametrize("kind", DETECTORS)
@pytest.mark.parametrize("with_marks", [False, True])
def test_old_reports_of_clear_track_free_nothing_however_often_they_come(behind, kind, with_marks):
    with behind(kind, UNFILTERED) as (rig, do):
        old = recorded(rig, is_from_box=False)
        do("wait 2500ms")
        old = [each for each in old if with_marks or each[2] != 0x40]
        rig.hardware.network.spoil = sound
        do("occupy T1; expect section T1 occupied")
        for _ in range(20):
            rig.hardware.network.unread += old * 2
            do("expect section T1 occupied for 160ms")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", DETECTORS)
def test_on_a_poor_network_a_section_is_never_freed_under_a_train(behind, kind, seed):
    with behind(kind, UNFILTERED) as (rig, do):
        rig.hardware.network.spoil, rig.is_judged = poor(seed), False
        for _ in range(6):
            do("occupy T1; expect section T1 occupied within 3s; expect section T1 occupied for 2s")
            do("vacate T1; expect section T1 free within 6s")
        assert "stands still" not in " ".join(event.text for event in rig.events)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_on_a_poor_network_routes_still_clear_and_drop(behind, seed):
    with behind() as (rig, do):
        rig.hardware.network.spoil, rig.is_judged = poor(seed), False
        for route, lie in [("A-N2", "reverse"), ("A-N1", "normal")] * 3:
            do(f"set {route}; expect signal A proceed within 7s; expect blades P1 {lie}")
            do(f"wait 1s; expect signal A proceed; cancel {route}; wait 1s")
            do(f"expect signal A stop for 1s; expect route {route} free within 3s")
        rig.hardware.network.spoil = sound
        do("wait 100ms")
        assert not rig.hardware.station.coils


def test_a_stop_that_is_lost_is_sent_again(behind):
    with behind() as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.network.spoil, rig.is_judged = losing(SET_SIGNAL, 3), False
        do("cancel A-N1; expect signal A stop within 300ms")


def test_a_proceed_that_comes_after_its_stop_is_put_back(behind):
    with behind() as (rig, do):
        sent = recorded(rig, is_from_box=True)
        do("set A-N1; expect signal A proceed within 1s")
        late = [each for each in sent if SET_SIGNAL in each]
        do("cancel A-N1; wait 1s")
        rig.is_judged = False
        for datagram in late:
            rig.hardware.network.write(datagram)
        for _ in range(2):
            rig.hardware.network.pass_time(100)
        assert rig.hardware.shown("aspect", number_of(rig, "A.aspect"))
        do("expect signal A stop within 200ms; expect signal A stop for 2s")


def test_a_throw_that_comes_late_under_a_route_drops_the_signal(behind):
    with behind(layout=NO_CONTACTS) as (rig, do):
        sent = recorded(rig, is_from_box=True)
        do("lever P1 reverse; wait 1s")
        late = next(each for each in sent if SET_TURNOUT in each)
        do("wait 6s; set A-N1; expect signal A proceed within 8s")
        rig.railway.violations = []
        rig.hardware.network.write(late)
        do("expect signal A stop within 200ms; expect points P1 trailed")


def test_no_signal_clears_over_points_whose_order_was_lost_for_a_while(behind):
    with behind(layout=NO_CONTACTS + "throw_s = 2.5\n") as (rig, do):
        rig.hardware.network.spoil = losing(SET_TURNOUT)
        do("set A-N2; wait 1500ms")
        rig.hardware.network.spoil = sound
        do("expect signal A proceed within 4s; expect blades P1 reverse")


def test_points_are_sent_again_after_dead_track_though_the_station_has_the_order(behind):
    with behind(layout=POWERED) as (rig, do):
        do("lever P1 reverse; wait 8s; track-power off; wait 1s")
        rig.hardware.station.heard.clear()
        rig.hardware.network.spoil = losing(SET_TURNOUT, 4)
        do("track-power on; wait 4s")
        assert rig.hardware.shown("drive", number_of(rig, "P1.drive")) == 1


def test_a_coil_is_switched_off_though_that_order_is_lost(behind):
    with behind() as (rig, do):
        do("lever P1 reverse")
        assert rig.hardware.station.coils
        rig.hardware.network.spoil = losing(SET_TURNOUT, 3)
        do("wait 1s")
        assert not rig.hardware.station.coils


def test_both_coils_of_a_motor_are_never_on_together(behind):
    with behind() as (rig, do):
        coils = rig.hardware.station.coils
        do("lever P1 reverse; lever P1 normal")
        assert not rig.run(1000, until=lambda: len(coils) > 1)


@pytest.mark.parametrize(("delay_ms", "is_working"), [(300, True), (1100, False)])
def test_a_link_that_is_slow_each_way_works_until_its_news_is_too_old(behind, delay_ms, is_working):
    with behind() as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.network.spoil, rig.is_judged = lambda *_: [delay_ms], False
        do("wait 6s")
        assert (rig.status.aspect("A") != "stop", not rig.computer.trouble()) == (is_working,) * 2


def test_signals_go_to_stop_when_only_the_answers_are_lost(behind):
    with behind() as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.network.spoil = lambda _, is_from_box: [0] * is_from_box
        do("expect signal A stop within 2600ms")
        assert "does not answer" in rig.computer.trouble()


def test_a_reset_is_noticed_at_once_and_all_is_sent_again(behind):
    with behind(layout=NO_CONTACTS) as (rig, do):
        do("set A-N2; expect signal A proceed within 8s")
        rig.hardware.station.reset()
        do("expect signal A stop within 600ms")
        rig.hardware.station.heard.clear()
        do("wait 12s")
        assert rig.hardware.shown("drive", number_of(rig, "P1.drive")) == 1
        assert rig.computer.trouble() == ""


@pytest.mark.parametrize(
    ("fault", "words"),
    [({"is_locked": True}, "must be unlocked"), ({"firmware": 0x133}, "need firmware 1.40")],
)
def test_a_station_that_ignores_orders_stops_the_box(behind, fault, words):
    with behind() as (rig, do):
        vars(rig.hardware.station).update(fault)
        do("set A-N1")
        assert rig.run(3000, until=rig.computer.trouble)
        rig.hardware.station.reset()
        do("wait 15s; refused set F-M1")
        assert words in rig.computer.trouble()


@pytest.mark.parametrize(("kind", "seconds"), [(Z21WithCan, 2.3), (Z21WithLocoNet, 6.3)])
def test_a_detector_that_dies_stops_the_box(behind, kind, seconds):
    with behind(kind) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        (rig.hardware.station.can or rig.hardware.station.loconet).popitem()
        do(f"expect signal A stop within {seconds}s")
        assert "does not tell of " in rig.computer.trouble()


def test_a_dead_rbus_module_is_shown_by_its_canary(behind):
    class WithCanary(Z21):
        def __init__(self, tables):
            super().__init__(tables)
            self.station.set_rbus(15, is_active=True)

    with behind(WithCanary, keys='canaries = ["rbus 2:8"]') as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.station.set_rbus(15, is_active=False)
        do("expect signal A stop within 400ms; wait 10s; refused set A-N1")
        assert "canary rbus 16" in rig.computer.trouble()


def test_two_can_modules_with_one_address_stop_the_box(behind):
    with behind(Z21WithCan) as (rig, do):
        _, address, port = next(iter(rig.hardware.station.can))
        rig.hardware.station.set_can((0xD1FF, address, port), is_active=False)
        do("wait 12s; refused set A-N1")
        assert "two detectors" in rig.computer.trouble()


def test_a_can_detector_with_no_voltage_is_not_taken_for_clear(behind):
    with behind(Z21WithCan) as (rig, do):
        rig.hardware.station.switch_power(is_on=False)
        do("expect section T1 occupied within 200ms")


@pytest.mark.parametrize("is_short", [False, True])
def test_dead_track_frees_nothing_though_the_news_of_it_is_lost(behind, is_short):
    with behind(layout=POWERED + "clear_s = 0\n") as (rig, do):
        do("occupy T1; wait 1s")
        station, rig.is_judged, rig.hardware.give = rig.hardware.station, False, len
        rig.hardware.network.spoil = losing(b"\x40\x00\x61")
        station.switch_power(is_on=False, is_short=is_short)
        station.set_rbus(69 + number_of(rig, "T1.clear"), is_active=False)
        do("expect section T1 occupied for 3s")
        assert rig.status.track_is_dead


def test_points_that_a_throttle_moves_are_followed_if_free_and_trailed_if_not(behind):
    with behind(layout=NO_CONTACTS) as (rig, do):
        station, number = rig.hardware.station, number_of(rig, "P1.drive")
        station.receive("a throttle", records.set_turnout(number, records.RED, is_on=True))
        do("expect points P1 moving within 400ms; expect points P1 reverse within 7s")
        do("set A-N2; expect signal A proceed within 3s")
        rig.railway.violations, rig.hardware.network.spoil = [], losing(b"\x40\x00\x43\x00", 1)
        station.receive("a throttle", records.set_turnout(number, records.GREEN, is_on=True))
        do("expect signal A stop within 1500ms; expect points P1 trailed")


def test_a_program_that_keeps_changing_a_signal_stops_the_box(behind):
    with behind() as (rig, do):
        order, rig.is_judged = records.set_signal(number_of(rig, "A.aspect"), 2), False
        for _ in range(15):
            rig.hardware.station.receive("another box", order)
            do("wait 100ms")
        assert "another program" in rig.computer.trouble()
        do("wait 15s; expect signal A stop; set A-N1; expect signal A proceed within 1s")


def test_a_train_that_passes_a_signal_at_stop_halts_all_though_the_order_is_lost(behind):
    with behind(keys="halt = true") as (rig, do):
        rig.hardware.network.spoil = losing(records.STOP_ALL, 3)
        do("occupy WL; wait 1s")
        assert rig.hardware.station.state == 1
        rig.hardware.station.switch_power(is_on=True)
        do("wait 1s")
        assert rig.hardware.station.state == 0


def test_nothing_overflows_the_station_when_all_is_sent_again(behind):
    with behind(Z21WithLocoNet, POWERED) as (rig, do):
        do("track-power off; wait 1s; track-power on; wait 3s")
        assert rig.hardware.station.dropped == 0


@pytest.mark.parametrize("seed", range(3))
def test_garbage_frees_nothing(behind, seed):
    chance = random.Random(seed)
    with behind(layout=UNFILTERED) as (rig, do):
        do("occupy T1")
        for _ in range(50):
            size, header = chance.randrange(16), chance.choice([0x40, 0x80, 0xA4, 0xC4, 0x1A])
            body = bytes([chance.choice([size + 4, 0, 200]), 0, header, 0]) + chance.randbytes(size)
            rig.hardware.network.unread += [body, body[:3], b""]
            do("expect section T1 occupied for 60ms")


def test_a_stop_that_does_not_get_through_is_an_alarm(behind):
    with behind() as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.network.spoil, rig.is_judged = losing(SET_SIGNAL), False
        do("cancel A-N1; wait 1200ms")
        assert any(e.kind == "alarm" and "signal A" in e.text for e in rig.events)
        do("wait 2s; refused set F-M1")


def test_a_signal_on_a_turnout_decoder_gets_one_order_for_each_aspect(tmp_path):
    def on_turnouts(text):
        given = '{ stop = "z21 turnout 90", caution = "z21 turnout 91 inverted", '
        given += 'clear = "z21 turnout 90 inverted" }'
        return re.sub(r'(?m)^("A".aspect = ).*', rf"\1{given}", text)

    with BehindBus(Z21, on_turnouts).open_rig(tables_of(LOOP, tmp_path)) as rig:
        script, station, rig.is_judged = Script(rig), rig.hardware.station, False
        for command, packet in [("set", (90, records.GREEN)), ("cancel", (89, records.RED))]:
            script.do(command, "A-N1")
            assert station.coils == {packet}
            rig.run(500)
        station.receive("a throttle", records.set_turnout(91, records.GREEN, is_on=True))
        assert rig.run(200, until=lambda: (89, records.RED) in station.coils)
