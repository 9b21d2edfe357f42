"""What is taken for a train's progress along its route, and what is not."""

import pytest

from layouts import BRIEF
from sketches import flicker, freed_after, line, run, sketch

SHUNT = line("W A>:shunt T1 P T2 T3 T4 B> E")


def test_a_vehicle_just_beyond_undetected_track_is_no_train_that_has_come_through(play):
    play(
        line("W A> T1 ~D T2 T3 B> E"),
        "set A-B; wait 1s; occupy T2; expect section T1 locked for 10s",
    )


def test_a_train_is_followed_over_undetected_track_while_another_waits_at_its_signal(play):
    play(
        line("W A> T1 ~D T2 T3 T4 B> E"),
        f"""occupy W; set A-B; wait 1s; occupy T1; {run("T1 T2 T3")}
        expect section T1 locked; expect section T2 free within 7s""",
    )


def test_a_train_out_of_sight_has_not_gone_back_because_another_draws_up_behind(play):
    play(
        line("W A> ~D T1 T2 T3 B> E"),
        f"""occupy W; set A-B; wait 1s; vacate W; wait 1s; occupy W; wait 7s
        occupy T1; {run("T1 T2")}; vacate T2; expect section T3 locked for 10s""",
    )


@pytest.mark.parametrize(
    ("layout", "before"),
    [
        (line("W A> T1 T2 T3 B> E"), "occupy W; set A-B"),
        (sketch("west A> T1 T2 T3 B> E stop") + BRIEF + "clear_s = 0", "set A-B"),
        (SHUNT, "occupy W; set A-B/s"),
    ],
    ids=["main", "from a boundary", "shunt"],
)
def test_a_train_that_noses_in_and_draws_back_frees_its_route_by_time(play, layout, before):
    route = before.split()[-1]
    play(layout, f"{before}; wait 1s; occupy T1; wait 1s; vacate T1; {freed_after(6, route)}")


def test_a_wagon_that_is_put_down_behind_a_train_does_not_hold_up_its_release(play):
    play(
        line("W A> T1 T2 T3 T4 B> E"),
        f"""occupy W; set A-B; {run("W T1 T2")}; occupy T1; {run("T2 T3")}
        expect section T2 free""",
    )


def test_a_route_with_no_detector_is_freed_by_time_once_its_train_has_gone_in(play):
    play(
        line("W A> ~D B> E"),
        f"""occupy W; set A-B; expect route A-B held for 10s; vacate W
        expect signal A stop within 200ms; {freed_after(6, "A-B")}""",
    )


@pytest.mark.parametrize(
    ("layout", "route", "aspect"),
    [(line("W A> T1 P T2"), "A-stop_siding", "proceed"), (SHUNT, "A-stop_siding/s", "shunt")],
    ids=["main", "shunt"],
)
def test_a_flicker_while_the_points_move_does_not_use_up_the_route(play, layout, route, aspect):
    play(
        layout,
        f"set {route}; occupy T1; wait 200ms; vacate T1; expect signal A {aspect} within 3s",
    )


def test_points_at_a_boundary_are_free_as_soon_as_the_train_has_left_them(play):
    play(
        sketch("stop W A> P.toe") + BRIEF + "clear_s = 0",
        f"""occupy W; set A-P_normal; {run("W P")}; vacate P
        expect route A-P_normal free within 500ms""",
    )


def test_a_train_on_dead_track_is_not_using_up_its_time_to_stop(play):
    play(
        line("W A> T1 T2 T3 B> E", "power_input = true"),
        f"""occupy W; set A-B; wait 1s; occupy T1; {run("T1 T2")}; track-power off; wait 10s
        track-power on; expect section T1 locked for 4s; expect section T1 free within 3s""",
    )


def test_a_shunt_from_undetected_track_is_cancelled_at_once(play):
    play(
        line("W ~D A>:shunt T B> E"),
        "set A-B/s; wait 1s; cancel A-B/s; expect route A-B/s free within 1s",
    )


@pytest.mark.parametrize(
    ("before", "outcome"),
    [
        ("wait 1s", freed_after(6, "A-B/s")),
        ("jam B; set B-east; cancel B-east; wait 3s", "expect route A-B/s free within 500ms"),
    ],
    ids=["it has cleared", "it never did"],
)
def test_a_shunt_may_be_on_undetected_points_only_if_its_signal_has_cleared(play, before, outcome):
    play(line("W A>:shunt ~P T B> E"), f"{before}; set A-B/s; wait 1s; cancel A-B/s; {outcome}")


def test_a_vehicle_on_its_points_makes_the_cancel_of_a_shunt_take_time(play):
    play(SHUNT, f"set A-B/s; {flicker('P')}; cancel A-B/s; {freed_after(6, 'A-B/s')}")


def test_a_shunt_signal_drops_only_when_the_whole_move_is_past_it(play):
    play(
        SHUNT,
        """occupy W; set A-B/s; wait 1s; vacate W; expect signal A shunt for 1s
        occupy W; occupy T1; expect signal A shunt for 1s
        vacate W; expect signal A stop within 200ms""",
    )


def test_a_shunt_signal_drops_when_the_move_has_gone_out_of_sight(play):
    play(
        line("W A>:shunt ~D T B> E"),
        "occupy W; set A-B/s; wait 1s; vacate W; expect signal A stop within 200ms",
    )


def test_a_shunt_that_vanishes_from_its_first_section_keeps_its_route(play):
    play(SHUNT, f"set A-B/s; {flicker('T1')}; expect route A-B/s held for 10s")


def test_stock_beyond_the_exit_is_not_a_shunt_that_has_left_its_points(play):
    play(
        line("W A>:shunt P B> E"),
        f"""occupy E; occupy W; set A-B/s; {run("W P")}; vacate P; {freed_after(6, "A-B/s")}""",
    )


def test_a_flicker_behind_a_shunt_does_not_bring_it_back_into_sight(play):
    play(
        SHUNT,
        f"""occupy W; set A-B/s; {run("W T1 P")}; vacate P; wait 1s; occupy T2; {flicker("T1")}
        expect section P locked for 2s""",
    )


def test_a_shunt_may_clear_two_sections_at_once_short_of_undetected_track(play):
    play(
        line("W A>:shunt T1 T2 T3 ~D T4 B> E"),
        """occupy W; set A-B/s; wait 1s; occupy T1; occupy T2; occupy T3; vacate T2; vacate T1
        expect section T2 free within 1s""",
    )


def test_a_shunt_that_is_seen_beyond_its_exit_has_left_its_undetected_points(play):
    play(
        line("W A>:shunt T1 ~P B> E"),
        f"""occupy W; set A-B/s; {run("W T1 E")}; expect route A-B/s free within 500ms""",
    )
