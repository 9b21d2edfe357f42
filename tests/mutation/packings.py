"""A test of the rules can notice a mutant of the tables only if that changes what it packs."""

import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from grounds import digest
from stellwerk._building.tables import box
from stellwerk._describing.control.derive import read_control_table


def watch_packing() -> dict[str, str]:
    """From now on, this gets each layout that is packed, with the digest of its tables."""
    packed, make = dict[str, str](), box.BoxTables

    def noting(*parts: Any) -> box.BoxTables:
        tables = make(*parts)
        packed[tables.control.layout.path.read_text(encoding="utf-8")] = digest(tables.data)
        return tables

    vars(box)["BoxTables"] = noting
    return packed


def packs_alike(packed: dict[str, str]) -> bool:
    return all(_digest_now(text) == before for text, before in packed.items())


@cache
def _digest_now(text: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "layout.toml")).write_text(text, encoding="utf-8")
        try:
            return digest(box.pack_tables(read_control_table(path)).data)
        except Exception:  # the test itself will show how it fails
            return ""
