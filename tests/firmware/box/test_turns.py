"""Boxes share a channel of half-duplex modems, byte by byte. A box hears nothing while it sends."""

import random
import struct
from itertools import pairwise

import pytest

from set_railway import LAYOUT, Railway
from stellwerk_fw.box.authorities import Authorities
from stellwerk_fw.box.line_dispatcher import LineDispatcher
from stellwerk_fw.link import radio
from stellwerk_fw.link.frames import Deframer, framed

STEP_MS, BYTES_A_STEP, CYCLE_MS = 10, 10, 100
MOVING = radio.WANTS_TO_MOVE | radio.IS_MOVING
# A unit brakes 4 s after the report that was last answered, which is 0.2 s before that answer.
PATIENCE_MS = 3800


class Modem:
    def __init__(self):
        self.unsent, self.heard = b"", []


class Box(Modem):
    def __init__(self, folder, key):
        super().__init__()
        self.railway = Railway(folder, LAYOUT)
        self.railway.occupy("A1")
        self.key = key
        end = radio.RadioEnd(key, b"", random.Random(key).randbytes)
        self.dispatcher = LineDispatcher(Authorities(self.railway.box, self.railway.line), end)

    def step(self, heard, _):
        self.dispatcher.hear(heard, STEP_MS)
        while self.dispatcher.work():
            pass
        self.unsent += self.dispatcher.unsent
        self.dispatcher.unsent = b""


class Train(Modem):
    """It listens once a cycle, answers its box, and knocks after an invitation if not called."""

    def __init__(self, box, number, chance):
        super().__init__()
        self.end, self.way = radio.RadioEnd(box.key, b"", chance.randbytes), box.railway.way
        self.number, self.chance, self.flags = number, chance, MOVING
        self.phase_ms, self.unread = STEP_MS * chance.randrange(10), b""
        self.given_ms, self.called_ms, self.deframer = [], -9999, Deframer(100)

    def step(self, heard, now_ms):
        self.unread += heard
        if now_ms % CYCLE_MS == self.phase_ms:
            frames, self.unread = self.deframer.feed(self.unread), b""
            for sealed in (frame for frame in frames if frame[0] == radio.CALL):
                self.take(sealed, now_ms)

    def take(self, sealed, now_ms):
        _, called, stamp, answered = struct.unpack_from(radio.CALL_HEAD, sealed)
        call = self.end.unsealed(sealed)
        if answered == self.number and len(call) > radio.CALL_HEAD_BYTES:
            self.given_ms.append(now_ms)
        if call and called == self.number:
            body = self.way["A1", "a1"], 1, 0, 20, 50, 50, 50
            fields = radio.REPORT, self.number, stamp, bytes(6), self.flags, *body
            self.unsent += self.end.frame(struct.pack(radio.REPORT_LAYOUT, *fields))
            self.called_ms = now_ms
        elif called == radio.ANYONE and now_ms - self.called_ms > 3000 and self.chance.randrange(2):
            self.unsent += framed(bytes((radio.KNOCK, self.number)) + self.end.name)


class Air:
    def __init__(self, folder, boxes, trains, delay_ms=20, seed=0):
        chance = random.Random(seed)
        self.boxes = [Box(folder, chance.randbytes(32)) for _ in range(boxes)]
        self.trains = [Train(self.boxes[n % boxes], n + 1, chance) for n in range(trains)]
        self.modems = [*self.boxes, *self.trains]
        for modem in self.modems:
            modem.heard = [b""] * (delay_ms // STEP_MS)
        self.now_ms = 0

    def run(self, ms):
        for _ in range(ms // STEP_MS):
            self.now_ms += STEP_MS
            senders = [modem for modem in self.modems if modem.unsent]
            on_air = senders[0].unsent[:BYTES_A_STEP] if len(senders) == 1 else b"?" * len(senders)
            for modem in self.modems:
                modem.heard.append(b"" if modem in senders else on_air)
                modem.unsent = modem.unsent[BYTES_A_STEP:]
                modem.step(modem.heard.pop(0), self.now_ms)

    def longest_wait_ms(self, since_ms):
        times = ([since_ms, *(t for t in each.given_ms if t > since_ms)] for each in self.trains)
        return max(b - a for each in times for a, b in pairwise([*each, self.now_ms]))


@pytest.mark.parametrize(
    ("boxes", "trains", "delay_ms"),
    [(2, 2, 10), (3, 3, 30), pytest.param(8, 4, 20, marks=pytest.mark.long)],
)
def test_boxes_that_start_together_all_serve_their_trains(tmp_path, boxes, trains, delay_ms):
    air = Air(tmp_path, boxes, trains, delay_ms)
    air.run(50_000)
    assert air.longest_wait_ms(30_000) < PATIENCE_MS


def test_a_train_that_falls_silent_does_not_keep_the_other_boxes_off_the_air(tmp_path):
    air = Air(tmp_path, 3, 3)
    air.run(25_000)
    air.modems.remove(air.trains.pop(0))
    air.run(15_000)
    assert air.longest_wait_ms(25_000) < PATIENCE_MS


def test_when_the_box_that_invites_dies_another_takes_over(tmp_path):
    for dead in range(2):
        air = Air(tmp_path, 2, 0)
        air.run(15_000)
        air.modems.remove(air.boxes.pop(dead))
        air.trains.append(Train(air.boxes[0], 1, random.Random(0)))
        air.modems += air.trains
        air.run(25_000)
        assert air.trains[0].given_ms


def test_a_train_that_has_left_is_called_no_more(tmp_path):
    air = Air(tmp_path, 1, 1)
    air.run(15_000)
    air.trains[0].flags, air.trains[0].chance.randrange = radio.HAS_LEFT, lambda _: 0
    air.run(5000)
    assert air.trains[0].called_ms < 16_000
    assert not air.boxes[0].dispatcher.trains


@pytest.mark.parametrize("number", [0, 7, 255])
def test_a_knock_alone_gets_nothing_and_is_forgotten(tmp_path, number):
    air = Air(tmp_path, 1, 0)
    box = air.boxes[0]
    box.step(framed(bytes((radio.KNOCK, number)) + radio.RadioEnd(box.key, b"", bytes).name), 0)
    assert list(box.dispatcher.trains) == [7] * (number == 7)
    air.run(5000)
    assert not box.dispatcher.trains
