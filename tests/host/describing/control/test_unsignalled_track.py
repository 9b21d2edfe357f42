"""Undetected stretches, ways in from boundaries and leads, against values worked out by hand."""

from itertools import pairwise

import pytest

from sketches import line, sketch
from stellwerk._describing.control.dark_stretches import DarkTrack


@pytest.mark.parametrize(
    ("plan", "before", "after", "further", "is_glimpsed"),
    [
        ("W A> ~D T U B> V", "W", "T", "U", False),
        ("W A> S ~D T B> V", "S", "T", "V", False),
        ("W A> ~D T ~U X B> V", "W", "T", None, True),
        ("W A> ~D T B> ~V X", "W", "T", None, True),
        ("W A> ~D T", "W", "T", None, False),
        ("W A> S ~D B> V", "S", None, None, False),
    ],
)
def test_a_stretch_knows_where_its_train_is_seen_on_each_side(
    derive, plan, before, after, further, is_glimpsed
):
    [found, *_], *_ = DarkTrack(derive(line(plan))).stretches.values()
    assert (found.sections, found.before, found.after) == (("D",), before, after)
    assert (found.further, found.is_glimpsed) == (further, is_glimpsed)


def test_a_train_that_comes_out_at_a_boundary_is_only_glimpsed(derive):
    [found] = DarkTrack(derive(sketch("stop W A> ~D T east"))).stretches["A-east"]
    assert (found.after, found.further, found.is_glimpsed) == ("T", None, True)


@pytest.mark.parametrize(
    ("runs", "berths"),
    [
        (["stop W A> T ~D ~E B> U stop2"], {"B": {"D", "E"}}),
        (["stop W A> ~D T B> U stop2"], {}),
        (["stop W A> ~D <Y T B> U stop2"], {}),
        (["stop W A> ~D Y>:shunt T B> U stop2"], {}),
        (["west W ~D B> U stop"], {"B": {"D"}}),
        (["stop W A> T <Z ~P.toe", "~P.normal ~N stop2", "~P.reverse ~R stop3"], {}),
    ],
)
def test_a_berth_is_undetected_track_where_a_train_waits_at_a_signal(derive, runs, berths):
    assert DarkTrack(derive(sketch(*runs))).berths == berths


def leads(entrance):
    return {(lead.behind, lead.ahead): lead.points for lead in entrance.leads}


def test_a_way_in_is_chosen_by_facing_points_and_runs_through_trailing_ones(derive):
    runs = "west W P.toe", "P.normal N Q.normal", "P.reverse R stop", "Q.reverse S stop2"
    [entrance] = derive(sketch(*runs, "Q.toe T A> U stop3")).entrances
    assert leads(entrance) == {
        ("W", "P"): {},
        ("P", "N"): {"P": "normal"},
        ("P", "R"): {"P": "reverse"},
        ("N", "Q"): {},
        ("Q", "T"): {},
    }
    assert entrance.signals == ("A",)


@pytest.mark.parametrize(
    ("run", "sections"),
    [
        ("west W T ~D ~E stop", ("W", "T")),
        ("west W ~D ~E T stop", ("W", "D", "E", "T")),
        ("west W ~D ~E A> T stop", ("W", "D", "E")),
        ("west ~D W T stop", ("W", "T")),
    ],
)
def test_a_way_in_has_the_track_on_which_its_train_can_be_followed(derive, run, sections):
    [entrance] = derive(sketch(run)).entrances
    assert entrance.sections == sections


def test_no_train_comes_in_against_one_way_track(derive):
    [entrance] = derive(sketch("west W T A> E east", one_way=True)).entrances
    assert entrance.boundary == "west"


def test_a_route_with_no_detector_has_none_to_stand_in(derive):
    assert derive(line("W A> ~D ~E B> U")).routes["A-B"].watched == ("D", "E")


# An oval with two ways on and two ways off, and no signal on it.
ROUNDABOUT = (
    "stop W1 A> I P.reverse",
    "stop2 W2 B> Q.reverse",
    "P.toe T R.toe",
    "R.normal U Q.normal",
    "Q.toe V S.toe",
    "S.normal W P.normal",
    "S.reverse E2 stop4",
)


def test_the_leads_of_every_route_are_in_running_order_though_routes_go_all_round_a_loop(derive):
    control = derive(sketch(*ROUNDABOUT, "R.reverse E1 stop3"))
    assert len(control.routes) == 4
    for route in control.routes.values():
        listed = ((lead.behind, lead.ahead) for lead in control.leads)
        assert all(step in listed for step in pairwise(route.sections)), route.name
