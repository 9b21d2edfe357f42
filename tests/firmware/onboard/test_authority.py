"""The train's end of the radio, called by a made-up box."""

import struct

import pytest

from onboard_parts import LINE, position_of, unit_on
from stellwerk_fw.link import radio
from stellwerk_fw.link.frames import Deframer, framed
from stellwerk_fw.rules.codes import PROCEED

EPOCH = b"ONE!\1\0"
ASKING = radio.WANTS_TO_MOVE | radio.TAKES_REPEATS


class Dialogue:
    def __init__(self, *place, layout=LINE):
        self.unit = unit = unit_on(layout)
        unit.stock.length_m = 50.0
        self.authority, self.radio = unit.authority, unit.authority._radio
        self.position = position_of(unit, *place or (380, 390))
        self.authority.begin(self.position.low_m)

    def call(self, called, answered=radio.NOBODY, more=b"", kind=radio.CALL, stamp=EPOCH):
        head = struct.pack(radio.CALL_HEAD, kind, called, stamp, answered)
        return self.authority.hear(self.radio.frame(head + more), self.position)

    def report(self, flags=radio.WANTS_TO_MOVE, speed_mps=0.0):
        self.authority.report(self.position, flags, speed_mps)
        (sealed,) = Deframer(99).feed(self.authority.unsent)
        fields = struct.unpack(radio.REPORT_LAYOUT, self.radio.unsealed(sealed))
        self.stamp = fields[3]
        return fields

    def grant(self, count, short_m=0.0, flags=0, choices=0, answered=1, **others):
        payload = struct.pack(radio.AUTHORITY, self.stamp, count, choices, short_m, flags)
        self.call(radio.NOBODY, answered, payload, **others)
        return self.authority.end_m


@pytest.fixture
def talk():
    return Dialogue()


def test_only_a_sealed_call_to_this_train_is_answered(talk):
    head = struct.pack(radio.CALL_HEAD, radio.CALL, 1, EPOCH, radio.NOBODY)
    assert not talk.authority.hear(framed(head + bytes(8)) + framed(head[:3]), talk.position)
    assert [talk.call(2), talk.call(1, kind=radio.REPORT), talk.call(2, 1), talk.call(1)] == [
        False
    ] * 3 + [True]
    assert talk.report()[:3] == (radio.REPORT, 1, EPOCH)


def test_an_invitation_is_taken_up_only_by_a_train_that_the_box_has_forgotten(talk):
    assert not talk.call(radio.ANYONE, 1)
    talk.authority.grow_older(2.4)
    assert not talk.call(radio.ANYONE)
    talk.authority.grow_older(0.2)
    answers = [talk.call(radio.ANYONE) for _ in range(60)]
    assert (answers[0], 8 < sum(answers) < 30) == (True, True)
    for _ in range(5):
        talk.call(1)
        talk.authority.grow_older(3)
        assert talk.call(radio.ANYONE)


def test_a_report_gives_the_body_and_how_far_the_head_may_get(talk):
    first = talk.unit.way["A", "a"]
    assert talk.report()[4:] == pytest.approx((ASKING, first, 1, 0, 330, 380, 390, 379.99))
    talk.grant(2)
    assert talk.report(flags=0)[-1] == pytest.approx(389.99)
    assert talk.report()[-1] == pytest.approx(389.99 + 2 * talk.unit.stock.pulse_m)
    assert talk.report(0, 10)[-1] == pytest.approx(392.99 + 2 * talk.unit.stock.pulse_m)
    talk.position.surer_m = 20
    assert talk.report()[-1] == pytest.approx(379.99)


@pytest.mark.parametrize(("low_m", "told_m"), [(399.99, 399.95), (400.01, 400.05)])
def test_the_head_is_not_reported_right_on_a_joint(low_m, told_m):
    assert Dialogue(low_m, 410).report()[9] == pytest.approx(told_m)


def test_a_train_that_is_lost_or_gone_reports_no_body_and_can_get_no_authority():
    talk = Dialogue(100, 110, [("N", "out")], -500)
    assert talk.report()[4:7] == (ASKING | radio.HAS_LEFT, 0, 0)
    assert (talk.grant(1), talk.authority.is_fresh) == (100, False)
    talk.position = None
    assert talk.report()[4:7] == (ASKING, 0, 0)
    talk.grant(1)
    assert not talk.authority.is_fresh


