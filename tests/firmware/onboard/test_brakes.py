"""The onboard unit's parts that judge speed and standstill, each on its own."""

from types import SimpleNamespace

import pytest

from stellwerk_fw.link import cab_codes
from stellwerk_fw.onboard.brakes import Brakes
from stellwerk_fw.onboard.cab import CabSignal
from stellwerk_fw.onboard.idling import Idling
from stellwerk_fw.onboard.runaway import Runaway
from stellwerk_fw.onboard.standstill import Standstill
from stellwerk_fw.rules.codes import NEXT_CLEAR, PROCEED

STEPS = SimpleNamespace(permitted_mps=10, traction_mps=12, service_mps=12, emergency_mps=14)
ALL_OFF = cab_codes.TRACTION | cab_codes.SERVICE_RELEASED | cab_codes.EMERGENCY_RELEASED


def wheel(speed_mps, **others):
    usual = {"fastest_mps": speed_mps, "at_rest": not speed_mps, "in_doubt": False}
    return SimpleNamespace(speed_mps=speed_mps, **usual | others)


def decide(brakes, speed_mps, *, trip=0, hold=0, pressed=False, steps=STEPS, **others):
    brakes.decide(wheel(speed_mps, **others), steps, trip, hold, pressed, 0.5)
    return brakes.emergency, brakes.service, brakes.outputs


@pytest.mark.parametrize(
    ("speed_mps", "expected"),
    [
        (10.9, (0, 0, ALL_OFF)),
        (11.1, (0, 0, ALL_OFF | cab_codes.WARNING)),
        (12.1, (0, cab_codes.OVERSPEED, cab_codes.EMERGENCY_RELEASED | cab_codes.WARNING)),
        (14.1, (cab_codes.EMERGENCY_OVERSPEED, cab_codes.OVERSPEED, cab_codes.WARNING)),
    ],
)
def test_each_step_has_its_own_answer(speed_mps, expected):
    assert decide(Brakes(), speed_mps) == expected


def test_other_reasons_come_first_and_cut_traction():
    assert decide(Brakes(), 15, trip=9, hold=7)[:2] == (9, 7)
    assert decide(Brakes(), 5, trip=9) == (9, 0, 0)
    assert decide(Brakes(), 5, hold=7) == (0, 7, cab_codes.EMERGENCY_RELEASED)


def test_the_emergency_brake_needs_both_rest_and_acknowledgement():
    brakes = Brakes()
    decide(brakes, 5, trip=9)
    answers = [decide(brakes, 5, pressed=True), decide(brakes, 0), decide(brakes, 0, pressed=True)]
    assert [answer[0] for answer in answers] == [9, 9, 0]


@pytest.mark.parametrize(
    ("speeds", "braked"),
    [([13, 9, 9, 9], 3), ([13, 13, 13, 13, 9], 4), ([13, 11, 11, 11, 11, 9], 5)],
)
def test_the_service_brake_holds_for_a_while_and_down_to_the_permitted_speed(speeds, braked):
    brakes = Brakes()
    for _ in range(9):
        decide(brakes, 5)
    assert [bool(decide(brakes, speed)[1]) for speed in speeds] == [True] * braked + [False]


@pytest.mark.parametrize(
    ("is_held", "speed_mps", "in_doubt", "trips"),
    [
        (True, 0.2, False, False),
        (False, 0.2, False, True),
        (True, 0.4, False, True),
        (True, 0.2, True, True),
    ],
)
def test_only_a_train_that_is_surely_all_but_stopped_is_spared_a_trip(
    is_held, speed_mps, in_doubt, trips
):
    brakes, none = (
        Brakes(),
        SimpleNamespace(permitted_mps=0, traction_mps=0, service_mps=0, emergency_mps=0),
    )
    decide(brakes, 0, hold=is_held)
    assert bool(decide(brakes, speed_mps, steps=none, in_doubt=in_doubt)[0]) == trips


@pytest.mark.parametrize(
    ("lamps", "outputs"),
    [
        (-1, 0),
        (-3, 0),
        (0, cab_codes.CAB_STOP),
        (PROCEED, cab_codes.CAB_PROCEED | cab_codes.HORN),
        (PROCEED | NEXT_CLEAR, cab_codes.CAB_PROCEED | cab_codes.CAB_CLEAR),
    ],
)
def test_the_cab_repeats_the_signal(lamps, outputs):
    cab = CabSignal()
    cab.show(4, lamps, False, 0.1)
    assert cab.outputs == outputs


def test_each_caution_sounds_once_and_is_overdue_after_five_seconds():
    cab = CabSignal()

    def sounds(signal, lamps, pressed=False):
        cab.show(signal, lamps, pressed, 1.0)
        return bool(cab.outputs & cab_codes.HORN), cab.is_overdue

    # Meeting another caution meanwhile gains no time.
    assert [sounds(signal, PROCEED) for signal in (4, 4, 4, 8, 8, 8)] == [(True, False)] * 5 + [
        (True, True)
    ]
    heard = [sounds(8, PROCEED, True), sounds(8, PROCEED), sounds(0, -1), sounds(8, PROCEED)]
    assert heard == [(False, False)] * 4
    assert [sounds(8, 0)[0], sounds(8, PROCEED)[0]] == [False, True]


def runaway():
    """It must slow by 0.18 m/s² at least, and its brake takes 1.5 s to build up."""
    stock = SimpleNamespace(
        adhesions=[2, 1], brake_mps2=lambda a: a, brake_delay_s=0.5, error_share=0
    )
    return Runaway(stock)


