"""Trains that may be moving, though no route or signal says so any more."""

import pytest

from layouts import BRIEF, wreck

STRAYS = wreck("two-strays") + BRIEF
TWO_FOUND = "occupy T1; occupy T2; power-cycle; wait 4s"
LEAD = wreck("shunt-frame").partition("[frame]")[0] + BRIEF
ROAD = f"""
format = 2
buffers = ["end"]
track.Neck = {{ ends = ["west", "s"], length = 400 }}
track.Lead = {{ ends = ["s", "a"], length = 400 }}
track.Road = {{ ends = ["a", "end"], length = 300 }}
level_crossing.LC = {{ on = ["Road"] }}
signal.S = {{ at = "s", into = "Lead", kind = "shunt" }}
{BRIEF}"""
TERMINUS = wreck("terminus").replace("length = 900", "length = 100") + BRIEF


@pytest.mark.parametrize(("first", "second"), [("T1", "T2"), ("T2", "T1")])
def test_points_are_free_only_when_each_vehicle_that_locks_them_is_released(play, first, second):
    play(
        STRAYS,
        f"""{TWO_FOUND}; release {first}; wait 20s; refused lever P1 reverse
        release {second}; wait 5s; refused lever P1 reverse; wait 2s; lever P1 reverse""",
    )


def test_releasing_empty_track_releases_every_vehicle_that_locks_it(play):
    play(
        STRAYS,
        f"{TWO_FOUND}; release P1; wait 5s; refused lever P1 reverse; wait 2s; lever P1 reverse",
    )


def test_a_release_does_not_pass_back_when_its_vehicle_is_lifted_off(play):
    play(STRAYS, f"{TWO_FOUND}; vacate T2; wait 3s; release T2; wait 20s; refused lever P1 reverse")


def test_a_stray_that_follows_a_released_vehicle_keeps_its_lock(play):
    play(
        STRAYS,
        f"""{TWO_FOUND}; release T2; wait 7s; vacate T2; wait 2s; occupy T2; vacate T1
        wait 20s; refused lever P1 reverse""",
    )


def test_a_shunt_past_its_signal_keeps_its_points_until_it_has_passed_them(play):
    play(
        LEAD,
        """occupy Neck; set S-end1/s; expect signal S shunt within 1s; occupy Lead; cancel S-end1/s
        wait 20s; refused lever P1 reverse; vacate Neck; occupy P1; vacate Lead; wait 2s
        occupy Road1; vacate P1; expect route S-end1/s free within 9s""",
    )


def test_a_shunt_keeps_a_road_closed_ahead_of_it(play):
    play(
        ROAD,
        """occupy Neck; set S-end/s; expect signal S shunt within 30s; occupy Lead
        cancel S-end/s; expect route S-end/s held for 20s""",
    )


def test_a_shunt_that_stops_short_of_its_points_is_given_up_by_a_release(play):
    play(
        LEAD,
        """set S-end1/s; expect signal S shunt within 1s; occupy Lead; cancel S-end1/s
        wait 20s; release S-end1/s; expect route S-end1/s free within 7s""",
    )


def test_wagons_do_not_hold_a_shunt_route_whose_signal_never_cleared(play):
    play(
        LEAD,
        """occupy Lead; jam P1; set S-end2/s; wait 1s; cancel S-end2/s
        expect route S-end2/s free within 7s""",
    )


def test_a_train_found_at_start_up_is_given_the_time_to_stop_and_no_more(play):
    """That is `overlap_s`, and 18 s for the platform's 100 m at 20 km/h."""
    play(TERMINUS, "occupy Plat; power-cycle; wait 27s; refused set H-M/s; wait 2s; set H-M/s")


def test_a_hold_that_is_longer_than_that_time_does_not_double_it(play):
    layout = TERMINUS.replace("startup_s = 3", "startup_s = 30")
    play(layout, "occupy Plat; power-cycle; wait 31s; set H-M/s")


@pytest.mark.parametrize(
    "before", ["wait 60s", "occupy Plat; wait 60s", "wait 60s; occupy Plat; vacate Plat; wait 3s"]
)
def test_the_time_to_stop_runs_from_when_a_strays_lock_has_followed_it_in(play, before):
    """That is `clear_s` and `release_s` after its tail has come in."""
    play(
        TERMINUS,
        f"""occupy P1; power-cycle; {before}; occupy Plat; vacate P1; wait 34s
        refused set H-M/s; wait 2s; set H-M/s""",
    )


@pytest.mark.parametrize(
    "release", ["vacate T2; wait 3s; release T2; wait 2s; occupy T2", "release T2; wait 20s"]
)
def test_a_stray_that_moves_up_does_not_inherit_a_release(play, release):
    play(STRAYS, f"{TWO_FOUND}; {release}; wait 1s; vacate T1; wait 20s; refused lever P1 reverse")


def test_an_empty_platform_awaits_no_train_after_a_power_cut(play):
    play(TERMINUS, "power-cycle; wait 4s; set H-M/s")
