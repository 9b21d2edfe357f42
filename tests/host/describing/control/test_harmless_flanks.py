"""Flanks open no siding, and close no line. Each checker judges that by its own walk."""

from contextlib import suppress
from dataclasses import replace

import pytest

from layouts import example, random_ordinary_layout, tables_of, yard
from proving import LIMIT_S, assert_found
from sketches import sketch
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.harm import Harm
from stellwerk._describing.control.model import Flank
from stellwerk._describing.layout.running_lines import running_lines_of
from stellwerk._operating.clients.status import Command
from stellwerk._proving.verdict import prove
from stellwerk._simulating.commissioning.checks import checks_for
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.rig.rig import Rig

TRAP, CROSSOVER = yard("trap-flank"), yard("crossover-flank")
LEFT_HANDED = yard("trap-flank", ('normal = "t", reverse = "c"', 'normal = "c", reverse = "t"'))
ALL_MAIN = TRAP.replace(', kind = "shunt"', "")
# The main line ends at a buffer stop, and has no signal but its home.
STUB = yard(
    "trap-flank", ("buffers = [", 'buffers = ["east", '), ('B = { at = "b", into = "P1" }', "")
)
# The siding S could be turned towards either of two lines.
CENTRE = sketch(
    "w1 W1 A> P1.normal", "P1.toe E1 e1", "w2 W2 B> P2.normal", "P2.toe E2 e2",
    "stop Siding S>:shunt P.toe", "P.normal C1 P1.reverse", "P.reverse C2 P2.reverse",
)  # fmt: skip
# Reversed, the facing crossover would send the other line's trains against this one.
FACING = sketch(
    "uw U1 UH> XA.toe", "XA.normal U2 ue", "de D1 DH> XB.toe", "XB.normal Mid S.normal",
    "S.toe D2 dw", "stop Bay Out> S.reverse", "XA.reverse X XB.reverse",
    U1="one_way = true",
)  # fmt: skip


@pytest.mark.parametrize(
    ("text", "route", "points", "signals"),
    [
        (TRAP, "N-end3/s", {}, ("S",)),
        (TRAP, "A-east", {"PT": "normal"}, ()),
        (TRAP, "A-east/s", {"PT": "normal"}, ()),
        (LEFT_HANDED, "N-end3/s", {}, ("S",)),
        (LEFT_HANDED, "A-east/s", {"PT": "reverse"}, ()),
        (ALL_MAIN, "N-end3", {}, ("S",)),
        (ALL_MAIN, "A-east", {"PT": "normal"}, ()),
        (STUB, "N-end3/s", {}, ("S",)),
        (CENTRE, "A-e1", {}, ("S",)),
        (CROSSOVER, "In-end/s", {}, ("DH",)),
        (CROSSOVER, "UH-upeast", {"XB": "normal", "XA": "normal"}, ()),
        (FACING, "Out-dw", {}, ("DH",)),
        (FACING.replace(", one_way = true", ""), "Out-dw", {"XB": "reverse"}, ()),
        (example("oval"), "OY-O1", {}, ()),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_flank_goes_on_past_points_that_would_do_harm(tmp_path, text, route, points, signals):
    flank = tables_of(text, tmp_path).control.routes[route].flank
    assert (flank.points, flank.signals) == (points, signals)


@pytest.mark.parametrize(("kind", "guards"), [("main", {}), ("both", {"Q": "reverse"})])
def test_only_a_shunt_can_come_against_a_one_way_line(tmp_path, kind, guards):
    text = sketch(
        "west W A> P.toe", "P.reverse Bay stop", "P.normal Up Q.normal", f"Q.toe <B:{kind} E east",
        "Q.reverse Spur stop2", Up="one_way = true",
    )  # fmt: skip
    assert tables_of(text, tmp_path).control.routes["A-stop"].flank.points == guards


def test_the_table_and_its_checkers_agree_on_what_does_harm(tmp_path):
    answers = set()
    for seed in range(150):
        with suppress(BadInputError):
            layout = tables_of(random_ordinary_layout(seed), tmp_path).control.layout
            ours, theirs = Harm(layout), running_lines_of(layout)
            for way in layout.passages():
                assert ours.is_barred(way) == theirs.is_never_taken(way), seed
                for is_shunt in (False, True) if way.facing else ():
                    harm = theirs.harm_of(way.piece.name, way.lie, is_shunt)
                    is_done = ours.is_done_by(way.piece.name, way.lie, is_shunt=is_shunt)
                    assert is_done == bool(harm), seed
                    answers.add(harm and harm.split()[2])
    assert answers == {None, "open", "of", "turn"}


def with_first_flanks(text, folder):
    control = tables_of(text, folder).control
    return pack_tables(replace(control, routes={r.name: r for r in control.first_routes}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TRAP, "points PT open a siding towards a running line"),
        pytest.param(LEFT_HANDED, "points PT open a siding", marks=pytest.mark.long),
        pytest.param(CROSSOVER, "of a running line are reversed", marks=pytest.mark.long),
    ],
    ids=["trap", "left-handed", "crossover"],
)
def test_the_proof_fails_a_flank_that_does_harm(tmp_path, text, cause):
    tables = with_first_flanks(text, tmp_path)
    verdict = prove(tables, LIMIT_S)
    assert_found(verdict, tables, 1)
    assert cause in verdict.witness.cause


def test_commissioning_tries_the_points_that_are_spared(tmp_path):
    titles = [check.title for check in checks_for(tables_of(TRAP, tmp_path).control)]
    assert "route N-end3/s: leaves PT alone" in titles


def test_the_monitor_wants_the_signal_beyond_points_that_are_spared(tmp_path):
    control = tables_of(ALL_MAIN, tmp_path).control
    routes = control.routes | {"N-end3": replace(control.routes["N-end3"], flank=Flank())}
    with Rig(pack_tables(replace(control, routes=routes)), CPython()) as rig:
        rig.command(Command("lever", "PD", "reverse"))
        rig.run(3000)
        rig.railway.head("S").jam()
        with pytest.raises(ViolationError, match="signal S on its flank"):
            rig.command(Command("set", "N-end3"))
