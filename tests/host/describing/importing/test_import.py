"""`stellwerk import` of TTOBench, railtoolkit and OSRD files."""

import csv
import json
from itertools import pairwise

import pytest

from command_line import as_json, stellwerk
from shared_data import shared_path
from stellwerk._building.tables.box import pack_tables
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.layout.reader import read_layout
from stellwerk._operating.commands.words import quoted
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.scenario.reader import scenario_of
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_cli._plan.importing import import_file

pytestmark = pytest.mark.slow

LINES = [
    "ttobench/CH_StGallen_Wil.json",
    "ttobench/CH_Stadelhofen_Altstetten.json",
    "railtoolkit/const.yaml",
    "railtoolkit/slope.yaml",
    "railtoolkit/realworld.yaml",
    "railtoolkit/running-path.example.yaml",
]
END_TO_END = [
    "train Z express on T1 towards j1 at 0",
    "drive Z careful",
    "expect train Z gone within 150min",
    "expect interventions Z 0",
]


def imported(source, folder, spacing=1000, path=None):
    target = folder / "out.toml"
    import_file(source, target, spacing, (path, None), force=True, as_json=True)
    return read_control_table(target)


def of_text(folder, text, name="in.json", **options):
    (folder / name).write_text(text if isinstance(text, str) else json.dumps(text))
    return imported(folder / name, folder, **options)


def run(control, lines, target=None):
    scenario = scenario_of("", control.layout.path, pack_tables(control), tuple(lines))
    assert run_scenario(scenario, target or CPython()).failure is None


@pytest.mark.long
@pytest.mark.parametrize("name", LINES)
def test_a_supervised_train_runs_each_line_end_to_end(name, tmp_path):
    control = imported(shared_path(f"lines/{name}"), tmp_path)
    assert not control.warnings
    run(control, END_TO_END)


@pytest.mark.long
def test_the_plans_for_the_most_broken_profile_fit_a_boards_heap(tmp_path, micropython):
    run(imported(shared_path(f"lines/{LINES[1]}"), tmp_path), END_TO_END, micropython)


@pytest.mark.long
@pytest.mark.parametrize("name", ["tiny_infra", "small_infra"])
def test_a_supervised_train_crosses_each_network(name, tmp_path):
    control = imported(shared_path(f"lines/osrd/{name}.json"), tmp_path)
    layout, routes = control.layout, control.routes.values()
    assert not control.warnings

    def ways_on(signal):
        for route in (route for route in routes if route.entry == signal):
            yield from (
                ([route, *more] for more in ways_on(route.exit)) if route.exit_signal else [[route]]
            )

    entry = next(iter(layout.signals.values()))
    # One that loops over itself could not be set all at once.
    plain = (
        w
        for w in ways_on(entry.name)
        if len({s for r in w for s in r.sections}) == sum(len(r.sections) for r in w)
    )
    way = max(plain, key=len)
    berth = layout.in_rear(entry)[0].piece.name
    lines = [f"train Z express on {quoted(berth)} towards {quoted(entry.joint)} at 50"]
    lines += [f"set {quoted(route.name)}" for route in way] + ["drive Z careful"]
    lines.append(f"expect train Z on {quoted(way[-1].path[-1].piece.name)} within 90min")
    assert way[-1].exit in layout.buffers
    run(control, [*lines, "expect train Z stopped within 20min", "expect interventions Z 0"])


@pytest.mark.parametrize("name", ["CH_StGallen_Wil", "CH_Stadelhofen_Altstetten"])
def test_the_published_statistics(name, tmp_path):
    with shared_path("lines/ttobench/tracks.csv").open() as file:
        row = next(row for row in csv.reader(file) if row[0] == name)
    keys = "min_speed_kmh max_speed_kmh min_gradient max_gradient min_radius_m length_m"
    keys += " min_interval_m max_interval_m intervals stops"
    wanted = {
        k: None if v == "inf" else float(v) for k, v in zip(keys.split(), row[1:], strict=True)
    }
    source, target = shared_path(f"lines/ttobench/{name}.json"), tmp_path / "line.toml"
    assert as_json("import", source, "-o", target)["statistics"] == wanted
    assert as_json("check", target)["warnings"] == []
    pieces = read_layout(target).pieces.values()
    assert sum(piece.length_m for piece in pieces) == pytest.approx(wanted["length_m"])
    assert min((p.radius_m for p in pieces if p.radius_m), default=None) == wanted["min_radius_m"]
    assert min(piece.gradient_per_mille for piece in pieces) == wanted["min_gradient"]
    assert max(piece.speed_kmh for piece in pieces) == wanted["max_speed_kmh"]