def test_an_authority_is_as_old_as_the_report_that_it_answers(talk):
    authority = talk.authority
    talk.report()
    authority.grow_older(1)
    flags = radio.AT_DANGER | radio.HAS_SIGNAL | 3
    assert (talk.grant(3, 10, flags), authority.age_s, authority.is_for_moving) == (1490, 1, True)
    assert (authority.ends_at_danger, authority.leaves, authority.next_lamps) == (True, False, 3)
    assert authority.next_signal == talk.unit.line.signal_after(talk.unit.way["B", "b"]) != 0
    authority.grow_older(talk.unit.stock.silence_s - 1)
    assert not authority.is_fresh


def test_an_answer_that_was_missed_is_taken_from_a_later_call_which_shows_a_crowd(talk):
    authority, silence_s = talk.authority, talk.unit.stock.silence_s
    talk.report()
    theirs = struct.pack(radio.AUTHORITY, bytes(6), 1, 0, 0, 0)
    mine = struct.pack(radio.AUTHORITY, talk.stamp, 3, 0, 10, 0)
    talk.call(3, 2, theirs + b"\4" + mine)
    assert not authority.is_fresh
    talk.call(3, 2, theirs + b"\4" + theirs + b"\1" + mine)
    assert authority.end_m == 1490
    authority.grow_older(silence_s + 0.9)
    assert authority.is_fresh
    authority.grow_older(0.2)
    assert not authority.is_fresh

    authority.grow_older(5)
    talk.report()
    talk.grant(3)
    authority.grow_older(silence_s)
    assert not authority.is_fresh


def test_a_train_is_on_sight_from_a_shunt_route_until_it_has_passed_a_main_aspect(talk):
    authority, main = talk.authority, radio.HAS_SIGNAL | PROCEED

    def is_on_sight_after(count, flags, metres):
        talk.report()
        talk.grant(count, flags=flags)
        talk.position.move(metres, metres)
        authority.follow(talk.position)
        return authority.is_on_sight

    assert not is_on_sight_after(3, main, 0)
    assert is_on_sight_after(3, radio.OVER_SHUNT_ROUTE, 0)
    assert talk.report()[4] & radio.IS_ON_SIGHT
    assert is_on_sight_after(3, main, 100)
    assert not is_on_sight_after(3, main, 600)


@pytest.mark.parametrize(
    "fault", ["late", "twice", "other", "older", "left behind", "no path", "begun anew"]
)
def test_an_answer_that_does_not_fit_the_last_report_is_ignored(talk, fault):
    stamp = talk.report()[3]
    if fault == "late":
        talk.authority.grow_older(talk.unit.stock.silence_s)
    elif fault == "twice":
        talk.grant(1, 20)
    elif fault == "older":
        talk.report()
    elif fault == "left behind":
        talk.position.move(130, 130)
        talk.position.move(0, 0)
    elif fault == "begun anew":
        talk.authority.begin(380)
    talk.stamp = stamp
    if fault == "other":
        talk.call(1, 2, struct.pack(radio.AUTHORITY, stamp, 2, 0, 0, 0))
    else:
        talk.grant(9 if fault == "no path" else 2)
    assert talk.authority.end_m == 380


def test_an_authority_lays_the_path_over_facing_points(talk):
    for choices, last in ((0, ("N", "out")), (1, ("R", "end"))):
        talk.report()
        assert talk.grant(5, 0, radio.LEAVES, choices) == 2030
        assert talk.position.path.ways[-1] == talk.unit.way[last]
    authority = talk.authority
    assert (authority.leaves, authority.ends_at_danger, authority.next_lamps) == (True, False, -1)
    authority.begin(5)
    assert (authority.end_m, authority.leaves, authority.is_for_moving, authority.is_fresh) == (
        5,
        False,
        False,
        False,
    )


def test_the_next_signal_is_the_first_ahead_that_the_authority_reaches():
    talk = Dialogue(995, 1005)
    talk.report()
    talk.grant(1)
    assert talk.authority.next_signal
    talk.report()
    talk.grant(2)
    assert not talk.authority.next_signal


def test_a_train_that_does_not_want_to_move_gives_up_its_authority_for_moving(talk):
    talk.report()
    talk.grant(2)
    talk.report()
    assert talk.authority.is_for_moving
    talk.report(flags=0)
    assert not talk.authority.is_for_moving
    talk.grant(2)
    assert not talk.authority.is_for_moving


