"""The keys of a layout file. Each description doubles as the fix shown for a bad value."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from stellwerk._common.lengths import HOW_TO_WRITE, IN_ANY_UNIT, NUMBER_OR_TEXT, Metres
from stellwerk._common.toml import Table, lower_case, not_one_of
from stellwerk._describing.layout.supervision import BaliseKeys, Supervision

FORMAT = 2
# These are on from format 2, and off before it.
FORMAT_2_RULES = ("remember_trains", "flank_space")
MAX_PIECES = 4000
MAX_SIGNALS = 1000
MAX_OWN_ROUTES = 4000
MAX_YARDS = 32
MAX_LEVERS = 200
MAX_LEVEL_CROSSINGS = 100
MAX_GROUND_FRAMES = 100
MAX_TREADLES = 1000
MAX_BLOCK_LINES = 16
MAX_LINKED = 16
MAX_ROADS = 30
MAX_BENDS = 60
FURTHEST = 1_000_000
MAX_NAME_LENGTH = 64
_STEEPEST_PER_MILLE = 500
_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"


def checked_name(name: str) -> str:
    if not 0 < len(name) <= MAX_NAME_LENGTH:
        raise ValueError(f"a name should have 1 to {MAX_NAME_LENGTH} characters")
    if not name.isprintable() or name != name.strip():
        raise ValueError("a name should have no control characters and no spaces around it")
    return name


def _checked_title(title: str) -> str:
    """Nothing refers to the layout's own name, so it may be longer and hold joined characters."""
    if not (title.strip() and re.sub("[\u200c\u200d]", "", title).isprintable()):
        raise ValueError("should be one line of text")
    return title.strip()


def per_mille(value: object) -> object:
    """A gradient in any of its spellings, as per mille."""
    if not isinstance(value, str):
        return value
    text = value.replace("\u2212", "-").replace(" ", "")
    if (ratio := re.fullmatch(rf"([+-]?)1:{_NUMBER}", text)) and float(ratio[2]):
        return 1000 / float(ratio[1] + ratio[2])
    if share := re.fullmatch(rf"([+-]?{_NUMBER})([%\u2030])", text):
        return float(share[1]) * (10 if share[3] == "%" else 1)
    raise ValueError("should be a gradient")


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _scale(value: object) -> object:
    ratio = re.fullmatch(rf"1\s*:\s*{_NUMBER}", value) if isinstance(value, str) else None
    return float(ratio[1]) if ratio else value


Power = Literal["air", "electric", "hand", "spring"]
Detector = Literal["circuit", "axles", "spots"]
SignalKind = Literal["main", "shunt", "both", "board"]
BlockKind = Literal["instrument", "automatic", "token"]
_MOTORS = ("valves", "motor", "solenoid", "servo")
Name = Annotated[str, AfterValidator(checked_name)]
_Title = Annotated[str, Field(max_length=200), AfterValidator(_checked_title)]
_Pair = Annotated[list[Name], Field(min_length=2, max_length=2)]
_Gradient = Annotated[
    float,
    Field(ge=-_STEEPEST_PER_MILLE, le=_STEEPEST_PER_MILLE),
    BeforeValidator(per_mille),
    NUMBER_OR_TEXT,
]


def _metres(what: str) -> Any:  # noqa: ANN401
    return Field(ge=0, le=10_000, description=f"Give {what} in metres, from 0 to 10000.")


def _joints(what: str, key: str) -> Any:  # noqa: ANN401
    return Field(default=[], description=f'List {what}: {key} = ["a"]')


def _seconds(what: str, least: float = 0) -> Any:  # noqa: ANN401
    return Field(ge=least, le=3600, description=f"Give {what} in seconds, from {least} to 3600.")


def _switch(what: str) -> Any:  # noqa: ANN401
    return Field(description=f"Write true or false, without quotes: {what}.")