def test_a_network_keeps_its_distances_and_its_ways(tmp_path):
    source = shared_path("lines/osrd/small_infra.json")
    given, control = json.loads(source.read_text()), imported(source, tmp_path)
    assert len(control.layout.signals) == len(given["signals"])
    assert len(control.layout.buffers) == len(given["buffer_stops"])
    # From detector DA2 at 1820 m of the 2000 m TA0, to the detector at 1800 m of TA6.
    route = next(route for route in control.routes.values() if route.entry == "SA2")
    assert sum(way.piece.length_m for way in route.path) == pytest.approx(180 + 1800)
    assert route.points == {"PA2": "reverse"}


def track_file(**changes):
    return {
        "metadata": {"id": "mine"},
        "stops": {"unit": "km", "values": [0, 3.5]},
        "speed limits": {"units": {"position": "m", "velocity": "m/s"}, "values": [[0, 20]]},
        "gradients": {
            "units": {"position": "m", "slope": "permil"},
            "values": [[0, 5], [1000.5, -2]],
        },
        "curvatures": {
            "units": {"position": "m", "radius at start": "m", "radius at end": "m"},
            "values": [[0, "infinity", -400], [500, "infinity", "infinity"]],
        },
    } | changes


def test_a_line_gets_block_signals_at_the_spacing(tmp_path):
    layout = of_text(tmp_path, track_file()).layout
    seen = [
        (p.length_m, p.section, p.gradient_per_mille, p.radius_m, p.speed_kmh)
        for p in layout.pieces.values()
    ]
    assert seen == [
        (500, "B0", 5, 400, 72),
        (500.5, "B0", 5, None, 72),
        (999.5, "B1", -2, None, 72),
        (1500, "B2", -2, None, 72),
    ]
    assert [(s.into, s.automatic) for s in layout.signals.values()] == [("T3", True), ("T4", True)]
    assert len(of_text(tmp_path, track_file(), spacing=50_000).layout.signals) == 1


PATHS = """schema_version: "2024.07"
paths:
  - id: 007
    characteristic_sections:
      - {position: 100, speed: 80, resistance: 2}
      - {position: 6e2, resistance: -3}
      - {position: 900, speed: 40}
      - {position: 1100, speed: 40}
  - id: no
    characteristic_sections: [[0, 50, 1], [300, 50, 0]]
"""


def test_a_running_path_keeps_what_a_row_leaves_out(tmp_path):
    pieces = of_text(tmp_path, PATHS, "in.yaml", path="007").layout.pieces.values()
    seen = [(p.length_m, p.gradient_per_mille, p.speed_kmh) for p in pieces]
    assert seen == [(500, 2, 80), (300, -3, 80), (200, -3, 40)]
    assert of_text(tmp_path, PATHS, "in.txt", path="no").layout.name == "no"


def network(kind, **changes):
    """Four tracks of 300 m round one switch, with a signal on each that faces it."""
    ends = {"A1": "END", "A2": "BEGIN", "B1": "BEGIN", "B2": "BEGIN"}
    near = {port: 200 if end == "END" else 100 for port, end in ends.items()}
    facing = {"END": "START_TO_STOP", "BEGIN": "STOP_TO_START"}
    slopes = [{"begin": 0, "end": 300, "gradient": 8}]
    return {
        "version": "3.4.12",
        "track_sections": [{"id": port, "length": 300, "slopes": slopes} for port in ends],
        "switches": [
            {
                "id": "X",
                "switch_type": kind,
                "ports": {p: {"track": p, "endpoint": e} for p, e in ends.items()},
            }
        ],
        "detectors": [{"id": f"D{p}", "track": p, "position": near[p]} for p in ends],
        "buffer_stops": [
            {"id": f"to{p}", "track": p, "position": 0 if p == "A1" else 300} for p in ends
        ],
        "signals": [
            {"id": f"S{p}", "track": p, "position": near[p], "direction": facing[e]}
            for p, e in ends.items()
        ],
    } | changes


@pytest.mark.parametrize(
    ("kind", "ways"),
    [
        ("crossing", "A1B1 A2B2"),
        ("single_slip_switch", "A1B1 A2B2 A1B2"),
        ("double_slip_switch", "A1B1 A2B2 A1B2 A2B1"),
    ],
)
def test_crossings_and_slips_have_their_ways_and_no_others(kind, ways, tmp_path):
    routes = of_text(tmp_path, network(kind)).routes
    pairs = [(way[:2], way[2:]) for way in ways.split()]
    assert set(routes) == {f"S{a}-to{b}" for pair in pairs for a, b in (pair, pair[::-1])}
    for route in routes.values():
        assert sum(way.piece.length_m for way in route.path) == pytest.approx(400)
        assert len(route.sections) == 2
    assert {way.gradient_per_mille for way in routes["SA1-toB1"].path} == {8}


