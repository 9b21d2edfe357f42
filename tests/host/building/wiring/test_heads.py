"""Signal heads, judged by the lamps and arms on the chips' pins."""

import pytest

from breadboards import lit, started, wiring_in
from layouts import STATION
from stellwerk._common.mistakes import BadInputError
from stellwerk._operating.clients.status import Command

QUICK_STATION = STATION + "[timing]\nstartup_s = 0.1\nclear_s = 0\n"
BLOCKS = """format = 2
timing = { startup_s = 0.1, clear_s = 0 }
[track]
""" + "".join(f"T{n} = {{ ends = ['j{n}', 'j{n + 1}'], length = 900 }}\n" for n in range(5))
BLOCKS += "[signal]\n" + "".join(f"S{n} = {{ at = 'j{n}', into = 'T{n}' }}\n" for n in range(1, 5))


@pytest.mark.parametrize(
    ("head", "routes", "signal", "lamps"),
    [
        ("uk-2", "", "A", "red"),
        ("uk-2", "A-N1", "A", "green"),
        ("uk-2", "A-N2", "A", "green diverging"),
        ("uk-3", "A-N1", "A", "yellow"),
        ("uk-3", "A-N1 N1-east", "A", "green"),
        ("uk-3", "A-S/s", "A", "red white"),
        ("uk-3", "", "S", "red"),
        ("uk-3", "A-N1", "S", "white"),
        ("uk-3", "A-N1", "D", "yellow"),
        ("uk-3", "A-N1 N1-east", "D", "green"),
        ("lamps", "A-N1", "D", "yellow"),
        ("lamps", "A-N1 N1-east", "D", "green"),
        ("german", "A-N1", "A", "green"),
        ("german", "A-N2", "A", "green yellow"),
        ("german", "A-S/s", "A", "red white"),
        ("german", "", "D", "yellow-1 yellow-2"),
        ("german", "A-N1 N1-east", "D", "green-1 green-2"),
    ],
)
def test_a_head_shows_its_aspect(tmp_path, head, routes, signal, lamps):
    run = started(wiring_in(tmp_path, f"signals = '{head}'", QUICK_STATION), *routes.split())
    assert (lit(run, signal), run.wrongs) == (set(lamps.split()), {})


def test_a_german_distant_tells_of_a_slow_route(tmp_path):
    layout = QUICK_STATION.replace('["A", "N1"]', '"A"')
    run = started(wiring_in(tmp_path, "signals = 'german'", layout), "A-N2")
    assert lit(run, "D") == {"green-1", "yellow-2"}


def test_four_aspects_count_down_to_a_signal_at_stop(tmp_path):
    run = started(wiring_in(tmp_path, "signals = 'uk-4'", BLOCKS), "S1-S2", "S2-S3", "S3-S4")
    shown = [lit(run, f"S{n}") for n in range(1, 5)]
    assert shown == [{"green"}, {"yellow", "yellow-2"}, {"yellow"}, {"red"}]


@pytest.mark.parametrize("head", ["lamps", "uk-2", "uk-3", "uk-4", "german"])
def test_a_distant_has_no_red(tmp_path, head):
    wiring = wiring_in(tmp_path, f"signals = '{head}'", QUICK_STATION)
    assert "D.red" not in {wire.name for wire in wiring.wires}


def test_a_board_file_that_gives_a_distant_a_red_lamp_still_opens(tmp_path):
    wiring = wiring_in(tmp_path, "signals = 'lamps'\n[pins]\nD.red = 'GP6'", QUICK_STATION)
    assert ["no red lamp" in warning.cause for warning in wiring.warnings] == [True]


@pytest.mark.parametrize("servos", ["pwm", "pca9685"])
def test_a_bracket_slowly_moves_only_the_arm_for_the_way_that_is_set(tmp_path, servos):
    head = "head = 'bracket'\noff_us = 1000\nservo.arm-2.stop_us = 1600"
    run = started(wiring_in(tmp_path, f"servos = '{servos}'\n[signal.A]\n{head}"))

    def pulses_us():
        return [run.board.pulse_us(run.wiring.wire(f"A.arm-{n}")) for n in (1, 2)]

    assert pulses_us() == pytest.approx([1200, 1600], abs=8)
    run.command(Command("set", "A-N2"))
    run.run(3.5)
    assert pulses_us() == pytest.approx([1200, 1000], abs=8)
    run.command(Command("cancel", "A-N2"))
    run.run(0.38)
    assert pulses_us() == pytest.approx([1200, 1300], abs=8)
    run.service.field.make_safe()
    assert pulses_us() == pytest.approx([1200, 1600], abs=8)


def test_a_users_own_table_is_shown_and_its_weakness_is_told(tmp_path):
    text = "[signal.A.aspects]\nstop = ['top']\ncaution = ['low', 'mid']\nclear = ['low']"
    wiring = wiring_in(tmp_path, text)
    assert lit(started(wiring, "A-N1"), "A") == {"low", "mid"}
    assert [each.cause for each in wiring.warnings] == [
        'if lamp mid of A fails, "caution" reads as "clear"'
    ]


@pytest.mark.parametrize("head", ["uk-2", "uk-3", "uk-4", "semaphore"])
def test_no_british_head_needs_a_warning(tmp_path, head):
    assert wiring_in(tmp_path, f"signals = '{head}'", QUICK_STATION).warnings == ()


@pytest.mark.parametrize(
    ("text", "cause", "fix"),
    [
        ("signal.D.head = 'hp'", 'distant D needs "caution"', "vr"),
        ("signal.N1.head = 'sh'", 'N1 needs "stop"', "uk-3"),
        ("signal.A.head = 'disc'", 'A needs "shunt"', "semaphore"),
        ("signal.A.aspects = { stop = ['r'], proceed = ['g'] }", 'needs "shunt"', "shunt = ["),
        ("signal.N1.aspects = { stop = ['r'], clear = ['g'] }", 'needs "caution"', "caution = ["),
        ("signal.N1.aspects = { stop = ['r'], proceed = ['r'] }", "the same lamps", "its own"),
        (
            "signal.D.aspects = { stop = ['r'], caution = ['y'], clear = ['g'] }",
            'no aspect "stop"',
            "caution",
        ),
        ("signal.N1.aspects = { stop = ['<b>'], proceed = ['g'] }", "pattern", "small letters"),
        ("signal.N1.aspects = { stop = ['r'], proceed = [] }", "goes dark", "a lamp"),
        ("signal.N1 = { head = 'uk-3', aspects = {} }", "has both", "Keep one"),
        ("signal.N9.head = 'hp'", "no signal", "N"),
        ("signal.N1.head = 'uk-5'", "should be", '"uk-4"'),
        ("signal.N1 = { head = 'semaphore', travel_ms = 2000 }", "slower", "shorter"),
        ("signal.N1 = { head = 'semaphore', off_us = 1200 }", "the same for stop", "two ends"),
        ("signal.N1 = { head = 'uk-2', off_us = 1300 }", "no servo", "semaphore"),
        ("signal.N1 = { head = 'semaphore', servo.arm-2.off_us = 900 }", "no such arm", '"arm"'),
    ],
)
def test_a_head_that_cannot_serve_gets_a_fix(tmp_path, text, cause, fix):
    with pytest.raises(BadInputError) as caught:
        wiring_in(tmp_path, text, QUICK_STATION)
    (mistake,) = caught.value.mistakes
    assert (cause in mistake.cause, fix in mistake.fix, mistake.line) == (True, True, 1), mistake
