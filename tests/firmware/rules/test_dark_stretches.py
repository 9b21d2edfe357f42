"""When undetected track on a route is taken to hold a train, and when that has come out."""

import pytest

from layouts import BRIEF
from sketches import flicker, moves, run, sketch


def line(run):
    return sketch(run, one_way=True) + BRIEF


def through():
    return line("west W A>:both Near ~Dark Far Out east")


def fork():
    runs = "west W A> ~Dark P.toe", "P.normal Main Mid Out east", "P.reverse Branch north"
    return sketch(*runs, one_way=True) + BRIEF


def into_the_dark(route="A-east"):
    return f"occupy W; set {route}; wait 500ms; {moves('W', 'Near', '~Dark')}"


def past_the_fork():
    return f"occupy W; set A-east; wait 500ms; {moves('W', '~Dark', 'P', 'Main')}; wait 4s"


def next_train_follows():
    return f"occupy W; set A-north; expect signal A proceed within 3s; {moves('W', '~Dark')}"


def test_a_train_is_seen_to_come_out_though_its_signal_sticks_off(play):
    play(
        through(),
        f"""occupy W; set A-east; wait 500ms; jam A; {moves("W", "Near", "~Dark", "Far", "Out")}
        release A-east; wait 7s; expect section Dark free""",
    )


def test_a_train_whose_tail_is_still_out_of_sight_is_remembered(play):
    play(
        through(),
        f"""occupy W; set A-east; wait 500ms; {moves("W", "Near", "Far")}
        release A-east; wait 7s; expect route A-east free; expect section Dark locked""",
    )


def test_track_just_before_the_last_section_is_freed_by_time(play):
    play(
        line("west W A> Near ~Dark Far stop"),
        f"""{into_the_dark("A-stop")}; occupy Far; expect section Dark locked for 5s
        expect section Dark free within 2s""",
    )


def test_a_flicker_with_no_train_near_hides_none(play):
    play(
        through(),
        f"""set A-east; wait 500ms; {flicker("Near")}; cancel A-east
        expect route A-east free within 7s; set A-east""",
    )


def test_a_train_that_is_talked_past_its_signal_is_remembered(play):
    play(
        sketch("west W A> Near ~Dark P.toe", "P.normal Main stop1", "P.reverse Bay stop2") + BRIEF,
        f"""jam P; {into_the_dark("A-stop2")}; release A-stop2; wait 7s
        expect route A-stop2 free; expect section Dark locked""",
    )


def test_undetected_points_that_lead_only_to_sidings_remember_no_train(play):
    play(
        sketch("west W A> Near P.toe", "P.normal ~One stop1", "~P.reverse ~Two stop2") + BRIEF,
        f"{into_the_dark('A-stop1')}; expect route A-stop1 free within 7s; lever P reverse",
    )


def test_a_flicker_behind_a_train_that_has_come_out_hides_no_other(play):
    play(fork(), f"{past_the_fork()}; {flicker('W')}; expect section Dark free")


def test_the_train_in_front_does_not_free_the_track_that_hides_the_next(play):
    play(
        fork(),
        f"""{past_the_fork()}; {next_train_follows()}; {moves("Main", "Mid")}
        release A-north; wait 7s; expect route A-north free; expect section Dark locked""",
    )


def test_nor_does_the_next_hold_up_a_cancel_of_the_route_in_front(play):
    play(
        fork(),
        f"""{past_the_fork()}; {next_train_follows()}; vacate Main; cancel A-east
        expect route A-east free within 8s""",
    )


def test_a_cancel_is_timed_while_the_train_is_short_of_a_detected_first_section(play):
    play(
        through(),
        """occupy W; set A-east; wait 500ms; cancel A-east; expect route A-east held for 5s
        expect route A-east free within 2s""",
    )


def test_no_head_is_past_a_signal_that_never_cleared(play):
    play(
        fork(),
        f"""occupy W; jam P; set A-north; {flicker("Branch")}; cancel A-north
        expect route A-north free within 7s""",
    )


def test_no_head_is_past_a_signal_that_has_no_train_behind_it(play):
    play(
        fork(),
        f"""set A-east; wait 500ms; {flicker("Mid")}; cancel A-east
        expect route A-east free within 7s""",
    )


def test_the_next_train_at_the_signal_does_not_hold_the_route_of_one_that_has_arrived(play):
    play(
        line("west W A> ~Dark Far stop"),
        f"""occupy W; set A-stop; wait 500ms; {moves("W", "~Dark", "Far")}; occupy W
        expect route A-stop free within 7s""",
    )


def test_a_route_from_a_boundary_into_the_dark_is_freed_once_its_train_has_arrived(play):
    play(
        line("west A> ~Dark Far stop"),
        "set A-stop; wait 500ms; occupy Far; expect route A-stop free within 7s",
    )


def test_switching_the_frame_out_puts_no_train_beyond_a_signal_at_a_boundary(play):
    play(
        line("west A> ~Dark Far stop") + '[frame]\n1 = { signal = "A" }\n',
        "frame out; set A-stop; wait 500ms; expect signal A proceed for 2s",
    )


