"""The walk that gives a train its authority, over a state that the test sets."""

import struct
from itertools import pairwise
from types import SimpleNamespace

import pytest

from set_railway import LAYOUT, Railway
from stellwerk_fw.box import authority
from stellwerk_fw.box.authorities import Authorities
from stellwerk_fw.box.authority import Walk, reserve
from stellwerk_fw.box.hosted_trains import answer
from stellwerk_fw.link.messages import GRANT_REPLY, GRANT_REQUEST
from stellwerk_fw.link.radio import (
    AT_DANGER,
    AT_TRAIN,
    AT_WALKING_PACE,
    HAS_SIGNAL,
    IS_MOVING,
    IS_ON_SIGHT,
    IS_SLOW,
    LEAVES,
    OVER_SHUNT_ROUTE,
    WANTS_TO_MOVE,
)
from stellwerk_fw.rules import codes
from stellwerk_fw.rules import elements as e

STOP_SIGNAL = AT_DANGER | HAS_SIGNAL


@pytest.fixture
def railway(tmp_path):
    return Railway(tmp_path)


def test_it_ends_at_a_signal_at_stop_and_reserves_the_track_before(railway):
    assert railway.walk() == (300, STOP_SIGNAL)
    assert railway.last.reserved == [railway.at("A3")]
    assert railway.state[railway.at("A3")] == 1 << e.Section.reserved_for.shift


def test_it_follows_routes_and_gives_the_lamps_of_the_first_signal_ahead(railway):
    railway.hold("S-T")
    assert railway.walk() == (500, STOP_SIGNAL | codes.PROCEED)
    assert railway.last.reserved == [railway.at("A3")]
    railway.hold("T-out")
    railway.state[railway.numbers.signals["T"] * codes.ROW + e.Signal.aspect.place] = 3
    assert railway.walk() == (600, HAS_SIGNAL | LEAVES | codes.PROCEED)
    railway.occupy("A3", "B")
    assert railway.walk(("A3", "s"), (99, 103, 103)) == (400, HAS_SIGNAL | LEAVES | 3)


def test_it_takes_the_legs_that_are_set_and_ends_at_a_buffer_stop(railway):
    railway.hold("S-end")
    for name in "PQ":
        railway.lay(name, codes.REVERSE)
    assert (railway.walk(), railway.last.choices) == ((700, HAS_SIGNAL | codes.PROCEED), 3)


@pytest.mark.parametrize(
    "flag", [e.Points.indicated.mask, e.Points.trailed.mask, e.Points.unproved.mask]
)
def test_it_ends_before_points_that_are_not_sound(railway, flag):
    railway.lay("P", codes.NORMAL | flag)
    assert railway.walk(("B", "b")) == (100, 0)


def test_it_ends_before_trailing_points_that_lie_against_it(railway):
    assert railway.walk(("R", "r")) == (100, 0)
    assert railway.walk(("N", "n")) == (600, LEAVES)
    assert railway.last.choices == 0


@pytest.mark.parametrize(
    ("limit", "most", "metres"), [("MOST_WAYS", 2, 200), ("MOST_FACING", 1, 500)]
)
def test_it_is_no_longer_than_can_be_sent(railway, monkeypatch, limit, most, metres):
    monkeypatch.setattr(authority, limit, most)
    railway.hold("S-end")
    railway.lay("P", codes.REVERSE)
    assert railway.walk()[0] == metres


def test_an_occupied_section_is_the_trains_own_only_if_it_can_have_reached_it(railway):
    railway.occupy("A1", "A3")
    assert railway.walk(head=(50, 50, 199)) == (200, AT_DANGER)
    assert railway.walk(head=(50, 50, 201)) == (300, STOP_SIGNAL)
    railway.state[railway.at("A3")] = 0
    railway.occupy("B")
    assert railway.walk(head=(50, 50, 301))[0] == 300
    assert railway.last.reserved


