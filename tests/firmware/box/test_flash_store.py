"""The latches and the log in flash. This runs on CPython, with the real littlefs."""

import struct

import pytest

from flash_chip import FlashChip
from layouts import box_of, example, tables_of
from stellwerk_fw.board import ledger
from stellwerk_fw.board.ledger import Ledger
from stellwerk_fw.board.sectors import Sectors
from stellwerk_fw.box import journal
from stellwerk_fw.box.flash_store import FlashStore
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e


@pytest.fixture
def tables(tmp_path):
    return tables_of(example("loop"), tmp_path)


class Booted:
    def __init__(self, chip, tables):
        self.store = FlashStore("latches.bin", Ledger(Sectors(chip, "ledger")))
        self.box = box_of(tables, self.store)
        self.points = list(tables.numbering.points.values())
        self.store.begin(self.box)

    @property
    def latches(self):
        return [self.box.latch_of(points) for points in self.points]

    @property
    def stored_latches(self):
        return [self.store.load()[1][self.box.tag_of(points)] for points in self.points]

    def change(self, step):
        """Each set in turn goes on through trailed, unproved and sound."""
        points = self.points[step % 3]
        self.box.state[4 * points] = (e.Points.trailed.mask, e.Points.unproved.mask, 0)[
            step // 3 % 3
        ]
        self.box.journal.record(codes.POINTS_TRAILED, points)
        self.box.unsaved = True

    def flush(self):
        while self.store.work():
            pass

    def log(self):
        entries = []
        while data := self.store.since(entries[-1][0] + 1 if entries else 0):
            entries += struct.iter_unpack(journal.ENTRY, data)
        return entries


def new_chip(monkeypatch, tables):
    chip = FlashChip(monkeypatch)
    with chip.open("latches.bin", "wb") as file:
        file.write(tables.fresh_latches)
    return chip