@pytest.mark.parametrize(
    ("seen", "state"),
    [
        ("occupy Far; occupy Out; vacate Far", "free"),
        ("occupy Out; occupy Far; vacate Far", "locked"),
        ("track-power off; occupy Far; occupy Out; track-power on; vacate Far", "locked"),
        (f"occupy Far; {flicker('Out')}; vacate Far", "locked"),
        (
            f"occupy Far; {flicker('Out')}; vacate Far; wait 2s; occupy Out; {flicker('Far')}",
            "locked",
        ),
    ],
    ids=["in order", "out of order", "both at once", "drawn back", "drawn back, then out of order"],
)
def test_a_stray_has_come_out_only_if_it_is_seen_to_run_on(play, seen, state):
    play(
        through(),
        f"{into_the_dark()}; power-cycle; wait 4s; {seen}; wait 10s; expect section Dark {state}",
    )


def test_flickers_are_not_taken_for_a_train_that_was_said_to_be_at_rest(play):
    """The train at the boundary is a stray, but one that can run nowhere near."""
    play(
        line("west In W A> Near ~Dark Far Out east"),
        f"""{into_the_dark()}; release A-east; wait 7s; occupy In
        occupy Far; {moves("Far", "Out")}; expect section Dark locked""",
    )


def test_a_stray_from_the_other_line_is_not_the_train_that_is_remembered(play):
    runs = "west W A> ~Dark P.reverse", "north N C> Up P.normal", "P.toe Out east"
    play(
        sketch(*runs, one_way=True) + BRIEF,
        f"""occupy W; set A-east; expect signal A proceed within 3s; {moves("W", "~Dark")}
        release A-east; wait 7s; lever P normal; wait 3s; occupy Up; power-cycle; wait 4s
        {moves("Up", "P", "Out")}; expect section Dark locked""",
    )


@pytest.mark.parametrize(
    ("before_the_cut", "state"),
    [
        ("occupy W", "free"),
        ("set A-east; wait 1s", "free"),
        ("occupy W; set A-east; wait 1s; vacate W; wait 2s", "locked"),
        ("set A-east; wait 1s; occupy Near", "locked"),
        ("set A-east/s; wait 1s", "locked"),
    ],
    ids=["signal at stop", "no train", "lost in the approach", "came from nowhere", "shunt"],
)
def test_a_power_cut_hides_a_train_only_if_one_may_have_been_coming(play, before_the_cut, state):
    play(
        through(),
        f"{before_the_cut}; power-cycle; vacate Near; wait 12s; expect section Dark {state}",
    )


def test_one_may_be_coming_from_the_moment_that_a_signal_at_a_boundary_clears(play):
    play(
        line("west A> Near ~Dark Far east"),
        "set A-east; expect signal A proceed; power-cycle; wait 12s; expect section Dark locked",
    )


def beyond_the_dark(**keys):
    runs = "stop W A> Near ~Dark P.toe", "P.normal Main B> Out east", "P.reverse Branch stop2"
    return sketch(*runs, lengths={"W": 900}, **keys) + BRIEF + "clear_s = 0"


ON_NEAR = "occupy W; set A-B; wait 500ms; occupy Near; wait 200ms; vacate W; wait 200ms"


@pytest.mark.parametrize(
    "then", ["wait 1s", "wait 30s", "wait 1s; occupy Out; wait 1s; vacate Main; wait 1s"]
)
def test_a_false_occupation_further_on_frees_no_points_ahead_of_a_train_out_of_sight(play, then):
    play(beyond_the_dark(), f"{ON_NEAR}; occupy Main; vacate Near; {then}; refused lever P reverse")


def test_that_train_still_frees_them_when_it_has_come_out(play):
    play(
        beyond_the_dark(),
        f"{ON_NEAR}; occupy Main; vacate Near; wait 1s; {flicker('P')}; lever P reverse",
    )


@pytest.mark.parametrize(
    "slow", [{"Near": 4}, {"W": 4}, {"Near": 1}, {"Near": 2, "W": 4}, {"Near": 4, "P": 2}], ids=str
)
def test_a_train_that_outruns_a_slow_detector_frees_them_and_the_next_does_not(play, slow):
    play(
        beyond_the_dark(**{name: f"clear_s = {seconds}" for name, seconds in slow.items()}),
        f"""{ON_NEAR}; vacate Near; wait 200ms; occupy P; wait 200ms; occupy Main; wait 300ms
        vacate P; expect section P free within 7s; expect section Dark free
        set B-east; wait 500ms; {run("Main Out")}; vacate Out; wait 12s
        {ON_NEAR}; occupy Main; vacate Near; wait 5s; refused lever P reverse""",
    )


def test_a_train_that_has_come_out_is_followed_though_the_next_route_is_set_behind_it(play):
    runs = "stop W A> Near ~Dark P.toe", "P.normal Main Mid Far east", "P.reverse Branch stop2"
    play(
        sketch(*runs, one_way=True, lengths={"W": 900}) + BRIEF + "clear_s = 0",
        f"""{ON_NEAR.replace("A-B", "A-east")}; vacate Near; wait 200ms; occupy P; {run("P Main")}
        set A-stop2; wait 1s; {run("Main Mid")}; expect section Main free""",
    )


def test_a_flicker_before_the_train_came_does_not_show_it_coming_out(play):
    play(
        beyond_the_dark(),
        f"""occupy W; set A-B; wait 500ms; {flicker("P")}; {run("W Near")}
        occupy Main; vacate Near; wait 1s; refused lever P reverse""",
    )


def test_a_shunt_onto_wagons_is_not_taken_to_be_out_after_a_flicker(play):
    play(
        beyond_the_dark().replace("kind = 'main'", "kind = 'both'"),
        f"""occupy Main; {ON_NEAR.replace("A-B", "A-B/s")}; {flicker("P")}; vacate Near; wait 1s
        refused lever P reverse""",
    )
