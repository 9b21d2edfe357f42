"""`stellwerk routes`: the control table for people, programs and spreadsheets."""

import shutil
import sys
import textwrap
from pathlib import Path
from typing import Any

from stellwerk._describing.control.conflicts import conflicts_of
from stellwerk._describing.control.derive import read_control_table
from stellwerk._describing.control.model import ControlTable, Route
from stellwerk._describing.control.opposing import opposers_of
from stellwerk_cli._common.output import counted, print_csv, print_json, unchecked_note

_LISTS = (
    "sections",
    "points",
    "flank_points",
    "flank_signals",
    "overlap",
    "overlap_points",
    "approach",
    "conflicts",
    "unchecked",
    "opposes",
    "level_crossings",
)
_LABEL_WIDTH = 18


def print_routes(path: Path, style: str) -> None:
    control = read_control_table(path)
    if style == "svg":
        from stellwerk._describing.diagram.drawing import Drawing
        from stellwerk._describing.diagram.svg import svg_of

        sys.stdout.buffer.write(svg_of(Drawing(control.layout)).encode())
        return
    rows = _rows(control)
    if style == "json":
        print_json({"routes": rows, "unchecked": control.layout.unchecked})
    elif style == "csv":
        columns = ("name", "entry", "exit", *_LISTS)
        print_csv([columns, *([_in_words(row[column]) for column in columns] for row in rows)])
    else:
        _print_text(control, rows)


def _rows(control: ControlTable) -> list[dict[str, Any]]:
    conflicts = conflicts_of(list(control.routes.values()))
    opposers = opposers_of(list(control.routes.values()))
    unchecked, roads = control.layout.unchecked, control.layout.level_crossings
    rows = []
    for name, route in control.routes.items():
        relied_on = {route.entry, route.exit_signal, *route.flank.signals}
        relied_on.update(route.points, route.flank_points, route.overlap.needs)
        relied_on.update(
            control.layout.undetected.intersection(route.sections + route.overlap.sections)
        )
        pieces = {way.piece for way in route.path}
        crossed = [name for name, road in roads.items() if not pieces.isdisjoint(road.pieces)]
        relied_on.update(crossed, route.decks)
        row = {
            "name": name,
            "entry": route.entry,
            "exit": route.exit,
            "sections": route.sections,
            "points": route.points | _decks(control, route),
            "flank_points": route.flank_points,
            "flank_signals": route.flank.signals,
            "overlap": route.overlap.sections,
            "overlap_points": route.overlap.points,
            "approach": () if route.is_shunt else control.approaches[route.entry],
            "conflicts": conflicts[name],
            "unchecked": [element for element in unchecked if element in relied_on],
            "shunt": route.is_shunt,
            "opposes": opposers[name],
            "level_crossings": crossed,
        }
        rows.append(row)
    return rows


def _decks(control: ControlTable, route: Route) -> dict[str, str]:
    """Each with the road at which it must stand."""
    found = {}
    for name, use in route.decks.items():
        roads = [joint for joint in use.lines[0] if joint in control.layout.decks[name].roads]
        found[name] = "any" if use.lines[1:] else roads[0]
    return found


def _in_words(value: str | list[str] | dict[str, str]) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {lie}" for name, lie in value.items())
    return value if isinstance(value, str) else ", ".join(value)


def _print_text(control: ControlTable, rows: list[dict[str, Any]]) -> None:
    width = max(shutil.get_terminal_size().columns - _LABEL_WIDTH, 20)
    wrapper = textwrap.TextWrapper(width, break_on_hyphens=False, break_long_words=False)
    lines = [f"{control.layout.name}: {counted(len(rows), 'route')}"]
    for row in rows:
        lines += ["", row["name"]]
        for column in _LISTS:
            label = "  " + column.replace("_", " ")
            text = _in_words(row[column])
            for part in [text] if 0 < len(text) <= width else wrapper.wrap(text):
                lines.append(label.ljust(_LABEL_WIDTH) + part)
                label = ""
    if note := unchecked_note(control.layout):
        lines += ["", note]
    print("\n".join(lines))
