"""The formulas against Schima's printed tables, and against Bräuler's."""

import csv
import math
from pathlib import Path

import pytest

from command_line import as_json, stellwerk
from stellwerk._describing.trains import dynamics
from stellwerk_cli._plan.calc import braking
from stellwerk_cli._plan.calc.inputs import Case

TABLES = Path(__file__).parent / "schima"


def speed_kmh(row):
    case = Case(row["class"], row["gradient"], row["adhesion"])
    return braking.speed(case, None).values["gradient_kmh"] or 0


def curve_kmh(row):
    return braking.speed(Case("express", "0", None), float(row["radius_m"])).values["curve_kmh"]


def one_braked_in(row):
    case = Case(row["class"], row["gradient"], row["adhesion"], float(row["load_t"]))
    return 1 / braking.brakes(case, float(row["kmh"])).values["braked_fraction"]


def stopping_m(row):
    case = Case(row["class"], row["gradient"], row["adhesion"], float(row["load_t"]), row["braked"])
    return braking.stop(case, float(row["kmh"]), sand=False, counter=False).values["metres"]


@pytest.mark.parametrize(
    ("name", "column", "formula", "tolerance", "marked"),
    [
        ("speed", "printed_kmh", speed_kmh, {"abs": 0.7}, 2),
        ("curve", "printed_kmh", curve_kmh, {"abs": 0.2}, 0),
        ("brakes", "printed_B", one_braked_in, {"rel": 0.04}, 9),
        ("stopping", "printed_m", stopping_m, {"abs": 4}, 4),
    ],
)
def test_every_cell_agrees_or_is_marked(name, column, formula, tolerance, marked):
    with (TABLES / f"schima-{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    ours = [formula(row) == pytest.approx(float(row[column] or 0), **tolerance) for row in rows]
    assert ours == [row["agrees"] == "yes" for row in rows]
    assert ours.count(False) == marked


@pytest.mark.parametrize(
    ("sand", "counter", "metres"),
    [(False, False, 6917), (True, False, 1091), (False, True, 818), (True, True, 442)],
)
def test_the_runaway_of_section_20(sand, counter, metres):
    answer = braking.stop(Case("goods", "-1:40", "1/10"), 45, sand=sand, counter=counter)
    assert answer.values["metres"] == pytest.approx(metres, abs=1)


@pytest.mark.parametrize(
    ("kmh", "wagons", "engine", "pull_t"),
    [(18, 2.67, 5.28, 5.435), (30, 2.97, 6.60, 3.940), (60, 4.37, 12.81, 2.812)],
)
def test_the_simulator_follows_braeulers_table(kmh, wagons, engine, pull_t):
    assert 1000 * dynamics.wagon_resistance(kmh) == pytest.approx(wagons, abs=0.01)
    assert 1000 * dynamics.engine_resistance(kmh) == pytest.approx(engine, abs=0.04)
    assert dynamics.boiler_pull(125, kmh) == pytest.approx(pull_t, abs=0.01)


def test_calc_gives_the_published_json():
    assert as_json("calc", "speed", "--class", "goods", "--gradient=-1:40") == {
        "gradient_kmh": None,
        "curve_kmh": None,
        "limit_kmh": 0,
    }
    speed = as_json("calc", "speed", "--class", "Express", "--radius", 152, "--adhesion", "dry")
    assert speed["limit_kmh"] == speed["curve_kmh"] == pytest.approx(39.07, abs=0.01)
    brakes = as_json("calc", "brakes", "--class", "goods", "--speed", 37.55, "--load", 750)
    assert brakes["braked_fraction"] == pytest.approx(1 / 11.77, rel=0.04)
    stop = ("calc", "stop", "--class", "goods", "--speed", 30, "--gradient=-5%")
    assert as_json(*stop) == {"metres": None}


@pytest.mark.parametrize(
    ("command", "cell"), [("speed", "39.1"), ("brakes", "-1:40"), ("stop", "1:40")]
)
def test_calc_prints_whole_tables(command, cell):
    assert cell in stellwerk("calc", command, "--table", "--adhesion", "1/6").stdout.split()


@pytest.mark.parametrize(
    "wrong",
    [
        "--class=tram",
        "--speed=-1",
        "--speed=nan",
        "--gradient=steep",
        "--adhesion=0",
        "--braked=3/2",
    ],
)
def test_calc_names_a_bad_option(wrong):
    run = stellwerk("calc", "stop", "--class=goods", "--speed=30", wrong, status=2)
    assert run.stderr.startswith(wrong.partition("=")[0])


def test_a_models_gravity_grows_with_its_scale():
    case = Case("goods", "0", None)
    full_size = braking.speed(case, 100).values["curve_kmh"]
    case.scale = 87
    assert braking.speed(case, 100).values["curve_kmh"] == pytest.approx(
        full_size * math.sqrt(87), rel=1e-4
    )
