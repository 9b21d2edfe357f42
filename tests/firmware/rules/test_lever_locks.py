"""What holds each kind of lever, and what the signaller is told of it."""

import pytest

from layouts import BRIEF, MUSEUM, STATION, example, working
from stellwerk_fw.rules import codes

JUNCTION = example("frame")
THREE_WAY = working("three-way") + '[frame]\n1 = "PL"\n2 = "PR"\n'
# The overlaps of A-B and C-D cross on the diamond.
DIAMOND = """
format = 2
[rules]
overlap = 20
[track]
W = { ends = ["west", "a"], length = 800, one_way = true }
T1 = { ends = ["a", "b"], length = 800, one_way = true }
E = { ends = ["e", "east"], length = 800, one_way = true }
S = { ends = ["south", "c"], length = 800, one_way = true }
T2 = { ends = ["c", "d"], length = 800, one_way = true }
N = { ends = ["n", "north"], length = 800, one_way = true }
[crossing]
X = { ends = ["b", "e"], across = ["d", "n"], length = 30 }
[signal]
A = { at = "a", into = "T1" }
B = { at = "b", into = "X" }
C = { at = "c", into = "T2" }
D = { at = "d", into = "X" }
[frame]
1 = "C"
"""


def assert_locked(frame, words, refusal):
    """The electric lock and the answer to a movement must agree."""
    frame.scan()
    assert (frame.status.is_free(words.split()[1]), frame.ask(words)) == (False, refusal)


@pytest.mark.parametrize(
    ("script", "refusal"),
    [
        ("pull 5; refused pull 6", "pull 6 is refused: lever 6 is locked by lever 5"),
        ("pull 12; pull 11; refused pull 6", "pull 6 is refused: lever 6 is locked by lever 11"),
        (
            "pull 12; pull 11; refused replace 12",
            "replace 12 is refused: lever 12 is locked by lever 11",
        ),
        (
            "pull 5; pull 12; pull 2; pull 7; refused replace 7",
            "replace 7 is refused: lever 7 is locked by lever 2",
        ),
        ("pull 12; refused pull 10", "pull 10 is refused: points P1 do not lie for route BH-west"),
    ],
)
def test_a_refusal_names_the_lever_or_the_route_that_is_in_the_way(play, script, refusal):
    assert refusal in play(JUNCTION + BRIEF, script)


@pytest.mark.parametrize("command", [codes.RELEASE, codes.RESET, codes.LEVER_NORMAL])
def test_a_lever_is_only_pulled_or_put_back(frame_of, command):
    frame = frame_of(MUSEUM)
    frame.ask("pull 2")
    assert frame.scan(20, command, frame.number("2")) == codes.NO_SUCH_COMMAND
    assert (frame.status.lever("2"), frame.status.aspect("UH")) == ("reverse", "caution")


def test_every_lever_is_locked_in_the_start_up_hold(frame_of):
    frame = frame_of(MUSEUM, seconds=0.2)
    assert [number for number in frame.numbers.levers if frame.status.is_free(number)] == []
    assert frame.ask("pull 9") == "starting-up 9"


def test_a_lever_that_is_over_locks_its_points_while_the_frame_is_switched_out(frame_of):
    frame = frame_of(MUSEUM)
    frame.ask("pull 2")
    frame.held["box"] = codes.FRAME_OUT
    frame.ask("cancel UH-US")
    frame.wait(0.5)
    assert frame.status.route("UH-US") == "free"
    assert frame.ask("lever SA reverse") == "points-bolted SB"
    assert frame.ask("replace 2") == ""
    frame.wait(0.5)
    assert frame.ask("lever SA reverse") == ""


def test_a_points_lever_waits_at_its_check_lock_each_way(frame_of):
    frame = frame_of(MUSEUM)
    for words, lies, goal in (
        ("pull 5", codes.NORMAL, "reverse"),
        ("replace 5", codes.REVERSE, "normal"),
    ):
        frame.held["XA"] = lies
        frame.ask(words)
        frame.wait(1)
        assert frame.status.lever("5") == f"at its check lock, towards {goal}"
        frame.held.clear()
        frame.scan()
        assert frame.status.lever("5") == goal


def test_a_points_lever_can_go_back_from_its_check_lock(frame_of):
    frame = frame_of(MUSEUM, XA=codes.NORMAL)
    assert [frame.ask("pull 5"), frame.ask("replace 5")] == ["", ""]


@pytest.mark.parametrize("power", [codes.TRACK_POWER, 0], ids=["live track", "dead track"])
def test_a_spare_lever_goes_straight_over_and_back(frame_of, power):
    frame = frame_of(
        MUSEUM.replace("[rules]", "[rules]\npower_input = true"), box=codes.TRACK_POWER
    )
    frame.held["box"] = power
    assert (frame.ask("pull 9"), frame.status.lever("9")) == ("", "reverse")
    assert (frame.ask("replace 9"), frame.status.lever("9")) == ("", "normal")


