"""When a shunt signal is off: for its own move, and for a main train that passes it."""

import pytest

from layouts import BRIEF, STATION, working
from stellwerk_fw.rules import codes

TERMINUS = working("terminus")
DARK_MIDDLE = STATION.replace("length = 300", "length = 300, track_circuit = false") + BRIEF
DARK_LEAD = """
format = 2
buffers = ["end1", "end2"]
track.Neck = { ends = ["west", "s"], length = 400 }
track.Lead = { ends = ["s", "a"], length = 20, track_circuit = false }
track.Road1 = { ends = ["b", "end1"], length = 300 }
track.Road2 = { ends = ["c", "end2"], length = 300 }
points.P1 = { toe = "a", normal = "b", reverse = "c", length = 30 }
signal.S = { at = "s", into = "Lead", kind = "shunt" }
"""
#      A>            S>
# -W-- P --- Mid --- Far --
#       `-- T --| trap
TRAP_BEHIND = f"""
format = 2
buffers = ["end", "trap"]
track.W = {{ ends = ["west", "a"], length = 800 }}
track.Mid = {{ ends = ["b", "c"], length = 300 }}
track.Far = {{ ends = ["c", "east"], length = 800 }}
track.Siding = {{ ends = ["s", "end"], length = 100 }}
points.P = {{ toe = "a", normal = "b", reverse = "t", length = 30 }}
points.T = {{ toe = "s", normal = "trap", reverse = "t", length = 30 }}
signal.A = {{ at = "a", into = "P" }}
signal.S = {{ at = "c", into = "Far", kind = "shunt" }}
{BRIEF}"""
PAST_A = "occupy In; set A-N1; wait 1s; occupy First; vacate In; wait 2s"


def test_a_shunt_aspect_says_nothing_of_the_next_signal(frame_of):
    frame = frame_of(STATION.replace('into = "E" }', 'into = "E", kind = "both" }'))
    frame.ask("set N1-east/s")
    assert frame.outputs[frame.number("N1")] == codes.SHUNT


def test_a_vehicle_that_came_onto_the_points_before_the_signal_cleared_keeps_it_on(frame_of):
    frame = frame_of(TERMINUS)
    frame.held["#Line"] = 0
    frame.ask("set A-N2/s")
    frame.held["#P1"] = 0
    frame.wait(1)
    assert (frame.status.points("P1"), frame.status.aspect("A")) == ("reverse", "stop")


def test_a_vehicle_on_points_further_on_is_not_the_move_that_is_passing(play):
    play(
        TERMINUS,
        "occupy Line; set A-N2/s; expect signal A shunt within 3s; occupy P3; expect signal A stop",
    )


def test_a_signal_stays_off_for_a_move_that_comes_from_undetected_track(play):
    play(
        TERMINUS,
        """set Y-west/s; expect signal Y shunt within 3s; occupy P3
        expect signal Y shunt for 2s""",
    )


def test_a_signal_stays_off_for_a_move_that_reaches_over_undetected_track(play):
    play(
        DARK_LEAD,
        """occupy Neck; set S-end1/s; expect signal S shunt within 1s; occupy P1
        expect signal S shunt for 2s""",
    )


def test_a_shunt_signal_drops_when_its_track_is_reserved_for_a_train(frame_of):
    frame = frame_of(TERMINUS)
    frame.ask("set A-N1/s")
    assert frame.status.aspect("A") == "shunt"
    frame.reserve("Plat")
    frame.scan()
    assert frame.status.aspect("A") == "stop"


@pytest.fixture
def train_between(frame_of):
    """A main train is past signal A, and S is off for it."""
    frame = frame_of(STATION, timing="signal_s = 1")
    frame.ask("set A-N1")
    frame.held["#First"] = 0
    frame.wait(0.2)
    assert (frame.status.aspect("A"), frame.status.aspect("S")) == ("stop", "shunt")
    return frame


@pytest.mark.parametrize(("proves_stop", "aspect"), [(1, "shunt"), (0, "stop")])
def test_a_passed_signal_is_stopped_with_all_others_and_returns_unless_it_failed(
    train_between, proves_stop, aspect
):
    frame = train_between
    frame.held |= {"box": codes.ALL_STOP, "S": proves_stop}
    frame.wait(2)
    assert frame.status.aspect("S") == "stop"
    del frame.held["box"]
    frame.scan()
    assert frame.status.aspect("S") == aspect


def test_a_passed_signal_drops_when_the_track_ahead_is_reserved_for_another(train_between):
    train_between.reserve("Plat")
    train_between.scan()
    assert train_between.status.aspect("S") == "stop"


def test_a_passed_signal_stays_off_when_flank_points_behind_its_train_are_moved(play):
    play(
        TRAP_BEHIND,
        """occupy W; set A-east; wait 1s; occupy P; vacate W; wait 2s; occupy Mid; vacate P; wait 2s
        lever T reverse; expect signal S shunt for 3s""",
    )


def test_a_passed_signal_is_not_off_for_a_vehicle_that_no_signal_let_in(play):
    play(STATION, "jam P1; set A-N2; occupy First; mend P1; expect signal S stop for 5s")


@pytest.mark.parametrize(
    "more",
    ["lift First; vacate First", "occupy Mid; vacate First; wait 2s; lift Mid; vacate Mid"],
)
@pytest.mark.parametrize("behind", ["wait 1s", "occupy In"])
def test_a_passed_signal_drops_when_its_train_is_lifted_off(play, more, behind):
    play(STATION + BRIEF, f"{PAST_A}; {more}; wait 2s; {behind}; expect signal S stop")


def test_a_passed_signal_is_not_off_for_a_vehicle_on_track_that_its_route_has_freed(play):
    play(
        STATION + BRIEF,
        f"""{PAST_A}; occupy Mid; vacate First; wait 2s; lift Mid; vacate Mid; wait 2s
        occupy First; expect signal S stop""",
    )


def test_a_passed_signal_stays_off_for_a_train_out_of_sight_until_a_cancel(play):
    play(
        DARK_MIDDLE,
        f"{PAST_A}; vacate First; expect signal S shunt for 5s; cancel A-N1; expect signal S stop",
    )


def test_a_passed_signal_is_not_off_over_undetected_track_that_no_train_has_entered(frame_of):
    frame = frame_of(DARK_MIDDLE.partition("[timing]")[0])
    frame.ask("set A-N1")
    frame.held["box"] = codes.ALL_STOP
    frame.scan()
    frame.held.clear()
    frame.scan()
    assert (frame.status.aspect("A"), frame.status.aspect("S")) == ("stop", "stop")


def test_a_passed_signal_drops_when_its_train_sets_back_before_undetected_track(play):
    play(
        DARK_MIDDLE.replace(
            'First = { ends = ["a", "b"], length = 100 }',
            'First = { ends = ["a", "f"], length = 100 }\nNext = { ends = ["f", "b"], length = 9 }',
        ),
        f"{PAST_A}; occupy In; wait 1s; vacate First; expect signal S stop within 2s",
    )
