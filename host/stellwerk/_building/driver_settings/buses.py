"""Turns the wires on buses into what their drivers read; see the firmware's `remote.py`."""

from typing import Any

from stellwerk._building.staging.modules import on_a_board
from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire
from stellwerk._buses.addresses import ASPECT_NUMBERS, Address, stand_in
from stellwerk._buses.interface import Bus
from stellwerk._describing.layout.model import Layout, Passage
from stellwerk_fw.drivers.remote import KEEP
from stellwerk_fw.rules import codes

# A driver believes at once that an input is off, so that must be the state which tells of a train.
_ON_WHEN_INACTIVE = ("clear", "treadle", "spot")


def pack_bus(wiring: Wiring, bus: Bus, first_in: int) -> tuple[list[Wire], dict[str, Any]]:
    """Its inputs in their order, and its driver's settings."""
    addresses = wiring.remotes.on(bus)
    inputs = [wire for wire in addresses if wire.is_input]
    settings: dict[str, Any] = {
        "first_in": first_in,
        "driver": on_a_board(bus.driver_module()),
        "uart": wiring.board.buses.get(bus.name, ()),
        "baud": bus.baud,
        "stop_bits": bus.stop_bits,
        "inputs": [
            [
                bus.driver_name(addresses[wire]),
                (wire.role not in _ON_WHEN_INACTIVE) != addresses[wire].is_inverted,
                not wire.is_optional,
            ]
            for wire in inputs
        ],
        "outputs": [
            _output(wiring, bus, w, each)
            for w, each in addresses.items()
            if not (w.is_input or (w.twin and each.orders))
        ],
    }
    if treadles := {wire.element: at for at, wire in enumerate(inputs) if wire.kind == "treadle"}:
        settings["treadles"] = treadles
    bus.complete(settings)
    return inputs, settings


def entries_of(tables: BoxTables) -> list[tuple[int, list[list[int]]]]:
    """For the firmware's `overruns.py`: the sections that have a signal at some way in."""
    layout, numbers = tables.control.layout, tables.numbering
    ways_in: dict[str, set[tuple[int, int]]] = {}
    for way in layout.passages():
        before, section = layout.neighbour(way.piece, way.start), way.piece.section
        if section in layout.undetected or way.start in layout.stops:
            continue
        if not before or before.section != section:
            is_seen = before and before.section not in layout.undetected
            signal = layout.signal_before(way)
            ways_in.setdefault(section, set()).add(
                (
                    numbers.sections[before.section] if before and is_seen else 0,
                    numbers.signals[signal.name] if signal and signal.kind != "board" else 0,
                )
            )
            for frame in _ground_frames_beyond(layout, way) if signal else ():
                ways_in[section].add((0, numbers.ground_frames[frame]))
    return [
        (numbers.sections[name], [list(way) for way in sorted(ways)])
        for name, ways in ways_in.items()
        if any(signal for _, signal in ways)
    ]


def _ground_frames_beyond(layout: Layout, first: Passage) -> set[str]:
    """Up to the next signals."""
    ways = [first] if layout.ground_frames else []
    for way in ways:
        if not layout.signal_after(way):
            ways += [on for on in layout.onward(way) if on not in ways]
    return {frame for way in ways if (frame := layout.ground_frame_of.get(way.piece.name))}


def _output(wiring: Wiring, bus: Bus, wire: Wire, address: Address) -> list[object]:
    layout, numbers = wiring.tables.control.layout, wiring.tables.numbering
    off, on = (1, 0) if address.is_inverted else (0, 1)
    values, otherwise, points = {wire.value: on}, off, 0
    kind, name = address.kind, bus.driver_name(address)
    if wire.role == "drive":
        values, otherwise, points = {codes.NORMAL: off, codes.REVERSE: on}, KEEP, wire.byte
    elif wire.role == "aspect":
        is_distant = bool(layout.signals[wire.element].repeats)
        shown, never = address.aspects or ASPECT_NUMBERS, wiring.heads[wire.element].never
        if address.orders:
            kind, (name, shown) = "orders", _orders(wiring, bus, wire.element)
        aspects = (stand_in(_aspect(code, is_distant), never) for code in range(wire.mask + 1))
        values, otherwise = dict(enumerate(shown[each] for each in aspects)), shown["stop"]
    driven = layout.linked[wire.element] if wire.role.startswith("drive") else ()
    row = [kind, name, wire.byte, wire.mask]
    return [
        *row,
        [pair for pair in values.items() if pair[1] != otherwise],
        otherwise,
        points,
        [numbers.sections[layout.points[name].section] for name in driven],
        bool(points) and layout.points[wire.element].detection,
        numbers.signals.get(wire.element, 0),
        [numbers.points[name] for name in driven if not layout.points[name].detection],
    ]


def _orders(wiring: Wiring, bus: Bus, signal: str) -> tuple[list[list[object]], dict[str, int]]:
    """Each order, with stop first; and for each aspect, which of them it is.

    They are one output, so that an old order is never sent again after a newer one.
    """
    sent = {
        aspect: [address.kind, bus.driver_name(address), value]
        for wire, address in wiring.remotes.addresses.items()
        if wire.element == signal
        for aspect, value in address.orders.items()
    }
    orders: list[list[object]] = []
    for aspect in ASPECT_NUMBERS:
        orders += [sent[aspect]] * (sent[aspect] not in orders)
    return orders, {aspect: orders.index(order) for aspect, order in sent.items()}


def _aspect(code: int, is_distant: bool) -> str:
    """A distant is sent stop for caution, which is the most restrictive that it has."""
    if not code & codes.PROCEED:
        return "shunt" if code & codes.SHUNT else "stop"
    aspect = "clear" if is_distant or code & codes.NEXT_CLEAR else "caution"
    return aspect + "-diverging" * bool(code & codes.DIVERGING)
