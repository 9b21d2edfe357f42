"""Reads the user's own locking. The routes' names are checked once the routes are known."""

from typing import Any

from stellwerk._common.mistakes import suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import Layout, OwnLocking
from stellwerk._describing.layout.schema import RouteKeys


def read_own_locking(file: TomlFile, tables: object, layout: Layout) -> dict[str, OwnLocking]:
    found: dict[str, OwnLocking] = {}
    if not isinstance(tables, dict):
        file.blame(("route",), "must be a table", "Write [route.NAME], and its keys below that.")
        return found
    named: dict[str, Any] = tables
    for name, table in named.items():
        if not (keys := file.validate(RouteKeys, ("route", name), table)):
            continue
        for key, names in (("needs", keys.needs), ("no_flank", keys.no_flank)):
            for points in (each for each in names if each not in layout.points):
                cause = f'there are no points "{points}"'
                file.blame(("route", name, key), cause, suggestion(points, layout.points))
        found[name] = OwnLocking(dict(keys.needs), tuple(keys.no_flank), tuple(keys.excludes))
    return found
