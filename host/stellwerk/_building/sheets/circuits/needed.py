"""Which circuits a wiring needs, and for which of its wires."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from stellwerk._building.sheets.circuits import contacts, counting, drivers
from stellwerk._building.sheets.circuits.heartbeat import (
    ON_A_BUS,
    Contact,
    Timing,
    heartbeat_relay,
    timing_for,
)
from stellwerk._building.sheets.circuits.schematic import GROUND, Schematic
from stellwerk._building.wiring.heads import TRACK_RELAY
from stellwerk._building.wiring.model import Wiring
from stellwerk._building.wiring.wires import Wire

_12_V = Contact("12 V switched", "12 V")
# Its NC drains the capacitors, or each could still throw its points once.
_18_V = Contact("18 V switched", "18 V", GROUND)
_5_V = Contact("5 V switched", "5 V")
_LAMPS = Contact("lamps' return", GROUND)
_TRACK = Contact("one feed to the track", "that feed from the station")
_TRACK_SENSOR = Contact("the sensor for box.track-power", "that sensor's ground")


class Circuit(NamedTuple):
    """One is built for each of `uses`. The parts list leaves out one that `is_optional`."""

    schematic: Schematic
    uses: list[str]
    is_optional: bool = False


def circuits_of(wiring: Wiring) -> list[Circuit]:
    uses: dict[str, list[str]] = defaultdict(list)
    for wire, place in wiring.places.items():
        if wire.kind in ("output", "servo") and not place.is_inverted:
            load = _load_of(wiring, wire)
            use = wire.element if load in ("solenoid", "motor", "proved lamp") else wire.name
            use = wire.name.rpartition("-")[0] if load == "needle" else use
            uses[load] += [use] * (use not in uses[load])
    heart = next((wire.name for wire in wiring.places if wire.kind == "heartbeat"), None)
    cut: list[Contact] = []

    def fed(contact: Contact) -> str:
        cut.extend([contact] * (contact not in cut))
        return contact.common if heart else contact.when_held

    makers = {
        "coil": lambda: drivers.coil_driver(fed(_12_V)),
        "lock": lambda: drivers.lever_lock(fed(_12_V)),
        "motor": lambda: drivers.motor_bridge(fed(_12_V)),
        "solenoid": lambda: drivers.discharge_unit(fed(_18_V)),
        "points' servo": lambda: drivers.servo("A servo for points", fed(_5_V)),
        "signal's servo": lambda: drivers.servo("A servo for a signal", "5 V"),
        "lamp": lambda: drivers.lamp(GROUND if wiring.train else fed(_LAMPS)),
        "proved lamp": contacts.proved_lamp,
        "buzzer": drivers.buzzer,
        "needle": drivers.needle,
    }
    found = [Circuit(make(), uses[load]) for load, make in makers.items() if load in uses]
    if heart:
        relay = heartbeat_relay(relay_timing(wiring), cut or [_12_V], is_on_bus=False)
        found.insert(0, Circuit(relay, [heart]))
    return [*found, *_others(wiring)]


def relay_timing(wiring: Wiring) -> Timing:
    scan_ms = wiring.tables.control.layout.timing.scan_ms
    return timing_for(scan_ms)


def _is_proved_by_lamp(wiring: Wiring, signal: str) -> bool:
    """Its red must be lit at stop, and dark whenever a train may pass."""
    head = wiring.heads.get(signal)
    roles = {
        w.role for w, at in wiring.places.items() if w.element == signal and not at.is_inverted
    }
    if not head or not roles >= {"red", "stop-proved"}:
        return False
    with_red = {aspect for aspect, lamps in head.shown.items() if "red" in lamps}
    return head.name == "lamps" or with_red - {"shunt"} == {"stop"}


def _load_of(wiring: Wiring, wire: Wire) -> str:
    is_signals = wire.byte >= wiring.tables.numbering.first_signal and wire.element in wiring.heads
    if wire.kind == "servo":
        return "signal's servo" if wire.mask else "points' servo"
    if is_signals and not wiring.train:
        if wiring.heads[wire.element].name in ("arm", "relays", TRACK_RELAY):
            return "coil"
        is_proved = wire.role == "red" and _is_proved_by_lamp(wiring, wire.element)
        return "proved lamp" if is_proved else "lamp"
    if wire.role.startswith("drive-"):
        drive = wiring.drives[wire.element].drive
        return drive if drive in ("solenoid", "motor") else "coil"
    if wire.role in ("bell", "horn"):
        return "buzzer"
    if wire.role.startswith(("going-", "coming-")):
        return "needle"
    if wire.role in ("free", "lever-free", "token-free"):
        return "lock"
    is_lamp = wire.role in ("white-plus", "white-minus", "red", "choosing", "offered")
    return "lamp" if is_lamp or (wiring.train and wire.element == "cab") else "coil"


def _others(wiring: Wiring) -> Iterator[Circuit]:
    on_buses = {wire.name for wire in wiring.remotes.addresses}
    if "box.heartbeat" in on_buses:
        cut = [_TRACK, *[_TRACK_SENSOR] * ("box.track-power" in on_buses)]
        yield Circuit(heartbeat_relay(ON_A_BUS, cut, is_on_bus=True), ["box.heartbeat"])
    if wiring.train:
        yield Circuit(contacts.reader_divider(), ["rfid.rx"])
        return
    inputs = [w for w, place in wiring.places.items() if w.is_input and not place.is_inverted]
    if detectors := [wire.name for wire in inputs if wire.role == "clear"]:
        yield Circuit(contacts.isolated_input(), detectors, is_optional=True)
    layout = wiring.tables.control.layout
    if channels := [wire.name for wire in inputs if wire.kind == "pulses"]:
        yield Circuit(counting.head_channel(1000 * layout.detection.pitch / layout.scale), channels)
    if spots := [wire.name for wire in inputs if wire.kind == "spot"]:
        yield Circuit(counting.spot_input(), spots)
    elements = {wire.element for wire in wiring.places}
    if points := [name for name in wiring.tables.control.layout.points if name in elements]:
        yield Circuit(contacts.frog_switch(), points, is_optional=True)
