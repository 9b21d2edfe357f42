"""Every wire that a unit needs, and what it carries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from stellwerk._building.tables.box import BoxTables
from stellwerk._building.wiring.entrance_exit import buttons_of, presses_of
from stellwerk._building.wiring.heads import PLAIN, TRACK_RELAY, Head
from stellwerk._building.wiring.schema import BoardKeys, HeadName, PointsDrive
from stellwerk._describing.layout.decks import Stand
from stellwerk._describing.layout.model import Layout
from stellwerk._describing.layout.sensors import sensors_of
from stellwerk._describing.trains.model import TrainClass
from stellwerk_fw.box.entrance_exit import CHOOSING_LAMP, OTHER_WAY_BUTTON, SHUNT_BUTTON
from stellwerk_fw.link import cab_codes
from stellwerk_fw.rules import codes

# A control is an input that goes to the lever frame, and a treadle one that only `serve` reads.
# The last four need the board's own pins.
Kind = Literal[
    "input",
    "control",
    "spot",
    "treadle",
    "output",
    "servo",
    "heartbeat",
    "pulses",
    "analogue",
    "pwm",
]
# On a bus, a computer's heartbeat is this bit of the box's own outputs.
HEARTBEAT_BIT = 0x80
# A control's element, role and meaning, and its row in the firmware's `Controls`.
ControlRow = tuple[str, str, str, tuple[int, int, int, int]]
# The first controls are the two keys, whether or not they have wires.
KEYS = 2


@dataclass(frozen=True)
class Wire:
    """An input sets `mask` in its `byte`. An output is on when `byte & mask` equals `value`.

    Where one wire has several addresses, there is a `twin` of it for each, counted from 0.
    """

    element: str
    role: str
    kind: Kind
    meaning: str
    byte: int = 0
    mask: int = 0
    value: int = 0
    is_optional: bool = False
    control: tuple[int, int, int, int] | None = None
    twin: int = 0

    @property
    def name(self) -> str:
        return f"{self.element}.{self.role}"

    @property
    def is_input(self) -> bool:
        return self.kind in ("input", "control", "spot", "treadle", "pulses", "analogue")


def _output(element: str, role: str, meaning: str, byte: int, mask: int, *, optional: bool) -> Wire:
    return Wire(element, role, "output", meaning, byte, mask, mask, optional)


_HEARTBEAT = "toggles after each scan, for a cut-off relay"


def box_wires(
    tables: BoxTables,
    keys: BoardKeys,
    drives: dict[str, PointsDrive],
    heads: dict[str, Head],
    of_lines: Sequence[ControlRow] = (),
) -> Iterator[Wire]:
    layout, numbers = tables.control.layout, tables.numbering
    yield Wire("box", "heartbeat", "heartbeat", _HEARTBEAT, is_optional=True)
    yield _output("box", "bell", "the bell rings", 0, codes.BELL, optional=True)
    if layout.rules.air_switch:
        yield Wire("box", "air-ok", "input", "there is enough air", 0, codes.AIR_OK)
    if layout.rules.power_input:
        yield Wire("box", "track-power", "input", "the track has power", 0, codes.TRACK_POWER)
    yield from _sensor_wires(layout)
    for name in (n for n in layout.sections if n not in layout.undetected | layout.counted.keys()):
        yield Wire(
            name, "clear", "input", "the track is clear", numbers.sections[name], codes.TRACK_CLEAR
        )
    for name, number in numbers.points.items():
        yield from _points_wires(layout, name, number, keys, drives[name])
    for name, number in numbers.ground_frames.items():
        meaning = "its electric lock lets the shunter work it"
        yield _output(name, "free", meaning, number, codes.FRAME_FREE, optional=False)
    yield from _deck_wires(tables)
    own_bytes = head_bytes(tables, heads)
    for name, number in numbers.signals.items():
        if layout.signals[name].proving:
            yield Wire(name, "stop-proved", "input", "it shows stop", number, codes.STOP_PROVED)
        if name in own_bytes:
            yield from _head_wires(heads[name], number, own_bytes[name])
        elif name in heads:
            yield from _plain_signal_wires(heads[name], number)
    for name, number in numbers.level_crossings.items():
        meaning = "the road's lights are held off"
        if layout.level_crossings[name].proving:
            yield Wire(
                name, "closed", "input", "the barriers are down", number, codes.CLOSED_PROVED
            )
            meaning = "the barriers are held up"
        yield _output(name, "open", meaning, number, codes.OPEN_ROAD, optional=False)
    for name, number in numbers.yards.items():
        meaning = "the retarder lets a cut through"
        yield _output(name, "release", meaning, number, codes.LET_THROUGH, optional=False)
    if layout.frame:
        meaning = "the frame is switched out"
        yield Wire("box", "frame-out", "input", meaning, 0, codes.FRAME_OUT, is_optional=True)
    for name, number in numbers.levers.items() if keys.frame else ():
        yield Wire(f"lever{name}", "pulled", "input", "it is over", number, codes.PULLED)
        meaning = "its electric lock lets it move"
        yield _output(f"lever{name}", "free", meaning, number, codes.UNLOCKED, optional=True)
    if keys.controls != "none":
        yield from _controls(tables, keys.controls, of_lines)
    else:
        yield from _control_wires(of_lines, KEYS)


def _sensor_wires(layout: Layout) -> Iterator[Wire]:
    """The `byte` of each is its sensor's number. Each is on while it sees nothing."""
    for number, sensor in enumerate(sensors_of(layout)):
        if sensor.kind == "spots":
            yield Wire(sensor.joint, "spot", "spot", "no vehicle is over the joint", number, 1)
            continue
        for role, mask, piece in (("wheel-a", 1, sensor.first), ("wheel-b", 2, sensor.second)):
            side = f"nearer to {piece.section}" if piece else "nearer to the boundary"
            yield Wire(
                sensor.joint, role, "pulses", f"no wheel is at the sensor {side}", number, mask
            )


