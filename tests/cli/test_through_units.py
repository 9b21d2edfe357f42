"""`build --through` makes a unit that runs from box to box."""

import pytest

from boxes_in_a_row import JUNCTION, station
from command_line import stellwerk
from stellwerk._building.flashing.keys import read_key
from stellwerk._building.tables.box import pack_tables
from stellwerk._building.tables.maps import pack_maps
from stellwerk._describing.control.derive import read_control_table
from stellwerk_fw.link.radio import RadioEnd
from stellwerk_fw.onboard.assembly import open_unit

pytestmark = pytest.mark.slow

UNIT = ("--train", "goods", "--number", 1)


def tagged(tag):
    return (
        station().replace('scale = "1:87"', "")
        + f'[balise]\nB = {{ on = "Line", at = 50, tag = {tag} }}\n'
    )


def build(folder, other, *options, status=0):
    (folder / "a.toml").write_text(tagged(1))
    (folder / "b.toml").write_text(other)
    return stellwerk("build", "a.toml", "--through", "b.toml", *options, cwd=folder, status=status)


def test_the_unit_has_the_key_and_the_map_that_each_box_is_flashed_with(tmp_path):
    build(tmp_path, tagged(2), *UNIT)
    files = tmp_path / "build/files"
    unit, ends = open_unit(f"{files}/"), []
    for name in "ab":
        maps = pack_maps(pack_tables(read_control_table(tmp_path / f"{name}.toml")))
        ends.append((RadioEnd(read_key(tmp_path / f"{name}.key"), maps.line[-4:], bytes), maps))
    assert [each.name for each in unit.authority._boxes.radios] == [end.name for end, _ in ends]
    assert unit.checksum == ends[0][1].checksum
    assert (files / "stellwerk_fw/onboard/handover.mpy").is_file()

    (tmp_path / "a.toml").write_text(tagged(1).replace("Valley =", "# "))
    stellwerk("build", "a.toml", *UNIT, cwd=tmp_path)
    assert (files / "boxes.bin").is_file()
    assert open_unit(f"{files}/").line.ways == len(ends[0][1].ways) + 2


@pytest.mark.parametrize(
    ("other", "options", "cause"),
    [
        (tagged(1), UNIT, "has a tag numbered 1, as a.toml has"),
        (tagged(2).replace("braking = 80", "braking = 70"), UNIT, "in `braking`"),
        (tagged(2).replace("Valley", "Hill"), UNIT, "shares no block line"),
        (
            JUNCTION.replace('scale = "1:87"', ""),
            UNIT,
            "lines Valley and Hill come into one section",
        ),
        (tagged(2), (), "is for an onboard unit"),
    ],
    ids=["tags", "settings", "apart", "junction", "box"],
)
def test_what_could_not_work_is_refused_before_anything_is_written(tmp_path, other, options, cause):
    assert cause in build(tmp_path, other, *options, status=2).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.toml", "b.toml"]


def test_check_says_on_two_lines_what_must_be_done_first(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.toml").write_text(tagged(1))
    assert (
        "as a.toml has\n    List the" in stellwerk("check", "a.toml", "b.toml", cwd=tmp_path).stdout
    )
