"""The user's own locking: what is refused, what is proved, and what is named."""

import pytest

from command_line import as_json, stellwerk
from layouts import tables_of
from own_locking import SHARED, TWO_LINES
from places import ROOT
from proving import faults_in, inducted
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.conflicts import conflicts_of

pytestmark = pytest.mark.slow
WRECKS = ROOT / "tests/host/simulating/scenario/wrecks/layouts"
OWN = TWO_LINES + "[route.A-east]\n"
ALL = OWN + 'needs = { P7 = "reverse" }\nno_flank = ["P3"]\nexcludes = ["B-west"]\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TWO_LINES + '[route.A-est]\nexcludes = ["B-west"]', "no route"),
        (OWN + 'excludes = ["B-wst"]', "no route"),
        (OWN + 'excludes = ["A-east"]', "this route itself"),
        (OWN + 'needs = { P9 = "normal" }', "no points"),
        (OWN + 'needs = { P7 = "left" }', "needs"),
        (OWN + 'needs = { P1 = "reverse" }', "runs over points P1 the other way"),
        (OWN + 'needs = { P3 = "reverse" }', "to protect the route"),
        (OWN + 'no_flank = ["P7"]', "do not protect this route"),
        (OWN + 'no_flank = ["P1"]', "do not protect this route"),
        (OWN.replace("P3 = {", 'P3 = { with = "P1",') + 'no_flank = ["P3"]', "tied to points"),
        (SHARED.replace('"XD"]', '"D"]').replace('3 = "D"', ""), "no points select between"),
        (SHARED.replace('"XD"]', '"P1"]'), "no signal"),
        (SHARED.replace('"XD"]', '"XD", "D"]'), "lever 1 already does this"),
        (SHARED.replace('"faults"', '"never"'), "bell"),
    ],
)
def test_locking_that_cannot_hold_is_refused(tmp_path, text, cause):
    with pytest.raises(BadInputError, match=cause):
        tables_of(text, tmp_path)


def test_each_key_changes_the_checksum_and_an_exclusion_is_a_conflict(tmp_path):
    texts = [TWO_LINES, *(OWN + line for line in ALL.splitlines()[-3:])]
    texts.append(TWO_LINES + '[rules]\nbell = "faults"')
    tables = [tables_of(text, tmp_path) for text in texts]
    assert len({each.checksum for each in tables}) == len(texts)
    usual, own = (conflicts_of(list(tables[at].control.routes.values())) for at in (0, 3))
    assert ("A-east" in usual["B-west"], "A-east" in own["B-west"]) == (False, True)


@pytest.mark.parametrize(
    ("text", "named"), [(ALL, ["route A-east"]), (SHARED, [])], ids=["route", "lever"]
)
def test_it_is_proved_and_commissioned_and_what_is_given_up_is_named(tmp_path, text, named):
    run = inducted(tables_of(text, tmp_path))
    given_up = [each for each in run.waivers if "given up points P3" in each]
    assert (run.gaps, [each[3:].partition(":")[0] for each in given_up]) == ([], named)
    stellwerk("commission", tmp_path / "layout.toml", "--on", "cpython")


def test_an_exclusion_that_the_box_ignores_is_not_proved(tmp_path, seed):
    tables = tables_of(ALL, tmp_path)
    seed("setting", "return refuse(ROUTE_EXCLUDED, route, other)", "pass")
    assert "one excludes the other" in faults_in(tables)


def test_a_need_that_the_tables_lack_is_not_proved(tmp_path, monkeypatch):
    control = "stellwerk._describing.control.own_locking"
    monkeypatch.setattr(f"{control}.with_needs", lambda layout, route, flank: flank)
    assert "points P7, which it needs" in faults_in(tables_of(ALL, tmp_path))


def test_the_printed_table_has_the_rule_against_trains_that_would_meet(tmp_path):
    path = tmp_path / "layout.toml"
    path.write_text((WRECKS / "line-with-siding.toml").read_text())
    routes = tables_of(path.read_text(), tmp_path).control
    name, (meeting, *_) = next(
        (name, found) for name, r in routes.routes.items() if (found := routes.meetings_of(r))
    )
    path.write_text(path.read_text() + f'\n[frame]\n1 = "{name}"\n')
    told = f"Lever 1 (for {name}) is also locked while a train is let in as far as {meeting.signal}"
    assert told in stellwerk("frame", path).stdout
    assert as_json("frame", path)["meetings"][0]["signal"] == meeting.signal
