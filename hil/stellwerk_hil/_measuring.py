"""Loads a box as hard as its railway can, and reads its own measurements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from math import ceil

from networkx import DiGraph, descendants

from stellwerk._building.flashing.building import service_build
from stellwerk._building.tables.box import BoxTables, pack_tables
from stellwerk._building.wiring.model import Wiring
from stellwerk._common.link import LinkError
from stellwerk._describing.control.conflicts import conflicts_of
from stellwerk._describing.control.model import ControlTable, Route
from stellwerk._operating.clients.box import BoxClient
from stellwerk._operating.clients.status import Command
from stellwerk._simulating.rig.target import Target
from stellwerk_fw.box import latches
from stellwerk_fw.box.tables import FILE as TABLES_FILE
from stellwerk_fw.link.seal import KEY_BYTES
from stellwerk_fw.rules import codes
from stellwerk_hil._emulator.harness import Harness
from stellwerk_hil._emulator.image import emulator_image
from stellwerk_hil._emulator.pico import Pico

_MOST_STEPS = 12
_QUICK = {"startup_s": 0.1, "clear_s": 0.0, "throw_s": 1.0, "signal_s": 1.0, "release_s": 0.1}


@dataclass(frozen=True)
class Measurement:
    scan_worst_ms: float
    allocated_per_scan_bytes: int
    heap_free_bytes: int
    scans: int
    routes_held: int
    startup_locked_sections: int
    includes_io: bool
    interpreter: str


def quickened(control: ControlTable) -> BoxTables:
    """The same tables with short timers. A scan's work does not depend on them."""
    layout = replace(control.layout, timing=control.layout.timing.model_copy(update=_QUICK))
    return pack_tables(replace(control, layout=layout))


class Field(ABC):
    """A railway whose points and signals answer at once."""

    box: BoxClient
    includes_io = False

    def __init__(self, tables: BoxTables) -> None:
        self.tables = tables
        self.occupied: set[str] = set()
        self.is_dead = False

    @abstractmethod
    def scan(self, count: int) -> None: ...

    def inputs_for(self, outputs: bytes | bytearray) -> bytearray:
        numbers = self.tables.numbering
        inputs = bytearray([codes.AIR_OK] * numbers.wired)
        inputs[codes.BOX] |= codes.TRACK_POWER
        if self.is_dead:
            return inputs[:1] + bytes(numbers.wired - 1)
        for number in numbers.levers.values():
            inputs[number] = 0
        for name in self.occupied:
            inputs[numbers.sections[name]] = 0
        for number in numbers.points.values():
            inputs[number] = outputs[number] & (codes.NORMAL | codes.REVERSE) or codes.NORMAL
        for number in numbers.signals.values():
            inputs[number] = not outputs[number] & codes.PROCEED
        return inputs


class SerialField(Field):
    """A bench build, whose scan is the logic alone."""

    def __init__(self, tables: BoxTables, target: Target) -> None:
        super().__init__(tables)
        self.board = target.board(
            "box", {TABLES_FILE: tables.data, latches.FILE: tables.fresh_latches}
        )
        self.box = BoxClient(self.board.power_on(), tables)
        self._outputs = bytes(tables.numbering.wired)

    def scan(self, count: int) -> None:
        period_ms = self.tables.control.layout.timing.scan_ms
        for _ in range(count):
            self._outputs = self.box.field(bytes(self.inputs_for(self._outputs)), 0, period_ms, 1)[
                2
            ].outputs


class PinField(Field):
    """The service build on the emulator, worked through its pins."""

    includes_io = True

    def __init__(self, wiring: Wiring, pico: Pico) -> None:
        super().__init__(wiring.tables)
        self.pico = pico
        self.harness = Harness(self.pico, wiring)
        self.held: dict[str, bool] = {}
        self._drives = [
            wire
            for wire in wiring.places
            if wire.kind == "output"
            and wire.mask == wire.value
            and wire.byte < wiring.tables.numbering.wired
        ]
        self._inputs = [wire for wire in wiring.places if wire.kind == "input"]
        self._outputs = bytearray(wiring.tables.numbering.wired)
        self.harness.on_outputs = self.answer
        self.answer()

    def connect(self) -> None:
        self.pico.run(60)
        self.box = BoxClient(self.pico.link(), self.tables)

    def answer(self) -> None:
        """`held` overrides single inputs. Blades stay where they are when the drive is off."""
        outputs = bytearray(len(self._outputs))
        for wire in self._drives:
            outputs[wire.byte] |= wire.mask * self.harness.is_on(wire)
        for number in self.tables.numbering.points.values():
            outputs[number] = (
                outputs[number] & (codes.NORMAL | codes.REVERSE) or self._outputs[number]
            )
        self._outputs, inputs = outputs, self.inputs_for(outputs)
        for wire in self._inputs:
            self.harness.set(wire, on=self.held.get(wire.name, bool(inputs[wire.byte] & wire.mask)))

    def scan(self, count: int) -> None:
        self.answer()
        self.pico.run(count * self.tables.control.layout.timing.scan_ms)


