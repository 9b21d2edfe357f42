"""The control table of many random layouts, against the checkers' own walks and the firmware."""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations, permutations

import pytest

from hand_scanned import Frame as ScannedBox
from layouts import random_layout, random_ordinary_layout, tables_of, with_random_frame
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.conflicts import can_follow
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.frame import Frame
from stellwerk._describing.control.opposing import opposers_of
from stellwerk._describing.layout.flanks import Flanks
from stellwerk._describing.layout.moves import (
    approach_to,
    moves_of,
    tied_to,
    unseen_in_approaches,
)
from stellwerk._proving.claims.meetings import rivals_of
from stellwerk._proving.survey import Survey

# Each test takes a few layouts, so that one failure does not hide the rest.
in_batches = pytest.mark.parametrize("seeds", [range(n, n + 25) for n in (0, 25, 50, 75)], ids=str)


def ordinary(seeds, folder):
    for seed in seeds:
        text = random_ordinary_layout(seed).replace("air_switch", "overlap_flanks")
        with suppress(BadInputError):
            yield tables_of(text, folder)


@in_batches
def test_routes_overlaps_and_approaches_are_what_the_track_says(tmp_path, seeds):
    for tables in ordinary(seeds, tmp_path):
        control, layout = tables.control, tables.control.layout
        moves = moves_of(layout)
        assert set(control.routes) == set(moves)
        for name, route in control.routes.items():
            move, unseen = moves[name], unseen_in_approaches(layout, moves)[name]
            assert route.path == move.path.ways
            ours = [set(overlap.sections) for overlap in route.overlaps]
            theirs = [set(run.sections) for run in move.overlaps]
            assert (ours[:1], [each for each in ours if each not in theirs]) == (theirs[:1], [])
            near = set() if move.is_shunt else set(approach_to(layout, move.entry))
            near = (near - layout.undetected - set(route.sections)).union(unseen)
            assert set(control.approach_of(route)) == near


@in_batches
def test_a_flank_has_what_it_must_and_asks_nothing_against_its_own_route(tmp_path, seeds):
    for tables in ordinary(seeds, tmp_path):
        layout = tables.control.layout
        for name, move in moves_of(layout).items():
            route, flanks = tables.control.routes[name], Flanks(layout, move)
            assert {need[1:] for need in flanks.first_points()} <= route.flank.points.items()
            assert flanks.first_signals() <= set(route.flank.signals)
            assert set(route.flank.space) <= flanks.all_space()
            for overlap in route.overlaps or [route.overlap]:
                needs = {*route.points.items(), *route.flank.points.items()}
                needs |= {*overlap.points.items(), *overlap.flank.points.items()}
                assert len(dict(needs)) == len(needs)
                assert tied_to(layout, route.points | overlap.points) <= needs


@in_batches
def test_the_ways_in_are_those_of_the_proof(tmp_path, seeds):
    for tables in ordinary(seeds, tmp_path):
        entrances, survey = tables.control.entrances, Survey(tables)
        ways_in = [journey for journey in survey.journeys.values() if not journey.move]
        for journey in ways_in:
            own = [each for each in entrances if each.boundary == journey.boundary]
            [entrance] = [each for each in own if each.section == journey.sections[0]]
            leads = {(lead.behind, lead.ahead) for lead in entrance.leads}
            assert set(zip(journey.sections, journey.sections[1:], strict=False)) <= leads
        for entrance in entrances:
            for lead in entrance.leads:
                assert lead.behind != lead.ahead
        for name, route in tables.control.routes.items():
            met = {meeting.signal for meeting in tables.control.meetings.get(route.exit, ())}
            rivals = [] if route.is_shunt else rivals_of(survey, survey.moves[name].exit_signal)
            assert {signal.name for signal in rivals} <= met


@pytest.mark.parametrize("seeds", [range(n, n + 10) for n in (0, 10, 20, 30)], ids=str)
def test_one_route_can_follow_another_just_when_the_firmware_grants_it(tmp_path, seeds):
    for seed in seeds:
        tables = tables_of(random_layout(seed).replace("overlap = 0", "overlap = 300"), tmp_path)
        box = ScannedBox(tables, {})
        for _ in range(9):
            box.scan(1000)
        at_rest = box.state[:], box.outputs[:]
        for held, asked in permutations(tables.control.routes.values(), 2):
            box.state[:], box.outputs[:] = at_rest
            assert box.ask(f"set {held.name}") == ""
            refusal = box.ask(f"set {asked.name}")
            may_swing = held.overlaps[1:] and asked.entry == held.exit
            if not (may_swing or refusal.startswith(("line", "trains"))):
                assert can_follow(held, asked) == (not refusal), (seed, held.name, asked.name)


@pytest.mark.parametrize("seeds", [range(n, n + 10) for n in (0, 10, 20, 30)], ids=str)
def test_levers_are_rivals_just_when_their_routes_clash_though_the_points_suit_both(
    tmp_path, seeds
):
    for seed in seeds:
        text = random_layout(seed).replace("overlap = 0", "overlap = 300")
        (tmp_path / "l.toml").write_text(with_random_frame(text, seed, tmp_path))
        control = read_control_table(tmp_path / "l.toml")
        frame = Frame(control.layout, control.routes)
        opposers = opposers_of(list(control.routes.values()))
        for first, second in combinations(frame.all_ways, 2):
            is_rival = second in frame.rivals(first)
            assert is_rival == (first in frame.rivals(second))
            routes = [replace(way.route, overlaps=(way.overlap,)) for way in (first, second)]
            suits = all(second.lies.get(name, lie) == lie for name, lie in first.lies.items())
            clashes = not (can_follow(*routes) and can_follow(*routes[::-1]))
            clashes = clashes or second.route.name in opposers[first.route.name]
            assert is_rival == (suits and clashes and first.lever != second.lever), seed
