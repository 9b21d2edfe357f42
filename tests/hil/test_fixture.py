"""The two-Pico rig: a service build, worked through its pins by the fixture."""

from dataclasses import replace

import pytest

from command_line import as_json, stellwerk
from layouts import example, tables_of
from pair_rig import JUNCTION, STATION, KeptPair
from stellwerk._building.board_files.reader import read_wiring
from stellwerk._common.examples import EXAMPLES
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.trains.model import CLASSES
from stellwerk._operating.clients.status import Command, Status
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
from stellwerk_hil._fixture.client import Sample
from stellwerk_hil._fixture.levels import Levels
from stellwerk_hil._fixture.self_test import faults_of
from stellwerk_hil._fixture.servo import Servo
from stellwerk_hil._fixture.signaller import Signaller
from stellwerk_hil._targets.two_emulators import TwoEmulators


@pytest.fixture
def cabling_of(tmp_path):
    def lay(board_text="", layout=JUNCTION, train=None):
        (tmp_path / "layout.box.toml").write_text(board_text)
        return Cabling(
            read_wiring(tables_of(layout, tmp_path), tmp_path / "layout.box.toml", train)
        )

    return lay


def saying(numbers):
    """A board's word that all is off."""
    return Status(numbers, bytes(numbers.wired), bytes(numbers.elements))


def pins_high(cabling, *names):
    return Sample(0, "out", (sum(1 << cabling.strands[name].fixture_pin for name in names),))


@pytest.mark.parametrize("board", ["pico", "esp32"])
@pytest.mark.parametrize("train", [None, CLASSES["goods"]])
def test_no_pin_of_the_harness_is_used_twice(cabling_of, board, train):
    rows = cabling_of(f"board = '{board}'\nradio = 'uart'", example("loop"), train).rows()
    assert len({row.fixture_pin for row in rows}) == len({r.board_pin for r in rows}) == len(rows)
    assert {row.wire: row.fixture_pin for row in rows}["radio.tx"] == f"GP{pins.UARTS[0][1]}"


def test_wiring_prints_the_harness(cabling_of, tmp_path):
    cabling_of("pins.A.proceed = 'GP22'")
    wires = as_json("wiring", tmp_path / "layout.toml", "--harness")["wires"]
    ends = {wire["wire"]: (wire["board_pin"], wire["fixture_pin"]) for wire in wires}
    assert ends["reset"] == ("RUN", "GP22")
    assert ends["A.proceed"][0] == "GP22" != ends["A.proceed"][1]


def test_what_the_fixture_cannot_play_is_refused(cabling_of):
    with pytest.raises(BadInputError, match='line Valley, whose link is "wires"'):
        cabling_of("block.Valley.link = 'wires'", STATION.read_text())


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
    reported = saying(numbers)

    def show(*high):
        levels.take(pins_high(cabling, *high))
        outputs = levels.of_box(reported)
        return outputs[numbers.signals["A"]], outputs[numbers.points["P"]]

    assert show("P.drive-reverse") == show() == (0, codes.REVERSE)
    assert list(levels.disagreements(reported)) == []
    assert show("A.red", "A.green")[0] == codes.PROCEED | codes.NEXT_CLEAR
    assert [cause.split()[0] for cause in levels.disagreements(reported)] == ["A.red", "A.green"]


@pytest.mark.parametrize(
    ("head", "lit", "aspect"),
    [
        ("uk-4", "red", "stop"),
        ("uk-4", "", "stop"),
        ("uk-4", "yellow", "caution"),
        ("uk-4", "green", "clear"),
        ("uk-4", "red green", "stop"),
        ("uk-4", "yellow green", "caution"),
        ("german", "green", "caution"),
        ("german", "green yellow", "caution diverging"),
    ],
)
def test_a_head_is_read_by_its_lamps_whatever_the_board_says(cabling_of, head, lit, aspect):
    cabling = cabling_of(f"signals = '{head}'")
    levels, reported = Levels(cabling), saying(cabling.wiring.tables.numbering)
    levels.take(pins_high(cabling, *(f"A.{lamp}" for lamp in lit.split())))
    seen = replace(reported, outputs=bytes(levels.of_box(reported)))
    assert seen.aspect("A").startswith(aspect)
    assert bool(list(levels.disagreements(reported))) == (lit != "red")


