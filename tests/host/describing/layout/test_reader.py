"""What a layout file means, and what is said about a wrong one."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from layouts import BLOCK_LINE, example, tables_of
from places import ROOT
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.layout import schema

PLAIN = 'format = 1\n[track]\nT = { ends = ["a", "b"], length = 100 }\n'


@pytest.fixture
def read(tmp_path):
    return lambda text: tables_of(text, tmp_path).control.layout


@pytest.fixture
def mistakes(read):
    def found(text):
        with pytest.raises(BadInputError) as refusal:
            read(text)
        return refusal.value.mistakes

    return found


def line_of(text, part):
    return text.count("\n", 0, text.index(part)) + 1


def test_defaults(read):
    layout = read(PLAIN)
    piece = layout.pieces["T"]
    assert (layout.name, layout.scale, layout.buffers) == ("layout", 1, frozenset())
    assert (piece.section, piece.gradient_per_mille, piece.tunnel) == ("T", 0, False)
    assert (piece.radius_m, piece.speed_kmh) == (None, None)
    assert dict(layout.rules) == {
        "bell": "throws",
        "flank": True,
        "overlap": 0,
        "approach": 569,
        "air_switch": False,
        "remember_trains": False,
        "flank_space": False,
        "overlap_flanks": False,
        "power_input": False,
        "no_routes": [],
    }
    assert dict(layout.timing) == {
        "scan_ms": 20,
        "trail_ms": 50,
        "stagger_ms": 0,
        "clear_s": 1,
        "throw_s": 6,
        "signal_s": 2,
        "overlap_s": 30,
        "release_s": 60,
        "startup_s": None,
    }


@pytest.mark.parametrize(("more", "hold_s"), [("", 9), ("startup_s = 0", 0)])
def test_the_start_up_hold_follows_release_s(read, more, hold_s):
    assert read(f"{PLAIN}[timing]\nrelease_s = 9\n{more}").timing.hold_s == hold_s


@pytest.mark.parametrize(
    ("written", "per_mille"),
    [
        ('"1:40"', 25),
        ('"-1:40"', -25),
        ('"\u22121 : 40"', -25),
        ('"2.5%"', 25),
        ('"-2.5 %"', -25),
        ('"12\u2030"', 12),
        ("-7.5", -7.5),
    ],
)
def test_gradients(read, written, per_mille):
    layout = read(PLAIN.replace("100", f"100, gradient = {written}"))
    assert layout.pieces["T"].gradient_per_mille == per_mille


@pytest.mark.parametrize("written", ['"1:87"', "87"])
def test_scale(read, written):
    assert read(f"scale = {written}\n{PLAIN}").scale == 87


def test_unchecked_equipment_is_listed(read):
    text = example("loop", ("P2 = {", "P2 = { detection = false,"))
    assert read(text.replace("S = {", "S = { proving = false,")).unchecked == ["P2", "S"]


SPARE_POINTS = '{ toe = "k", normal = "l", reverse = "m", length = 9 }'
# The text in the loop, what it becomes, and the one mistake's key, cause and fix.
SLIPS = [
    ("format = 2", "format = 3", "format", "is newer", "Upgrade"),
    ("format = 2", 'format = "2"', "format", "valid integer", "format = 2"),
    ("format = 2", "format = one", "", "not valid TOML", "in quotes"),
    ('"Passing loop"', '""', "name", "one line of text", "in quotes"),
    ("buffers =", "bufers =", "bufers", "unknown key", '"buffers"'),
    ('["stop"]', '["stpo"]', "buffers", 'no joint "stpo"', '"stop"'),
    ('["stop"]', '["stop", "a"]', "buffers", "joins two pieces", "track ends"),
    ("[rules]", "[rule]", "rule", "unknown key", '"rules"'),
    ("[points]", "[point]", "point", "unknown key", '"points"'),
    ("[points]", "[[points]]", "points", "must be a table", "[points] once"),
    ("[points]", "[Track]\n[points]", "Track", "given twice", "Remove one"),
    ("[points]", "[points ", "", "not valid TOML", "close each bracket"),
    ("[points]", "```toml\n[points]", "", "not valid TOML", "Markdown"),
    ("overlap = 30", "overlpa = 30", "rules.overlpa", "unknown key", '"overlap"'),
    ("overlap = 30", "overlap = -1", "rules.overlap", "not -1", "0 to 10000"),
    ("overlap = 30", 'flank = "no"', "rules.flank", 'not "no"', "true or false"),
    ("[rules]\noverlap = 30", "timing.scan_ms = 0", "timing.scan_ms", "not 0", "1 to 250"),
    ("[rules]\noverlap = 30", "timing.throw = 5", "timing.throw", "unknown key", '"throw_s"'),
    ("length = 500", "lenght = 500", "track.T1.lenght", "unknown key", '"length"'),
    ("length = 500", "speed = 60", "track.T1.length", "is missing", "metres"),
    ("length = 500", "length = 0", "track.T1.length", "greater than 0", "metres"),
    ("length = 500", "length = nan", "track.T1.length", "not nan", "metres"),
    ("length = 500", "length = true", "track.T1.length", "not true", "metres"),
    ("length = 500", 'length = "500"', "track.T1.length", 'not "500"', "metres"),
    ("length = 500", "length = 500, Length = 5", "track.T1.Length", "twice", "Remove one"),
    ("length = 500", "length = 500,5", "", "not valid TOML", "decimal point"),
    ("length = 500", "length = 500 m", "", "not valid TOML", "without its unit"),
    ("length = 500", "length = 500,", "", "not valid TOML", "Remove the comma"),
    ("length = 500", "\n  length = 500", "", "not valid TOML", "on the same line"),
    ('"1:100"', '"1:0"', "track.EL.gradient", "should be a gradient", '"1:40"'),
    ('"1:100"', '"1:1"', "track.EL.gradient", "500", '"1:40"'),
    ('"1:100"', "\u201c1:100\u201d", "", "not valid TOML", "straight quotes"),
    ('["h", "east"]', '["h"]', "track.EL.ends", "at least 2", "two joints"),
    ('["h", "east"]', '["h", "h"]', "track.EL", "same joint twice", "its own joint"),
    ('["c", "d"]', '["c", "d "]', "track.T1.ends", "no spaces around", "two joints"),
    ("T2 = {", "T1 = {", "", "not valid TOML", "already used"),
    ("SD = {", '"" = {', "track.", "1 to 64 characters", "Rename"),
    (
        "P3 = {",
        f"SD = {SPARE_POINTS}\nP3 = {{",
        "points.SD",
        "already used in [track]",
        "its own name",
    ),
    ('toe = "b"', 'toe = "b", drive = "oil"', "points.P1.drive", 'not "oil"', '"electric"'),
    ('toe = "g"', 'toe = "h"', "points.P2", "named by 3 pieces", "two pieces"),
    ('at = "a"', 'at = "A"', "signal.A.at", 'no joint "A"', '"a"'),
    ('into = "WA"', 'into = "wa"', "signal.A.into", 'no piece "wa"', '"WA"'),
    ('into = "WA"', 'into = "T1"', "signal.A.into", "does not touch", "WL or WA"),
    ('"a", into = "WA"', '"stop", into = "SD"', "signal.A.at", "end of the track", "in rear"),
    ('"h", into = "EA"', '"a", into = "WA"', "signal.F", "A already stands", "Remove one"),
    ("S = {", "P1 = {", "signal.P1", "points has this name", "its own name"),
    ("S = {", 'S = { repeats = "m2",', "signal.S.repeats", "no main signal", '"M2"'),
    ("S = {", 'S = { repeats = "M2", overlap = 5,', "signal.S", "distant", "main signal"),
    ("S = {", "S = { automatc = true,", "signal.S.automatc", "unknown key", '"automatic"'),
]


@pytest.mark.parametrize("slip", SLIPS, ids=[slip[1] for slip in SLIPS])
def test_one_slip_is_one_mistake_with_its_place_cause_and_fix(mistakes, tmp_path, slip):
    old, new, key, cause, fix = slip
    text = example("loop", (old, new))
    (mistake,) = mistakes(text)
    assert (mistake.file, mistake.key) == (str(tmp_path / "layout.toml"), key)
    assert mistake.line == line_of(example("loop"), old)
    assert cause in mistake.cause
    assert fix in mistake.fix


def test_a_signal_inside_a_section(mistakes):
    (mistake,) = mistakes(example("loop", ("WA = {", 'WA = { section = "WL",')))
    assert (mistake.key, mistake.cause) == ("signal.A.at", 'joint "a" lies inside section WL')


def test_an_empty_file(mistakes):
    assert [(mistake.key, mistake.cause) for mistake in mistakes("")] == [
        ("format", "is missing"),
        ("track", "the layout has no track"),
    ]


@pytest.mark.parametrize("name", ["absent.toml", ".", "nul\0.toml"])
def test_a_path_that_cannot_be_read(tmp_path, name):
    with pytest.raises(BadInputError, match="cannot be read"):
        read_control_table(tmp_path / name)


@pytest.mark.parametrize(
    "slips",
    [
        [("overlap", "overlop"), ("470", "-470"), ('toe = "g"', "toe = 7"), ('"EA" }', '"AE" }')],
        [("overlap", "overlop"), ("500 }", "500 m }"), ("470", "-470"), ('"EA" }', "EA }")],
    ],
)
def test_all_mistakes_come_at_once_in_the_order_of_the_file(mistakes, slips):
    text = example("loop", *slips)
    assert [mistake.line for mistake in mistakes(text)] == [line_of(text, new) for _, new in slips]


@pytest.mark.parametrize("start", ['a = { at = "a0"', 'A = { at = "a"'])
def test_names_that_differ_only_in_case_have_their_own_lines(mistakes, start):
    text = BLOCK_LINE.replace("[signal]", "[Signal]").replace(start, f"{start}, Proving = 1")
    assert [mistake.line for mistake in mistakes(text)] == [line_of(text, start)]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('format = 1\n\ntrack.T.ends = ["a", "b"]', 3),
        ('format = 1\n[track.T]\nends = ["a", "b"]', 2),
        ('format = 1\n[track.T]\nends = ["a", "b"]\nlength = -1', 4),
    ],
)
def test_lines_are_found_in_other_styles_of_toml(mistakes, text, line):
    assert [(mistake.key, mistake.line) for mistake in mistakes(text)] == [("track.T.length", line)]


def test_a_message_spells_out_control_characters(mistakes):
    (mistake,) = mistakes(PLAIN.replace("T =", '"T\\u001b[2J" ='))
    assert "track.T\\x1b[2J" in str(mistake)


def test_the_reference_names_every_key():
    page = (ROOT / "docs" / "layout.md").read_text(encoding="utf-8")
    tables = [schema.Heading, schema.PointsKeys, schema.CrossingKeys, schema.SignalKeys]
    tables += (schema.TrackKeys, schema.LevelCrossingKeys, schema.Rules, schema.Timing)
    keys = {field.alias or key for table in tables for key, field in table.model_fields.items()}
    assert keys - set(re.findall(r"`(\w+)`", page)) == set()


SAMPLES = [example("loop"), example("scissors"), example("bank"), BLOCK_LINE]
TOKEN = re.compile(r'("[^"\n]*"|\w+|\n|\S)')
ODD_VALUES = ["0", "-1", "1e-320", "1e308", "inf", "True", "1979-05-27", "[]", "{}", "[[1]]", '""']


@st.composite
def mutated_layouts(draw):
    """Most edits swap like for like, so that many results get past the TOML parser."""
    chance = draw(st.randoms(use_true_random=True))
    parts = TOKEN.split(re.sub("#.*", "", chance.choice(SAMPLES)))
    strings = [at for at, part in enumerate(parts) if part.startswith('"')]
    words = [at for at, part in enumerate(parts) if part.isidentifier()]
    numbers = [at for at, part in enumerate(parts) if part.isdigit()]
    for _ in range(chance.randint(1, 3)):
        like = chance.choice([strings, strings, words, numbers, range(len(parts))])
        first, second = chance.choice(like), chance.choice(like)
        edit = chance.random()
        if edit < 0.5:
            parts[first], parts[second] = parts[second], parts[first]
        elif edit < 0.7:
            parts[first] = parts[second]
        else:
            parts[first] = chance.choice(ODD_VALUES) if edit < 0.9 else draw(st.text(max_size=4))
    return "".join(parts).encode()


def assert_table_or_mistakes(path, data):
    path.write_bytes(data)
    try:
        findings = pack_tables(read_control_table(path)).control.warnings
    except BadInputError as error:
        findings = error.mistakes
        assert findings
    for finding in findings:
        assert finding.file == str(path)
        assert finding.line or finding.key or finding.cause == "is not a text file"
        assert finding.cause
        assert finding.fix
        assert str(finding).replace("\n", "", 1).isprintable()


@pytest.mark.long
@settings(max_examples=max(400, settings.default.max_examples))
@given(data=mutated_layouts())
def test_a_mutated_layout_gives_a_table_or_mistakes(tmp_path, data):
    assert_table_or_mistakes(tmp_path / "layout.toml", data)


@given(data=st.text().map(str.encode) | st.binary())
def test_any_file_gives_a_table_or_mistakes(tmp_path, data):
    assert_table_or_mistakes(tmp_path / "layout.toml", data)
