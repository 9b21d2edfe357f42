"""Input past a limit is refused. Without their limits, several of these would run for hours."""

import pytest

from layouts import example, tables_of
from stellwerk._building.tables import checksum
from stellwerk._common.mistakes import BadInputError
from stellwerk._common.text import MAX_FILE_BYTES
from stellwerk._describing.control.overlaps import MAX_OVERLAPS
from stellwerk._describing.control.paths import MAX_ROUTES, MAX_SEARCH_STEPS
from stellwerk._describing.layout.schema import MAX_NAME_LENGTH, MAX_PIECES, MAX_SIGNALS


@pytest.fixture
def refusal(tmp_path):
    def first(text):
        with pytest.raises(BadInputError) as refused:
            tables_of(text, tmp_path)
        assert all(mistake.fix for mistake in refused.value.mistakes)
        return refused.value.mistakes[0]

    return first


def track(name, first, second):
    return f'track.{name} = {{ ends = ["{first}", "{second}"], length = 10 }}'


def points(name, toe, normal, reverse):
    legs = f'toe = "{toe}", normal = "{normal}", reverse = "{reverse}"'
    return f"points.{name} = {{ {legs}, length = 10 }}"


def signal(name, at, into, more=""):
    return f'signal.{name} = {{ at = "{at}", into = "{into}"{more} }}'


def line(pieces, signals=0):
    lines = [track(f"T{n}", f"j{n}", f"j{n + 1}") for n in range(pieces)]
    lines += [signal(f"S{n}", f"j{n}", f"T{n}") for n in range(1, signals + 1)]
    return "\n".join(["format = 1", *lines])


def ladder(pairs, *more):
    """Two lines from u0 and d0, with pairs of crossovers: one down, then one up."""
    lines = ["format = 1", track("IN", "in", "u0"), signal("A", "u0", "A0"), *more]
    for n in range(pairs):
        lines += [
            points(f"A{n}", f"u{n}", f"um{n}", f"x{n}"),
            points(f"B{n}", f"dm{n}", f"d{n}", f"x{n}"),
            points(f"C{n}", f"dm{n}", f"d{n + 1}", f"y{n}"),
            points(f"D{n}", f"u{n + 1}", f"um{n}", f"y{n}"),
        ]
    return "\n".join(lines)


def test_a_short_ladder_has_a_fibonacci_number_of_routes(tmp_path):
    assert len(tables_of(ladder(5), tmp_path).control.routes) == 144


def test_a_long_ladder_has_too_many_routes(refusal):
    mistake = refusal(ladder(25))
    assert (mistake.key, mistake.line) == ("signal.A", 3)
    assert f"limit of {MAX_ROUTES} routes" in mistake.cause


def test_paths_that_never_become_routes_are_bounded_too(refusal):
    assert (
        f"limit of {MAX_SEARCH_STEPS} steps" in refusal(ladder(40, track("L", "u40", "d40"))).cause
    )


def test_an_overlap_into_a_ladder_lies_in_too_many_ways(refusal):
    text = ladder(6, track("W", "w", "in"), signal("Z", "in", "IN"), "rules.overlap = 10000")
    assert f"limit of {MAX_OVERLAPS} ways" in refusal(text).cause


@pytest.mark.long
def test_a_layout_at_the_limits_is_read(tmp_path):
    assert len(tables_of(line(MAX_PIECES, MAX_SIGNALS), tmp_path).control.routes) == MAX_SIGNALS


def test_too_many_pieces(refusal):
    assert refusal(line(MAX_PIECES + 1)).cause == "4001 pieces are more than the limit of 4000"


def test_too_many_signals(refusal):
    cause = refusal(line(1, MAX_SIGNALS + 1)).cause
    assert cause == "1001 signals are more than the limit of 1000"


def test_too_large_a_file(refusal):
    assert "limit of 2,000,000 bytes" in refusal("#" * (MAX_FILE_BYTES + 1)).cause


def test_too_large_tables(refusal, monkeypatch):
    monkeypatch.setattr(checksum, "MAX_TABLE_BYTES", 4096)
    assert "limit of 4 KB" in refusal(ladder(5)).cause


def test_the_longest_name(refusal, tmp_path):
    name = "N" * MAX_NAME_LENGTH
    assert name in tables_of(example("loop", ("SD =", f"{name} =")), tmp_path).numbering.sections
    mistake = refusal(example("loop", ("SD =", f"{name}N =")))
    assert (mistake.line, mistake.cause) == (21, "a name should have 1 to 64 characters")


EXCESSES = {
    "decimal": ("9" * 5000, "over 200 digits"),
    "hexadecimal": ("0x" + "f" * 5000, "over 200 digits"),
    "dotted key": ("{" + "a." * 100_000 + "a = 1}", "over 50 parts"),
    "brackets": ("[" * 5000, "nested too deeply"),
    "tables": (("{" + "a." * 40 + "a = ") * 100 + "1" + "}" * 100, "valid number"),
    "quotes": ('"' + '\\"' * 100_000, "not valid TOML"),
    "accents": ('"a' + "\u0301\u0316" * 100_000 + '"', "valid number"),
}


@pytest.mark.parametrize("kind", EXCESSES)
def test_an_absurd_value_gets_a_short_message(refusal, kind):
    value, cause = EXCESSES[kind]
    mistake = refusal(example("loop", ("overlap = 30", f"overlap = {value}")))
    assert mistake.line == 14
    assert cause in mistake.cause
    assert len(mistake.cause) < 300


@pytest.mark.parametrize(("old", "new", "count"), [("length", "lenght", 150), ("= 10", "= ?", 20)])
def test_reading_stops_after_many_mistakes_and_says_so(refusal, old, new, count):
    assert refusal(line(200).replace(old, new)).cause == f"reading stopped after {count} mistakes"


def test_a_likely_name_is_found_among_thousands(refusal):
    text = line(3000) + "\n" + signal("A", "jj2987", "T2987")
    assert refusal(text).fix == 'Did you mean "j2987"?'
