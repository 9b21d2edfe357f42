"""Which trains are lost when their section clears, with other trains close by."""

import pytest

from sketches import flicker, line, run

VANISHES = "vacate T3; expect section T3 lost within 200ms"


@pytest.mark.parametrize(
    "plan",
    [
        "W A> T1 T2 C> T3 E",
        "W A> T1 T2 C> <Y T3 E",
        "W A> T1 B> <X T2 C> T3 E",
    ],
)
def test_a_train_that_draws_up_to_the_signal_behind_another_is_no_way_out_for_it(play, plan):
    signalled = "set B-C; expect signal B proceed" if "B>" in plan else "wait 1s"
    play(
        line(plan, "power_input = true", remember_trains=True),
        f"""track-power off; wait 1s; track-power on; wait 1s; occupy T2; {run("T2 T3")}
        occupy W; {run("W T1")}; {signalled}; {run("T1 T2")}; expect section T1 free; {VANISHES}""",
    )


def test_a_train_can_join_stock_unseen_only_where_a_shunt_could_take_it(play):
    play(
        line("W A>:both T1 B> T2 C> T3 D> T4", remember_trains=True),
        f"occupy T4; wait 1s; occupy T1; {run('T1 T2 T3')}; {VANISHES}",
    )


def test_two_sections_that_flicker_together_are_no_way_out_for_a_train(frame_of):
    frame = frame_of(line("W A> T1 T2 T3 T4", remember_trains=True).partition("[timing]")[0])
    for occupied in ("T1", "T1 T2", "T2", "T2 T3 T4", "T2 T4", "T2", ""):
        frame.held = {f"#{name}": 0 for name in occupied.split()}
        frame.wait(1.5)
    assert [frame.status.section(name) for name in ("T2", "T3", "T4")] == ["lost", "free", "free"]


def test_a_flicker_on_points_that_lie_the_other_way_does_not_lose_a_train_that_is_leaving(play):
    play(
        line("W A> P T1 T2 T3", remember_trains=True),
        f"""occupy P; {run("P T1")}; lever P reverse; wait 3s; occupy T2; occupy W; {flicker("P")}
        vacate T1; expect section T1 free within 200ms""",
    )


def test_a_train_that_noses_into_a_section_and_draws_back_is_not_lost_there(play):
    play(
        line("W A> T1 T2 T3 T4", remember_trains=True),
        f"occupy T2; {run('T2 T3 T2')}; {flicker('T1')}; expect section T1 free",
    )


def test_a_train_that_has_just_left_a_section_may_set_back_into_it_and_draw_forward(play):
    play(
        line("W A> T1 T2 T3 T4", remember_trains=True),
        f"occupy T1; {run('T1 T2 T3')}; {flicker('T2')}; expect section T2 free",
    )


def test_a_train_that_vanishes_from_two_sections_at_once_is_lost_where_its_head_was(play):
    play(
        line("W A> T1 T2 T3 T4", remember_trains=True),
        f"""occupy T1; {run("T1 T2")}; occupy T3; wait 1s; track-power off
        expect section T3 lost within 200ms; expect section T2 free""",
    )


def test_a_wagon_that_is_put_down_where_a_train_has_been_is_not_remembered(play):
    play(
        line("W A> P T1 T2", remember_trains=True),
        f"""occupy W; {run("W P T1 P W")}; lever P reverse; wait 3s; occupy T1; {run("W P PS")}
        vacate T1; expect section T1 free within 200ms""",
    )
