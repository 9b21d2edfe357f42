"""Remembers each proof that has succeeded, by a checksum of all that went into it."""

import hashlib
from contextlib import suppress
from pathlib import Path

from stellwerk._building.staging.rule_book import FIRMWARE
from stellwerk._building.staging.rules import staged_rules
from stellwerk._building.tables.box import BoxTables
from stellwerk._common.cache import cache_folder
from stellwerk._common.text import read_text

_HERE = Path(__file__).parent
_SOURCES = (FIRMWARE / "box", FIRMWARE / "rules", _HERE, _HERE.parent / "_describing/layout")


def is_proved(tables: BoxTables) -> bool:
    with suppress(OSError):
        return _mark_of(tables).is_file()
    return False


def remember(tables: BoxTables) -> None:
    """Without a cache, the proof is just made again."""
    with suppress(OSError):
        mark = _mark_of(tables)
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()


def _mark_of(tables: BoxTables) -> Path:
    digest = hashlib.sha256()
    sources = (path.read_bytes() for folder in _SOURCES for path in sorted(folder.rglob("*.py")))
    texts = read_text(tables.control.layout.path), *staged_rules(tables.uses).texts.values()
    for part in (tables.data, *(text.encode() for text in texts), *sources):
        digest.update(hashlib.sha256(part).digest())
    return cache_folder() / "proofs" / digest.hexdigest()
