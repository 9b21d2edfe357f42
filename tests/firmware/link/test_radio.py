"""EN 50159's seven threats. In none may a train keep an authority that the box has taken back."""

import hashlib
import hmac
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from layouts import example, tables_of
from stellwerk._describing.trains.model import CLASSES
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk._simulating.scenario.script import Script
from stellwerk_fw.box.dispatcher import Dispatcher
from stellwerk_fw.link import radio
from stellwerk_fw.link.frames import Deframer, framed
from stellwerk_fw.link.seal import Hmac
from stellwerk_fw.onboard.unit import CYCLE_MS


@given(st.binary(max_size=100), st.binary(max_size=100))
def test_the_seal_is_hmac_sha_256(key, message):
    assert Hmac(key).digest(message) == hmac.digest(key, message, hashlib.sha256)


@pytest.mark.parametrize("key", [b"k" * 64, b"k" * 65], ids=len)
def test_only_a_key_longer_than_a_block_is_hashed_first(key):
    assert Hmac(key).digest(b"call") == hmac.digest(key, b"call", hashlib.sha256)


@pytest.mark.parametrize("size", [0, 31, 33])
def test_a_link_key_of_the_wrong_size_is_refused(size):
    with pytest.raises(ValueError, match="damaged"):
        radio.RadioEnd(bytes(size), b"", random.randbytes)


def test_a_wrong_seal_and_a_seal_on_nothing_are_counted_as_rejected():
    end = radio.RadioEnd(bytes(32), b"", random.randbytes)
    sound, empty = (message_of(end.frame(message)) for message in (b"call", b""))
    assert [end.unsealed(each) for each in (sound, b"t" + sound[1:], empty)] == [b"call", b"", b""]
    assert end.rejected == 2


class Eavesdropped:
    """A train that runs towards a cleared signal, and all that it and the box have heard."""

    def __init__(self, rig):
        self.rig, self._script, self.channel = rig, Script(rig), rig.fleet.channel
        self.heard, self.heard_by_box = [], []
        self.channel.tamper = self._record
        self.do("channel loss 0; set A-N1; train T express on WL towards a at 1400")
        self.do("drive T careful; wait 15s")
        self.train = rig.fleet.supervised["T"]
        assert self.train.display.to_go_m > 2400

    def _record(self, modem, data):
        (self.heard_by_box if modem is self.rig.fleet.box_modem else self.heard).append(data)
        return data

    def do(self, statements):
        for statement in statements.split(";"):
            self._script.do(*statement.split())

    def give_train(self, change):
        self.channel.tamper = lambda modem, data: (
            change(data) if modem is self.train.modem else data
        )


@pytest.fixture
def link(tmp_path):
    with Rig(tables_of(example("loop"), tmp_path), CPython()) as rig:
        yield Eavesdropped(rig)


def message_of(frame):
    [message] = Deframer(100).feed(frame)
    return message


def lengthened(frame):
    """A sound frame with a sound CRC, whose authority reaches three ways further."""
    message = bytearray(message_of(frame))
    if len(message) > radio.CALL_HEAD_BYTES + radio.AUTHORITY_BYTES:
        message[radio.CALL_HEAD_BYTES + 6] += 3
    return framed(bytes(message))


def forged(frame):
    stranger = radio.RadioEnd(bytes(32), bytes(4), random.randbytes)
    return stranger.frame(message_of(lengthened(frame))[:-8])


def threats(link):
    old, chance, queue = list(link.heard), random.Random(0), []

    def delayed(data):
        queue.append(data)
        return queue.pop(0) if len(queue) > 16 else b""

    return {
        "repetition": lambda _: old[-1] + old[-2] + old[-3],
        "deletion": lambda _: b"",
        "insertion": lambda _: framed(bytes([radio.CALL]) + chance.randbytes(32)),
        "resequencing": lambda _: b"".join(chance.sample(old, 4)),
        "corruption": lengthened,
        "delay": delayed,
        "masquerade": forged,
    }