def test_a_restarted_box_cannot_extend_an_authority_that_ended_at_a_train(talk):
    def grant(*values, epoch):
        talk.report()
        return (
            talk.grant(*values, stamp=epoch + b"\1\0"),
            talk.authority.leaves,
            talk.authority.ends_at_danger,
        )

    assert grant(2, 300, radio.AT_TRAIN, epoch=b"ONE!")[0] == 700
    assert grant(5, 0, radio.LEAVES, epoch=b"TWO!") == (700, False, True)
    assert grant(2, 400, 0, epoch=b"TWO!")[0] == 600
    assert grant(2, 200, radio.AT_TRAIN, epoch=b"TWO!")[0] == 800
    assert grant(2, 0, 0, epoch=b"TWO!")[0] == 1000
    assert grant(3, 0, 0, epoch=b"NEW!")[0] == 1500


def test_a_body_that_cannot_be_sent_is_left_out(talk, monkeypatch):
    monkeypatch.setattr(talk.unit.line, "choices", lambda _: -1)
    assert talk.report()[5:7] == (0, 0)
    talk = Dialogue(420, 430)
    monkeypatch.setattr("stellwerk_fw.onboard.authority._LONGEST_BODY", 1)
    assert talk.report()[5:7] == (0, 0)


def test_an_invited_train_that_was_heard_of_lately_keeps_quiet_and_spares_the_seal(talk):
    talk.call(1)
    forged = struct.pack(radio.CALL_HEAD, radio.CALL, 2, EPOCH, 3) + bytes(8)
    talk.authority.hear(framed(forged), talk.position)
    assert talk.radio.rejected == 0
    talk.stamp = bytes(6)
    talk.grant(2)
    assert talk.radio.rejected == 1


@pytest.mark.parametrize("is_taken_back", [False, True])
def test_a_main_aspect_that_is_taken_back_does_not_end_running_on_sight(talk, is_taken_back):
    grants = [(3, radio.OVER_SHUNT_ROUTE), (3, radio.HAS_SIGNAL | PROCEED)]
    for count, flags in grants + [(2, radio.HAS_SIGNAL | radio.AT_DANGER)] * is_taken_back:
        talk.report()
        talk.grant(count, flags=flags)
    talk.position.move(700, 700)
    talk.authority.follow(talk.position)
    assert talk.authority.is_on_sight == is_taken_back


def test_an_answer_to_another_train_is_not_counted_as_rejected(talk):
    talk.report()
    assert talk.call(1, 2, struct.pack(radio.AUTHORITY, bytes(6), 1, 0, 0, 0))
    assert talk.radio.rejected == 0


def test_the_repeat_of_an_older_answer_does_not_hide_the_one_that_is_awaited(talk):
    older, awaited = (struct.pack(radio.AUTHORITY, talk.report()[3], n, 0, 0, 0) for n in (1, 3))
    talk.call(3, 2, bytes(radio.AUTHORITY_BYTES) + b"\1" + older + b"\1" + awaited)
    assert talk.authority.end_m == 1500


@pytest.mark.parametrize(
    ("count", "flags"),
    [(3, PROCEED), (3, radio.HAS_SIGNAL), (2, radio.HAS_SIGNAL | PROCEED)],
    ids=["no signal known", "no main aspect", "not let past it"],
)
def test_only_a_main_aspect_that_the_train_is_let_past_ends_running_on_sight(talk, count, flags):
    for grant in ((3, 0, radio.OVER_SHUNT_ROUTE), (count, 0, flags)):
        talk.report()
        talk.grant(*grant)
    talk.position.move(700, 700)
    talk.authority.follow(talk.position)
    assert talk.authority.is_on_sight


def test_running_on_sight_ends_at_the_first_main_aspect_though_the_next_is_already_shown():
    talk = Dialogue(layout=LINE + 'signal.First = { at = "a", into = "B" }')
    main, seen = radio.HAS_SIGNAL | PROCEED, []
    for flags, metres in ((radio.OVER_SHUNT_ROUTE, 0), (main, 15), (main, 10)):
        talk.report()
        talk.grant(3, flags=flags)
        talk.position.move(metres, metres)
        talk.authority.follow(talk.position)
        seen.append(talk.authority.is_on_sight)
    assert seen == [True, True, False]
