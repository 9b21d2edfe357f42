"""The induction alone, on layouts that between them have every kind of element."""

import math

import pytest

from layouts import BLOCK_LINE, example, tables_of
from stellwerk._proving.induction import Induction
from stellwerk._proving.survey import Survey
from stellwerk._proving.symbolic.source import staged_for

MIXED_LOOP = example(
    "loop",
    ("P1 = { ", "P1 = { drive = 'electric', "),
    ("P3 = { ", "P3 = { detection = false, "),
    ("M2 = { ", "M2 = { proving = false, "),
    ("overlap = 30", "overlap = 100"),
)


@pytest.mark.parametrize("layout", [MIXED_LOOP, BLOCK_LINE], ids=["loop", "block"])
def test_no_claim_is_left_unproved(tmp_path, layout):
    tables = tables_of(layout, tmp_path)
    induction = Induction(staged_for(tables.uses), Survey(tables), math.inf, lambda *_: None)
    induction.run()
    assert induction.gaps == []
    assert sum(induction.counts.values()) > 200
