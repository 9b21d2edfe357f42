"""Lever frames."""

import pytest

from layouts import AUTOMATIC_SINGLE_LINE, MUSEUM, STATION, example, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.breadboard.board import BusFault
from stellwerk._simulating.breadboard.wired_railway import WiredRailway
from stellwerk_fw.rules.codes import PULLED, REAL_LEVERS

JUNCTION = example("frame")
HOME = "pull 5; pull 12; wait 6s; pull 2; expect signal H proceed"


def test_a_signal_lever_takes_the_route_for_which_the_points_lie(play):
    play(JUNCTION, f"{HOME}; expect route H-MS held")
    play(JUNCTION, f"pull 6; wait 3s; pull 7; {HOME}; expect route H-north held")


def test_a_signal_lever_waits_for_the_return_indication_of_its_points(play):
    play(MUSEUM, "pull 5; expect lever 4 locked for 1s; expect lever 4 free within 2s")
    play(MUSEUM, "jam XB; pull 5; expect lever 4 locked for 20s; replace 5")


def test_a_lever_that_is_over_goes_on_locking_after_its_train(play):
    play(
        MUSEUM,
        """pull 5; wait 3s; pull 4; occupy XA; wait 2s; occupy XB; vacate XA; wait 2s; occupy D3
        vacate XB; expect route XU-DS/s free within 5s; refused replace 5; refused pull 6
        replace 4; expect lever 5 free within 1s""",
    )


def test_a_signal_that_does_not_prove_stop_holds_its_lever_at_the_check_lock(play):
    play(
        MUSEUM,
        """pull 2; jam UH; replace 2; expect signal UH stop; expect lever 5 locked for 10s
        refused pull 2; mend UH; expect lever 5 free within 1s; expect lever 2 free""",
    )


def test_putting_a_signal_back_does_not_free_the_points_before_a_train(play):
    play(
        MUSEUM,
        """occupy U1; pull 2; replace 2; expect lever 5 locked for 59s
        expect lever 5 free within 3s""",
    )


def test_a_signal_lever_is_locked_while_its_route_is_occupied(play):
    play(
        MUSEUM,
        """occupy U2; expect lever 2 locked; refused pull 2; vacate U2
        expect lever 2 free within 2s""",
    )


def test_a_facing_point_lock(play):
    play(
        JUNCTION,
        """pull 12; refused pull 2; pull 5; refused pull 6; pull 2; refused replace 5; replace 2
        expect lever 5 free within 1s; occupy P1; refused replace 5; vacate P1; wait 2s; replace 5
        pull 6; refused pull 5; expect lever 5 free within 3s""",
    )


def test_a_trailing_move_needs_no_lock(play):
    play(JUNCTION, "pull 12; pull 11; expect signal MH proceed within 6s")


def test_a_crossing_closes_for_a_vehicle_with_its_lever_back_and_then_holds_that_over(play):
    play(JUNCTION, "occupy Road; expect barriers LC down within 6s; pull 12; refused replace 12")


def test_only_its_lever_works_a_thing_unless_the_frame_is_switched_out(play):
    play(
        MUSEUM,
        """refused set UH-US; refused lever XB reverse; frame out; refused pull 2; lever XB reverse
        wait 3s; frame in; expect lever 5 reverse; replace 5; expect blades XA normal within 3s""",
    )


def test_what_has_no_lever_is_worked_as_before(play):
    play(
        STATION + '[frame]\n1 = "A"\n2 = "M2-west"\n',
        """set A-S/s; cancel A-S/s; wait 1s; pull 1; expect route A-N1 held; replace 1; wait 1s
        lever P1 reverse; wait 3s; pull 1; expect route A-N2 held; replace 1; wait 1s
        set M1-west; expect signal M1 proceed within 3s; cancel M1-west; wait 1s
        pull 2; expect signal M2 proceed within 3s""",
    )


def test_a_route_with_no_lever_moves_no_points_that_have_one(play):
    play(STATION + '[frame]\n1 = "P1"\n', "refused set A-N2; pull 1; set A-N2; refused replace 1")


def test_switching_in_drops_a_signal_whose_lever_is_back(play):
    play(
        MUSEUM,
        """frame out; set US-upeast; frame in; expect signal US stop; wait 1s; pull 3; replace 3
        expect route US-upeast free within 1s""",
    )


def test_the_release_of_its_route_frees_the_lever_of_a_signal_that_has_failed(play):
    play(MUSEUM, "pull 2; jam UH; replace 2; release UH-US; expect lever 5 free within 62s")


def test_a_signaller_is_told_what_to_do_about_points_whose_place_is_unknown(play):
    events = play(
        JUNCTION.replace("P1 = { ", "P1 = { detection = false, "),
        "power-cycle; wait 62s; refused pull 5; pull 6; wait 7s; replace 6; wait 7s; pull 5",
    )
    assert any("P1 lie is unknown until they are thrown over and back" in each for each in events)


def test_a_lever_cannot_be_moved_to_where_it_is(frame_of):
    frame = frame_of(MUSEUM)
    answers = [frame.ask(words) for words in ("replace 2", "pull 2", "pull 2")]
    assert answers == ["lever-is-there 2", "", "lever-is-there 2"]