def test_a_train_within_a_route_goes_on_only_its_way_and_not_once_it_is_being_released(railway):
    row = railway.hold("S-end", clear=False)
    for name in "PQ":
        railway.lay(name, codes.REVERSE)
    for way, metres in ((("B", "b"), 400), (("P", "r"), 300), (("R", "r2"), 200)):
        assert railway.walk(way)[0] == metres
    for way in (("Q", "r2"), ("R", "r"), ("P", "b")):
        railway.state[railway.numbers.signals["W"] * codes.ROW + e.Signal.aspect.place] = 1
        assert railway.walk(way)[0] == 100
    railway.state[row] = e.Route.emergency.mask
    assert railway.walk(("B", "b"))[0] == 100


def test_a_train_does_not_join_a_route_from_a_section_that_it_has_released(railway):
    railway.hold("S-T", clear=False)
    railway.state[railway.at("B")] = railway.state[railway.at("B", e.Section.holder.place)] = 0
    assert railway.walk(("B", "b"))[0] == 100


@pytest.mark.parametrize("cut", [0, 2, 4])
@pytest.mark.parametrize("runs", [[2, 4], [4, 2], [2, 2, 5, 3], [3, 4, 2, 2]])
def test_a_route_leads_only_from_each_section_into_the_next(railway, runs, cut):
    sections = [
        4 * number
        for a, b in zip(runs[::2], runs[1::2], strict=True)
        for number in range(a, b + (1 if a <= b else -1), 1 if a <= b else -1)
    ]
    route, table = 24, [0] * 48
    for half, words in enumerate((runs[:cut], runs[cut:])):
        table[route + e.Route.sections.place + half] = 32 + 8 * half
        table[32 + 8 * half : 33 + 8 * half + len(words)] = [len(words), *(4 * w for w in words)]
    walk = Walk(SimpleNamespace(table=table, state=[]), railway.line, railway.train, 2, (0, 0, 0))
    pairs = [(first, second) for first in range(4, 28, 4) for second in range(4, 28, 4)]
    assert {pair for pair in pairs if walk._leads(route, *pair)} == set(pairwise(sections))


@pytest.mark.parametrize("bar", ["reserved", "holding", "standing", "overlap"])
def test_free_track_is_not_always_reserved_but_what_is_reserved_is_kept(railway, bar):
    railway.state[codes.BOX] = e.SignalBox.in_startup_hold.mask * (bar == "holding")
    railway.train.flags *= bar != "standing"
    railway.state[railway.at("A3")] = e.Section.overlap_locked.mask * (bar == "overlap")
    reserve(railway.state, railway.at("A3"), 2 * (bar == "reserved"))
    assert railway.walk() == (200, 0)
    reserve(railway.state, railway.at("A3"), 1)
    assert railway.walk()[0] == 300


def test_it_ends_at_the_nearest_train_ahead_in_the_same_section(railway):
    railway.other(10, 30, ("A1", "a1"))
    railway.other(70, 120, ("A2", "a2"), ("A3", "s"))
    railway.other(40, 60, ("A2", "a2"))
    railway.train.stand(railway.line, [railway.way["A1", "a1"]], 35, 50)
    assert railway.walk() == (140, AT_DANGER | AT_TRAIN)
    del railway.trains[4]
    assert railway.walk()[0] == 170


def test_beyond_its_own_sections_only_track_circuits_count(railway):
    railway.other(10, 30, ("A3", "s"))
    assert railway.walk() == (300, STOP_SIGNAL)


def test_trains_that_face_each_other_get_no_track_twice(railway):
    railway.occupy("A3")
    other = railway.other(10, 30, ("A2", "a1"))
    assert railway.walk()[0] == 170
    ours, railway.train = railway.train, other
    other.flags = WANTS_TO_MOVE
    assert railway.walk(("A2", "a1"), (30, 30, 30))[0] == 30

    # One that does not want to move claims nothing, and one that is behind is no hindrance.
    ours.claims, ours.flags, railway.train = {}, 0, ours
    railway.walk()
    assert ours.claims == {}
    assert railway.walk(("A2", "a2"), (95, 95, 95))[0] == 100


