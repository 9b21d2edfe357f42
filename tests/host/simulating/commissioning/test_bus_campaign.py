"""The campaign against the buses."""

import pytest

from breadboards import wiring_in
from layouts import example
from stellwerk._simulating.commissioning.bus_campaign import BusCampaign
from stellwerk_fw.drivers import chain

pytestmark = pytest.mark.slow
HASTY = "\n[timing]\nsignal_s = 1\nclear_s = 0.2\n"
LOOP = example("loop") + HASTY


def findings(wiring, about=""):
    campaign = BusCampaign(wiring)
    return [campaign.judge(trial) for trial in campaign.trials if about in trial.name]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "board = 'esp32'\nexpand = 'mcp23017'\nsignals = 'uk-2'\n"
        "servos = 'pca9685'\npoints.P1.drive = 'servo'",
    ],
)
def test_every_bus_fault_is_right_side_or_detected_and_ends(tmp_path, text):
    found = findings(wiring_in(tmp_path, text, LOOP))
    assert {each.verdict for each in found} == {"detected", "right-side"}
    assert [each for each in found if "stays so" in each.because] == []


def test_it_is_honest_about_a_signal_that_is_unchecked_or_on_a_lost_servo(tmp_path):
    unchecked = LOOP.replace('into = "WA"', 'into = "WA", proving = false')
    assert {each.verdict for each in findings(wiring_in(tmp_path, "", unchecked), "latch")} == {
        "not detectable"
    }
    wiring = wiring_in(tmp_path, "servos = 'pca9685'\nsignal.A.head = 'semaphore'", LOOP)
    assert all("stays so" in each.because for each in findings(wiring, "pca0 leg 27"))


def test_it_finds_a_driver_that_believes_a_chip_which_does_not_load(tmp_path, monkeypatch):
    def credulous(received, into, inputs, valid, *_):
        into[:], valid[:inputs] = received[:inputs], bytes([1] * inputs)
        return 0

    monkeypatch.setattr(chain, "_unpack", credulous)
    (finding,) = findings(
        wiring_in(tmp_path, "", LOOP), "in0 leg 1 (SH/LD) is open, and floats high"
    )
    assert (finding.verdict, "is occupied" in finding.because) == ("not detectable", True)
