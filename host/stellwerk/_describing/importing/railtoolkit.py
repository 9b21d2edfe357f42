"""The running paths and the rolling stock of railtoolkit."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from stellwerk._common.mistakes import shortened, suggestion
from stellwerk._describing.importing.documents import Document, Record
from stellwerk._describing.importing.line import MOST_INTERVALS, Line, line_of

_PATH_VERSIONS = ("2022.05", "2024.07")
_Coefficient = Annotated[float, Field(ge=0, le=1000)]
_Positive = Annotated[float, Field(gt=0, le=100_000)]


def _row_as_keys(row: object) -> object:
    """Version 2022.05 has rows, and 2024.07 mappings."""
    is_row = isinstance(row, list) and len(row) == 3
    keys = ("position", "speed", "resistance")
    return dict(zip(keys, row, strict=True)) if is_row and isinstance(row, list) else row


class _Section(Record):
    position: float
    speed: float | None = None
    resistance: float | None = None


class _Path(Record):
    id: str = ""
    name: str = ""
    description: str = ""
    points_of_interest: list[object] = Field(default_factory=list)
    characteristic_sections: list[Annotated[_Section, BeforeValidator(_row_as_keys)]] = Field(
        min_length=2, max_length=MOST_INTERVALS
    )


class _Paths(Record):
    schema_version: str
    paths: list[dict[str, Any]] = Field(min_length=1, max_length=1000)


class Vehicle(Record):
    """Tonnes, metres, km/h and newtons; resistances in per mille."""

    vehicle_type: Literal["traction unit", "multiple unit", "freight", "passenger"]
    length: _Positive
    mass: _Positive
    load_limit: Annotated[float, Field(ge=0, le=100_000)] = 0
    mass_traction: _Positive | None = None
    speed_limit: Annotated[float, Field(ge=1, le=600)] | None = None
    a_braking: Annotated[float, Field(ge=-50, le=50)] | None = None
    rotation_mass: Annotated[float, Field(ge=1, le=3)] | None = None
    base_resistance: _Coefficient = 0
    rolling_resistance: _Coefficient = 0
    air_resistance: _Coefficient = 0
    tractive_effort: list[tuple[_Coefficient, Annotated[float, Field(ge=0, le=1e8)]]] = Field(
        default=[], max_length=2000
    )

    @property
    def is_powered(self) -> bool:
        return self.vehicle_type.endswith("unit")


class _Train(Record):
    formation: list[str] = Field(min_length=1, max_length=500)


class _RollingStock(Record):
    trains: list[dict[str, Any]] = Field(min_length=1, max_length=1000)
    vehicles: list[dict[str, Any]] = Field(min_length=1, max_length=1000)


def read_path(file: Document, wanted: str | None) -> Line:
    top = file.read(_Paths, file.data)
    if top.schema_version not in _PATH_VERSIONS:
        cause = f"version {shortened(top.schema_version)} is not known"
        raise file.refusal(cause, f"Stellwerk reads {' and '.join(_PATH_VERSIONS)}.")
    path = file.read(_Path, _choose(file, top.paths, "path", wanted), "paths")
    rows = path.characteristic_sections
    line = line_of(
        file,
        path.name or path.description or path.id,
        (min(row.position for row in rows), max(row.position for row in rows)),
        {
            "gradient": [(r.position, r.resistance) for r in rows if r.resistance is not None],
            "radius": [],
            "speed": [(r.position, r.speed) for r in rows if r.speed is not None],
        },
    )
    line.notes.append("The path's resistance is taken as its gradient; it may include curves.")
    if path.points_of_interest:
        line.notes.append(f"Dropped: points of interest ({len(path.points_of_interest)}).")
    return line


def read_train(file: Document, wanted: str | None) -> list[Vehicle]:
    if file.data is None or "vehicles" not in file.data:
        raise file.refusal("is not railtoolkit rolling stock", "For one of ours, use --class.")
    top = file.read(_RollingStock, file.data)
    formation = file.read(_Train, _choose(file, top.trains, "train", wanted), "trains").formation
    kinds = {
        name: file.read(Vehicle, _choose(file, top.vehicles, "vehicle", name), f"vehicles.{name}")
        for name in dict.fromkeys(formation)
    }
    for name, kind in kinds.items():
        if kind.is_powered and not kind.tractive_effort:
            raise file.refusal(
                f"vehicle {shortened(name)} has no tractive_effort", "Add its table."
            )
    if not any(kind.is_powered for kind in kinds.values()):
        raise file.refusal("the train has no traction unit", "Add one to its formation.")
    return [kinds[name] for name in formation]


def _choose(file: Document, listed: list[dict[str, Any]], what: str, wanted: str | None) -> object:
    ids = [each["id"] if isinstance(each.get("id"), str | int) else "" for each in listed]
    names = list(map(str, ids))
    if wanted is None and len(listed) > 1:
        fix = f"Name one with --{what}. {suggestion('', names)}"
        raise file.refusal(f"holds {len(listed)} {what}s", fix)
    if wanted is not None and names.count(wanted) != 1:
        cause = f"holds {names.count(wanted) or 'no'} {what}s with the id {shortened(wanted)}"
        raise file.refusal(cause, "" if wanted in names else suggestion(wanted, names))
    return listed[0 if wanted is None else names.index(wanted)]