def test_a_claim_is_never_shortened_and_a_train_on_the_other_leg_blocks_the_points(railway):
    other = railway.other(-20, 130, ("P", "n"), ("N", "out"))
    other.claim(railway.line, railway.way["N", "out"], 80)
    other.claim(railway.line, railway.way["N", "out"], 50)

    def room(way, low_m=0, high_m=0):
        return other.room_left(railway.line, railway.way[way], low_m, high_m)

    assert [room(way) for way in (("N", "n"), ("N", "out"), ("P", "n"), ("P", "r"))] == [
        20,
        0,
        0,
        0,
    ]
    assert [room(("P", "n"), 0, high_m) for high_m in (-50, 150)] == [0, 0]
    assert (room(("N", "out"), 40, 40), room(("P", "b"), 50, 50)) == (None, 0)
    other.stand(railway.line, [railway.way["N", "out"]], 10, 20)
    other.claim(railway.line, railway.way["R", "r2"], 50)
    assert (room(("P", "r")), room(("R", "r2"), -50, -50)) == (None, None)


@pytest.mark.parametrize(
    ("way", "tail_m", "head_m"), [(("A2", "a2"), 20, 30), (("A2", "a1"), 70, 80)]
)
def test_a_train_just_inside_the_next_piece_is_ahead_whichever_way_it_faces(
    railway, way, tail_m, head_m
):
    railway.other(tail_m, head_m, way)
    assert railway.walk(head=(50, 60, 50))[0] == 120


def test_a_train_fills_each_piece_from_its_start_and_blocks_the_other_leg_however_short(railway):
    other = railway.other(80, 130, ("B", "b"), ("P", "n"))
    assert [other.room_left(railway.line, railway.way["P", end], 0, 0) for end in "nr"] == [0, 0]


def with_kind(signal, kind):
    return LAYOUT.replace("format = 1", "format = 2").replace(
        f"signal.{signal} = {{", f'signal.{signal} = {{ kind = "{kind}",'
    )


@pytest.mark.parametrize(
    ("flags", "given"),
    [
        (0, (300, STOP_SIGNAL)),
        (IS_SLOW, (500, STOP_SIGNAL | OVER_SHUNT_ROUTE)),
        (IS_ON_SIGHT, (500, STOP_SIGNAL | OVER_SHUNT_ROUTE)),
    ],
)
def test_a_shunt_route_is_given_only_to_a_train_that_is_slow_or_on_sight(tmp_path, flags, given):
    railway = Railway(tmp_path, with_kind("S", "both"))
    railway.hold("S-T/s", clear=codes.SHUNT)
    railway.train.flags |= flags
    assert railway.walk() == given


def test_a_shunt_signal_that_a_main_route_passes_is_not_shown_in_the_cab(tmp_path):
    railway = Railway(tmp_path, with_kind("T", "shunt"))
    railway.hold("S-out", clear=False)
    railway.state[railway.numbers.signals["T"] * codes.ROW + e.Signal.aspect.place] = codes.SHUNT
    assert railway.walk(("B", "b")) == (300, LEAVES)


def undetected(piece, layout=LAYOUT):
    start = f"track.{piece} = {{"
    return layout.replace("format = 1", "format = 2").replace(
        start, f"{start} track_circuit = false,"
    )


def test_track_that_no_route_holds_is_no_shunt_route_whatever_the_boxs_own_row_says(railway):
    railway.box.table[codes.BOX + e.Route.kind.place] |= e.Route.shunting.mask
    assert railway.walk() == (300, STOP_SIGNAL)


@pytest.mark.parametrize(("their_flags", "metres"), [(0, 300), (IS_MOVING, 140)])
def test_a_train_on_sight_is_let_up_to_another_only_if_that_stands(railway, their_flags, metres):
    railway.other(40, 60, ("A2", "a2")).flags = their_flags
    railway.train.flags |= IS_ON_SIGHT
    assert railway.walk()[0] == metres


@pytest.mark.parametrize(
    ("flags", "route", "aspect", "metres"),
    [(IS_SLOW, "S-T/s", codes.SHUNT, 500), (IS_ON_SIGHT, "S-T", codes.PROCEED, 340)],
)
def test_on_unseen_track_a_shunt_route_leads_up_to_a_train_and_a_main_route_stops_short(
    tmp_path, flags, route, aspect, metres
):
    railway = Railway(tmp_path, undetected("B", with_kind("S", "both")))
    railway.hold(route, clear=aspect)
    railway.other(40, 60, ("B", "b"))
    railway.train.flags |= flags
    assert railway.walk()[0] == metres