def test_awkward_places_in_a_network_are_told(tmp_path, capsys):
    signals = [
        {"id": "far", "track": "B1", "position": 200, "direction": "START_TO_STOP"},
        {"id": "edge", "track": "B2", "position": 300, "direction": "STOP_TO_START"},
        {"id": "tip", "track": "A1", "position": 300, "direction": "START_TO_STOP"},
    ]
    buffers = [{"id": "short", "track": "A1", "position": 40}]
    layout = of_text(tmp_path, network("crossing", signals=signals, buffer_stops=buffers)).layout
    assert {name: signal.into for name, signal in layout.signals.items()} == {
        "far": "B1.3",
        "tip": "X",
    }
    assert layout.pieces["A1.1"].length_m == 160
    notes = " ".join(json.loads(capsys.readouterr().out)["notes"])
    assert all(words in notes for words in ('"edge", at the end', "behind buffer", "gets one"))


def test_names_stay_text(tmp_path):
    name = 'a"\\\n[x] = 1 #\x1b' + "y" * 90
    signals = [
        {"id": name, "track": p, "position": 100, "direction": "STOP_TO_START"}
        for p in ("B1", "B2")
    ]
    layout = of_text(tmp_path, network("crossing", signals=signals, **{name: [1]})).layout
    first, second = layout.signals
    assert first.startswith('a"\\ [x] = 1 # y')
    assert second == f"{first}_2"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("in.json", '{"stops": 1,\n}', "in.json:2: not valid JSON"),
        ("in.json", '{"stops": 1, "stops": 2}', "given twice"),
        ("in.json", "[" * 100_000, "nested too deeply"),
        ("in.yaml", "paths: " + "[" * 100_000, "nested too deeply|nesting depth"),
        ("in.yaml", "paths: [\n", "not valid YAML"),
        ("in.yaml", "", "holds no keys"),
        ("in.yaml", PATHS, "holds 2 paths\n    Name one with --path. Choose from: 007, no"),
        ("in.yaml", PATHS.replace("2024.07", "2031.01"), "2031.01.* is not known"),
        ("in.yaml", "vehicles: []", "rolling stock, not a line"),
        ("in.json", {"a": 1}, "no known kind"),
        ("in.json", track_file(stops={"unit": "mi", "values": [0, 1]}), 'unit of stops is "mi"'),
        ("in.json", track_file(stops={"unit": "km", "values": [0, 1e9]}), "limits are"),
        ("in.json", track_file(stops={"unit": "km", "values": [0, 1500]}), "1499 signals"),
        (
            "in.json",
            track_file(stops={"unit": "m", "values": [0, "x"]}),
            "stops.values.1: .*number",
        ),
        ("in.json", json.dumps(track_file()).replace("1000.5", "-3"), "at -3 m comes after"),
        (
            "in.json",
            json.dumps(track_file())
            .replace("-400", "NaN")
            .replace('0, "infinity", N', "0, NaN, N"),
            "radius",
        ),
        ("in.json", network("turntable"), '"turntable" with these ports'),
        ("in.json", network("crossing", version="2.3"), "version"),
        (
            "in.json",
            network("crossing", detectors=[{"id": "D", "track": "A9", "position": 1}]),
            "A9",
        ),
        (
            "in.json",
            network("crossing", detectors=[{"id": "D", "track": "A1", "position": 301}]),
            "off its",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_file_gets_its_cause_and_nothing_is_written(name, text, cause, tmp_path):
    with pytest.raises(BadInputError, match=cause):
        of_text(tmp_path, text, name)
    assert not (tmp_path / "out.toml").exists()


def test_nothing_is_overwritten_unasked(tmp_path):
    source, target = tmp_path / "in.json", tmp_path / "out.toml"
    source.write_text(json.dumps(track_file()))
    target.write_text("mine")
    assert "exists already" in stellwerk("import", source, "-o", target, status=2).stderr
    assert "its own layout" in stellwerk("import", source, "-o", source, "--force", status=2).stderr
    assert target.read_text() == "mine"
    assert "every 1000 m" in stellwerk("import", source, "-o", target, "--force").stdout
    assert all(a.joints[1] == b.joints[0] for a, b in pairwise(read_layout(target).pieces.values()))