def computers_wires(layout: Layout, wires: list[Wire]) -> list[Wire]:
    """It also reads the treadles, and its heartbeat is a plain output."""
    meaning = "changes twice a second, for a cut-off relay"
    beat = _output("box", "heartbeat", meaning, 0, HEARTBEAT_BIT, optional=True)
    return [beat if wire.kind == "heartbeat" else wire for wire in wires] + [
        Wire(name, "treadle", "treadle", "a train is on it") for name in layout.treadles
    ]


def simulated_wires(tables: BoxTables, style: HeadName) -> Iterator[Wire]:
    """Those of a box with no board file, whose levers are only commands."""
    layout, routes = tables.control.layout, tables.control.routes.values()
    diverging = {route.entry for route in routes if route.diverging and not route.is_shunt}
    heads = {
        name: Head(signal, style, not diverging.isdisjoint(signal.repeats or [name]))
        for name, signal in layout.signals.items()
        if signal.is_wired
    }
    drives = dict.fromkeys(layout.points, PointsDrive(drive="valves"))
    return box_wires(tables, BoardKeys(frame=False), drives, heads)


def _points_wires(
    layout: Layout, name: str, number: int, keys: BoardKeys, drive: PointsDrive
) -> Iterator[Wire]:
    piece = layout.points[name]
    may_share_drive = bool(piece.moves_with)
    for lie, bit in (("normal", codes.NORMAL), ("reverse", codes.REVERSE)):
        has_contact = piece.detection and drive.contact in (None, lie)
        if has_contact and (piece.drive, lie) != ("spring", "reverse"):
            yield Wire(name, f"detect-{lie}", "input", f"the blades lie {lie}", number, bit)
        if piece.is_driven and drive.drive != "servo":
            how = {
                "valves": "the valve for",
                "motor": "the motor runs to",
                "solenoid": "a pulse for",
            }
            meaning = f"{how[drive.drive or 'valves']} {lie}"
            yield _output(name, f"drive-{lie}", meaning, number, bit, optional=may_share_drive)
    if piece.is_driven and drive.drive == "servo":
        yield Wire(
            name, "servo", "servo", "the servo's pulses", number, is_optional=may_share_drive
        )
    lamps = {"white-plus": codes.WHITE_PLUS, "white-minus": codes.WHITE_MINUS, "red": codes.RED}
    for role, bit in lamps.items() if keys.indicators and not piece.is_in_hand_yard else ():
        yield _output(name, role, f"the indicator shows {role}", number, bit, optional=True)
    if keys.controls == "levers" and piece.has_lever:
        meaning = "the check lock frees the last third"
        yield _output(name, "lever-free", meaning, number, codes.LEVER_FREE, optional=True)


def deck_role(verb: str, stand: Stand) -> str:
    """A board file's roles are in lower case."""
    return f"{verb}-{stand.name.lower().replace(' ', '-')}"


def _deck_wires(tables: BoxTables) -> Iterator[Wire]:
    for name, deck in tables.control.layout.decks.items():
        for stand, number in tables.numbering.positions[name].items():
            if deck.detection:
                meaning = f"the deck stands at {stand.name}"
                yield Wire(name, deck_role("at", stand), "input", meaning, number, codes.ALIGNED)
            if not deck.is_by_hand:
                role, meaning = deck_role("to", stand), f"on while it moves to {stand.name}"
                yield _output(name, role, meaning, number, codes.MOVE_HERE, optional=False)


def head_bytes(tables: BoxTables, heads: dict[str, Head]) -> dict[str, int]:
    """Heads with a table of aspects have a byte each, after those of the elements."""
    names = (name for name, head in heads.items() if head.name not in PLAIN)
    return {name: byte for byte, name in enumerate(names, tables.numbering.wired)}


