"""Reads a board file, and the record of the pins that were assigned before."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stellwerk._building.board_files.assigning import Assigner, buses_for
from stellwerk._building.board_files.buses import RemoteReader, remote_warnings
from stellwerk._building.board_files.heads import HeadReader
from stellwerk._building.board_files.lines import LineReader
from stellwerk._building.board_files.radios import check_radio_is_alone, radio_of, with_radio_uart
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.boards import BOARDS
from stellwerk._building.wiring.heads import Head
from stellwerk._building.wiring.lines import line_controls, line_wires
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.places import AN_ADDRESS, HOW_TO_WRITE, Place, parse_place
from stellwerk._building.wiring.schema import FORMAT, BoardKeys, PointsDrive
from stellwerk._building.wiring.wires import Wire, box_wires, computers_wires, onboard_wires
from stellwerk._buses.registry import BUSES, bus_in
from stellwerk._common.mistakes import BadInputError, Mistake, shortened, suggestion
from stellwerk._common.toml import TomlFile
from stellwerk._describing.layout.model import OTHER_LIE
from stellwerk._describing.trains.model import TrainClass

_TABLES = ("pins", "points", "signal", "block", *BUSES)
_NO_TREADLES = "a board does not use treadles: only `stellwerk serve` reads them"
_FOR_TREADLES = 'To use them, write board = "computer", and put each on a bus.'
_Pins = dict[tuple[str, str], Place | None]


def usual_board_file(layout: Path, *, onboard: bool) -> Path:
    return layout.with_name(f"{layout.stem}.{'onboard' if onboard else 'box'}.toml")


def record_beside(board_file: Path) -> Path:
    return board_file.with_name(f"{board_file.stem}.pins.toml")


def read_wiring(
    tables: BoxTables, path: Path, train: TrainClass | None = None, *, remember: bool = True
) -> Wiring:
    """Neither file need exist. With `remember`, pins that are newly assigned are recorded."""
    file, record = _open(path), _open(record_beside(path))
    top = file.keywords((), file.data)
    for word in list(top):
        if word not in BUSES and (meant := bus_in(word)):
            file.blame((word,), "is not how this bus is spelt", f"Write [{meant.name}].")
            del top[word]
    keys = file.validate(BoardKeys, (), {k: v for k, v in top.items() if k not in _TABLES})
    drives = _drives(file, top.get("points", {}), tables, keys or BoardKeys())
    remote_reader = RemoteReader(file, top)
    listed = _pins(file, remote_reader.pins)
    if not keys:
        raise BadInputError(*file.mistakes)
    board, layout = with_radio_uart(BOARDS[keys.board], keys), tables.control.layout
    radio = radio_of(file, keys, board, is_onboard=bool(train))
    if not train and "axles" in layout.counted.values() and not board.counts_pulses:
        cause = f"the layout has axle counters, and the {board.title} could miss their pulses"
        fix = 'Use a Pico: board = "pico". Or give the layout detector = "spots".'
        raise BadInputError(file.mistake(("board",), cause, fix))
    head_reader = HeadReader(
        file, tables.control, keys, remote_reader.decoders(), remote_reader.relays()
    )
    heads = {} if train else head_reader.read(top.get("signal", {}))
    warnings = [*head_reader.warnings, *_without_red_distants(file, listed, heads)]
    warnings += _of_lone_contacts(file, drives)
    line_reader = None if train else LineReader(file, top, layout, board)
    lines = line_reader.links if line_reader else {}
    if train:
        wires = list(onboard_wires(layout, keys, train))
    else:
        wires = list(box_wires(tables, keys, drives, heads, list(line_controls(tables, lines))))
        wires = remote_reader.wires_for(tables, [*wires, *line_wires(tables, lines)], board)
        if board.is_computer:
            wires = computers_wires(layout, wires)
        elif layout.treadles:
            warnings.append(file.mistake(("board",), _NO_TREADLES, _FOR_TREADLES))
    for name in () if board.is_computer else layout.treadles:
        if remote_reader.has_named(name, "treadle"):
            raise BadInputError(
                file.mistake(("pins", name, "treadle"), _NO_TREADLES, _FOR_TREADLES)
            )
    by_key = {(wire.element, wire.role): wire for wire in wires}
    _check_listed(file, listed, by_key)
    remotes = remote_reader.read(by_key, board)
    warnings += remote_warnings(file, remotes, tables)
    if radio == "uart":
        ports = [link.keys.at for link in lines.values() if link.keys.at]
        check_radio_is_alone(file, keys, board, remotes.buses, ports)
        file.raise_mistakes()
    off_pins = by_key.values() if board.is_computer else remotes.addresses
    listed = dict.fromkeys((wire.element, wire.role) for wire in off_pins) | listed
    recorded = {} if board.is_computer else _recorded(record, board.prefix)
    before = {key: place for key, place in recorded.items() if key not in listed}

    def blame(wire: Wire, cause: str, fix: str) -> None:
        blamed = record if (wire.element, wire.role) in before else file
        blamed.blame(("pins", wire.element, wire.role), cause, fix)

    given = {key: place for key, place in (before | listed).items() if place and key in by_key}
    for key in list(given) if board.is_computer else ():
        file.blame(("pins", *key), "a computer has no pins", f"Give {AN_ADDRESS}.")
        del given[key]
    buses = buses_for(list(given.values()))
    buses |= {"radio"} if radio == "uart" and not board.is_computer else set()
    buses |= (
        set() if board.is_computer else {bus.name for bus in remotes.buses} & board.buses.keys()
    )
    buses |= {"rfid", *(["display"] if keys.display != "none" else [])} if train else set()
    uarts: _Pins = {}
    if line_reader and board.is_computer:
        line_reader.find_places(remotes.buses)
    elif line_reader:
        uarts |= line_reader.find_uarts(buses, before | listed)
    buses |= {link.bus for link in lines.values() if link.bus}
    warnings += line_reader.warnings() if line_reader else ()
    assigner = Assigner(board, keys, buses, blame)
    for key, place in given.items():
        moved = f"Choose another pin, or free this one in {record.path.name}."
        assigner.put(by_key[key], place, "Remove this line." if key in before else moved)
    for key, old in before.items():
        if old:
            assigner.reserve(old, ".".join(key))
    if not board.is_computer:
        unplaced = [w for key, w in by_key.items() if key not in before | listed]
        assigner.fill(unplaced, may_grow=not train)

    places = {wire: assigner.places[wire] for wire in wires if wire in assigner.places}
    buses |= buses_for(list(places.values()))
    for wire, place in places.items():
        for bus in buses if place.chip == "gpio" else ():
            if place.pin in board.buses[bus][1:]:
                cause = f"{place.spelled(board)} is needed by the {bus} bus"
                blame(wire, cause, "Move this wire to another pin.")
    if file.mistakes or record.mistakes:
        raise BadInputError(*file.mistakes, *record.mistakes)
    wiring = Wiring(
        tables,
        train,
        board,
        keys,
        drives,
        tuple(wires),
        places,
        frozenset(buses),
        radio,
        heads,
        path,
        tuple(warnings),
        remotes,
        lines,
    )
    assigned = {
        (w.element, w.role): p for w, p in places.items() if (w.element, w.role) not in listed
    } | uarts
    if remember and assigned.keys() - before.keys():
        _write_record(record.path, wiring, before | assigned)
    return wiring


def _open(path: Path) -> TomlFile:
    return TomlFile(path) if os.path.lexists(path) else TomlFile(path, text="")


def _drives(
    file: TomlFile, table: object, tables: BoxTables, keys: BoardKeys
) -> dict[str, PointsDrive]:
    points, own = tables.control.layout.points, {}
    if not isinstance(table, dict):
        file.blame(("points",), "must be a table", "Write [points.NAME].")
        table = {}
    for name, values in table.items():
        if name not in points:
            file.blame(("points", name), "there are no such points", suggestion(name, points))
        elif not points[name].is_driven:
            cause = f'these points have no motor: their `drive` is "{points[name].drive}"'
            file.blame(("points", name), cause, "Remove this entry.")
        own[name] = given = file.validate(PointsDrive, ("points", name), values)
        if given and given.contact and name in points and not points[name].detection:
            cause, fix = "the layout gives these points no contacts", "Remove `detection = false`."
            file.blame(("points", name, "contact"), cause, fix)
    drives = {}
    for name, piece in points.items():
        drive = own.get(name) or PointsDrive()
        usual = keys.drive or ("valves" if piece.drive == "air" else "motor")
        drives[name] = drive.model_copy(
            update={"drive": (drive.drive or usual) if piece.is_driven else None}
        )
        if (
            drives[name].drive == "servo"
            and drive.travel_ms >= 1000 * tables.control.layout.timing.throw_s
        ):
            cause = "the servo is slower than the layout's `throw_s`"
            file.blame(("points", name, "travel_ms"), cause, "Give a shorter time.")
    return drives


def _of_lone_contacts(file: TomlFile, drives: dict[str, PointsDrive]) -> Iterator[Mistake]:
    for name, drive in drives.items():
        if drive.contact:
            cause = f"{name} has one contact, so {OTHER_LIE[drive.contact]} is only assumed"
            yield file.mistake(("points", name, "contact"), cause, "Fit a second to prove both.")


def _pins(file: TomlFile, table: Any) -> _Pins:  # noqa: ANN401
    found: _Pins = {}
    fix = 'Below [pins], write lines like: P1.detect-normal = "GP2"'
    for element, roles in table.items() if isinstance(table, dict) else [("", None)]:
        if not isinstance(roles, dict):
            file.blame(("pins", element), "names no wire", fix)
            continue
        for role, text in file.keywords(("pins", element), roles).items():
            try:
                found[element, role] = (
                    None if str(text).lower() == "none" else parse_place(str(text))
                )
            except ValueError as error:
                file.blame(("pins", element, role), f"{shortened(text)} {error}", HOW_TO_WRITE)
    return found


def _without_red_distants(
    file: TomlFile, listed: _Pins, heads: dict[str, Head]
) -> Iterator[Mistake]:
    """Board files have been able to give a distant a red lamp, and must go on opening."""
    for name, head in heads.items():
        if head.signal.repeats and head.name == "lamps" and (name, "red") in listed:
            del listed[name, "red"]
            cause = "a distant has no red lamp, so this pin is not driven"
            yield file.mistake(("pins", name, "red"), cause, "Remove this line.")


def _check_listed(file: TomlFile, listed: _Pins, wires: dict[tuple[str, str], Wire]) -> None:
    for key, place in listed.items():
        if key not in wires:
            names = [wire.name for wire in wires.values()]
            file.blame(
                ("pins", *key), "this unit has no such wire", suggestion(".".join(key), names)
            )
        elif place and key[1] in ("drive", "aspect"):
            file.blame(("pins", *key), "is only for a bus", "On pins, give the wires of the sheet.")
        elif not place and not wires[key].is_optional:
            fix = "Give it a pin. Missing detection or proving is declared in the layout."
            file.blame(("pins", *key), "this wire cannot be left out", fix)


def _recorded(record: TomlFile, prefix: str) -> _Pins:
    if record.data and (record.data.get("format"), record.data.get("family")) != (FORMAT, prefix):
        cause = "is for another kind of board, or another version of Stellwerk"
        raise BadInputError(record.mistake((), cause, "Delete it to assign all pins afresh."))
    return _pins(record, record.data.get("pins", {}))


def _write_record(path: Path, wiring: Wiring, pins: _Pins) -> None:
    lines = [
        "# The pins that Stellwerk has assigned. Keep this file, so that they stay put.",
        f"format = {FORMAT}",
        f'family = "{wiring.board.prefix}"',
        "\n[pins]",
    ]
    for (element, role), place in pins.items():
        text = place.spelled(wiring.board) + " inverted" * place.is_inverted if place else "none"
        lines.append(f'{json.dumps(element, ensure_ascii=False)}.{json.dumps(role)} = "{text}"')
    draft = path.with_name(path.name + ".new")
    try:
        draft.write_text("\n".join([*lines, ""]), encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        cause = f"cannot be written ({error.strerror}), so the pins would not stay put"
        raise BadInputError(
            Mistake(str(path), cause, "Copy the layout to a folder of your own.")
        ) from None