class PieceKeys(Table):
    length: Annotated[float, Field(gt=0, le=200_000), IN_ANY_UNIT, NUMBER_OR_TEXT] = Field(
        description=f"Give the length in metres: length = 40; {HOW_TO_WRITE}."
    )
    section: Name | None = Field(default=None, description='Name its track circuit: section = "T1"')
    gradient: _Gradient = Field(
        default=0.0,
        description='Write "1:40", "-1:40", "2.5%" or a number in per mille, up to 500.',
    )
    radius: Annotated[float, Field(gt=0), IN_ANY_UNIT, NUMBER_OR_TEXT] | None = Field(
        None, description="Give metres, or leave it out if straight."
    )
    speed: float | None = Field(default=None, gt=0, le=600, description="Give the limit in km/h.")
    tunnel: Annotated[bool, _switch("whether it lies in a tunnel")] = False
    track_circuit: Annotated[bool, _switch("whether it has a detector")] = True
    clear_s: Annotated[float | None, _seconds("how long its section must read clear")] = None
    detector: Annotated[Detector, BeforeValidator(lower_case)] | None = Field(
        default=None, description='Write "axles", "spots", or "circuit" for a track circuit.'
    )


class _WithEnds(PieceKeys):
    ends: _Pair = Field(description='Name its two joints: ends = ["a", "b"]')


class TrackKeys(_WithEnds):
    one_way: Annotated[bool, _switch("whether main routes run only from its first end")] = False


class CrossingKeys(_WithEnds):
    across: _Pair = Field(description='Name the joints of the other line: across = ["c", "d"]')


class PointsKeys(PieceKeys):
    toe: Name = Field(description='Name the joint at the blades: toe = "a"')
    normal: Name = Field(description='Name the joint of the normal leg: normal = "b"')
    reverse: Name = Field(description='Name the joint of the reverse leg: reverse = "c"')
    drive: Annotated[
        Power,
        BeforeValidator(lower_case),
        not_one_of(_MOTORS, "the board file, where `drive` says how the points are wired"),
    ] = Field(default="air", description='Write "air", "electric", "hand" or "spring".')
    detection: Annotated[bool, _switch("whether it has detection contacts")] = True
    with_: Name | None = Field(
        default=None, alias="with", description='Name the points that they move with: with = "P1"'
    )
    three_way: Name | None = Field(
        default=None, description='Name the other half of the three-way: three_way = "P1"'
    )


class DeckKeys(PieceKeys):
    roads: Annotated[
        list[Name | Annotated[list[Name | Literal[""]], Field(min_length=2, max_length=2)]],
        Field(min_length=1, max_length=MAX_ROADS),
    ] = Field(
        description=f"List the joints of up to {MAX_ROADS} roads, pairing those that are in line: "
        'roads = [["a", "b"], "c"]'
    )
    drive: Annotated[Literal["electric", "hand"], BeforeValidator(lower_case)] = Field(
        default="electric", description='Write "electric" or "hand".'
    )
    detection: Annotated[bool, _switch("whether it has a contact for each position")] = True
    move_s: Annotated[float, _seconds("the time allowed for its longest move", 0.1)] = 60


class TurntableKeys(DeckKeys):
    tails: Annotated[bool, _switch("whether its drive can put either end to each road")] = True


class SectorPlateKeys(DeckKeys):
    pivot: Name = Field(description='Name the joint about which it swings: pivot = "a"')


class SignalKeys(Table):
    at: Name = Field(description='Name the joint where it stands: at = "a"')
    into: Name = Field(description='Name the piece that it reads into: into = "T1"')
    automatic: Annotated[bool, _switch("whether it clears again by itself")] = False
    kind: Annotated[SignalKind, BeforeValidator(lower_case)] = Field(
        default="main", description='Write "main", "shunt", "both" or "board".'
    )
    final: Annotated[bool, _switch("whether main routes end at this shunt signal")] = False
    overlap: Annotated[Metres | None, _metres("the overlap beyond this signal")] = None
    repeats: (
        Annotated[
            list[Name],
            Field(min_length=1, max_length=MAX_LINKED),
            BeforeValidator(_as_list),
            WithJsonSchema({"type": ["string", "array"], "items": {"type": "string"}}),
        ]
        | None
    ) = Field(default=None, description="For a distant, name its main signal, or list several.")
    proving: Annotated[bool, _switch("whether an input proves that it shows stop")] = True


