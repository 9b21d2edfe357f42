"""C/MRI nodes that are slow, and what a broker's other clients do. Time is simulated."""

import random
from contextlib import contextmanager

import pytest

from bus_railways import Mqtt
from bus_rig import BehindBus
from layouts import example, tables_of
from mosquitto import Peer
from served_halt import write_halt
from serving import eventually
from slow_railways import SlowCmri
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._buses.interface import JmriThing
from stellwerk._buses.mqtt.bus import Mqtt as MqttBus
from stellwerk._buses.mqtt.rivals import Stage, Tenure
from stellwerk._common.mistakes import BadInputError
from stellwerk._simulating.scenario.script import Script

pytestmark = pytest.mark.slow

QUICK = "\n[timing]\nrelease_s = 4\noverlap_s = 1\n"
LOOP = example("loop") + QUICK
PATIENT = LOOP + "signal_s = 20\nthrow_s = 30\n"
NO_CONTACTS = example("loop", ("\nP1 = { ", "\nP1 = { detection = false, ")) + QUICK
WILL = "track/$state"


@pytest.fixture
def behind(tmp_path):
    @contextmanager
    def start(kind, layout=LOOP, keys="", change=str):
        def changed(text):
            return change(text.replace("\n[pins]", f"\n{keys}\n[pins]"))

        with BehindBus(kind, changed).open_rig(tables_of(layout, tmp_path)) as rig:
            script = Script(rig)
            yield rig, lambda text: [script.do(*each.split()) for each in text.split(";")]

    return start


