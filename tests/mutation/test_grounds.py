"""Which edits change a test's grounds."""

from pathlib import Path

import pytest

from grounds import Sources

FILES = {
    "test_it.py": "from kit import near\nLIMIT = 1\ndef test_a(): near\ndef test_b(): 'other'",
    "kit/__init__.py": "'package'",
    "kit/near.py": "def late():\n    import kit.far",
    "kit/far.py": "'far'",
    "kit/apart.py": "'apart'",
}


@pytest.mark.parametrize(
    ("old", "new", "counts"),
    [
        ("(): near", "(): near.late", True),
        ("LIMIT = 1", "LIMIT = 2", True),
        ("'package'", "", True),
        ("'far'", "", True),
        ("'apart'", "", False),
        ("'other'", "'changed'\ndef test_c(): 'new'", False),
    ],
)
def test_an_edit_counts_if_it_can_reach_the_test(
    tmp_path: Path, old: str, new: str, counts: bool
) -> None:
    (tmp_path / "kit").mkdir()
    found = []
    for text in (old, new):
        for name, source in FILES.items():
            (tmp_path / name).write_text(source.replace(old, text))
        found.append(Sources([tmp_path]).of_test(tmp_path / "test_it.py", "test_a"))
    assert (found[0] != found[1]) == counts
