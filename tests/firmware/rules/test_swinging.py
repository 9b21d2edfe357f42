"""An overlap swings to an onward route with all that it needs: points further on, and traps."""

import pytest

from layouts import BRIEF
from sketches import sketch

# One trap guards both roads, and must lie the other way for each.
TRAP = "stop3 Siding Trap.toe", "Trap.reverse Link1 M.reverse", "Trap.normal Link2 R.reverse"
MAIN = "stop0 W A> T B> P.toe", "P.normal Main M.normal", "M.toe E1 stop1"
TO_BUFFERS = "P.reverse Branch R.normal", "R.toe E2 stop2"
PAST_A_SIGNAL = (
    "P.reverse Branch C> Q.toe",
    "Q.normal Near R.normal",
    "Q.reverse Spur stop4",
    "R.toe E2 stop2",
)

FORK = *MAIN[:1], "P.normal Main stop1", "P.reverse Branch C> Far stop2"


def fork(**keys):
    return sketch(*FORK, lengths={"W": 900, "T": 900}, **keys) + "rules.overlap = 200\n"


@pytest.mark.parametrize(("branch", "onward"), [(TO_BUFFERS, "B-stop2"), (PAST_A_SIGNAL, "B-C")])
def test_it_takes_the_trap_that_the_onward_route_needs(play, branch, onward):
    layout = sketch(*MAIN, *TRAP, *branch, lengths={"W": 900, "T": 900, "E1": 400, "E2": 400})
    play(
        layout + "rules.overlap = 330\nrules.overlap_flanks = true\n" + BRIEF,
        f"""set A-B; expect signal A proceed within 3s; expect points Trap normal
        set {onward}; expect signal A clear within 3s; expect points Trap reverse
        expect section Main free""",
    )


def test_it_does_not_swing_onto_track_that_the_onward_route_leaves_unchecked(play):
    play(fork(C="overlap = 0") + BRIEF, "set A-B; refused set B-C")


def test_it_swings_with_a_train_near_only_if_its_signal_is_at_stop(play):
    play(fork() + BRIEF, "occupy W; set A-B; refused set B-C; cancel A-B; set B-C")


def test_a_signal_that_drops_just_as_another_route_is_set_stays_at_stop(frame_of):
    frame = frame_of(fork())
    frame.ask("set A-B")
    frame.held["#Main"] = 0
    assert frame.ask("set C-stop2") == ""
    frame.held.clear()
    frame.wait(2)
    assert frame.status.aspect("A") == "stop"
