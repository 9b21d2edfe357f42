"""`stellwerk calc`, against the figures in the papers."""

import json
import shlex
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from command_line import LOOP
from shared_data import shared_path
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.planning.allowances import passing_s, stopping_s
from stellwerk_cli._app import app


def told(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def calc(words, *more):
    return told("calc", *shlex.split(words), *more)


@pytest.mark.parametrize(
    ("train", "path", "seconds"),
    [
        ("freight", "const", 745.07),
        ("freight", "slope", 840.82),
        ("freight", "realworld", 8795.03),
        ("local", "const", 391.62),
        ("local", "slope", 395.52),
        ("local", "realworld", 3437.53),
    ],
)
def test_the_running_times_of_trainruns(train, path, seconds):
    files = (shared_path(f"lines/railtoolkit/{name}.yaml") for name in (path, train))
    assert calc("run", *files)["seconds"] == pytest.approx(seconds, rel=0.01)


def test_a_run_that_can_be_worked_out_by_hand(tmp_path):
    """1 m/s² up to 20 m/s; 10 m/s until the 100 m train has left the limit; 0.5 m/s² down."""
    (tmp_path / "line.csv").write_text("position,speed\n0,72\n1000,36\n1200,72\n3000,72\n")
    vehicle = {"id": "v", "vehicle_type": "multiple unit", "length": 100, "mass": 50}
    vehicle |= {"rotation_mass": 1, "a_braking": -0.5, "tractive_effort": [[0, 50_000]]}
    (tmp_path / "train.json").write_text(
        json.dumps({"trains": [{"formation": ["v"]}], "vehicles": [vehicle]})
    )
    seconds = 20 + 500 / 20 + 20 + 300 / 10 + 10 + 1150 / 20 + 40
    assert calc("run", tmp_path / "line.csv", tmp_path / "train.json")["seconds"] == pytest.approx(
        seconds, abs=0.1
    )


def test_schimas_allowances():
    line, slow = 61 / 3.6, 27 / 3.6
    assert passing_s(line, slow, 569, 569) / 60 == pytest.approx(1.17, abs=0.04)
    assert passing_s(line, slow, 569, 0) / 60 == pytest.approx(0.44, abs=0.01)
    assert stopping_s(line, 569, 569) / 60 == pytest.approx(1.70, abs=0.03)
    assert passing_s(5, slow, 569, 569) == 0


def test_a_run_over_a_layout_has_allowances():
    through, stopping = (calc(f"run --class express {more}", LOOP) for more in ("", "--stop T1"))
    assert [each["for"] for each in through["allowances"] + stopping["allowances"]] == [
        "station",
        "stop",
    ]
    assert through["running_seconds"] < through["seconds"] < stopping["seconds"]
    assert through["metres"] / through["running_seconds"] < 75.859 / 3.6
    part = calc("run --class goods --from A --to N2", LOOP)
    assert part["metres"] == 1110
    assert calc("run --class goods --to west", LOOP)["metres"] == through["metres"]


@pytest.mark.parametrize(("gradient", "cause"), [(30, "stalls"), (-60, "no safe speed")])
def test_a_train_that_does_not_get_there(gradient, cause, tmp_path):
    (tmp_path / "line.csv").write_text(f"position,gradient\n0,0\n500,{gradient}\n5000,0\n")
    answer = calc("run --class goods", tmp_path / "line.csv")
    assert answer["seconds"] is None
    assert cause in answer["cause"]


STOCKER = "adhesion --engine {} --tender {} --load {} --gradient {}"
SLOWLY = " --tender-resistance 7 --wagon-resistance 4"


@pytest.mark.parametrize(
    ("words", "key", "printed", "within"),
    [
        ("load --load 350 --gradient 1:100 --to-gradient 1:125", "tonnes", 418.6, 0.05),
        ("load --to-adhesion 1/8", "tonnes", 236.6, 0.05),
        ("load --sand", "tonnes", 319.6, 0.05),
        # His table is rounded on the way; the formula gives 318.2.
        ("load --radius 284", "tonnes", 318.4, 0.3),
        ("load --radius 284 --wheelbase 3.793", "tonnes", 309.4, 0.3),
        ("load --reaumur 4", "tonnes", 346.5, 0),
        ("load --celsius -6.25", "tonnes", 315, 0),
        ("load --celsius 30", "tonnes", 350, 0),
        ("curve --gradient 1:100 --radius 379 --to-radius 152", "one_in", 128, 0.2),
        ("headway --distance 2300 --speed 9", "minutes", 15 + 1 / 3, 0.001),
        # Formula XVI gives 59 m, and the brakes take a second to bite.
        (
            "siting --class mixed --braked 1/5 --speed 23 --gradient 1:100 --shunting 100",
            "metres",
            59 + 6.4 + 100,
            2,
        ),
        (STOCKER.format(52, 25, 150, 23), "adhesion", 0.118, 0.001),
        (STOCKER.format(52, 25, 160, 30), "adhesion", 0.156, 0.0005),
        (STOCKER.format(36, 22, 70, 23) + SLOWLY, "adhesion", 0.094, 0.0005),
        (STOCKER.format(31, 16, 100, 27) + SLOWLY, "adhesion", 0.145, 0.0005),
        (STOCKER.format(52, 25, 0, 30) + " --adhesion 0.156", "tonnes", 160, 0.1),
        ("cheapest --speed 18", "one_in", 81.2, 0.05),
        ("cheapest --speed 60", "one_in", 114.7, 0.05),
        ("cheapest --speed 60", "cost", 106.4, 0.05),
        ("quickest --mass 359", "speed_kmh", 27.7, 0.05),
        ("quickest --mass 359", "one_in", 120.1, 0.05),
        # Rows 1, 3, 5 and 8 of Schmitz's table 2.
        (
            "rundown --distance 155 --fall 10.4 --braking-fall 10 --mps 2.5",
            "hand_brake_seconds",
            88,
            2.5,
        ),
        ("rundown --distance 172 --fall 10.2 --mps 2.5", "passing_seconds", 88, 0.5),
        ("rundown --distance 110 --fall 14 --braking-fall 10 --wagons 2", "skid_seconds", 54, 0.5),
        ("rundown --distance 910 --fall 8.75 --mps 2.5", "passing_seconds", 389, 2),
        # He prints 325 m.
        ("blocking --track 465 --lead 112 --fall 11.4", "metres", 313, 0.5),
        ("blocking --track 400 --lead 88 --fall 8 --mps 1.5", "metres", 290, 2.5),
        ("blocking --track 385 --loop 124", "metres", 235, 0.6),
        ("blocking --track 477.2 --wagons 51", "cut_seconds", 207, 0.5),
        ("capacity --groups 1", "loop_wagons_per_day", 6000, 0),
    ],
)
def test_a_printed_figure(words, key, printed, within):
    assert calc(words)[key] == pytest.approx(printed, abs=within)


def test_a_speed_that_a_cut_cannot_reach_gives_no_time():
    assert calc("rundown --distance 155 --mps 20")["passing_seconds"] is None
    assert calc("rundown --distance 50 --mps 2.5")["hand_brake_seconds"] is None


def test_a_plot_keeps_the_answer(tmp_path):
    for words in (
        "speed --class goods",
        "stop --class goods --speed 30",
        "brakes --class goods --speed 30",
    ):
        assert calc(words, "--plot", tmp_path / "plot.png") == calc(words)


def test_a_run_tells_what_it_dropped_and_counts_a_stop_once(tmp_path):
    (tmp_path / "line.csv").write_text("km,speed,remark\n0,60,x\n9,60,y\n")
    once, twice = (
        calc(f"run --class express --stop 4000 {more}", tmp_path / "line.csv")
        for more in ("", "--stop 4001")
    )
    assert 'Dropped: the column "remark".' in once["notes"]
    assert twice["seconds"] == pytest.approx(once["seconds"], abs=1)


def test_braeulers_tables():
    cheapest = [row[1] for row in calc("cheapest")["tables"][0]["rows"]]
    assert cheapest == pytest.approx([81.2, 84.4, 91.4, 96.2, 104.2, 109.6, 114.7], rel=0.005)
    speeds = (27.7, 29.3, 31.9, 34.4, 37.8, 42.4, 46.4)
    gradients = (120.1, 117.5, 112.8, 107.8, 100, 91.4, 85.7)
    for row, *printed in zip(calc("quickest")["tables"][0]["rows"], speeds, gradients, strict=True):
        assert row[1:3] == pytest.approx(printed, rel=0.03 if row[0] in (246, 190) else 0.003)


@pytest.mark.long
@pytest.mark.parametrize(
    ("kind", "wagons", "percents"),
    [
        ("multi", [25750, 23350, 19050, 14450, 9600, 4600], [0, 12, 19, 29, 46, 100]),
        ("multi", [20600, 18200, 13900, 9300, 4450], [0, 15, 26, 45, 100]),
        ("multi", [15450, 13050, 8750, 4150], [0, 21, 41, 100]),
        ("multi", [10300, 7900, 3600], [0, 35, 100]),
        ("multi", [5150, 2750], [0, 100]),
        ("local", [7300, 7300, 6500, 5600, 4400], [0, 25, 44, 67, 100]),
        ("local", [3700, 3700, 2900], [0, 50, 100]),
        ("single", [19440, 16400, 10880, 5100], [0, 21, 40, 100]),
        ("single", [12960, 9900, 4380], [0, 34, 100]),
        ("single", [6480, 3400], [0, 100]),
    ],
)
def test_schmitzs_tables_1_3_and_4(kind, wagons, percents):
    """He counts whole trains, and rounds table 3 down to hundreds of wagons."""
    rows = calc(f"capacity --kind {kind} --groups {len(wagons) - 1} --table")["tables"][0]["rows"]
    assert [row[-2] for row in rows] == pytest.approx(
        wagons, rel=0.025 if kind == "local" else 0.01
    )
    assert [row[-1] for row in rows] == pytest.approx(percents, abs=1)


@pytest.mark.parametrize(
    ("kind", "need", "counter", "groups"),
    [
        ("single", 10_000, "20%", (2, 2)),
        ("multi", 10_000, "30%", (4, 2)),
        ("local", 5000, "40%", (4, 3)),
    ],
)
def test_schmitzs_table_5(kind, need, counter, groups):
    assert (
        tuple(calc(f"capacity --kind {kind} --need {need} --counter {counter}").values()) == groups
    )


@pytest.mark.parametrize(
    ("words", "label"),
    [
        (f"run {shlex.quote(str(LOOP))} --class goods", "limit"),
        ("speed", "express"),
        ("stop --class goods", "metres"),
        ("curve --radius 379", "per mille"),
        ("capacity", "counter-departures, %"),
    ],
)
def test_a_plot(words, label, tmp_path):
    calc(words, "--plot", tmp_path / "plot.svg")
    assert label in ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("load --gradient=-1:100", "--gradient"),
        ("load --radius 284 --wagon 20", "--wagon"),
        ("load --celsius 1 --reaumur 1", "Choose one"),
        ("adhesion --load 100", "--engine: is missing"),
        ("headway --distance nan --speed 9", "--distance"),
        ("rundown --distance 100 --fall 3", "too gentle"),
        ("blocking --track 120", "no blocking distance"),
        ("capacity --kind multy", 'Did you mean "multi"'),
        ("run LOOP", "--class: is missing"),
        ("run LOOP --class goods --from N1 --to west", "no train can run"),
        ("run LOOP --class goods --stop T2", "not on the way"),
    ],
)
def test_a_bad_option_gets_its_cause(words, cause):
    with pytest.raises(BadInputError, match=cause):
        calc(words.replace("LOOP", shlex.quote(str(LOOP))))


