from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from layouts import example
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.mistakes import BadInputError
from stellwerk._operating.commands.reader import COMMANDS, names_of
from stellwerk._operating.commands.words import SlipError, quoted, split
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk._simulating.scenario.statements import read_statement, summary

pytestmark = pytest.mark.slow

SHIPPED = sorted(EXAMPLES.rglob("*.scn"))
SHIPPED += sorted(Path(__file__).parent.glob("*/*.scn"))


def case(path):
    """Supervised trains take long."""
    is_long = path.parent.name in ("train", "onboard", "units", "automatic") or path.stem in (
        "demo",
        "shuttle",
        "call-on",
        "counter-departure",
    )
    return pytest.param(path, id=path.stem, marks=[pytest.mark.long] * is_long)


@pytest.mark.parametrize("path", list(map(case, SHIPPED)))
def test_shipped_scenarios_pass(path, target):
    result = run_scenario(read_scenario(path), target)
    assert result.failure is None, str(result.failure)
    assert result.interpreter.startswith(type(target).__name__.lower())


@pytest.mark.parametrize(
    ("script", "expected", "seen"),
    [
        ("expect signal A proceed", "signal A proceed", "signal A shows stop"),
        ("expect bell on within 2s", "bell on within 2s", "the bell is off after 2 s"),
        ("lever P1 reverse; expect bell on for 5s", "bell on for 5s", "the bell is off after 2 s"),
        ("expect points P1 reverse", "points P1 reverse", "points P1 are normal"),
        ("expect blades P1 reverse", "blades P1 reverse", "the blades of P1 lie normal"),
        ("expect route A-N1 held", "route A-N1 held", "route A-N1 is free"),
        ("refused set A-N1", "set A-N1 to be refused", "it is accepted"),
        ("reset P1", "reset P1 to be accepted", "it is refused: points P1 have not been trailed"),
        (
            "train T goods on SD towards s at 5",
            "room for train T",
            "T would reach past the buffer stop stop",
        ),
        (
            "train T goods on WL towards a at 30; expect train T near A 25",
            "train T near A 25",
            "train T is 30.0 m short of signal A",
        ),
        (
            "train T goods on WL towards a at 900; drive T at 30; wait 1s; expect train T below 29",
            "train T below 29",
            "train T runs at 30.0 km/h",
        ),
    ],
)
def test_a_failure_says_what_was_expected_and_seen(failure_of, script, expected, seen):
    failure = failure_of("loop", script)
    assert (failure.line, failure.expected, failure.seen) == (2 + script.count(";"), expected, seen)


def mistakes_in(path):
    with pytest.raises(BadInputError) as caught:
        read_scenario(path)
    return [(mistake.line, mistake.cause, mistake.fix) for mistake in caught.value.mistakes]


def test_all_mistakes_come_at_once_each_with_a_fix(write_scenario):
    script = """sett A-N1; set A-N9; lever P1 sideways; wait 5; wait 25h; expect signal A
    occupy WA now; drive Nobody at 5; train T goods on WL towards b at 5; expect bell on within
    train U goods on WL towards a at 1501; refused wait 1s; layout other.toml; set "A-N1"""
    assert mistakes_in(write_scenario("loop", script)) == [
        (2, '"sett" is not known here', 'Did you mean "set"?'),
        (3, 'there is no route "A-N9"', 'Did you mean "A-N2"?'),
        (4, '"sideways" does not belong here', "Write: lever POINTS normal|reverse"),
        (5, '"5" is not a time', "Write it like 200ms, 1.5s or 2min."),
        (6, '"25h" is longer than the limit of 24h', "Use a shorter time."),
        (
            7,
            "stop|proceed|caution|clear|diverging|shunt is missing",
            "Write: signal SIGNAL stop|proceed|caution|clear|diverging|shunt",
        ),
        (8, '"now" is a word too many', "Write: occupy SECTION"),
        (9, 'there is no train "Nobody"', "There are none to choose from."),
        (10, 'WL does not touch joint "b"', "Choose from: west, a."),
        (11, "the time after within is missing", "Write it like 200ms, 1.5s or 2min."),
        (12, "WL is only 1500 m long", "Name the piece that the train's head stands on."),
        (
            13,
            '"wait" is not known here',
            f"Choose from: {', '.join(form.parts[0] for form in COMMANDS[:12])}, ...",
        ),
        (14, "only the first statement names the layout", "Move or remove this one."),
        (15, "a quote is curly or not closed", 'Write a name with spaces "like this".'),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "names no layout"),
        ("set A-B", "must name the layout"),
        ("layout nowhere.toml", "cannot be read"),
        ("format 2\nlayout x", "reads format 1"),
    ],
)
def test_a_scenario_needs_a_layout_and_a_known_format(tmp_path, text, cause):
    (tmp_path / "s.scn").write_text(text)
    [(_, found, _)] = mistakes_in(tmp_path / "s.scn")
    assert cause in found


def test_mistakes_in_the_layout_and_the_scenario_come_together(write_scenario):
    path = write_scenario(example("loop", ("overlap =", "overlapp =")), "wait soon")
    assert [cause for _, cause, _ in mistakes_in(path)] == ["unknown key", '"soon" is not a time']


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "my lines").mkdir()
    layout = example("loop", ("\nP1 = ", '\n"Weiche Süd" = '), ('"P1"', '"Weiche Süd"'))
    (tmp_path / "my lines" / "Süd.toml").write_text(layout, encoding="utf-8")
    lines = [
        "FORMAT 1",
        "Layout my lines\\Süd.toml  # as typed on Windows",
        '\tLEVER "Weiche Süd" Reverse',
        'EXPECT Points "Weiche Süd" REVERSE Within 2.5 S',
    ]
    (tmp_path / "s.scn").write_bytes("\r\n".join(lines).encode(encoding))
    result = run_scenario(read_scenario(tmp_path / "s.scn"), CPython())
    assert (result.failure, result.simulated_s) == (None, 2.02)


@given(st.text(st.characters(categories=["L", "P", "S", "Zs"]), min_size=1, max_size=20))
def test_any_name_can_be_spelled(name):
    assert split(f"occupy {quoted(name)} # why") == ["occupy", name]


LOOP_NAMES = names_of(read_scenario(EXAMPLES / "scenarios/box/trailed.scn").tables)
WORDS = sorted({word for pattern, _ in summary() for word in pattern.replace("|", " ").split()})


@given(st.lists(st.sampled_from([*WORDS, "P1", "A", "A-N1", "1s", "5"]) | st.text(), min_size=1))
def test_any_words_give_a_statement_or_a_slip(words):
    try:
        outcome = read_statement(words, LOOP_NAMES)
    except SlipError as slip:
        outcome = slip.fix
    assert outcome