class YardKeys(Table):
    signal: Name = Field(description='Name the signal that starts its cuts: signal = "R1"')
    trap: Name = Field(description='Name the section over which cuts are timed: trap = "T1"')
    retarder: Name = Field(description='Name the section of the retarder: retarder = "B1"')
    speed: float = Field(default=9, ge=5, le=100, description="Give the cuts' km/h, from 5 to 100.")


class LevelCrossingKeys(Table):
    on: Annotated[list[Name], Field(min_length=1, max_length=MAX_LINKED)] = Field(
        description='List the pieces that the road crosses: on = ["T1"]'
    )
    close_s: Annotated[float, _seconds("the time allowed to close", 0.1)] = 10
    proving: Annotated[bool, _switch("whether an input proves that it is closed")] = True
    call_on: Annotated[bool, _switch("whether a shunt may be called on when it fails")] = False


class GroundFrameKeys(Table):
    points: Annotated[list[Name], Field(min_length=1, max_length=MAX_LINKED)] = Field(
        description='List the hand points that it works: points = ["P5"]'
    )


class BlockKeys(Table):
    at: Name = Field(description='Name the boundary at which the line leaves: at = "east"')
    kind: Annotated[BlockKind, BeforeValidator(lower_case)] = Field(
        default="instrument", description='Write "instrument", "automatic" or "token".'
    )


class LeverKeys(Table):
    """Just one of these. But for a lock, a bare name will do."""

    signal: Name | None = Field(default=None, description='Name a signal: signal = "A"')
    points: Name | None = Field(default=None, description='Name the points: points = "P1"')
    route: str | None = Field(default=None, description='Name a route: route = "A-B"')
    crossing: Name | None = Field(
        default=None, description='Name the level crossing: crossing = "LC"'
    )
    locks: Name | Annotated[list[Name], Field(min_length=1, max_length=MAX_LINKED)] | None = Field(
        default=None, description='Name the facing points: locks = "P1", or ["P1", "P2"]'
    )


class RouteKeys(Table):
    needs: dict[Name, Annotated[Literal["normal", "reverse"], BeforeValidator(lower_case)]] = Field(
        default={}, description='Say how further points must lie: needs = { P7 = "normal" }'
    )
    no_flank: Annotated[list[Name], BeforeValidator(_as_list)] = Field(
        default=[], description='List the flank points that it leaves free: no_flank = ["P3"]'
    )
    excludes: Annotated[list[str], BeforeValidator(_as_list)] = Field(
        default=[], description='List routes that cannot be set with it: excludes = ["B-C"]'
    )


class Rules(Table):
    flank: Annotated[bool, _switch("whether routes get flank protection")] = True
    overlap: Annotated[Metres, _metres("the overlap beyond each signal")] = 0
    approach: Annotated[Metres, _metres("the approach in rear of each signal")] = 569
    air_switch: Annotated[bool, _switch("whether an input reports the air pressure")] = False
    power_input: Annotated[bool, _switch("whether an input reports track power")] = False
    overlap_flanks: Annotated[bool, _switch("whether overlaps get flank protection")] = False
    remember_trains: Annotated[bool, _switch("whether a train that vanishes is remembered")] = True
    flank_space: Annotated[bool, _switch("whether track up to a flank signal must be clear")] = True
    bell: Annotated[Literal["throws", "faults"], BeforeValidator(lower_case)] = Field(
        default="throws", description='Write "throws", or "faults" for no bell while points move.'
    )
    no_routes: list[str] = Field(
        default=[], description='List the routes to leave out: no_routes = ["A-B/2"]'
    )


class Timing(Table):
    scan_ms: int = Field(
        default=20, ge=1, le=250, description="Give whole milliseconds, from 1 to 250."
    )
    trail_ms: int = Field(
        default=50, ge=0, le=2000, description="Give whole milliseconds, up to 2000."
    )
    stagger_ms: int = Field(
        default=0, ge=0, le=10_000, description="Give whole milliseconds, up to 10000."
    )
    clear_s: Annotated[float, _seconds("how long a section must read clear")] = 1
    throw_s: Annotated[float, _seconds("the time allowed for a throw", 0.1)] = 6
    signal_s: Annotated[float, _seconds("the time allowed to prove stop", 0.1)] = 2
    overlap_s: Annotated[float, _seconds("how long an overlap is held")] = 30
    release_s: Annotated[float, _seconds("the delay of a timed release")] = 60
    startup_s: Annotated[float | None, _seconds("the hold after start-up")] = None

    @property
    def hold_s(self) -> float:
        return self.release_s if self.startup_s is None else self.startup_s


