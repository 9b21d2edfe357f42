"""The ring of records in flash, and its sectors. This runs on CPython, with the real littlefs."""

import pytest

from flash_chip import FlashChip
from stellwerk_fw.board.ledger import RECORD_BYTES, SECTORS, Ledger
from stellwerk_fw.board.sectors import SECTOR_BYTES, Sectors

PER_SECTOR = 127


@pytest.fixture
def chip(monkeypatch):
    return FlashChip(monkeypatch)


def opened(chip):
    return Ledger(Sectors(chip, "ledger"))


def prepared(ledger):
    while ledger.wants_preparing:
        ledger.prepare()
    return ledger


def payload(serial):
    return b"%24d" % serial


def fill(ledger, count):
    end = ledger.written + count
    while ledger.written < end:
        assert ledger.append([payload(n) for n in range(ledger.written, end)[:9]])
    return ledger


def serials(ledger, first=0):
    records = list(ledger.since(first))
    assert [data for _, data in records] == [payload(serial) for serial, _ in records]
    return [serial for serial, _ in records]


def address(chip, sector, record):
    return Sectors(chip, "ledger").locate(sector) * SECTOR_BYTES + (1 + record) * RECORD_BYTES


def test_a_ledger_takes_nothing_until_it_is_prepared_and_nothing_once_it_is_full(chip):
    ledger = opened(chip)
    assert (ledger.room, ledger.append([payload(0)])) == (0, 0)
    fill(prepared(ledger), 4 * PER_SECTOR)
    for each in (ledger, opened(chip)):
        assert (each.room, each.append([payload(0)]), each.written) == (0, 0, 4 * PER_SECTOR)
    assert serials(fill(prepared(ledger), 3)) == list(range(4 * PER_SECTOR + 3))


def test_one_append_stays_within_a_page(chip):
    ledger = prepared(opened(chip))
    assert [ledger.append([payload(0)] * count) for count in (0, 2, 20, 20)] == [0, 2, 5, 8]


@pytest.mark.parametrize("count", [0, 5, PER_SECTOR, PER_SECTOR + 5])
def test_a_restart_goes_on_at_the_same_place_and_needs_no_erase(chip, count):
    before = fill(prepared(opened(chip)), count)
    after = opened(chip)
    assert (after.written, after.room) == (count, before.room)
    assert serials(fill(after, after.room)) == list(range(4 * PER_SECTOR))


def test_round_the_ring_only_the_oldest_sector_is_lost(chip):
    ledger = opened(chip)
    for _ in range(SECTORS + 2):
        fill(prepared(ledger), PER_SECTOR)
    fill(prepared(ledger), 5)
    oldest, end = ledger.written - 5 - 4 * PER_SECTOR, ledger.written
    for each in (ledger, opened(chip)):
        assert each.room == 4 * PER_SECTOR - 5
        for first in (0, oldest + 20, oldest + PER_SECTOR, end - 6, end - 1, end):
            assert serials(each, first) == list(range(max(first, oldest), end))


def test_a_torn_record_takes_no_number_and_is_not_written_over(chip):
    fill(prepared(opened(chip)), 3)
    chip.buffer[address(chip, 1, 3) + 2] = 0
    ledger = opened(chip)
    assert (ledger.written, ledger.room) == (3, 4 * PER_SECTOR - 4)
    fill(ledger, 4)
    assert (serials(ledger), serials(ledger, 5)) == (list(range(7)), [5, 6])


@pytest.mark.parametrize("record", [0, 40])
def test_a_sector_that_should_be_blank_and_is_not_is_erased_before_use(chip, record):
    fill(prepared(opened(chip)), 3)
    chip.buffer[address(chip, 2, record)] = 0
    ledger = opened(chip)
    assert ledger.room == PER_SECTOR - 3
    assert serials(fill(prepared(ledger), 2 * PER_SECTOR)) == list(range(2 * PER_SECTOR + 3))


def test_a_sector_that_cannot_be_found_after_its_erase_is_an_error(chip):
    chip.readblocks = lambda *_: None
    with pytest.raises(OSError, match="cannot be found"):
        opened(chip).prepare()


def test_a_record_that_does_not_stick_is_an_error_and_takes_no_number(chip):
    ledger = prepared(opened(chip))
    chip.writeblocks = lambda *_: None
    with pytest.raises(OSError, match="worn out"):
        ledger.append([payload(0)])
    assert ledger.written == 0


def test_a_file_of_another_kind_is_neither_read_nor_written_to(chip):
    with chip.open("ledger0", "wb") as file:
        file.write(b"SWLG\x02" + b"\xff" * (SECTOR_BYTES - 5))
    sectors = Sectors(chip, "ledger")
    assert (sectors.read(0, 0, 8), sectors.locate(0)) == (b"", -1)


def test_a_sector_whose_mark_is_on_two_blocks_is_not_located(chip):
    sectors = Sectors(chip, "ledger")
    sectors.renew(0)
    with chip.open("copy", "wb") as file:
        file.write(sectors.read(0, 0, SECTOR_BYTES))
    assert sectors.locate(0) == -1


@pytest.mark.parametrize("count", [0, 3, 40])
def test_nothing_is_written_behind_a_blank_that_a_torn_write_has_left(chip, count):
    fill(prepared(opened(chip)), count)
    chip.buffer[address(chip, 1, count + 1) + 2] = 0
    fill(prepared(opened(chip)), 4)
    assert serials(opened(chip)) == list(range(count + 4))


def test_an_old_sector_that_was_left_partly_used_is_not_taken_up_again(chip):
    fill(prepared(opened(chip)), 3)
    before, start = bytes(chip.buffer), address(chip, 1, -1)
    chip.buffer[-SECTOR_BYTES:] = before[start : start + SECTOR_BYTES]
    ledger = opened(chip)
    chip.buffer[:] = before
    fill(prepared(ledger), 3 * PER_SECTOR)
    fill(prepared(ledger), 4 * PER_SECTOR)
    ledger = opened(chip)
    assert (serials(ledger)[:4], ledger.room) == ([0, 1, 2, 3], 0)
