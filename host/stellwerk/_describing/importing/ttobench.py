"""The track files of TTOBench (Kouzoupis, Pendharkar and Corman)."""

from typing import Annotated

from pydantic import AllowInfNan, Field

from stellwerk._common.mistakes import shortened
from stellwerk._describing.importing.documents import Document, Record
from stellwerk._describing.importing.line import Line, line_of

_METRES = {"m": 1.0, "km": 1000.0}
_KMH = {"km/h": 1.0, "m/s": 3.6}
_PER_MILLE = {"permil": 1.0, "percent": 10.0}
_USED = {"metadata", "stops", "speed limits", "gradients", "curvatures"}
_Radius = Annotated[float, AllowInfNan(True)]


class _Stops(Record):
    unit: str
    values: list[float] = Field(min_length=2)


class _Pairs(Record):
    units: dict[str, str]
    values: list[tuple[float, float]]


class _Curves(Record):
    units: dict[str, str]
    values: list[tuple[float, _Radius, _Radius]]


class _Metadata(Record):
    id: str = ""


class _Track(Record):
    metadata: _Metadata = _Metadata()
    stops: _Stops
    speeds: _Pairs = Field(alias="speed limits")
    gradients: _Pairs | None = None
    curvatures: _Curves | None = None


def read_ttobench(file: Document) -> Line:
    track = file.read(_Track, file.data)

    def factor(units: dict[str, str], key: str, known: dict[str, float]) -> float:
        if units.get(key) not in known:
            cause = f"the unit of {key} is {shortened(units.get(key, 'not given'))}"
            raise file.refusal(cause, f"Use {' or '.join(known)}.")
        return known[units[key]]

    def pairs(given: _Pairs | None, key: str, known: dict[str, float]) -> list[tuple[float, float]]:
        if not given:
            return []
        metres, unit = factor(given.units, "position", _METRES), factor(given.units, key, known)
        return [(metres * at, unit * value) for at, value in given.values]

    radii, notes = [], []
    if curves := track.curvatures:
        keys = ("position", "radius at start", "radius at end")
        metres, first, last = (factor(curves.units, key, _METRES) for key in keys)
        for at, *ends in curves.values:
            sizes = (abs(first * ends[0]), abs(last * ends[1]))
            radii.append((metres * at, min(filter(None, sizes), default=0.0)))
        if any(start != end for _, start, end in curves.values):
            notes.append("A transition curve has its tighter radius throughout.")
    stops = [factor({"stops": track.stops.unit}, "stops", _METRES) * m for m in track.stops.values]
    line = line_of(
        file,
        track.metadata.id,
        (min(stops), max(stops)),
        {
            "gradient": pairs(track.gradients, "slope", _PER_MILLE),
            "radius": radii,
            "speed": pairs(track.speeds, "velocity", _KMH),
        },
    )
    line.stops = len(stops)
    if len(stops) > 2:
        notes.append(f"Dropped: the stops at {', '.join(f'{m:g}' for m in stops[1:-1][:20])} m.")
    line.notes += notes + [f"Dropped: {key[:70]}." for key in file.data or () if key not in _USED]
    return line
