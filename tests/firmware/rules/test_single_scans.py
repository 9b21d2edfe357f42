"""Rules of the box that need inputs which no sound railway gives, or a look at one scan."""

import pytest

from hand_scanned import Frame
from layouts import BLOCK_LINE, example, tables_of
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


@pytest.mark.parametrize(
    ("fault", "aspect"), [(codes.WIRING_FAULT, "caution"), (codes.ALL_STOP, "stop")]
)
def test_the_drivers_can_ring_the_bell_and_stop_every_signal(frame_of, fault, aspect):
    frame = frame_of(box=0)
    frame.ask("set A-N1")
    assert not frame.status.bell
    frame.held["box"] = fault
    frame.scan()
    status = frame.status
    assert (status.aspect("A"), status.bell, status.has_lost_chip) == (
        aspect,
        True,
        aspect != "stop",
    )


def test_a_scan_with_no_command_is_accepted_and_a_wrong_one_does_nothing(frame_of):
    frame = frame_of()
    assert frame.scan() == codes.ACCEPTED
    for command, name in ((99, "P1"), (codes.CANCEL, "P1"), (codes.CANCEL, "#WA")):
        assert frame.scan(20, command, frame.number(name)) == codes.NO_SUCH_COMMAND
    assert (frame.ask("release WA"), frame.ask("reset P1")) == (
        "not-locked WA",
        "points-not-trailed P1",
    )


@pytest.mark.parametrize("failed", ["A", "N1"])
def test_a_signal_stays_at_stop_if_it_or_its_exit_has_failed(frame_of, failed):
    frame = frame_of(**{failed: 0})
    assert (frame.ask("set A-N1"), frame.status.aspect("A")) == ("", "stop")
    assert frame.report[frame.number(failed)] == e.Signal.failed.mask | e.Signal.not_at_stop.mask


def test_the_aspect_is_clear_towards_a_boundary_and_caution_towards_a_buffer_stop(frame_of):
    frame = frame_of()
    for route in ("N1-east", "N2-stop"):
        frame.ask(f"set {route}")
    frame.wait(0.2)
    frame.ask("set A-N1")
    frame.ask("set F-M1")  # a refusal leaves a route's address in the box's own row
    assert [frame.status.aspect(name) for name in ("N1", "N2")] == ["clear", "caution"]


def test_the_indicator_shows_the_lie_and_is_dark_while_that_is_unknown(frame_of):
    frame = frame_of(example("loop", ("P3 = { ", "P3 = { detection = false, ")))
    frame.ask("lever P1 reverse")
    frame.wait(0.2)
    shown = [frame.status.indicator(name) for name in ("P1", "P2", "P3")]
    assert (shown, frame.status.bell) == (["white -", "white +", "dark"], False)


def test_a_welded_contact_cannot_end_a_throw_early(frame_of):
    frame = frame_of()
    frame.held["P1"] = codes.NORMAL
    frame.ask("lever P1 reverse")
    frame.ask("lever P1 normal")
    frame.wait(5)
    assert frame.status.points("P1") == "moving"
    frame.wait(2)
    assert frame.status.points("P1") == "normal"


def test_sound_points_bank_no_half_of_a_proving_run(frame_of):
    frame = frame_of()
    frame.ask("lever P1 reverse")
    frame.wait(1)
    assert frame.report[frame.number("P1")] == codes.REVERSE | e.Points.indicated.mask


def test_the_lever_of_trailed_points_is_locked(frame_of):
    frame = frame_of()
    frame.held["P1"] = 0
    frame.wait(1)
    del frame.held["P1"]
    assert frame.ask("lever P1 reverse") == "points-trailed P1"


def test_trailed_points_with_both_valves_off_can_be_reset_without_detection(frame_of):
    frame = frame_of(seconds=0, P1=0)
    frame.state[frame.number("P1") * codes.ROW] = e.Points.trailed.mask
    frame.wait(3)
    assert frame.ask("reset P1") == ""


def test_low_air_does_not_stop_an_electric_drive(frame_of):
    changes = ("overlap = 30", "air_switch = true"), ("P1 = { ", "P1 = { drive = 'electric', ")
    frame = frame_of(example("loop", *changes), box=0)
    assert [frame.ask(f"lever {name} reverse") for name in ("P1", "P2")] == ["", "air-low P2"]


def test_asking_twice_to_cancel_or_release_does_not_start_the_time_again(frame_of):
    for first, second in (("cancel", "cancel"), ("release", "release"), ("release", "cancel")):
        frame = frame_of()
        frame.ask("set A-N1")
        frame.held["#WL"] = 0
        frame.wait(1)
        frame.ask(f"{first} A-N1")
        frame.wait(8)
        frame.ask(f"{second} A-N1")
        frame.wait(3)
        assert frame.status.route("A-N1") == "free"


def test_an_emergency_release_frees_no_section_behind_a_signal_that_does_not_prove_stop(frame_of):
    frame = frame_of()
    frame.ask("set A-N1")
    frame.held["A"] = 0
    frame.ask("release A-N1")
    frame.held |= {"#WA": 0}
    frame.wait(1)
    frame.held |= {"#P1": 0, "#WA": 1}
    frame.wait(3)
    assert frame.status.section("WA") == "locked"


