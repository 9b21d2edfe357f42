"""Two trains that are let in towards each other must be able to pass."""

import pytest

from layouts import wreck

BOTH_WAIT = """train W express on W1 towards a1 at 5; train E express on E1 towards d1 at 5
drive W at 40; drive E at 40; set SW1-BE; wait 10s"""


@pytest.fixture(autouse=True)
def _box_lets_them_meet(seed):
    seed("meetings", "if would_meet(meeting):", "if False:")


def test_a_stand_off_is_caught_as_the_second_train_passes_its_signal(failure_of):
    failure = failure_of(wreck("line-with-siding"), f"{BOTH_WAIT}; set SE1-BW; wait 5s")
    assert failure.seen == "stand-off: W and E are let in towards each other, and cannot pass"


def test_one_that_is_bound_for_a_siding_is_no_stand_off(failure_of):
    script = f"{BOTH_WAIT}; set BE-end; wait 5s; set SE1-BW; expect train E on L2 within 20s"
    assert failure_of(wreck("line-with-siding"), script) is None


def test_the_signaller_may_take_it_upon_himself(failure_of):
    script = (
        f"{BOTH_WAIT}; drive W at 0; release SW1-BE; set SE1-BW; expect train E on L2 within 20s"
    )
    assert failure_of(wreck("line-with-siding"), script) is None
