"""A board that a release flashed, with its latches and its log."""

import struct

import pytest

from command_line import as_json
from flash_chip import FlashChip
from layouts import box_of
from releases import bytes_of, every_release, json_of, keys_printed_by
from stellwerk._building.board_files.choosing import wiring_for
from stellwerk._operating.clients.status import Notice
from stellwerk_fw.board.ledger import Ledger
from stellwerk_fw.board.sectors import Sectors
from stellwerk_fw.box import journal, latches
from stellwerk_fw.box.flash_store import FlashStore
from stellwerk_hil._emulator.cable import Cable
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico
from stellwerk_hil._measuring import PinField
from surface import keys_in

pytestmark = every_release


def test_the_latch_file_and_the_ledger_open(release, folder, monkeypatch):
    tables = wiring_for(folder / "garden.toml", None, None, remember=False).tables
    numbers, chip = tables.numbering, FlashChip(monkeypatch, bytes_of(release, "board-flash.xz"))
    store = FlashStore(latches.FILE, Ledger(Sectors(chip, "ledger")))
    box = box_of(tables, store)
    latched = {numbers.names[each]: box.latch_of(each) for each in box.latching_elements()}
    assert {name: latch for name, latch in latched.items() if latch} == {
        "P1": latches.STORED_TRAILED,
        "P2": latches.STORED_UNPROVED,
        "B-A": latches.STORED_GIVEN_UP,
    }
    assert box.counters == [1, 1, 0]
    entries = struct.iter_unpack(journal.ENTRY, store.since(0))
    texts = [Notice.decode(numbers, code, element).text for *_, code, element in entries]
    assert texts == [entry["text"] for entry in json_of(release, "log.json")["entries"]]


@pytest.mark.emulator
def test_log_reads_the_released_build_and_flash_upgrades_it(release, folder):
    layout = folder / "garden.toml"
    log = json_of(release, "log.json")["entries"]
    field = PinField(wiring_for(layout, None, None), Pico(emulator_image()))
    field.pico.disk = bytes_of(release, "board-flash.xz")
    field.connect()
    field.scan(10)
    with Cable(field.pico) as cable:
        before = as_json("log", layout, "--port", cable.port)
        flashed = as_json("flash", layout, "--port", cable.port, patient=True)
    assert before["entries"][: len(log)] == log
    assert keys_printed_by("log") <= keys_in(before)
    assert keys_printed_by("flash") <= keys_in(flashed)

    field.connect()
    field.scan(10)
    status = field.box.status()
    assert (status.points("P1"), status.points("P2")) == ("trailed", "unproved")
    assert (status.route("B-A"), status.resets, status.emergency_releases) == ("free", 1, 1)
    with Cable(field.pico) as cable:
        after = as_json("log", layout, "--port", cable.port)["entries"]
    kept = len(before["entries"])
    assert after[:kept] == before["entries"]
    assert "started" in [entry["reason"] for entry in after[kept:]]
