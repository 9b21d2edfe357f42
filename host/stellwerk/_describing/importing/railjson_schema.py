"""What is read of an OSRD infrastructure (RailJSON 3). Lengths are in metres, speeds in m/s."""

from typing import Literal

from pydantic import Field

from stellwerk._describing.importing.documents import Record
from stellwerk._describing.layout.schema import MAX_PIECES, MAX_SIGNALS

End = Literal["BEGIN", "END"]


class Range(Record):
    begin: float
    end: float


class Slope(Range):
    gradient: float = Field(ge=-500, le=500)


class Curve(Range):
    radius: float


class TrackSection(Record):
    id: str
    length: float = Field(ge=0.1, le=200_000)
    slopes: list[Slope] = Field(default=[], max_length=MAX_PIECES)
    curves: list[Curve] = Field(default=[], max_length=MAX_PIECES)
    loading_gauge_limits: list[object] = Field(default_factory=list)


class Port(Record):
    track: str
    endpoint: End


class Switch(Record):
    id: str
    switch_type: str
    ports: dict[str, Port]


class Placed(Record):
    id: str
    track: str
    position: float


class LogicalSignal(Record):
    settings: dict[str, object] = Field(default_factory=dict)


class Signal(Placed):
    direction: Literal["START_TO_STOP", "STOP_TO_START"]
    logical_signals: list[LogicalSignal] = Field(default_factory=list)

    @property
    def is_distant(self) -> bool:
        systems = self.logical_signals
        return bool(systems) and all(each.settings.get("distant") == "true" for each in systems)


class TrackRange(Range):
    track: str
    applicable_directions: str = "BOTH"


class SpeedSection(Record):
    id: str
    speed_limit: float | None = Field(default=None, gt=0.27, le=166)
    speed_limit_by_tag: dict[str, object] = Field(default_factory=dict)
    track_ranges: list[TrackRange] = Field(max_length=MAX_PIECES)
    on_routes: list[str] | None = None


class Infrastructure(Record):
    version: str = Field(pattern=r"^3\.")
    track_sections: list[TrackSection] = Field(min_length=1, max_length=MAX_PIECES)
    switches: list[Switch] = Field(default=[], max_length=MAX_PIECES)
    detectors: list[Placed] = Field(default=[], max_length=MAX_PIECES)
    buffer_stops: list[Placed] = Field(default=[], max_length=MAX_PIECES)
    signals: list[Signal] = Field(default=[], max_length=MAX_SIGNALS)
    speed_sections: list[SpeedSection] = Field(default=[], max_length=MAX_PIECES)