def test_later_sections_are_released_while_the_entry_signal_is_off_for_another_route(frame_of):
    layout = example(
        "loop",
        (
            'T1 = { ends = ["c", "d"]',
            'T0 = { ends = ["c", "k"], length = 90 }\nT1 = { ends = ["k", "d"]',
        ),
    )
    frame = frame_of(layout.replace("overlap = 30", "overlap = 0"))
    frame.ask("set A-N1")
    for behind, ahead in (("WL", "WA"), ("WA", "P1"), ("P1", "T0"), ("T0", "T1")):
        if ahead == "T1":
            assert frame.ask("set A-N2") == ""
            frame.wait(1)
            assert frame.status.aspect("A") != "stop"
        frame.held |= {f"#{ahead}": 0, f"#{behind}": 1}
        frame.wait(2)
    assert frame.status.route("A-N1") == "free"


def test_flank_points_are_thrown(frame_of):
    frame = frame_of()
    frame.ask("lever P3 reverse")
    frame.wait(1)
    frame.ask("set N1-east")
    frame.wait(1)
    assert (frame.status.points("P3"), frame.status.aspect("N1")) == ("normal", "clear")


def test_a_refusal_gives_the_first_reason_that_it_meets(frame_of):
    frame = frame_of()
    for route in ("M1-west", "N1-east"):
        frame.ask(f"set {route}")
    assert frame.ask("set A-N1") == "section-held P1"


def test_a_section_that_is_reserved_for_a_train_is_locked(frame_of):
    frame = frame_of()
    frame.reserve("P1")
    assert [frame.ask(words) for words in ("set A-N1", "lever P1 reverse")] == [
        "locked-for-train P1"
    ] * 2


def test_a_block_signal_forgets_a_train_that_has_gone_and_one_that_is_cancelled_is_freed(frame_of):
    frame = frame_of(BLOCK_LINE)
    frame.held["#T2"] = 0
    frame.wait(1)
    frame.held.clear()
    frame.wait(2)
    frame.ask("cancel A-B")
    frame.wait(1)
    assert frame.status.route("A-B") == "free"


def test_points_that_lie_reverse_at_start_up_are_held_there(frame_of):
    frame = frame_of(P1=codes.REVERSE)
    assert (frame.status.points("P1"), frame.outputs[frame.number("P1")] & 3) == (
        "reverse",
        codes.REVERSE,
    )


def test_only_track_ahead_of_a_train_is_locked_at_start_up_and_any_part_can_be_released(frame_of):
    frame = frame_of(**{"#P1": 0})
    states = [frame.status.section(name) for name in ("WA", "T1", "T2", "P2")]
    assert states == ["locked", "locked", "free", "free"]
    assert frame.ask("release T1") == ""
    frame.wait(11)
    assert [frame.status.section(name) for name in ("WA", "T1")] == ["free", "free"]


def test_no_start_up_lock_ends_within_the_hold(tmp_path):
    tables = tables_of(example("loop") + "\n[timing]\nstartup_s = 9\nrelease_s = 1", tmp_path)
    frame = Frame(tables, {"#P1": 0})
    frame.wait(1)
    assert frame.ask("release T1") == ""
    frame.wait(7.5)
    assert frame.status.section("T1") == "locked"
    frame.wait(1)
    assert frame.status.section("T1") == "free"


def test_a_signal_is_marked_while_a_route_from_it_waits_to_clear(frame_of):
    """Routes that rely on it for their flank stay at stop meanwhile."""
    frame, marks = frame_of(), []
    for command in ("set A-N2", "release A-N2"):
        frame.ask(command)
        frame.scan()
        marks.append(frame.state[frame.number("A") * codes.ROW] & e.Signal.has_route_wanted.mask)
    assert marks == [e.Signal.has_route_wanted.mask, 0]


def test_a_standing_route_holds_an_overlap_only_if_it_has_one(frame_of):
    frame = frame_of(example("scissors"))
    assert (
        frame.state[frame.numbers.routes["B-up_out"] * codes.ROW + e.Route.held_overlap.place] == 0
    )


def test_only_what_is_locked_can_be_cancelled_or_released(frame_of):
    frame = frame_of()
    assert [frame.ask(f"{verb} A-N1") for verb in ("cancel", "release")] == ["not-locked A-N1"] * 2
    assert frame.scan(20, codes.RELEASE, codes.BOX) == codes.NOT_LOCKED


def test_no_route_is_set_against_a_signal_that_has_failed(frame_of):
    frame = frame_of(M1=0)
    assert (frame.ask("set A-N1"), frame.ask("set N1-east")) == ("opposing-signal-failed M1", "")


def test_no_route_is_set_whose_overlap_is_reserved_for_a_train(frame_of):
    frame = frame_of()
    frame.reserve("P2")
    assert frame.ask("set A-N1") == "locked-for-train P2"


def test_trailed_points_are_not_reset_until_detection_is_back(frame_of):
    frame = frame_of()
    frame.held["P1"] = codes.NEITHER
    frame.wait(1)
    assert frame.ask("reset P1") == "points-undetected P1"
    frame.held.clear()
    assert (frame.ask("reset P1"), frame.status.points("P1")) == ("", "unproved")
