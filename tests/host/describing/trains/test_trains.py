"""Users' own trains, models, balises, plots and soaks."""

import itertools

import pytest

from command_line import LOOP, as_json, stellwerk
from layouts import example, random_layout, tables_of
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.balises.legs import tags_by_way
from stellwerk._describing.balises.placing import balises_of
from stellwerk._describing.layout.supervision import Supervision
from stellwerk._describing.trains.reader import read_trains
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_cli._test.soak import run_soak
from stellwerk_fw.onboard import schima

pytestmark = pytest.mark.slow

GARDEN = EXAMPLES / "layouts" / "garden.toml"


@pytest.mark.parametrize(
    ("keys", "field"),
    [
        ("drivers = 36", "drivers"),
        ("braked = 0", "braked"),
        ("braked = '5/4'", "braked"),
        ("load = -1", "load"),
        ("top_speed = nan", "top_speed"),
        ("length = 0", "length"),
        ("pulses = 2", "pulses"),
        ("self_locking = true", "deceleration"),
        ("brakd = 1", "brakd"),
    ],
)
def test_an_impossible_train_is_refused_with_the_fields_name(tmp_path, keys, field):
    (tmp_path / "t.toml").write_text(f"format = 1\n[train.mine]\nlike = 'goods'\n{keys}")
    with pytest.raises(BadInputError) as caught:
        read_trains(tmp_path / "t.toml", Supervision(), 1)
    [mistake] = caught.value.mistakes
    assert (mistake.key, bool(mistake.fix), mistake.line > 1) == (f"train.mine.{field}", True, True)


@pytest.mark.parametrize(
    ("added", "key"),
    [
        ("[supervision]\nbraking = 600", "supervision"),
        ("[supervision]\nwet = 'slippery'", "supervision.wet"),
        ("[balise]\nB = { on = 'P1', at = 5, tag = 1 }", "balise.B.on"),
        ("[balise]\nB = { on = 'T1', at = 501, tag = 1 }", "balise.B.at"),
        (
            "[balise]\nB = { on = 'T1', at = 5, tag = 1 }\nC = { on = 'T2', at = 5, tag = 1 }",
            "balise.C.tag",
        ),
    ],
)
def test_an_impossible_profile_is_refused_with_the_fields_name(tmp_path, added, key):
    with pytest.raises(BadInputError) as caught:
        tables_of(example("loop") + added, tmp_path)
    assert [mistake.key for mistake in caught.value.mistakes] == [key]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_trains_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = 'Format = 1\r\n[Train.Güterzug]\r\nLIKE = "Goods"\r\nbraked = "50 %"\r\n'
    (tmp_path / "t.toml").write_bytes(text.encode(encoding))
    train = read_trains(tmp_path / "t.toml", Supervision(), 1)["Güterzug"]
    assert (train.braked, train.load) == (0.5, 350)


H0_TRAIN = """
format = 1
[train.railbus]
engine = 180
drivers = 180
engine_braked = 1
self_locking = true
acceleration = 1
deceleration = 1.5
brake_delay_s = 0.2
top_speed = 90
length = 14
wheel_mm = 10
pulses = 24
"""


@pytest.mark.long
@pytest.mark.parametrize("driver", ["careful", "reckless"])
def test_a_worm_driven_model_is_supervised_at_1_to_87(tmp_path, play, driver):
    (tmp_path / "h0.toml").write_text(H0_TRAIN)
    play(
        example("bank", ("format = 2", 'format = 2\nscale = "1:87"')),
        f"""trains h0.toml; set A-B; train T railbus on TOP towards a at 300; drive T {driver}
        expect train T near B 25 within 5min; wait 30s; expect train T on FOOT""",
    )


@pytest.mark.parametrize("seed", range(8))
def test_default_balises_leave_no_long_gap(tmp_path, seed):
    layout = tables_of(
        random_layout(seed) + "\nsupervision.balise_spacing = 100", tmp_path
    ).control.layout
    tags = tags_by_way(balises_of(layout))
    pending = [(way, 0) for way in layout.passages()]
    while pending:
        way, run_m = pending.pop()
        marks = [-run_m, *(at_m for at_m, _ in tags.get(way, ())), way.piece.length_m]
        assert max(b - a for a, b in itertools.pairwise(marks)) <= 125
        run_m = marks[-1] - marks[-2]
        pending += [(on, run_m) for on in layout.onward(way) if len(marks) == 2 or not marks[0]]


def test_balises_are_listed_in_real_metres():
    first = as_json("balises", GARDEN)["balises"][0]
    assert first["real_m"] == pytest.approx(first["at_m"] / 11.3, abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize(("suffix", "mark"), [("svg", b"$T&lt;1&gt;$"), ("png", b"PNG")])
def test_a_run_is_plotted(write_scenario, suffix, mark):
    path = write_scenario(
        "loop", "train $T<1>$ goods on WL towards a at 90; drive $T<1>$ careful; wait 30s"
    )
    stellwerk("run", path, "--on", "cpython", "--plot", path.with_suffix(f".{suffix}"))
    assert mark in path.with_suffix(f".{suffix}").read_bytes()


@pytest.mark.long
@pytest.mark.parametrize(("layout", "number"), [(LOOP, 3), (GARDEN, 4)], ids=["loop", "garden"])
def test_a_soak_keeps_traffic_moving_and_repeats(layout, number, tmp_path):
    first, second = (
        as_json("soak", layout, "--hours", 0.3, "--seed", number, cwd=tmp_path) for _ in "12"
    )
    assert first == second
    assert (first["violations"], first["km_at_end"] > 0, first["routes_set"] > 3) == (0, True, True)


@pytest.mark.long
@pytest.mark.parametrize("after_s", [69.5, 70.16, 71])
def test_a_brake_stays_on_when_a_box_that_was_silent_shortens_the_authority(play, after_s):
    play(
        "yard",
        f"""train T goods on SIDING1 towards a1 at 360; drive T careful; wait {after_s}s
        power-cycle; expect brake T on within 3.5s; expect brake T on for 20s""",
    )


def test_a_soak_that_shows_little_says_so(tmp_path):
    report = as_json("soak", LOOP, "--hours", 0.001, "--trains", 30, cwd=tmp_path)
    assert report["warnings"][0] == "the traffic never moved"
    assert "of the 30 trains found room" in report["warnings"][-1]


def test_a_box_that_sticks_fails_a_soak(tmp_path, capsys, seed):
    seed("release", "or route.train >= AT_END or route.went_back:", "and False:")
    assert run_soak(LOOP, 2, 3, 1, tmp_path, "cpython", as_json=False) == 1
    assert "The box is stuck." in capsys.readouterr().out


@pytest.mark.long
def test_a_violation_is_saved_as_a_scenario_that_replays_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(schima, "_BRAKE_SHARE", 2.5)
    monkeypatch.setattr("stellwerk_fw.onboard.runaway._NOISE_MPS2", 9)
    assert run_soak(LOOP, 2, 2, 1, tmp_path, "cpython", as_json=False) == 1
    failure = run_scenario(read_scenario(tmp_path / "soak-1.scn"), CPython()).failure
    assert str(failure) in capsys.readouterr().out
