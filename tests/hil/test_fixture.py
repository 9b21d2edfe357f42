"""The two-Pico rig: a service build, worked through its pins by the fixture."""

import pytest

from command_line import as_json, stellwerk
from layouts import example, tables_of
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.trains.model import CLASSES
from stellwerk._simulating.railway.track import ViolationError
from stellwerk._simulating.reports.waves import reactions, waves_of
from stellwerk._simulating.scenario.reader import read_scenario
from stellwerk._simulating.scenario.runner import run_scenario
from stellwerk_fixture import pins
from stellwerk_fw.rules import codes
from stellwerk_hil._emulator.cable import Cable
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico
from stellwerk_hil._fixture.cabling import Cabling
from stellwerk_hil._fixture.levels import Levels
from stellwerk_hil._fixture.self_test import faults_of
from stellwerk_hil._targets.two_emulators import TwoEmulators

# Small enough for the Pico's own pins.
JUNCTION = """
format = 1
timing = { startup_s = 0.1, clear_s = 0, throw_s = 3 }
track.In = { ends = ["in", "a"], length = 300 }
points.P = { toe = "a", normal = "n", reverse = "r", length = 30 }
track.N = { ends = ["n", "north"], length = 300 }
track.R = { ends = ["r", "south"], length = 300 }
signal.A = { at = "a", into = "P" }
"""


@pytest.fixture
def cabling_of(tmp_path):
    def lay(board_text="", layout=JUNCTION, train=None):
        (tmp_path / "layout.box.toml").write_text(board_text)
        return Cabling(
            read_wiring(tables_of(layout, tmp_path), tmp_path / "layout.box.toml", train)
        )

    return lay


@pytest.mark.parametrize("board", ["pico", "esp32"])
@pytest.mark.parametrize("train", [None, CLASSES["goods"]])
def test_no_pin_of_the_harness_is_used_twice(cabling_of, board, train):
    rows = cabling_of(f"board = '{board}'\nradio = 'uart'", example("loop"), train).rows()
    assert len({row.fixture_pin for row in rows}) == len({r.board_pin for r in rows}) == len(rows)
    assert {row.wire: row.fixture_pin for row in rows}["radio.tx"] == f"GP{pins.RADIO_RX}"


def test_wiring_prints_the_harness(cabling_of, tmp_path):
    cabling_of("pins.A.proceed = 'GP22'")
    wires = as_json("wiring", tmp_path / "layout.toml", "--harness")["wires"]
    ends = {wire["wire"]: (wire["board_pin"], wire["fixture_pin"]) for wire in wires}
    assert ends["reset"] == ("RUN", "GP22")
    assert ends["A.proceed"][0] == "GP22" != ends["A.proceed"][1]


def test_what_the_fixture_cannot_play_is_refused(cabling_of):
    with pytest.raises(BadInputError, match="I2C chips"):
        cabling_of("expand = 'mcp23017'", example("loop"))


@pytest.mark.parametrize(
    "options",
    [("--fixture", "COM3"), ("--on", "COM3", "--fixture", "COM3"), ("--train", "goods")],
)
def test_options_that_do_not_go_together_are_refused(options):
    errors = stellwerk("run", EXAMPLES / "scenarios/box/flank.scn", *options, status=2).stderr
    assert "--fixture" in errors


def test_outputs_are_read_from_lamps_solenoids_and_inverted_pins(cabling_of):
    cabling = cabling_of("signals = 'lamps'\ndrive = 'solenoid'\npins.A.red = 'GP6 inverted'")
    levels, numbers = Levels(cabling), cabling.wiring.tables.numbering
    reported = bytearray(numbers.wired)

    def show(*high):
        levels.take(sum(1 << cabling.strands[name].fixture_pin for name in high), b"")
        outputs = levels.over(reported)
        return outputs[numbers.signals["A"]], outputs[numbers.points["P"]]

    assert show("P.drive-reverse") == show() == (0, codes.REVERSE)
    assert list(levels.disagreements(reported)) == []
    assert show("A.red", "A.green")[0] == codes.PROCEED | codes.NEXT_CLEAR
    assert [cause.split()[0] for cause in levels.disagreements(reported)] == ["A.red", "A.green"]


@pytest.mark.emulator
@pytest.mark.longest
def test_scenarios_pass_unchanged_with_the_fixture_as_the_chain():
    target = TwoEmulators(None, None)
    for name in ("trailed", "flank"):
        result = run_scenario(read_scenario(EXAMPLES / f"scenarios/box/{name}.scn"), target)
        assert (result.failure, result.interpreter) == (None, "micropython 1.27.0")
    ((cause, effect, ms),) = reactions(waves_of(result), 500)
    assert (cause, effect, 15 <= ms <= 22) == ("P3.detect-normal", "N1.proceed", True)


class KeptPair(TwoEmulators):
    def wire_up(self, cabling):
        self.pair = super().wire_up(cabling)
        return self.pair


@pytest.mark.emulator
@pytest.mark.longest
def test_faults_of_the_harness_and_of_the_boards_own_pins_are_named(write_scenario):
    scenario = read_scenario(
        write_scenario(JUNCTION, "set A-south; expect signal A proceed within 3s; occupy P")
    )
    target = KeptPair(None, None)
    with target.open_rig(scenario.tables) as rig:
        wired, pair, wires = rig._wired, target.pair, dict(target.pair.wires)
        pin = {name: strand.fixture_pin for name, strand in wired.cabling.strands.items()}
        for statement in scenario.statements[:2]:
            statement.step(rig)
        del pair.wires[pin["A.proceed"]]  # so that it sticks on
        with pytest.raises(ViolationError, match="signal A shows proceed, but section P is occ"):
            scenario.statements[2].step(rig)

    first, second = pin["N.clear"], pin["P.drive-normal"]
    pair.wires[first], pair.wires[second] = wires[second], wires[first]
    pair.has_reset_line = False
    assert [fault.partition(":")[0] for fault in faults_of(wired)] == [
        "N.clear is crossed",
        "P.drive-normal is crossed",
        "A.proceed is open or held fast",
        "reset is open",
    ]


@pytest.mark.emulator
@pytest.mark.longest
def test_an_onboard_unit_gets_wheel_pulses_and_tags_from_the_fixture(write_scenario):
    layout = """
    format = 1
    track.T = { ends = ["in", "out"], length = 900 }
    balise.B1 = { on = "T", at = 400.1, tag = 4711 }
    """
    script = "rail dry; train X express on T towards out at 500; drive X reckless; wait 5s"
    scenario, target = read_scenario(write_scenario(layout, script)), TwoEmulators(None, "express")
    with target.open_rig(scenario.tables) as rig:
        for statement in scenario.statements:
            statement.step(rig)
        train = rig.fleet.supervised["X"]
        assert 0.3 < train.speed_mps == pytest.approx(train.display.speed_mps, abs=0.25)
        assert "balise 4711" in [record.words for record in train.unit.records()]


@pytest.mark.emulator
def test_the_fixture_is_installed_through_mpremote():
    with Cable(Pico(emulator_image())) as cable:
        assert (
            "is now the fixture" in stellwerk("fixture", "--port", cable.port, patient=True).stdout
        )
