"""What users stored with a release opens whole, and means what it meant."""

from pathlib import Path

import pytest

from command_line import stellwerk
from layouts import random_layout, tables_of
from releases import bytes_of, changed_files, every_release, json_of
from stellwerk._building.tables.maps import pack_maps
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.hazards import hazards_of

pytestmark = pytest.mark.slow


@every_release
def test_a_scenario_runs_on_its_layout_with_its_trains(folder, printed):
    assert printed("run circuits.scn --on cpython")["passed"] == 1


@every_release
def test_wires_and_tags_keep_their_places(release, folder, printed):
    def pins(wires):
        return {wire["wire"]: (wire["pin"], wire["on_when"]) for wire in wires}.items()

    before = json_of(release, "places.json")
    assert pins(printed("wiring garden.toml")["wires"]) >= pins(before["box"])
    assert pins(printed("wiring garden.toml --train shunter")["wires"]) >= pins(before["onboard"])
    assert printed("balises garden.toml")["balises"] == before["balises"]


@every_release
def test_a_build_takes_the_key_and_changes_no_file(release, folder):
    stellwerk("build", "garden.toml", "--no-prove", cwd=folder)
    key = bytes.fromhex(bytes_of(release, "garden.key").decode().split()[1])
    assert (folder / "build/files/link.key").read_bytes() == key
    assert changed_files(release, folder) == []


@every_release
def test_boxes_and_trains_know_each_layout_by_the_same_checksums(release, tmp_path):
    for name, checksums in json_of(release, "checksums.json").items():
        tables = tables_of(layout_text(release, name), tmp_path)
        assert [tables.checksum, pack_maps(tables).checksum] == checksums, name


def free_the_far_end_of_the_storage_yard(printed):
    """Nothing comes against its one-way roads, so a train may leave one as another enters."""
    routes = {route["name"]: route for route in printed["routes"]}
    for side in "OI":
        for road, other in ("12", "21"):
            arrival = routes[f"{side}Y-{side}{road}"]
            departure = routes[f"{side}{other}-{side}H"]
            assert len(arrival["flank_points"]) == 1
            arrival["flank_points"] = {}
            arrival["conflicts"].remove(departure["name"])
            departure["conflicts"].remove(arrival["name"])


def layout_text(release, name):
    if name.endswith(".toml"):
        return bytes_of(release, name).decode()
    if name.isdigit():
        return random_layout(int(name))
    texts = "example-layouts.json" if release == "90c0506" else "random-layouts.json.xz"
    return json_of(release, texts)[name]


@pytest.mark.parametrize("release", ["ad7e772"])
def test_each_board_file_gives_the_same_sheet_and_keeps_its_pin_record(release, folder, printed):
    for words, sheet in json_of(release, "wiring.json.xz").items():
        assert printed(words) == sheet, words
    assert changed_files(release, folder) == []


@pytest.mark.parametrize("release", ["ad7e772"])
@pytest.mark.parametrize(
    "command", ["routes", "frame", "balises", pytest.param("check", marks=pytest.mark.long)]
)
def test_each_layout_gives_the_same_tables(release, folder, printed, command):
    outputs = json_of(release, "layouts.json.xz")
    then = {words: value for words, value in outputs.items() if words.split()[0] == command}
    assert then
    for words, value in then.items():
        # The packed tables are the firmware's own affair, and may grow or shrink.
        value.pop("table_bytes", None)
        now = printed(words)
        if words == "routes layouts/oval/layout.toml":
            free_the_far_end_of_the_storage_yard(value)
        if command == "check":
            # More may be warned of, but only the places that the proof makes exceptions for.
            control = read_control_table(Path(words.split()[1]))
            hazards = {hazard.cause for hazard in hazards_of(control)}
            now["warnings"] = [each for each in now["warnings"] if each["cause"] not in hazards]
        assert {key: now.get(key) for key in value} == value, words
