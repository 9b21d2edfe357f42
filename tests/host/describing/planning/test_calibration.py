"""`calibrate` must find what the simulated train really has, whatever its file says."""

import csv
import io
import json

import pytest

from command_line import as_json, stellwerk
from small_railways import LAYOUTS, worked
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.planning.downloads import read_download

CLUB = LAYOUTS / "club.toml"


def recorded(wheel_error):
    """A train that counts too far by this share runs along the club's line, and is stopped."""
    with worked(CLUB) as (rig, do):
        do("rail dry; train T battery on Main towards c at 200; set M-B; set H-A; wait 5s")
        train = rig.fleet.supervised["T"]
        train.wheel.error = wheel_error
        do("restart T; drive T careful")
        rig.run(400_000, until=lambda: train.body.ways[-1].piece.name == "Top")
        do("wait 12s; drive T coast; radio T off; wait 20s")
        fields = ("serial", "seconds", "speed_kmh")
        entries = [
            {key: getattr(record, key) for key in fields} | {"text": record.words}
            for record in train.unit.records()
        ]
        return entries, train


@pytest.fixture(scope="module")
def run():
    return recorded(0.02)


def saved(entries, folder):
    path = folder / "recorder.json"
    path.write_text(json.dumps({"entries": entries}))
    return path


@pytest.mark.long
@pytest.mark.parametrize("error", [0.08, -0.08])
def test_a_wrong_wheel_size_is_hinted_at_and_then_found(tmp_path, error):
    entries, train = recorded(error)
    assert "calibrate" in train.display.words
    keys = as_json("calibrate", CLUB, saved(entries, tmp_path), "--train", "battery")["keys"]
    assert keys["wheel_mm"] == pytest.approx(150 / (1 + error), rel=0.006)


def test_a_test_stop_gives_the_brakes_a_little_on_the_safe_side(tmp_path, run):
    text = stellwerk("calibrate", CLUB, saved(run[0], tmp_path), "--train", "battery").stdout
    keys = dict(line.split(" = ") for line in text.splitlines() if not line.startswith("#"))
    assert float(keys["wheel_mm"]) == pytest.approx(150 / 1.02, rel=0.006)
    assert 0.8 * 4.8 < float(keys["deceleration"]) <= 4.8
    assert 0.4 <= float(keys["brake_delay_s"]) < 0.8


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_download_may_be_json_text_or_a_spreadsheets_csv(tmp_path, run, encoding):
    entries, path, table = run[0], tmp_path / "saved", io.StringIO()
    expected = read_download(saved(entries, tmp_path))
    rows = [
        [str(value).replace(".", ",", key != "text") for key, value in e.items()] for e in entries
    ]
    csv.writer(table, delimiter=";").writerows([entries[0], *rows])
    printed = "\r\n".join(
        f"{e['seconds']:9.1f} s {e['speed_kmh']:5.1f} km/h  {e['text']}" for e in entries
    )
    for text in (json.dumps({"entries": entries}, indent=1), table.getvalue(), printed):
        path.write_text(text, encoding, newline="")
        assert read_download(path) == expected


@pytest.mark.parametrize(
    "text", ["", "{", '{"entries": 3}', '{"entries": [{"seconds": "nan"}]}', "speed_kmh\n1", "1 s"]
)
def test_what_is_no_recorder_is_refused(tmp_path, text):
    (tmp_path / "saved").write_text(text)
    with pytest.raises(BadInputError, match="recorder"):
        read_download(tmp_path / "saved")


def test_too_short_a_run_or_an_unknown_class_is_refused_with_the_cause(tmp_path, run):
    path = saved(run[0][:8], tmp_path)
    for name, cause in (("battery", "three tags or more"), ("batery", "battery")):
        assert cause in stellwerk("calibrate", CLUB, path, "--train", name, status=2).stderr
