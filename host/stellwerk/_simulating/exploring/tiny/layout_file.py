"""Writes the tiny layout that a seed stands for."""

import json
from contextlib import suppress
from pathlib import Path
from random import Random

from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.model import ControlTable
from stellwerk._simulating.exploring.tiny.equipment import equipped
from stellwerk._simulating.exploring.tiny.track_plan import Keys, TrackPlan

_MOST_PIECES = 10
_FEWEST_ROUTES = 2
_MOST_ROUTES = 12
_SHARE_WITH_SHUNTERS = 0.3


def write_tiny_layout(seed: int, path: Path) -> BoxTables:
    """A plan that has a mistake in it is thrown away, and the next is drawn."""
    chance = Random(seed)
    while True:
        if len((plan := TrackPlan(chance)).parts) > _MOST_PIECES:
            continue
        tables = equipped(plan, chance)
        with suppress(BadInputError):
            control = _written(tables, path)
            if not _FEWEST_ROUTES <= len(control.routes) <= _MOST_ROUTES:
                continue
            # These need the names of routes, or to know which signal follows which.
            for add, likelihood in ((_leave_out, 0.1), (_add_distant, 0.2), (_add_frame, 0.25)):
                if chance.random() < likelihood:
                    control = _written(tables := add(tables, control, chance), path)
            if control.routes:
                # With dice of their own, so that a seed's track does not depend on them.
                control = _with_shunters(tables, control, Random(f"shunters {seed}"), path)
                return pack_tables(control)


def _with_shunters(tables: Keys, control: ControlTable, chance: Random, path: Path) -> ControlTable:
    """Some points may go to a ground frame, or begin a hand-worked yard, if routes are left."""
    points = tables.get("points")
    if not isinstance(points, dict) or chance.random() >= _SHARE_WITH_SHUNTERS:
        return control
    name = chance.choice(list(points))
    is_yard = chance.random() < 0.5
    by_hand = points[name] | {"drive": "hand", "detection": not is_yard}
    changed = _with(tables, "points", {name: by_hand})
    if is_yard:
        changed = _signalled_for_yard(changed, control, name)
    else:
        changed = _with(changed, "ground_frame", {"GF": {"points": [name]}})
    with suppress(BadInputError):
        if len((found := _written(changed, path)).routes) >= _FEWEST_ROUTES:
            return found
    return _written(tables, path)


def _signalled_for_yard(tables: Keys, control: ControlTable, points: str) -> Keys:
    """No signal reads onto its points, and the others may all let a shunt by."""
    signals = {
        name: {
            "at": signal.joint,
            "into": signal.into,
            "kind": "both" if signal.is_main else "shunt",
        }
        for name, signal in control.layout.stop_signals.items()
        if signal.into != points
    }
    return _with(tables, "rules", {"no_routes": []}) | {"signal": signals, "frame": {}}


def _leave_out(tables: Keys, control: ControlTable, chance: Random) -> Keys:
    return _with(tables, "rules", {"no_routes": [chance.choice(list(control.routes))]})


def _add_distant(tables: Keys, control: ControlTable, chance: Random) -> Keys:
    layout = control.layout
    places = [
        {"at": way.end, "into": way.piece.name, "repeats": name}
        for name, signal in layout.signals.items()
        for way in layout.in_rear(signal)
        if signal.is_main and way.piece.kind == "track"
    ]
    return _with(tables, "signal", {"D": chance.choice(places)} if places else {})


def _add_frame(tables: Keys, control: ControlTable, chance: Random) -> Keys:
    layout, levers = control.layout, list[Keys]()
    for name, piece in layout.points.items():
        levers += [{"points": name}] * piece.has_lever
        levers += [{"locks": name}] * (piece.is_driven and chance.random() < 0.5)
    levers += ({"crossing": name} for name in layout.level_crossings)
    for name, signal in layout.signals.items():
        routes = [route.name for route in control.routes.values() if route.entry == name]
        if routes and not signal.automatic and chance.random() < 0.2:
            levers.append({"route": routes.pop()})
        if signal.repeats or (routes and not signal.automatic):
            levers.append({"signal": name})
    kept = [lever for lever in levers if chance.random() < 0.85]
    return _with(tables, "frame", {str(number): each for number, each in enumerate(kept, 1)})


def _with(tables: Keys, name: str, more: Keys) -> Keys:
    table = tables.get(name)
    return tables | {name: (table if isinstance(table, dict) else {}) | more}


def _written(tables: Keys, path: Path) -> ControlTable:
    lines = [f"{k} = {_toml(v)}" for k, v in tables.items() if v and not isinstance(v, dict)]
    for name, table in tables.items():
        if isinstance(table, dict) and table:
            lines += [f"[{name}]", *(f"{key} = {_toml(value)}" for key, value in table.items())]
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")
    return read_control_table(path)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"
    return json.dumps(value)
