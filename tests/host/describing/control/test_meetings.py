"""Single lines, and the signals at which trains would meet, against values worked out by hand."""

import pytest

from layouts import working
from sketches import sketch

WEST = "stop W A> T B> M"
EAST = "N <C U <D E stop2"
SIDING = f"P.normal {EAST}", "P.reverse S stop3"


def met(control):
    return {name: {m.signal for m in found} for name, found in control.meetings.items()}


@pytest.mark.parametrize(
    ("runs", "can_pass"),
    [
        (SIDING, False),
        (["P.normal F X> Q.normal", "P.reverse G Q.reverse", f"Q.toe {EAST}"], True),
        (["P.normal F Q.normal", "P.reverse G Q.reverse", f"Q.toe {EAST}"], False),
        (["P.normal F <C G X> H P.reverse"], True),
        (["P.normal F G out", f"P.reverse {EAST}"], True),
        (["P.reverse F G out", f"P.normal {EAST}"], True),
        (["P.normal F G stop3", f"P.reverse {EAST}"], False),
        (["P.normal <Y F G out", f"P.reverse {EAST}"], False),
        (["P.normal F G <Y out", f"P.reverse {EAST}"], False),
        (["P.normal F G out", "P.reverse N <C U <D E X> E2 stop2"], False),
    ],
    ids=[
        "a siding",
        "a loop",
        "a loop with no signal",
        "a reversing loop",
        "double track",
        "double track, the other hand",
        "a long siding",
        "a branch with a home signal",
        "a branch with a signal at its boundary",
        "two branches",
    ],
)
def test_trains_meet_unless_they_can_pass_at_the_points_between_them(derive, runs, can_pass):
    control = derive(sketch(f"{WEST} P.toe", *runs))
    assert ("C" not in met(control).get("B", ())) == can_pass


def test_a_signal_beyond_a_loop_is_not_met(derive):
    runs = f"{WEST} P.toe", "P.normal F X> Q.normal", "P.reverse G Q.reverse"
    control = derive(sketch(*runs, "Q.toe N R.normal", "R.toe V <C U <D E stop2", "R.reverse S s"))
    assert "B" not in met(control)


def test_no_train_is_let_in_as_far_as_a_signal_that_only_a_shunt_reaches(derive):
    assert met(derive(sketch(f"{WEST} {EAST}"))) == {"B": {"C"}, "C": {"B"}}
    assert met(derive(sketch(f"{WEST} {EAST}".replace("<D", "<D:shunt")))) == {}


def test_the_signals_of_a_single_line_are_left_to_its_direction(derive):
    control = derive(working("single-line"))
    assert (len(control.single_lines), control.meetings) == (1, {})


@pytest.mark.parametrize(
    ("signals", "escapes"),
    [
        ("B> M", {"B-stop3"}),
        ("B> M X> M2", {"B-X X-stop3"}),
        ("B> M X>:both M2", {"B-X X-stop3", "B-X X-stop3/s"}),
        ("B>:both M X>:both M2", {"B-X X-stop3", "B-X X-stop3/s", "B-X/s X-stop3/s"}),
    ],
)
def test_an_escape_is_routes_in_a_row_that_end_off_the_line(derive, signals, escapes):
    control = derive(sketch(f"stop W A> T {signals} P.toe", *SIDING))
    [meeting] = control.meetings["B"]
    assert {" ".join(chain) for chain in meeting.escapes} == escapes


@pytest.mark.parametrize(
    ("entry", "more", "meets"),
    [("A>", {}, True), ("A>:both", {}, False), ("A>", {"A": "automatic = true"}, False)],
    ids=["worked", "a shunt", "automatic"],
)
def test_only_a_worked_main_route_is_refused_for_a_meeting(derive, entry, more, meets):
    control = derive(sketch(f"{WEST} {EAST}".replace("A>", entry), **more))
    route = control.routes.get("A-B/s") or control.routes["A-B"]
    assert bool(control.meetings_of(route)) == meets


def lines_of(derive, between, **more):
    ends = "stop W1 A> P.normal", "stop2 W2 P.reverse", "Q.normal <Z E1 stop3", "Q.reverse E2 stop4"
    return derive(sketch(*ends, f"P.toe {between} Q.toe", **more))


@pytest.mark.parametrize(
    ("between", "keeper"),
    [
        ("K B> <C L M", "B"),
        ("K B> L <C M", "B"),
        ("K <C L B> M", None),
        ("K B> L <C M X> N", "B"),
        ("K <C L B> M <Y N", "B"),
        ("K B> L M", None),
        ("K B>:shunt <C L M", None),
    ],
)
def test_a_single_line_has_block_signals_that_let_trains_in_from_both_ends(derive, between, keeper):
    found = lines_of(derive, between).single_lines
    assert [line.signal for line in found] == [keeper] * bool(keeper)


def test_track_in_the_sections_of_its_points_is_no_single_line(derive):
    control = lines_of(derive, "K B> <C L", K="section = 'P'", L="section = 'Q'")
    assert control.single_lines == ()


@pytest.mark.parametrize("is_automatic", [True, False])
def test_a_route_up_to_an_automatic_signal_onto_a_line_needs_the_line(derive, is_automatic):
    ends = "stop W1 A> P.normal", "stop2 W2 P.reverse", "Q.normal <Z E1 stop3", "Q.reverse E2 stop4"
    more = {"X": f"automatic = {str(is_automatic).lower()}"}
    control = derive(sketch(*ends, "P.toe X> K B> <C L Q.toe", **more))
    assert bool(control.routes["A-X"].line) == is_automatic


def test_a_route_from_beside_the_points_does_not_start_on_the_line(derive):
    routes = lines_of(derive, "X> K B> <C L Y> M").routes
    assert (routes["X-B"].line.starts_on_it, routes["B-Y"].line.starts_on_it) == (False, True)
