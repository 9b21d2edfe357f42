"""Power with no wheel pulse may be a slow start or a dead sensor. Both must end well."""

from types import SimpleNamespace

import pytest

from stellwerk_fw.onboard.starting import Starting

STOCK = SimpleNamespace(brake_delay_s=0.5, cut_s=0.25, pull_mps2=0.5)
STEP_S = 0.125


def watch(starting, *, pulling=True, tag=False, counted_m=0, **others):
    usual = {"fall_mps2": 0, "slowing_mps2": 1, "to_go_m": 1000, "permitted_mps": 20}
    wheel, steps = SimpleNamespace(counted_m=counted_m), SimpleNamespace(**usual | others)
    starting.watch(wheel, steps, pulling, tag, STEP_S)


def tries_for_s(starting, **case):
    for step in range(1, 999):
        watch(starting, **case)
        if starting.must_rest:
            return step * STEP_S
    return None


@pytest.mark.parametrize(
    ("case", "seconds"),
    [
        ({}, 10),
        ({"permitted_mps": 3}, 5.875),
        ({"permitted_mps": 3, "fall_mps2": 0.25}, 3.875),
        ({"permitted_mps": 0.5}, 3.125),
        ({"to_go_m": 20}, 6.25),
        ({"pulling": False}, None),
        ({"counted_m": 0.05}, None),
    ],
)
def test_a_try_lasts_only_while_a_train_with_a_dead_sensor_would_be_safe(case, seconds):
    assert tries_for_s(Starting(STOCK), **case) == seconds


def test_after_a_try_the_train_is_braked_for_long_enough_and_taken_to_have_run():
    starting = Starting(STOCK)
    tries_for_s(starting)
    # 10 s at 0.5 m/s² are 25 m and 5 m/s; to stop takes 5 s and 12.5 m more.
    assert 37.5 < starting.unseen_m < 50
    rested_s = 0
    while starting.must_rest:
        watch(starting, pulling=False)
        rested_s += STEP_S
    assert (5.5 < rested_s < 7, starting.unseen_m, starting.never_turned) == (True, 0, False)


def test_three_long_tries_with_no_pulse_are_a_fault_and_a_pulse_starts_afresh():
    starting = Starting(STOCK)
    for pulse_at, is_faulty in ((239, False), (None, True)):
        for step in range(240):
            assert not starting.never_turned
            watch(starting, counted_m=step == pulse_at)
        assert starting.never_turned == is_faulty


@pytest.mark.parametrize(("steps", "is_faulty"), [(23, False), (24, True)])
def test_a_tag_with_no_pulse_is_a_fault_once_the_train_has_had_time_to_start(steps, is_faulty):
    starting = Starting(STOCK)
    for _ in range(steps):
        watch(starting)
    watch(starting, tag=True)
    assert starting.never_turned == is_faulty


@pytest.mark.parametrize(("to_go_m", "least_m", "most_m"), [(20, 20, 20), (0, 37.5, 50)])
def test_the_unseen_run_ends_with_the_authority_if_there_is_one(to_go_m, least_m, most_m):
    starting = Starting(STOCK)
    tries_for_s(starting, to_go_m=to_go_m)
    assert least_m <= starting.unseen_m <= most_m


def test_the_unseen_run_is_not_counted_again_when_a_pulse_follows_it():
    starting = Starting(STOCK)
    tries_for_s(starting)
    watch(starting, counted_m=0.05)
    assert (starting.unseen_m, starting.must_rest) == (0, False)


def test_a_try_is_cut_short_only_while_the_train_pulls():
    starting = Starting(STOCK)
    for _ in range(40):
        watch(starting)
    rests = []
    for pulling in (False, True):
        watch(starting, pulling=pulling, permitted_mps=0)
        rests.append(starting.must_rest)
    assert rests == [False, True]
