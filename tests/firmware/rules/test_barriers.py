"""When the barriers of a level crossing close, open and fail."""

import pytest

from hand_scanned import Frame
from layouts import AUTOMATIC_CROSSING, BRIEF, ROAD_BEYOND_SIDING, tables_of, working
from stellwerk_fw.rules import codes

CROSSING = working("crossing")


class Crossing(Frame):
    """The barriers answer at once, unless their input is held."""

    def number(self, name):
        return self.numbers.level_crossings.get(name) or super().number(name)

    def scan(self, ms=20, command=0, element=0):
        held = self.held
        self.held = {"LC": int(not self.is_open)} | held
        reason = super().scan(ms, command, element)
        self.held = held
        return reason

    @property
    def is_open(self):
        return bool(self.outputs[self.number("LC")] & codes.OPEN_ROAD)


@pytest.fixture
def crossing_of(tmp_path):
    def start(layout=CROSSING, seconds=4, **held):
        frame = Crossing(tables_of(layout + BRIEF, tmp_path), held)
        frame.wait(seconds)
        return frame

    return start


def test_the_road_is_closed_throughout_the_start_up_hold(crossing_of):
    frame = crossing_of(seconds=0)
    for _ in range(30):
        frame.scan(100)
        assert not frame.is_open
    frame.wait(0.5)
    assert frame.is_open


@pytest.mark.parametrize(
    "inputs", [codes.TRACK_POWER | codes.ALL_STOP, 0], ids=["all stop", "dead track"]
)
def test_the_road_closes_while_all_signals_must_be_at_stop(crossing_of, inputs):
    frame = crossing_of(CROSSING + "[rules]\npower_input = true\n", box=codes.TRACK_POWER)
    assert frame.is_open
    frame.held["box"] = inputs
    frame.scan()
    assert not frame.is_open


def test_barriers_that_are_told_to_rise_no_longer_count_as_closed(crossing_of):
    frame = crossing_of()
    frame.ask("set A-B")
    frame.wait(1)
    frame.held["LC"] = codes.CLOSED_PROVED
    frame.ask("cancel A-B")
    shown = set()
    for _ in range(5):
        frame.scan()
        shown.add((frame.is_open, frame.status.level_crossing("LC")))
    assert shown - {(False, "closed")} == {(True, "open")}


def test_short_losses_of_the_proving_contact_do_not_add_up_to_a_failure(crossing_of):
    frame = crossing_of()
    frame.ask("set A-B")
    for _ in range(3):
        frame.held["LC"] = 0
        frame.wait(4)
        assert not frame.status.bell
        frame.held.clear()
        frame.scan()


def test_barriers_that_have_only_just_lifted_get_the_whole_time_to_close_again(crossing_of):
    frame = crossing_of(seconds=12, LC=codes.CLOSED_PROVED)
    frame.ask("set A-B")
    frame.held["LC"] = 0
    frame.wait(9.5)
    assert frame.status.level_crossing("LC") == "closing"
    frame.wait(1)
    assert frame.status.level_crossing("LC") == "failed"


def test_the_road_opens_behind_a_train_whose_route_still_holds_its_overlap(play):
    play(
        CROSSING + "[rules]\noverlap = 100\n" + BRIEF,
        """set A-B; expect signal A proceed within 6s; occupy In; wait 1s; occupy Road; vacate In
        wait 2s; occupy Out; expect barriers LC down; vacate Road
        expect barriers LC up within 7s; expect route A-B held""",
    )


def test_the_road_stays_closed_while_an_automatic_signal_does_not_prove_stop(crossing_of):
    frame = crossing_of(AUTOMATIC_CROSSING)
    assert frame.is_open
    frame.held["A"] = 0
    frame.wait(3)
    assert not frame.is_open


def test_the_road_stays_closed_until_a_cancelled_automatic_route_is_freed(crossing_of):
    frame = crossing_of(AUTOMATIC_CROSSING)
    frame.held["#W"] = 0
    frame.wait(1)
    assert frame.status.aspect("A") == "caution"
    frame.ask("cancel A-B")
    frame.held.clear()  # the train may only have lost its shunt
    frame.wait(4)
    assert (frame.status.route("A-B"), frame.is_open) == ("held", False)
    frame.wait(4)
    assert (frame.status.route("A-B"), frame.is_open) == ("free", True)


def test_a_route_up_to_an_automatic_signal_closes_no_road_until_it_has_a_train(crossing_of):
    frame = crossing_of(ROAD_BEYOND_SIDING)
    assert frame.ask("set S-B") == ""
    frame.wait(1)
    assert (frame.is_open, frame.status.aspect("B")) == (True, "stop")
    frame.held["#Sdg"] = 0
    frame.wait(1)
    assert (frame.is_open, frame.status.aspect("B")) == (False, "clear")


def test_the_road_closes_for_a_train_that_may_run_up_to_the_signal_with_no_route(crossing_of):
    frame = crossing_of(ROAD_BEYOND_SIDING)
    frame.held["#Sdg"] = 0
    frame.wait(1)
    assert frame.is_open
    frame.reserve("Out")
    frame.scan()
    assert not frame.is_open


def test_a_crossing_drives_nothing_but_its_barriers(crossing_of):
    frame = crossing_of()
    frame.outputs[frame.number("LC")] = 0xFF
    frame.scan()
    assert frame.outputs[frame.number("LC")] == codes.OPEN_ROAD
