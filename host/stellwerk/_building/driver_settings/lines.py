"""Turns the block lines of a wiring into what the firmware's `served_lines.py` reads."""

from typing import Any

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.lines import LineLink
from stellwerk._building.wiring.model import Wiring
from stellwerk._describing.layout.model import BlockLine


def pack_lines(wiring: Wiring) -> dict[str, Any]:
    build: dict[str, Any] = {}
    for link in wiring.lines.values():
        build.setdefault("lines", []).append(_line(wiring.tables, link))
    for bus, links in lines_by_uart(wiring).items():
        numbers = [wiring.tables.numbering.lines[link.name] for link in links]
        uart = {"pins": wiring.board.buses[bus], "baud": links[0].keys.baud, "lines": numbers}
        build.setdefault("line_uarts", []).append(uart)
    return build


def lines_by_uart(wiring: Wiring) -> dict[str, list[LineLink]]:
    found: dict[str, list[LineLink]] = {}
    for link in (link for link in wiring.lines.values() if link.bus):
        found.setdefault(link.bus, []).append(link)
    return found


def _line(tables: BoxTables, link: LineLink) -> dict[str, Any]:
    line, keys = tables.control.layout.block_lines[link.name], link.keys
    settings: dict[str, Any] = {"number": tables.numbering.lines[link.name], "link": link.carrier}
    settings |= {name: True for name in ("bell", "tokens") if getattr(keys, name)}
    if link.carrier == "played":
        settings["every_ms"] = 1000 * keys.every_s if line.home else 0
        settings |= {"journey_ms": 1000 * keys.journey_s, "rings": line.kind != "automatic"}
    elif link.carrier == "wires":
        settings["watched"] = [tables.numbering.sections[name] for name in _watched(tables, line)]
        settings |= {"sends": line.sends, "receives": bool(line.home)}
    return settings


def _watched(tables: BoxTables, line: BlockLine) -> list[str]:
    """Where a train off the line is first seen: on the way in, or else past the home signal."""
    undetected = tables.control.layout.undetected
    if seen := [name for name in line.sections if name not in undetected]:
        return seen
    routes = tables.control.arrivals_off(line)
    beyond = ([name for name in route.sections if name not in undetected] for route in routes)
    return sorted({names[0] for names in beyond if names})
