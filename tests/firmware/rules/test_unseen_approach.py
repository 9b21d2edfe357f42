"""A train may be coming on the part of an approach that has no detector."""

import pytest

from layouts import BRIEF
from sketches import freed_after, run, sketch

JUNCTION = "P.normal Main stop1", "P.reverse Branch stop2"
BAY = "stop0 Far Z> Q.normal", "Q.toe Near A> P.toe"


def approached(*runs):
    return sketch(*runs, *JUNCTION, one_way=True) + BRIEF + "clear_s = 0"


@pytest.mark.parametrize(
    "runs",
    [
        ["west ~Far Near A> P.toe"],
        ["west W> ~Far Near A> P.toe"],
        ["stop0 Far Z> Mid ~Dark Near A> P.toe"],
        [*BAY, "north N> ~Loop L> Q.reverse"],
    ],
    ids=["a way in", "behind a boundary's signal", "through track", "a loop"],
)
def test_a_cancel_waits_for_a_train_that_may_be_there(play, runs):
    play(approached(*runs), f"set A-stop1; wait 1s; cancel A-stop1; {freed_after(6, 'A-stop1')}")


@pytest.mark.parametrize("signal", ["S>", "S>:shunt"])
def test_it_does_not_wait_for_a_siding_from_which_a_train_starts_at_rest(play, signal):
    play(
        approached(*BAY, f"stop3 ~Siding {signal} Q.reverse"),
        "set A-stop1; wait 1s; cancel A-stop1; expect route A-stop1 free within 1s",
    )


def test_a_train_that_is_seen_to_come_in_frees_its_route_as_ever(play):
    play(
        approached("west ~Far Near A> P.toe"),
        f"set A-stop1; occupy Near; {run('Near P Main')}; expect section P free",
    )


def test_a_power_cut_just_as_the_signal_clears_forgets_no_train_that_may_be_there(play):
    play(
        sketch("west ~Far Near A> T1 ~Dark T2 T3 stop", one_way=True) + BRIEF,
        "set A-stop; power-cycle; wait 20s; refused set A-stop",
    )
