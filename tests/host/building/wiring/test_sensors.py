"""Axle counters and spot sensors in layouts, in board files, and on a box's real drivers."""

import pytest

from breadboards import wiring_in
from counted_lines import line
from layouts import example, tables_of
from spice import STRONG, WEAK, Bench, between, needs_ngspice, node
from stellwerk._building.sheets.circuits import counting
from stellwerk._building.sheets.circuits.needed import circuits_of
from stellwerk._building.sheets.circuits.schematic import WIRE
from stellwerk._building.sheets.sheet import rows_of
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.trains.model import BUILT_IN
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.breadboard.wired_railway import WiredRailway, hastened
from stellwerk._simulating.railway.boundaries import bring_in

AXLES = line("axles")
SHORT = 'length = 30, detector = "axles"'


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (SHORT, SHORT + ", track_circuit = false", "no detector of any kind"),
        (SHORT, 'length = 30, detector = "spots", section = "W"', 'the detector "axles"'),
        (SHORT, 'length = 30, detector = "magic"', '"axles", "spots"'),
        (SHORT, SHORT + ", speed = 116", "202 edges a second at the head at a"),
        ("[track]", "[detection]\npitch = 0.13\n[track]", "sensors 132 mm apart"),
        ("[track]", "[detection]\ngap_s = 0\n[track]", "gap_s"),
    ],
)
def test_a_layout_that_cannot_be_counted_is_refused(tmp_path, old, new, cause):
    with pytest.raises(BadInputError, match=cause):
        tables_of(AXLES.replace(old, new), tmp_path)


def test_the_limit_itself_is_allowed_and_a_very_short_section_is_warned_of(tmp_path):
    text = AXLES.replace(SHORT, 'length = 17, detector = "axles", speed = 115')
    assert any("could span it" in each.cause for each in tables_of(text, tmp_path).control.warnings)


def test_the_kind_of_detector_is_in_the_checksum(tmp_path):
    kinds = ("axles", "spots", "circuit")
    assert len({tables_of(line(kind), tmp_path).checksum for kind in kinds}) == len(kinds)


@pytest.mark.parametrize(
    ("board", "cause"),
    [
        ('board = "esp32"', "could miss their pulses"),
        ('board = "computer"', "could miss their pulses"),
        ('pins.a.wheel-a = "in0.1"', "read only once in a scan"),
        ('pins.a.wheel-a = "mcp0.A1"', "read only once in a scan"),
        ('pins.a.wheel-b = "dcc-ex sensor 7"', "too slow to count axles"),
        ('pins.a.wheel-b = "none"', "cannot be left out"),
    ],
)
def test_a_board_file_that_could_miss_axles_is_refused(tmp_path, board, cause):
    with pytest.raises(BadInputError, match=cause):
        wiring_in(tmp_path, board, AXLES)


def test_the_garden_example_fits_a_pico_and_its_sheet_has_each_head(tmp_path):
    wiring = wiring_in(tmp_path, 'controls = "buttons"\nradio = "uart"', example("counted"))
    rows = {row.wire: row for row in rows_of(wiring)}
    assert (rows["a.wheel-a"].on_when, "Main.clear" in rows) == ("low", False)
    assert rows["a.wheel-b"].meaning == "no wheel is at the sensor nearer to P1"
    (circuit,) = (each for each in circuits_of(wiring) if "axle counter" in each.schematic.title)
    assert (len(circuit.uses), "18 mm apart" in circuit.schematic.notes[0]) == (14, True)


@pytest.mark.parametrize(
    ("kind", "board"),
    [
        ("axles", ""),
        ("spots", ""),
        ("spots", 'pins.a.spot = "in0.0"\npins.b.spot = "mcp0.A1 inverted"'),
    ],
)
def test_a_train_is_followed_through_the_real_drivers(tmp_path, kind, board):
    run = WiredRailway(hastened(wiring_in(tmp_path, board, line(kind))))
    run.run(0.5)
    for name in run.layout.counted:
        run.command(Command("release", name))
    run.run(4)
    run.command(Command("set", "A-C"))
    bring_in(run.railway, "T", BUILT_IN["local"], "west").set_speed_mps = 20
    run.run(22)
    shown = [run.status.occupancy(name) for name in ("W", "S", "Mid", "E")]
    assert (shown, run.wrongs, run.alarms()) == (["clear", "clear", "occupied", "clear"], {}, [])


@needs_ngspice
def test_a_heads_circuit_passes_each_edge_well_within_a_phase(tmp_path):
    bench = Bench(counting.head_channel(18), WEAK)
    bench.feed("3.3 V", 3.3)
    bench.feed("the sensor's blue lead", 0)
    output = node("the sensor's black lead")
    bench.lines.append(f"Vs {output} 0 PWL(0 11 0.005 11 0.00501 0 0.01 0 0.01001 11)")
    rows = bench.run(tmp_path, 0.015, f"v({node(WIRE)})", step_s=1e-5)
    assert min(between(rows, 0.0053, 0.01)) > 2.3
    assert max(between(rows, 0, 0.005) + between(rows, 0.0103, 0.015)) < 0.6


@needs_ngspice
@pytest.mark.parametrize("corner", [WEAK, STRONG], ids=["weak", "strong"])
def test_a_spots_circuit_draws_a_short_pulse_out_over_several_scans(tmp_path, corner):
    bench = Bench(counting.spot_input(), corner)
    bench.feed("3.3 V", 3.3)
    sensor = node("the sensor's output")
    bench.lines.append(f"Sreed {sensor} 0 {node('finger')} 0 CONTACT")
    bench.drive("finger", [0.1, 0.105])
    rows = bench.run(tmp_path, 0.6, f"v({node(WIRE)})", step_s=2e-4)
    assert min(between(rows, 0.105, 0.2)) > 2.3
    assert max(between(rows, 0, 0.1) + between(rows, 0.45, 0.6)) < 0.6
