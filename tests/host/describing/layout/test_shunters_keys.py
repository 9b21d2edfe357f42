"""Hand-worked yards and ground frames in a layout file, and on its wiring sheet."""

import pytest

from command_line import as_json, stellwerk
from layouts import tables_of, yard
from sketches import sketch
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.hazards import hazards_of

SECOND_FRAME = ("[ground_frame]", '[ground_frame]\nG2 = { points = ["P1"] }')
BLIND = 'drive = "hand", detection = false'


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("ground-frame", ('["P1"]', '["P9"]'), 'there are no points "P9"'),
        ("ground-frame", ('["P1"]', "[]"), "ground_frame.GF.points"),
        ("ground-frame", ('drive = "hand"', 'drive = "air"'), "not worked by hand"),
        ("ground-frame", ('drive = "hand"', BLIND), "no route could begin here"),
        ("ground-frame", ("GF =", "A ="), "has this name too"),
        ("ground-frame", SECOND_FRAME, "G2 already works P1"),
        ("hand-yard", ("[signal]", '[ground_frame]\nGF.points = ["PH"]\n[signal]'), "never know"),
        ("hand-yard", ("length = 30", 'length = 30, drive = "hand", with = "PH"'), "has contacts"),
    ],
)
def test_a_mistake_is_named(tmp_path, name, change, cause):
    with pytest.raises(BadInputError, match=cause):
        tables_of(yard(name, change), tmp_path)


def test_only_a_shunt_leads_to_a_yard_and_nothing_into_a_ground_frames_siding(tmp_path):
    routes = tables_of(yard("hand-yard"), tmp_path).control.routes
    assert sorted(routes) == ["A-east", "A-east/s", "A-t/s", "B-west", "Y-west/s"]
    assert list(tables_of(yard("ground-frame"), tmp_path).control.routes) == ["A-east"]


def test_no_overlap_or_flank_leans_on_a_yard(tmp_path):
    text = sketch(
        "west W A> P.toe", "P.normal Plat B> Spur H.toe", "P.reverse Lead H2.normal",
        "H2.toe Neck stop", "H2.reverse Dock stop1", "H.normal Coal stop2", "H.reverse Shed stop3",
        H=BLIND, H2=BLIND, B="overlap = 300",
    )  # fmt: skip
    [route] = tables_of(text, tmp_path).control.routes.values()
    assert (route.flank.points, route.overlap.sections) == ({}, ("Spur",))


def test_a_way_out_with_no_signal_is_warned_of(tmp_path):
    def warnings(*changes):
        hazards = hazards_of(tables_of(yard("hand-yard", *changes), tmp_path).control)
        return [each.fix for each in hazards if "hand-worked" in each.cause]

    assert warnings() == []
    assert warnings(("\nY =", "\n#")) == ['Add a signal with at = "c", into = "P1", kind = "shunt"']


def test_a_ground_frame_changes_the_checksum_though_no_route(tmp_path):
    framed = yard(
        "ground-frame", ("[track]", 'traps = ["stop"]\n[track]'), ('buffers = ["stop"]', "")
    )
    plain = framed.partition("[ground_frame]")[0]
    assert tables_of(framed, tmp_path).checksum != tables_of(plain, tmp_path).checksum


@pytest.mark.slow
def test_the_sheet_has_the_lock_and_its_circuit_but_nothing_of_a_yard(tmp_path):
    def wires(name):
        (tmp_path / f"{name}.toml").write_text(yard(name))
        (tmp_path / f"{name}.box.toml").write_text('board = "pico"\ncontrols = "buttons"')
        return [each["wire"] for each in as_json("wiring", tmp_path / f"{name}.toml")["wires"]]

    assert {"GF.free", "GF.give", "GF.take"} <= set(wires("ground-frame"))
    sheet = stellwerk("wiring", tmp_path / "ground-frame.toml", "--html").stdout
    assert "GF.free" in sheet.partition("An electric lever lock")[2]
    assert [wire for wire in wires("hand-yard") if wire.startswith("PH.")] == []
