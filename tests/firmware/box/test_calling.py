"""Whom the box calls on the radio and what it keeps for them, with trains played by the test."""

import random
import struct
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import pytest

from set_railway import LAYOUT, Railway
from stellwerk_fw.box import hosted_trains
from stellwerk_fw.box.authorities import Authorities
from stellwerk_fw.box.dispatcher import Dispatcher
from stellwerk_fw.link import messages, radio
from stellwerk_fw.link.frames import Deframer
from stellwerk_fw.link.radio import ANYONE, HAS_LEFT, IS_MOVING, NOBODY, UNSURE, WANTS_TO_MOVE
from stellwerk_fw.rules import elements as e

STEP_MS, ANSWER_MS = 50, 300
MOVING = WANTS_TO_MOVE | IS_MOVING


class Call(NamedTuple):
    at_ms: int
    called: int
    stamp: bytes
    answered: int
    rest: bytes


class Air:
    """Each train of `speaking` answers its calls, and in turn those to anyone, one step later."""

    def __init__(self, folder, layout=LAYOUT):
        self.railway = railway = Railway(folder, layout)
        railway.occupy("A1")
        self.end = radio.RadioEnd(bytes(32), b"", random.Random(0).randbytes)
        self.box = Dispatcher(Authorities(railway.box, railway.line), self.end)
        self.speaking, self.calls, self.now_ms = {}, [], 0
        self.spoil = lambda frame: frame
        self._on_air = b""

    def speak(self, number, flags, way=("A1", "a1"), count=1, places=(20, 50, 50, 50)):
        self.speaking[number] = flags, self.railway.way[way], count, 0, *places

    def report(self, number, stamp, kind=radio.REPORT):
        fields = kind, number, stamp, bytes(6), *self.speaking[number]
        return struct.pack(radio.REPORT_LAYOUT, *fields)

    def run(self, for_ms):
        """The calls of that time."""
        before = len(self.calls)
        for _ in range(for_ms // STEP_MS):
            self.step()
        return self.calls[before:]

    def step(self, elapsed_ms=STEP_MS):
        self.now_ms += elapsed_ms
        self.box.hear(self._on_air, elapsed_ms)
        self._on_air = b""
        for _ in range(100):
            is_busy = self.box.work()
            if self.box.unsent:
                self._take(self.box.unsent)
            if not is_busy:
                return
        pytest.fail("it never rests")

    def _take(self, frame):
        self.box.unsent = b""
        message = self.end.unsealed(*Deframer(100).feed(frame))
        head = struct.unpack_from(radio.CALL_HEAD, message)
        self.calls.append(call := Call(self.now_ms, *head[1:], message[radio.CALL_HEAD_BYTES :]))
        strangers = [number for number in self.speaking if number not in self.box.trains]
        for number in strangers[:1] if call.called == ANYONE else [call.called]:
            if number in self.speaking:
                self._on_air = self.spoil(self.end.frame(self.report(number, call.stamp)))

    def given_m(self, number=1):
        """From the start of its head's way, in the next 2 s; None if it is given nothing."""
        calls = [call for call in self.run(2000) if call.answered == number and call.rest]
        if not calls:
            return None
        _, ways, _, short_m, _ = struct.unpack_from(radio.AUTHORITY, calls[-1].rest)
        return 100 * ways - short_m

    def reserved(self):
        names, state = self.railway.numbers.sections, self.railway.state
        return {name for name in names if state[self.railway.at(name)] & e.Section.reserved.mask}

    def clear(self, section):
        self.railway.state[self.railway.at(section)] &= ~e.Section.occupied.mask


@pytest.fixture
def air(tmp_path):
    return Air(tmp_path)


def gaps_ms(calls, called):
    return [b.at_ms - a.at_ms for a, b in pairwise(c for c in calls if c.called == called)]


def test_a_box_with_no_block_line_lets_in_no_train_from_outside(tmp_path):
    air = Air(tmp_path)
    air.clear("A1")
    air.speak(1, MOVING | radio.IS_COMING, places=(-90, 0.05, -50, -50))
    assert air.given_m() == 0
    assert not air.reserved()


def test_a_map_of_another_layout_is_refused(air, tmp_path):
    other = Railway(tmp_path, LAYOUT.replace('signal.W = { at = "r2", into = "R" }', ""))
    with pytest.raises(ValueError, match="another layout"):
        Authorities(other.box, air.railway.line)


def test_a_restarted_box_knows_no_train_and_has_a_new_epoch(air):
    air.speak(1, 0)
    air.run(500)
    air.box = air.box.restarted(Authorities(air.railway.box, air.railway.line))
    assert not air.box.trains
    assert air.run(50)[0].stamp[:4] != air.calls[0].stamp[:4]


@pytest.mark.parametrize(
    ("flags", "way", "every_ms"),
    [
        (0, ("A1", "a1"), 1200),
        (IS_MOVING, ("A1", "a1"), 100),
        (WANTS_TO_MOVE, ("A1", "a1"), 100),
        (WANTS_TO_MOVE, ("A3", "s"), 1200),
    ],
)
def test_a_train_that_moves_or_is_free_to_is_called_often(air, flags, way, every_ms):
    air.railway.occupy(way[0])
    air.speak(1, flags, way, places=(20, 90, 90, 90))
    assert every_ms <= min(gaps_ms(air.run(10_000), 1)) <= every_ms + STEP_MS


@pytest.mark.parametrize(
    ("trains", "flags", "every_ms"),
    [(0, 0, 1000), (1, 0, 2000), (5, 0, 4000), (3, MOVING, 4000), (4, MOVING, 8000)],
)
def test_the_busier_the_channel_the_seldomer_new_trains_are_invited(air, trains, flags, every_ms):
    for number in range(1, trains + 1):
        air.speak(number, flags)
    air.run(1000)
    assert len(air.box.trains) == trains, "where one has answered, more are invited at once"
    gaps = gaps_ms(air.run(30_000), ANYONE)
    assert every_ms <= min(gaps) <= max(gaps) <= every_ms + 400


def test_when_two_speak_at_once_it_asks_again_at_once(air):
    air.speak(1, 0)
    air.spoil = lambda frame: frame[:9] + frame[10:]
    assert set(gaps_ms(air.run(3000), ANYONE)) == {ANSWER_MS}


def test_moving_trains_get_equal_turns(air):
    for number in range(1, 9):
        air.speak(number, MOVING)
    air.run(1000)
    turns = Counter(call.called for call in air.run(10_000))
    assert max(turns.values()) - min(turns[number] for number in range(1, 9)) <= 1


def test_a_missed_train_is_tried_thrice_running_and_then_takes_its_turn(air):
    air.speak(1, MOVING)
    air.speak(2, MOVING)
    air.run(1000)
    del air.speaking[1]
    called = [call.called for call in air.run(4000) if call.called != NOBODY]
    assert called[called.index(1) :][:7] == [1, 1, 1, 2, 1, 2, 1]
    assert ANYONE not in called


@pytest.mark.parametrize(("flags", "calls"), [(0, 4), (MOVING, 5000 // ANSWER_MS + 1)])
def test_a_silent_train_is_given_up_but_a_moving_one_only_after_five_seconds(air, flags, calls):
    air.speak(1, flags)
    air.run(500)
    air.speaking.clear()
    assert [call.called for call in air.run(9000)].count(1) == calls
    assert gaps_ms(air.run(5000), ANYONE)[-1] == 1000


def test_a_silent_train_that_stands_does_not_hold_up_invitations(air):
    air.speak(1, 0)
    air.run(1000)
    air.speaking.clear()
    called = [call.called for call in air.run(3000)]
    assert ANYONE in called[called.index(1) : len(called) - called[::-1].index(1)]


@pytest.mark.parametrize(("trains", "released"), [(3, None), (4, None), (4, 2)])
def test_in_a_crowd_authorities_are_repeated_to_trains_that_take_them(air, trains, released):
    for number in range(1, trains + 1):
        air.speak(number, MOVING | radio.TAKES_REPEATS * (number != released))
    air.run(2000)
    calls = air.run(1000)
    for first, second, third in zip(calls, calls[1:], calls[2:], strict=False):
        own = [bytes([c.answered]) + c.rest[: radio.AUTHORITY_BYTES] for c in (first, second)]
        repeats = trains > 3 and released not in (third.called, third.answered)
        assert third.rest[radio.AUTHORITY_BYTES :] == b"".join(own) * repeats
    assert len(calls) > 10


def test_no_repeat_stands_in_the_place_of_a_refused_authority(air):
    for number in range(1, 6):
        air.speak(number, MOVING | radio.TAKES_REPEATS | UNSURE * (number == 5))
    assert {call.rest for call in air.run(3000) if call.answered == 5} == {b""}


SPOILT = {
    "kind": lambda report: bytes([radio.CALL]) + report[1:],
    "length": lambda report: report + b"\0",
    "number 0": lambda report: report[:1] + b"\0" + report[2:],
    "number 33": lambda report: report[:1] + b"\x21" + report[2:],
    "stamp": lambda report: report[:2] + bytes(6) + report[8:],
}


@pytest.mark.parametrize("what", SPOILT)
def test_a_sealed_report_that_is_not_sound_is_not_believed(air, what):
    air.speak(1, MOVING)
    air.spoil = lambda _: air.end.frame(SPOILT[what](air.report(1, air.calls[-1].stamp)))
    air.run(2000)
    assert not air.box.trains


def test_one_train_cannot_answer_for_another(air):
    air.speak(1, MOVING)
    air.run(500)
    air.speak(2, MOVING)
    air.spoil = lambda _: air.end.frame(air.report(2, air.calls[-1].stamp))
    air.run(1000)
    assert list(air.box.trains) == [1]


@pytest.mark.parametrize(("late_ms", "is_heard"), [(ANSWER_MS, True), (ANSWER_MS + 1, False)])
def test_a_late_answer_does_not_count(air, late_ms, is_heard):
    air.speak(1, MOVING)
    air.step()
    air.step(late_ms)
    assert bool(air.box.trains) == is_heard


def test_an_answer_may_come_in_pieces_and_after_a_flood(air):
    air.step()
    air.speak(1, MOVING)
    frame = air.end.frame(air.report(1, air.calls[-1].stamp))
    air.box.hear(bytes(10_000) + frame[:10], 0)
    air.box.hear(frame[10:20], 0)
    air.step()
    air.box.hear(frame[20:], 0)
    air.step()
    assert list(air.box.trains) == [1]


def test_a_train_that_no_track_circuit_sees_gets_nothing(air, tmp_path):
    air.speak(1, MOVING, ("A3", "s"))
    assert air.given_m() is None
    unseen = LAYOUT.replace('"s"], length', '"s"], track_circuit = false, length')
    air = Air(tmp_path, unseen.replace("format = 1", "format = 2"))
    air.speak(1, MOVING, ("A3", "s"))
    assert air.given_m() == 100


def test_an_authority_counts_from_the_way_that_the_head_is_surely_in(air):
    for low_m, metres in ((99, 300), (101, 200), (250, 200)):
        air.speak(1, MOVING, count=2, places=(20, low_m, low_m + 5, 0))
        assert air.given_m() == metres


def test_an_unsure_train_gets_nothing_and_keeps_others_from_where_it_was(air):
    air.speak(1, MOVING, places=(0, 10, 10, 10))
    for flags, tail_m, room_m in ((UNSURE, 40, 140), (UNSURE, 70, 140), (0, 70, 170)):
        air.speak(2, flags, ("A2", "a2"), places=(tail_m, 90, 90, 90))
        assert (air.given_m(2) is None, air.given_m(1)) == (bool(flags), room_m)


@pytest.mark.parametrize("flags", [0, MOVING | HAS_LEFT])
def test_track_is_freed_when_its_train_stands_in_neutral_or_has_left(air, flags):
    air.speak(1, MOVING)
    air.run(500)
    assert (air.reserved(), air.box.authorities.has_relocked) == ({"A3"}, True)
    air.box.authorities.has_relocked = False
    air.run(500)
    assert not air.box.authorities.has_relocked
    air.clear("A1")
    air.speak(1, flags)
    air.run(500)
    assert (air.reserved(), air.box.authorities.has_relocked) == (set(), True)
    assert bool(air.box.trains[1].claims) == (not flags)


@pytest.mark.parametrize(("flags", "kept"), [(MOVING, {"A3"}), (WANTS_TO_MOVE, set())])
def test_only_a_moving_train_keeps_track_beyond_a_shortened_authority(air, flags, kept):
    air.speak(1, flags)
    air.run(500)
    air.speak(2, 0, ("A2", "a2"))
    air.run(3000)
    assert (air.given_m(), air.reserved()) == (120, kept)


def test_a_reserved_section_is_given_back_once_the_train_is_in_it(air):
    air.speak(1, MOVING)
    air.run(5000)
    assert len(air.box.trains[1].reserved) == 1
    air.railway.occupy("A3")
    air.speak(1, MOVING, ("A3", "s"))
    air.run(500)
    assert not air.reserved()


@pytest.mark.parametrize("seen_in", ["A1", "A3", None])
def test_a_silent_train_keeps_its_track_five_minutes_if_it_is_seen(air, seen_in):
    air.speak(1, MOVING)
    air.run(500)
    air.speaking.clear()
    air.clear("A1")
    air.railway.occupy(*filter(None, [seen_in]))
    air.run(299_000)
    assert (bool(air.reserved()), bool(air.box.trains)) == (bool(seen_in),) * 2
    air.run(2000)
    assert (air.reserved(), bool(air.box.trains)) == (set(), seen_in == "A1")


def test_a_silent_train_on_track_with_no_detector_is_protected_for_five_minutes(tmp_path):
    unseen = LAYOUT.replace('"s"], length', '"s"], track_circuit = false, length')
    air = Air(tmp_path, unseen.replace("format = 1", "format = 2"))
    air.speak(2, 0, ("A3", "s"))
    air.run(500)
    air.speaking.clear()
    air.speak(1, MOVING)
    air.run(295_000)
    assert air.given_m() == 220
    air.run(5000)
    assert air.given_m() == 300


def test_a_box_that_stands_still_grants_nothing_and_frees_nothing(air):
    air.speak(1, WANTS_TO_MOVE)
    air.run(500)
    air.railway.box.is_standing_still = True
    assert (air.given_m(), air.reserved()) == (None, {"A3"})


def test_a_walk_ends_with_no_authority_when_the_box_comes_to_stand_still(air):
    authorities = air.box.authorities
    train = authorities.hear_from(1, MOVING)
    steps = authorities.grant(train, [air.railway.way["A1", "a1"]], (20, 50, 50, 50))
    next(steps)
    air.railway.box.is_standing_still = True
    with pytest.raises(StopIteration) as end:
        next(steps)
    assert (end.value.value, air.reserved()) == (None, set())


def test_the_box_sends_only_to_call_or_to_answer_and_answers_though_nobody_is_due(air):
    air.speak(1, 0)
    air.run(5000)
    calls = air.run(5000)
    assert all(call.called != NOBODY or call.rest for call in calls)
    for call, following in pairwise(calls):
        if call.called == 1:
            assert (following.answered, following.at_ms - call.at_ms) == (1, STEP_MS)


def hosted(air, number, flags, places=(20, 50, 50, 50)):
    fields = number, flags, air.railway.way["A1", "a1"], 1, 0, *places
    reply = hosted_trains.answer(air.box.authorities, struct.pack(messages.GRANT_REQUEST, *fields))
    return struct.unpack(messages.GRANT_REPLY, reply)


def test_a_computer_is_given_what_the_radio_would_give(air, tmp_path):
    has_relocked, *granted = hosted(air, 63, MOVING)
    (other := tmp_path / "other").mkdir()
    by_radio = Air(other)
    by_radio.speak(1, MOVING)
    answer = next(call.rest for call in by_radio.run(500) if call.answered == 1)
    assert granted == list(struct.unpack_from(radio.AUTHORITY, answer)[1:])
    assert has_relocked
    assert not hosted(air, 63, MOVING)[0]


def test_the_radio_neither_calls_nor_forgets_a_train_that_a_computer_speaks_for(air):
    hosted(air, 63, MOVING)
    assert {call.called for call in air.run(20_000)} == {ANYONE}
    assert air.box.trains[63].reserved


def test_a_computers_train_that_has_left_is_forgotten_and_frees_its_track(air):
    hosted(air, 63, MOVING)
    assert air.reserved()
    assert hosted(air, 63, HAS_LEFT) == (1, 0, 0, 0, 0)
    assert not air.box.trains
    assert not air.reserved()


def test_a_computers_train_that_is_unsure_gets_no_ways(air):
    assert hosted(air, 63, MOVING | UNSURE)[1] == 0
