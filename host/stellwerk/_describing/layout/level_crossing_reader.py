"""Reads the level crossings that a layout lists."""

from typing import Any

from stellwerk._common.mistakes import suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import Layout, LevelCrossing
from stellwerk._describing.layout.schema import LevelCrossingKeys


def read_level_crossings(
    file: TomlFile, tables: dict[str, Any], layout: Layout, unreadable: set[str]
) -> dict[str, LevelCrossing]:
    found = {}
    for name, table in tables.items():
        key = ("level_crossing", name)
        if not (keys := file.validate(LevelCrossingKeys, key, table)) or file.lost_lines:
            continue
        if name in layout.signals or name in layout.points:
            file.blame(key, "a signal or a set of points has this name too", "Rename the crossing.")
        for piece in (each for each in keys.on if each not in {*layout.pieces, *unreadable}):
            cause = f'there is no piece "{piece}"'
            file.blame((*key, "on"), cause, suggestion(piece, layout.pieces))
        pieces = tuple(layout.pieces[each] for each in keys.on if each in layout.pieces)
        if keys.call_on and not keys.proving:
            cause = "a crossing with no contact is never known to have failed"
            file.blame((*key, "call_on"), cause, "Remove `call_on`, or fit a contact.")
        found[name] = LevelCrossing(name, pieces, keys.close_s, keys.proving, keys.call_on)
    return found