@pytest.mark.parametrize("ends_us", [(1200, 1800), (1800, 1200)])
def test_a_servo_is_read_by_the_width_of_its_pulses(ends_us):
    servo, seen = Servo(*ends_us, 1000), []
    for share in (0, 0.03, 0.2, 0.6, 0.59, 0.4, 1, 1.3):
        servo.take(round(ends_us[0] + share * (ends_us[1] - ends_us[0])))
        seen.append((servo.end, servo.bound_for))
    assert seen == [(0, 0), (0, 0), *[(None, 1)] * 3, (None, 0), (1, 1), (None, 1)]
    servo.take(ends_us[1])
    assert servo.obeys(1)
    servo.take(0)
    assert (servo.end, servo.obeys(1), servo.obeys(None)) == (1, False, True)


@pytest.mark.parametrize(
    ("controls", "command", "moves"),
    [
        ("buttons", "set A-south", "+A-south.set -A-south.set"),
        ("buttons", "cancel A-south", "+box.cancel-key +A-south.set -A-south.set -box.cancel-key"),
        ("buttons", "lever P reverse", "+P.lever-reverse -P.lever-reverse"),
        ("levers", "set A-south", "+A-south.set"),
        ("levers", "cancel A-south", ""),
        ("entrance-exit", "set A-south", "+A.button -A.button +south.button -south.button"),
        ("entrance-exit", "cancel A-south", "+box.cancel-key +A.button -A.button -box.cancel-key"),
        ("none", "set A-south", ""),
    ],
)
def test_a_command_is_given_by_the_boards_own_controls(cabling_of, controls, command, moves):
    signaller = Signaller(cabling_of(f"controls = '{controls}'").wiring)
    found = signaller.moves_for(Command(*command.split()), set())
    assert " ".join("-+"[is_closed] + wire.name for wire, is_closed in found) == moves


@pytest.mark.emulator
@pytest.mark.parametrize("before", [(), pytest.param(["trailed"], marks=pytest.mark.longest)])
def test_scenarios_pass_unchanged_with_the_fixture_as_the_chain(before):
    target = TwoEmulators(None, None)
    for name in (*before, "flank"):
        result = run_scenario(read_scenario(EXAMPLES / f"scenarios/box/{name}.scn"), target)
        assert (result.failure, result.interpreter) == (None, "micropython 1.27.0")
    ((cause, effect, ms),) = reactions(waves_of(result), 500)
    assert (cause, effect, 15 <= ms <= 22) == ("P3.detect-normal", "N1.proceed", True)


@pytest.mark.emulator
def test_faults_of_the_harness_and_of_the_boards_own_pins_are_named(write_scenario):
    scenario = read_scenario(
        write_scenario(JUNCTION, "set A-south; expect signal A proceed within 3s; occupy P")
    )
    target = KeptPair(None, None)
    with target.open_rig(scenario.tables) as rig:
        wired, pair, wires = rig.wired, target.pair, dict(target.pair.wires)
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
@pytest.mark.parametrize("traction", [pytest.param("relay", marks=pytest.mark.longest), "pwm"])
def test_an_onboard_unit_gets_its_wheel_tags_and_regulator(write_scenario, tmp_path, traction):
    layout = """
    format = 1
    track.T = { ends = ["in", "out"], length = 900 }
    balise.B1 = { on = "T", at = 400.1, tag = 4711 }
    """
    script = "rail dry; train X express on T towards out at 500; drive X reckless; wait 5s"
    (tmp_path / "unit.toml").write_text(f"traction = '{traction}'")
    scenario = read_scenario(write_scenario(layout, script))
    target = KeptPair(tmp_path / "unit.toml", "express")
    with target.open_rig(scenario.tables) as rig:
        for statement in scenario.statements:
            statement.step(rig)
        train = rig.fleet.supervised["X"]
        assert 0.3 < train.speed_mps == pytest.approx(train.display.speed_mps, abs=0.25)
        assert "balise 4711" in [record.words for record in train.unit.records()]
        if traction == "pwm":
            wired = target.wired_for(scenario.tables)
            assert wired.levels.duty == pytest.approx(0.75, abs=0.05)
            del target.pair.wires[wired.cabling.strands["train.motor"].fixture_pin]
            with pytest.raises(ViolationError, match=r"train\.motor has a duty of (0|100)%"):
                rig.run(1000)


@pytest.mark.emulator
def test_the_fixture_is_installed_through_mpremote():
    with Cable(Pico(emulator_image())) as cable:
        assert (
            "is now the fixture" in stellwerk("fixture", "--port", cable.port, patient=True).stdout
        )
