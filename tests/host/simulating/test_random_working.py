"""Random commands, trains and faults, judged by the monitors."""

import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st

from layouts import BLOCK_LINE, example, random_layouts, tables_of
from stellwerk._simulating.rig.cpython import CPython
from stellwerk._simulating.soak.random_working import work_at_random

pytestmark = pytest.mark.slow

QUICK = "\n[timing]\nrelease_s = 8\noverlap_s = 3\nthrow_s = 3\nscan_ms = 50\n"
EXAMPLE_LAYOUTS = st.sampled_from(
    [example("loop") + QUICK, example("scissors") + QUICK, BLOCK_LINE + QUICK]
)


def packed(text):
    with tempfile.TemporaryDirectory() as folder:
        return tables_of(text, Path(folder))


def work(layouts, targets, share):
    work_at_random(layouts.map(packed), targets, int(share * settings().max_examples))


@pytest.mark.long
def test_example_layouts_stay_safe_and_recover():
    work(EXAMPLE_LAYOUTS, [CPython()], 0.6)


@pytest.mark.long
def test_random_layouts_stay_safe_and_recover():
    work(random_layouts(), [CPython()], 1.5)


@pytest.mark.long
def test_cpython_and_micropython_agree_on_random_working(micropython):
    work(EXAMPLE_LAYOUTS | random_layouts(), [CPython(), micropython], 0.3)
