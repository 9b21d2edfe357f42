"""The keys of an ordinary railway: the routes that they give, their mistakes, and the advice."""

import re

import pytest

from layouts import STATION, example, tables_of, working
from places import ROOT
from stellwerk._common.mistakes import BadInputError
from stellwerk._common.toml import TomlFile
from stellwerk._describing.control.advice import advice_on
from stellwerk._describing.control.opposing import opposers_of
from stellwerk._describing.layout.schema import LayoutKeys

OVAL = example("oval", ('trains = "oval-trains.toml"', ""))


@pytest.fixture
def control_of(tmp_path):
    return lambda text: tables_of(text, tmp_path).control


@pytest.mark.parametrize(
    ("given", "metres"),
    [
        ("90cm", 68.58),
        ("900 MM", 68.58),
        (".9m", 68.58),
        ("1ft", 23.22576),
        ("12in", 23.22576),
        ("2ft 6in", 58.0644),
        ("2 FT6.0 in", 58.0644),
    ],
)
def test_a_length_with_a_unit_is_scaled(control_of, given, metres):
    layout = control_of(working("terminus", ('"180cm"', f'"{given}"'))).layout
    assert layout.pieces["Line"].length_m == pytest.approx(metres)


def test_no_route_ends_at_a_trap_and_none_begins_at_a_board(control_of):
    routes = control_of(working("terminus")).routes
    assert [name for name in routes if name.startswith("Y")] == ["Y-west/s"]
    routes = control_of(OVAL).routes.values()
    assert "OLimit" in {r.exit for r in routes} - {r.entry for r in routes}


def test_routes_that_are_left_out_rename_no_other(control_of):
    """The way through the second storage road is the second of two."""
    plain = OVAL.replace('O1 = { at = "o8", into = "Y2" }\nO2 = { at = "o9", into = "Y2" }', "")
    routes = control_of(plain.replace("[rules]", '[rules]\nno_routes = ["OY-OH"]')).routes
    assert [name for name in routes if name.startswith("OY")] == ["OY-OH/2"]


def test_one_way_track_bars_main_routes_but_not_shunts(control_of):
    names = control_of(working("terminus", ('"110cm"', '"110cm", one_way = true'))).routes
    assert {"A-N1", "H-M1/s"} <= names.keys()
    names = control_of(working("terminus", ('"180cm"', '"180cm", one_way = true'))).routes
    assert ("M1-west" in names, "M2-west/s" in names) == (False, True)


def test_only_a_line_with_block_signals_has_routes_that_oppose(control_of):
    opposers = opposers_of(list(control_of(working("single-line")).routes.values()))
    assert (opposers["SW1-BE"], opposers["HW-w1"]) == (["BW-HW", "SE1-BW", "SE2-BW"], [])
    assert control_of(example("loop")).single_lines == ()


MISTAKES = [
    ("crossover", ('"x", length = 30 }', '"x", length = 30, with = "PB" }'), "PA", "in a ring"),
    ("crossover", ('with = "PA"', 'with = "PB"'), "PB", "themselves"),
    ("crossover", ('with = "PA"', 'with = "pa"'), "PB", 'no points "pa"'),
    ("crossover", ('with = "PA"', 'with = "PA", drive = "hand"'), "PB", "worked by hand"),
    ("crossover", ('with = "PA"', 'with = "PA", three_way = "PA"'), "PB", "neither could ever"),
    ("crossover", ('with = "PA"', 'drive = "servo"'), "PB", "belongs in the board file"),
    (
        "ladder",
        ('"r1", length = 15', '"r1", length = 15, three_way = "P1"'),
        "P3",
        "share no track",
    ),
    ("crossing", ('["Road"]', '["road"]'), "LC", 'no piece "road"'),
    ("crossing", ('["Road"]', "[]"), "LC", "is empty"),
    ("crossing", ("LC = ", "A = "), "A = { on", "has this name too"),
    ("crossing", ("[signal]", '[rules]\nno_routes = ["A-C"]\n[signal]'), "no_r", 'no route "A-C"'),
    ("crossing", ("length = 15", 'length = "15 yards"'), "Road", "a number and its unit"),
    ("crossing", ('"In" }', '"In", final = true }'), "A = ", "can be final"),
    ("three-way", ("length = 2,", "length = 2, track_circuit = false,"), "PL", "has a detector"),
    ("terminus", ('traps = ["trap"]', 'traps = ["t"]'), "traps", "cannot be a trap"),
]