# A loop with no signals of its own: both its ends must lie for the same side.
TWO_WAYS = """
format = 2
[track]
W = { ends = ["west", "a"], length = 800 }
T1 = { ends = ["b", "d"], length = 100 }
T2 = { ends = ["c", "e"], length = 100 }
E = { ends = ["f", "east"], length = 800 }
[points]
P1 = { toe = "a", normal = "b", reverse = "c", length = 30 }
P2 = { toe = "f", normal = "d", reverse = "e", length = 30 }
[signal]
A = { at = "a", into = "P1" }
[frame]
1 = "A"
2 = "P1"
3 = "P2"
"""


def test_a_signal_lever_is_locked_while_the_points_lie_for_none_of_its_routes(frame_of):
    frame = frame_of(TWO_WAYS)
    assert frame.status.is_free("1")
    frame.ask("pull 2")
    frame.wait(0.2)
    assert (frame.status.is_free("1"), frame.ask("pull 1")) == (False, "no-route-lies 1")


LOCK_ALONE = STATION + '[frame]\n1 = { locks = "P1" }\n'


def test_a_facing_point_lock_holds_points_that_have_no_lever(play):
    play(LOCK_ALONE, "pull 1; refused lever P1 reverse; refused set A-N2; replace 1; pull 1")


def test_switching_in_drops_a_signal_whose_facing_points_are_not_bolted(play):
    play(LOCK_ALONE, "frame out; set A-N1; expect signal A proceed; frame in; expect signal A stop")


def test_block_signals_follow_the_direction_that_a_lever_gives(play):
    play(
        AUTOMATIC_SINGLE_LINE + '[frame]\n1 = "SW1"\n',
        "expect signal BE stop; pull 1; expect signal BE proceed within 1s",
    )


def test_the_real_lever_of_a_lock_that_is_found_over_goes_on_locking(frame_of):
    status = frame_of(LOCK_ALONE + '2 = "P1"', box=REAL_LEVERS, **{"1": PULLED}).status
    assert (status.lever("1"), status.is_free("2"), status.bell) == ("reverse", False, False)


def test_a_host_cannot_pull_a_misplaced_lever_just_as_it_is_put_back(frame_of):
    frame = frame_of(MUSEUM, box=REAL_LEVERS, **{"2": PULLED})
    assert frame.status.lever("2") == "misplaced"
    del frame.held["2"]
    assert frame.ask("pull 2") == "lever-is-real 2"
    assert (frame.status.lever("2"), frame.status.aspect("UH")) == ("normal", "stop")


class RealFrame:
    """The twelve levers as inputs, through the drivers."""

    def __init__(self, tmp_path, over=()):
        self.tables = tables_of(MUSEUM + "\n[timing]\nstartup_s = 0.1\nclear_s = 0\n", tmp_path)
        self.run = WiredRailway(read_wiring(self.tables, tmp_path / "none.toml", remember=False))
        self.move(*over)

    def move(self, *levers, to=True):
        for number in levers:
            self.run.terminals.move_real_lever(str(number), is_pulled=to)
        self.run.run(0.3)
        return self.run.status


def test_a_real_lever_that_is_moved_while_locked_changes_nothing_and_must_be_put_back(tmp_path):
    frame = RealFrame(tmp_path)
    assert frame.move(2).aspect("UH") == "caution"
    status = frame.move(5)
    assert (status.lever("5"), status.bell, status.points("XA")) == ("misplaced", True, "normal")
    assert "lever 5 does not stand where" in frame.run.alarms()[0]
    frame.move(2, to=False)
    assert (frame.move().points("XA"), frame.move().bell) == ("normal", True)
    assert not frame.move(5, to=False).bell
    assert frame.move(5).points("XA") == "moving"


def test_real_levers_that_are_found_over_ask_for_nothing(tmp_path):
    frame = RealFrame(tmp_path, over=(2, 5))
    status = frame.move()
    assert (status.aspect("UH"), status.points("XA"), status.bell) == ("stop", "normal", True)
    assert not frame.move(2, 5, to=False).bell


def test_a_host_cannot_move_a_real_lever(tmp_path):
    frame = RealFrame(tmp_path)
    frame.run.command(Command("pull", "2"))
    assert frame.move().lever("2") == "normal"


@pytest.mark.parametrize("seconds", [0.02, 0.06, 1])
@pytest.mark.parametrize("fault", [BusFault("chain.clock", 0), BusFault("chain.load", 1)])
def test_a_chip_that_comes_back_pulls_no_lever(tmp_path, fault, seconds):
    frame = RealFrame(tmp_path, over=(3,))
    frame.run.board.spoil(fault)
    frame.run.run(seconds)
    frame.run.board.spoil(None)
    status = frame.move()
    assert (status.aspect("US"), status.lever("3")) == ("stop", "misplaced")


def test_a_lever_tries_outputs_again_that_were_stuck(tmp_path):
    frame = RealFrame(tmp_path)
    frame.move(3)
    frame.run.board.spoil(BusFault("chain.latch", 0))
    frame.move(3, to=False)
    frame.run.run(4)
    frame.run.board.spoil(None)
    assert frame.move(9).has_lost_chip
    frame.move(9, to=False)
    frame.run.run(2)
    assert frame.move(3).aspect("US") == "clear"
