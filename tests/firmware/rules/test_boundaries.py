"""Trains that come in at a boundary, with no route."""

import pytest

from layouts import BRIEF, wreck

JUNCTION = wreck("junction") + BRIEF
COMING_IN = "occupy MainOut; wait 1s"


def way_in(*more):
    """Two sections and some points lie between the boundary and the first signals."""
    return f"""
format = 2
buffers = ["end1", "end2"]
track.Far = {{ ends = ["west", "a"], length = 500 }}
track.Near = {{ ends = ["a", "b"], length = 500{"".join(more)} }}
track.Up = {{ ends = ["c", "u"], length = 200 }}
track.Down = {{ ends = ["d", "v"], length = 200 }}
track.Bay1 = {{ ends = ["u", "end1"], length = 200 }}
track.Bay2 = {{ ends = ["v", "end2"], length = 200 }}
points.P = {{ toe = "b", normal = "c", reverse = "d", length = 30 }}
signal.U = {{ at = "u", into = "Bay1" }}
signal.V = {{ at = "v", into = "Bay2" }}
{BRIEF}"""


DARK_WAY_IN = way_in(", track_circuit = false")
SHUNTED = (
    """
format = 2
buffers = ["end"]
track.Line = { ends = ["west", "a"], length = 100 }
track.Yard = { ends = ["a", "end"], length = 100 }
signal.A = { at = "a", into = "Yard", kind = "shunt" }
signal.S = { at = "a", into = "Line", kind = "shunt" }
"""
    + BRIEF
)


def test_no_route_is_set_into_its_way_and_others_are(play):
    play(JUNCTION, f"{COMING_IN}; refused set H-MS; set H-north; expect signal H proceed within 5s")


def test_a_signal_that_leads_into_its_way_drops(play):
    play(
        JUNCTION, f"set H-MS; expect signal H proceed within 1s; {COMING_IN}; expect signal H stop"
    )


def test_a_flicker_at_the_boundary_holds_up_nothing(play):
    play(JUNCTION, f"{COMING_IN}; vacate MainOut; wait 1500ms; set H-MS")


def test_a_train_that_is_sent_out_is_not_taken_for_one_coming_in(play):
    play(
        JUNCTION,
        """occupy Main; set MS-east; wait 1s; occupy MainOut; vacate Main; wait 2s
        set H-MS; expect signal H proceed within 1s""",
    )


def test_a_stray_that_seems_to_run_out_may_be_a_train_coming_in(play):
    play(
        wreck("two-strays") + BRIEF,
        """occupy P1; power-cycle; wait 4s; occupy Main; vacate P1; wait 9s
        refused lever P1 reverse; vacate Main; wait 2s; lever P1 reverse""",
    )


def test_its_way_is_locked_as_the_points_lie_and_freed_behind_it(play):
    play(
        way_in(),
        """occupy Far; wait 1s; refused lever P reverse; expect section Up locked
        expect section Down free; occupy Near; vacate Far; wait 20s; refused lever P reverse
        occupy P; vacate Near; occupy Up; vacate P; wait 2s; lever P reverse""",
    )


@pytest.mark.parametrize("before_the_cut", ["occupy Far; wait 1s", "wait 1s"])
def test_a_power_cut_does_not_forget_it(play, before_the_cut):
    play(
        way_in(),
        f"""{before_the_cut}; occupy Near; vacate Far; power-cycle; wait 20s
        refused lever P reverse; release Near; wait 7s; lever P reverse""",
    )


def test_it_is_followed_through_undetected_track(play):
    play(
        DARK_WAY_IN,
        """occupy Far; wait 1s; vacate Far; wait 20s; refused lever P reverse
        power-cycle; wait 20s; refused lever P reverse
        occupy P; wait 1s; occupy Up; vacate P; wait 2s; lever P reverse""",
    )


def test_no_shunt_is_sent_against_it_until_it_has_had_the_time_to_stop(play):
    play(SHUNTED, "occupy Line; wait 25s; refused set S-west/s; wait 4s; set S-west/s")


def test_a_shunt_that_is_set_already_drops_for_it(play):
    play(
        SHUNTED,
        "set S-west/s; expect signal S shunt within 1s; occupy Line; expect signal S stop",
    )


def test_a_shunt_aspect_onto_stock_does_not_end_its_time_to_stop(play):
    play(
        SHUNTED,
        """occupy Yard; set A-end/s; expect signal A shunt within 1s; occupy Line; wait 2s
        refused set S-west/s""",
    )
