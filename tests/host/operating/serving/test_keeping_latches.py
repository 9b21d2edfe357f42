"""No latch of a computer's box is lost: not to a failed write, a copy, or a change of names."""

import os
import resource
import shutil
import signal
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from served_halt import write_halt
from serving import eventually
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._common.mistakes import BadInputError
from stellwerk._operating.serving import state_file
from stellwerk._operating.serving.hosted import box_for
from stellwerk._operating.serving.identity import railway_of
from stellwerk._operating.serving.state_file import read_log, store_beside
from stellwerk._operating.serving.store import SqliteStore
from stellwerk_fw.box.latches import STORED_TRAILED as TRAILED
from stellwerk_fw.box.latches import STORED_UNPROVED as UNPROVED
from stellwerk_fw.rules import codes
from stellwerk_fw.rules.elements import Points, Section


class Run:
    """A box and its store. It is never closed, as if it were killed."""

    def __init__(self, layout, writer=None):
        wiring = wiring_for(layout, None, None, remember=False, takes_buses=True)
        self.path, self.numbers = store_beside(wiring.board_file), wiring.tables.numbering
        self._told = []
        self.store = SqliteStore(
            self.path, wiring.tables, railway_of(wiring), self._told.append, writer
        )
        self.box = box_for(wiring.tables, self.store)
        self.store.begin(self.box)
        self.settle()

    def __del__(self):
        if hasattr(self, "store"):
            self.store._spare.close()

    @property
    def told(self):
        return "\n".join(map(str, self._told))

    @property
    def latches(self):
        return {name: self.box.latch_of(n) for name, n in self.numbers.points.items()}

    def trail(self, name, flags=Points.trailed.mask):
        self.box.state[self.numbers.points[name] * codes.ROW] = flags
        self.box.journal.record(codes.POINTS_TRAILED, self.numbers.points[name])
        self.box.unsaved = True
        self.store.work()
        return self

    def settle(self):
        eventually(lambda: not (self.store.work() or self.store.failure or self.store._writing))


@pytest.fixture
def layout(tmp_path):
    return write_halt(tmp_path / "railway")