def test_a_crossing_lever_waits_at_its_check_lock_for_the_barriers_to_come_down(play):
    events = play(
        JUNCTION + BRIEF,
        """expect barriers LC up within 6s; expect lever 12 normal; pull 12
        expect lever 12 reverse within 6s; expect barriers LC down
        replace 12; expect lever 12 normal; expect barriers LC up within 6s""",
    )
    assert "lever 12 is at its check lock, towards reverse" in events


def test_a_distant_can_be_pulled_only_while_all_that_it_repeats_is_off(frame_of):
    frame = frame_of(MUSEUM)
    for words in ("pull 2", "pull 3"):
        assert_locked(frame, "pull 1", "signals-not-off UD")
        frame.ask(words)
    assert frame.status.aspect("UD") == "stop"
    assert (frame.ask("pull 1"), frame.status.aspect("UD")) == ("", "clear")
    assert (frame.ask("replace 1"), frame.status.aspect("UD")) == ("", "stop")


def test_a_distant_lever_waits_at_its_check_lock_for_its_signal_to_prove_stop(frame_of):
    frame = frame_of(MUSEUM)
    for words in ("pull 2", "pull 3", "pull 1", "replace 1"):
        frame.ask(words)
    frame.held["UD"] = 0
    frame.wait(1)
    assert_locked(frame, "pull 1", "at-check-lock 1")
    frame.held.clear()
    frame.scan()
    assert frame.status.lever("1") == "normal"


def test_the_lever_of_a_failed_signal_does_not_wait_for_the_route_of_an_earlier_train(play):
    play(
        example("loop") + '[frame]\n1 = "A"\n2 = "P1"\n' + BRIEF,
        """pull 1; occupy WA; wait 1s; occupy P1; vacate WA; wait 2s; occupy T1; vacate P1; wait 2s
        replace 1; wait 1s; pull 2; wait 3s; pull 1; expect signal A proceed; jam A; replace 1
        release A-N2; expect route A-N2 free within 7s; expect lever 1 normal
        expect route A-N1 held""",
    )


def test_a_points_lever_is_locked_while_its_points_are_occupied(frame_of):
    frame = frame_of(MUSEUM)
    frame.held["#XA"] = 0
    frame.scan()
    assert not frame.status.is_free("5")
    frame = frame_of(STATION + '[frame]\n1 = "P1"\n')
    frame.held["#P1"] = 0
    assert_locked(frame, "pull 1", "points-occupied P1")


def test_a_points_lever_is_locked_while_its_points_are_trailed(frame_of):
    frame = frame_of(MUSEUM)
    frame.held["XA"] = codes.NEITHER
    frame.wait(1)
    frame.held.clear()
    assert_locked(frame, "pull 5", "points-trailed XA")


def test_the_levers_of_a_three_way_lock_each_other(frame_of):
    frame = frame_of(THREE_WAY)
    frame.ask("pull 2")
    assert_locked(frame, "pull 1", "three-way PR")


def test_a_three_way_that_is_found_with_both_halves_reversed_can_be_put_right(frame_of):
    frame = frame_of(THREE_WAY, PL=codes.REVERSE, PR=codes.REVERSE)
    assert [frame.ask("replace 1"), frame.ask("replace 2")] == ["", ""]


@pytest.mark.parametrize("points", ["P1", "P2"])
def test_a_lock_for_two_sets_of_points_waits_for_each(frame_of, points):
    frame = frame_of(example("loop") + '[frame]\n1 = { locks = ["P1", "P2"] }\n')
    frame.held[points] = codes.NEITHER
    assert_locked(frame, "pull 1", f"points-undetected {points}")


def test_a_facing_point_lock_stays_in_for_a_train_that_has_no_route(frame_of):
    frame = frame_of(STATION + '[frame]\n1 = { locks = "P1" }\n')
    frame.ask("pull 1")
    frame.reserve("P1")
    assert_locked(frame, "replace 1", "points-occupied P1")


@pytest.mark.parametrize("signal", ["A", "M1"], ids=["facing", "trailing"])
def test_a_signal_lever_names_the_points_whose_place_is_unknown(frame_of, signal):
    layout = STATION.replace("P1 = { ", "P1 = { detection = false, ")
    assert_locked(frame_of(f'{layout}[frame]\n1 = "{signal}"\n'), "pull 1", "points-unknown P1")


def test_a_lever_is_locked_in_the_very_scan_that_sets_an_overlap_across_its_own(frame_of):
    frame = frame_of(DIAMOND)
    assert frame.status.is_free("1")
    assert (frame.ask("set A-B"), frame.status.is_free("1")) == ("", False)


def test_a_points_lever_is_locked_in_the_very_scan_that_sets_an_overlap_over_it(frame_of):
    frame = frame_of(example("loop") + '[frame]\n1 = "P3"\n')
    assert frame.status.is_free("1")
    assert (frame.ask("set A-N2"), frame.status.is_free("1")) == ("", False)


def test_a_lever_drives_nothing_but_its_lock(frame_of):
    frame = frame_of(MUSEUM)
    free, locked = frame.number("2"), frame.number("4")
    frame.outputs[free] = frame.outputs[locked] = 0xFF
    frame.scan()
    assert (frame.outputs[free], frame.outputs[locked]) == (codes.UNLOCKED, 0)
