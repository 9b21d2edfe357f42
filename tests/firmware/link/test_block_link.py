"""The link between boxes hands on only what is fresh and in order, and says why it refuses one."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stellwerk_fw.link.block import (
    ONLY_THE_LATEST,
    SILENCE_MS,
    Carrier,
    SealedEnd,
    traits_of_other_end,
)
from stellwerk_fw.rules import codes
from stellwerk_fw.rules.elements import BlockLine

KEY = bytes(range(32))
BOTH_WAYS = BlockLine.sends.mask | BlockLine.receives.mask


class Station:
    """It says a number that never falls, even over a restart, and notes when it last said each."""

    starts = 0

    def __init__(self, key=KEY, tag=2, traits=BOTH_WAYS):
        self.given, self.sent, self.number, self.said_ms = (key, tag, traits), [], 0, {}
        self.restart()

    def restart(self):
        Station.starts += 1
        self.end = SealedEnd(*self.given, Station.starts.to_bytes(8, "big"), self.sent.append)
        self.carrier = Carrier(lambda: self.heard)
        self.carrier.ends.append(self.end)

    def hear(self, frame):
        self.heard = frame
        self.carrier.listen()

    def speak(self, now_ms=0):
        self.said_ms[self.number] = now_ms
        self.end.say(self.number)


def talk(*stations, ms=3000):
    """Everyone hears everything, as on a broker."""
    for _ in range(ms // 100):
        for station in stations:
            station.end.grow_older(100)
            station.speak()
            while station.sent:
                frame = station.sent.pop(0)
                for each in stations:
                    each.hear(frame)


def test_two_ends_link_and_just_one_is_senior():
    west, east = Station(), Station()
    west.number = 9
    talk(west, east, ms=500)
    assert (west.end.flags, east.end.flags) == (codes.LINKED, codes.LINKED | codes.SENIOR)
    assert east.end.heard == 9
    east.end.grow_older(SILENCE_MS)
    assert (east.end.flags, east.end.heard) == (0, 0)


def test_an_end_does_not_take_its_own_echo_for_a_neighbour():
    alone = Station()
    talk(alone)
    assert (alone.end.flags, alone.end.trouble) == (0, 0)


@pytest.mark.parametrize(
    ("keys", "trouble"),
    [
        ({"key": bytes(32)}, codes.OTHER_KEY),
        ({"tag": 4}, codes.OTHER_LINE),
        ({"traits": BOTH_WAYS | BlockLine.has_token.mask}, codes.OTHER_KIND),
        ({"traits": BlockLine.sends.mask}, codes.OTHER_DIRECTION),
    ],
)
def test_a_wrong_neighbour_is_refused_with_the_reason(keys, trouble):
    west, east = Station(), Station(**keys)
    talk(west, east)
    assert [(each.end.flags, each.end.trouble) for each in (west, east)] == [(0, trouble)] * 2


def test_a_one_way_line_links_only_a_sender_to_a_receiver():
    sends = BlockLine.sends.mask
    for other, flags in ((sends, False), (traits_of_other_end(sends), True)):
        west, east = Station(traits=sends), Station(traits=other)
        talk(west, east)
        assert bool(west.end.flags) == flags


def test_a_third_end_is_kept_out_and_named():
    west, east, third = Station(), Station(), Station()
    talk(west, east)
    third.number = 77
    talk(west, east, third, ms=8000)
    assert (third.end.flags, west.end.heard, east.end.heard) == (0, 0, 0)
    assert codes.THIRD_END in (west.end.trouble, east.end.trouble)


def test_a_restart_is_no_third_end():
    west, east = Station(), Station()
    talk(west, east)
    east.restart()
    troubles = set()
    for _ in range(70):
        talk(west, east, ms=100)
        troubles |= {west.end.trouble, east.end.trouble}
    assert (troubles, bool(west.end.flags), bool(east.end.flags)) == ({0}, True, True)


def test_a_message_with_any_bit_changed_is_not_taken():
    west, east = Station(), Station()
    talk(west, east)
    west.number = 5
    west.speak()
    [message] = east.carrier._deframer.feed(west.sent.pop())
    for bit in range(8 * len(message)):
        spoiled = bytearray(message)
        spoiled[bit // 8] ^= 1 << bit % 8
        east.end.take(bytes(spoiled))
    assert east.end.heard == 0
    east.end.take(message)
    assert east.end.heard == 5


SIDE = st.integers(0, 1)
STEPS = st.one_of(
    st.tuples(st.sampled_from(["change", "restart", "note", "talk"]), SIDE, st.just(0)),
    st.tuples(st.just("replay"), SIDE, st.integers(1, 12)),
    st.tuples(st.just("wait"), SIDE, st.sampled_from([10, 900, 2000, 4400])),
)


@given(st.lists(STEPS, min_size=20, max_size=120))
def test_whatever_is_lost_late_or_replayed_nothing_older_or_stale_is_handed_on(steps):
    stations, now_ms = [Station(), Station()], 0
    newest, posted = [0, 0], [[], []]
    for step, side, amount in [("talk", 0, 0), ("talk", 1, 0)] * 2 + steps:
        ours, theirs = stations[side], stations[1 - side]
        if step == "change":
            ours.number += 1
        elif step == "restart":
            ours.restart()
        elif step == "note" and ours.end.post(note := bytes([len(posted[side])])):
            posted[side].append(note)
        elif step == "wait":
            now_ms += amount
            for each in stations:
                each.end.grow_older(amount)
        elif step in ("talk", "replay") and theirs.sent:
            ours.hear(theirs.sent[-min(amount, len(theirs.sent)) or -1])
        for each in stations:
            each.speak(now_ms)
        for at, (each, other) in enumerate(zip(stations, stations[::-1], strict=True)):
            if each.end.flags:
                assert each.end.heard >= newest[at]
                assert now_ms - other.said_ms[each.end.heard] <= SILENCE_MS + len(steps)
                newest[at] = each.end.heard
            assert each.end.inbox == sorted(set(each.end.inbox) & set(posted[1 - at]))


def test_notes_arrive_once_and_in_order_over_a_bad_link():
    west, east = Station(), Station()
    talk(west, east)
    notes = [bytes([number % 7]) for number in range(300)]
    unposted = list(notes)
    for turn in range(6000):
        if unposted and west.end.post(unposted[0]):
            unposted.pop(0)
        for ours, theirs in ((west, east), (east, west)):
            ours.end.grow_older(100)
            ours.speak()
            while ours.sent:
                frame = ours.sent.pop(0)
                for _ in range((0, 1, 2, 1, 1, 1, 1)[turn % 7]):
                    theirs.hear(frame)
    assert east.end.inbox == notes


def test_a_report_replaces_one_that_waits_and_no_other_note():
    west, east = Station(), Station()
    talk(west, east)
    reports = [bytes([ONLY_THE_LATEST, number]) for number in range(100)]
    for note in (*reports[:50], b"\xff", b"\xff", *reports[50:]):
        assert west.end.post(note)
    talk(west, east)
    assert east.end.inbox == [reports[0], b"\xff", b"\xff", reports[-1]]