def _head_wires(head: Head, number: int, byte: int) -> Iterator[Wire]:
    name = head.signal.name
    for bit, lamp in enumerate(head.lamps):
        aspects = ", ".join(aspect for aspect, lamps in head.shown.items() if lamp in lamps)
        if lamp in head.arms:
            aspects = f"the way to {head.arms[lamp][0].exit}"
        kind: Kind = "servo" if head.servos else "output"
        meaning = f"{'off' if head.servos else 'lit'} for {aspects or 'no aspect'}"
        if head.name == TRACK_RELAY:
            meaning = "a train or a shunt may pass"
        yield Wire(name, lamp, kind, meaning, byte, 1 << bit, 1 << bit)
    if head.has_junction_indicator:
        meaning = "the junction indicator"
        yield _output(name, "diverging", meaning, number, codes.DIVERGING, optional=True)


def _plain_signal_wires(head: Head, number: int) -> Iterator[Wire]:
    signal, name, both = head.signal, head.signal.name, codes.PROCEED | codes.NEXT_CLEAR
    if head.name == "lamps":
        lamps = {"red": (codes.SHUNT, 0)}
        if signal.repeats:
            lamps = {"yellow": (codes.PROCEED, 0), "green": (codes.PROCEED, codes.PROCEED)}
        elif signal.is_main:
            lamps = {
                "red": (codes.PROCEED, 0),
                "yellow": (both, codes.PROCEED),
                "green": (both, both),
            }
        for lamp, test in lamps.items():
            yield Wire(name, lamp, "output", f"the {lamp} lamp", number, *test)
    if signal.kind != "shunt":
        if head.name != "lamps":
            meaning = "any aspect but stop"
            yield _output(name, "proceed", meaning, number, codes.PROCEED, optional=False)
        if head.name == "relays":
            yield _output(name, "next-clear", "clear, not caution", number, both, optional=True)
        if head.name != "arm" and head.diverges:
            meaning = "the route diverges"
            yield _output(name, "diverging", meaning, number, codes.DIVERGING, optional=True)
    if signal.is_shunt:
        yield _output(name, "shunt", "the shunt aspect", number, codes.SHUNT, optional=False)


def _control_wires(rows: Sequence[ControlRow], first: int) -> Iterator[Wire]:
    for index, (element, role, meaning, control) in enumerate(rows, first):
        yield Wire(element, role, "control", meaning, index, 1, 0, True, control)


def _controls(tables: BoxTables, style: str, of_lines: Sequence[ControlRow]) -> Iterator[Wire]:
    numbers = tables.numbering
    by_ends = style == "entrance-exit"
    cancelled, released = ("an entrance", "an exit") if by_ends else ("a route's button", "a route")
    rows = [
        ("box", "cancel-key", f"held while {cancelled} is pressed, cancels it", (0, 0, 0, 0)),
        ("box", "release-key", f"held while {released} or reset is worked, releases", (0, 0, 0, 0)),
    ]
    for name, number in numbers.points.items():
        piece = tables.control.layout.points[name]
        if piece.has_lever:
            rows.append(
                (name, "lever-normal", "asks for normal", (codes.LEVER_NORMAL, number, 0, 0))
            )
            rows.append(
                (name, "lever-reverse", "asks for reverse", (codes.LEVER_REVERSE, number, 0, 0))
            )
        section = numbers.sections[piece.section]
        if not piece.is_in_hand_yard:
            rows.append((name, "reset", "the reset handle", (codes.RESET, number, 0, section)))
    for name, number in numbers.ground_frames.items():
        rows.append((name, "give", "gives it to the shunter", (codes.GIVE, number, 0, 0)))
        rows.append((name, "take", "takes it back", (codes.TAKE, number, 0, 0)))
    for name, number in numbers.yards.items():
        rows.append((name, "reset", "lets a caught cut go", (codes.RESET, number, 0, 0)))
    for name, deck in tables.control.layout.decks.items():
        number = numbers.decks[name]
        rows.append((name, "reset", "the reset handle", (codes.RESET, number, 0, 0)))
        if not deck.is_by_hand:
            meaning = "the engine is clear of both ends"
            rows.append((name, "wholly-on", meaning, (codes.WHOLLY_ON, number, 0, 0)))
            rows += (
                (name, deck_role("align", stand), f"asks for {stand.name}", (codes.ALIGN, n, 0, 0))
                for stand, n in numbers.positions[name].items()
            )
    for name in tables.control.calling_on:
        calls = (codes.CALL_ON, numbers.routes[name], 0, 0)
        rows.append((name, "call-on", "calls it on over a failed level crossing", calls))
    for name in tables.control.layout.counted:
        number = numbers.sections[name]
        meaning = "says that its stock is lifted off; with the release key, that it is empty"
        rows.append((name, "empty", meaning, (codes.LIFT, number, 0, number)))
        rows.append((name, "place", "says that stock is put on it", (codes.PLACE, number, 0, 0)))
    on_opening = codes.CANCEL if style == "levers" else 0
    for name, number in () if by_ends else numbers.routes.items():
        rows.append((name, "set", "asks for the route", (codes.SET, number, on_opening, number)))
    rows += of_lines
    yield from _control_wires(rows, 0)
    if by_ends:
        yield from _entrances_and_exits(tables, len(rows))