def emulated_box(wiring: Wiring, *, native: bool = True, is_full: bool = False) -> PinField:
    """One that `is_full` starts with a vehicle on every section."""
    build = service_build(wiring, bytes(KEY_BYTES), inspected=True, native=native)
    field = PinField(wiring, Pico(emulator_image(), build.files | build.first_files))
    if is_full:
        field.occupied = set(wiring.tables.numbering.sections)
        field.answer()
    field.connect()
    return field


def measure_on_emulator(wiring: Wiring, *, native: bool = True) -> Measurement:
    return measure(emulated_box(wiring, native=native, is_full=True))


def measure(field: Field) -> Measurement:
    """A start-up with every section occupied. All vehicles but one then vanish, and its start-up
    lock stays. Then come all the routes that fit together, and a train along each. Any that the
    lock holds up come last, when it has gone. Then every detector and contact fails at once.
    """
    box, control = field.box, field.tables.control
    field.occupied = set(field.tables.numbering.sections)
    field.scan(1)
    first = box.link.meter()
    while box.status().starting_up:
        field.scan(6)
    wanted = _most_routes(control)
    stray = _least_in_the_way(control, wanted)
    _leave_only(field, stray)
    locked = sum(map(box.status().is_locked_for_train, control.layout.sections))
    routes = _set_all(field, wanted)
    loaded = box.link.meter(weigh=True)
    _run_trains(field, routes)
    if held_up := [route for route in wanted if route not in routes]:
        _leave_only(field, field.occupied - stray)
        routes += (late := _set_all(field, held_up))
        _run_trains(field, late)
    field.is_dead, timing = True, control.layout.timing
    field.scan(3 + ceil(timing.trail_ms / timing.scan_ms))
    last = box.link.meter()
    return Measurement(
        scan_worst_ms=max(figures.worst_us for figures in (first, loaded, last)) / 1000,
        allocated_per_scan_bytes=last.allocated_bytes,
        heap_free_bytes=min(loaded.free_bytes, last.free_bytes),
        scans=first.scans + loaded.scans + last.scans,
        routes_held=len(routes),
        startup_locked_sections=locked,
        includes_io=field.includes_io,
        interpreter=box.interpreter,
    )


def _leave_only(field: Field, sections: set[str]) -> None:
    """And wait for the start-up locks of the vehicles that have vanished to go."""
    layout, field.occupied = field.tables.control.layout, sections
    wait_ms = 1000 * (2 * layout.longest_clear_s + layout.timing.release_s)
    field.scan(4 + ceil(wait_ms / layout.timing.scan_ms))


def _set_all(field: Field, wanted: list[Route]) -> list[Route]:
    """Gives those that were granted."""
    routes = [route for route in wanted if not field.box.command(Command("set", route.name))]
    field.scan(2)
    status = field.box.status()
    if at_stop := [route.entry for route in routes if status.aspect(route.entry) == "stop"]:
        raise LinkError(f"signal {at_stop[0]} does not clear, so the box is not fully loaded")
    return routes


def _run_trains(field: Field, routes: list[Route]) -> None:
    # A refusal with everything held is the longest search.
    for name in list(field.tables.control.routes)[-1:]:
        field.box.command(Command("set", name))
    standing = field.occupied
    for step in range(min(_MOST_STEPS, max((len(r.sections) for r in routes), default=0) + 1)):
        for behind in (1, 0):
            field.occupied = standing | {
                s for r in routes for s in r.sections[max(step - behind, 0) : step + 1]
            }
            field.scan(1 + (not behind))


def _least_in_the_way(control: ControlTable, routes: list[Route]) -> set[str]:
    """The place for a vehicle whose start-up lock holds up the fewest of these routes, if any."""
    leads = DiGraph(
        (lead.behind, lead.ahead) for lead in control.leads if "reverse" not in lead.points.values()
    )

    def held_up(section: str) -> int:
        locked = {section} | descendants(leads, section)
        return sum(not locked.isdisjoint(route.sections) for route in routes)

    places = [
        section
        for section in leads
        if leads.out_degree(section) and section not in control.layout.undetected
    ]
    return set(sorted(places, key=held_up)[:1])


def _most_routes(control: ControlTable) -> list[Route]:
    """Those with the fewest conflicts first, until no more fit."""
    conflicts = conflicts_of(list(control.routes.values()))
    chosen: list[str] = []
    for name in sorted(conflicts, key=lambda name: len(conflicts[name])):
        if not set(conflicts[name]) & set(chosen):
            chosen.append(name)
    return [control.routes[name] for name in chosen]