def test_a_power_cut_at_any_flash_operation_leaves_the_old_latches_or_the_new(monkeypatch, tables):
    chip, cuts, allowed = new_chip(monkeypatch, tables), [], [[0, 0, 0]]

    def watch(contents):
        cuts.append((contents, allowed, booted and booted.store.written))

    booted, chip.on_cut = None, watch
    booted = Booted(chip, tables)
    for step in range(580):
        # The first start; then round the ring unwatched; then over a sector's end and an erase.
        chip.on_cut = watch if step < 5 or step > 560 else lambda _: None
        booted.change(step)
        allowed = [allowed[-1], booted.latches]
        booted.flush()
        allowed = allowed[-1:]
        if booted.store.wants_to_erase:
            booted.store.erase()
    assert len(cuts) > 150
    assert booted.store.written > ledger.SECTORS * 128
    for contents, latches, written in cuts:
        after = Booted(FlashChip(monkeypatch, contents), tables)
        assert (after.latches in latches, after.store.is_stuck) == (True, False)
        assert after.store.written >= (written or 0)
        assert len(after.log()) >= min((written or 0) // 2, 190)


def test_nothing_is_erased_until_asked_and_a_full_ledger_stops_the_signals(monkeypatch, tables):
    chip = new_chip(monkeypatch, tables)
    booted = Booted(chip, tables)
    erases, steps = sum(chip.erases), 0
    while not booted.store.is_stuck:
        booted.change(steps)
        booted.flush()
        steps += 1
    assert (sum(chip.erases), steps > 300) == (erases, True)
    booted.store.erase()
    assert not booted.store.is_stuck
    assert Booted(FlashChip(monkeypatch, chip.buffer), tables).latches == booted.latches


def test_the_log_is_bounded_and_wears_the_flash_little(monkeypatch, tables):
    chip = new_chip(monkeypatch, tables)
    booted = Booted(chip, tables)
    for _ in range(5000):
        booted.box.journal.record(codes.SIGNAL_FAILED, 20)
        booted.flush()
        if booted.store.wants_to_erase:
            booted.store.erase()
    serials = [entry[0] for entry in booted.log()]
    assert serials == list(range(serials[0], 5001))
    assert 500 < len(serials) < ledger.SECTORS * 128
    assert sum(chip.erases) < 5000 / 50


def test_a_damaged_record_counts_as_all_points_trailed(monkeypatch, tables):
    chip = new_chip(monkeypatch, tables)
    booted = Booted(chip, tables)
    before = bytes(chip.buffer)
    booted.change(0)
    booted.flush()
    first = next(at for at, byte in enumerate(before) if chip.buffer[at] != byte)
    chip.buffer[first + 9] ^= 1
    assert Booted(FlashChip(monkeypatch, chip.buffer), tables).latches == [1, 1, 1]


def test_files_that_were_copied_back_are_not_written_behind_the_file_systems_back(
    monkeypatch, tables
):
    chip = new_chip(monkeypatch, tables)
    Booted(chip, tables)
    for name in chip.files.listdir("/"):
        with chip.open(name, "rb") as file:
            data = file.read()
        with chip.open(name, "wb") as file:
            file.write(data)
    booted = Booted(chip, tables)
    booted.change(0)
    booted.flush()
    assert Booted(FlashChip(monkeypatch, chip.buffer), tables).latches == [1, 0, 0]


def test_a_damaged_last_record_before_the_latch_file_was_written_counts_likewise(
    monkeypatch, tables
):
    chip = new_chip(monkeypatch, tables)
    booted = Booted(chip, tables)
    booted.flush()
    booted.store.erase()
    chip.buffer[Sectors(chip, "ledger").locate(1) * 4096 + ledger.RECORD_BYTES] ^= 1
    assert Booted(chip, tables).latches == [1, 1, 1]


def test_a_box_with_no_latch_file_writes_one_in_which_all_points_are_trailed(monkeypatch, tables):
    assert Booted(FlashChip(monkeypatch), tables).stored_latches == [1, 1, 1]


def test_a_start_writes_the_latch_file_though_no_sector_needs_erasing(monkeypatch, tables):
    chip = new_chip(monkeypatch, tables)
    Booted(chip, tables)
    chip.files.remove("latches.bin")
    booted = Booted(chip, tables)
    assert booted.stored_latches == [1, 1, 1]
    assert sum(name.startswith("ledger") for name in chip.files.listdir("/")) == 4


def test_a_latch_from_before_the_start_can_be_cleared_for_good(monkeypatch, tables):
    booted = Booted(FlashChip(monkeypatch), tables)
    booted.change(6)
    booted.flush()
    assert booted.stored_latches == [0, 1, 1]


def test_the_log_and_the_counters_outlive_a_power_cut(monkeypatch, tables):
    chip = new_chip(monkeypatch, tables)
    booted = Booted(chip, tables)
    booted.box.take_note(3000, codes.RELEASE, 9, codes.ACCEPTED)
    booted.change(0)
    booted.flush()
    assert not booted.box.unsaved
    assert set(booted.store.load()[1]) == set(booted.box.stored()[1])
    after = Booted(chip, tables)
    assert after.box.counters == [0, 1, 0]
    assert after.log() == [
        (1, 0, codes.BOX_STARTED, codes.BOX),
        (2, 3, codes.EMERGENCY_RELEASE, 9),
        (3, 3, codes.POINTS_TRAILED, booted.points[0]),
    ]


def test_of_a_burst_the_newest_entries_are_kept_and_are_read_eight_at_a_time(monkeypatch, tables):
    booted = Booted(new_chip(monkeypatch, tables), tables)
    for element in range(100):
        booted.box.journal.record(codes.SIGNAL_FAILED, element)
    booted.flush()
    assert [entry[3] for entry in booted.log()] == list(range(100 - journal.CAPACITY, 100))
    assert len(booted.store.since(0)) == 8 * struct.calcsize(journal.ENTRY)


def test_each_piece_of_work_programs_one_page_and_the_latches_go_first(monkeypatch, tables):
    booted = Booted(new_chip(monkeypatch, tables), tables)
    booted.change(0)
    assert (booted.store.work(), booted.store.written, booted.log()) == (True, 1, [])
    assert not booted.store.is_stuck
    assert (booted.store.work(), booted.store.written, booted.store.is_stuck) == (True, 3, False)
    assert not booted.store.work()


@pytest.mark.parametrize("work", ["a latch", "the log", "an erase"])
def test_flash_that_fails_stops_the_signals_and_is_soon_left_alone(monkeypatch, tables, work):
    chip, tries = new_chip(monkeypatch, tables), []
    booted = Booted(chip, tables)
    while not booted.store.wants_to_erase:
        booted.box.journal.record(codes.SIGNAL_FAILED, 20)
        booted.flush()

    def fail(*_):
        tries.append(work)
        raise OSError("worn out")

    chip.writeblocks = chip.files.open = fail
    booted.box.journal.record(codes.SIGNAL_FAILED, 20)
    if work == "a latch":
        booted.change(0)
    (booted.store.erase if work == "an erase" else booted.store.work)()
    log = booted.box.journal
    assert log.entry(log.written - 1)[1:] == (codes.STORE_UNWRITABLE, codes.BOX)
    assert booted.store.wants_to_erase
    booted.change(1)
    written = log.written
    assert (booted.store.work(), tries) == (False, [work])
    for _ in range(3):
        assert booted.store.wants_to_erase
        booted.store.erase()
    assert (booted.store.is_stuck, booted.store.wants_to_erase) == (True, False)
    assert (len(tries), log.written) == (4, written)


def test_after_a_failed_write_each_latch_still_reaches_the_next_start(monkeypatch, tables):
    chip = new_chip(monkeypatch, tables)
    booted = Booted(chip, tables)
    booted.flush()

    def fail(*_):
        raise OSError("for once")

    with monkeypatch.context() as failing:
        failing.setattr(chip, "writeblocks", fail)
        booted.change(0)
        booted.flush()
    for step in range(1, 7):
        assert booted.store.wants_to_erase
        with monkeypatch.context() as failing:
            failing.setattr(chip.files, "open", fail)
            booted.store.erase()
        booted.store.erase()
        assert (booted.store.is_stuck, booted.store.wants_to_erase) == (True, False)
        assert booted.stored_latches == booted.latches != [0, 0, 0]
        booted.change(step)


@pytest.mark.parametrize(
    ("step", "swaps", "after"),
    [(0, True, [2, 3, 2]), (0, False, [1, 0, 0]), (3, True, [0, 2, 0]), (6, True, [0, 0, 0])],
    ids=["trailed", "the same layout", "only unproved", "sound"],
)
def test_trailed_points_cannot_lose_their_latch_to_a_swap_of_names(
    monkeypatch, tables, tmp_path, step, swaps, after
):
    chip = new_chip(monkeypatch, tables)
    booted = Booted(chip, tables)
    booted.change(step)
    booted.flush()
    swapped = example("loop").replace("P1", "P0").replace("P2", "P1").replace("P0", "P2")
    then = tables_of(swapped, tmp_path) if swaps else tables
    assert Booted(chip, then).latches == after
    assert Booted(chip, then).latches == after