@pytest.mark.parametrize(
    "threat",
    ["repetition", "deletion", "insertion", "resequencing", "corruption", "delay", "masquerade"],
)
def test_under_each_threat_the_train_brakes_within_three_seconds(link, threat):
    link.give_train(threats(link)[threat])
    link.do("expect train T told radio-silent within 3100ms; expect brake T on for 30s")
    link.channel.tamper = None
    link.do("expect brake T off within 10s")


@pytest.mark.parametrize(
    "threat", ["repetition", "insertion", "resequencing", "corruption", "masquerade"]
)
def test_bad_frames_among_good_ones_extend_no_authority(link, threat):
    attack = threats(link)[threat]
    link.do("cancel A-N1; wait 2s")
    link.give_train(lambda data: attack(data) + data + attack(data))
    assert not link.rig.run(20_000, until=lambda: link.train.display.to_go_m > 1400)


def test_old_frames_are_worthless_after_the_train_restarts(link):
    link.do("drive T absent; expect train T stopped within 30s; cancel A-N1; drive T at 0")
    old = iter(link.heard * 9)
    link.train = link.rig.fleet.supervise("T")
    link.give_train(lambda _: next(old))
    link.do(
        "drive T reckless; expect train T told no-authority within 1s; expect brake T on for 20s"
    )


def test_old_reports_are_worthless_after_the_box_restarts(link, monkeypatch):
    answered, answer = [], Dispatcher._answer
    monkeypatch.setattr(Dispatcher, "_answer", lambda *both: answered.append(1) or answer(*both))
    link.do("radio T off; power-cycle")
    for report in link.heard_by_box * 2:
        link.rig.fleet.box_modem.received += report
        link.do("wait 100ms")
    assert not answered
    link.do("radio T on; wait 5s")
    assert answered


def test_another_layout_is_not_understood():
    ours, theirs = (radio.RadioEnd(bytes(32), layout, random.randbytes) for layout in (b"1", b"2"))
    sealed = message_of(ours.frame(b"hello"))
    assert (ours.unsealed(sealed), theirs.unsealed(sealed)) == (b"hello", b"")


def test_stamps_do_not_come_round_again():
    end = radio.RadioEnd(bytes(32), b"", random.Random(0).randbytes)
    assert len({end.new_stamp() for _ in range(140_000)}) == 140_000


def airtime_ms(message_bytes):
    """At 9600 baud, with the seal, the CRC, two flags and one escape."""
    return (message_bytes + 8 + 4 + 2 + 1) * 10 / 9.6


def test_four_moving_trains_share_9600_baud(tmp_path):
    track = [f"T{n} = {{ ends = ['a{n}', 'b{n}'], length = 9000 }}" for n in range(4)]
    with Rig(tables_of("\n".join(["format = 1", "[track]", *track]), tmp_path), CPython()) as rig:
        for n in range(4):
            rig.fleet.place(str(n), CLASSES["goods"], f"T{n}", f"b{n}", 8700)
            rig.fleet.supervised[str(n)].manner = "careful"
        rig.run(300_000)
        trains = rig.fleet.supervised.values()
        assert [(train.interventions, train.run_m > 1500) for train in trains] == [(0, True)] * 4
        # The box calls without a pause, and a call and its report each take one cycle of a train.
        answers_bytes = radio.AUTHORITY_BYTES + radio.MOST_REPEATS * (1 + radio.AUTHORITY_BYTES)
        turn_ms = airtime_ms(radio.CALL_HEAD_BYTES + answers_bytes) + airtime_ms(radio.REPORT_BYTES)
        # Every 8 s it waits in vain for a newcomer, which adds only a bare call.
        turns = (8000 - rig.layout.supervision.answer_ms) / (2 * CYCLE_MS)
        most_busy = (turns * turn_ms + airtime_ms(radio.CALL_HEAD_BYTES)) / 8000
        assert 0.2 < rig.fleet.channel.busy_ms / rig.now_ms < most_busy


def test_the_radios_work_is_never_part_of_a_scan(link, monkeypatch):
    """Scans go on, and signals drop, however long that work takes."""
    monkeypatch.setattr(Dispatcher, "work", lambda _: False)
    link.do("occupy T1; expect signal A stop; expect train T told radio-silent within 3100ms")