@pytest.mark.parametrize(("occupied", "metres"), [("B", 500), ("P", 400)])
def test_a_shunt_may_enter_occupied_track_but_not_occupied_points(tmp_path, occupied, metres):
    railway = Railway(tmp_path, with_kind("S", "both"))
    railway.hold("S-T/s", clear=codes.SHUNT)
    railway.occupy(occupied)
    railway.train.flags |= IS_SLOW
    assert railway.walk()[0] == metres


def test_a_shunt_route_from_the_other_way_is_a_danger(tmp_path):
    railway = Railway(tmp_path, with_kind("W", "both"))
    railway.hold("W-in/s", clear=codes.SHUNT)
    railway.train.flags |= IS_SLOW
    assert railway.walk() == (200, AT_DANGER)


def test_spring_points_are_run_through_from_the_reverse_leg_and_must_lie_for_the_other(tmp_path):
    sprung = LAYOUT.replace("points.P = {", 'points.P = { drive = "spring",')
    railway = Railway(tmp_path, sprung.replace("format = 1", "format = 2"))
    assert [railway.walk(way)[0] for way in (("R", "r"), ("N", "n"))] == [600, 600]
    railway.lay("P", codes.NORMAL | e.Points.indicated.mask)
    assert railway.walk(("N", "n"))[0] == 100


def test_unseen_track_that_the_train_can_have_reached_needs_no_reserving(tmp_path):
    railway = Railway(tmp_path, undetected("A3"))
    railway.train.flags = 0
    assert [railway.walk(head=(50, 50, own_m))[0] for own_m in (199, 201)] == [200, 300]


def test_unseen_track_beyond_a_signal_at_stop_is_the_trains_own_only_within_its_route(tmp_path):
    railway = Railway(tmp_path, undetected("B"))
    assert railway.walk(("A3", "s"), (99, 101, 101)) == (100, AT_DANGER)
    railway.hold("S-T", clear=False)
    assert railway.walk(("A3", "s"), (99, 101, 101))[0] == 300


def test_it_ends_before_a_road_that_is_not_proved_closed(railway):
    railway.state[railway.at("A3")] |= e.Section.has_open_road.mask
    assert railway.walk()[0] == 200


def test_a_train_that_is_called_on_keeps_its_pace_until_it_is_off_the_crossing(tmp_path):
    layout = LAYOUT.replace('into = "B"', 'into = "B", kind = "both"')
    railway = Railway(tmp_path, layout + 'level_crossing.LC = { on = ["B"], call_on = true }')
    route, road = railway.hold("S-T/s"), railway.at("B")
    railway.state[road] |= e.Section.has_open_road.mask
    authorities = Authorities(railway.box, railway.line)

    def granted(piece, joint, flags):
        way = railway.way[piece, joint]
        request = struct.pack(GRANT_REQUEST, 1, flags, way, 1, 0, 10, 20, 20, 20)
        return struct.unpack(GRANT_REPLY, answer(authorities, request))[1]

    railway.occupy("A3")
    assert granted("A3", "s", IS_SLOW) == 1
    railway.state[route] |= e.Route.may_pass_roads.mask
    assert granted("A3", "s", IS_SLOW) == 3 | AT_WALKING_PACE
    railway.state[road] |= e.Section.occupied.mask
    assert granted("B", "b", 0) & AT_WALKING_PACE
    railway.state[road] &= ~e.Section.has_open_road.mask
    assert not granted("B", "b", 0) & AT_WALKING_PACE


@pytest.mark.parametrize(("is_hosted", "reach_m"), [(False, 200), (True, 300)])
def test_only_a_hosted_train_is_let_over_the_edge_of_a_deck(railway, is_hosted, reach_m):
    railway.box.table = table = list(railway.box.table)
    table[railway.at("A3", e.Section.kind.place)] |= e.Section.is_deck.mask
    railway.train.is_hosted = is_hosted
    assert railway.walk()[0] == reach_m
