"""What a route asks of other signals, and what it keeps other routes from doing."""

import pytest

from layouts import BRIEF, MUSEUM, STATION, wreck

FACING = STATION.replace("[signal]", '[signal]\nB = { at = "e", into = "Plat", kind = "shunt" }')
UP_TO_THE_POINTS = """wait 1s; occupy First; vacate In; wait 2s; occupy Mid; vacate First; wait 2s
    occupy P1; vacate Mid; wait 2s; occupy Plat"""
LINE = wreck("line-with-siding") + BRIEF
#      A>        BE>          <BW      <C
# -W-- --L1-- --Mid-- PS ----- --L2-- --E-
BLOCK_WITH_SIDING = f"""
format = 2
buffers = ["end"]
track.W = {{ ends = ["west", "a"], length = 900 }}
track.L1 = {{ ends = ["a", "m"], length = 900 }}
track.Mid = {{ ends = ["m", "t"], length = 300 }}
track.L2 = {{ ends = ["n", "c"], length = 900 }}
track.E = {{ ends = ["c", "east"], length = 900 }}
track.Siding = {{ ends = ["s", "end"], length = 100 }}
points.PS = {{ toe = "t", normal = "n", reverse = "s", length = 30 }}
signal.A = {{ at = "a", into = "L1", automatic = true }}
signal.BE = {{ at = "m", into = "Mid" }}
signal.BW = {{ at = "n", into = "PS" }}
signal.C = {{ at = "c", into = "L2" }}
{BRIEF}"""
# Q1 and Q2 are on one lever, and cannot both lead away. So signals X1 and X2 guard A's flanks.
TIED_TRAPS = """
format = 2
buffers = ["y1", "y2"]
track.W = { ends = ["west", "a"], length = 800 }
track.E = { ends = ["c", "east"], length = 800 }
track.U0 = { ends = ["u0", "u1"], length = 800 }
track.U1 = { ends = ["u1", "q1"], length = 100 }
track.U2 = { ends = ["u2", "q2"], length = 800 }
points.P1 = { toe = "a", normal = "b", reverse = "x1", length = 30 }
points.P2 = { toe = "b", normal = "c", reverse = "x2", length = 30 }
points.Q1 = { toe = "q1", normal = "y1", reverse = "x1", length = 30 }
points.Q2 = { toe = "q2", normal = "x2", reverse = "y2", length = 30, with = "Q1" }
signal.A = { at = "a", into = "P1" }
signal.M = { at = "u1", into = "U1" }
signal.X1 = { at = "q1", into = "Q1", kind = "shunt" }
signal.X2 = { at = "q2", into = "Q2" }
"""


def test_a_signal_that_has_failed_elsewhere_stops_no_route(frame_of):
    frame = frame_of(F=0)
    frame.ask("set M1-west")
    frame.wait(0.2)
    assert frame.status.aspect("M1") == "clear"


def test_a_route_that_has_a_lever_clears_without_it_while_the_frame_is_out(play):
    play(MUSEUM, "frame out; set US-upeast; expect signal US proceed within 1s")


@pytest.mark.parametrize("route", ["X1-y1/s", "M-y1"])
def test_a_signal_is_never_off_in_the_same_scan_as_one_that_guards_its_flank(frame_of, route):
    frame = frame_of(TIED_TRAPS)
    frame.ask("set A-east")
    assert frame.status.aspect("A") == "clear"
    assert frame.ask(f"set {route}") == ""
    assert (frame.status.aspect("X1"), frame.status.aspect("A")) == ("shunt", "stop")


def test_a_shunt_needs_no_time_to_stop_before_another_is_sent_against_it(play):
    play(
        FACING + BRIEF,
        """occupy Mid; set S-N1/s; wait 1s; occupy P1; vacate Mid; wait 2s; occupy Plat; vacate P1
        expect route S-N1/s free within 2s; set B-M1/s""",
    )


@pytest.mark.parametrize(("overlap", "pause"), [(50, "0s"), (0, "60s")])
def test_a_train_has_its_time_to_stop_from_when_its_last_section_is_freed(play, overlap, pause):
    """600 m at 20 km/h take 108 s, `overlap_s` is 10, and `clear_s` is 1."""
    play(
        FACING.replace("[track]", f"rules.overlap = {overlap}\n[track]") + BRIEF,
        f"""occupy In; set A-N1; {UP_TO_THE_POINTS}; wait {pause}; vacate P1
        wait 118s; refused set B-M1/s; wait 2s; set B-M1/s""",
    )


def test_a_shunt_towards_a_siding_keeps_out_no_train_from_the_other_end(play):
    play(
        LINE.replace('into = "PW" }', 'into = "PW", kind = "both" }', 1),
        "set SW1-BE/s; wait 1s; set SE1-BW",
    )


def test_a_train_that_has_arrived_can_be_released_while_its_overlap_is_held(play):
    play(
        LINE.replace("[track]", "rules.overlap = 50\n[track]"),
        """occupy W1; set SW1-BE; wait 1s; occupy PW; vacate W1; wait 2s; occupy L1; vacate PW
        wait 2s; expect section Mid locked; release SE1-BW""",
    )


def test_an_automatic_signal_keeps_out_a_train_from_the_other_end_only_once_it_has_one(play):
    play(
        BLOCK_WITH_SIDING,
        "set C-BW; cancel C-BW; wait 9s; occupy L1; wait 1s; refused set C-BW",
    )