def siting_warnings(folder, middle, second="", top=""):
    (folder / "line.toml").write_text(f"""format = 2
        {top}
        [track]
        A = {{ ends = ["w", "a"], length = 900 }}
        B = {{ ends = ["a", "b"], {middle} }}
        C = {{ ends = ["b", "e"], length = 900, one_way = true }}
        [signal]
        S1 = {{ at = "a", into = "B" {second} }}
        S2 = {{ at = "b", into = "C" }}""")
    return [warning["cause"] for warning in told("check", folder / "line.toml")["warnings"]]


def test_check_warns_of_signals_too_close_to_stop_between(tmp_path):
    metres = calc("stop --class passenger --speed 74.6")["metres"]
    assert not siting_warnings(tmp_path, f"length = {metres + 10}")
    for second in ("", ', repeats = "S2"'):
        (cause,) = siting_warnings(tmp_path, f"length = {metres - 20}", second)
        assert "from signal S2: too close for class passenger" in cause
    assert not siting_warnings(tmp_path, "length = 200, speed = 35")
    assert siting_warnings(tmp_path, "length = 200, speed = 35, gradient = -10")


def test_a_layout_with_its_own_classes_is_judged_by_those(tmp_path):
    (tmp_path / "t.toml").write_text('format = 1\n[train.slow]\nlike = "passenger"\ntop_speed = 30')
    assert not siting_warnings(tmp_path, "length = 100", top='trains = "t.toml"')
    assert "class slow" in siting_warnings(tmp_path, "length = 50", top='trains = "t.toml"')[0]
