"""The track diagram is tidy on any layout, and follows its hints."""

from itertools import combinations
from xml.etree import ElementTree

import pytest

from command_line import stellwerk
from layouts import BLOCK_LINE, example, random_layout, tables_of
from shared_data import shared_path
from stellwerk._diagram.drawing import Drawing, overlap
from stellwerk._diagram.svg import svg_of
from stellwerk._layout.reader import read_layout


def drawn(text, folder):
    return Drawing(tables_of(text, folder).control.layout)


def assert_tidy(drawing):
    layout = drawing.layout
    assert [
        (a.text, b.text) for a, b in combinations(drawing.labels, 2) if overlap(a.box, b.box)
    ] == []
    named = {(label.kind, label.text) for label in drawing.labels}
    assert named >= {("signal", n) for n in layout.signals} | {("points", n) for n in layout.points}
    assert {stroke.piece for stroke in drawing.strokes} == set(layout.pieces.values())
    level = [s for s in drawing.strokes if s.start[1] == s.end[1]]
    spans = [(s.start[1], *sorted((s.start[0], s.end[0]))) for s in level]
    assert not any(a[0] == b[0] and a[1] < b[2] and b[1] < a[2] for a, b in combinations(spans, 2))
    assert ElementTree.fromstring(svg_of(drawing)).get("viewBox")


@pytest.mark.parametrize(
    "name", ["loop", "scissors", "swtbahn-lite", "waterloo-city", "liverpool-street"]
)
def test_running_lines_are_straight_and_turnouts_angled(name):
    drawing = Drawing(read_layout(shared_path(f"layouts/{name}.toml")))
    assert_tidy(drawing)
    for stroke in (stroke for stroke in drawing.strokes if stroke.piece.kind == "points"):
        assert (stroke.start[1] != stroke.end[1]) == (stroke.joint == stroke.piece.joints[2])


@pytest.mark.parametrize(
    "layout", [BLOCK_LINE, example("scissors"), *map(random_layout, range(60))], ids=range(62)
)
def test_ovals_reversing_loops_and_slips_can_be_drawn(tmp_path, layout):
    assert_tidy(drawn(layout, tmp_path))


def test_hints_turn_the_diagram_round_and_over_and_choose_the_cut(tmp_path):
    def places(hints):
        drawing = drawn(example("loop") + f"[diagram]\n{hints}", tmp_path)
        return {stroke.piece.name: stroke.start for stroke in drawing.strokes}, drawing.marks

    (plain, _), (turned, marks) = (
        places(""),
        places('left = "east"\nrows = { T2 = 1, T1 = 2 }\ncut = ["a"]'),
    )
    assert (plain["WA"][0] < plain["EL"][0], plain["T1"][1] < plain["T2"][1]) == (True, True)
    assert (turned["WA"][0] < turned["EL"][0], turned["T1"][1] < turned["T2"][1]) == (False, False)
    assert [mark.name for mark in marks if mark.kind == "cut"] == ["a", "a"]


def test_a_hint_that_names_nothing_is_a_mistake(tmp_path):
    hints = '[diagram]\nleft = "wets"\ncut = ["east"]\nrows = { P1 = 1 }'
    (tmp_path / "l.toml").write_text(example("loop") + hints)
    errors = stellwerk("check", tmp_path / "l.toml", status=2).stderr
    assert [name in errors for name in ('"wets"', '"east"', '"P1"')] == [True] * 3


def test_routes_writes_the_drawing_with_names_as_text(tmp_path):
    name = '<b a="1">&Ä'
    tables_of(example("loop", ("\nA = ", f"\n'{name}' = ")), tmp_path)
    root = ElementTree.fromstring(stellwerk("routes", tmp_path / "layout.toml", "--svg").stdout)
    assert name in {element.text for element in root.iter("{http://www.w3.org/2000/svg}text")}