def _entrances_and_exits(tables: BoxTables, first: int) -> Iterator[Wire]:
    def button(element: str, role: str, meaning: str, number: int) -> Wire:
        return Wire(element, role, "control", meaning, first + number, 1, is_optional=True)

    presses = presses_of(tables.control)
    if any(each.needs_shunt for each in presses):
        yield button("box", "shunt", "after an entrance, chooses the shunt", SHUNT_BUTTON)
    if any(each.other_ways for each in presses):
        yield button("box", "other-way", "after an entrance, the next way", OTHER_WAY_BUTTON)
    for at, (name, use) in enumerate(buttons_of(tables.control).items(), OTHER_WAY_BUTTON + 1):
        yield button(name, "button", use, at)
    yield _output("box", "choosing", "an entrance awaits its exit", 0, CHOOSING_LAMP, optional=True)


def onboard_wires(layout: Layout, keys: BoardKeys, train: TrainClass) -> Iterator[Wire]:
    yield Wire("unit", "heartbeat", "heartbeat", _HEARTBEAT, is_optional=True)
    yield Wire("wheel", "a", "pulses", "rises first when cab A leads")
    yield Wire("wheel", "b", "pulses", "the other channel")
    if keys.traction == "pwm":
        yield Wire("cab", "regulator", "analogue", "0 V is closed, 3.3 V full power")
        yield Wire("train", "motor", "pwm", "the motor's duty, at 20 kHz")
        yield _output("train", "backward", "cab B leads", 2, cab_codes.BACKWARD, optional=True)
    else:
        yield Wire("cab", "power", "input", "the regulator is open", 0, cab_codes.POWER)
        yield _output(
            "train", "traction", "traction is allowed", 0, cab_codes.TRACTION, optional=False
        )
    for role, bit, meaning in (
        ("forward", cab_codes.FORWARD, "the reverser is set for cab A"),
        ("backward", cab_codes.BACKWARD, "the reverser is set for cab B"),
        ("acknowledge", cab_codes.ACKNOWLEDGE, "the button is pressed"),
        ("maintenance-reset", cab_codes.MAINTENANCE_RESET, "the key is turned"),
        ("rail-dry", cab_codes.RAIL_DRY, "the rail is dry"),
        ("rail-wet", cab_codes.RAIL_WET, "the rail is wet; with neither, greasy"),
    ):
        is_optional = role.startswith(("back", "rail")) or (role, train.unattended) == (
            "acknowledge",
            True,
        )
        yield Wire("cab", role, "input", meaning, 0, bit, is_optional=is_optional)
    if train.engine_length:
        yield Wire("cab", "light-engine", "input", "it has no wagons", 1, cab_codes.LIGHT_ENGINE)
        meaning = "its wagons are at cab A"
        yield Wire("cab", "wagons-at-a", "input", meaning, 1, cab_codes.WAGONS_AT_CAB_A)
    has_tunnel = any(piece.tunnel for piece in layout.pieces.values())
    for element, role, bit, meaning in (
        ("train", "service-release", cab_codes.SERVICE_RELEASED, "the service brake is off"),
        ("train", "emergency-release", cab_codes.EMERGENCY_RELEASED, "the emergency brake is off"),
        ("train", "sand", cab_codes.SAND, "sand runs"),
        (
            "train",
            "counter-pressure",
            cab_codes.COUNTER_PRESSURE * train.counter_pressure,
            "the engine brakes",
        ),
        ("train", "jet", cab_codes.JET * has_tunnel, "the rail is washed"),
        ("cab", "horn", cab_codes.HORN, "the horn sounds"),
        ("cab", "warning", cab_codes.WARNING, "the train is too fast"),
        ("cab", "ask", cab_codes.ASK_ACKNOWLEDGE, "the unit wants an acknowledgement"),
        ("cab", "stop", cab_codes.CAB_STOP, "the next signal is at stop"),
        ("cab", "proceed", cab_codes.CAB_PROCEED, "it shows caution or clear"),
        ("cab", "clear", cab_codes.CAB_CLEAR, "it shows clear"),
    ):
        if bit:
            byte, mask = (1, bit >> 8) if bit > 0xFF else (0, bit)
            yield _output(element, role, meaning, byte, mask, optional="release" not in role)
