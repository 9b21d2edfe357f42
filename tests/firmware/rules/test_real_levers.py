"""Real levers, a scan at a time: contacts that bounce, and movements that the box cannot hear."""

import pytest

from hand_scanned import Frame
from layouts import MUSEUM, STATION, tables_of
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e
from stellwerk_fw.rules.codes import FRAME_OUT, PULLED, REAL_LEVERS, WIRING_FAULT

LOCK_AND_POINTS = STATION + '[frame]\n1 = { locks = "P1" }\n2 = "P1"\n'


class RealFrame(Frame):
    """As in the firmware, a scan with no command obeys the one that the box gave to itself."""

    def scan(self, ms=20, command=0, element=0):
        if not command:
            command = self.state[e.SignalBox.own_command.place]
            element = self.state[e.SignalBox.own_target.place] // codes.ROW
        return super().scan(ms, command, element)

    def pull(self, lever, scans=6):
        self._move(lever, PULLED, scans)

    def replace(self, lever, scans=6):
        self._move(lever, 0, scans)

    def _move(self, lever, contact, scans):
        self.held[lever] = contact
        for _ in range(scans):
            self.scan()


@pytest.fixture
def real_frame(tmp_path):
    def start(layout=MUSEUM, seconds=1.5):
        tables = tables_of(layout + "\n[timing]\nstartup_s = 1\n", tmp_path)
        frame = RealFrame(tables, {"box": REAL_LEVERS})
        frame.wait(seconds)
        return frame

    return start


def test_the_contacts_mean_nothing_where_the_levers_are_on_the_panel(real_frame):
    frame = real_frame()
    frame.held["box"] = 0
    frame.pull("3")
    assert frame.status.aspect("US") == "stop"
    assert frame.ask("pull 2") == ""
    frame.held["2"] = PULLED
    assert (frame.ask("replace 2"), frame.status.aspect("UH")) == ("", "stop")


def test_a_host_is_told_what_locks_a_real_lever(real_frame):
    frame = real_frame()
    frame.pull("2")
    assert [frame.ask("pull 5"), frame.ask("pull 3")] == ["lever-locked 5", "lever-is-real 3"]


def test_a_host_cannot_make_good_a_lever_that_was_pulled_while_it_was_locked(real_frame):
    frame = real_frame()
    frame.pull("2")
    frame.pull("5")
    frame.replace("2")
    assert (frame.ask("pull 5"), frame.status.points("XA")) == ("lever-is-real 5", "normal")


def test_the_electric_lock_lets_a_misplaced_lever_go_back(real_frame):
    frame = real_frame()
    frame.pull("2")
    frame.pull("5")
    assert (frame.status.lever("5"), frame.status.is_free("5")) == ("misplaced", True)
    frame.replace("5")
    assert (frame.status.lever("5"), frame.status.is_free("5")) == ("normal", False)


def test_the_bounces_of_a_contact_do_not_add_up_to_a_pull(real_frame):
    frame = real_frame()
    for _ in range(5):
        frame.pull("2", scans=2)
        assert frame.status.aspect("UH") == "stop"
        frame.replace("2", scans=1)


@pytest.mark.parametrize("scans_back", [3, 4, 10])
def test_a_misplaced_lever_that_bounces_as_it_is_put_back_throws_no_points(real_frame, scans_back):
    frame = real_frame()
    frame.pull("2")
    frame.pull("5")
    frame.replace("2")
    frame.replace("5", scans=scans_back)
    frame.pull("5", scans=2)
    assert frame.status.points("XA") == "normal"


@pytest.mark.parametrize("scans_before", [0, 1, 2])
@pytest.mark.parametrize("deafness", [WIRING_FAULT, FRAME_OUT], ids=["chip lost", "switched out"])
def test_a_pull_counts_only_if_the_box_has_heard_all_of_it(real_frame, deafness, scans_before):
    frame = real_frame()
    frame.pull("2", scans=scans_before)
    frame.held["box"] |= deafness
    frame.pull("2", scans=1)
    frame.held["box"] = REAL_LEVERS
    frame.wait(0.5)
    assert (frame.status.lever("2"), frame.status.aspect("UH")) == ("misplaced", "stop")


@pytest.mark.parametrize("deafness", [WIRING_FAULT, FRAME_OUT], ids=["chip lost", "switched out"])
def test_a_real_lever_can_always_put_its_signal_back(real_frame, deafness):
    frame = real_frame()
    frame.pull("2")
    frame.held["box"] |= deafness
    frame.scan()
    assert (frame.status.aspect("UH"), frame.status.is_free("2")) == ("caution", True)
    frame.replace("2")
    assert (frame.status.aspect("UH"), frame.status.lever("2")) == ("stop", "normal")


@pytest.mark.parametrize("lever", ["1", "2"], ids=["a lock", "points"])
def test_no_other_lever_is_taken_to_go_back_while_a_chip_is_lost(real_frame, lever):
    frame = real_frame(LOCK_AND_POINTS)
    frame.pull(lever)
    frame.held["box"] |= WIRING_FAULT
    frame.replace(lever, scans=1)
    frame.held["box"] = REAL_LEVERS
    frame.wait(0.5)
    assert (frame.status.lever(lever), frame.status.is_pulled(lever)) == ("misplaced", True)


def test_a_lost_chip_locks_real_levers_but_not_those_on_the_panel(real_frame):
    frame = real_frame()
    frame.held["box"] |= WIRING_FAULT
    assert (frame.ask("pull 2"), frame.status.is_free("2")) == ("levers-unheard 2", False)
    frame.held["box"] = WIRING_FAULT
    assert frame.ask("pull 2") == ""


def test_a_lever_is_misplaced_only_once_the_frame_is_switched_in(real_frame):
    frame = real_frame()
    frame.held["box"] |= FRAME_OUT
    frame.pull("2")
    assert (frame.status.lever("2"), frame.status.bell) == ("normal", False)
    frame.held["box"] = REAL_LEVERS
    frame.scan()
    assert (frame.status.lever("2"), frame.status.bell) == ("misplaced", True)


def test_a_pull_that_was_refused_is_forgotten(real_frame):
    frame = real_frame()
    frame.held["#U2"] = 0
    frame.pull("2")
    del frame.held["#U2"]
    frame.wait(1.5)
    frame.replace("2")
    frame.pull("2", scans=1)  # a bounce
    assert frame.status.aspect("UH") == "stop"
