"""What a lever works, needs and is refused for, against values worked out by hand."""

import pytest

from sketches import sketch
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control import frame as frames

FORK = "stop W A> P.toe", "P.normal N B> NE stop2", "P.reverse R C> RE stop3"


def with_levers(text, *levers):
    return text + "[frame]\n" + "".join(f"{n} = {each}\n" for n, each in enumerate(levers, 1))


@pytest.fixture
def frame(derive):
    def of(text, *levers):
        control = derive(with_levers(text, *levers))
        return frames.Frame(control.layout, control.routes)

    return of


@pytest.fixture
def mistake(frame):
    def of(text, *levers):
        with pytest.raises(BadInputError) as refusal:
            frame(text, *levers)
        [only] = refusal.value.mistakes
        return only

    return of


def routes(frame):
    return {lever: [way.route.name for way in ways] for lever, ways in frame.ways.items()}


def test_one_lever_works_both_ends_of_a_crossover(frame):
    runs = "stop W P.toe", "P.normal N stop2", "P.reverse X Q.reverse", "Q.normal M stop3"
    found = frame(sketch(*runs, "Q.toe E stop4", Q="with = 'P'"), "'P'")
    assert [found.lever_for("points", name) for name in "PQ"] == [1, 1]


def test_a_route_with_a_lever_of_its_own_is_not_that_of_its_signal(frame):
    assert routes(frame(sketch(*FORK), "'A'", "'A-C'")) == {1: ["A-B"], 2: ["A-C"]}


def test_a_signal_s_lever_gives_a_shunt_only_where_no_main_route_lies_the_same_way(frame):
    text = sketch(FORK[0].replace("A>", "A>:both"), *FORK[1:]) + "rules.no_routes = ['A-C']\n"
    assert routes(frame(text, "'A'")) == {1: ["A-B", "A-C/s"]}


@pytest.mark.parametrize(
    ("levers", "sole"),
    [
        (["'B'", "'A'"], 2),
        (["'A'", "'A-C/s'"], 1),
        (["'A'", "'A-C'"], None),
        (["'A-B'"], None),
        (["'B'"], None),
    ],
)
def test_a_signal_s_sole_lever_has_all_of_its_main_routes(frame, levers, sole):
    text = sketch(FORK[0].replace("A>", "A>:both"), *FORK[1:])
    assert frame(text, *levers).sole_lever("A") == sole


@pytest.mark.parametrize(("typed", "meant"), [("A-Cc", "A-C"), ("spar", "spare")])
def test_a_mistyped_lever_is_told_the_likely_name(mistake, typed, meant):
    assert mistake(sketch(*FORK), repr(typed)).fix == f'Did you mean "{meant}"?'


def test_a_lever_whose_routes_all_have_their_own_is_refused(mistake):
    found = mistake(sketch(*FORK), "'A'", "'A-B'", "'A-C'")
    assert (found.key, found.cause) == (
        "frame.1",
        "signal A has no route that is left for this lever",
    )


def test_a_frame_with_too_many_routes_is_refused(frame, mistake, monkeypatch):
    monkeypatch.setattr(frames, "MAX_WAYS", 2)
    assert len(frame(sketch(*FORK), "'A'").all_ways) == 2
    assert mistake(sketch(*FORK), "'A'", "'B'").cause == (
        "its levers have 3 routes, and the limit is 2"
    )
