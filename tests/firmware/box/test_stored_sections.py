"""What the box remembers of trains outlives a power cut."""

import pytest

from idle_box import IdleBox
from layouts import example
from stellwerk._building.tables.numbering import tag_of
from stellwerk_fw.box.latches import unpack_latches
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

LOST = e.Section.lost.mask


@pytest.fixture
def box(tmp_path):
    return IdleBox(example("loop", ("[rules]", "[rules]\nremember_trains = true")), tmp_path)


def notes_at(section):
    return section * codes.ROW + e.Section.notes.place


def words_after_a_cut(box):
    box.start(box.stored())
    return {at: word for at, word in enumerate(box.state) if word}


def test_a_lost_section_is_saved_as_it_comes_and_goes(box):
    section = box.numbers.sections["T1"]
    for flags, words in ((LOST, {section * codes.ROW: LOST}), (0, {})):
        box.show(section, flags | e.Section.occupied.mask)
        assert box.unsaved
        assert words_after_a_cut(box) == words


@pytest.mark.parametrize("note", ["may_come_to_hide", "may_hide_more", "has_let_in"])
def test_a_note_is_saved_once_and_restored_without_the_timer_beside_it(box, note):
    section, mask = box.numbers.sections["T1"], getattr(e.Section, note).mask
    saved = []
    for word in (20, mask | 40, mask | 60, 80, mask | 100):
        box.state[notes_at(section)] = word
        box.show(section, 0)
        saved.append(box.unsaved)
    assert saved == [False, True, False, True, True]
    assert words_after_a_cut(box) == {notes_at(section): mask}


def test_only_a_section_with_something_to_say_takes_room_and_is_known_by_its_name(box):
    box.show(box.numbers.sections["T1"], LOST)
    fresh = unpack_latches(box.tables.fresh_latches)[1]
    assert set(box.stored()[1]) == {*fresh, tag_of("section\nT1")}


def test_with_no_store_any_section_may_hide_a_train_or_have_let_one_in(box):
    box.start(None)
    notes = {box.state[notes_at(section)] for section in box.numbers.sections.values()}
    assert notes == {e.Section.may_come_to_hide.mask | e.Section.has_let_in.mask}


def test_a_ring_that_remembers_no_trains_stores_nothing_of_its_sections(tmp_path):
    ring = """
    format = 2
    rules.remember_trains = false
    track.North = { ends = ["a", "b"], length = 700 }
    track.South = { ends = ["b", "a"], length = 700 }
    """
    box = IdleBox(ring, tmp_path)
    box.start(None)
    assert not any(box.state[notes_at(section)] for section in box.numbers.sections.values())
    section = box.numbers.sections["North"]
    box.state[notes_at(section)] = e.Section.has_let_in.mask
    box.show(section, 0)
    assert not box.unsaved