@pytest.mark.parametrize(("name", "change", "line", "cause"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_contradiction_gets_its_line_and_a_fix(control_of, name, change, line, cause):
    with pytest.raises(BadInputError) as caught:
        control_of(text := working(name, change))
    (mistake,) = caught.value.mistakes
    assert text.splitlines()[mistake.line - 1].startswith(line)
    assert (cause in mistake.cause, bool(mistake.fix)) == (True, True), mistake


def test_a_distant_cannot_skip_a_signal(control_of):
    with pytest.raises(BadInputError, match="leads to signal A"):
        control_of(STATION.replace('["A", "N1"]', '"N1"'))


def without(text, pattern):
    return re.sub(pattern, "", text)


ADVICE = [
    (
        working("terminus", ('"end"]\ntraps = ["trap"]', '"end", "trap"]')),
        "looks like a trap",
        'traps = ["trap"]',
    ),
    (without(working("terminus"), r"N[12] = .*\n"), "would hold route", 'at = "d", into = "P2"'),
    (
        working(
            "ladder",
            ('"s4"], length = 600', '"s4"], length = 600, section = "P1"'),
            ("X4 = ", "# "),
        ),
        "would hold route",
        "`section` of its own",
    ),
    (
        re.sub(
            r'"(\d+)cm"', lambda cm: str(int(cm[1]) / 100), working("terminus", ('"1ft"', "0.3"))
        ),
        "metres of the model",
        '"1.8m"',
    ),
    (
        without(OVAL, r", one_way = true|.Limit = .*|IX = .*").replace(
            '"XA", kind = "shunt"', '"XA"'
        ),
        "the wrong way",
        "one_way = true",
    ),
    (
        working(
            "crossing", ("= 15", '= 15, section = "none"'), ("= 200", '= 200, section = "none"')
        ),
        "one section, which joins In, Road",
        "track_circuit = false",
    ),
    (re.sub(r'"(\d+)cm"', r'"\1m"', working("terminus")), "full-size lengths", "length = 180"),
    (without(working("terminus"), "scale = .*"), "metres of the model", "scale = "),
    (working("terminus", ('"180cm"', "1.8")), "holds no vehicle", '"1.8m"'),
    (
        STATION.replace(
            '["m", "stop"], length = 200 }',
            '["m", "z"], length = 200 }\nEnd = { ends = ["z", "stop"], length = 20 }',
        ),
        "would hold route N2-stop",
        'End section = "Bay"',
    ),
    (
        OVAL.replace('"200cm"\n', '"20m"\n').replace('"ORoad" }', '"ORoad", automatic = true }'),
        "never lets the road open",
        "`approach`",
    ),
]


@pytest.mark.parametrize(("text", "cause", "fix"), ADVICE, ids=range(len(ADVICE)))
def test_a_likely_slip_gets_a_warning_with_its_fix(control_of, text, cause, fix):
    control = control_of(text)
    found = [*control.warnings, *advice_on(control)]
    assert any(cause in each.cause and fix in each.fix for each in found), found


@pytest.mark.parametrize("name", ["oval", "terminus", "garden", "loop", "scissors", "yard"])
def test_the_examples_need_no_advice(control_of, name):
    assert list(advice_on(control_of(example(name)))) == []


def test_each_example_in_the_manual_has_sound_keys(tmp_path):
    page = (ROOT / "docs/working.md").read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert all("```toml" in section for section in page.split("\n## ")[1:])
    for text in examples:
        LayoutKeys.model_validate(TomlFile(tmp_path, f"format = 2\n{text}").data)
