"""How turntables, traversers and sector plates are described, and wired."""

import pytest

from command_line import as_json
from deck_layouts import FIDDLE, FOLDER, shed
from layouts import tables_of
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.hazards import hazards_of
from stellwerk._describing.layout.schema import MAX_ROADS

ROADS = 'roads = [["a", "r1"], "r2", "r3"]'


@pytest.mark.parametrize(
    ("keys", "changes", "cause"),
    [
        ('drive = "hand", detection = false', [], "could never know where it stands"),
        ("track_circuit = false", [], "whether an engine is on the deck"),
        ('detector = "axles"', [], "cannot be a counted section"),
        ('section = "Coal"', [], "shares a detector with Coal"),
        ("", [('"r3"], length = 26', '"r3", "r4"], length = 26')], 'away from joint "r4"'),
        ("", [('"r3"], length = 26', '"r3", "R3"], length = 26')], "names a joint twice"),
        ("", [('"r3"], length = 26', '"r3", ["", ""]], length = 26')], "no road on either side"),
        ("", [("[turntable]", "[traverser]")], "on which side of the traverser"),
        ('pivot = "w"', [("[turntable]", "[sector_plate]")], "in line with its pivot"),
        ('drive = "hand"', [(ROADS, 'roads = [["a", "r1"]]')], "only one position"),
        ("", [(ROADS, f"roads = {[[f'a{n}', f'b{n}'] for n in range(MAX_ROADS)]}")], "limit of 30"),
        ("", [("Out =", '"a.on" =')], "has this name too"),
        ("", [("Out =", "TT =")], "has this name too"),
        (
            "",
            [("[signal]", '[signal]\nS = { at = "a", into = "TT", automatic = true }')],
            "depend on TT",
        ),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, changes, cause):
    with pytest.raises(BadInputError) as raised:
        tables_of(shed(keys, *changes), tmp_path)
    assert cause in raised.value.mistakes[0].cause


def test_a_signals_lever_cannot_choose_the_road_of_a_deck(tmp_path):
    with pytest.raises(BadInputError, match="only SP tells the routes of this lever apart"):
        tables_of(FIDDLE + '[frame]\n1 = "H"', tmp_path)


def test_routes_that_need_it_in_two_places_conflict():
    rows = {row["name"]: row for row in as_json("routes", FOLDER / "shed.toml")["routes"]}
    row = rows["r2.off-stop2/s"]
    assert row["points"] == {"TT": "r2"}
    assert set(rows) - set(row["conflicts"]) == {
        row["name"],
        "H-a.on/s",
        "Out-west",
    }


def test_no_overlap_lies_on_a_deck(tmp_path):
    layout = shed(
        "",
        ("[signal]", '[signal]\nFar = { at = "west", into = "Line" }'),
        ('["west", "stop1"', '["stop1"'),
    )
    route = tables_of(layout + "[rules]\noverlap = 500", tmp_path).control.routes["Far-H"]
    assert route.overlap.sections == ("Coal",)


@pytest.mark.parametrize(
    ("keys", "roles"),
    [
        ('drive = "hand"', "at-a at-r2 at-r3"),
        ("detection = false", "to-a to-r1 to-r2 to-r2-tail to-r3 to-r3-tail"),
        ("tails = false", "at-a to-a at-r1 to-r1 at-r2 to-r2 at-r3 to-r3"),
    ],
)
def test_the_sheet_has_its_wires_and_none_for_a_hand_signal(tmp_path, keys, roles):
    (path := tmp_path / "shed.toml").write_text(shed(keys))
    names = [wire["wire"] for wire in as_json("wiring", path)["wires"]]
    own = {name.removeprefix("TT.") for name in names if name.startswith("TT.")}
    assert own == {"clear", *roles.split()}
    assert not [name for name in names if ".on" in name or ".off" in name]


@pytest.mark.parametrize(
    ("keys", "timing", "fixes"),
    [
        ("detection = false", "startup_s = 5", ["Write startup_s = 8 in [timing]."]),
        ("detection = false", "startup_s = 8", []),
        ("", "startup_s = 5", []),
    ],
)
def test_an_unchecked_deck_must_be_at_rest_by_the_end_of_the_hold(tmp_path, keys, timing, fixes):
    control = tables_of(shed(keys) + timing, tmp_path).control
    assert [hazard.fix for hazard in hazards_of(control)] == fixes