@contextmanager
def locked(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(statement)
        other.execute("SELECT * FROM log").fetchall()
        yield


@contextmanager
def no_write_past(size_bytes):
    """The kernel refuses them, as it does on a full disk."""
    before, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.getsignal(signal.SIGXFSZ)
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
        signal.signal(signal.SIGXFSZ, handler)


FAILURES = {
    "a reader": (lambda path: locked(path, "BEGIN"), "Close that program"),
    "a writer": (lambda path: locked(path, "BEGIN EXCLUSIVE"), "Close that program"),
    "no room": (lambda _: no_write_past(1000), "disk is full"),
}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_failed_write_is_told_and_tried_again(layout, cause):
    run, (failing, remedy) = Run(layout), FAILURES[cause]
    with failing(run.path):
        run.trail("P1")
    assert run.store.is_stuck
    assert f"{run.path}: cannot be written" in run.told
    assert remedy in run.told
    run.settle()
    assert not run.store.is_stuck
    logged = [code for _, _, code, _ in read_log(run.path)]
    assert logged == [codes.BOX_STARTED, codes.POINTS_TRAILED, codes.STORE_UNWRITABLE]
    run.trail("P1", 0)
    assert Run(layout).latches == {"P1": 0, "P2": 0}


@pytest.mark.parametrize("cause", FAILURES)
def test_a_latch_that_was_never_written_outlasts_a_kill(layout, cause):
    run = Run(layout)
    with FAILURES[cause][0](run.path):
        run.trail("P2")
    assert Run(layout).latches == {"P1": 0, "P2": TRAILED}
    assert Run(layout).latches == {"P1": 0, "P2": TRAILED}


def test_if_not_a_byte_could_be_written_all_points_latch_at_the_next_start(layout):
    run = Run(layout)
    with no_write_past(0):
        run.trail("P2")
    assert (again := Run(layout)).latches == {"P1": TRAILED, "P2": TRAILED}
    assert "could not be written in the last run" in again.told


def test_a_log_that_must_wait_stops_no_signal_and_loses_no_entry(layout):
    run = Run(layout)
    with locked(run.path, "BEGIN"):
        for _ in range(200):
            run.box.journal.record(codes.AIR_LOW, codes.BOX)
            run.store.work()
        assert (bool(run.store.failure), run.store.is_stuck) == (True, False)
    run.store.close()
    assert [entry[2] for entry in read_log(run.path)].count(codes.AIR_LOW) == 200


def test_a_disk_that_hangs_holds_up_no_scan_and_stops_the_signals(layout, monkeypatch):
    with ThreadPoolExecutor(1) as writer:
        run, is_back, write = Run(layout, writer), threading.Event(), state_file.write
        monkeypatch.setattr(state_file, "write", lambda *job: is_back.wait() and write(*job))
        monkeypatch.setattr("stellwerk._operating.serving.store._SLOWEST_WRITE_S", 0.05)
        try:
            assert run.trail("P1").store.is_behind
            eventually(lambda: run.store.work() or run.store.is_stuck)
            assert ("too slow" in run.told, run.store.is_behind) == (True, False)
        finally:
            is_back.set()
        run.settle()
    assert Run(layout).latches["P1"] == TRAILED


def test_the_state_file_alone_has_every_latch(layout, tmp_path):
    run, copy = Run(layout).trail("P1"), write_halt(tmp_path / "copy", "127.0.0.1:2")
    shutil.copy(run.path, copy.parent)
    assert Run(copy).latches == {"P1": TRAILED, "P2": 0}


def test_a_state_file_that_is_taken_away_under_the_box_is_made_again(layout):
    run = Run(layout).trail("P1")
    run.path.unlink()
    run.trail("P2")
    assert Run(layout).latches == {"P1": TRAILED, "P2": TRAILED}


def renamed(layout, name, endings=(".toml", ".box.toml")):
    for ending in endings:
        layout.with_name(layout.stem + ending).rename(layout.with_name(name + ending))
    return layout.with_name(f"{name}.toml")


@pytest.fixture
def homeless(monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", os.devnull)


def test_latches_follow_files_that_are_renamed_and_renamed_back(layout, homeless):
    old = Run(layout).trail("P1").path
    run = Run(layout := renamed(layout, "m"))
    assert run.latches == {"P1": TRAILED, "P2": 0}
    assert f"{old}: is from an earlier run of this railway, and has latched points P1" in run.told
    os.utime(old, (0, 0))
    run.trail("P1", 0).trail("P2")
    assert Run(layout).latches == {"P1": 0, "P2": TRAILED}
    assert Run(renamed(layout, "l")).latches["P2"] == TRAILED


def test_latches_follow_files_that_are_renamed_and_changed_at_once(layout, homeless):
    Run(layout).trail("P1")
    layout = renamed(layout, "m")
    write_halt(layout.parent, "127.0.0.1:2", name="m", change=swapped)
    assert Run(layout).latches == {"P1": 0, "P2": TRAILED}


@pytest.mark.parametrize("is_copied_first", [True, False])
def test_latches_follow_the_railway_to_another_folder(layout, tmp_path, is_copied_first):
    run, other = Run(layout), write_halt(tmp_path / "other")
    if is_copied_first:
        shutil.copy(run.path, other.parent)
    run.trail("P2")
    assert Run(other).latches == {"P1": 0, "P2": TRAILED}
    Run(other).trail("P2", 0)
    assert Run(other).latches == {"P1": 0, "P2": 0}


def test_another_railway_in_the_folder_takes_no_latch_and_is_told_that_it_is_new(layout):
    Run(layout).trail("P1")
    run = Run(write_halt(layout.parent, "127.0.0.1:2", name="club"))
    assert run.latches == {"P1": 0, "P2": 0}
    assert "club.box.state: is new, so all points are taken as sound" in run.told


def test_a_state_file_that_is_renamed_without_its_last_latches_is_refused(layout):
    run = Run(layout)
    with locked(run.path, "BEGIN"):
        run.trail("P1")
    layout = renamed(layout, "m", (".toml", ".box.toml", ".box.state"))
    with pytest.raises(BadInputError, match=r"(?s)l.box.state.spare: .*to m.box.state.spare"):
        Run(layout)
    layout.with_name("l.box.state.spare").rename(layout.with_name("m.box.state.spare"))
    assert Run(layout).latches == {"P1": TRAILED, "P2": 0}


def swapped(text, first="P1", second="P2"):
    return text.replace(first, "\0").replace(second, first).replace("\0", second)


@pytest.mark.parametrize(
    ("change", "after"),
    [
        (swapped, {"P1": 0, "P2": TRAILED}),
        (lambda text: text.replace("P1", "West"), {"West": TRAILED, "P2": 0}),
        (lambda text: swapped(text, "turnout 1", "turnout 2"), {"P1": TRAILED, "P2": TRAILED}),
        (lambda text: text if "[pins]" in text else swapped(text), {"P1": TRAILED, "P2": TRAILED}),
        (lambda text: text.replace("turnout 1", "turnout 9"), {"P1": TRAILED, "P2": 0}),
        (lambda text: swapped(text).replace('"b"', '"q"'), {"P1": TRAILED, "P2": TRAILED}),
    ],
    ids=["names", "a new name", "wires", "names on the track", "a new wire", "names and a joint"],
)
def test_a_latch_stays_with_its_points_whatever_is_changed(layout, change, after):
    Run(layout).trail("P1")
    write_halt(layout.parent, change=change)
    assert Run(layout).latches == after
    assert Run(layout).latches == after


def test_a_lost_train_stays_in_its_section_when_two_swap_names(tmp_path):
    def remembering(text):
        return text.replace("[track]", "rules = { remember_trains = true }\n[track]")

    run = Run(write_halt(tmp_path, change=remembering))
    run.box.state[run.numbers.sections["T1"] * codes.ROW] = Section.lost.mask
    run.trail("P1", 0)
    run = Run(write_halt(tmp_path, change=lambda text: swapped(remembering(text), "T1", "T3")))
    assert [name for name, n in run.numbers.sections.items() if run.box.latch_of(n)] == ["T3"]


def test_a_file_that_knows_only_names_leaves_all_points_of_a_changed_layout_unproved(layout):
    with closing(sqlite3.connect(Run(layout).trail("P1").path)) as database:
        database.execute("DROP TABLE railway")
    run = Run(write_halt(layout.parent, change=swapped))
    assert run.latches == {"P1": TRAILED | UNPROVED, "P2": UNPROVED}
    assert "may have had other names" in run.told


@pytest.mark.parametrize("data", [b"", b"no database" * 99])
def test_a_damaged_file_is_named_with_the_remedy(layout, data):
    Run(layout).path.write_bytes(data)
    run = Run(layout)
    assert run.latches == {"P1": TRAILED, "P2": TRAILED}
    assert ("is now l.box.state.damaged1" in run.told, "reset it" in run.told) == (True, True)
