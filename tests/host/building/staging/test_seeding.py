"""A seeded fault is the same fault after the rules are renamed, rewrapped or moved."""

import ast
import re

import pytest

from seeding import seeded
from stellwerk._building.staging import rule_book

SOURCES = {name: rule_book.read_rules(name) for name in rule_book.MODULES}
FAULTS = [
    ("release", "elif awaits_stop:\n        return\n    elif route", "elif route", "awaits_stop"),
    ("clearing", "indicated and not need.points.trailed", "indicated", "trailed"),
    ("clearing", "and not need.points.trailed", "or need.points.trailed", "need"),
    ("sections", "clear_for_ms > clear_ms_of(section):", "clear_for_ms > 0:", "clear_ms_of"),
    ("release", "route.driver != APPROACHED and ", "", "APPROACHED"),
]


def meaning(sources):
    return {name: ast.dump(ast.parse(text)) for name, text in sources.items()}


@pytest.mark.parametrize(("module", "old", "new", "name"), FAULTS)
def test_a_fault_survives_a_rename(module, old, new, name):
    def renamed(sources):
        return {key: re.sub(rf"\b{name}\b", "other", text) for key, text in sources.items()}

    faulty = seeded(SOURCES, module, old, new)
    assert meaning(faulty) != meaning(SOURCES)
    assert meaning(seeded(renamed(SOURCES), module, old, new)) == meaning(renamed(faulty))


def test_a_fault_survives_new_line_breaks_and_a_new_module():
    old, new = "indicated and not need.points.trailed", "indicated"
    faulty = seeded(SOURCES, "elsewhere", old, new)
    assert [name for name in SOURCES if faulty[name] != SOURCES[name]] == ["clearing"]
    assert "need.points.trailed" not in faulty["clearing"]


@pytest.mark.parametrize("old", ["return False", "and not need.points.electric", "a.b = c"])
def test_a_fault_that_fits_many_places_or_none_is_refused(old):
    with pytest.raises(AssertionError, match="seed afresh"):
        seeded(SOURCES, "clearing", old, "")
