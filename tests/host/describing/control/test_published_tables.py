"""Derived routes against the tables that others published for the same track."""

import json
from functools import cache

import pytest

from shared_data import shared_path
from stellwerk._building.tables.box import pack_tables
from stellwerk._building.tables.checksum import MAX_TABLE_BYTES
from stellwerk._describing.control.conflicts import conflicts_of
from stellwerk._describing.control.derive import read_control_table

RAILWAYS = ["swtbahn-lite", "waterloo-city", "liverpool-street"]


@cache
def derived(railway):
    return read_control_table(shared_path(f"layouts/{railway}.toml"))


def published(railway):
    return json.loads(shared_path(f"layouts/{railway}.routes.json").read_text(encoding="utf-8"))


def names_of(railway):
    """Our name for each published route, or None. Ends and points together fix a path."""
    ours = {
        (route.entry, route.exit, frozenset(route.points.items())): name
        for name, route in derived(railway).routes.items()
    }
    assert len(ours) == len(derived(railway).routes)
    return [
        ours.get((row["entry"], row["exit"], frozenset(row["points"].items())))
        for row in published(railway)["routes"]
    ]


@pytest.mark.parametrize("railway", RAILWAYS)
def test_every_path_is_a_route(railway):
    assert len(derived(railway).routes) == published(railway)["paths"]


@pytest.mark.parametrize("railway", RAILWAYS)
def test_every_published_route_is_derived(railway):
    rows = published(railway)["routes"]
    assert rows
    assert [row for row, name in zip(rows, names_of(railway), strict=True) if not name] == []


def test_swtbahn_equals_its_table_with_sections_and_conflicts():
    names, routes = names_of("swtbahn-lite"), derived("swtbahn-lite").routes
    conflicts = conflicts_of(list(routes.values()))
    ours = {name: (list(route.sections), sorted(conflicts[name])) for name, route in routes.items()}
    assert ours == {
        name: (row["sections"], sorted(names[index] for index in row["conflicts"]))
        for name, row in zip(names, published("swtbahn-lite")["routes"], strict=True)
    }


@pytest.mark.parametrize("railway", RAILWAYS)
def test_the_tables_leave_room_under_their_limit(railway):
    assert len(pack_tables(derived(railway)).data) < MAX_TABLE_BYTES / 4
