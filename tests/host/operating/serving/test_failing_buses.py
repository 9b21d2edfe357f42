"""What a box does when its bus fails or lies, judged by what the hardware shows."""

import random
from contextlib import contextmanager
from itertools import takewhile

import pytest

from bus_railways import Cmri, DccEx, Mqtt
from bus_rig import BehindBus
from layouts import example, tables_of, yard
from stellwerk._building.tables.maps import pack_maps
from stellwerk._simulating.scenario.script import Script
from stellwerk_fw.line import Line
from stellwerk_fw.link.radio import WANTS_TO_MOVE
from stellwerk_fw.rules.codes import ROW, STOP
from stellwerk_fw.rules.elements import Signal
from z21_railway import EVERY_BUS

QUICK = "\n[timing]\nrelease_s = 4\noverlap_s = 1\n"
LOOP = example("loop") + QUICK
POWERED = example("loop", ("[rules]", "[rules]\npower_input = true")) + QUICK
OPEN_AT_WEST = example("loop", ('W = { at = "west", into = "WL" }', "")) + QUICK
NO_CONTACTS = example("loop", ("\nP1 = { ", "\nP1 = { detection = false, ")) + QUICK


@pytest.fixture
def behind(tmp_path):
    @contextmanager
    def start(kind, layout=LOOP, change=str):
        with BehindBus(kind, change).open_rig(tables_of(layout, tmp_path)) as rig:
            script = Script(rig)

            def do(statements):
                for statement in statements.split(";"):
                    script.do(*statement.split())

            yield rig, do

    return start


def with_keys(keys):
    return lambda text: text.replace("\n[pins]", f"\n{keys}\n[pins]")


def number_of(rig, name):
    element, role = name.split(".")
    inputs = {wire.name: number for wire, number in rig.hardware.inputs.items()}
    return inputs.get(name) or rig.hardware.outputs[element, role][0]


def told(rig):
    return [event.text for event in rig.events]


@pytest.mark.slow
@pytest.mark.parametrize("bus", EVERY_BUS)
def test_a_link_that_is_cut_mid_route_and_restored_leaves_a_safe_box_that_works(behind, bus):
    with behind(EVERY_BUS[bus]) as (rig, do):
        do("set A-N2; set N2-east; expect signal N2 proceed within 5s; occupy WL; occupy WA")
        do("vacate WL; occupy P1; vacate WA; wait 2s")
        rig.cut(is_cut=True)
        rig.run(2100)
        own = rig.computer.status()
        assert (own.aspect("N2"), own.section("EL"), own.bell) == ("stop", "occupied", True)
        assert own.points("P3") == "undetected"
        assert "stands still" in " ".join(told(rig))
        # Nothing can reach it, so however long that lasts nothing may be freed.
        do("wait 20s; expect signal N2 proceed; refused lever P3 reverse")
        rig.cut(is_cut=False)
        do("expect signal N2 stop within 1500ms")
        rig.is_judged = True
        do("refused set F-M1; wait 8s; expect points P1 reverse; expect bell off")
        do("expect section P1 occupied; refused lever P1 normal")
        do("occupy T2; vacate P1; wait 8s; set N2-east; expect signal N2 proceed within 3s")


