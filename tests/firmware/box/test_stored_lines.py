"""A neighbour is told only what is stored, and a changed layout keeps that. On CPython."""

import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from block_layouts import TWO_SECTIONS, terminus
from flash_chip import FlashChip
from layouts import tables_of
from lined_box import LinedBox
from serving import eventually
from stellwerk._operating.serving import state_file
from stellwerk._operating.serving.identity import Mark, Railway
from stellwerk._operating.serving.spare import Spare
from stellwerk._operating.serving.store import SqliteStore
from stellwerk_fw.board.ledger import Ledger
from stellwerk_fw.board.sectors import Sectors
from stellwerk_fw.box.flash_store import FlashStore
from stellwerk_fw.box.latches import pack_latches, unpack_latches
from stellwerk_fw.box.line_records import UNKNOWN
from stellwerk_fw.rules import codes

GROWN = terminus(line=TWO_SECTIONS)


class Listener:
    """A neighbour that accepts, and holds each thing that it is told against the store."""

    heard, flags, trouble, inbox, quiet_ms = 0, codes.LINKED, 0, (), 1000

    def __init__(self, box, read_store):
        self.told, self._read_store, self._tag = [], read_store, tag_in(box)
        box.runtime.neighbours.add(box.tables.numbering.lines["Valley"], self)

    def grow_older(self, _):
        pass

    def say(self, said):
        if [said] != self.told[-1:]:
            assert self._read_store()[1].get(self._tag, 0) == said
            self.told.append(said)
        self.heard = codes.GIVEN_CLEAR << 3 if said else 0


def tag_in(box):
    return box.runtime.box.tag_of(box.tables.numbering.lines["Valley"])


def test_flash_has_each_state_before_it_is_told_and_a_new_layout_keeps_it(tmp_path, monkeypatch):
    chip = FlashChip(monkeypatch)
    with chip.open("latches.bin", "wb") as file:
        file.write(tables_of(terminus(), tmp_path).fresh_latches)

    def store():
        return FlashStore("latches.bin", Ledger(Sectors(chip, "ledger")))

    box = LinedBox(tmp_path, terminus(), "", store=store())
    listener = Listener(box, lambda: store().load())
    box.run(1500)
    box.ask("offer", "Valley")
    box.ask("set", "S1-line")
    box.switch("P.clear", on=False)
    assert listener.told == [codes.IDLE, codes.OFFERING, codes.HAS_CLEAR, codes.SENT]

    grown = LinedBox(tmp_path, GROWN, "", store=store())
    assert grown.tables.checksum != box.tables.checksum
    grown.run(1500)
    assert (grown.line.state, grown.line.is_in_doubt) == ("train", False)
    assert grown.box.status().points("P") == "normal"


def railway(joint="b"):
    return Railway([], [Mark(1, "section", "Line", [joint], [])])


def test_a_slow_disk_has_each_state_before_it_is_told(tmp_path, monkeypatch):
    path, may_write, write = tmp_path / "box.state", threading.Event(), state_file.write
    with ThreadPoolExecutor(1) as writer:
        store = SqliteStore(path, tables_of(terminus(), tmp_path), railway(), str, writer)
        monkeypatch.setattr(state_file, "write", lambda *job: may_write.wait(30) and write(*job))
        box = LinedBox(tmp_path, terminus(), "", store=store)
        listener = Listener(box, lambda: unpack_latches(state_file.read_contents(path).latches))
        may_write.set()
        eventually(lambda: box.run(1500) or listener.told)
        may_write.clear()
        assert not box.ask("offer", "Valley")
        assert listener.told == [codes.IDLE]
        may_write.set()
        eventually(lambda: box.run(20) or len(listener.told) == 3)
        store.close()
    grown = tables_of(GROWN, tmp_path)
    with closing(SqliteStore(path, grown, railway("moved"))) as store:
        assert store.load()[1][tag_in(box)] == codes.HAS_CLEAR


def test_a_box_that_stands_still_or_cannot_store_says_nothing(tmp_path):
    box, said = LinedBox(tmp_path, terminus(), ""), []
    Listener(box, None).say = said.append
    for owner, name in ((box.runtime.box, "is_standing_still"), (box.store, "is_stuck")):
        box.run(200)
        assert said
        said.clear()
        setattr(owner, name, True)
        box.run(3000)
        assert not said
        setattr(owner, name, False)


@pytest.fixture
def stored_as(tmp_path):
    box = LinedBox(tmp_path, terminus(), "")

    def latches(told):
        return pack_latches(([0, 0, 0], {tag_in(box): told}, 0, box.tables.checksum))

    def loaded(path):
        with closing(SqliteStore(path, box.tables)) as store:
            return store.load()[1][tag_in(box)]

    return latches, loaded


def test_the_spare_files_line_is_not_added_to_the_state_files(tmp_path, stored_as):
    (latches, loaded), path = stored_as, tmp_path / "box.state"
    state_file.write(path, latches(codes.OFFERING), [], Railway([], []), 1)
    with closing(Spare(path, 200)) as spare:
        spare.keep(latches(codes.HAS_CLEAR))
    assert loaded(path) == codes.HAS_CLEAR


@pytest.mark.parametrize(("own", "taken"), [(None, codes.HAS_CLEAR), (codes.OFFERING, UNKNOWN)])
def test_a_line_is_taken_over_from_another_state_file(tmp_path, stored_as, monkeypatch, own, taken):
    (latches, loaded), path, other = stored_as, tmp_path / "box.state", tmp_path / "old" / "a.state"
    other.parent.mkdir()
    state_file.write(other, latches(codes.HAS_CLEAR), [], Railway([], []), 1)
    if own:
        shutil.copy(other, path)
        state_file.write(path, latches(own), [], Railway([], []), 1)
    monkeypatch.setattr("stellwerk._operating.serving.recovery.last_served", lambda _: [other])
    assert loaded(path) == taken