def stages(watch, seconds, slowing_mps2, assumed_mps2=0.5, from_mps=20, braking=True, **others):
    """The time at which each stage begins."""
    began = {}
    for quarter in range(1, round(4 * seconds) + 1):
        now = wheel(from_mps - slowing_mps2 * quarter / 4, **others)
        watch.watch(now, braking, assumed_mps2, 0.25)
        began.setdefault(watch.stage, quarter / 4)
    return began


def test_a_train_that_slows_too_little_gets_one_help_and_then_the_other():
    watch = runaway()
    assert (stages(watch, 15, 0.4), watch.rail_downgrade) == ({0: 0.25, 1: 3.5, 2: 6.5}, 1)
    for downgrade in (2, 2):
        stages(watch, 0.25, 0, from_mps=0)
        assert (stages(watch, 4, 0.4), watch.rail_downgrade) == ({0: 0.25, 1: 3.5}, downgrade)


@pytest.mark.parametrize(
    "case",
    [
        {"slowing_mps2": 0.5},
        {"slowing_mps2": 0.2, "assumed_mps2": 0},
        {"slowing_mps2": 0, "braking": False},
        {"slowing_mps2": 0, "in_doubt": True},
        {"slowing_mps2": 0, "from_mps": 0.9},
    ],
)
def test_these_are_no_runaways(case):
    assert list(stages(runaway(), 12, **case)) == [0]


def test_off_its_plan_a_train_must_still_slow_and_the_helps_must_do_what_was_counted_on():
    assert 1 in stages(runaway(), 4, 0.1, assumed_mps2=0)
    watch = runaway()
    stages(watch, 4, 0.4)
    assert 2 in stages(watch, 4, 0.4, assumed_mps2=0, from_mps=18.4)


@pytest.mark.parametrize(
    ("pause", "found_s"),
    [({"braking": False}, 3.5), ({"from_mps": 0}, 3.5), ({"in_doubt": True}, 2.25)],
)
def test_the_brake_is_given_its_build_up_again_only_after_a_release_or_a_stop(pause, found_s):
    watch = runaway()
    stages(watch, 2.5, 0)
    stages(watch, 0.25, 0, **pause)
    assert stages(watch, 4, 0)[1] == found_s


def rolls(watch, *metres, in_gear=True, braked=False, at_rest=False):
    for moved_m in metres:
        watch.watch_rolling(moved_m, in_gear, braked, at_rest)
    return watch.has_rolled


def test_rolling_back_is_measured_from_the_furthest_point():
    assert [rolls(Standstill(), *run) for run in ([50, -1.9], [50, -1.1, -1.1], [-1.5, 1, -1])] == [
        False,
        True,
        False,
    ]


def test_out_of_gear_or_once_held_by_the_brake_a_train_may_not_move_either_way():
    assert rolls(Standstill(), 1.5, 1.5, in_gear=False)
    assert not rolls(Standstill(), 5, 5, braked=True)
    assert not rolls(Standstill(), 5, 5, at_rest=True)
    watch = Standstill()
    rolls(watch, 0, braked=True, at_rest=True)
    assert [rolls(watch, 1.5, braked=True) for _ in range(2)] == [False, True]
    assert not rolls(watch, 0, 0, braked=True, at_rest=True)
    assert not rolls(watch, 5)


def test_after_a_roll_is_stopped_two_more_metres_are_allowed_but_not_for_ever():
    watch = Standstill()
    rolls(watch, -1, at_rest=True)
    assert rolls(watch, -2, 0)
    assert not rolls(watch, 0, 0, at_rest=True)
    assert (rolls(watch, -1.9), watch.keeps_rolling_back) == (False, False)
    assert (rolls(watch, -4), watch.keeps_rolling_back) == (True, True)
    assert rolls(watch, 20, -2.1)


def idles(watch, seconds, *, released=True, power=False, counted_m=0):
    for _ in range(seconds):
        watch.watch(wheel(0, counted_m=counted_m), released, power, 1.0)
    return watch.must_hold


def test_a_train_may_not_stand_for_long_with_neither_brake_nor_power():
    assert [idles(Idling(), seconds) for seconds in (9, 10)] == [False, True]
    for between in ({"counted_m": 0.05}, {"power": True}):
        watch = Idling()
        assert not any([idles(watch, 9), idles(watch, 1, **between), idles(watch, 9)])
    assert not idles(Idling(), 20, released=False)


def test_good_braking_at_first_does_not_excuse_poor_braking_later():
    watch = runaway()
    stages(watch, 5, 2)
    assert 1 in stages(watch, 4, 0.3, from_mps=10)


def test_with_nobody_aboard_a_caution_is_shown_but_need_not_be_acknowledged():
    cab = CabSignal(is_attended=False)
    for _ in range(2):
        cab.show(4, PROCEED, False, 9.0)
    assert (cab.outputs, cab.is_overdue) == (cab_codes.CAB_PROCEED, False)


def test_a_new_position_ends_a_roll():
    watch = Standstill()
    assert rolls(watch, -3)
    watch.begin()
    assert not watch.has_rolled


def test_above_its_own_step_traction_is_withheld_with_the_brakes_off_and_that_is_timed():
    brakes, steps = Brakes(), SimpleNamespace(**vars(STEPS) | {"traction_mps": 8})
    seen = []
    for speed_mps in (8, 9, 9, 9, 8):
        motion = SimpleNamespace(fastest_mps=speed_mps, at_rest=False, in_doubt=False)
        brakes.decide(motion, steps, 0, 0, False, 0.25)
        assert not brakes.service
        seen.append((bool(brakes.outputs & cab_codes.TRACTION), brakes.unpowered_s))
    assert seen == [(True, 0), (False, 0), (False, 0.25), (False, 0.5), (True, 0)]
