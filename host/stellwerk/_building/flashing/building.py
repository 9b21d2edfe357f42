"""All the files that make a board a signal box or an onboard unit."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stellwerk._building.driver_settings.lines import lines_by_uart
from stellwerk._building.driver_settings.wires import pack_wiring
from stellwerk._building.flashing.compiling import compile_modules
from stellwerk._building.flashing.objections import objections_to
from stellwerk._building.staging.layout_uses import has_block_lines, is_left_out, uses_among
from stellwerk._building.tables.atlas import Atlas, pack_atlas
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.tables.maps import pack_maps
from stellwerk._building.wiring.boards import Board
from stellwerk._building.wiring.model import Wiring
from stellwerk._common.mistakes import BadInputError
from stellwerk._describing.trains.stock import pack_stock
from stellwerk_fw import line
from stellwerk_fw.board import build as description
from stellwerk_fw.box import latches
from stellwerk_fw.box.served_lines import KEYS_FILE
from stellwerk_fw.box.tables import FILE as TABLES_FILE
from stellwerk_fw.checksum import sealed
from stellwerk_fw.drivers import mapping
from stellwerk_fw.link.radio import KEY_FILE
from stellwerk_fw.link.seal import KEY_BYTES
from stellwerk_fw.onboard import boxes, profile, schima
from stellwerk_fw.rules.elements import SignalBox

# A bench build's radio is only a serial request, so its key guards nothing.
BENCH_KEY = bytes(KEY_BYTES)
_MAIN = b"from stellwerk_fw.start import main\n\nmain()\n"
# Modules that are loaded only if the build has this entry.
_OPTIONAL = {
    "controls": "box.controls",
    "choices": "box.entrance_exit",
    "radio": "box.radio_link",
    "buses": "box.bus_runtime",
    "inferences": "box.inferences",
    "counters": "box.counting.wired",
    "lines": "box.served_lines",
    "line_uarts": "box.line_uarts",
}
_RADIO_WITH_LINES = "box.line_dispatcher"
_HANDOVER = "onboard.handover"
_NEIGHBOURS = {"played": "box.played_shift", "wires": "box.wired_box"}


@dataclass(frozen=True)
class Build:
    """`first_files` go only onto a board that has none of that name."""

    board: Board
    checksum: int
    files: dict[str, bytes]
    first_files: dict[str, bytes]


def service_build(
    wiring: Wiring,
    key: bytes,
    *,
    line_keys: Mapping[str, bytes] | None = None,
    atlas: Atlas | None = None,
    number: int = 1,
    inspected: bool = False,
    proved: bool = False,
    native: bool = True,
) -> Build:
    """With no `line_keys`, as on a bench, each block line has the radio's `key`.

    A unit with an `atlas` is given the keys of all its boxes, one after another.
    """
    if mistakes := list(objections_to(wiring)):
        raise BadInputError(*mistakes)
    tables = wiring.tables
    entries, wires = pack_wiring(wiring)
    files, first_files = {mapping.FILE: wires}, {}
    drivers = [*entries["chips"], *entries.get("shapers", ())]
    drivers += (each for _, settings in entries["chips"] for each in settings.get("chips", ()))
    names = [name for name, _ in drivers] + ["traction"] * ("traction" in entries)
    modules = ["board.assembly", *(f"drivers.{name}" for name in names)]
    modules += ["board.i2c_port"] * ("i2c" in names)
    modules += (bus["driver"].partition(".")[2] for bus in entries.get("buses", ()))
    checksum = tables.checksum
    if "radio" in entries:
        maps = pack_maps(tables)
        files |= {line.FILE: maps.line, KEY_FILE: key}
    if wiring.train:
        if tables.control.layout.block_lines:  # its box takes turns, so it must know how to knock
            atlas = atlas or pack_atlas([tables])
        stock = pack_stock(wiring.train, atlas.layout if atlas else tables.control.layout, number)
        files |= {profile.FILE: maps.profile, schima.FILE: stock} | (atlas.files if atlas else {})
        modules += [_HANDOVER] * bool(atlas)
        checksum = maps.checksum
        modules += ["onboard.screen", "drivers.ssd1306"] if "display" in entries else []
    else:
        files[TABLES_FILE], entries["proved"] = tables.data, proved
        first_files[latches.FILE] = (
            tables.fresh_latches if inspected else tables.uninspected_latches
        )
        modules.append("box.output_guard")
        if has_block_lines(files):
            modules += ["box.line_records"] + [_RADIO_WITH_LINES] * ("radio" in entries)
        for link in wiring.lines.values():
            modules += ["box.real_bell"] * link.keys.bell
            modules += [] if link.is_sealed else [_NEIGHBOURS[link.carrier]]
        if names := [link.name for links in lines_by_uart(wiring).values() for link in links]:
            files[KEYS_FILE] = b"".join(line_keys[name] if line_keys else key for name in names)
        modules += [module for entry, module in _OPTIONAL.items() if entry in entries]
    entries |= {"wired": True, "module": "onboard.service" if wiring.train else "box.service"}
    files = _with_firmware(wiring.board, entries | {"checksum": checksum}, modules, files, native)
    return Build(wiring.board, checksum, files, first_files)


def bench_files(
    board: Board, unit: str, files: dict[str, bytes], *, native: bool = True
) -> dict[str, bytes]:
    """Adds the bench firmware to a unit's data."""
    modules = [f"{unit}.bench_main"] + ["box.radio_assembly", "box.hosted_trains"] * (unit == "box")
    modules += [_HANDOVER] * (boxes.FILE in files)
    if unit == "box" and has_block_lines(files):
        modules += ["box.line_records", "box.bench_lines", _RADIO_WITH_LINES]
    if not is_left_out(SignalBox.has_counters, uses_among(files)):
        modules.append("box.counting.counters")
    entries = {"wired": False, "module": "board.bench_loop", "unit": unit}
    return _with_firmware(board, entries, modules, files, native)


def bench_build(board: Board, tables: BoxTables) -> Build:
    """It leaves the board's own latches alone."""
    data = {TABLES_FILE: tables.data, line.FILE: pack_maps(tables).line, KEY_FILE: BENCH_KEY}
    return Build(board, tables.checksum, bench_files(board, "box", data), {})


def _with_firmware(
    board: Board, entries: dict[str, Any], modules: list[str], files: dict[str, bytes], native: bool
) -> dict[str, bytes]:
    roots = ["start", entries["module"], *modules]
    firmware = compile_modules(roots, uses_among(files), board.architecture, native=native)
    text = json.dumps({"format": description.FORMAT} | entries, separators=(",", ":"))
    return firmware | files | {"main.py": _MAIN, description.FILE: sealed(text.encode())}
