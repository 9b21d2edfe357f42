"""What the box stores, and what it makes of the store after a power cut."""

import pytest

from idle_box import IdleBox
from layouts import BLOCK_LINE, example, yard
from stellwerk._building.tables.numbering import tag_of
from stellwerk_fw.box.latches import Store, pack_latches, unpack_latches
from stellwerk_fw.checksum import sealed
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

STORED = ([3, 2, 1], {70_000: 1, 5: 0, 6: 4}, 900, 0xDEADBEEF)
BODY = pack_latches(STORED)[:-4]
TRAILED, UNPROVED = e.Points.trailed.mask, e.Points.unproved.mask
HELD, WANTED, CANCELLED = e.Route.held.mask, e.Route.wanted.mask, e.Route.cancelled.mask
STARTED = (codes.BOX_STARTED, codes.BOX)


def test_the_file_gives_back_what_was_last_saved(tmp_path):
    store = Store(str(tmp_path / "latches.bin"))
    assert store.load() is None
    for stored in (STORED, ([0, 0, 0], {}, 0, 0)):
        store.save(stored)
        assert store.load() == stored


@pytest.mark.parametrize(
    "data",
    [
        pack_latches(STORED).replace(b"\xef\xbe", b"\xee\xbe"),
        sealed(BODY[:20]),
        sealed(BODY[:-1]),
        sealed(b"SWLG" + BODY[4:]),
        sealed(BODY[:4] + b"\x02" + BODY[5:]),
    ],
    ids=["one bit", "part of the head", "part of an entry", "another file", "another format"],
)
def test_a_file_that_is_not_wholly_understood_is_not_used(data):
    assert unpack_latches(data) is None


def restarted(box):
    box.news()
    box.start(unpack_latches(pack_latches(box.stored())))
    return box


@pytest.mark.parametrize("latches", [0, TRAILED, UNPROVED, TRAILED | UNPROVED])
def test_points_keep_their_latches_and_nothing_else(tmp_path, latches):
    box = IdleBox(example("loop"), tmp_path)
    points = box.numbers.points["P2"]
    box.show(points, latches | codes.REVERSE | e.Points.failed.mask)
    assert box.unsaved == bool(latches)
    box.state[-1] = 7
    words = {at: word for at, word in enumerate(restarted(box).state) if word}
    assert words == ({points * codes.ROW: latches} if latches else {})
    assert box.news() == [STARTED]


@pytest.mark.parametrize("latch", [TRAILED, UNPROVED])
def test_a_latch_that_is_lifted_is_saved_too(tmp_path, latch):
    box = IdleBox(example("loop"), tmp_path)
    for flags in (latch, 0):
        box.show(box.numbers.points["P2"], flags)
    assert box.unsaved


@pytest.mark.parametrize(
    ("flags", "after"),
    [
        (HELD | e.Route.showing.mask, WANTED),
        (HELD | CANCELLED, CANCELLED),
        (HELD | e.Route.emergency.mask, CANCELLED),
        (0, CANCELLED),
    ],
)
def test_an_automatic_route_stands_again_unless_it_was_given_up(tmp_path, flags, after):
    box = IdleBox(BLOCK_LINE, tmp_path)
    routes = [box.numbers.routes[name] for name in ("A-B", "B-C")]
    for route in routes:
        box.show(route, HELD)
    box.show(routes[1], flags)
    assert box.unsaved == (after == CANCELLED)
    assert list(map(restarted(box).flags, routes)) == [WANTED, after]


def test_a_route_that_was_set_by_hand_is_neither_saved_nor_restored(tmp_path):
    box = IdleBox(example("loop"), tmp_path)
    route = box.numbers.routes["A-N1"]
    box.show(route, HELD | e.Route.timing_cancel.mask)
    box.show(route, HELD)
    assert not box.unsaved
    assert not restarted(box).flags(route)


def test_in_a_new_layout_points_keep_their_latches_by_name_and_new_ones_are_unproved(tmp_path):
    old = IdleBox(example("loop"), tmp_path)
    old.show(old.numbers.points["P2"], TRAILED)
    old.take_note(20, codes.RELEASE, 9, codes.ACCEPTED)
    box = IdleBox(example("loop", ("P1", "Q1"), ("\nS = {", "\n# {")), tmp_path)
    box.news()
    box.start(old.stored())
    flags = {name: box.flags(number) for name, number in box.numbers.points.items()}
    assert flags == {"Q1": UNPROVED, "P2": TRAILED, "P3": 0}
    assert (box.news(), box.counters) == ([(codes.NEW_LAYOUT, codes.BOX), STARTED], [0, 1, 0])


def test_with_no_store_all_points_are_trailed_and_no_route_stands(tmp_path):
    layout = BLOCK_LINE + "[points]\nP = { toe = 'out', normal = 'n', reverse = 'r', length = 30 }"
    box = IdleBox(layout, tmp_path)
    box.news()
    box.start(None)
    assert box.flags(box.numbers.points["P"]) == TRAILED
    assert [box.flags(box.numbers.routes[name]) for name in ("A-B", "B-C")] == [CANCELLED] * 2
    assert (box.news(), box.counters) == ([(codes.STORE_UNREADABLE, codes.BOX), STARTED], [0] * 3)


def test_in_a_new_layout_an_automatic_route_that_was_given_up_is_known_by_its_name(tmp_path):
    old = IdleBox(BLOCK_LINE, tmp_path)
    old.show(old.numbers.routes["B-C"], HELD | CANCELLED)
    box = IdleBox(BLOCK_LINE.replace('a = { at = "a0", into = "T1", repeats = "A" }', ""), tmp_path)
    box.start(old.stored())
    assert [box.flags(box.numbers.routes[name]) for name in ("A-B", "B-C")] == [WANTED, CANCELLED]


def test_the_store_has_each_automatic_route_under_the_tag_that_other_releases_give_it(tmp_path):
    tags = {tag_of("route\nA-B"), tag_of("route\nB-C")}
    assert set(IdleBox(BLOCK_LINE, tmp_path).stored()[1]) == tags


def test_a_ground_frame_is_stored_as_given_but_not_for_points_that_have_left_it(tmp_path):
    box = IdleBox(text := yard("ground-frame"), tmp_path)
    points = box.numbers.points["P1"]
    box.show(points, 0)
    box.state[points * codes.ROW] = e.Points.given.mask
    box.take_note(20, codes.GIVE, points, codes.ACCEPTED)
    assert (box.unsaved, box.news()) == (True, [(codes.FRAME_GIVEN, points)])
    unframed = IdleBox(text.partition("[ground_frame]")[0], tmp_path)
    for each in (unframed, box):
        each.start(box.stored())
    assert (box.flags(points), unframed.flags(points)) == (e.Points.given.mask, 0)
    box.start(None)
    assert box.flags(points) == TRAILED


@pytest.mark.parametrize(
    ("command", "entry"), [(codes.COMPLETE, codes.SHUNT_COMPLETED), (codes.TAKE, codes.FRAME_TAKEN)]
)
def test_a_shunters_command_is_logged_if_it_is_accepted(tmp_path, command, entry):
    box = IdleBox(yard("ground-frame"), tmp_path)
    box.show(codes.BOX, 0)
    for answer in (codes.NOT_LOCKED, codes.ACCEPTED):
        box.take_note(20, command, 9, answer)
    assert (box.news(), box.unsaved) == ([(entry, 9)], command == codes.TAKE)
