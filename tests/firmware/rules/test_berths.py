"""A train that waits at a signal on undetected track is remembered until it has left."""

import pytest

from layouts import BRIEF
from sketches import flicker, moves, sketch


def berth(beyond):
    return sketch(f"west W A> Near ~Berth B> {beyond}", one_way=True)


def up_to_b():
    return f"occupy W; set A-B; wait 500ms; {moves('W', 'Near', '~Berth')}"


def test_it_is_free_as_soon_as_its_train_has_run_on_and_so_is_the_track_behind_that(play):
    play(
        berth("Far Mid Out east") + BRIEF,
        f"""{up_to_b()}; expect section Berth locked; set B-east; {moves("~Berth", "Far", "Mid")}
        expect section Berth free; expect section Far free""",
    )


def test_it_is_free_behind_its_train_though_the_signal_sticks_off(play):
    play(
        berth("Far Mid Out east") + BRIEF,
        f"""{up_to_b()}; set B-east; wait 500ms; jam B; {moves("~Berth", "Far", "Mid")}
        expect section Berth free; expect section Far locked""",
    )


def test_a_glimpse_frees_it_where_the_train_then_leaves_the_layout(play):
    play(
        berth("Far east") + BRIEF,
        f"{up_to_b()}; set B-east; {moves('~Berth', 'Far', '~')}; expect section Berth free",
    )


def test_it_is_freed_by_time_where_the_train_can_run_no_further(play):
    play(
        berth("Far stop") + BRIEF,
        f"""{up_to_b()}; set B-stop; occupy Far; expect section Berth locked for 5s
        expect section Berth free within 2s""",
    )


@pytest.mark.parametrize(
    "meanwhile", [moves("Out", "Last"), f"occupy Far; {moves('Far', 'Mid')}; vacate Mid"]
)
def test_the_route_of_the_train_before_does_not_free_it(play, meanwhile):
    play(
        berth("Far Mid Out Last east") + BRIEF,
        f"""{up_to_b()}; set B-east; {moves("~Berth", "Far", "Mid", "Out")}
        {up_to_b()}; {meanwhile}; wait 1s; expect section Berth locked; refused set A-B""",
    )


def test_a_flicker_beyond_the_signal_as_a_train_goes_in_is_not_that_train(play):
    play(
        berth("Far Mid east") + BRIEF,
        f"""occupy W; set A-B; wait 500ms; {moves("W", "Near")}; occupy Far; vacate Near; wait 2s
        vacate Far; wait 2s; expect route A-B free; refused set A-B""",
    )


def test_flickers_out_of_order_free_nothing_ahead_of_the_waiting_train(play):
    play(
        berth("Far Mid Out east") + BRIEF,
        f"""{up_to_b()}; set B-east; wait 500ms; occupy Mid; {flicker("Far")}
        expect section Far locked for 3s; expect section Berth locked""",
    )


def test_a_train_that_was_not_known_to_wait_there_may_have_another_behind_it(play):
    play(
        berth("Far Mid Out east") + BRIEF,
        f"""set B-east; wait 500ms; {moves("~Berth", "Far", "Mid")}
        expect section Far locked for 3s; expect section Far free within 2s""",
    )


@pytest.mark.parametrize(("gap_ms", "state"), [(900, "free"), (1000, "locked")])
def test_a_train_runs_on_only_if_it_is_seen_further_before_the_first_section_is_clear(
    frame_of, gap_ms, state
):
    frame = frame_of(berth("Far Mid Out east"))
    frame.ask("set A-B")
    for held in ({"#W": 0}, {"#Near": 0}, {}):
        frame.held = held
        frame.wait(1.5)
    frame.ask("set B-east")
    frame.held = {"#Far": 0}
    frame.wait(1)
    frame.held = {}
    frame.wait(gap_ms / 1000)
    frame.held = {"#Mid": 0}
    frame.wait(1)
    assert frame.status.section("Berth") == state


def test_a_route_over_undetected_points_into_it_is_freed_by_time(play):
    play(
        sketch("west W A> Near P.toe", "P.normal ~Berth B> Far stop1", "~P.reverse ~Siding stop2")
        + BRIEF,
        f"""{up_to_b()}; expect route A-B held for 5s; expect route A-B free within 2s
        refused lever P reverse""",
    )