class Detection(Table):
    pitch: Annotated[float, Field(ge=0.01, le=0.5), IN_ANY_UNIT, NUMBER_OR_TEXT] = Field(
        default=0.2,
        description="Give the distance between a head's two sensors: 0.01 to 0.5 m at full size, "
        f"{HOW_TO_WRITE}.",
    )
    gap_s: float = Field(
        default=2,
        ge=0.1,
        le=60,
        description="Give the seconds for which a spot sensor must see nothing, from 0.1 to 60.",
    )


_Coordinate = Annotated[float, Field(gt=-FURTHEST, lt=FURTHEST)]
_Place = Annotated[list[_Coordinate], Field(min_length=2, max_length=2)]


class Diagram(Table):
    left: Name | None = Field(default=None, description='Name the joint at the left: left = "a"')
    cut: list[Name] = Field(
        default=[], description='List the joints to open a loop at: cut = ["a"]'
    )
    rows: dict[Name, int] = Field(
        default={},
        max_length=200,
        description="Number track pieces from the top: rows = { T1 = 1, T2 = 2 }",
    )
    platforms: list[Name] = Field(
        default=[], description='List the track that has a platform: platforms = ["T1"]'
    )
    positions: dict[Name, Annotated[list[_Place], Field(max_length=MAX_BENDS + 2)]] = Field(
        default={},
        max_length=MAX_PIECES,
        description="Give each piece its places, as x and y: T1 = [[0, 0], [120, 0]]",
    )


class TreadleKeys(Table):
    on: Name = Field(description='Name the piece of plain track that it lies on: on = "T1"')
    at: Metres = Field(
        ge=0, description=f"Give the metres from that piece's first end, {HOW_TO_WRITE}."
    )


class Heading(Table):
    format: int = Field(ge=1, description=f"Start the file with: format = {FORMAT}")
    name: _Title | None = Field(
        default=None, description='Give the layout a name in quotes: name = "Loop"'
    )
    buffers: list[Name] = _joints("the joints of buffer stops", "buffers")
    traps: list[Name] = _joints("the joints at which trap points end", "traps")
    closed: list[Name] = _joints("the boundaries that no train may pass", "closed")
    trains: str | None = Field(
        default=None, description='Name a file of your own trains: trains = "trains.toml"'
    )
    scale: Annotated[float, Field(ge=1, le=1000), BeforeValidator(_scale), NUMBER_OR_TEXT] = Field(
        default=1.0, description='Write the scale as "1:87" or 87.'
    )


class LayoutKeys(Heading):
    """A Stellwerk layout file."""

    rules: Rules = Rules()
    timing: Timing = Timing()
    detection: Detection = Detection()
    supervision: Supervision = Supervision()
    diagram: Diagram = Diagram()
    balise: dict[str, BaliseKeys] = Field(default_factory=dict)
    treadle: dict[str, TreadleKeys] = Field(default_factory=dict)
    track: dict[str, TrackKeys] = Field(default_factory=dict)
    points: dict[str, PointsKeys] = Field(default_factory=dict)
    crossing: dict[str, CrossingKeys] = Field(default_factory=dict)
    turntable: dict[str, TurntableKeys] = Field(default_factory=dict)
    traverser: dict[str, DeckKeys] = Field(default_factory=dict)
    sector_plate: dict[str, SectorPlateKeys] = Field(default_factory=dict)
    signal: dict[str, SignalKeys] = Field(default_factory=dict)
    yard: dict[str, YardKeys] = Field(default_factory=dict)
    level_crossing: dict[str, LevelCrossingKeys] = Field(default_factory=dict)
    ground_frame: dict[str, GroundFrameKeys] = Field(default_factory=dict)
    frame: dict[str, str | list[str] | LeverKeys] = Field(default_factory=dict)
    route: dict[str, RouteKeys] = Field(default_factory=dict)
    block: dict[str, BlockKeys] = Field(default_factory=dict)