def nodes_of(*loops_ms):
    return type("Nodes", (SlowCmri,), {"loops_ms": loops_ms, "side_by_side": 24 // len(loops_ms)})


def alarms(rig):
    return [notice.reason for notice in rig.computer.notices() if notice.is_alarm]


@pytest.mark.parametrize(
    "loops_ms",
    [(170, 170), (245, 245), (170,) * 12, (245,) * 24, (170, 1, 1, 1, 1, 1, 1, 170)],
    ids=["two", "at JMRI's limit", "twelve", "twenty-four", "among quick ones"],
)
def test_slow_nodes_are_waited_for_and_a_dead_one_is_named(behind, loops_ms):
    with behind(nodes_of(*loops_ms), PATIENT) as (rig, do):
        do("set A-N1; expect signal A proceed within 30s; expect signal A proceed for 20s")
        assert alarms(rig) == []
        rig.hardware.nodes[dead := len(loops_ms) - 1].is_reached = rig.is_judged = False
        # Its turn comes, and it is asked twice; or it has been silent for 2 s.
        longest_ms = max(rig.hardware.round_ms + 1200, 2100)
        assert rig.run(longest_ms, until=lambda: not rig.computer.runtime.is_running)
        assert f"node {dead}." in rig.computer.trouble()
        rig.hardware.nodes[dead].is_reached = True
        assert rig.run(60_000, until=lambda: rig.computer.runtime.is_running)
        assert not any(sketch.garbled_orders for sketch in rig.hardware.far_end.sketches[:dead])


@pytest.mark.parametrize("loops_ms", [(170,) * 12, (170, 1, 1, 1) * 3, (1,) * 11 + (245,)])
def test_no_order_is_cut_short_in_the_buffer_of_a_busy_node(behind, loops_ms):
    """Its outputs would be whatever came next. Here all nodes have new bits, time after time."""
    with behind(nodes_of(*loops_ms), PATIENT) as (rig, _):
        driver, sketches = rig.computer.runtime.buses[0], rig.hardware.far_end.sketches
        chance = random.Random(1)
        for turn in range(1, 81):
            for node in driver._nodes.values():
                node.draft[5] = turn
            driver.end_orders()
            rig.react()
            rig.run(20 * chance.randrange(60))
        rig.run(rig.hardware.round_ms)
        assert {node.outputs[5] for node in rig.hardware.nodes.values()} == {80}
        assert not any(sketch.garbled_orders for sketch in sketches)
        assert alarms(rig) == []


@pytest.mark.parametrize("phase_ms", range(0, 2400, 300))
def test_a_stop_does_not_wait_for_its_nodes_turn(behind, phase_ms):
    with behind(nodes_of(*[170] * 12), PATIENT) as (rig, do):
        do(f"set A-N1; expect signal A proceed within 30s; wait {phase_ms + 20}ms")
        rig.react = bool
        # A round takes over 2 s. The poll under way takes a turn, its own two, and the stop one.
        do(f"cancel A-N1; expect signal A stop within {4 * 170 + 100}ms")


def test_a_box_starts_with_no_alarm_beside_one_that_has_other_outputs(behind):
    with behind(Mqtt) as (rig, do):
        other = Tenure(["track/signalmast/elsewhere"])
        other.stage = Stage.HOLDING
        rig.hardware.peer.client.publish(f"track/stellwerk/ping/{other.name}", other.ping(5))
        rig.hardware.peer.send("track/stellwerk/ping/litter", "no ping")
        do("set A-N1; expect signal A proceed within 1s")
        assert alarms(rig) == []


@pytest.mark.parametrize("is_released", [False, True], ids=["of this version", "released"])
def test_a_box_that_finds_another_at_work_on_its_outputs_stands_still(behind, is_released):
    with behind(Mqtt) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        other = Tenure([rig.computer.runtime.buses[0].outputs[0].address])
        rig.hardware.peer.client.publish("track/stellwerk/ping/new", other.ping(5))
        do("expect signal A proceed for 1s")
        other.stage = Stage.HOLDING
        ping = "5" if is_released else other.ping(5)
        rig.hardware.peer.client.publish("track/stellwerk/ping/other", ping)
        do("expect signal A stop within 200ms; wait 10s; refused set F-M1")
        assert "another `stellwerk serve`" in rig.computer.trouble()
        [(topic, last)] = [
            each for each in rig.hardware.peer.seen.items() if len(each[0].split("ping/")[-1]) == 12
        ][-1:]
        assert (alarms(rig), other.must_give_way_to(topic, last)) == (["bus-lost"], True)


def test_of_two_boxes_that_start_together_just_one_gives_way():
    one, two = Tenure(["a", "b"]), Tenure(["b", "c"])
    assert one.must_give_way_to(two.name, two.ping(0)) != two.must_give_way_to(
        one.name, one.ping(0)
    )
    one.stage = Stage.RETURNING
    assert two.must_give_way_to(one.name, one.ping(0))
    assert not one.must_give_way_to(two.name, two.ping(0))


@pytest.mark.parametrize("keys", ["", f'wills = ["{WILL}"]'])
def test_when_jmri_has_gone_its_sensors_are_believed_only_once_sent_afresh(behind, keys):
    with behind(Mqtt, keys=keys) as (rig, do):
        do("set A-N1; expect signal A proceed within 1s")
        peer, sensors = (
            rig.hardware.peer,
            [f"track/sensor/{n}" for n in rig.hardware.inputs.values()],
        )
        peer.send(WILL, "lost")
        do("expect signal A stop within 200ms; wait 6s; refused set A-N1")
        do("power-cycle; wait 6s; refused set A-N1")
        for topic in sensors[1:]:
            peer.send(topic, peer.seen[topic])
        do("wait 6s; refused set A-N1")
        assert f"JMRI has gone, and must send {sensors[0]} afresh" in rig.computer.trouble()
        peer.send(sensors[0], peer.seen[sensors[0]])
        do("wait 6s; set A-N1; expect signal A proceed within 1s; cancel A-N1")
        do("power-cycle; wait 6s; set A-N1; expect signal A proceed within 1s")


def test_a_jmri_that_sends_no_sensor_may_come_and_go(behind):
    with behind(Mqtt, keys="jmri = false") as (rig, do):
        rig.hardware.peer.send(WILL, "lost")
        do("wait 1s; set A-N1; expect signal A proceed within 1s")


REPORTS = 'turnout_report = "track/turnout/{0}/state"'


def report_topic(rig):
    return f"track/turnout/{rig.hardware.outputs['P1', 'drive'][0]}/state"


def test_a_nodes_report_follows_an_order_and_latches_points_that_another_has_moved(behind):
    with behind(Mqtt, NO_CONTACTS, REPORTS) as (rig, do):
        do("set A-N2")
        for payload in ("CLOSED", "INCONSISTENT", "THROWN", "THROWN"):
            rig.hardware.peer.send(report_topic(rig), payload)
            do("wait 500ms")
        do("expect signal A proceed within 8s")
        rig.hardware.peer.send(report_topic(rig), "CLOSED")
        do("expect signal A stop within 200ms; expect points P1 trailed")


def test_a_nodes_report_serves_as_the_contacts_of_its_points(behind):
    class Reporting(Mqtt):
        def input_address(self, wire, number):
            if wire.name not in ("P1.detect-normal", "P1.detect-reverse"):
                return super().input_address(wire, number)
            kind = "closed" if wire.role == "detect-normal" else "thrown"
            return f"mqtt {kind} {self.outputs['P1', 'drive'][0]}"

        def give(self, inputs, spots=()):
            super().give(inputs, spots)
            [byte] = [wire.byte for wire in self.inputs if wire.name == "P1.detect-normal"]
            payload = ["INCONSISTENT", "CLOSED", "THROWN"][inputs[byte] & 3]
            topic = f"track/turnout/{self.outputs['P1', 'drive'][0]}/state"
            self.peer.client.publish(topic, payload, retain=True)

    with behind(Reporting, keys=REPORTS) as (_, do):
        do("expect points P1 normal; set A-N2; expect signal A stop for 1s")
        do("expect signal A proceed within 4s; trail P1; expect signal A stop within 100ms")
        do("expect points P1 trailed within 200ms")


@pytest.mark.parametrize(
    ("keys", "own", "words"),
    [
        ('aspects = "british"', "", ["Danger", "Caution", "Proceed"]),
        ('aspects = "british"', " aspects=british-home", ["Danger", "Proceed", "Proceed"]),
        ('aspect_set.db = { stop = "Hp0", caution = "Hp1" }', " aspects=db", ["Hp0", "Hp1", "Hp1"]),
    ],
)
def test_a_mast_is_sent_its_own_words(behind, keys, own, words):
    class Worded(Mqtt):
        def output_address(self, role, number):
            return super().output_address(role, number) + own * (role == "aspect")

        def shown(self, role, number):
            return None if role == "aspect" else super().shown(role, number)

    with behind(Worded, keys=keys) as (rig, do):
        topic = f"track/signalmast/{rig.hardware.outputs['A', 'aspect'][0]}"
        rig.is_judged = False
        for step, word in zip(["wait 1s", "set A-N1", "set N1-east"], words, strict=True):
            do(f"{step}; wait 3s")
            assert rig.hardware.peer.seen[topic] == f"{word}; Lit; Unheld"
        with Peer(rig.hardware.broker.port) as later:
            assert eventually(lambda: later.seen.get(topic)) == f"{words[0]}; Lit; Unheld"


@pytest.mark.parametrize(
    ("name", "address"),
    [
        ("IF$mqm:basic:two-searchlight($A)", "mast A"),
        ("IF$mqm:basic:one-searchlight($A)", "mast A aspects=basic-one-head"),
        ("IF$mqm:BR-2003:3($Up home)", "mast Up home aspects=british"),
        ("IF$mqm:BR-2003:2-d($a)", "mast a aspects=british-distant"),
    ],
)
def test_an_imported_mast_keeps_its_kind_of_aspects(name, address):
    assert MqttBus.from_jmri(JmriThing("mast", name, "", "", str, {}), []) == address


@pytest.mark.parametrize(
    ("keys", "old", "new", "told"),
    [
        ('aspects = "britsh"', "", "", 'Did you mean "british"'),
        ("", "mast A", "mast A aspects=none", "not one of basic"),
        ('aspect_set.x = { stop = "Halt" }', "", "", "caution"),
        ('aspect_set.x = { stop = "a; b", caution = "c" }', "", "", "semicolon"),
        ('aspect_set.x = { stop = "Halt", caution = "Go", clear = "" }', "", "", "clear"),
        ("", "sensor 1", "closed 1", "needs a `turnout_report`"),
        ('turnout_report = "track/turnout/"', "sensor 1", "closed 1", "needs a `turnout_report`"),
        (REPORTS, "sensor 1", "closed 1 inverted", "cannot be inverted"),
    ],
)
def test_a_slip_in_the_brokers_keys_is_named(tmp_path, keys, old, new, told):
    layout = write_halt(tmp_path, keys=keys, change=lambda text: text.replace(old, new))
    with pytest.raises(BadInputError, match=told):
        wiring_for(layout, None, None, remember=False, takes_buses=True)


def test_a_computer_that_stalls_does_not_blame_the_broker(behind):
    with behind(Mqtt) as (rig, _):
        rig.computer.scan(2500)
        assert "this computer stalled for 2.5 s" in rig.computer.trouble()
