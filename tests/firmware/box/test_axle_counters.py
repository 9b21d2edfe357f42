"""The counting of axles, against the simulator's wheels."""

import random
from itertools import product

import pytest

from counted_lines import counts, line, rolls, unsignalled
from layouts import tables_of
from stellwerk._describing.trains.model import BUILT_IN
from stellwerk._simulating.railway.boundaries import bring_in
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig
from stellwerk_fw.box.counting.axles import Head
from stellwerk_fw.box.counting.tally import Tally

AXLES = line("axles")
# What a wheel covers at each quarter of its way over a head.
COVERS = (0, 1, 3, 2)


def head_with(axles):
    sides = Tally(1), Tally(2)
    for side in sides:
        side.count, side.is_unknown = axles, False
    return Head(*sides)


def test_any_dozen_steps_of_a_wheel_are_counted_truly_or_called_unknown():
    believed = 0
    for steps in product((1, -1), repeat=12):
        head, place = head_with(5), 0
        for step in steps:
            place += step
            head.see(COVERS[place % 4])
        head.work(20, bytearray())
        if not place % 4 and not head.first.is_unknown:
            believed += 1
            assert (head.first.count, head.second.count) == (5 - place // 4, 5 + place // 4), steps
        assert head.second.is_busy
    assert believed > 200


@pytest.mark.parametrize(("first", "missed"), list(product(range(8), range(2, 9))))
def test_edges_that_pass_while_interrupts_are_off_are_never_lost_quietly(first, missed):
    """The chip remembers that each pin had an edge, so the handler then runs for both."""
    head = head_with(9)
    for place in range(1, 17):
        if place == first + missed:
            head.see(COVERS[place % 4])
        if not first < place < first + missed:
            head.see(COVERS[place % 4])
    head.work(20, bytearray())
    assert (head.first.is_unknown, head.second.is_unknown) == (True, True)


@pytest.mark.parametrize(
    "covers", [(1, 0), (1, 3, 1, 0), (1, 3, 2, 3, 1, 0), (1, 3, 2, 3, 2, 3, 2, 0, 2, 3, 1, 0)]
)
def test_a_wheel_may_turn_back_on_a_head(covers):
    head = head_with(2)
    for each in covers:
        head.see(each)
    head.work(20, bytearray())
    assert (head.first.count, head.first.is_unknown, head.second.count) == (2, False, 2)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rocks", [False, True])
def test_a_train_that_stops_and_reverses_anywhere_is_never_lost(tmp_path, seed, rocks):
    """Only rocking to and fro within a head's own length may leave a count unknown."""
    chance = random.Random(seed)
    with Rig(tables_of(unsignalled("axles"), tmp_path), CPython()) as rig:
        body = bring_in(rig.railway, "T", BUILT_IN["local"], "west").body
        run_m, strides_m = 0.0, (0.15, 0.5, 3, 25) if rocks else (3, 25)
        for _ in range(250):
            metres = chance.choice(strides_m) * chance.uniform(-0.8, 1.2)
            metres = min(max(run_m + metres, 1), 470) - run_m
            run_m += metres
            rig.railway.sensors.move(body, metres)
            body.move(metres)
            rig.run(1100)
            under = {way.piece.section for way in body.ways}
            shown = {name for name in rig.layout.sections if rig.status.occupancy(name) != "clear"}
            unknown = set(filter(rig.status.is_count_unknown, shown))
            assert under <= shown <= (under | unknown if rocks else under), run_m
        assert run_m > 200


def test_a_train_is_counted_through_and_parts_that_are_left_are_kept(play):
    play(
        unsignalled("axles"),
        "set In-east; enter T local at west; drive T at 40; expect train T on Mid within 30s;"
        "wait 6s; drive T at 0; wait 2s;"
        + counts(W="zero", S="zero", Mid="above_zero")
        + "uncouple T Rear 24; drive T at 40; expect train T stopped within 1min; wait 30s;"
        + counts(Mid="above_zero", E="above_zero")
        + "change-ends T; drive T at 20; wait 70s; drive T at 0; couple T Rear; drive T at 40;"
        "expect train T gone within 1min; wait 2s;"
        + counts(W="zero", S="zero", Mid="zero", E="zero"),
    )


@pytest.mark.parametrize("state", ["half-dead", "half-blind"])
def test_a_head_with_one_channel_stuck_does_not_hide_a_train(play, state):
    script = f"sensor west {state};" + rolls("west", "into", "W", 2) + "sensor west ok;"
    play(AXLES, script + "expect count W unknown for 10s")


THREE_IN_W = rolls("west", "into", "W", 3)
ONE_MISSED_INTO_S = THREE_IN_W + "miscount a;" + rolls("a", "into", "S", 3)


def test_an_axle_that_was_missed_going_in_is_not_left_inside_unseen(play):
    play(AXLES, ONE_MISSED_INTO_S + rolls("b", "from", "S", 2) + "expect count S unknown for 30s")


@pytest.mark.parametrize("first", ["", "lift W", "sensor west dead; sensor west ok"])
def test_nor_is_it_when_the_section_behind_has_been_released_meanwhile(play, first):
    script = f"{first}; wait 1s; release W; expect count W zero within 6s;"
    script += rolls("b", "from", "S", 2)
    play(AXLES, ONE_MISSED_INTO_S + script + "expect count S unknown for 30s")


def test_a_count_that_nothing_checks_waits_for_a_missed_axle(play):
    script = "miscount west;" + THREE_IN_W + rolls("a", "from", "W", 2)
    script += "expect section W occupied for 900ms; roll a from W; expect count W unknown for 5s"
    play(AXLES, script)


def test_it_still_waits_when_an_unknown_count_behind_has_been_released(play):
    script = rolls("west", "into", "W", 2) + rolls("a", "into", "S", 2) + "sensor west dead;"
    script += "sensor west ok; wait 1s; release W; expect count W zero within 6s;"
    play(AXLES, script + rolls("b", "from", "S", 2) + "expect section S occupied for 900ms")


def test_a_train_that_was_released_by_mistake_shows_again_as_it_moves(play):
    script = "lift W; release W; expect count W zero within 6s; roll a from W;"
    play(AXLES, THREE_IN_W + script + "expect count W unknown for 5s")


def test_a_whole_fast_train_between_two_requests_is_counted(play):
    script = "set In-east; enter T goods at west; drive T at 600; wait 10s;"
    play(unsignalled("axles"), script + counts(W="zero", S="zero", Mid="above_zero"))