def finished(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def test_no_authority_is_granted_while_the_box_stands_still(behind, tmp_path):
    with behind(DccEx) as (rig, do):
        maps = pack_maps(rig.tables)
        (tmp_path / "line.bin").write_bytes(maps.line)
        authorities = rig.computer.runtime.authorities(Line(str(tmp_path / "line.bin")))
        signal = rig.layout.signals["A"]
        [way] = [n for w, n in maps.ways.items() if rig.layout.signal_after(w) is signal]

        def asking():
            return authorities.grant(authorities.hear_from(1, WANTS_TO_MOVE), [way], (0, 9, 9, 9))

        do("occupy WL; set A-N1; expect signal A proceed within 1s")
        assert finished(asking()).count > 1
        next(under_way := asking())
        rig.cut(is_cut=True)
        rig.run(2100)
        assert (finished(under_way), finished(asking())) == (None, None)
        aspect = rig.tables.numbering.signals["A"] * ROW + Signal.aspect.place
        assert rig.computer.runtime.box.state[aspect] == STOP
        rig.cut(is_cut=False)
        rig.run(10_000)
        assert finished(asking()).count == 1


@pytest.mark.parametrize("kind", [DccEx, Cmri])
def test_a_short_gap_changes_nothing(behind, kind):
    with behind(kind) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.cut(is_cut=True)
        do("wait 500ms")
        rig.hardware.cut(is_cut=False)
        do("expect signal A proceed for 5s; expect bell off")


def test_one_dead_node_stops_the_signals_on_the_others_and_is_set_up_again(behind):
    with behind(Cmri) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.nodes[5].is_reached = False
        do("expect signal A stop within 2400ms")
        assert "node 5" in rig.computer.trouble()
        rig.hardware.nodes[5].is_reached, rig.hardware.nodes[0].is_ready = True, False
        do("wait 10s; set A-N1; expect signal A proceed within 1s")


@pytest.mark.parametrize("keeps", [True, False])
def test_after_a_stations_reset_its_outputs_are_sent_again(behind, keeps):
    with behind(DccEx, NO_CONTACTS) as (rig, do):
        do("set A-N2; expect signal A proceed within 8s")
        station, rig.is_judged = rig.hardware.station, False
        station.reset(keeps=keeps)
        do("wait 3s")
        assert ("not know" in rig.computer.trouble()) != keeps
        station.heard.clear()
        station.receive(b"<1>") if keeps else rig.hardware.define()
        do("wait 12s")
        shown = [
            rig.hardware.shown(name[3:], number_of(rig, name)) for name in ("P1.drive", "N1.aspect")
        ]
        assert (shown, rig.status.aspect("A"), rig.computer.trouble()) == ([1, 0], "stop", "")


def test_points_are_not_sent_again_under_a_vehicle(behind):
    with behind(DccEx, NO_CONTACTS) as (rig, do):
        do("occupy P1")
        station, order = rig.hardware.station, f"<T {number_of(rig, 'P1.drive')} 0>"
        station.commands.clear()
        station.receive(b"<0><1>")
        do("wait 3s")
        assert order not in station.commands
        do("occupy T1; vacate P1; wait 3s")
        assert order in station.commands


def throttle(rig, name, value):
    number = number_of(rig, f"{name}.drive")
    if isinstance(rig.hardware, Mqtt):
        rig.hardware.peer.send(f"track/turnout/{number}", ["CLOSED", "THROWN"][value])
    else:
        rig.hardware.station.receive(f"<T {number} {value}>".encode())


@pytest.mark.slow
@pytest.mark.parametrize("kind", [DccEx, Mqtt])
@pytest.mark.parametrize("layout", [LOOP, NO_CONTACTS], ids=["contacts", "none"])
def test_points_that_another_moves_are_followed_if_free_and_trailed_if_not(behind, kind, layout):
    with behind(kind, layout) as (rig, do):
        throttle(rig, "P1", 1)
        do("expect points P1 moving within 200ms; expect points P1 reverse within 7s")
        do("set A-N2; expect signal A proceed within 3s")
        rig.railway.violations = []
        throttle(rig, "P1", 0)
        do("expect signal A stop within 200ms; expect points P1 trailed; wait 5s")
        do("expect signal A stop; expect blades P1 normal")


def test_points_moved_by_another_while_the_box_knew_nothing_are_still_thrown_when_asked(behind):
    with behind(DccEx, NO_CONTACTS) as (rig, do):
        rig.hardware.station.reset(keeps=True)
        rig.hardware.station.receive(b"<1>")
        do("wait 2s")
        throttle(rig, "P1", 1)
        do("expect blades P1 reverse within 2100ms; wait 2s")
        do("set A-N1; expect signal A proceed within 8s")
        do("expect blades P1 normal")


@pytest.mark.slow
def test_a_mast_that_another_clears_is_put_back(behind):
    with behind(Mqtt) as (rig, do):
        rig.is_judged = False
        topic = f"track/signalmast/{number_of(rig, 'A.aspect')}"
        rig.hardware.peer.send(topic, "Clear; Lit; Unheld")
        do("wait 200ms; expect signal A stop")


def on_accessories(text):
    return text.replace("dcc-ex turnout", "dcc-ex accessory")


def test_an_order_that_a_short_gap_swallows_is_sent_again(behind):
    with behind(DccEx, NO_CONTACTS, on_accessories) as (rig, do):
        rig.hardware.cut(is_cut=True)
        do("set A-N2; wait 200ms")
        rig.hardware.cut(is_cut=False)
        do("expect signal A proceed within 8s; expect blades P1 reverse")
        rig.hardware.cut(is_cut=True)
        rig.is_judged = False
        do("cancel A-N2; wait 200ms")
        rig.hardware.cut(is_cut=False)
        do("expect signal A stop within 500ms")


def test_a_station_that_is_slow_for_a_while_is_not_taken_for_reset(behind):
    with behind(DccEx) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        late, uart = [], rig.hardware.uart
        for until_ms, delay_ms in ((2000, 550), (5000, 0)):

            def delay(data, delay_ms=delay_ms):
                late.append((rig.now_ms + delay_ms, data))
                due = list(takewhile(lambda each: each[0] <= rig.now_ms, late))
                del late[: len(due)]
                return b"".join(data for _, data in due)

            uart.spoil = delay
            do(f"expect signal A proceed for {until_ms}ms")


def test_a_flickering_sensor_does_not_hide_a_missing_one(behind):
    with behind(DccEx) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        del rig.hardware.station.sensors[number_of(rig, "T1.clear")]
        do(";".join(["occupy EL; vacate EL"] * 12))
        do("expect signal A stop")


def test_dead_track_hides_no_vehicle_from_points_that_are_due(behind):
    layout = NO_CONTACTS.replace("[rules]", "[rules]\npower_input = true")
    with behind(DccEx, layout) as (rig, do):
        do("occupy P1; wait 1s")
        station, rig.is_judged = rig.hardware.station, False
        station.reset(keeps=True)
        station.commands.clear()
        do("wait 3s")
        station.receive(b"<1>")
        do("wait 10s")
        assert f"<T {number_of(rig, 'P1.drive')} 0>" not in station.commands


def test_points_that_wait_to_be_sent_again_are_still_watched(behind):
    with behind(DccEx, NO_CONTACTS) as (rig, do):
        do("occupy P1; wait 1s")
        rig.railway.violations = []
        rig.hardware.station.receive(b"<0><1>")
        do("wait 1s")
        throttle(rig, "P1", 1)
        do("expect points P1 trailed within 200ms")


def test_points_on_one_bit_stay_as_they_lie_when_the_box_starts_with_a_node_silent(behind):
    class OneBit(Cmri):
        def _role_of(self, _, wire):
            return wire.element, "drive" if wire.role.startswith("drive-") else wire.role

    with behind(OneBit) as (rig, do):
        do("set A-N2; expect signal A proceed within 5s; occupy P1")
        rig.hardware.nodes[5].is_reached = False
        do("power-cycle; expect blades P1 reverse for 8s")
        rig.hardware.nodes[5].is_reached = True
        do("expect blades P1 reverse for 8s; expect points P1 reverse")


def test_a_dead_expander_is_shown_by_its_canary(behind):
    class WithCanary(DccEx):
        def define(self):
            self.station.receive(b"<S 90 190 1>")
            self.station.set_pin(190, is_low=True)
            super().define()

    with behind(WithCanary, change=with_keys("canaries = [90]")) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.station.set_pin(190, is_low=False)
        do("expect signal A stop within 200ms; wait 10s; refused set A-N1")
        assert "canary 90" in rig.computer.trouble()


def test_a_sensor_or_a_turnout_that_the_station_forgets_stops_the_box(behind):
    with behind(DccEx) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        del rig.hardware.station.sensors[number := number_of(rig, "EL.clear")]
        do("expect signal A stop within 2s; wait 1s")
        assert f"does not know sensor {number}." in rig.computer.trouble()
    with behind(DccEx, NO_CONTACTS) as (rig, do):
        del rig.hardware.station.turnouts[number_of(rig, "P1.drive")]
        do("set A-N2; expect signal A stop for 15s")


def test_an_overload_that_the_station_does_not_announce_frees_nothing(behind):
    with behind(DccEx, POWERED) as (rig, do):
        do("occupy WL; set F-M1; expect signal F proceed within 1s")
        station, rig.is_judged = rig.hardware.station, False
        station.power["A"] = 0
        station.set_pin(100 + number_of(rig, "WL.clear"), is_low=False)
        do("expect section WL occupied for 5s")
        assert (rig.status.track_is_dead, rig.computer.status().aspect("F")) == (True, "stop")
        station.set_pin(100 + number_of(rig, "WL.clear"), is_low=True)
        station.receive(b"<1 MAIN>")
        do("expect signal F stop within 300ms")


@pytest.mark.parametrize(
    ("moves", "halts"),
    [
        ("occupy WL; wait 1s; occupy WA", True),
        ("set A-N1; wait 1s; occupy WL; cancel A-N1; wait 1s; occupy WA", True),
        ("set A-N1; wait 1s; occupy WL; occupy WA; vacate WL; occupy P1; occupy T1", False),
        ("occupy T1; occupy WL", False),
        ("occupy WA; wait 1s; occupy WL", False),
    ],
)
def test_a_train_that_passes_a_signal_at_stop_halts_all(behind, moves, halts):
    with behind(DccEx, OPEN_AT_WEST, with_keys("halt = true")) as (rig, do):
        do(f"{moves}; wait 1s")
        assert ("<!>" in rig.hardware.station.commands) == halts
        assert ("a train has passed signal A at stop" in told(rig)) == halts


@pytest.mark.parametrize(
    ("moves", "halts"), [("occupy WL", True), ("set W-A; wait 1s; occupy WL", False)]
)
def test_a_train_that_comes_in_past_a_signal_at_stop_halts_all(behind, moves, halts):
    with behind(DccEx, change=with_keys("halt = true")) as (rig, do):
        do(f"{moves}; wait 1s")
        assert ("<!>" in rig.hardware.station.commands) == halts
        assert ("a train has passed signal W at stop" in told(rig)) == halts


@pytest.mark.parametrize(("first", "halts"), [("wait 1s", True), ("give GF", False)])
def test_a_train_that_is_waved_on_to_a_ground_frame_halts_nothing(behind, first, halts):
    layout = yard("ground-frame", (", track_circuit = false", "")) + QUICK
    with behind(DccEx, layout, with_keys("halt = true")) as (rig, do):
        do(f"{first}; occupy W; wait 1s; occupy P1; wait 1s")
        assert ("<!>" in rig.hardware.station.commands) == halts


def test_a_ground_frame_stays_given_while_its_bus_is_lost(behind):
    with behind(DccEx, yard("ground-frame") + QUICK) as (rig, do):
        do("give GF; hand P1 reverse; wait 3s")
        rig.cut(is_cut=True)
        rig.run(3000)
        rig.cut(is_cut=False)
        do("wait 10s; expect ground-frame GF free; expect points P1 reverse; refused set A-east")


@pytest.mark.slow
@pytest.mark.parametrize("keys", ['wills = ["node"]', 'heartbeats = ["node"]'])
def test_a_node_that_dies_behind_a_live_broker_stops_the_box(behind, keys):
    class Beating(Mqtt):
        is_alive = True

        def pass_time(self, ms, computer):
            if self.is_alive:
                self.peer.client.publish("node", "online")
            super().pass_time(ms, computer)

    with behind(Beating, change=with_keys(keys)) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        rig.hardware.is_alive = False
        if "wills" in keys:
            rig.hardware.peer.send("node", "offline")
        do("expect signal A stop within 2200ms")
        rig.hardware.is_alive = True
        do("wait 8s; set A-N1; expect signal A proceed within 1s")


def spoiler(chance):
    """Loses, repeats and garbles what comes from the bus, and floods it now and then."""
    litter = [b"<", b">", b'"', b"<*", b"*>", b"<q", b"<H 1", b"\xff\xff\x02AR", b"\x10", b"\x03"]

    def spoil(data):
        at = chance.randrange(len(data) + 1)
        match chance.randrange(40):
            case 0:
                return data[:at]
            case 1:
                return data[at:]
            case 2:
                return data[:at] + chance.choice(litter) + data[at:]
            case 3:
                return data[:at] + chance.randbytes(chance.choice([1, 1, 3, 30])) + data[at + 1 :]
            case 4 if chance.random() < 0.02:
                return chance.choice([*litter, chance.randbytes(2)]) * 900 + data
        return data

    return spoil


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", [DccEx, Cmri])
def test_garbage_never_frees_a_section_or_clears_a_signal(behind, kind, seed):
    with behind(kind, LOOP + "clear_s = 0\n") as (rig, do):
        do("set A-N1; occupy T1; expect signal A stop")
        rig.hardware.uart.spoil, rig.is_judged = spoiler(random.Random(seed)), False
        is_wrong = rig.run(
            60_000,
            until=lambda: (
                (rig.status.section("T1"), rig.status.aspect("A")) != ("occupied", "stop")
            ),
        )
        assert not is_wrong
        rig.hardware.uart.spoil = bytes
        do("wait 12s")
        assert rig.computer.trouble() == ""


def test_one_false_message_frees_nothing(behind):
    with behind(DccEx, LOOP + "clear_s = 0\n") as (rig, do):
        do("occupy T1; wait 1s")
        rig.hardware.uart.unread += f"<q {number_of(rig, 'T1.clear')}>".encode()
        do("expect section T1 occupied for 2s")
